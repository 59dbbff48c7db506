"""A circuit to OpenQASM 2 or 3 text."""

from collections.abc import Iterator, Sequence

from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import (
    Barrier,
    Block,
    Branch,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    Reset,
    bits_written,
    fence_qubits,
)
from voqc_engine.circuit.census import census
from voqc_engine.circuit.conditions import Condition, bits_read
from voqc_engine.circuit.gates import GateList
from voqc_engine.circuit.labels import Label
from voqc_engine.circuit.program import Header, Program
from voqc_engine.circuit.written import kept_labels, outside_kept
from voqc_engine.support.errors import InputError

from . import conditions
from .names import Names, parameters_of
from .printer import Printer
from .syntax import APART
from .verbatim import Delay, Pragma

_CCZ = "gate ccz a,b,c { h c; ccx a,b,c; h c; }\n"
_INCLUDED = {  # the named gates that need no definition, by version
    2: {"id", "y", "u2", "rx", "ry", "cy", "cz", "ch", "crz"},
    3: {
        "id",
        "y",
        "sx",
        "rx",
        "ry",
        "cy",
        "cz",
        "ch",
        "cp",
        "crx",
        "cry",
        "crz",
        "cu",
        "swap",
        "cswap",
    },
}
_USUAL = {  # definitions in OpenQASM 2 that are plainer than the expansion
    "u": "gate u(theta,phi,lambda) a { U(theta,phi,lambda) a; }\n",
    "sx": "gate sx a { sdg a; h a; sdg a; }\n",
}


