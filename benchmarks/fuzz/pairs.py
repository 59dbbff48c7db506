"""Pairs of programs that nearly agree. No verdict may be false, and no bound too small.

The second is the first in disguise, most often with one step moved, dropped, flipped or slightly
turned. Both may then be put among idle or busy qubits, which changes no distance.
"""

import cmath
import math
import random
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

import voqc_rewrite as vr
from voqc_engine.gates import library
from voqc_engine.ir.block import Barrier, Block, Branch, Loop, Measure, Opaque, Reset
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.program import Header, Program
from voqc_rewrite.circuit import wrap

from .dense import Steps, Unknowns, distance, run

_SIZES = {"cx": 2, "cz": 2, "swap": 2, "rzz": 2, "ccx": 3, "ccz": 3}
_INVERSES = {"t": "tdg", "tdg": "t", "s": "sdg", "sdg": "s"}
_KINDS = [
    "h x z s t tdg cx cx cz swap",
    "h x t s cx ccx ccx ccz",
    "rx ry rz rz h cx rzz t",
    "rx rz rx rz cx",
    "x z h cx",
]
_WIDE, _NOISE = 24, 1e-12  # more qubits than are simulated; and the oracle's own error


def _gate(name: str, *wires: int, angle: Any = None) -> tuple[Any, ...]:
    return "gate", name, wires, angle


def _undone(steps: Steps) -> Steps:
    return [
        ("gate", _INVERSES.get(name, name), wires, angle and tuple(-part for part in angle))
        for _, name, wires, angle in reversed(steps)
    ]


