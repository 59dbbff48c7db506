"""A circuit to OpenQASM 2 or 3 text."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from voqc_engine.device.usage import Usage
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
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
    bodies,
    fence_qubits,
)
from voqc_engine.ir.census import census
from voqc_engine.ir.conditions import Condition, bits_read
from voqc_engine.ir.functions import (
    Function,
    Verbatim,
    called,
    functions_of,
    is_structured,
    repetitions,
    with_functions,
)
from voqc_engine.ir.labels import Label
from voqc_engine.ir.program import Header, Program, Register
from voqc_engine.ir.written import kept_labels
from voqc_engine.passes.expansion import expanded
from voqc_engine.support.errors import InputError

from . import conditions
from .dialects import DIALECTS, MARK, PLAIN, Dialect
from .fitting import fitted, keeps_phase, keeps_pragma, written_phase
from .names import Names, parameters_of, unreserved
from .printer import Printer
from .syntax import APART, KEPT
from .verbatim import LISTING, Delay, Pragma

_BLANK = "\0(\\w+) (\\d+)\0"
_CCZ = "gate ccz a,b,c { h c; ccx a,b,c; h c; }\n"
_KEYWORDS = "qubit", "bit", "input", "float", "angle", "ZZ", "Rz"  # to some tool, in any version
_USUAL = {  # definitions in OpenQASM 2 that are plainer than the expansion
    "u": "gate u(theta,phi,lambda) a { U(theta,phi,lambda) a; }\n",
    "sx": "gate sx a { sdg a; h a; sdg a; }\n",
}


class _Writer:
    """Names everything first. The subclasses know each version's statements."""

    version: int

    qubits: list[bytes]
    wholes: dict[tuple[int, int], str]  # as `spans`, for qubits

    def __init__(self, circuit: Program, dialect: Dialect) -> None:
        self.dialect, self.known = dialect, dialect.known[self.version]
        self.enclosing: Condition | None = None
        self.aliases: list[str] = []  # that the next statement needs
        self.subject = "OpenQASM 2" if self.version == 2 else dialect.tool
        self.header, self.top = circuit.header, circuit.block
        self.functions = functions_of(circuit)
        blocks = [
            b for top in (self.top, *(f.body.block for f in self.functions)) for b in top.nested()
        ]
        self.fences = [fence for block in blocks for fence in block.fences]
        labels = [label for block in blocks for label in kept_labels(block.gates)]
        self.has_ccz = any(census(block.gates)[6] for block in blocks)
        used = {label.name for label in labels if label.is_standard} | (
            {"ccz"} if self.has_ccz else set()
        )
        self.opaque = {name: shape for name, *shape in self.header.opaque}
        for fence in self.fences:
            if isinstance(fence, Opaque) and not fence.payload:
                self.opaque.setdefault(fence.name, [len(fence.angles), len(fence.qubits)])
        wanted = [register.name for register in self.header.registers]
        if dialect.includes is not PLAIN.includes or dialect.is_small:
            used |= {*self.known, *dialect.names.values(), *_KEYWORDS}
        variables = [each for each in self.header.variables if each not in map(unreserved, wanted)]
        self.names = Names(
            self.version, [*wanted, *self.opaque, *dict(self.header.parameters), *variables], used
        )
        self.names.gates = set(self.names.taken)
        self.gate_names = {name: self.names.fresh(name, own=True) for name in self.opaque}
        self.registers = [self.names.register(name) for name in wanted]
        self.renamed = {
            unreserved(old): new for old, new in zip(wanted, self.registers, strict=True)
        }
        for name in variables:
            self.renamed[name] = self.names.fresh(name, own=True)
        self.renamed = {old: new for old, new in self.renamed.items() if old != new and old}
        self.called = {
            each: self.names.fresh(name, own=True) for each, name in self.functions.items()
        }
        self.physical = self.header.physical and self.version == 3
        self.named, self.defined, self.spelling = (
            self.header.named,
            dict[str, Label](),
            dict[Label, str](),
        )
        for label in labels:
            self.spelling[label] = self.spelling.get(label) or self.name_of(label)
        self.enter(self.header.registers, self.registers)
        if self.physical:
            self.qubits, self.wholes = [b"$%d" % wire for wire in range(len(self.qubits))], {}

    def enter(self, registers: Sequence[Register], names: Sequence[str]) -> None:
        """Name the qubits and the bits of one body."""
        self.qubits = []
        self.bits: list[str] = []
        self.spans: dict[tuple[int, int], str] = {}
        self.wholes = {}
        for register, name in zip(registers, names, strict=True):
            bare = register.scalar and self.version == 3
            members = [name] if bare else [f"{name}[{i}]" for i in range(register.size)]
            if register.quantum:
                self.wholes |= {} if bare else {(len(self.qubits), register.size): name}
                self.qubits += map(str.encode, members)
            else:
                self.spans[len(self.bits), register.size] = name
                self.bits += members

    def words(self, text: str) -> str:
        """With the names that had to change."""
        renamed = self.renamed | {k: v for k, v in self.names.parameters.items() if k != v}
        return (
            re.sub(r"(?<![\w\0@$.])\w+", lambda w: renamed.get(w[0], w[0]), text)
            if renamed
            else text
        )

    def is_def(self, function: Function) -> bool:
        return function.signature.is_def and self.version == 3

    def subroutine(self, function: Function) -> Iterator[bytes]:
        (header, block), (_, _, parameters, returns, leading, note) = (
            function.body,
            function.signature,
        )
        outer = self.qubits, self.bits, self.spans, self.wholes, self.named
        registers = [each for each in header.registers if each.name]
        if not self.is_def(function):
            names = (re.sub(r"\W+", "_", n).rstrip("_") for n in function.body.wire_names())
            registers = [Register(name, 1, True, True) for name in names]
        local = Names(self.version, (), self.names.gates | {*self.called.values(), *parameters})
        names_of = [local.fresh(each.name) for each in registers]
        self.enter(registers, names_of)
        self.named, head = header.named, self.called[function]
        if self.is_def(function):
            own = [
                f"{_declared(each)} {name}" for each, name in zip(registers, names_of, strict=True)
            ]
            quantum = own[: sum(each.quantum for each in registers)]
            listed = ", ".join(
                [*quantum[:leading], *map(self.words, parameters), *quantum[leading:]]
            )
            head = f"{note}def {head}({listed}){f' -> {returns}' * bool(returns)} {{\n"
            head += "".join(f"  {each};\n" for each in own[len(quantum) :])
        else:
            self.qubits = [name.encode() for name in names_of]
            angles = f"({', '.join(parameters)})" * bool(parameters)
            head = f"{KEPT.decode()}gate {head}{angles} {','.join(names_of)} {{\n"
        self.qubits += [b""]  # for the steps of one that has no qubits
        yield head.encode()
        yield from self.block(block, "  ")
        yield b"}\n"
        self.qubits, self.bits, self.spans, self.wholes, self.named = outer

    def argument(self, wires: Sequence[int], is_scalar: bool) -> str:
        """Some qubits as one register: a whole one, a slice, a set or a concatenation."""
        if is_scalar:
            return self.operands(wires)
        for (first, size), name in self.wholes.items():
            places = [wire - first for wire in wires]
            if min(places) >= 0 and max(places) < size:
                is_run = places == [*range(places[0], places[-1] + 1)]
                index = f"{places[0]}:{places[-1]}" if is_run else f"{{{str(places)[1:-1]}}}"
                return name if is_run and len(places) == size else f"{name}[{index}]"
        self.aliases.append(self.names.fresh("joined"))
        parts = (re.sub(r"\[(\d+)\]", r"[\1:\1]", self.operands([wire])) for wire in wires)
        self.aliases[-1:] = [f"let {(name := self.aliases[-1])} = {' ++ '.join(parts)};"]
        return name

    def call(self, fence: Fence) -> tuple[str, str]:
        """The text before its classical arguments, and after them."""
        function, wires = called(fence), fence_qubits(fence)
        assert function
        name, has_more = self.called[function], bool(function.signature.parameters)
        if not self.is_def(function):
            return name + "(" * has_more, f"{')' * has_more} {self.operands(wires)}"
        registers = [each for each in function.body.header.registers if each.name and each.quantum]
        ends = [0, *accumulate(each.size for each in registers)]
        given = [
            self.argument(wires[ends[n] : ends[n + 1]], r.scalar) for n, r in enumerate(registers)
        ]
        count = function.signature.leading if has_more else len(given)
        before, after = [*given[:count], *[""] * has_more], [*[""] * has_more, *given[count:]]
        return f"{name}({', '.join(before)}", f"{', '.join(after)})"

    def statement(self, fence: Opaque | Control, text: str, prefix: str) -> bytes:
        """One that stays as text, with its blanks filled."""
        arms = bodies(fence)
        calls = [self.call(arm.fences[0]) for arm in arms[: getattr(fence, "calls", 0)]]
        aliases, self.aliases = "".join(f"{prefix}{line}\n" for line in self.aliases), []

        def filled(found: re.Match[str]) -> str:
            kind, number = found[1], int(found[2])
            if kind == "block":
                indent = prefix + "  " * text.endswith("}")
                return f"{{\n{b''.join(self.block(arms[number], indent + '  ')).decode()}{indent}}}"
            return (
                self.operands([fence.qubits[number]])
                if kind == "qubit"
                else calls[number][kind == "end"]
            )

        text = text if fence.name == "pragma" else self.words(text).replace("\n", f"\n{prefix}")
        return f"{aliases}{prefix}{re.sub(_BLANK, filled, text)}\n".encode()

    def name_of(self, label: Label) -> str:
        if label.is_standard and label.name in self.known:
            return self.dialect.names.get(label.name, label.name)
        name = label.name if label.is_standard else self.names.fresh(label.name, own=True)
        self.defined.setdefault(name, label)
        return name

    def definition(self, name: str, label: Label) -> str:
        if label.is_standard and name in _USUAL and self.version == 2:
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
        has_switch = any(isinstance(f, Control) and f.name == "switch_case" for f in self.fences)
        lines, dialect = [f"OPENQASM {self.version}.{has_switch:d};\n"], self.dialect
        if self.version in dialect.includes:
            lines.append(f'include "{dialect.includes[self.version]}";\n')
        if dialect.is_small or not dialect.includes:
            lines.append(f"{MARK}{dialect.tool.lower()}\n")
        for name, layout in zip(("initial", "final"), self.header.layouts or (), strict=False):
            lines.append(f"// {name}_layout: {list(layout)}\n")
        lines += [_CCZ.replace("ccx", dialect.names.get("ccx", "ccx"))] * self.has_ccz
        lines += [self.definition(*each) for each in self.defined.items()]
        lines += (self.pragma(line) for line in self.header.pragmas)
        kinds = dict(self.header.parameters)
        for name in self.parameters():
            kind = kinds.get(name, "float[64]")
            own = self.names.declare_parameter(name, kind)
            lines.append(f"{dict(self.header.prefixes).get(name, '')}input {kind} {own};\n")
        lines += (
            f"{self.words(line) if line[-1] == ';' else line}\n" for line in self.header.preamble
        )
        declarations = [*self.declarations()]
        opaque = [line for line in declarations if line.startswith("opaque ")]
        yield "".join([*lines, *opaque]).encode()
        for function in self.functions:
            yield from self.subroutine(function)
        yield "".join([*declarations[len(opaque) :], *self.idlers()]).encode()
        yield from self.block(self.top, "")
        for kind, value, label in (each for each in self.header.records if each[0][0] != "@"):
            yield f"// output: {kind} {self.words(value)} {ascii(label)}\n".encode()

    def idlers(self) -> Iterator[str]:
        """For a tool that knows only the qubits that something acts on."""
        if self.dialect.forgets_idle_qubits and not self.header.layouts and not self.physical:
            busy = Usage(self.top).busy
            for wire in (each for each in range(len(self.qubits)) if each not in busy):
                yield f"{self.dialect.names.get('id', 'id')} {self.operands([wire])};\n"

    def block(self, block: Block, prefix: str) -> Iterator[bytes]:
        angle = self.names.angle if self.dialect.has_sums else self.names.lone_term
        printer = Printer(block.gates, self.qubits, self.named, self.spelling, angle, self.dialect)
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
        return f"{'// ' * (not keeps_pragma(line, self.dialect, self.version))}{line}\n"

    def operands(self, qubits: Sequence[int]) -> str:
        return b",".join([self.qubits[qubit] for qubit in qubits]).decode()

    def fence(self, fence: Fence, prefix: str) -> Iterator[bytes]:
        if isinstance(fence, Branch | Loop) or repetitions(fence):
            loop = Loop(repetitions(fence), bodies(fence)[0])
            yield from self.control(fence if isinstance(fence, Branch | Loop) else loop, prefix)
            return
        if isinstance(fence, Opaque | Control) and isinstance(fence.payload, Verbatim):
            yield self.statement(fence, fence.payload.text, prefix)
            return
        if isinstance(fence, Opaque) and called(fence):
            yield self.statement(fence, f"{''.join(self.call(fence))};", prefix)
            return
        if isinstance(fence, Opaque) and isinstance(fence.payload, Pragma):
            line, is_all = fence.payload.line, fence.qubits == (*range(len(self.qubits)),)
            if (listing := re.fullmatch(LISTING, line)) and not is_all:  # it follows its qubits
                line = f"{listing[1]} {self.operands(fence.qubits).replace(',', ', ')}"
            yield self.pragma(line).encode()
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
        elif isinstance(fence, Barrier):  # it cannot follow an 'if' without braces
            line, prefix = f"barrier {on}", prefix * prefix.isspace()
        else:
            assert isinstance(fence, Opaque)  # as compound gates are expanded first
            name = self.gate_names[fence.name]
            angles = ",".join(map(self.names.angle, fence.angles))
            line = f"{name}({angles}) {on}" if angles else f"{name} {on}"
        yield f"{prefix}{line};\n".encode()

    def guarded(self, fence: Branch) -> Iterator[bytes]:
        """A branch as an `if` before each of its statements."""
        outer = self.enclosing
        arms = [(fence.condition, fence.then), (("!", fence.condition), fence.otherwise)]
        guarded = [
            (("&&", outer, condition) if outer else condition, body)
            for condition, body in arms
            if body.gates
        ]
        means = self.spans, self.bits, self.dialect.tested_bits.get(self.version, 0), self.subject
        compared = (
            conditions.comparison(each, self.spans) * self.dialect.compares for each, _ in guarded
        )
        tests = [
            own or conditions.register_tests(each, *means)
            for own, (each, _) in zip(compared, guarded, strict=True)
        ]
        statements = sum(len(block.gates) for _, body in arms for block in body.nested())
        self.check_stable(fence, sum(map(len, tests)) * statements)
        for (both, body), prefixes in zip(guarded, tests, strict=True):
            self.enclosing = both
            for part in body.parts():
                if isinstance(part, Branch):
                    yield from self.guarded(part)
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
                cause = "a branch that measures into the register it tests"
                raise InputError(f"{self.subject} cannot express {cause}")


