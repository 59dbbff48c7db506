"""The names that a program declares, and what operands and conditions refer to."""

from collections.abc import Sequence

from voqc_engine.circuit.conditions import OPERATORS, Condition
from voqc_engine.circuit.program import Register
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from .expressions import CONSTANTS, Value, evaluate, integer
from .syntax import Expression, unsupported


class Scope:
    def __init__(self, version: int) -> None:
        self.version = version
        self.values: dict[str, Value] = dict(CONSTANTS[version])
        self.registers: dict[str, tuple[Register, int]] = {}  # with its first qubit or bit
        self.sizes = {True: 0, False: 0}  # of all quantum registers, and all classical ones
        self.physical = 0  # one more than the highest $n

    def claim(self, name: str) -> None:
        if name in self.values or name in self.registers:
            raise InputError(f"'{name}' is declared twice")

    def integer(self, expression: Expression, what: str) -> int:
        return integer(evaluate(expression, self.values, self.version), what)

    def declare(self, name: str, size: Expression | None, quantum: bool) -> None:
        self.claim(name)
        if size is None and self.version == 2:
            raise InputError(f"the register {name} needs a size")
        count = 1 if size is None else self.integer(size, "a size")
        if count < 0:
            raise InputError(f"the register {name} cannot have {count} members")
        self.registers[name] = Register(name, count, quantum, size is None), self.sizes[quantum]
        self.sizes[quantum] += count
        limits.require(self.sizes[True], limits.QUBITS, "qubits")
        limits.require(self.sizes[False], limits.BITS, "bits")
        self.use_physical(self.physical)

    def use_physical(self, count: int) -> None:
        limits.require(count, limits.QUBITS, "qubits")
        if count and self.sizes[True]:
            raise InputError("physical qubits such as $0 cannot be mixed with declared ones")
        self.physical = max(self.physical, count)

    def indices(self, expression: Expression) -> Sequence[int]:
        """The members of `[a:b]`, `[a:step:b]` or `{a, b, c}`."""
        numbers = [self.integer(part, "an index") for part in expression[1:] if part]
        if expression[0] == "choice":
            return numbers
        step = numbers[1] if len(numbers) == 3 else 1
        if step == 0:
            raise InputError("the step of a range cannot be zero")
        limits.require((numbers[-1] - numbers[0]) // step, limits.REPETITIONS, "steps in a range")
        return range(numbers[0], numbers[-1] + (1 if step > 0 else -1), step)

    def operand(self, operand: Expression, quantum: bool = True) -> int | Sequence[int]:
        """One qubit or bit, or several to broadcast over."""
        if operand[0] == "physical":
            if not quantum:
                raise InputError(f"a bit is needed here, but ${operand[1]} is a qubit")
            self.use_physical(int(operand[1][:30]) + 1)
            return int(operand[1])
        _, name, index = operand
        if name not in self.registers:
            raise InputError(unknown("register", name, self.registers))
        register, first = self.registers[name]
        if register.quantum != quantum:
            needed, got = ("qubits", "bits") if quantum else ("bits", "qubits")
            raise InputError(f"{needed} are needed here, but {name} holds {got}")
        members = range(first, first + register.size)
        if index is None:
            return first if register.scalar else members

        def member(position: int) -> int:
            if not (-register.size if self.version == 3 else 0) <= position < register.size:
                raise InputError(f"index {position} is outside {name}, of size {register.size}")
            return members[position]

        if index[0] not in ("span", "choice"):
            return member(self.integer(index, "an index"))
        chosen = [member(position) for position in self.indices(index)]
        if not chosen:
            raise InputError(f"this range selects nothing from {name}")
        return chosen

    def condition(self, expression: Expression) -> Condition:
        match expression:
            case ("name", name, _) if name in self.registers:
                bits = self.operand(expression, False)
                if isinstance(bits, int):
                    return "bit", bits
                if not isinstance(bits, range):
                    raise InputError(unsupported("slice") + " in a condition")
                return "bits", bits.start, len(bits)
            case ("name", name, _) if name not in self.values:
                raise InputError(unknown("register", name, self.registers))
            case ("function", "bool", inner):
                return "!", ("!", self.condition(inner))
            case ("function", "uint", inner):
                return self.condition(inner)
            case ("function", name, _):
                raise InputError(unsupported(name) + " in a condition")
            case ("unary", "!" | "~" as sign, inner):
                operand = self.condition(inner)
                if sign == "~" and operand[0] != "bit":
                    raise InputError(unsupported("~") + " on anything but one bit")
                return "!", operand
            case ("chain", first, *rest) if rest[0][0] in OPERATORS:
                limits.require(len(rest), 4 * limits.NESTING, "operators in a condition")
                result = self.condition(first)
                for operator, operand in rest:
                    result = operator, result, self.condition(operand)
                return result
        return "int", self.integer(expression, "a value in a condition")


def broadcast(operands: Sequence[int | Sequence[int]]) -> list[tuple[int, ...]]:
    """The operands of each single operation: registers go index by index, and one qubit repeats."""
    sizes = sorted({len(each) for each in operands if not isinstance(each, int)})
    if len(sizes) > 1:
        raise InputError(f"the registers have different sizes, {sizes[0]} and {sizes[1]}")
    return [
        tuple(each if isinstance(each, int) else each[i] for each in operands)
        for i in range(sizes[0] if sizes else 1)
    ]
