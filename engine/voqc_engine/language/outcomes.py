"""Why a rule with facts or measurements is false: an input and an outcome, for a person to read."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .channels import Channels, Fault, Path
from .counterexample import assignments, fault_text, ket
from .effects import ONE
from .rule import Rule, Use, line_text

Course = tuple[Path, np.ndarray]  # and the state that it leaves, times the root of its chance
_VISIBLE = 1e-6


class _Example:
    def __init__(self, rule: Rule, fault: Fault, values: dict[str, float]) -> None:
        self.rule, self.fault, self.values, self.exact = rule, fault, values, Channels(rule)
        self.qubits = [w for w in range(len(rule.qubits)) if w not in self.exact.bits]
        self.start = Path(fault.bits, (), 0, self.exact.inputs(fault.bits))

    def matrix(self, path: Path) -> np.ndarray:
        found = np.zeros((1 << len(self.qubits), len(path.columns)), complex)
        for number, column in enumerate(path.columns):
            for row, terms in column.items():
                place = sum((row >> wire & 1) << n for n, wire in enumerate(self.qubits))
                found[place, number] = self.exact.ring.value(terms, self.values)
        return found / 2 ** (path.hadamards / 2)

    def mixtures(self) -> Iterator[np.ndarray]:
        """Unit vectors to try as inputs: each allowed state alone, and then in pairs."""
        inputs = self.matrix(self.start)
        units = np.eye(inputs.shape[1], dtype=complex)
        pairs = (a + phase * b for a, b in combinations(units, 2) for phase in (1, 1j))
        for weights in (each for group in (units, pairs) for each in group):
            if (size := np.linalg.norm(inputs @ weights)) > _VISIBLE:
                yield weights / size

    def bits(self, values: int) -> str:
        shown = [wire for wire in self.exact.bits if not self.exact.hidden >> wire & 1]
        return ", ".join(f"{self.rule.qubits[wire]} = {values >> wire & 1}" for wire in shown)

    def told(self, side: str, courses: list[Course]) -> Iterator[str]:
        for path, state in courses[:4]:
            chance = np.vdot(state, state).real
            outcome = f"for the outcome {' '.join(map(str, path.seen))}, " * bool(path.seen)
            outcome += f"with chance {chance:.4g}, " * bool(abs(chance - 1) > _VISIBLE)
            yield f"{outcome}the {side} side gives {ket(state / chance**0.5, len(self.qubits), 4)}"
        if not courses:
            yield f"the {side} side never ends so"

    def sides(self) -> list[list[Course]]:
        """With a matrix for each course. The right side stops at a fact that fails."""
        exact, right = self.exact, self.exact.right
        for stop in range(len(right) + 1) if self.fault.fact else ():
            if isinstance(exact.run(right[: stop + 1], self.start), Use):
                right = right[:stop]
                break
        runs = (exact.run(side, self.start, False) for side in (exact.left, right))
        return [[(p, self.matrix(p)) for p in paths] for paths in runs if isinstance(paths, list)]

    def broken(self, fact: Use, courses: list[Course]) -> list[str]:
        rows = np.arange(1 << len(self.qubits)) >> self.qubits.index(fact.wires[0]) & 1
        wrong = [c for c in courses if abs(c[1][rows != (fact.gate is ONE)]).max() > _VISIBLE]
        return [f"before that fact, {line}" for line in self.told("right", wrong[:1]) if wrong]

    def unlike(self, sides: list[list[Course]]) -> list[str]:
        seen = ~self.exact.hidden
        for bits in sorted({path.bits & seen for side in sides for path, _ in side}):
            mine, theirs = ([c for c in side if c[0].bits & seen == bits] for side in sides)
            gap = [sum(np.outer(s, s.conj()) for _, s in each) for each in (mine, theirs)]
            if np.abs(gap[0] - gap[1]).max() > _VISIBLE:
                ending = [f"ending with {self.bits(bits)}"] * bool(self.bits(bits))
                return [*ending, *self.told("left", mine), *self.told("right", theirs)]
        return []

    def lines(self) -> list[str]:
        sides, names = self.sides(), " ".join(self.rule.qubits[wire] for wire in self.qubits)
        for weights in self.mixtures():
            states = [[(path, matrix @ weights) for path, matrix in side] for side in sides]
            states = [[c for c in side if np.linalg.norm(c[1]) > _VISIBLE] for side in states]
            fact, bits = self.fault.fact, self.bits(self.fault.bits)
            if found := self.broken(fact, states[1]) if fact else self.unlike(states):
                given = ket(self.matrix(self.start) @ weights, len(self.qubits), 4)
                return [f"on the input |{names}> = {given}" + f", with {bits}" * bool(bits), *found]
        return []


def explain_effects(rule: Rule, fault: Fault) -> str:
    cause, lines = "its sides differ", ["(the difference is exact, but too small to show)"]
    if fault.fact:
        cause = f"its right side does not keep '{line_text(fault.fact, rule.qubits)}'"
    for assignment in assignments(Channels(rule).ring.variables):
        values = {name: float(angle) for name, angle in assignment.items()}
        if found := _Example(rule, fault, values).lines():
            given = ", ".join(f"{name} = {angle}" for name, angle in assignment.items())
            lines = [f"with {given}"] * bool(given) + found
            break
    return fault_text(rule, cause, lines)
