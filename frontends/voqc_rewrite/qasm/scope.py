"""The names that a program declares, and what operands and conditions refer to."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from voqc_engine.ir.program import Register
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from .expressions import CONSTANTS, Evaluator, free_names
from .syntax import Expression
from .values import Kind, Unknown, Value, Variable, cast, integer


class Scope:
    """`values` has the names of the innermost block first, and `outermost` last.

    Each is a constant's value or a `Variable`. A subroutine's name has "()" after it.
    """

    def __init__(self, version: int) -> None:
        self.version = version
        self.outermost: dict[str, Any] = dict(CONSTANTS[version])
        self.values: ChainMap[str, Any] = ChainMap(self.outermost)
        self.remarks: list[str] = []  # warnings about the present statement
        self.registers: dict[str, tuple[Register, int]] = {}  # with its first qubit or bit
        self.sizes = {True: 0, False: 0}  # of all quantum registers, and all classical ones
        self.physical = 0  # one more than the highest $n
        self.captured: dict[int, int] | None = None  # in a subroutine, the wire for each $n
        self.assumed: dict[Expression, int] = {}  # the indices that a `switch` around has fixed

    def claim(self, name: str) -> None:
        if name in self.values.maps[0]:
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
    def block(self, names: dict[str, Any]) -> Iterator[None]:
        outer, self.values = self.values, self.values.new_child(names)
        try:
            yield
        finally:
            self.values = outer

    def is_register(self, name: str) -> bool:
        return getattr(self.values.get(name), "members", None) is not None

    def varies(self, tree: Any) -> bool:
        """Whether it names a variable, a register or a subroutine."""
        found = [(name, self.values.get(name)) for name in free_names(tree)]
        return any(
            each.access != "const" if isinstance(each, Variable) else each and name[-1] == ")"
            for name, each in found
        )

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
        kind = Kind("qubit" if quantum else "bit", None if size is None else count)
        self.values[name] = Variable(
            name, kind, range(self.sizes[quantum], self.sizes[quantum] + count)
        )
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
            return int(operand[1]) if self.captured is None else self.captured[int(operand[1])]
        if operand[0] != "name":
            raise InputError(f"{'qubits' if quantum else 'bits'} are needed here, not a value")
        _, name, index = operand
        if (found := self.values.get(name)) is None:
            raise InputError(self.missing("register", name))
        if not self.is_register(name):
            raise InputError(f"{name} is a number here, not a register")
        if (found.kind.name == "qubit") != quantum:
            needed, got = ("qubits", "bits") if quantum else ("bits", "qubits")
            raise InputError(f"{needed} are needed here, but {name} holds {got}")
        if index is None:
            return found.members[0] if found.kind.width is None else found.members
        chosen = found.members
        for each, *more in index[1:] if index[0] == "many" else [(index,)]:
            if more or isinstance(chosen, int):
                raise InputError(f"the register {name} takes one index")
            chosen = self.selected(name, chosen, each)
        return chosen

    def selected(self, name: str, members: Sequence[int], index: Expression) -> int | list[int]:
        size = len(members)

        def member(position: int) -> int:
            if not (-size if self.version == 3 else 0) <= position < size:
                raise InputError(f"index {position} is outside {name}, of size {size}")
            return members[position]

        if index[0] in ("span", "choice"):
            if not (chosen := [member(position) for position in self.indices(index, size)]):
                raise InputError(f"this range selects nothing from {name}")
            return chosen
        try:
            return member(
                self.assumed[index] if index in self.assumed else self.integer(index, "an index")
            )
        except Unknown as error:
            error.index = index, size
            raise

    def missing(self, what: str, name: str) -> str:
        if name in self.outermost and name not in self.values:
            return f"a subroutine cannot see {name}: it sees only constants and its parameters"
        return unknown(what, name, self.registers if what == "register" else self.values)


def broadcast(operands: Sequence[int | Sequence[int]]) -> list[tuple[int, ...]]:
    """The operands of each single operation: registers go index by index, and one qubit repeats."""
    sizes = sorted({len(each) for each in operands if not isinstance(each, int)})
    if len(sizes) > 1:
        raise InputError(f"the registers have different sizes, {sizes[0]} and {sizes[1]}")
    return [
        tuple(each if isinstance(each, int) else each[i] for each in operands)
        for i in range(sizes[0] if sizes else 1)
    ]
