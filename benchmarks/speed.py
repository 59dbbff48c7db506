"""Time and memory, as ratios to a peer in the same run."""

import os
import sys
from collections.abc import Iterator, Sequence
from statistics import median

import voqc_rewrite as vr

from . import peers
from .common import Bench, heading, measure, row, timed, tool
from .shapes import SHAPES, write_angles, write_rotations, write_shape, write_volume

_NAM = "--schedule", "nam.yaml"
_PEER_PYTHON = os.environ.get("QISKIT_PYTHON", sys.executable)
_LEVEL_3 = (
    "import sys; from qiskit import qasm2, transpile; qasm2.dump(transpile(qasm2.load(sys.argv[1],"
    "custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS),"
    "basis_gates=['u', 'cx'], optimization_level=3, seed_transpiler=0), sys.argv[2])"
)


def _alternating(commands: Sequence[Sequence[object]], runs: int) -> list[float]:
    rounds = [[measure(*command).seconds for command in commands] for _ in range(runs + 1)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


def _walk_speed(path: object) -> float:
    reports = (vr.optimize(path, jobs=1).report for _ in range(5))
    return median(
        p["steps"] / p["seconds"] / 1e6 for r in reports for p in r["passes"] if p["run"] == "walk"
    )


def speed(bench: Bench) -> Iterator[str]:
    """Speed.

    Whole processes with a warm cache, ours and the peer's in turn; medians of 9 runs, or 41 for the
    first. gf2^128 has its Toffolis expanded beforehand, to 213,883 gates. The application circuits
    run once each, and their times are summed. Qiskit is in an environment of its own, whose
    interpreter is in the variable QISKIT_PYTHON: beside the other SDKs, it takes a second longer to
    load their plugins.
    """
    cases = {case.name: case for case in bench.cases}
    ours, output = tool("voqc-rewrite"), bench.scratch / "out.qasm"
    large, version_3 = bench.lowered(cases["gf2^128_mult"]), bench.scratch / "version3.qasm"
    vr.dump(vr.load(large), version_3, format="qasm3")
    tzap = [[tool("tzap"), level, large, "-o", output] for level in ("-O1", "-O3")]
    races = {
        ("nam.yaml on gf2^128", "tzap -O1"): ([ours, *_NAM, large, "-o", output], tzap[0]),
        ("default.yaml on gf2^128", "tzap -O3"): ([ours, large, "-o", output], tzap[1]),
        ("nam.yaml on tof_3", "python -c pass"): (
            [ours, *_NAM, cases["tof_3"].path],
            [sys.executable, "-c", "pass"],
        ),
        ("nam.yaml on gf2^128 in OpenQASM 3", "the same in version 2"): (
            [ours, *_NAM, version_3],
            [ours, *_NAM, large],
        ),
    }
    decimal, eighths = (bench.scratch / f"{name}.qasm" for name in ("decimal", "eighths"))
    for path in decimal, eighths:
        write_angles(10**6, path, path is decimal)
    races["nam.yaml on a million gates with decimal angles", "the same with multiples of π/4"] = (
        tuple([ours, *_NAM, path, "-o", output] for path in (decimal, eighths))
    )
    for qubits in 60, 100:
        write_volume(qubits, path := bench.scratch / f"volume{qubits}.qasm")
        races[f"`--basis u` on quantum volume, {qubits} qubits", "Qiskit's level 3"] = (
            [ours, "--basis", "u", path, "-o", output],
            [_PEER_PYTHON, "-c", _LEVEL_3, path, output],
        )
    yield from heading("run", "s", "peer", "s", "ratio")
    for (name, peer), commands in races.items():
        mine, theirs = _alternating(commands, 41 if peer == "tzap -O1" else 9)
        yield row(name, f"{mine:.3f}", peer, f"{theirs:.3f}", mine / theirs)
    pairs = [
        (
            measure(ours, "--basis", "u", case.path, "-o", output).seconds,
            measure(_PEER_PYTHON, "-c", _LEVEL_3, case.path, output).seconds,
        )
        for case in bench.applications()
    ]
    mine, theirs = map(sum, zip(*pairs, strict=True))
    name = f"`--basis u` on the {len(pairs)} application circuits"
    yield row(name, f"{mine:.3f}", "Qiskit's level 3", f"{theirs:.3f}", mine / theirs)
    yield ""
    totals = bench.ours(large).after(), peers.tzap(large, "-O3")[0]
    yield f"- On gf2^128, default.yaml leaves {totals[0]:,} gates and tzap -O3 {totals[1]:,}."
    small, wide = (_walk_speed(cases[name].path) for name in ("vbe_adder_3", "gf2^32_mult"))
    yield f"- Million steps a second on one core: {small:.1f} on vbe_adder_3, {wide:.1f} on gf2^32."
    search = [ours, "--coupling", "heavy-hex:7", "--basis", "u", cases["qaoa_100"].path]
    wide, portable = _alternating([search, ["env", "VOQC_REWRITE_PORTABLE=1", *search]], 9)
    yield f"- Routing qaoa_100 with AVX2 takes {wide / portable:.2f}× the time without."
    files = [
        ours,
        "--basis",
        "u",
        *(c.path for c in bench.applications()),
        "-o",
        bench.scratch / "all",
    ]
    both, one = _alternating([files, [*files, "--jobs", 1]], 1)
    yield f"- All applications in one command take {both / one:.2f}× the time of `--jobs 1`."
    cold = measure("env", f"VOQC_REWRITE_CACHE={os.devnull}", ours, "check").seconds
    yield f"- `check` on the bundled rules, with no cache: {cold:.2f} s."


def scaling(bench: Bench) -> Iterator[str]:
    """Scaling.

    nam.yaml on generated circuits of 500,000 and 5,000,000 gates, with a qubit for every 25.
    Whole processes; medians of 3 runs. Memory is the larger run's peak.
    """
    paths = {gates: bench.scratch / f"{gates}.qasm" for gates in (500_000, 5_000_000)}
    yield from heading("shape", "s, small", "s, large", "ratio", "bytes a gate")
    for shape in SHAPES:
        for gates, path in paths.items():
            write_shape(shape, gates, path)
        commands = [
            [tool("voqc-rewrite"), *_NAM, path, "-o", bench.scratch / "out.qasm"]
            for path in paths.values()
        ]
        small, large = _alternating(commands, 3)
        memory = measure(*commands[1]).peak_bytes // max(paths)
        yield row(shape.__name__.replace("_", " "), small, large, large / small, memory)


def growth(bench: Bench) -> Iterator[str]:
    """Growth of the default.

    `--basis u` on generated rotations about Pauli strings of 2 to 8 letters, on 100 qubits. Whole
    processes, one run each.
    """
    yield from heading("rotations", "CNOTs", "after", "s", "MB", "check")
    for count in 10_000, 100_000:
        write_rotations(count, path := bench.scratch / "rotations.qasm")
        outcome = bench.ours(path, "--basis", "u")
        sizes = outcome.report["before"]["cx"], outcome.after("cx")
        yield row(
            count, *sizes, outcome.usage.seconds, outcome.usage.peak_bytes >> 20, outcome.check
        )


def verify(bench: Bench) -> Iterator[str]:
    """`verify` beside mqt.qcec.

    Each compares a lowered file with default.yaml's output. Ours is the whole process; mqt.qcec's
    is the call alone, in a process of its own that is stopped after 20 s.
    """
    import multiprocessing

    names = "tof_10", "adder_8", "gf2^8_mult", "gf2^16_mult", "gf2^163_mult", "QFT64", "Adder2048"
    output = bench.scratch / "ours.qasm"
    yield from heading("circuit", "gates", "s", "answer", "mqt.qcec, s", "answer")
    for case in (case for case in bench.cases if case.name in names):
        source = bench.lowered(case)
        ours = bench.ours(source)
        seconds = measure(tool("voqc-rewrite"), "verify", source, output).seconds
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                theirs = pool.apply_async(_qcec, (str(source), str(output))).get(20)
            except multiprocessing.TimeoutError:
                theirs = "", "stopped"
        yield row(case.name, ours.report["before"]["total"], seconds, ours.check, *theirs)


def _qcec(first: str, second: str) -> tuple[float, str]:
    from mqt import qcec

    result, seconds = timed(qcec.verify, first, second)
    return seconds, result.equivalence.name.replace("_", " ")