class _Drawing:
    def __init__(self, dice: random.Random) -> None:
        self.dice, names = dice, dice.choice(_KINDS).split()
        self.qubits = dice.choice([3, 3, 4] if "ccx" in names else [1, 2, 2, 3])
        self.names = [name for name in names if _SIZES.get(name, 1) <= self.qubits]
        self.epsilon = dice.choice([1e-6, 1e-6, 1e-6, 1e-3, 0.01, 0.2])
        self.has_symbol = dice.random() < 0.1
        others = ["measure", "measure", "measure", "reset", "if", "if", "for", "barrier", "opaque"]
        count = dice.choice([0, 0, 0, 1, 3, 6]) if self.qubits < 4 else 0
        self.others = dice.sample(others, count)

    def slight(self) -> float:
        return (
            self.dice.choice([-1, 1])
            * self.epsilon
            * self.dice.choice([1e-3, 0.5, 1.1, 1.9, 2.1, 4])
        )

    def angle(self) -> tuple[int, float, int]:
        dice = self.dice
        radians = dice.choice([0, 0.3, -0.3, 3.0, round(dice.uniform(-3, 3), 3), self.slight()])
        return (
            dice.choice([0, 0, 0, 1, 2, 4]),
            radians,
            self.has_symbol * dice.choice([0, 1, -1, 2]),
        )

    def gate(self) -> tuple[Any, ...]:
        name = self.dice.choice(self.names)
        wires = self.dice.sample(range(self.qubits), _SIZES.get(name, 1))
        return _gate(name, *wires, angle=self.angle() if name[0] == "r" else None)

    def gates(self, most: int) -> Steps:
        return [self.gate() for _ in range(self.dice.randint(1, most))]

    def steps(self, most: int, depth: int = 2) -> Steps:
        dice, steps = self.dice, Steps()
        for _ in range(dice.randint(1, most)):
            kind = dice.choice(self.others) if self.others and dice.random() < 0.4 else "gate"
            qubit, bit = dice.randrange(self.qubits), dice.randrange(2)
            if kind == "if" and depth:
                arms = self.steps(3, depth - 1), self.steps(2, depth - 1) * (dice.random() < 0.3)
                steps.append(("if", bit, *arms))
            elif kind == "for":
                steps.append(("for", dice.choice([2, 3, 4, 9]), self.gates(3)))
            elif kind in ("measure", "reset", "barrier"):
                steps.append((kind, qubit, bit)[: 2 + (kind == "measure")])
            elif kind == "opaque":
                steps.append((kind, tuple(dice.sample(range(self.qubits), min(self.qubits, 2)))))
            elif dice.random() < 0.15:
                outer = self.gates(2)
                steps += [*outer, self.gate(), *_undone(outer)]
            else:
                steps.append(self.gate())
        return steps

    def euler(self, steps: Steps, wire: int) -> Steps:
        """Gates on one wire multiplied out, as other tools do."""
        alone = [("gate", name, (0,), angle) for _, name, _, angle in steps]
        matrix = run(alone, {0: np.eye(2, dtype=complex)}, 1, Unknowns())[0]
        a, b = matrix[:, 0] / cmath.sqrt(np.linalg.det(matrix))
        total, gap = -cmath.phase(a), cmath.phase(b)
        turns = ("rz", total - gap), ("ry", 2 * math.atan2(abs(b), abs(a))), ("rz", total + gap)
        return [_gate(name, wire, angle=(0, radians, 0)) for name, radians in turns]

    def spelt_otherwise(self, step: tuple[Any, ...]) -> Steps:
        dice, kind = self.dice, step[0]
        if kind == "measure":
            return dice.choice(
                [[_gate("z", step[1]), step], [step, _gate("t", step[1])], [step] * 2]
            )
        if kind == "reset":
            return dice.choice([[_gate("h", step[1]), step], [step, _gate("s", step[1])]])
        if kind == "if":
            return [("if", step[1], *map(self.disguised, step[2:]))]
        if kind == "for":
            left, right = step[2][:1], step[2][1:]
            turned = [*left, ("for", step[1] - 1, right + left), *right]
            return dice.choice([turned, [("for", step[1], self.disguised(step[2]))]])
        if kind != "gate":
            return [step]
        _, name, wires, angle = step
        if angle:
            part = self.angle()
            rest = tuple(mine - other for mine, other in zip(angle, part, strict=True))
            return [_gate(name, *wires, angle=part), _gate(name, *wires, angle=rest)]
        if name in ("cx", "ccx"):
            return [
                _gate("h", wires[-1]),
                _gate(name[:-1] + "z", *wires[::-1]),
                _gate("h", wires[-1]),
            ]
        return [step, *(idle := self.gates(2)), *_undone(idle)]

    def disguised(self, steps: Steps) -> Steps:
        result = Steps()
        for step in steps:
            result += self.spelt_otherwise(step) if self.dice.random() < 0.25 else [step]
            tail = [each for each in result[-3:] if each[0] == "gate" and len(each[2]) == 1]
            is_run = len(tail) == 3 and len({each[2] for each in tail}) == 1 and not self.has_symbol
            if is_run and "rx" in self.names and self.dice.random() < 0.5:
                result[-3:] = self.euler(tail, *tail[0][2])
        return result

    def flipped(self, step: tuple[Any, ...]) -> Steps:
        dice, kind, qubit = self.dice, step[0], self.dice.randrange(self.qubits)
        if kind == "gate":
            return [
                ("gate", step[1], step[2][::-1], None) if step[1][0] == "c" else _undone([step])[0]
            ]
        if kind == "measure":
            inverted = [_gate("x", step[1]), step, _gate("x", step[1])]
            return dice.choice([inverted, [(kind, qubit, step[2])], [(kind, step[1], 1 - step[2])]])
        if kind == "for":
            return [(kind, step[1] + 1, step[2])]
        if kind == "if" and dice.random() < 0.5:
            return [(kind, step[1], step[3], step[2])]
        around = _gate(dice.choice("zxh"), qubit)
        return [around, step, around]

    def damaged(self, steps: Steps) -> Steps:
        dice, steps = self.dice, list(steps)
        if not steps:
            return steps
        step, how = steps.pop(at := dice.randrange(len(steps))), dice.random()
        if step[0] in ("if", "for") and how < 0.5:
            steps.insert(at, (*step[:2], self.damaged(step[2]), *step[3:]))
        elif how < 0.35:
            steps.insert(max(at + dice.choice([-3, -2, -1, 1, 2, 3]), 0), step)
        elif how < 0.6:
            axis, qubit = dice.choice(["rx", "ry", "rz"]), dice.randrange(self.qubits)
            axis, wires = step[1:3] if step[0] == "gate" and step[3] else (axis, (qubit,))
            steps[at:at] = step, _gate(axis, *wires, angle=(0, self.slight(), 0))
        elif how < 0.85:
            steps[at:at] = self.flipped(step)
        return steps


@cache
def _expansion(name: str, angle: Any) -> GateList:
    if angle is None:
        return library.expand(name)
    symbols = (("a", angle[2]),) * bool(angle[2])
    return library.expand(
        name, [vr.Angle(Fraction(angle[0], 4), Fraction(repr(angle[1])), symbols)]
    )


def _block(steps: Steps, places: list[int]) -> Block:
    block = Block()
    for kind, *details in steps:
        if kind == "gate":
            block.gates.extend(_expansion(details[0], details[2]), [places[q] for q in details[1]])
        elif kind == "opaque":
            block.add(Opaque("unknown", (), tuple(places[q] for q in details[0])))
        elif kind == "if":
            block.add(Branch(("bit", details[0]), *(_block(arm, places) for arm in details[1:])))
        elif kind == "for":
            block.add(Loop(details[0], _block(details[1], places)))
        elif kind == "barrier":
            block.add(Barrier((places[details[0]],)))
        else:
            qubit = places[details[0]]
            block.add(Measure(qubit, details[1]) if kind == "measure" else Reset(qubit))
    return block


