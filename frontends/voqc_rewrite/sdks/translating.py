"""What the bridges share: the way in, by an SDK's own decompositions, and the way out."""

import cmath
import operator
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from voqc_engine.gates import library
from voqc_engine.gates.builder import Builder
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import Block, Branch, Control, Fence, Opaque
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import FENCE, RZ
from voqc_engine.ir.labels import Label
from voqc_engine.ir.program import Header, Program, free_name
from voqc_engine.ir.spares import added_registers
from voqc_engine.ir.written import operations, outside_kept
from voqc_engine.passes.matrices.unitaries import MOST_QUBITS
from voqc_engine.support.errors import InputError
from voqc_engine.verifier.simulate.semantics import unitary

from .numbers import radians

_DIGITS = 5e-8
MOST_MATRIX_QUBITS = 6  # of a gate whose decomposition is checked for its phase
_ROOT_OF_ISWAP = (
    np.array([[2**0.5, 0, 0, 0], [0, 1, 1j, 0], [0, 1j, 1, 0], [0, 0, 0, 2**0.5]]) / 2**0.5
)


class Kept(NamedTuple):
    """The payload of an operation that stays as it is. The `key` is its text, which may leave out
    digits or whole entries, so its SDK must also say that two are the `same`.
    """

    key: str
    operation: Any
    same: Callable[[Any, Any], bool]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Kept) or (self.key, self.same) != (other.key, other.same):
            return False
        return self.operation is other.operation or bool(self.same(self.operation, other.operation))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.key)


def keep(
    into: Builder,
    operation: Any,
    name: str,
    wires: Sequence[int],
    bits: Sequence[int] = (),
    is_local: bool = False,
    same: Callable[[Any, Any], bool] = operator.eq,
) -> None:
    """One that `is_local` acts qubit by qubit, or on none, and so needs no edge of a device."""
    payload = Kept(repr(operation), operation, same)
    into.fence(Opaque(name, (), tuple(wires) or (0,), payload, tuple(bits), not is_local))


def guard(into: Builder, body: Block, test: Any, key: str, bits: Sequence[int]) -> None:
    """Add gates under a classical `test` of the SDK's. Their phase cannot be seen."""
    arm = Block(body.gates.cut(0, len(body.gates)), body.fences)
    into.fence(Control("if", key, (arm,), (), tuple(bits), 1, test))


def is_unitary(matrix: np.ndarray) -> bool:
    """Whether it is one to within its last digits, and small enough to be searched."""
    is_small = 2 <= len(matrix) <= 1 << MOST_QUBITS
    return is_small and np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < _DIGITS


def plain_gates(block: Block | None) -> GateList | None:
    """An SDK's own decomposition as a definition, if it is one of gates alone."""
    if block is None or not block.is_gates:
        return None
    from voqc_engine.passes.expansion import expanded

    return expanded(Program(Header.plain(block.gates.width, 0), block)).block.gates.bare()


def tested_bit(branch: Branch) -> int:
    """These SDKs' own conditions are no branches. So this one is a rule's, on one bit."""
    return branch.condition[1]


def spare_names(circuit: Program, taken: Container[str]) -> list[str]:
    """For the qubits that the run has added, unless they are a device's."""
    count = sum(register.size for register in added_registers(circuit.header)[0])
    return [free_name(f"spare{number}", taken) for number in range(count)]


class Mismatch(ValueError):
    """An SDK's decomposition of an operation is not the matrix that its simulator applies."""


def missing_phase(wanted: np.ndarray, got: np.ndarray) -> Angle:
    """The phase that a decomposition lacks. Raises `Mismatch` if it differs by more."""
    phase = cmath.phase(np.vdot(got, wanted))
    if not np.allclose(wanted, got * cmath.exp(1j * phase), rtol=0, atol=1e-6):
        raise Mismatch
    return radians(phase) if abs(phase) > 1e-13 else Angle()


class Gate(NamedTuple):
    name: str
    wires: tuple[int, ...]
    angles: tuple[Angle, ...]
    own: Label | None = None  # of a gate set's gate that the SDK lacks

    def block(self) -> Block:
        assert self.own
        return Block(self.own.expanded(self.angles))

    def matrix(self, sdk: str) -> np.ndarray:
        """The gate's matrix in that SDK, with its first wire as the highest bit."""
        if any(angle.symbols for angle in self.angles):
            raise InputError(f"{sdk} has no gate {self.name}, and it has a parameter here")
        width = len(self.wires)
        return unitary(Program(Header.plain(width, 0), self.block().moved(range(width)[::-1])), {})

    def is_root_of_iswap(self) -> bool:
        if len(self.wires) != 2 or self.angles:
            return False
        return np.allclose(self.matrix(""), _ROOT_OF_ISWAP, rtol=0, atol=1e-12)


class Spelling:
    """A block as standard gates, and fences. `phase` is whole once all have been taken.

    A gate that is not in `known` comes with its label. Known must be h, x, cx and rz, which
    comes with the matrix of `p` if that is known, and the turns with names.
    """

    def __init__(self, known: Mapping[str, Any], named: int) -> None:
        self.known, self.named, self.phases = known, named, list[Angle]()

    @property
    def phase(self) -> Angle:
        return Angle.total(self.phases).wrapped()

    def turn(self, wires: tuple[int, ...], angle: Angle) -> Gate:
        if (eighths := angle.eighths()) and self.named >> eighths & 1:
            return Gate(library.ROTATION_NAMES[eighths], wires, ())
        if "p" in self.known:
            return Gate("p", wires, (angle,))
        self.phases.append(angle / 2)
        return Gate("rz", wires, (angle,))

    def __call__(self, block: Block) -> Iterator[Gate | Fence]:
        self.phases.append(outside_kept(block.gates).phase())
        for gate, wires, angles in operations(block.gates, True):
            if gate == FENCE:
                yield block.fences[angles]
            elif gate == RZ:
                yield self.turn(wires, angles[0])
            elif not isinstance(gate, Label):
                yield Gate(library.KIND_NAMES[gate], wires, ())
            elif gate.is_standard and gate.name in self.known:
                yield Gate(gate.name, wires, angles)
            else:
                yield Gate(gate.name, wires, angles, gate)

    def gates(self, block: Block) -> list[Gate]:
        """The gates of a branch's arm, which holds no fence and whose phase cannot be seen."""
        steps = Spelling(self.known, self.named)(block)
        return [step for step in steps if isinstance(step, Gate)]