class _Writer2(_Writer):
    """A loop becomes definitions of its body taken 1, 2, 4, ... times, and a call for each bit."""

    version = 2

    def __init__(self, circuit: Program, dialect: Dialect) -> None:
        super().__init__(circuit, dialect)
        self.powers: dict[int, list[str]] = {}

    def declarations(self) -> Iterator[str]:
        for name, (angles, qubits) in self.opaque.items():
            listed = f"({','.join(f'a{i}' for i in range(angles))})" if angles else ""
            yield f"opaque {self.gate_names[name]}{listed} {_formal(qubits)};\n"
        for fence in self.top.all_fences():
            if isinstance(fence, Loop) and id(fence) not in self.powers:
                yield from self.loop_definitions(fence)
        for register, name in zip(self.header.registers, self.registers, strict=True):
            yield f"{'q' if register.quantum else 'c'}reg {name}[{register.size}];\n" * bool(
                register.name
            )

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
        else:
            yield from self.guarded(fence)


class _Writer3(_Writer):
    version = 3

    def declarations(self) -> Iterator[str]:
        for fence in self.fences:
            if isinstance(fence, Opaque) and not fence.payload:
                raise InputError(f"OpenQASM 3 has no opaque gates such as '{fence.name}'")
        for register, name in zip(self.header.registers, self.registers, strict=True):
            if register.size and register.name and not (register.quantum and self.physical):
                prefix = dict(self.header.prefixes).get(register.name, "")
                yield f"{prefix}{_declared(register)} {name};\n"
        self.spans = {span: name for span, name in self.spans.items() if span[1]}
        self.index = self.names.fresh("i")

    def block(self, block: Block, prefix: str) -> Iterator[bytes]:
        phase = written_phase(block.gates, self.named)
        if phase and keeps_phase(phase, self.dialect, self.version):
            yield f"{prefix}gphase({self.names.angle(phase)});\n".encode()
        yield from super().block(block, prefix)

    def control(self, fence: Branch | Loop, prefix: str) -> Iterator[bytes]:
        if isinstance(fence, Branch) and self.dialect.is_small:
            yield from self.guarded(fence)
            return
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


def _declared(register: Register) -> str:
    return ("qubit" if register.quantum else "bit") + f"[{register.size}]" * (not register.scalar)


def _formal(qubits: int) -> str:
    return ",".join(f"w{i}" for i in range(qubits))


def write_circuit(
    circuit: Program, version: int | None, name: str | None, warn: Callable[[str], None]
) -> Iterator[bytes]:
    """The text in chunks. The version and the dialect's name are the circuit's own unless given."""
    dialect = DIALECTS.get(name or circuit.header.dialect, PLAIN)
    dialect = PLAIN if version and version not in dialect.versions else dialect
    version = version or circuit.header.version
    version = version if version in dialect.versions else dialect.versions[0]
    fences = circuit.block.all_fences()
    if (
        is_structured(circuit)
        or circuit.header.preamble
        or any(isinstance(getattr(f, "payload", None), Verbatim) for f in fences)
    ):
        from .subroutines import in_dialect

        circuit = in_dialect(circuit, dialect, version)
    circuit = with_functions(circuit, expanded)
    if dialect.tool:
        circuit = fitted(circuit, dialect, version, bool(name), warn)
    return (_Writer2 if version == 2 else _Writer3)(circuit, dialect).text()