class _Writer:
    """Names everything first. The subclasses know each version's statements."""

    version: int
    include: str

    def __init__(self, circuit: Program) -> None:
        self.header, self.top = circuit.header, circuit.block
        self.fences = list(self.top.all_fences())
        labels = [label for block in self.top.nested() for label in kept_labels(block.gates)]
        self.has_ccz = any(census(block.gates)[6] for block in self.top.nested())
        used = {label.name for label in labels if label.is_standard} | (
            {"ccz"} if self.has_ccz else set()
        )
        self.opaque = {name: shape for name, *shape in self.header.opaque}
        for fence in self.fences:
            if isinstance(fence, Opaque) and not fence.payload:
                self.opaque.setdefault(fence.name, [len(fence.angles), len(fence.qubits)])
        wanted = [register.name for register in self.header.registers]
        self.names = Names(
            self.version, [*wanted, *self.opaque, *dict(self.header.parameters)], used
        )
        self.gate_names = {name: self.names.fresh(name, own=True) for name in self.opaque}
        self.registers = [self.names.register(name) for name in wanted]
        self.physical = self.header.physical and self.version == 3
        self.named, self.defined, self.spelling = (
            self.header.named,
            dict[str, Label](),
            dict[Label, str](),
        )
        for label in labels:
            self.spelling[label] = self.spelling.get(label) or self.name_of(label)
        self.qubits: list[bytes] = []
        self.bits: list[str] = []
        self.spans: dict[tuple[int, int], str] = {}
        for register, name in zip(self.header.registers, self.registers, strict=True):
            bare = register.scalar and self.version == 3
            members = [name] if bare else [f"{name}[{i}]" for i in range(register.size)]
            if register.quantum:
                self.qubits += map(str.encode, members)
            else:
                self.spans[len(self.bits), register.size] = name
                self.bits += members
        if self.physical:
            self.qubits = [b"$%d" % wire for wire in range(len(self.qubits))]

    def name_of(self, label: Label) -> str:
        if label.is_standard and label.name == "u" and self.version == 3:
            return "U"
        name = label.name if label.is_standard else self.names.fresh(label.name, own=True)
        if not (label.is_standard and name in _INCLUDED[self.version]):
            self.defined.setdefault(name, label)
        return name

    def definition(self, name: str, label: Label) -> str:
        if label.is_standard and name in _USUAL:
            return _USUAL[name]
        blanks = [self.names.fresh(f"a{i}") for i in range(len(label.scales))]
        formal = [self.names.fresh(f"w{i}") for i in range(label.qubits)]
        self.names.taken -= {*blanks, *formal}
        outer = self.qubits, self.named
        self.qubits, self.named = [wire.encode() for wire in formal], Header().named
        body = b"".join(self.block(Block(label.expanded([*map(Angle.symbol, blanks)])), " "))
        self.qubits, self.named = outer
        head = name + f"({','.join(blanks)})" * bool(blanks)
        return f"gate {head} {','.join(formal)} {{{body.decode().replace(chr(10), '')} }}\n"

    def declarations(self) -> Iterator[str]:
        raise NotImplementedError

    def control(self, fence: Branch | Loop, prefix: str) -> Iterator[bytes]:
        raise NotImplementedError

    def parameters(self) -> list[str]:
        symbols = [symbol for block in self.top.nested() for symbol in block.gates.symbols()]
        for fence in self.fences:
            if isinstance(fence, Opaque):
                symbols += (name for angle in fence.angles for name, _ in angle.symbols)
        found = sorted({name for symbol in symbols for name in parameters_of(symbol)})
        return list(
            dict.fromkeys([*(dict(self.header.parameters) if self.version == 3 else ()), *found])
        )

    def text(self) -> Iterator[bytes]:
        lines = [f'OPENQASM {self.version}.0;\ninclude "{self.include}";\n']
        for name, layout in zip(("initial", "final"), self.header.layouts or (), strict=False):
            lines.append(f"// {name}_layout: {list(layout)}\n")
        lines += [_CCZ] * self.has_ccz + [self.definition(*each) for each in self.defined.items()]
        lines += (self.pragma(line) for line in self.header.pragmas)
        kinds = dict(self.header.parameters)
        for name in self.parameters():
            kind = kinds.get(name, "float[64]")
            lines.append(f"input {kind} {self.names.declare_parameter(name, kind)};\n")
        yield "".join([*lines, *self.declarations()]).encode()
        yield from self.block(self.top, "")

    def block(self, block: Block, prefix: str) -> Iterator[bytes]:
        printer = Printer(block.gates, self.qubits, self.named, self.spelling, self.names.angle)
        latest = None
        for position, number in [*block.gates.fence_positions(), (len(block.gates), -1)]:
            while lines := printer.lines(position, prefix.encode()):
                latest = None
                yield lines
            if number >= 0:
                fence = block.fences[number]
                test = fence.condition if isinstance(fence, Branch) else None
                if test and test == latest and not prefix:
                    yield APART
                yield from self.fence(fence, prefix)
                latest = test

    def pragma(self, line: str) -> str:
        """OpenQASM 2 has none, and gets a comment."""
        return f"{'// ' * (self.version == 2)}{line}\n"

    def operands(self, qubits: Sequence[int]) -> str:
        return b",".join([self.qubits[qubit] for qubit in qubits]).decode()

    def fence(self, fence: Fence, prefix: str) -> Iterator[bytes]:
        if isinstance(fence, Branch | Loop):
            yield from self.control(fence, prefix)
            return
        if isinstance(fence, Opaque) and isinstance(fence.payload, Pragma):
            yield self.pragma(fence.payload.line).encode()
            return
        on = self.operands(fence_qubits(fence))
        if isinstance(fence, Control) or (isinstance(fence, Opaque) and fence.payload):
            raise InputError(f"Qiskit's {fence.name} cannot be written as OpenQASM")
        if isinstance(fence, Barrier) and isinstance(fence.note, Delay):
            if self.version == 2:
                raise InputError("OpenQASM 2 has no 'delay'; write OpenQASM 3")
            line = f"delay[{fence.note.duration}] {on}"
        elif isinstance(fence, Measure):
            bit = self.bits[fence.bit]
            line = f"measure {on} -> {bit}" if self.version == 2 else f"{bit} = measure {on}"
        elif isinstance(fence, Reset):
            line = f"reset {on}"
        elif isinstance(fence, Barrier):  # OpenQASM 2 has no conditional barrier
            line, prefix = f"barrier {on}", prefix * (self.version == 3)
        else:
            name = self.gate_names[fence.name]
            angles = ",".join(map(self.names.angle, fence.angles))
            line = f"{name}({angles}) {on}" if angles else f"{name} {on}"
        yield f"{prefix}{line};\n".encode()


