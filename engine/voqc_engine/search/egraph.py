"""An e-graph of short circuits, with its egglog program generated from rules.

A circuit is a list: each gate is a constructor whose last argument is the rest of the circuit. So
an e-class is the unitary of a suffix, up to phase, and every extraction is valid. Generated rules
swap gates on different qubits. No name from a rule file enters the program.

An angle is two integers: its multiple of π/4, and what is left, as digits that count the distinct
leftover angles. Sums of angles are then sums of integers.
"""

import re
import time
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any

from egglog.bindings import EggSmolError, EGraph

from ..circuit.angle import Angle
from ..circuit.kinds import CX, RZ, H, X
from ..circuit.library import QUARTER
from ..language.binding import Term, bind, why_never_fires
from ..language.rule import Rule, Side, Step, canonical, wires_of

_BASE, _MOST_DIGITS = 64, 8
_NAMES = {H: "H", X: "X", RZ: "Rz", CX: "Cx"}
_GATE = re.compile(r"\((H|X|Rz|Cx|Last)((?: -?\d+)+)")
LAST_COST = 2  # of a gate that is pushed, once it is at the end
_SLACK = 2  # growing rules fire only on paths that are at most this many gates above the best
_SHAPES = {
    "H": "(H {a} {rest})",
    "X": "(X {a} {rest})",
    "Rz": "(Rz {a} {k} {m} {rest})",
    "Cx": "(Cx {a} {b} {rest})",
}


class Unencodable(Exception):
    """There are more distinct angles than the integers have digits."""


