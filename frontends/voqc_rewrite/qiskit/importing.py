"""A Qiskit circuit as one of ours. What we do not understand is carried along as it is."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from qiskit.circuit import Clbit, Gate, IfElseOp, ParameterExpression, QuantumCircuit

from voqc_engine.circuit import library
from voqc_engine.circuit.angle import PI, Angle
from voqc_engine.circuit.block import Barrier, Block, Branch, Measure, Opaque, Reset
from voqc_engine.circuit.conditions import Condition
from voqc_engine.circuit.program import Header, Program, Register
from voqc_engine.support import limits

_FLOAT_NOISE = 1e-12  # radians; Qiskit's own passes leave this much on multiples of π/4


class Carried(NamedTuple):
    """An operation of Qiskit's, and the bits that it was given."""

    operation: Any
    bits: tuple[int, ...]


def _number(value: float) -> Angle:
    steps = round(value * 4 / math.pi) if math.isfinite(value) else 0
    is_noise = steps and abs(value - steps * math.pi / 4) < _FLOAT_NOISE
    return PI * steps / 4 if is_noise else Angle.of(value)


class Import:
    """`symbols` has the Qiskit parameter or non-linear expression behind each of our symbols.

    A gate with a definition is expanded, unless `keeps_custom_gates`.
    """

    def __init__(self, source: Any, keeps_custom_gates: bool = False) -> None:
        self.source, self.keeps_custom_gates = source, keeps_custom_gates
        self.symbols: dict[str, Any] = {each.name: each for each in source.parameters}
        self.conditions: dict[Condition, Any] = {}
        self.bit_numbers = {bit: number for number, bit in enumerate(source.clbits)}
        sizes = ("q", source.num_qubits, True), ("c", source.num_clbits, False)
        header = Header(tuple(Register(*size) for size in sizes if size[1]), 3)
        block = self.block(source, range(source.num_qubits), range(source.num_clbits), 0)
        self.circuit = Program(header, block)

    def angle(self, value: Any) -> Angle:
        if not (isinstance(value, ParameterExpression) and value.parameters):
            return _number(float(value))
        try:
            slopes = {each: float(value.gradient(each)) for each in value.parameters}
            constant = float(value.bind(dict.fromkeys(slopes, 0)))
            kinked = abs(
                float(value.bind(dict.fromkeys(slopes, -1))) + sum(slopes.values()) - constant
            )
        except (TypeError, ValueError, RuntimeError, ZeroDivisionError):
            kinked = math.inf
        if kinked > _FLOAT_NOISE:
            self.symbols[f"({value})"] = value
            return Angle.symbol(f"({value})")
        terms = (Angle.symbol(each.name) * Fraction(slope) for each, slope in slopes.items())
        return Angle.total([_number(constant), *terms])

    def condition(self, test: Any) -> Condition | None:
        """Of a bit or a register with a value. Other conditions stay Qiskit's."""
        if not isinstance(test, tuple):
            return None
        bits = [test[0]] if isinstance(test[0], Clbit) else list(test[0])
        numbers = [self.bit_numbers.get(bit, -1) for bit in bits]
        if (
            not numbers
            or min(numbers) < 0
            or numbers != [*range(numbers[0], numbers[0] + len(bits))]
        ):
            return None
        condition = "==", ("bits", numbers[0], len(bits)), ("int", int(test[1]))
        self.conditions[condition] = test
        return condition

    def block(self, source: Any, qubits: Sequence[int], bits: Sequence[int], depth: int) -> Block:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of gate definitions")
        block = Block()
        block.gates.add_phase(self.angle(source.global_phase))
        places = dict(zip([*source.qubits, *source.clbits], [*qubits, *bits], strict=True))
        for step in source.data:
            on = tuple(places[qubit] for qubit in step.qubits)
            if step.is_standard_gate() and step.name in library.GATES:
                angles = [self.angle(value) for value in step.params]
                block.gates.extend(library.expand(step.name, angles), on)
                continue
            into = tuple(places[bit] for bit in step.clbits)
            if not self.add(block, step, on, into, depth):
                touched = bits if step.is_control_flow() or not on else into
                carried = Carried(step.operation, into)
                block.add(Opaque(step.name, (), on or tuple(qubits), carried, tuple(touched)))
        return block

    def add(
        self, block: Block, step: Any, on: tuple[int, ...], into: tuple[int, ...], depth: int
    ) -> bool:
        operation = step.operation
        is_plain = getattr(operation, "label", None) is None
        if step.name == "measure" and is_plain:
            block.add(Measure(*on, *into))
        elif step.name in ("reset", "barrier") and is_plain:
            block.add(Reset(*on) if step.name == "reset" else Barrier(on))
        elif isinstance(operation, IfElseOp) and on and self.is_own(operation, into):
            condition = self.condition(operation.condition)
            arms = [self.block(arm, on, into, depth + 1) for arm in operation.blocks]
            block.add(Branch(condition or (), *[*arms, Block()][:2]))
        elif isinstance(operation, Gate) and operation.definition is not None:
            if self.keeps_custom_gates and not step.is_standard_gate():
                return False
            block.extend(self.block(operation.definition, on, (), depth + 1))
        else:
            return False
        return True

    def is_own(self, branch: Any, bits: Sequence[int]) -> bool:
        """Whether the branch is one that we can hold: it names the outermost circuit's bits."""
        outermost = [self.source.clbits[bit] for bit in bits]
        return self.condition(branch.condition) is not None and all(
            isinstance(arm, QuantumCircuit) and not arm.num_identifiers and arm.clbits == outermost
            for arm in branch.blocks
        )