@cache
def _bustle(seed: int) -> GateList:
    dice = random.Random(seed)
    steps = [_gate(dice.choice("hst"), qubit) for qubit in range(_WIDE)]
    steps += (_gate("cx", *dice.sample([q, q + 1], 2)) for q in dice.sample(range(_WIDE - 1), 16))
    return _block(steps, [*range(_WIDE)]).gates


def _circuit(steps: Steps, places: list[int], width: int, around: list[GateList]) -> Program:
    block = Block()
    block.add(around[0])
    block.extend(_block(steps, places))
    block.add(around[1])
    return Program(Header.plain(width, 2), block)


def _flat(steps: Steps) -> Steps:
    arms = (arm for step in steps if step[0] in ("if", "for") for arm in step[2:])
    return [*steps, *(step for arm in arms for step in _flat(arm))]


def _check(verdict: vr.Verdict, sides: list[Any], start: np.ndarray, epsilon: float) -> None:
    """`sides` are the two programs on the same qubits. `start` has a column for each input."""
    steps, qubits = _flat([*sides[0], *sides[1]]), len(start).bit_length() - 1
    is_mixed = any(step[0] in ("measure", "reset", "if") for step in steps)
    is_open = any(s[0] == "opaque" or (s[0] == "gate" and s[3] and s[3][2]) for s in steps)
    farthest = 0.0
    for unknowns in [Unknowns(0.9, 1), Unknowns(-2.3, 2)] if is_open else [Unknowns()]:
        first, second = (run(side, {0: start[None]}, qubits, unknowns) for side in sides)
        least, most = distance(first, second, is_mixed)
        farthest = max(farthest, most)
        if verdict:
            claim = 0 if verdict.is_proof else verdict.bound or epsilon
            assert least <= claim + _NOISE and claim <= epsilon, (str(verdict), least)
        if verdict and verdict.phase is not None and not math.isnan(verdict.phase):
            gap = np.linalg.norm(first[0][0] * cmath.rect(1, verdict.phase) - second[0][0], 2)
            assert gap <= (verdict.bound or 0) + _NOISE, (str(verdict), gap)
    if verdict.answer == "different":
        assert farthest > (1e-13 if is_open else epsilon - _NOISE), (str(verdict), farthest)


def trial(seed: int) -> str:
    dice = random.Random(seed)
    if not seed % 10_000:
        _expansion.cache_clear()
    drawing, setting = (
        _Drawing(dice),
        dice.choice(["plain", "plain", "idle", "busy", "busy", "routed"]),
    )
    first = drawing.steps(dice.choice([3, 6, 10]))
    first += [
        ("measure", q, q)
        for q in range(min(drawing.qubits, 2))
        if drawing.others and dice.random() < 0.3
    ]
    second = drawing.disguised(first)
    zero_state, logical = dice.random() < 0.1, drawing.qubits
    ends, moves = [*range(logical)], Steps()
    if setting == "routed" and logical < 3:  # the last qubit is spare, and a fault may touch it
        drawing.qubits, moved = logical + 1, dice.randrange(logical)
        ends[moved], moves = logical, [_gate("swap", moved, logical)]
    second = [*second, *moves]
    for _ in range(dice.choice([0, 1, 1, 1, 1, 2])):
        second = drawing.damaged(second)
    qubits, around = drawing.qubits, [GateList(), GateList()]
    width = _WIDE if setting in ("idle", "busy") else qubits
    if setting == "busy":
        around = [
            GateList() if zero_state else _bustle(dice.randrange(50)),
            _bustle(dice.randrange(50)),
        ]
    places = dice.sample(range(width), qubits)
    circuits = [_circuit(steps, places, width, around) for steps in (first, second)]
    if moves:
        layouts = tuple(places[:logical]), tuple(places[end] for end in ends)
        circuits[0] = _circuit(first, [*range(logical)], logical, around)
        circuits[1] = Program(circuits[1].header._replace(layouts=layouts), circuits[1].block)
    sides, way = [[*first, *moves], second], dice.choice([1, -1])
    options = {"zero_state": zero_state, "epsilon": drawing.epsilon}
    verdict = vr.verify(*map(wrap, circuits[::way]), **options)
    if verdict.answer != "undecided":
        inputs = np.eye(1 << qubits, dtype=complex)[
            :, :: 1 << (qubits if zero_state else qubits - logical)
        ]
        _check(verdict, sides[::way], inputs, drawing.epsilon)
    kind = "proof" if verdict.is_proof else "bound" if verdict.bound else "test"
    return verdict.answer + f" ({kind})" * (verdict.answer != "undecided")
