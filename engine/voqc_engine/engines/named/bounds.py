"""The step `fit-angles`: a gate whose angle is out of bounds is rewritten until it is within."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ...ir.angle import Angle
from ...ir.evidence import Tile
from ...ir.gates import GateList
from ...ir.labels import Label, substituted
from ...ir.written import noted, with_replaced
from ...language.gatesets import Bounds
from ...language.rule import Rule, Use

_SLACK = 1e-14  # of floating point
_MOST_STEPS = 6  # rules in a row, for one gate
_MOST_TRIES = 5000

# The rule to apply, and a plan for each gate of its right side. None leaves a gate as it is.
Derivation = tuple[int, tuple["Derivation", ...]] | None


def is_within(bounds: Bounds, values: Sequence[float]) -> bool:
    pairs = zip(bounds, values, strict=True)
    return all(low - _SLACK <= value <= high + _SLACK for (low, high), value in pairs)


def _named(label: Label, angles: Sequence[Angle]) -> GateList:
    return noted(label.expanded(angles), label.kept, angles)


class Fitter:
    """Each of the rules has one bounded gate on its left, with a variable for each angle."""

    def __init__(self, bounds: Mapping[str, Bounds], rules: Sequence[Rule]) -> None:
        self.bounds, self.rules = bounds, [rule.written() for rule in rules]
        self.variables = [[a.symbols[0][0] for a in rule.left[0].angles] for rule in self.rules]
        self.firings, self.tries = [0] * len(rules), 0
        self.fitted = lru_cache(maxsize=4096)(self._fitted)

    def fits(self, gate: Label | int, values: Sequence[float]) -> bool:
        bounds = self.bounds.get(gate.name) if isinstance(gate, Label) else None
        return bounds is None or is_within(bounds, values)

    def planned(
        self, gate: Label | int, values: list[float], steps: int
    ) -> tuple[int, Derivation] | None:
        """The smallest derivation and its size, in which a wide gate outweighs any others."""
        if self.fits(gate, values):
            return 1000 if isinstance(gate, Label) and gate.qubits > 1 else 1, None
        found = []
        for number, (left, right, _) in enumerate(self.rules if steps else ()):
            self.tries += 1
            if left[0].gate is not gate or self.tries > _MOST_TRIES:
                continue
            known = dict(zip(self.variables[number], values, strict=True))
            parts = [
                self.planned(use.gate, [angle.evaluate(known) for angle in use.angles], steps - 1)
                for use in right
            ]
            if None not in parts:
                sizes, plans = zip(*filter(None, parts), strict=True) if parts else ((), ())
                found.append((sum(sizes), (number, plans)))
        return min(found, key=lambda each: each[0], default=None)

    def spelt(self, use: Use, plan: Derivation, gates: GateList, fired: list[int]) -> bool:
        """False if an angle would leave its bounds when its multiple of π is wrapped."""
        gate, wires, angles = use
        if plan is None and isinstance(gate, Label):
            gates.extend(_named(gate, angles), wires)
            held = ((a / s).wrapped() * s for a, s in zip(angles, gate.scales, strict=True))
            return self.fits(gate, [*map(float, held)])
        if plan is None:
            gates.add(gate, wires, *angles)
            return True
        (left,), right, phase = self.rules[plan[0]]
        known = dict(zip(self.variables[plan[0]], angles, strict=True))
        places = dict(zip(left.wires, wires, strict=True))
        gates.add_phase(substituted(phase, known))
        fired.append(plan[0])
        uses = (
            Use(each, tuple(places[w] for w in on), tuple(substituted(a, known) for a in given))
            for each, on, given in right
        )
        return all(self.spelt(*pair, gates, fired) for pair in zip(uses, plan[1], strict=True))

    def _fitted(self, label: Label, angles: tuple[Angle, ...]) -> tuple[GateList, list[int]] | None:
        gate = next((r.left[0].gate for r in self.rules if _name(r.left[0]) == label.name), label)
        self.tries = 0
        for steps in range(1, _MOST_STEPS + 1):
            if found := self.planned(gate, [*map(float, angles)], steps):
                gates, fired = GateList(), list[int]()
                use = Use(gate, tuple(range(label.qubits)), angles)
                return (gates, fired) if self.spelt(use, found[1], gates, fired) else None
        return None

    def is_stray(self, label: Label, angles: tuple[Angle, ...]) -> bool:
        return not any(a.symbols for a in angles) and not self.fits(label, [*map(float, angles)])

    def reduced(self, gates: GateList, tiles: list[Tile] | None) -> tuple[GateList, float]:
        """An angle that no rules bring in exactly, such as 1000.3, loses its whole turns first."""
        moved = 0.0

        def replace(label: Label, angles: tuple[Angle, ...]) -> GateList | None:
            nonlocal moved
            if label.qubits > 2 or not self.is_stray(label, angles) or self.fitted(label, angles):
                return None
            values = []
            for angle, scale, (low, high) in zip(
                angles, label.scales, self.bounds[label.name], strict=True
            ):
                value = math.remainder((angle / scale).reduced(), math.tau) * scale
                others = (value + turns * scale * math.tau for turns in (0, 1, -1))
                value = next((each for each in others if low <= each <= high), value)
                values.append(Angle.from_decimal(f"{abs(value):.15f}") * (-1 if value < 0 else 1))
            assert label.body is not None
            moved += _SLACK * max(label.scales) * len(label.body)
            return _named(label, values)

        return with_replaced(gates, self.bounds, replace, tiles), moved

    def rewritten(self, gates: GateList) -> GateList:
        def replace(label: Label, angles: tuple[Angle, ...]) -> GateList | None:
            found = self.fitted(label, angles) if self.is_stray(label, angles) else None
            for number in found[1] if found else ():
                self.firings[number] += 1
            return found[0] if found else None

        return with_replaced(gates, self.bounds, replace, None)


def _name(use: Use) -> str:
    return use.gate.name if isinstance(use.gate, Label) else ""
