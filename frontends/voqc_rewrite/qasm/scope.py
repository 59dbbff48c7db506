"""The names that a program declares, and what operands and conditions refer to."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from voqc_engine.ir.program import Register
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from .expressions import CONSTANTS, Evaluator
from .syntax import Expression
from .values import Value, cast, integer


class Scope:
    """`values` has the names of the innermost block first, and `outermost` last."""

    def __init__(self, version: int) -> None:
        self.version = version
        self.outermost: dict[str, Value] = dict(CONSTANTS[version])
        self.values: ChainMap[str, Value] = ChainMap(self.outermost)
        self.remarks: list[str] = []  # warnings about the present statement
        self.registers: dict[str, tuple[Register, int]] = {}  # with its first qubit or bit
        self.sizes = {True: 0, False: 0}  # of all quantum registers, and all classical ones
        self.physical = 0  # one more than the highest $n

    def claim(self, name: str) -> None:
        if name in self.values.maps[0] or (len(self.values.maps) == 1 and name in self.registers):
            raise InputError(f"'{name}' is declared twice")

    def integer(self, expression: Expression, what: str) -> int:
        return integer(self.value(expression), what)

    def value(self, expression: Expression) -> Value:
        return Evaluator(self.values, self.version).value(expression)

    def typed(self, kind: tuple[str, Expression | None], expression: Expression) -> Value:
        warn = self.remarks.append if kind[0] in ("float", "angle") else None
        evaluator = Evaluator(self.values, self.version, warn)
        return cast(*evaluator.type(kind), evaluator.value(expression))

    @contextmanager
    def block(self, names: dict[str, Value]) -> Iterator[None]:
        outer, self.values = self.values, self.values.new_child(names)
        try:
            yield
        finally:
            self.values = outer

    def is_register(self, name: str) -> bool:
        return name in self.registers and name not in self.values

    def members(
        self, kind: tuple[str, Expression | None] | None, indices: Expression
    ) -> Sequence[Value]:
        """What the variable of a loop runs through."""
        if indices[0] == "choice":
            return [self.typed(kind or ("int", None), each) for each in indices[1:]]
        if None in indices[1:3]:
            raise InputError("the range of a loop needs a start and an end")
        values = self.indices(indices)
        name, width = Evaluator(self.values, 3).type(kind or ("int", None))
        if name not in ("int", "uint"):
            limits.require(len(values), limits.UNROLLED_STATEMENTS, "unrolled statements")
            return [cast(name, width, value) for value in values]
        for end in *values[:1], *values[-1:]:
            cast(name, width, end)
        return values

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

    def indices(self, expression: Expression, size: int | None = None) -> Sequence[int]:
        """The members of `[a:b]`, `[a:step:b]` or `{a, b, c}`, in a register of `size` if given."""
        given = [part and self.integer(part, "an index") for part in expression[1:]]
        if expression[0] == "choice":
            return given
        start, step, end = given if given[2] is not None else (given[0], 1, given[1])
        step = 1 if step is None else step
        if step == 0:
            raise InputError("the step of a range cannot be zero")
        numbers = [start, end]
        if size is not None:
            usual = (0, size - 1) if step > 0 else (size - 1, 0)
            pairs = zip(numbers, usual, strict=True)
            numbers = [u if n is None else n + size * (-size <= n < 0) for n, u in pairs]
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
        if name in self.values:
            raise InputError(f"{name} is a number here, not a register")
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
        chosen = [member(position) for position in self.indices(index, register.size)]
        if not chosen:
            raise InputError(f"this range selects nothing from {name}")
        return chosen


def broadcast(operands: Sequence[int | Sequence[int]]) -> list[tuple[int, ...]]:
    """The operands of each single operation: registers go index by index, and one qubit repeats."""
    sizes = sorted({len(each) for each in operands if not isinstance(each, int)})
    if len(sizes) > 1:
        raise InputError(f"the registers have different sizes, {sizes[0]} and {sizes[1]}")
    return [
        tuple(each if isinstance(each, int) else each[i] for each in operands)
        for i in range(sizes[0] if sizes else 1)
    ]
