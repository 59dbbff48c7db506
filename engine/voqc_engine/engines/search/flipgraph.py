"""An e-graph of short lists of X gates with any controls, with its program generated from rules.

A flip is three sets of wires, as bits: its target, its controls on 1, and those on 0. A bundle is
two such sets, which a rule works out from those of its gates. So one rule serves every size.
"""

import re
import time
from collections.abc import Iterator, Sequence

from ...gates.whole import FLIP, OFF, ON, PHASE
from ...ir.angle import PI
from ...language.general import General, Piece, wires_in
from .egraph import EGraph

Flip = tuple[int, int, int]
MOST_WIRES = 8
_PRELUDE = """
(datatype C (Nil) (Flip i64 i64 i64 C)) (datatype L (End) (Then i64 i64 i64 L))
(relation wire (i64)) (function weight (i64) i64 :no-merge) (constructor Best (C) L :unextractable)
(function least (C) i64 :merge (min old new)) (set (least (Nil)) 0) (union (Best (Nil)) (End))
(ruleset plain) (ruleset costs) (ruleset choices)
(rewrite (Flip s p n (Flip t q m rest)) (Flip t q m (Flip s p n rest))
    :when ((= 0 (| (& s (| q m)) (& t (| p n))))) :ruleset plain)
(rule ((= c (Flip t p n rest)) (= w (weight (| p n))) (= k (least rest)))
    ((set (least c) (+ w k))) :ruleset costs)
(rule ((= c (Flip t p n rest)) (= w (weight (| p n))) (= (least c) (+ w (least rest))))
    ((union (Best c) (Then t p n (Best rest)))) :ruleset choices)
"""


def weight(controls: int) -> int:
    """About the plain gates of a flip under so many controls."""
    return 1 if controls < 2 else 18 * controls - 21


def _joined(operator: str, terms: Sequence[str], none: str = "0") -> str:
    return f"({operator} {terms[0]} {_joined(operator, terms[1:], none)})" if terms else none


def _sets(piece: Piece, bundles: Sequence[int]) -> list[str]:
    ports = piece.whole.ports
    named = [
        [f"w{w}" for w, r in ports if r == role and w not in bundles] for role in (FLIP, ON, OFF)
    ]
    for letter, terms in zip("pn", named[1:], strict=True):
        terms += (f"{letter}{wire}" for wire, _ in ports if wire in bundles)
    return [_joined("|", terms) for terms in named]


def _list(flips: Sequence[Sequence[object]], rest: str) -> str:
    return "".join("(Flip {} {} {} ".format(*each) for each in flips) + rest + ")" * len(flips)


def is_of_flips(general: General) -> bool:
    gates = (piece.whole for piece in general.left + general.right)
    return not (general.holes or general.dirty) and all(
        (gate, angles) == (PHASE, (PI,)) and [role for _, role in ports].count(FLIP) == 1
        for gate, ports, angles in gates
    )


def _facts(general: General) -> Iterator[str]:
    """Each name is one wire, each bundle is what just its gates share, and all are apart."""
    left, bundles = general.left, general.bundles
    yield f"(= whole {_list([(f't{i}', f'on{i}', f'off{i}') for i in range(len(left))], 'rest')})"
    names = sorted(wires_in(left) - {*bundles})
    yield from (f"(wire w{name})" for name in names)
    taken = _joined("|", [f"w{name}" for name in names])
    for bundle in bundles:
        has = [bundle in wires_in((piece,)) for piece in left]
        others = [f"(| on{i} off{i})" for i, is_in in enumerate(has) if not is_in]
        free = f"(not-i64 {_joined('|', [taken, *others])})"
        for letter, word in ("p", "on"), ("n", "off"):
            shared = [f"{word}{i}" for i, is_in in enumerate(has) if is_in]
            yield f"(= {letter}{bundle} {_joined('&', shared, free)})"
    for i, piece in enumerate(left):
        words = zip(("t", "on", "off"), _sets(piece, bundles), strict=True)
        yield from (f"(= {word}{i} {wanted})" for word, wanted in words)
    yield f"(= {taken} {_joined('+', [f'w{name}' for name in names])})"


def can_match(general: General) -> bool:
    """Whether its left side says what each wire and each bundle of its right side is."""
    places = [tuple(b in wires_in((piece,)) for piece in general.left) for b in general.bundles]
    is_bound = bool(general.left) and wires_in(general.right) <= wires_in(general.left)
    return is_bound and len({*places}) == len(places) and all(map(any, places))


class FlipGraph:
    """`firings` counts the matches of each rule, by its number among the `ways`."""

    def __init__(self, ways: Sequence[tuple[int, General]], count: int) -> None:
        self.graph, self.firings = EGraph(), [0] * count
        program = [_PRELUDE, *(f"(wire {1 << wire})" for wire in range(MOST_WIRES))]
        program += (f"(set (weight {m}) {weight(m.bit_count())})" for m in range(1 << MOST_WIRES))
        for way, (number, general) in enumerate(ways):
            right = _list([_sets(piece, general.bundles) for piece in general.right], "rest")
            action = f'((union whole {right})) :ruleset plain :name "rule {number} {way}"'
            program.append(f"(rule ({' '.join(_facts(general))}) {action})")
        self.run("\n".join(program))
        self.step = self.graph.parse_program("(run plain 1) (print-size Flip)")

    def run(self, program: str) -> list:
        return self.graph.run_program(*self.graph.parse_program(program))

    def best(
        self, flips: Sequence[Flip], nodes: int, iterations: int, deadline: float
    ) -> list[Flip]:
        self.run(f"(push) (let $root {_list(flips, '(Nil)')})")
        for _ in range(iterations):
            ran, size = self.graph.run_program(*self.step)
            for name, matches in ran.report.num_matches_per_rule.items():
                if name.startswith("rule "):
                    self.firings[int(name.split()[1])] += matches
            if not ran.report.updated or size.size > nodes or time.monotonic() > deadline:
                break
        *_, found = self.run("(run-schedule (saturate costs) choices) (extract (Best $root)) (pop)")
        steps = re.findall(r"\(Then (\d+) (\d+) (\d+)", found.termdag.to_string(found.term))
        return [(int(target), int(on), int(off)) for target, on, off in steps]
