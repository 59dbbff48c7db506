"""An e-graph of short circuits, with its egglog program generated from rules.

A circuit is a list: each gate is a constructor whose last argument is the rest of the circuit. So
an e-class is the unitary of a suffix, up to phase, and every extraction is valid. Generated rules
swap gates on different qubits. No name from a rule file enters the program.

An angle is two integers: its multiple of π/4, and what is left, as digits that count the distinct
leftover angles. Sums of angles are then sums of integers.

A step of any other kind, such as a named gate, gets a constructor too, and is never taken apart.
"""

import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

from ...gates.library import QUARTER
from ...ir.angle import Angle
from ...ir.kinds import CX, RZ, H, X
from ...language.binding import AngleForm, bind, why_never_fires
from ...language.rule import Rule, Side, Step, canonical, wires_of
from ...support.errors import InputError

try:
    from egglog.bindings import EggSmolError, EGraph
except ImportError:
    raise InputError("the e-graph needs the package egglog, which is not installed") from None

_BASE, _MOST_DIGITS = 64, 8
_GATE = re.compile(r"\((H|X|Rz|Cx|Last)((?: -?\d+)+)")
LAST_COST = 2  # of a gate that is pushed, once it is at the end
_SLACK = 2  # growing rules fire only on paths that are at most this many gates above the best


class _Shape(NamedTuple):
    """A constructor. It takes its wires, two integers if it has an angle, and the rest."""

    name: str
    wires: int
    has_angle: bool = False

    def pattern(self, tag: str, rest: str) -> tuple[str, list[str]]:
        wires = [f"w{number}{tag}" for number in range(self.wires)]
        return f"({self.name} {' '.join(wires)} {f'k{tag} m{tag}' * self.has_angle} {rest})", wires

    def declared(self, cost: int) -> str:
        """egglog adds 1 for each number in a gate."""
        numbers = self.wires + 2 * self.has_angle
        return f"({self.name} {'i64 ' * numbers}C :cost {max(cost - numbers, 1)})"


Shapes = Mapping[int, _Shape]
_SHAPES = {H: _Shape("H", 1), X: _Shape("X", 1), RZ: _Shape("Rz", 1, True), CX: _Shape("Cx", 2)}


class Unencodable(Exception):
    """There are more distinct angles than the integers have digits."""


class _Angles:
    def __init__(self, known: Sequence[Angle] = ()) -> None:
        self.known = list(known)

    def encode(self, angle: Angle) -> tuple[int, int]:
        if (eighths := angle.eighths()) is not None:
            return eighths, 0
        if len(angle.symbols) > 1:  # as a sum, so that its parts can cancel
            part = Angle(0, 0, angle.symbols[:1])
            (eighths, digits), (more, others) = self.encode(part), self.encode(angle - part)
            return (eighths + more) % 8, digits + others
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


def _list(shapes: Shapes, side: Side, angles: Sequence[str], rest: str, prefix: str = "q") -> str:
    gates = (
        f"({shapes[step.kind].name} {' '.join(f'{prefix}{wire}' for wire in step.wires)} {angle}"
        for step, angle in zip(side, angles, strict=True)
    )
    return f"{' '.join(gates)} {rest}{')' * len(side)}"


def _rewrite(shapes: Shapes, rule: Rule, angles: _Angles) -> tuple[list[str], str] | None:
    """The facts to match and the new term; None if matching would need to divide an angle."""
    binding = bind(rule)

    def value(term: AngleForm, without: int = -1) -> tuple[str, str]:
        eighths, digits = angles.encode(term.constant)
        others = [0 if i == without else c for i, c in enumerate(term.coefficients)]
        return f"(& {_sum(eighths, others, 'k')} 7)", _sum(digits, others, "m")

    read = [
        ""
        if step.angle is None
        else f"e{i} f{i}"
        if i in binding.order
        else angles.text(term.constant)
        for i, (step, term) in enumerate(zip(rule.left, binding.left, strict=True))
    ]
    facts = [f"(= whole {_list(shapes, rule.left, read, 'rest')})"]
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
        " ".join(value(t)) * (s.angle is not None)
        for s, t in zip(rule.right, binding.right, strict=True)
    ]
    facts += [
        f"(< (abs {value(t)[1]}) {_BASE**_MOST_DIGITS})"
        for t in binding.right
        if any(t.coefficients)
    ]
    return facts, _list(shapes, rule.right, written, "rest")


def _structure(shapes: Shapes, costs: Sequence[int]) -> Iterator[str]:
    """`costs` are by kind of gate. `ahead` and `behind` count the gates on the shortest paths from
    and to a suffix.
    """
    gates = (each.declared(costs[k if k in _SHAPES else CX]) for k, each in shapes.items())
    yield (
        f"(datatype C (Nil :cost 0) {' '.join(gates)} (Last i64 C :cost {LAST_COST - 1}))"
        "(function ahead (C) i64 :merge (min old new))"
        "(function behind (C) i64 :merge (min old new))"
        "(function bound () i64 :merge (min old new)) (set (ahead (Nil)) 0)"
        "(ruleset plain) (ruleset growing) (ruleset lengths)"
        "(rewrite (Rz q 0 0 rest) rest :ruleset plain)"
        f"(rule ((= 0 (behind c)) (= n (ahead c))) ((set (bound) (+ n {_SLACK}))) :ruleset lengths)"
    )
    for shape in shapes.values():
        gate = shape.pattern("", "rest")[0]
        for known, new in ("ahead rest", "ahead c"), ("behind c", "behind rest"):
            yield f"(rule ((= c {gate}) (= n ({known}))) ((set ({new}) (+ n 1))) :ruleset lengths)"
    for first, second in product(shapes.values(), repeat=2):
        inner, later = second.pattern("y", "rest")
        before, earlier = first.pattern("x", inner)
        after = second.pattern("y", first.pattern("x", "rest")[0])[0]
        apart = " ".join(f"(!= {a} {b})" for a, b in product(earlier, later))
        yield f"(rewrite {before} {after} :when ({apart}) :ruleset plain)"


