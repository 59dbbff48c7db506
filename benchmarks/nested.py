"""Programs whose subroutines stay subroutines."""

from collections.abc import Iterator

from .common import Bench, heading, row


def _levels(count: int) -> str:
    """A 9-qubit adder under so many gates, each of which calls the one below ten times."""
    wires = [f"w{n}" for n in range(9)]
    triples = [",".join(wires[n : n + 3]) for n in range(0, 8, 2)]
    bodies = [[*(f"maj {on}" for on in triples), *(f"uma {on}" for on in triples[::-1])]]
    bodies += (
        [f"l{n} {','.join(wires[k % 9 :] + wires[: k % 9])}" for k in range(10)]
        for n in range(count)
    )
    lines = [
        "gate maj a,b,c { cx c,b; cx c,a; ccx a,b,c; }",
        "gate uma a,b,c { ccx a,b,c; cx c,a; cx a,b; }",
    ]
    lines += (
        f"gate l{n} {','.join(wires)} {{ {'; '.join(body)}; }}" for n, body in enumerate(bodies)
    )
    call = f"l{count} {','.join(f'q[{n}]' for n in range(9))};"
    return "\n".join(["OPENQASM 2.0;", *lines, "qreg q[9];", call, ""])


def nested(bench: Bench) -> Iterator[str]:
    """Nested programs.

    Each runs with `--cost t --verify`, as a whole process.
    """
    (levels := bench.scratch / "adder_under_9_levels.qasm").write_text(_levels(9))
    yield from heading("program", "T before", "T after", "kept", "output, kB", "s", "MB", "verdict")
    for path in levels, *(case.path for case in bench.suite("large")):
        found = bench.run(path, "--cost", "t", "--verify")
        size, (seconds, peak) = (bench.scratch / "ours.qasm").stat().st_size, found.usage
        counts = found.report["before"]["t"], found.after("t"), found.ratio("t")
        yield row(path.stem, *counts, size // 1000, seconds, peak // 10**6, found.check)
