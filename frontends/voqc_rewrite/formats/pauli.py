"""Litinski's form: layers of rotations and measurements of Pauli products, and a last Clifford.

docs/formats.md has the grammar. `rotate a P` is exp(-i·a·P), so a T gate is `rotate pi/8 +Z0`.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from voqc_engine.gates.lowering import lower
from voqc_engine.ir.angle import PI, Angle
from voqc_engine.ir.block import Barrier, Block, Branch, Measure
from voqc_engine.ir.conjugation import Step, Strings, is_clifford, undone
from voqc_engine.ir.final import with_measurements_last
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import CX, RZ, H, X
from voqc_engine.ir.program import Header, Program
from voqc_engine.ir.strings import Pauli, String, add_turn, bits_of, clashes
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place

_MOST_PRODUCTS = 100_000
_HEAD = ("PAULI", 1), ("qubits", limits.QUBITS), ("bits", limits.BITS)
_FRAME: dict[str, tuple[int, Any]] = {"h": (H, None), "x": (X, None), "cx": (CX, None)}
_FRAME |= {"s": (RZ, PI / 2), "z": (RZ, PI), "sdg": (RZ, -PI / 2)}
_GATE = re.compile(r"(?:cx \d{1,9}|h|x|s|z|sdg) \d{1,9}")
_TERM = r"(?:(\d{1,400}(?:\.\d{1,400})?(?:e[-+]?\d{1,3})?)(?:\*(pi))?|(pi))(?:/([1-9]\d{0,400}))?"
_PRODUCT = r"([-+])((?: ?[XYZ]\d{1,9})+)"
_ROTATION = re.compile(rf"(?:if (\d{{1,9}}) )?rotate ([-+]?{_TERM}(?:[-+]{_TERM})?) {_PRODUCT}")
_MEASUREMENT = re.compile(rf"measure {_PRODUCT} -> (\d{{1,9}})")


class _Line(NamedTuple):
    """A measurement into the `bit` if it has no angle; else an rz, under the bit if that is one."""

    angle: Angle | None
    string: Pauli
    bit: int = -1

    def __str__(self) -> str:
        xs, zs, is_negated = self.string
        letters = (f"{' XZY'[(xs >> w & 1) + 2 * (zs >> w & 1)]}{w}" for w in bits_of(xs | zs))
        product = "+-"[is_negated] + " ".join(letters)
        if self.angle is None:
            return f"  measure {product} -> {self.bit}"
        return f"  {f'if {self.bit} ' * (self.bit >= 0)}rotate {self.angle / 2} {product}"


def _turns(gates: GateList) -> Iterator[tuple[Angle, Pauli]]:
    for kind, wires, angle in lower(gates):
        first, last = 1 << wires[0], 1 << wires[-1]
        z, x = Pauli(0, first), Pauli(last, 0)
        if kind == CX:
            yield from ((PI / 2, z), (PI / 2, x), (-PI / 2, Pauli(last, first)))
        elif kind == H:
            yield from ((PI / 2, each) for each in (z, x, z))
        else:
            yield (angle, z) if kind == RZ else (PI, x)


def _tested(branch: Branch) -> int | None:
    match () if branch.otherwise.gates or branch.then.fences else branch.condition:
        case ("bit", bit) | ("==", ("bit", bit) | ("bits", bit, 1), ("int", 1)):
            return int(bit)
    return None


def _events(block: Block) -> Iterator[Step | _Line]:
    for part in block.parts():
        if isinstance(part, GateList):
            for step in lower(part):
                yield step if is_clifford(step) else _Line(step[2], Pauli(0, 1 << step[1][0]))
        elif isinstance(part, Measure):
            yield _Line(None, Pauli(0, 1 << part.qubit), part.bit)
        elif isinstance(part, Branch) and (bit := _tested(part)) is not None:
            yield from (_Line(*each, bit) for each in _turns(part.then.gates))
        elif not isinstance(part, Barrier):
            what = getattr(part, "name", "") or type(part).__name__.lower()
            known = "gates, measurements, and gates under one bit"
            raise InputError(f"the Pauli form has no {what} like this one: it has {known}")


def _last_measurements(lines: list[_Line]) -> int:
    return max((n + 1 for n, each in enumerate(lines) if each.angle is not None), default=0)


def _layers(lines: list[_Line]) -> Iterator[str]:
    """Each line comes as early as its product and its bit allow."""
    members, users = list[int](), dict[int, int]()
    for number, clashing in enumerate(clashes([String(*each.string[:2]) for each in lines])):
        if (bit := lines[number].bit) >= 0:
            clashing |= users.get(bit, 0)
            users[bit] = users.get(bit, 0) | 1 << number
        level = len(members)
        while level and not members[level - 1] & clashing:
            level -= 1
        members += [0] * (level == len(members))
        members[level] |= 1 << number
    for each in members:
        yield from ("layer", *(str(lines[number]) for number in bits_of(each)))


def write_pauli(circuit: Program, warn: Callable[[str], None]) -> list[bytes]:
    if circuit.header.layouts or any(each.gates.symbols() for each in circuit.block.nested()):
        raise InputError("the Pauli form has no layouts and no parameters")
    events = [*_events(with_measurements_last(circuit.block.unrolled()))]
    lines = [each for each in events if isinstance(each, _Line)]
    limits.require(len(lines), _MOST_PRODUCTS, "rotations and measurements in the Pauli form")
    if any(isinstance(each, Barrier) for each in circuit.block.fences):
        warn("warning: the Pauli form has no barriers, so they are left out")
    strings, number, frame = Strings(circuit.num_qubits), len(lines), list[str]()
    for event in reversed(events):
        if isinstance(event, _Line):
            strings.put(number := number - 1, event.string)
            continue
        strings.apply(undone([event]))
        quarters = event[2].eighths() // 2 if event[0] == RZ else 0
        name = {H: "h", X: "x", CX: "cx"}.get(event[0]) or ("", "s", "z", "sdg")[quarters]
        frame += [f"  {name} {' '.join(map(str, event[1]))}"] * bool(name)
    lines = [a._replace(string=b) for a, b in zip(lines, strings.rows(len(lines)), strict=True)]
    head, last = (
        f"PAULI 1\nqubits {circuit.num_qubits}\nbits {circuit.num_bits}",
        _last_measurements(lines),
    )
    text = [head, *_layers(lines[:last]), *_layers(lines[last:]), "frame", *reversed(frame), ""]
    return ["\n".join(text).encode()]


def _angle(text: str) -> Angle:
    terms = []
    for sign, number, times_pi, pi, divisor in re.findall(f"([-+]?){_TERM}", text):
        value = Angle.from_decimal(number or "1") / int(divisor or 1) * (-1 if sign == "-" else 1)
        if value.pi and times_pi:
            raise InputError(f"the angle {text[:40]} has pi twice")
        terms.append(PI * value.radians if times_pi or pi else value)
    return Angle.total(terms)


class _Reader:
    def __init__(self) -> None:
        self.sizes, self.section = dict[str, int](), ""
        self.lines, self.frame, self.block = list[_Line](), list[Step](), Block()

    def below(self, text: str, what: str) -> int:
        if int(text) >= self.sizes[f"{what}s"]:
            raise InputError(f"there is no {what} {text}")
        return int(text)

    def product(self, sign: str, text: str) -> Pauli:
        found = {self.below(q, "qubit"): letter for letter, q in re.findall(r"(\w)(\d+)", text)}
        if len(found) < sum(map(str.isalpha, text)):
            raise InputError("a product has one qubit twice")
        xs, zs = (sum(1 << q for q in found if found[q] in axis) for axis in ("XY", "YZ"))
        return Pauli(xs, zs, sign == "-")

    def line(self, words: list[str]) -> None:
        text = " ".join(words)
        if len(self.sizes) < len(_HEAD):
            name, most = _HEAD[len(self.sizes)]
            if not re.fullmatch(rf"{name} \d{{1,9}}", text) or int(words[1]) > most:
                raise InputError(f"expected '{name}' and a number up to {most:,}")
            self.sizes[name] = int(words[1])
        elif self.section == "frame":
            if not _GATE.fullmatch(text):
                raise InputError("expected h, x, s, z or sdg and a qubit, or cx and two")
            if len({*(wires := [self.below(each, "qubit") for each in words[1:]])}) < len(wires):
                raise InputError("a gate uses one qubit twice")
            self.frame.append((_FRAME[words[0]][0], wires, _FRAME[words[0]][1]))
        elif text in ("layer", "frame"):
            self.section = text
        elif self.section and (found := _ROTATION.fullmatch(text)):
            bit = self.below(found[1], "bit") if found[1] else -1
            self.lines.append(_Line(_angle(found[2]) * 2, self.product(*found.groups()[-2:]), bit))
        elif self.section and (found := _MEASUREMENT.fullmatch(text)):
            self.lines.append(
                _Line(None, self.product(found[1], found[2]), self.below(found[3], "bit"))
            )
        else:
            raise InputError("expected 'layer', 'frame', or in a layer a rotation or a measurement")
        limits.require(len(self.lines), _MOST_PRODUCTS, "rotations and measurements")

    def add(self, angle: Angle | None, string: Pauli, bit: int) -> None:
        limits.require(len(self.block.gates), limits.GATES, "gates")
        if angle is not None:
            add_turn(
                gates := GateList(), String(*string[:2]), -angle if string.is_negated else angle
            )
            self.block.add(gates if bit < 0 else Branch(("bit", bit), Block(gates), Block()))
            return
        (own := Strings((string.xs | string.zs).bit_length())).put(0, string)
        ladder, (wire,) = own.isolate(0)
        ladder += [(X, (wire,), None)] * own.signs
        for step in ladder:
            self.block.gates.add(*step)
        self.block.add(Measure(wire, bit))
        for step in undone(ladder):
            self.block.gates.add(*step)

    def program(self) -> Program:
        """The last measurements come after the frame, where they are mostly of single qubits."""
        last, ends = _last_measurements(self.lines), Strings(self.sizes["qubits"])
        for number, line in enumerate(self.lines):
            self.add(*line) if number < last else ends.put(number - last, line.string)
        ends.apply(self.frame)
        for step in self.frame:
            self.block.gates.add(*step)
        for string, line in zip(ends.rows(len(self.lines) - last), self.lines[last:], strict=True):
            self.add(None, string, line.bit)
        header = Header.plain(self.sizes["qubits"], self.sizes["bits"])
        return Program(header._replace(dialect="pauli", has_phase=False), self.block)


def read(text: str, name: str) -> Program:
    reader, number = _Reader(), 0
    try:
        for line in text.splitlines():
            number += 1
            if words := line.partition("#")[0].split():
                reader.line(words)
        if reader.section != "frame":
            raise InputError("the file ends before its 'frame'")
        return reader.program()
    except InputError as error:
        raise error.located(Place(name, max(number, 1))) from None