class Saturator:
    """`firings` counts each rule's matches, and `stopped` says why the latest run ended.

    Gates of the kind `pushed` have a second, cheap spelling at the end of the list. `samples` has
    a step of each further kind that later rules and circuits may hold.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        costs: Sequence[int],
        grow: bool,
        pushed: int | None = None,
        samples: Iterable[Step] = (),
    ) -> None:
        self.kinds = {"H": H, "X": X, "Cx": CX, "Last": pushed or H}
        self.graph, self.angles, self.shapes = EGraph(), _Angles(), dict(_SHAPES)
        for kind, wires, angle in *samples, *(s for r in rules for s in r.left + r.right):
            name = f"G{len(self.shapes)}"
            self.shapes.setdefault(kind, _Shape(name, len(wires), angle is not None))
        self.firings, self.stopped, self.grow = list[int](), "", grow
        program = list(_structure(self.shapes, costs))
        for end in () if pushed is None else ("(Nil)", "(Last r rest)"):
            gate = _SHAPES[pushed or H].name
            program.append(f"(rewrite ({gate} q {end}) (Last q {end}) :ruleset plain)")
        self.run("\n".join(program))
        self.seen: set[tuple[Side, ...]] = set()
        self.idle: list[Rule] = []
        for rule in rules:
            self.add(rule)
        self.plain = self.graph.parse_program("(run plain 1) (print-size)")
        self.growing = self.graph.parse_program(
            "(run-schedule (saturate lengths) growing) (print-size)"
        )

    def add(self, rule: Rule) -> None:
        number = len(self.firings)
        self.firings.append(0)
        for way, each in enumerate(rule.directions()):
            form, growth = canonical(each.left, each.right), len(each.right) - len(each.left)
            if form in self.seen or why_never_fires(each):
                continue
            if found := _rewrite(self.shapes, each, self.angles):
                self.seen.add(form)
                facts, ruleset = found[0], "growing" if growth > 0 else "plain"
                if growth > 0:
                    facts.append(f"(<= (+ {growth} (+ (behind whole) (ahead whole))) (bound))")
                action = f"((union whole {found[1]})) :ruleset {ruleset}"
                self.run(f'(rule ({" ".join(facts)}) {action} :name "rule {number} {way}")')
        if not any(canonical(each.left, each.right) in self.seen for each in rule.directions()):
            self.idle.append(rule)

    def run(self, program: str) -> list[Any]:
        return self.graph.run_program(*self.graph.parse_program(program))

    def iterate(self, commands: list[Any]) -> tuple[bool, int]:
        """Whether anything changed, and the number of nodes."""
        ran, sizes = self.graph.run_program(*commands)
        for name, matches in ran.report.num_matches_per_rule.items():
            if name.startswith("rule "):
                self.firings[int(name.split()[1])] += matches
        gates = {shape.name for shape in self.shapes.values()}
        return ran.report.updated, sum(size for name, size in sizes.sizes if name in gates)

    def saturate(self, nodes: int, iterations: int, deadline: float, goal: str = "") -> None:
        """egglog has no limit on size, so it runs one iteration at a time, or up to a `goal`."""
        self.stopped, is_stalled = "iteration limit", False
        for iteration in range(iterations):
            grows = self.grow and (is_stalled or iteration % 4 == 3)
            changed, size = self.iterate(self.growing if grows else self.plain)
            if goal and self.holds(goal):
                self.stopped = "goal"
            elif not changed and (is_stalled or not self.grow):
                self.stopped = "saturated"
            elif size > nodes or time.monotonic() > deadline:
                self.stopped = "size limit" if size > nodes else "time limit"
            else:
                is_stalled = not changed
                continue
            return

    def term(self, side: Side, angles: _Angles) -> str:
        texts = ["" if s.angle is None else angles.text(s.angle) for s in side]
        return _list(self.shapes, side, texts, "(Nil)", "")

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

    def holds(self, fact: str) -> bool:
        try:
            self.run(f"(check {fact})")
        except EggSmolError:
            return False
        return True

    def joins(self, pairs: Sequence[tuple[Side, Side]], nodes: int, iterations: int) -> bool:
        """Whether the rules make the two circuits of any pair equal."""
        angles = _Angles(self.angles.known)
        terms = [[self.term(side, angles) for side in pair] for pair in pairs]
        self.run("(push) (relation goal (C C))")
        for left, right in terms:
            self.run(f"(goal {left} {right}) (set (behind {left}) 1) (set (behind {right}) 1)")
        self.run(f"(set (bound) {max(map(len, pairs[0])) + 2 + _SLACK})")
        self.saturate(nodes, iterations, float("inf"), "(goal same same)")
        self.run("(pop)")
        return self.stopped == "goal"
