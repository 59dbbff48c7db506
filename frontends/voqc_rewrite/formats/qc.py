"""The .qc format of QCViewer, T-par and Feynman."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from fractions import Fraction
from typing import NamedTuple

from voqc_engine.gates.builder import Builder
from voqc_engine.ir.angle import PI, Angle
from voqc_engine.ir.block import Barrier, Loop, Measure, Opaque, Reset, fence_qubits
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import CCX, CCZ, CX, RZ, H, X
from voqc_engine.ir.program import Lines, Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place, plural

from .lines import Source, count_of, numbered, program, shown, wire

# A gate's last wires are its targets, and any before them are controls.
_GATES = {
    **dict.fromkeys(("x", "not", "tof", "cnot", "toffoli"), "x"),
    **dict.fromkeys(("z", "zd", "z*", "cz", "ccz"), "z"),
    **dict.fromkeys(("swap", "f", "fre", "fred", "fredkin"), "swap"),
    **{"h": "h", "y": "y", "s": "s", "p": "s", "s*": "sdg", "p*": "sdg", "t": "t", "t*": "tdg"},
    **{"rz": "p", "r": "p", "rx": "rx", "ry": "ry"},
}
_COUNTED = {"t": "x", "f": "swap"}  # as in t3 and f3
_ORDER = 8  # so many of any gate without an angle do nothing
_MOST_UNROLLED = 100_000  # gates, for a circuit from OpenQASM: not every tool reads subcircuits
_UNCONTROLLED = "t", "tdg", "p", "rx", "ry"  # tools disagree on what controls would mean
_STATEMENT = re.compile(r"([^\s(^]+)(?:\(([^()]*)\))?(?:\s*\^\s*([0-9]+))?(?:\s+(.*))?")
_OF_PI = re.compile(r"([0-9]*)\*?pi(?:/([0-9]+)(?:\^([0-9]{1,3}))?)?")
_DECIMAL = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?")
_HEADS = {H: "H", X: "X", CX: "tof", CCX: "tof", CCZ: "Z"}
_TURNS = [[], ["T"], ["S"], ["S", "T"], ["Z"], ["Z", "T"], ["S*"], ["T*"]]  # by eighths


class _Statement(NamedTuple):
    name: str
    angle: str | None
    times: int
    wires: list[str]
    place: Place


class _Part(NamedTuple):
    """The main circuit or a subcircuit."""

    wires: list[str]
    body: list[_Statement]


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _angle(text: str) -> Angle:
    text = "".join(text.lower().split())
    sign, rest = -1 if text.startswith("-") else 1, text[text.startswith(("-", "+")) :]
    if (found := _OF_PI.fullmatch(rest)) and (base := count_of(found[2] or "1")):
        limits.require(base.bit_length() * int(found[3] or 1), limits.NUMBER_BITS, "bits")
        return Angle(Fraction(sign * count_of(found[1] or "1"), base ** int(found[3] or 1)))
    if _DECIMAL.fullmatch(rest):
        return Angle.from_decimal(rest) * sign
    raise InputError(f"the angle {shown(text)} is neither a decimal nor a part of pi, as 3pi/2^4")


def _in_half_turns(gate: _Statement) -> Angle | None:
    """QCViewer writes RZ(0.25) for T. Feynman writes Rz, and radians."""
    top, slash, bottom = "".join((gate.angle or "").lower().split()).partition("/")
    numbers = [top[top.startswith(("-", "+")) :], *[bottom] * bool(slash)]
    if gate.name not in ("R", "RZ", "RX", "RY") or not all(map(_DECIMAL.fullmatch, numbers)):
        return None
    if gate.name in ("RX", "RY"):
        cause = f"QCViewer's {gate.name} is no rotation"
        raise InputError(f"{cause}: write {gate.name.title()} for one by radians")
    sizes = [Angle.from_decimal(each).radians for each in (*numbers, "1")]
    return PI * sizes[0] / sizes[1] * (-1 if top.startswith("-") else 1) if sizes[1] else None


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.heads = source, dict[str, tuple[list[str], Place]]()
        self.parts: dict[str, _Part] = {}
        self.open: _Part | None = None
        self.sizes: dict[str, tuple[int, int]] = {}
        self.warnings: list[str] = []

    def line(self, line: str) -> None:
        word, *rest = _words(line.replace("(", " ").replace(")", " ")) or [line]
        if word.lower() == "end" and self.open:
            self.open = None
        elif word.lower() == "begin" and not self.open:
            name = rest[0] if rest else "main"
            if name in self.parts:
                raise InputError(f"the circuit {shown(name)} is defined twice")
            self.open = self.parts[name] = _Part(list(numbered(rest[1:])), [])
        elif self.open and word.lower() != "begin" and (found := _STATEMENT.fullmatch(line)):
            times, wires = count_of(found[3] or "1"), _words(found[4] or "")
            self.open.body.append(_Statement(found[1], found[2], times, wires, self.source.place))
        elif not self.open and word.lower() in (".v", ".i", ".o", ".c", ".ov", ".ol"):
            earlier = self.heads.get(word.lower(), ([],))[0]
            self.heads[word.lower()] = earlier + _words(line)[1:], self.source.place
        else:
            needed = "a gate or END" if self.open else ".v, .i, .o or BEGIN"
            raise InputError(f"needed {needed}, got {shown(word)}")

    def size(self, name: str, parents: tuple[str, ...]) -> tuple[int, int]:
        """The statements that a part runs, a repeated one once, and its levels of subcircuits."""
        limits.require(len(parents), limits.DEFINITION_NESTING, "levels of subcircuits")
        if name not in self.sizes:
            total = levels = 0
            for each in self.parts[name].body:
                self.source.place = each.place
                if each.name in (*parents, name):
                    raise InputError(f"the subcircuit {shown(each.name)} uses itself")
                inner = (
                    self.size(each.name, (*parents, name)) if each.name in self.parts else (0, 0)
                )
                total, levels = total + 1 + inner[0], max(levels, inner[1] + 1)
                self.source.place, extra = each.place, total - len(self.parts[name].body)
                limits.require(extra, limits.UNROLLED_STATEMENTS, "unrolled statements")
                limits.require(levels, limits.DEFINITION_NESTING, "levels of subcircuits")
            self.sizes[name] = total, levels
        return self.sizes[name]

    def gate(self, each: _Statement, numbers: Mapping[str, int]) -> None:
        word = each.name.lower()
        name = _GATES.get(word) if not re.fullmatch("[tf][0-9]+", word) else _COUNTED[word[0]]
        if name is None:
            raise InputError(f"the gate {shown(each.name)} is not known")
        count = len(each.wires) - 1 - (name == "swap")
        named = count_of(word[1:]) if word[1:].isdigit() else len(each.wires)
        if named < len(each.wires) and not self.warnings:
            cause = f"{each.name[:40]} is on {len(each.wires)} wires; as in QCViewer, all count"
            self.warnings.append(f"{each.place}: warning: {cause}")
        if count < 0 or named > len(each.wires):
            raise InputError(f"{each.name[:40]} cannot be on {plural(len(each.wires), 'wire')}")
        angle = None if each.angle is None else _in_half_turns(each)
        if count and name in _UNCONTROLLED and angle is None:
            raise InputError(f"{each.name} takes one wire and no control")
        under = [
            (numbers[text], True)
            if text in numbers
            else (wire(text.removesuffix("'"), numbers), False)
            for text in each.wires[:count]
        ]
        targets = [wire(text, numbers) for text in each.wires[count:]]
        angles = [] if each.angle is None else [_angle(each.angle) if angle is None else angle]
        if angles:
            self.builder.gate(name, targets, [angles[0] * each.times], under)
        for _ in range(0 if angles else each.times % _ORDER):
            self.builder.gate(name, targets, (), under)

    def run(self, part: _Part, numbers: Mapping[str, int]) -> None:
        for each in part.body:
            self.source.place = each.place
            self.builder.mark(each.place)
            if (inner := self.parts.get(each.name)) is None:
                self.gate(each, numbers)
                continue
            if len(each.wires) != len(inner.wires) or each.angle is not None:
                raise InputError(f"{each.name} needs {plural(len(inner.wires), 'wire')}")
            given = [wire(text, numbers) for text in each.wires]
            own = dict(zip(inner.wires, given, strict=True))
            with nullcontext() if each.times == 1 else self.builder.repeated(each.times):
                self.run(inner, ChainMap(own, self.numbers))
                self.source.place = each.place

    def listed(self, key: str) -> tuple[int, ...] | None:
        if key not in self.heads:
            return None
        names, self.source.place = self.heads[key]
        return tuple(wire(name, self.numbers) for name in names)

    def circuit(self) -> Program:
        for line in self.source:
            for statement in filter(str.strip, line.partition("#")[0].split(";")):
                self.line(statement.strip())
        if self.open or "main" not in self.parts or ".v" not in self.heads:
            lacking = "END" if self.open else "BEGIN" if ".v" in self.heads else ".v"
            raise InputError(f"the file ends, and {lacking} is missing")
        names, self.source.place = self.heads[".v"]
        self.numbers, self.builder = numbered(names), Builder()
        inputs, outputs = self.listed(".i"), self.listed(".o")
        lines = Lines(tuple(names), (*range(len(names)),) if inputs is None else inputs, outputs)
        self.size("main", ())
        self.run(self.parts["main"], self.numbers)
        header, block = program(self.builder, len(names), lines=lines)
        return Program(
            header._replace(dialect="qc", warnings=(*header.warnings, *self.warnings)), block
        )


def read(text: str, name: str) -> Program:
    with (source := Source(text, name, ".qc format")).blaming():
        return _Reader(source).circuit()


def _lines(circuit: Program) -> Lines:
    """Those of the input, led through the layouts if it has been routed since."""
    given, count = circuit.header.lines, circuit.num_qubits
    plain = tuple(f"q{number}" for number in range(count))
    if given and circuit.header.device and circuit.header.layouts:
        starts, ends = circuit.header.layouts
        if len(starts) == len(given.names):
            outputs = given.outputs and tuple(ends[q] for q in given.outputs)
            return Lines(plain, tuple(starts[q] for q in given.inputs), outputs)
    elif given and len(given.names) == count:
        is_safe = all(re.fullmatch(r"[^\s#;,()^]*[^\s#;,()^']", name) for name in given.names)
        return given if is_safe else given._replace(names=plain)
    return Lines(plain, (*range(count),), None)


def _turn(angle: Angle, is_in_loop: bool) -> list[str]:
    """A loop multiplies what is rounded away, so it gets more digits than a float has."""
    if (eighths := angle.eighths()) is not None:
        return _TURNS[eighths]
    top, bottom = angle.pi.numerator, angle.pi.denominator
    if angle.radians or bottom & (bottom - 1):
        return [f"Rz({angle.as_decimal() if is_in_loop else repr(angle.reduced())})"]
    return [f"Rz({top}pi/2^{bottom.bit_length() - 1})"]


def write_qc(circuit: Program, warn: Callable[[str], None]) -> Iterator[bytes]:
    block, header = circuit.block.bare(), circuit.header
    loops = [each for each in block.fences if isinstance(each, Loop)]
    if (
        not header.lines
        and sum(each.times * len(each.body.gates) for each in loops) <= _MOST_UNROLLED
    ):
        block = block.unrolled()
    for fence in (each for each in block.fences if not isinstance(each, Barrier | Loop)):
        kinds = {Measure: "measurements", Reset: "resets", Opaque: "opaque operations"}
        raise InputError(f".qc has no {kinds.get(type(fence), 'branches')}; write OpenQASM")
    angles = [angle for inner in block.nested() for angle, _ in inner.gates.rotations()]
    if symbols := set().union(*(angle.symbols for angle in angles)):
        raise InputError(f".qc has no parameters such as '{min(symbols)[0]}'; write OpenQASM 3")
    if any(isinstance(each, Barrier) for each in block.fences):
        warn(".qc has no barriers, so they were left out")
    if header.has_phase and any(inner.gates.phase().wrapped() for inner in block.nested()):
        warn(".qc has no global phase, so it was left out")
    if any(angle.eighths() is None for angle in angles):
        warn("some rotations are written as Rz, which not every reader of .qc knows")
    return _text(circuit.with_block(block))


def _gates(gates: GateList, names: Sequence[str], is_in_loop: bool) -> Iterator[bytes]:
    for kind, on, detail in gates:
        for head in _turn(detail, is_in_loop) if kind == RZ else [_HEADS[kind]]:
            yield f"{head} {' '.join([names[each] for each in on])}\n".encode()


def _text(circuit: Program) -> Iterator[bytes]:
    names, inputs, outputs = _lines(circuit)
    layouts = zip(("initial", "final"), circuit.header.layouts or (), strict=False)
    lines = [f"# {which}_layout: {list(layout)}" for which, layout in layouts]
    for key, wires in (".v", range(len(names))), (".i", inputs), (".o", outputs):
        lines += [] if wires is None else [" ".join([key, *(names[each] for each in wires)])]
    yield "\n".join([*lines, "", ""]).encode()
    parts = [each for each in circuit.block.parts() if not isinstance(each, Barrier)]
    calls: dict[int, bytes] = {}
    for number, part in enumerate(parts):
        if isinstance(part, Loop) and part.times > 1 and len(part.body.gates):
            name, on = f"step{len(calls) + 1}", " ".join(names[q] for q in fence_qubits(part))
            calls[number] = f"{name}^{part.times} {on}\n".encode()
            yield f"BEGIN {name}({on})\n".encode()
            yield from _gates(part.body.gates, names, True)
            yield f"END {name}\n\n".encode()
    yield b"BEGIN\n"
    for number, part in enumerate(parts):
        if number in calls:
            yield calls[number]
        elif isinstance(part, GateList) or isinstance(part, Loop) and part.times:
            yield from _gates(part.body.gates if isinstance(part, Loop) else part, names, False)
    yield b"END\n"
