"""The .qc format of QCViewer, T-par and Feynman."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import Barrier, Measure, Opaque, Reset
from voqc_engine.circuit.kinds import CCX, CCZ, CX, FENCE, RZ, H, X
from voqc_engine.circuit.program import Lines, Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place, plural

from ..assembly import Assembly
from .lines import Source, count_of, numbered, program, shown, wire

# A gate's last wires are its targets, and any before them are controls.
_GATES = {
    **dict.fromkeys(("x", "not", "tof", "cnot", "toffoli"), "x"),
    **dict.fromkeys(("z", "zd", "z*", "cz", "ccz"), "z"),
    **dict.fromkeys(("swap", "f", "fredkin"), "swap"),
    **{"h": "h", "y": "y", "s": "s", "p": "s", "s*": "sdg", "p*": "sdg", "t": "t", "t*": "tdg"},
    **{"rz": "p", "rx": "rx", "ry": "ry"},
}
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


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.heads = source, dict[str, tuple[list[str], Place]]()
        self.parts: dict[str, _Part] = {}
        self.open: _Part | None = None
        self.sizes: dict[str, tuple[int, int]] = {}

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
        """The statements that a part runs, and its levels of subcircuits."""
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
                total, levels = total + each.times * (1 + inner[0]), max(levels, inner[1] + 1)
                self.source.place, extra = each.place, total - len(self.parts[name].body)
                limits.require(extra, limits.UNROLLED_STATEMENTS, "unrolled statements")
                limits.require(levels, limits.DEFINITION_NESTING, "levels of subcircuits")
            self.sizes[name] = total, levels
        return self.sizes[name]

    def gate(self, each: _Statement, numbers: Mapping[str, int]) -> None:
        word = each.name.lower()
        name = "x" if re.fullmatch(r"t[0-9]+", word) else _GATES.get(word)
        if name is None:
            raise InputError(f"the gate {shown(each.name)} is not known")
        count = len(each.wires) - 1 - (name == "swap")
        if count < 0 or (word[1:].isdigit() and word[1:] != str(len(each.wires))):
            raise InputError(f"{each.name[:40]} cannot be on {plural(len(each.wires), 'wire')}")
        if count and name in _UNCONTROLLED:
            raise InputError(f"{each.name} takes one wire and no control")
        under = [
            (numbers[text], True)
            if text in numbers
            else (wire(text.removesuffix("'"), numbers), False)
            for text in each.wires[:count]
        ]
        targets = [wire(text, numbers) for text in each.wires[count:]]
        self.assembly.gate(name, targets, [] if each.angle is None else [_angle(each.angle)], under)

    def run(self, part: _Part, numbers: Mapping[str, int]) -> None:
        for each in part.body:
            for _ in range(each.times):
                self.source.place = each.place
                if (inner := self.parts.get(each.name)) is None:
                    self.gate(each, numbers)
                    continue
                if len(each.wires) != len(inner.wires) or each.angle is not None:
                    raise InputError(f"{each.name} needs {plural(len(inner.wires), 'wire')}")
                given = [wire(text, numbers) for text in each.wires]
                own = dict(zip(inner.wires, given, strict=True))
                self.run(inner, ChainMap(own, self.numbers))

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
        self.numbers, self.assembly = numbered(names), Assembly(len(names))
        inputs, outputs = self.listed(".i"), self.listed(".o")
        lines = Lines(tuple(names), (*range(len(names)),) if inputs is None else inputs, outputs)
        self.size("main", ())
        self.run(self.parts["main"], self.numbers)
        header, block = program(self.assembly.finished(), len(names), lines=lines)
        return Program(header._replace(dialect="qc"), block)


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


def _turn(angle: Angle) -> list[str]:
    if (eighths := angle.eighths()) is not None:
        return _TURNS[eighths]
    top, bottom = angle.pi.numerator, angle.pi.denominator
    if angle.radians or bottom & (bottom - 1):
        return [f"Rz({angle.reduced()!r})"]
    return [f"Rz({top}pi/2^{bottom.bit_length() - 1})"]


def write_qc(circuit: Program, warn: Callable[[str], None]) -> Iterator[bytes]:
    block, header = circuit.block.unrolled().bare(), circuit.header
    for fence in (each for each in block.fences if not isinstance(each, Barrier)):
        kinds = {Measure: "measurements", Reset: "resets", Opaque: "opaque operations"}
        raise InputError(f".qc has no {kinds.get(type(fence), 'branches')}; write OpenQASM")
    angles = [angle for angle, _ in block.gates.rotations()]
    if symbols := set().union(*(angle.symbols for angle in angles)):
        raise InputError(f".qc has no parameters such as '{min(symbols)[0]}'; write OpenQASM 3")
    if block.fences:
        warn(".qc has no barriers, so they were left out")
    if header.has_phase and block.gates.phase().wrapped():
        warn(".qc has no global phase, so it was left out")
    if any(angle.eighths() is None for angle in angles):
        warn("some rotations are written as Rz, which not every reader of .qc knows")
    return _text(circuit.with_block(block))


def _text(circuit: Program) -> Iterator[bytes]:
    names, inputs, outputs = _lines(circuit)
    layouts = zip(("initial", "final"), circuit.header.layouts or (), strict=False)
    lines = [f"# {which}_layout: {list(layout)}" for which, layout in layouts]
    for key, wires in (".v", range(len(names))), (".i", inputs), (".o", outputs):
        lines += [] if wires is None else [" ".join([key, *(names[each] for each in wires)])]
    yield "\n".join([*lines, "", "BEGIN", ""]).encode()
    for kind, on, detail in circuit.block.gates:
        for head in _turn(detail) if kind == RZ else () if kind == FENCE else [_HEADS[kind]]:
            yield f"{head} {' '.join([names[each] for each in on])}\n".encode()
    yield b"END\n"
