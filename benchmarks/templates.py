"""The reversible templates in the e-graph, beside the greedy rules."""

import random
from collections.abc import Iterator

import voqc_rewrite as vr

from .common import Bench, heading, row, timed

_SCHEDULE = """extends: default.yaml
passes:
  templates: {{run: saturate, rules: [templates.rules], qubits: 6, gates: 8, nodes: 2000,
              iterations: 6, seconds: 3}}
parts: {{whole: [classical, written, toffolis, {}]}}
{}"""


def synthesized(width: int, seed: int) -> vr.Circuit:
    """A random permutation, by the basic method of Miller, Maslov and Dueck (DAC 2003)."""
    table, lines = random.Random(seed).sample(range(2**width), 2**width), []
    for wanted in range(2**width):
        for is_setting in True, False:
            for bit in (1 << wire for wire in range(width)):
                if bool(wanted & bit) == is_setting != bool(table[wanted] & bit):
                    on = table[wanted] if is_setting else wanted
                    table = [value ^ bit * (value & on == on) for value in table]
                    wires = [w for w in range(width) if on >> w & 1] + [bit.bit_length() - 1]
                    operands = ", ".join(f"q[{wire}]" for wire in wires)
                    lines.append(f"{'ctrl @ ' * on.bit_count()}x {operands};")
    return vr.loads(f'OPENQASM 3; include "stdgates.inc"; qubit[{width + 1}] q; {"".join(lines)}')


def templates(bench: Bench) -> Iterator[str]:
    """What `saturate` gains with the reversible templates.

    Each run has the greedy rules on whole gates, without and with 3 s at most of templates.rules.
    Toffolis are the T gates straight after that, over 7. Gates are what the whole default then
    leaves. The permutations are synthesized from truth tables, four of each size.
    """
    small = [case.path for case in bench.suite("amy28") if case.published["original"] <= 1400]
    groups: dict[str, list] = {f"`amy28`, the {len(small)} of up to 1,400 gates": small}
    for width in 3, 4, 5:
        groups[f"permutations of {width} bits"] = [synthesized(width, seed) for seed in range(4)]
    yield from heading("circuits", "Toffolis", "with them", "gates", "with them", "s", "with them")
    for name, circuits in groups.items():
        sums = []
        for order, key in ("order: [use: whole]", "t"), ("", "total"):
            for step in "", "templates":
                (path := bench.scratch / "one.yaml").write_text(_SCHEDULE.format(step, order))
                runs = [timed(vr.optimize, each, schedule=path) for each in circuits]
                sums.append(sum(result.report["after"][key] for result, _ in runs))
                sums.append(sum(seconds for _, seconds in runs))
        yield row(name, sums[0] // 7, sums[2] // 7, sums[4], sums[6], sums[5], sums[7])