class _Angles:
    def __init__(self, known: Sequence[Angle] = ()) -> None:
        self.known = list(known)

    def encode(self, angle: Angle) -> tuple[int, int]:
        if (eighths := angle.eighths()) is not None:
            return eighths, 0
        for (digit, other), sign in product(enumerate(self.known), (1, -1)):
            if (eighths := (angle - other * sign).eighths()) is not None:
                return eighths, sign * _BASE**digit
        if len(self.known) == _MOST_DIGITS:
            raise Unencodable
        self.known.append(angle)
        return 0, _BASE ** (len(self.known) - 1)

    def text(self, angle: Angle) -> str:
        return " ".join(map(str, self.encode(angle)))

    def decode(self, eighths: int, digits: int) -> Angle:
        angle = QUARTER * eighths
        for other in self.known:
            digits, digit = divmod(digits + _BASE // 2, _BASE)
            angle += other * (digit - _BASE // 2)
        return angle.wrapped()


def _sum(constant: int, coefficients: Sequence[int], letter: str) -> str:
    text = str(constant)
    for variable, times in enumerate(coefficients):
        text = f"(+ {text} (* {times} {letter}{variable}))" if times else text
    return text


def _list(side: Side, angles: Sequence[str], rest: str, prefix: str = "q") -> str:
    gates = (
        f"({_NAMES[step.kind]} {' '.join(f'{prefix}{wire}' for wire in step.wires)} {angle}"
        for step, angle in zip(side, angles, strict=True)
    )
    return f"{' '.join(gates)} {rest}{')' * len(side)}"


def _rewrite(rule: Rule, angles: _Angles) -> tuple[list[str], str] | None:
    """The facts to match and the new term; None if matching would need to divide an angle."""
    binding = bind(rule)

    def value(term: Term, without: int = -1) -> tuple[str, str]:
        eighths, digits = angles.encode(term.constant)
        others = [0 if i == without else c for i, c in enumerate(term.coefficients)]
        return f"(& {_sum(eighths, others, 'k')} 7)", _sum(digits, others, "m")

    read = [
        ""
        if step.kind != RZ
        else f"e{i} f{i}"
        if i in binding.order
        else angles.text(term.constant)
        for i, (step, term) in enumerate(zip(rule.left, binding.left, strict=True))
    ]
    facts = [f"(= whole {_list(rule.left, read, 'rest')})"]
    facts += [f"(!= q{a} q{b})" for a, b in combinations(sorted(wires_of(rule.left)), 2)]
    for i in binding.order:
        term = binding.left[i]
        eighths, digits = value(term, term.solves)
        if term.solves < 0:
            facts += [f"(= e{i} {eighths})", f"(= f{i} {digits})"]
        elif term.coefficients[term.solves] == 1:
            facts += [
                f"(= k{term.solves} (- e{i} {eighths}))",
                f"(= m{term.solves} (- f{i} {digits}))",
            ]
        else:
            return None
    written = [
        " ".join(value(t)) * (s.kind == RZ) for s, t in zip(rule.right, binding.right, strict=True)
    ]
    facts += [
        f"(< (abs {value(t)[1]}) {_BASE**_MOST_DIGITS})"
        for t in binding.right
        if any(t.coefficients)
    ]
    return facts, _list(rule.right, written, "rest")


def _shape(name: str, tag: str, rest: str) -> tuple[str, list[str]]:
    fields = {field: field + tag for field in "abkm"}
    return _SHAPES[name].format(**fields, rest=rest), [f"a{tag}", f"b{tag}"][: 1 + (name == "Cx")]


def _structure(costs: Sequence[int]) -> Iterator[str]:
    """`costs` are by kind of gate, and egglog adds 1 for each number in a gate.

    `ahead` and `behind` count the gates on the shortest paths from and to a suffix.
    """
    yield (
        f"(datatype C (Nil :cost 0) (H i64 C :cost {costs[H] - 1}) (X i64 C :cost {costs[X] - 1}) "
        f"(Rz i64 i64 i64 C :cost {costs[RZ] - 3}) (Cx i64 i64 C :cost {costs[CX] - 2}) "
        f"(Last i64 C :cost {LAST_COST - 1}))"
        "(function ahead (C) i64 :merge (min old new))"
        "(function behind (C) i64 :merge (min old new))"
        "(function bound () i64 :merge (min old new)) (set (ahead (Nil)) 0)"
        "(ruleset plain) (ruleset growing) (ruleset lengths)"
        "(rewrite (Rz q 0 0 rest) rest :ruleset plain)"
        f"(rule ((= 0 (behind c)) (= n (ahead c))) ((set (bound) (+ n {_SLACK}))) :ruleset lengths)"
    )
    for name in _SHAPES:
        gate = _shape(name, "", "rest")[0]
        for known, new in ("ahead rest", "ahead c"), ("behind c", "behind rest"):
            yield f"(rule ((= c {gate}) (= n ({known}))) ((set ({new}) (+ n 1))) :ruleset lengths)"
    for first, second in product(_SHAPES, repeat=2):
        inner, later = _shape(second, "2", "rest")
        before, earlier = _shape(first, "1", inner)
        after = _shape(second, "2", _shape(first, "1", "rest")[0])[0]
        apart = " ".join(f"(!= {a} {b})" for a, b in product(earlier, later))
        yield f"(rewrite {before} {after} :when ({apart}) :ruleset plain)"


class Saturator:
    """`firings` counts each rule's matches, and `stopped` says why the latest run ended.

    Gates of the kind `pushed` have a second, cheap spelling at the end of the list.
    """

    def __init__(
        self, rules: Sequence[Rule], costs: Sequence[int], grow: bool, pushed: int | None = None
    ) -> None:
        self.kinds = {"H": H, "X": X, "Cx": CX, "Last": pushed or H}
        self.graph, self.angles = EGraph(), _Angles()
        self.firings, self.stopped, self.grow = [0] * len(rules), "", grow
        program = list(_structure(costs))
        for end in () if pushed is None else ("(Nil)", "(Last r rest)"):
            program.append(
                f"(rewrite ({_NAMES[pushed or H]} q {end}) (Last q {end}) :ruleset plain)"
            )
        seen = set()
        self.idle: list[Rule] = []
        for number, rule in enumerate(rules):
            for way, each in enumerate(rule.directions()):
                form, growth = canonical(each.left, each.right), len(each.right) - len(each.left)
                if (
                    form in seen
                    or why_never_fires(each)
                    or not (found := _rewrite(each, self.angles))
                ):
                    continue
                seen.add(form)
                facts, ruleset = found[0], "growing" if growth > 0 else "plain"
                if growth > 0:
                    facts.append(f"(<= (+ {growth} (+ (behind whole) (ahead whole))) (bound))")
                action = f"((union whole {found[1]})) :ruleset {ruleset}"
                program.append(f'(rule ({" ".join(facts)}) {action} :name "rule {number} {way}")')
            if not any(canonical(each.left, each.right) in seen for each in rule.directions()):
                self.idle.append(rule)
        self.run("\n".join(program))
        self.plain = self.graph.parse_program("(run plain 1) (print-size)")
        self.growing = self.graph.parse_program(
            "(run-schedule (saturate lengths) growing) (print-size)"
        )

    def run(self, program: str) -> list[Any]:
        return self.graph.run_program(*self.graph.parse_program(program))

    def iterate(self, commands: list[Any]) -> tuple[bool, int]:
        """Whether anything changed, and the number of nodes."""
        ran, sizes = self.graph.run_program(*commands)
        for name, matches in ran.report.num_matches_per_rule.items():
            if name.startswith("rule "):
                self.firings[int(name.split()[1])] += matches
        return ran.report.updated, sum(size for name, size in sizes.sizes if name in _SHAPES)

    def saturate(self, nodes: int, iterations: int, deadline: float) -> None:
        """egglog has no limit on size, so it runs one iteration at a time."""
        self.stopped, is_stalled = "iteration limit", False
        for iteration in range(iterations):
            grows = self.grow and (is_stalled or iteration % 4 == 3)
            changed, size = self.iterate(self.growing if grows else self.plain)
            if not changed and (is_stalled or not self.grow):
                self.stopped = "saturated"
            elif size > nodes or time.monotonic() > deadline:
                self.stopped = "size limit" if size > nodes else "time limit"
            else:
                is_stalled = not changed
                continue
            return

    def term(self, side: Side, angles: _Angles) -> str:
        texts = ["" if s.angle is None else angles.text(s.angle) for s in side]
        return _list(side, texts, "(Nil)", "")

    def best(self, side: Side, nodes: int, iterations: int, deadline: float) -> Side:
        angles = _Angles(self.angles.known)
        self.run(f"(push) (let $root {self.term(side, angles)}) (set (behind $root) 0)")
        self.saturate(nodes, iterations, deadline)
        (found,) = self.run("(extract $root) (pop)")
        steps = []
        for name, text in _GATE.findall(found.termdag.to_string(found.term)):
            first, *rest = map(int, text.split())
            if name != "Rz":
                steps.append(Step(self.kinds[name], (first, *rest)))
            elif angle := angles.decode(*rest):
                steps.append(Step(RZ, (first,), angle))
        return tuple(steps)

    def joins(self, left: Side, right: Side, nodes: int, iterations: int) -> bool:
        angles = _Angles(self.angles.known)
        terms = f"(let $left {self.term(left, angles)}) (let $right {self.term(right, angles)})"
        self.run(f"(push) {terms} (set (behind $left) 1) (set (behind $right) 1)")
        self.run(f"(set (bound) {max(len(left), len(right)) + 2 + _SLACK})")
        self.saturate(nodes, iterations, float("inf"))
        try:
            self.run("(check (= $left $right))")
        except EggSmolError:
            return False
        finally:
            self.run("(pop)")
        return True
