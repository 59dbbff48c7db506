"""The circuit type that users hold and build. It wraps the engine's `Program`."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from voqc_engine.gates import builder, library
from voqc_engine.gates.definition import check_shape
from voqc_engine.ir.angle import Angle, Rational
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    Phase,
    Reset,
    fence_qubits,
)
from voqc_engine.ir.functions import size_of, written_out
from voqc_engine.ir.kinds import FENCE, RZ
from voqc_engine.ir.labels import Label
from voqc_engine.ir.program import Header, Program
from voqc_engine.ir.written import noted, operations, outside_kept
from voqc_engine.passes.expansion import expanded
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, plural, unknown


class Operation(NamedTuple):
    """One step of a circuit, in the form that `Circuit.append` takes back."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[Angle, ...] = ()
    detail: object = None


_FENCE_NAMES = {
    Phase: "phase if all",
    Measure: "measure",
    Reset: "reset",
    Barrier: "barrier",
    Branch: "if",
    Loop: "for",
}


class Circuit:
    """A quantum program. Building methods change it and return it; combinators make new ones."""

    def __init__(self, qubits: int = 0, bits: int = 0) -> None:
        if min(qubits, bits) < 0:
            raise InputError("the numbers of qubits and bits cannot be negative")
        limits.require(qubits, limits.QUBITS, "qubits")
        limits.require(bits, limits.BITS, "bits")
        self._header, self._block = Header.plain(qubits, bits), Block()
        self._sizes = qubits, bits

    @property
    def num_qubits(self) -> int:
        return self._sizes[0]

    @property
    def num_bits(self) -> int:
        return self._sizes[1]

    @property
    def global_phase(self) -> Angle:
        return outside_kept(self._steps().gates).phase()

    def _steps(self) -> Block:
        """Only a circuit that is too large to be written out keeps its calls."""
        circuit = unwrap(self)
        is_short = size_of(self._block) <= limits.GATES
        return expanded(written_out(circuit) if is_short else circuit).block

    def __repr__(self) -> str:
        return f"<Circuit on {plural(self.num_qubits, 'qubit')}, {plural(self.num_bits, 'bit')}>"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        from .notebook import circuit_text

        printer.text(circuit_text(unwrap(self)) or repr(self))

    def _repr_html_(self) -> str:
        from .notebook import circuit_html

        return circuit_html(unwrap(self))

    def _repr_svg_(self) -> str:
        from .notebook import circuit_svg

        return circuit_svg(unwrap(self))

    def __iter__(self) -> Iterator[Operation]:
        """The gates, as h, x, p, cx, ccx and ccz or as a gate set's, and whatever is no gate."""
        block = self._steps()
        for kind, wires, detail in operations(block.gates, only_kept=True):
            if kind == RZ:
                yield Operation("p", wires, detail)
            elif isinstance(kind, Label):
                yield Operation(kind.name, wires, detail, kind)
            elif kind != FENCE:
                yield Operation(library.KIND_NAMES[kind], wires)
            else:
                fence = block.fences[detail]
                if isinstance(fence, Opaque):
                    yield Operation(fence.name, fence.qubits, fence.angles, fence)
                elif isinstance(fence, Control):
                    yield Operation(fence.name, tuple(fence_qubits(fence)), (), fence)
                else:
                    yield Operation(
                        _FENCE_NAMES[type(fence)], tuple(fence_qubits(fence)), (), fence
                    )

    def _checked(self, qubits: Sequence[int]) -> tuple[int, ...]:
        if len(set(qubits)) < len(qubits):
            raise InputError(f"the qubits {list(qubits)} are not all different")
        for qubit in qubits:
            if not 0 <= qubit < self.num_qubits:
                raise InputError(f"qubit {qubit} is outside a circuit of {self.num_qubits}")
        return tuple(qubits)

    def _add(self, fence: Fence) -> "Circuit":
        self._checked(fence_qubits(fence))
        self._block.add(fence)
        return self

    def gate(
        self, name: str, *qubits: int, angles: Sequence[Angle | Rational | float] = ()
    ) -> "Circuit":
        """Append any gate of the gate table, such as `gate("cp", 0, 1, angles=[PI / 8])`."""
        if name not in library.GATES:
            raise InputError(unknown("gate", name, library.GATES))
        check_shape(name, library.GATES[name][:2], (len(angles), len(qubits)))
        self._block.extend(builder.standard(name, (*map(Angle.of, angles),)), self._checked(qubits))
        return self

    def append(self, operation: Operation) -> "Circuit":
        """Append an operation that iterating over a circuit gave."""
        if isinstance(label := operation.detail, Label):  # a machine's gate, which stays whole
            angles = [Angle.of(angle) for angle in operation.angles]
            shape = len(angles), len(operation.qubits)
            check_shape(label.name, (len(label.scales), label.qubits), shape)
            gates = noted(label.expanded(angles), label, angles)
            self._block.gates.extend(gates, self._checked(operation.qubits))
            return self
        if isinstance(operation.detail, Fence):
            return self._add(operation.detail)
        return self.gate(operation.name, *operation.qubits, angles=operation.angles)

    def measure(self, qubit: int, bit: int) -> "Circuit":
        return self._add(Measure(qubit, self._bit(bit)))

    def reset(self, qubit: int) -> "Circuit":
        return self._add(Reset(qubit))

    def barrier(self, *qubits: int) -> "Circuit":
        return self._add(Barrier(qubits or tuple(range(self.num_qubits))))

    def branch(self, bit: int, then: "Circuit", otherwise: "Circuit | None" = None) -> "Circuit":
        """Append `then` if `bit` is 1, and `otherwise` if it is 0."""
        arms = then, otherwise or Circuit()
        if max(arm.num_bits for arm in arms) > self.num_bits:
            raise InputError("a branch has more bits than its circuit")
        return self._add(Branch(("bit", self._bit(bit)), *(arm._block.copy() for arm in arms)))

    def _bit(self, bit: int) -> int:
        if not 0 <= bit < self.num_bits:
            raise InputError(f"bit {bit} is outside a circuit of {plural(self.num_bits, 'bit')}")
        return bit

    def blank(self) -> "Circuit":
        """A circuit with the same registers and global phase, and no operations."""
        result = wrap(Program(self._header, Block()))
        result._block.gates.add_phase(self.global_phase)
        return result

    def then(self, other: "Circuit") -> "Circuit":
        """This circuit followed by `other`, on as many qubits and bits as the larger needs."""
        sizes = max(self.num_qubits, other.num_qubits), max(self.num_bits, other.num_bits)
        block = self._block.copy()
        block.extend(other._block)
        return self._resized(block, sizes, other)

    def beside(self, other: "Circuit") -> "Circuit":
        """Both circuits in parallel, with the qubits and bits of `other` after this one's."""
        sizes = self.num_qubits + other.num_qubits, self.num_bits + other.num_bits
        block = self._block.copy()
        block.extend(other._block, range(self.num_qubits, sizes[0]), self.num_bits)
        return self._resized(block, sizes, other)

    def map_qubits(self, mapping: Sequence[int], qubits: int | None = None) -> "Circuit":
        """This circuit with qubit i moved to `mapping[i]`, on `qubits` qubits if given."""
        if len(mapping) != self.num_qubits:
            raise InputError(f"needed {self.num_qubits} qubits in the mapping, got {len(mapping)}")
        width = max(mapping, default=-1) + 1 if qubits is None else qubits
        block = self._block.moved(Circuit(width)._checked(mapping))
        return self._resized(block, (width, self.num_bits), self)

    def inverse(self) -> "Circuit":
        block = builder.inverse(self._block)
        header = self._header._replace(named=Header().named, layouts=None, device=None, lines=None)
        return wrap(Program(header, block))

    def _resized(self, block: Block, sizes: tuple[int, int], other: "Circuit") -> "Circuit":
        if (self._header.variables and sizes != self._sizes) or (
            other is not self and other._header.variables
        ):
            raise InputError("a program with classical statements must keep its registers")
        header = self._header if sizes == self._sizes else Circuit(*sizes)._header
        header = header._replace(
            version=max(self._header.version, other._header.version),
            parameters=tuple(dict(self._header.parameters + other._header.parameters).items()),
            pragmas=self._header.pragmas + other._header.pragmas * (other is not self),
            has_phase=self._header.has_phase and other._header.has_phase,
            opaque=tuple(dict.fromkeys(self._header.opaque + other._header.opaque)),
            named=Header().named,
            layouts=None,
            device=None,
            lines=None,
        )
        return wrap(Program(header, block))


def wrap(program: Program) -> Circuit:
    circuit = Circuit()
    circuit._header, circuit._block = program
    circuit._sizes = program.num_qubits, program.num_bits
    return circuit


def unwrap(circuit: Circuit) -> Program:
    return Program(circuit._header, circuit._block)
