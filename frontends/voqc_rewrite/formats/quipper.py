"""Quipper's ASCII format: gates, ancillas, measurements and boxed subroutines.

Each wire that the main circuit names is a qubit of its own. A subroutine's ancillas share further
ones. An ancilla is a qubit that starts as 0, and is 0 again once it is terminated.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from voqc_engine.gates.builder import Builder
from voqc_engine.ir.angle import PI, Angle
from voqc_engine.ir.block import Block, Branch, Fence, Measure, Reset
from voqc_engine.ir.conditions import Condition
from voqc_engine.ir.program import Lines, Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place

from .lines import Source, count_of, program, shown

_NUMBER = r"-?(?:[0-9]+\.?[0-9]*)(?:[eE][+-]?[0-9]{1,3})?"
_STATEMENT = re.compile(
    rf"""(?P<kind>[A-Za-z]+[01]?)(?:\(x(?P<times>[0-9]+)\))?
    (?:\["(?P<name>[^"]*)"(?:,\s*(?:(?P<angle>{_NUMBER})|shape\s*"(?P<shape>.*)"))?\])?
    (?P<inverse>\*?)\s*\((?P<wires>[0-9,\s]*)\)(?:\s*->\s*\((?P<ends>[0-9,\s]*)\))?
    (?:\s+with\s+t=(?P<turn>{_NUMBER}))?(?:\s+with\s+controls=\[(?P<controls>[-+0-9c,\s]*)\])?
    (?P<free>\s+with\s+nocontrol)?(?:\s+with\s+anchors=\[[0-9c,\s]*\])?""",
    re.VERBOSE,
)
_GATES = {"not": "x", "X": "x", "Y": "y", "Z": "z", "H": "h", "swap": "swap"}
_PHASES = "GPhase", "Gphase"
_FEW_TURNS = 64  # of a subroutine that permutes its wires: more become a loop with swaps
_ROTATIONS = {"exp(-i%X)": "rx", "exp(-i%Y)": "ry", "exp(-i%Z)": "rz"}

Under = tuple[tuple[int, bool], ...]  # controls


class _Statement(NamedTuple):
    parts: dict[str, str]
    place: Place


class _Part(NamedTuple):
    """The main circuit or a subroutine."""

    inputs: list[int]
    body: list[_Statement]
    outputs: list[int]


class _Gate(NamedTuple):
    name: str
    targets: list[int]
    angles: tuple[Angle, ...]
    under: Under  # a bit is there as its complement
    place: Place


class _Repetition(NamedTuple):
    times: int
    steps: "list[_Step]"
    place: Place


_Step = _Gate | _Repetition | Fence


def _is_unitary(step: _Step) -> bool:
    is_gate = isinstance(step, _Gate) and all(wire >= 0 for wire, _ in step.under)
    return is_gate or isinstance(step, _Repetition)


def _numbers(text: str) -> list[int]:
    return [count_of(word) for word in re.findall("[0-9]+", text)]


def _angle(text: str) -> Angle:
    return Angle.from_decimal(text.lstrip("-")) * (-1 if text.startswith("-") else 1)


def _ends(text: str, is_input: bool) -> list[int]:
    items = [] if text.strip() == "none" else [item.strip() for item in text.split(",")]
    for item in filter(None, items):
        if not re.fullmatch(r"[0-9]+\s*:\s*" + ("Qbit" if is_input else "[QC]bit"), item):
            raise InputError(f"needed a wire such as 0:Qbit, got {shown(item)}")
    if len(set(wires := _numbers(text))) < len(wires):
        raise InputError("a wire is listed twice")
    return wires


def _parts(source: Source) -> dict[tuple[str, str], _Part]:
    """By name and shape. The main circuit has neither."""
    parts: dict[tuple[str, str], _Part] = {}
    key, part = ["", ""], None
    for line in source:
        word, _, rest = line.partition(":")
        if line.startswith(("Comment[", "#")) or (part is None and word == "Controllable"):
            continue
        if part is None and word in ("Subroutine", "Shape"):
            key[word == "Shape"] = rest.strip().removeprefix('"').removesuffix('"')
        elif part is None and word == "Inputs":
            if (key[0], key[1]) in parts:
                raise InputError(f"the circuit {shown(key[0] or 'main')} is defined twice")
            part = parts[key[0], key[1]] = _Part(_ends(rest, True), [], [])
        elif part is not None and word == "Outputs":
            part.outputs.extend(_ends(rest, False))
            part = None
        elif part is not None and (found := _STATEMENT.fullmatch(line)):
            part.body.append(_Statement(found.groupdict(""), source.place))
        else:
            needed = "a gate or Outputs" if part else "Inputs or Subroutine"
            raise InputError(f"needed {needed}, got {shown(line)}")
    if part or ("", "") not in parts:
        raise InputError(f"the file ends, and {'Outputs' if part else 'Inputs'} is missing")
    return parts


def _spelt(parts: dict[str, str], wires: list[int]) -> Iterator[tuple[str, list[int], list[Angle]]]:
    """As standard gates, with the global phase that shows under a control."""
    kind, name = parts["kind"], parts["name"]
    if kind in _PHASES and parts["turn"] and not wires:
        yield "gphase", [], [PI * Fraction(parts["turn"])]
    elif kind == "QRot" and name in _ROTATIONS and parts["angle"]:
        yield _ROTATIONS[name], wires, [_angle(parts["angle"]) * 2]
    elif kind == "QRot" and name == "R(2pi/%)" and Fraction(parts["angle"] or 0):
        yield "p", wires, [PI * 2 / Fraction(parts["angle"])]
    elif kind == "QGate" and name in ("S", "T"):
        yield "p", wires, [PI / (2 if name == "S" else 4)]
    elif kind == "QGate" and name in _GATES:
        yield _GATES[name], wires, []
    elif kind == "QGate" and name == "multinot":
        yield from (("x", [each], []) for each in wires)
    elif kind == "QGate" and name == "iX":
        yield "rx", wires, [-PI]
    elif kind == "QGate" and name == "V":  # Quipper's own decompositions have H, S*, H
        yield "sxdg", wires, []
    elif kind == "QGate" and name == "omega":
        yield "gphase", [], [PI / 4]
    elif kind == "QGate" and name == "W":
        yield from (("cx", wires, []), ("ch", wires[::-1], []), ("cx", wires, []))
    else:
        raise InputError(f"{kind} {shown(name)} is not known")


class _Expansion:
    """Flattens the subroutines, but for repetitions. A scope has each live wire's qubit, or its
    bit's complement.
    """

    def __init__(self, source: Source, parts: dict[tuple[str, str], _Part]) -> None:
        self.source, self.parts, self.main = source, parts, parts["", ""]
        self.own = {wire: number for number, wire in enumerate(self.main.inputs)}
        self.qubits, self.bits, self.extra = len(self.own), 0, 0
        self.spare: list[int] = []
        self.dirty: set[int] = set()
        self.steps: list[_Step] = []

    def live(self, wire: int, scope: dict[int, int], as_qubit: bool = True) -> int:
        if wire not in scope or (as_qubit and scope[wire] < 0):
            raise InputError(f"wire {wire} is {'a bit' if wire in scope else 'not in use'} here")
        return scope[wire]

    def allocated(self, wire: int, is_main: bool) -> int:
        if is_main and wire in self.own and self.own[wire] in self.spare:
            self.spare.remove(qubit := self.own[wire])
        elif not is_main and self.spare:
            qubit = self.spare.pop()
        else:
            qubit, self.qubits = self.qubits, self.qubits + 1
            limits.require(self.qubits, limits.QUBITS, "qubits")
        self.own.update({wire: qubit} if is_main else {})
        self.steps += [Reset(qubit)] * (qubit in self.dirty)
        self.dirty.discard(qubit)
        return qubit

    def ancilla(self, kind: str, wire: int, scope: dict[int, int], back: bool, level: int) -> None:
        if kind.startswith("QInit") == back:
            self.spare.append(qubit := self.live(wire, scope))
            del scope[wire]
        elif wire in scope:
            raise InputError(f"wire {wire} is in use already")
        else:
            qubit = scope[wire] = self.allocated(wire, level == 0)
        self.steps += [_Gate("x", [qubit], (), (), self.source.place)] * kind.endswith("1")

    def ended(self, kind: str, wire: int, scope: dict[int, int]) -> None:
        """By a measurement, which leaves a bit, or by being discarded."""
        qubit = self.live(wire, scope, kind != "CDiscard")
        del scope[wire]
        if qubit >= 0:
            self.spare.append(qubit)
            self.dirty.add(qubit)
        if kind == "QMeas":
            self.steps.append(Measure(qubit, self.bits))
            scope[wire], self.bits = ~self.bits, self.bits + 1

    def call(
        self, parts: dict[str, str], scope: dict[int, int], back: bool, under: Under, level: int
    ) -> None:
        if not parts["name"] or (key := (parts["name"], parts["shape"])) not in self.parts:
            raise InputError(f"the subroutine {shown(parts['name'])} is not defined")
        limits.require(level + 1, limits.NESTING, "levels of subroutines")
        inner, way = self.parts[key], -1 if back != bool(parts["inverse"]) else 1
        before, after = [_numbers(parts["wires"]), _numbers(parts["ends"])][:: -1 if back else 1]
        first, last = [inner.inputs, inner.outputs][::way]
        times = count_of(parts["times"] or "1")
        sizes = [len(set(before)), len(before), len(set(after)), len(after)]
        if sizes != [len(first)] * 2 + [len(last)] * 2 or (times != 1 and len(first) != len(last)):
            raise InputError(f"the wires do not fit the subroutine {shown(parts['name'])}")
        held, place = [self.live(wire, scope, False) for wire in before], self.source.place
        for wire in before:
            del scope[wire]
        for left in range(times, 0, -1):
            self.extra += len(inner.body) + 1
            expected = self.extra + (left - 1) * (len(inner.body) + 1) * (times - left > 1)
            limits.require(expected, limits.UNROLLED_STATEMENTS, "unrolled statements")
            start, given, dirty = len(self.steps), held, len(self.dirty)
            inside = dict(zip(first, held, strict=True))
            self.run(inner, inside, way < 0, under, level + 1)
            self.source.place = place
            held = [self.live(wire, inside, False) for wire in last]
            if left > 1 and dirty == len(self.dirty) and self.looped(left, start, given, held):
                held = given
                break
        if not scope.keys().isdisjoint(after):
            raise InputError("a wire that the subroutine gives back is in use already")
        scope.update(zip(after, held, strict=True))

    def looped(self, times: int, start: int, given: list[int], held: list[int]) -> bool:
        """Repeat the steps from `start` on, if they are gates and can end where they began."""
        steps, place = self.steps[start:], self.source.place
        moved = [pair for pair in zip(given, held, strict=True) if pair[0] != pair[1]]
        if not all(map(_is_unitary, steps)) or (
            moved and (times <= _FEW_TURNS or min(min(moved)) < 0)
        ):
            return False
        places = dict(moved)  # where each qubit's wire is now; an ancilla's is 0, as a spare one's
        for home, _ in moved:
            if (there := places.pop(home)) != home:
                steps.append(_Gate("swap", [there, home], (), (), place))
                places = {wire: there if at == home else at for wire, at in places.items()}
        self.spare = [qubit for qubit in self.spare if qubit not in given]
        self.spare += [qubit for qubit in held if qubit not in given]
        self.steps[start:] = [_Repetition(times, steps, place)]
        return True

    def run(self, part: _Part, scope: dict[int, int], back: bool, outer: Under, level: int) -> None:
        for parts, self.source.place in part.body[:: -1 if back else 1]:
            kind, wires = parts["kind"], _numbers(parts["wires"])
            under = outer * (not parts["free"]) + tuple(
                (self.live(count_of(wire), scope, False), sign != "-")
                for sign, wire in re.findall(r"([-+]?)\s*([0-9]+)", parts["controls"])
            )
            is_lone = len(wires) == 1 and not parts["controls"]
            if kind == "Subroutine":
                self.call(parts, scope, back, under, level)
            elif kind in ("QInit0", "QInit1", "QTerm0", "QTerm1") and is_lone:
                self.ancilla(kind, wires[0], scope, back, level)
            elif kind in ("QMeas", "QDiscard", "CDiscard") and is_lone and not (back or under):
                self.ended(kind, wires[0], scope)
            elif kind not in ("QGate", "QRot", *_PHASES):
                raise InputError(f"{kind[:40]} is not read here")
            else:
                sign = -1 if back != bool(parts["inverse"]) else 1
                for name, on, angles in _spelt(parts, [self.live(each, scope) for each in wires]):
                    turned = tuple(angle * sign for angle in angles)
                    name = "sx" if name == "sxdg" and sign < 0 else name
                    self.steps.append(_Gate(name, on, turned, under, self.source.place))

    def settled(self, scope: dict[int, int]) -> None:
        """A subroutine may hand its wires back in another order, and swaps make up for that."""
        for wire in self.main.outputs:
            self.live(wire, scope, False)
        holders = {qubit: wire for wire, qubit in scope.items()}
        for wire in self.main.outputs:
            qubit, home = scope[wire], self.own.get(wire, -1)
            if min(qubit, home) >= 0 and qubit != home and home in holders:
                self.steps.append(_Gate("swap", [qubit, home], (), (), self.source.place))
                other = holders[qubit] = holders[home]
                scope[other], scope[wire], holders[home] = qubit, home, wire


def _add(builder: Builder, gate: _Gate) -> None:
    tests: list[Condition] = [
        ("==", ("bit", ~wire), ("int", int(value))) for wire, value in gate.under if wire < 0
    ]
    inner = Builder() if tests else builder
    quarters = {1: "t", 2: "s", 6: "sdg", 7: "tdg"}
    name = quarters.get(gate.angles[0].eighths() or 0) if gate.name == "p" else None
    under = [each for each in gate.under if each[0] >= 0]
    inner.gate(name or gate.name, gate.targets, () if name else gate.angles, under)
    if tests:
        limits.require(len(tests), limits.NESTING, "bits that control one gate")
        condition = reduce(lambda left, right: ("&&", left, right), tests)
        builder.fence(Branch(condition, inner.finished(), Block()))


def _assemble(builder: Builder, steps: list[_Step], source: Source) -> None:
    for step in steps:
        if isinstance(step, _Gate):
            source.place = step.place
            builder.mark(step.place)
            _add(builder, step)
        elif isinstance(step, _Repetition):
            with builder.repeated(step.times):
                _assemble(builder, step.steps, source)
                source.place = step.place
        else:
            builder.fence(step)


def read(text: str, name: str) -> Program:
    with (source := Source(text, name, "Quipper ASCII")).blaming():
        flat = _Expansion(source, _parts(source))
        flat.run(flat.main, scope := dict(flat.own), False, (), 0)
        flat.settled(scope)
        builder = Builder()
        _assemble(builder, flat.steps, source)
    names = tuple(f"q{number}" for number in range(flat.qubits))
    outputs = tuple(sorted(scope[wire] for wire in flat.main.outputs if scope[wire] >= 0))
    lines = Lines(names, (*range(len(flat.main.inputs)),), outputs)
    return program(builder, flat.qubits, flat.bits, lines)