class _Writer2(_Writer):
    """A loop becomes definitions of its body taken 1, 2, 4, ... times, and a call for each bit."""

    version, include = 2, "qelib1.inc"

    def __init__(self, circuit: Program) -> None:
        super().__init__(circuit)
        self.powers: dict[int, list[str]] = {}
        self.enclosing: Condition | None = None

    def declarations(self) -> Iterator[str]:
        for name, (angles, qubits) in self.opaque.items():
            listed = f"({','.join(f'a{i}' for i in range(angles))})" if angles else ""
            yield f"opaque {self.gate_names[name]}{listed} {_formal(qubits)};\n"
        for fence in self.fences:
            if isinstance(fence, Loop) and id(fence) not in self.powers:
                yield from self.loop_definitions(fence)
        for register, name in zip(self.header.registers, self.registers, strict=True):
            yield f"{'q' if register.quantum else 'c'}reg {name}[{register.size}];\n"

    def loop_definitions(self, loop: Loop) -> Iterator[str]:
        wires = fence_qubits(loop)
        formal = _formal(len(wires))
        first = self.names.fresh(loop.name)
        powers = self.powers[id(loop)] = [first]
        actual, self.qubits = self.qubits, [b""] * (wires[-1] + 1)
        for position, wire in enumerate(wires):
            self.qubits[wire] = b"w%d" % position
        yield f"gate {first} {formal} {{\n{b''.join(self.block(loop.body, '  ')).decode()}}}\n"
        self.qubits = actual
        for doubling in range(1, loop.times.bit_length()):
            powers.append(self.names.fresh(f"{first}_x{1 << doubling}"))
            yield f"gate {powers[-1]} {formal} {{ {f'{powers[-2]} {formal}; ' * 2}}}\n"

    def control(self, fence: Branch | Loop, prefix: str) -> Iterator[bytes]:
        if isinstance(fence, Loop):
            on = self.operands(fence_qubits(fence))
            for doubling, name in enumerate(self.powers[id(fence)]):
                if fence.times >> doubling & 1:
                    yield f"{prefix}{name} {on};\n".encode()
            return
        outer = self.enclosing
        arms = [(fence.condition, fence.then), (("!", fence.condition), fence.otherwise)]
        guarded = [
            (("&&", outer, condition) if outer else condition, body)
            for condition, body in arms
            if body.gates
        ]
        tests = [conditions.register_tests(both, self.spans) for both, _ in guarded]
        statements = sum(len(block.gates) for _, body in arms for block in body.nested())
        self.check_stable(fence, sum(map(len, tests)) * statements)
        for (both, body), prefixes in zip(guarded, tests, strict=True):
            self.enclosing = both
            for part in body.parts():
                if isinstance(part, Branch):
                    yield from self.control(part, "")
                    continue
                piece = Block()
                piece.add(part)
                for test in prefixes:
                    yield from self.block(piece, test)
        self.enclosing = outer

    def check_stable(self, branch: Branch, statements: int) -> None:
        """Each statement tests the register again, so only a lone one may change it."""
        written = bits_written(branch)
        read = bits_read(branch.condition) if written and statements > 1 else ()
        for first, count in self.spans if read else ():
            if all(any(first <= bit < first + count for bit in bits) for bits in (read, written)):
                cause = (
                    "OpenQASM 2 cannot express a branch that measures into the register it tests"
                )
                raise InputError(cause)


class _Writer3(_Writer):
    version, include = 3, "stdgates.inc"

    def declarations(self) -> Iterator[str]:
        for fence in self.fences:
            if isinstance(fence, Opaque) and not fence.payload:
                raise InputError(f"OpenQASM 3 has no opaque gates such as '{fence.name}'")
        for register, name in zip(self.header.registers, self.registers, strict=True):
            if register.size and not (register.quantum and self.physical):
                size = "" if register.scalar else f"[{register.size}]"
                yield f"{'qubit' if register.quantum else 'bit'}{size} {name};\n"
        self.spans = {span: name for span, name in self.spans.items() if span[1]}
        self.index = self.names.fresh("i")

    def phase(self, gates: GateList) -> Angle:
        """OpenQASM's rz(a) is ours times e^(-ia/2)."""
        gates = outside_kept(gates)
        return (gates.phase() + gates.rotation_sum(self.named) / 2).wrapped()

    def block(self, block: Block, prefix: str) -> Iterator[bytes]:
        if phase := self.phase(block.gates):
            yield f"{prefix}gphase({self.names.angle(phase)});\n".encode()
        yield from super().block(block, prefix)

    def control(self, fence: Branch | Loop, prefix: str) -> Iterator[bytes]:
        if isinstance(fence, Branch):
            test = conditions.expression(fence.condition, self.bits, self.spans)
            yield f"{prefix}if ({test}) {{\n".encode()
            yield from self.block(fence.then, prefix + "  ")
            if fence.otherwise.gates or fence.otherwise.gates.phase():
                yield f"{prefix}}} else {{\n".encode()
                yield from self.block(fence.otherwise, prefix + "  ")
        elif fence.times == 1:
            yield from self.block(fence.body, prefix)
            return
        else:
            yield f"{prefix}for int {self.index} in [0:{fence.times - 1}] {{\n".encode()
            yield from self.block(fence.body, prefix + "  ")
        yield f"{prefix}}}\n".encode()


def _formal(qubits: int) -> str:
    return ",".join(f"w{i}" for i in range(qubits))


def write_circuit(circuit: Program, version: int | None = None) -> Iterator[bytes]:
    """The text in chunks, in the circuit's own version unless one is given."""
    return (_Writer2 if (version or circuit.header.version) == 2 else _Writer3)(circuit).text()
