"""What each parsed statement adds to the circuit."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from voqc_engine.gates.builder import Builder
from voqc_engine.ir import conditions
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Fence,
    Loop,
    Measure,
    Opaque,
    Reset,
    bits_written,
    fence_qubits,
    moved,
)
from voqc_engine.ir.program import Header, Program, Register
from voqc_engine.ir.strings import everything_on
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place

from .definitions import Call, Definitions, append, check_distinct
from .scope import Scope, broadcast
from .syntax import TYPES, Expression, Statement, Type, mentions, nodes
from .values import Duration, Turned, Unknown, cast
from .verbatim import LISTING, RESULT, WHOLE, Delay, Pragma

if TYPE_CHECKING:
    from .classical.flow import Flow

_OUTERMOST = "definition", "parameter", "routine", "include", "version"
_MOST_WARNINGS = 20
_ZERO = "number", "0"


def _rewrites_condition(branch: Branch) -> bool:
    written = bits_written(branch)
    return bool(written and written & conditions.bits_read(branch.condition))


class Statements(Builder):
    """Neighbouring branches on one condition are joined, so that they optimize together.
    `pending` is the latest branch, while the next statement might still join it.

    Classical `steps` wait for the next operation that is no gate, so that they stand in no gate's
    way. Until a program has some classical statement, its `flow` is not loaded.
    """

    def __init__(self, version: int) -> None:
        super().__init__()
        self.scope = Scope(version)
        self.definitions = Definitions(self.scope)
        self.parameters: list[tuple[str, str]] = []
        self.pending: Branch | None = None
        self.locate: Callable[[int], Place]
        self.unrolled = 0
        self.looping: tuple[object, ...] | None = None  # what `_go_on` added last, and where
        self.pragmas: list[str] = []
        self.warnings: dict[str, None] = {}
        self.pinned = self.sealed = ""
        self.results: list[tuple[str, int]] = []  # where each of Braket's is, and the gates before
        self.steps: list[Fence] = []  # each on wire 0
        self.is_classical = self.is_kept = False
        self.follows = True  # the values of variables
        self.whole: set[str] = set()  # the gates that stay as they are

    @cached_property
    def flow(self) -> "Flow":
        from .classical.flow import Flow

        self.is_classical = True
        return Flow(self)

    def settled(self) -> Block:
        if branch := self.pending:
            self.pending = None
            self.fence(branch)
        return self.block

    def flush(self, wires: Sequence[int] = ()) -> Block:
        """Put the classical steps on the first of the wires, or else after the last gate."""
        gates = self.settled().gates
        if self.steps:
            wires = wires or [*gates.cut(max(len(gates) - 1, 0), len(gates), False).wires()]
            last = self.block.fences[-1:] if not wires else ()
            for step in self.steps:
                self.block.add(moved(step, wires or [*(fence_qubits(last[0]) if last else [0])]))
            self.steps = []
        return self.block

    def fence(self, fence: Fence) -> None:
        self.flush(fence_qubits(fence)[:1] if self.steps else ())
        super().fence(fence)

    def circuit(self) -> Program:
        scope = self.scope
        more = self.flow.finished() if self.is_classical else {}
        self.flush()
        registers = [register for register, _ in scope.registers.values()]
        if scope.physical:
            registers.insert(0, Register("q", scope.physical, True))
        elif self.block.fences and not scope.sizes[True]:
            registers.append(Register("", 1, True))  # a wire for the classical steps
        own = self.definitions.own.values()
        opaque = tuple((g.name, len(g.angles), g.qubits) for g in own if g.body is None)
        header = Header(
            tuple(registers), scope.version, bool(scope.physical), tuple(self.parameters), opaque
        )
        width, last = (
            scope.sizes[True] or scope.physical,
            max(self.block.gates.last_uses(), default=-1),
        )
        for cause, position in self.results:  # Braket takes a result at the end, wherever it stands
            self.sealed = self.sealed or cause * (last >= position or not position)
        header = header._replace(
            has_phase=scope.version == 3,
            pragmas=tuple(self.pragmas),
            warnings=tuple(self.warnings),
            pinned=self.pinned or self.sealed,
            sealed=self.sealed,
            # Braket's simulator misreads a list of qubits in most other orders.
            keeps_order=any(cause for cause, _ in self.results),
            reads=everything_on(range(width) if self.results else ()),
            **more,
        )
        self.block.gates.fold_phase()
        return Program(header, _widened(self.block, width))

    def pragma(self, text: str, place: Place) -> None:
        """It may mean anything, so no gate passes it."""
        if any(
            word[0] == "$" or word in self.scope.registers for word in re.findall(r"\$?\w+", text)
        ):
            self.pinned = self.pinned or f"the pragma at {place} names a register or a qubit"
        if re.match(RESULT, text):
            is_whole = re.match(WHOLE, text) or re.fullmatch(LISTING, text)
            cause = f"the result at {place} is on all qubits in order" if is_whole else ""
            self.results.append((cause, len(self.settled().gates)))
            self.sealed = self.sealed or cause * bool(re.match(WHOLE, text) or self.scope.physical)
        if self.scope.sizes[True] or self.scope.physical:
            bits = tuple(range(self.scope.sizes[False]))
            self._add(Opaque("pragma", (), (0,), Pragma(text), bits, needs_edges=False))
        else:
            self.pragmas.append(text)

    def run(self, statement: Statement, place: Callable[[int], Place]) -> None:
        self.locate = place
        kind, offset, *parts = statement
        try:
            if kind in _OUTERMOST and len(self.scope.values.maps) > 1:
                raise InputError("this can be declared only outside all branches, loops and braces")
            if kind == "definition":
                self.definitions.define(statement, place, self.is_kept)
            elif self.is_classical or not hasattr(self, f"_{kind}"):
                self.flow.run(statement)
            else:
                try:
                    self.plainly(statement)
                except Unknown:
                    self.flow.run(statement)
        except InputError as error:
            raise error.located(place(offset)) from None
        if self.scope.remarks:
            if len(self.warnings) < _MOST_WARNINGS:
                self.warnings[f"{place(offset)}: warning: {self.scope.remarks[0]}"] = None
            self.scope.remarks.clear()

    def plainly(self, statement: Statement) -> None:
        """Raises Unknown, before it adds anything, if the statement is for the `flow`."""
        kind, _, *parts = statement
        self._call(statement) if kind == "call" else getattr(self, f"_{kind}")(*parts)

    def body(self, read: Callable[[], object]) -> Block:
        """What is added meanwhile."""
        outer = self.block, self.pending, self.steps
        self.block, self.pending, self.steps = Block(), None, []
        try:
            read()
            return self.flush()
        finally:
            self.block, self.pending, self.steps = outer

    def _body(self, statements: Sequence[Statement]) -> Block:
        return self.body(lambda: self.inside(statements))

    def inside(self, statements: Sequence[Statement]) -> None:
        with self.scope.block({}):
            for statement in statements:
                self.run(statement, self.locate)

    def _add(self, fence: Fence) -> None:
        self.settled()
        self.fence(fence)

    def _register(self, name: str, size: Expression | None, quantum: bool, source: Any) -> None:
        is_inner = len(self.scope.values.maps) > 1
        if is_inner and quantum:
            raise InputError("qubits can be declared only outside all branches, loops and braces")
        if is_inner or (source and source[0] != "measured"):
            raise Unknown("")
        self.scope.declare(name, size, quantum)
        if source:
            self.run(("measure", 0, source[1], ("name", name, None)), self.locate)

    def _constant(self, kind: Type, name: str, expression: Expression) -> None:
        if kind[0] not in TYPES or kind[0] in ("bit", "bool"):
            raise Unknown("")
        self.scope.claim(name)
        self.scope.values[name] = self.scope.typed(kind, expression)

    def _parameter(self, kind: Type, name: str) -> None:
        if kind[0] not in ("float", "angle"):
            raise Unknown("")
        self.scope.claim(name)
        width, symbol = (
            self.scope.integer(kind[1], "a size") if kind[1] else None,
            Angle.symbol(name),
        )
        cast(kind[0], width, 0)  # refuses a bad size
        self.scope.values[name] = Turned(symbol, width) if kind[0] == "angle" else symbol
        width = width or 64 * (kind[0] == "float")
        self.parameters.append((name, f"{kind[0]}[{width}]" if width else kind[0]))

    def _as_pennylane_means(self, statement: Statement) -> Statement:
        """It names any qubits after these two. In version 2, gphase is its own: e^(-ia)."""
        kind, offset, name, arguments, operands, modifiers = statement
        if modifiers or (name == "id" and (arguments or self.scope.version == 3)):
            return statement
        self.qubits(operands)
        if name == "id":
            return statement if len(operands) == 1 else (kind, offset, "gphase", [_ZERO], [], [])
        if self.scope.version == 2:
            arguments = [("unary", "-", each) for each in arguments]
        return kind, offset, name, arguments, [], []

    def _call(self, statement: Statement) -> None:
        is_function = "sleep" in self.whole and not statement[4] and statement[2] != "gphase"
        if statement[2] in self.whole or is_function:  # one of pytket's
            raise Unknown("")
        if statement[2] in ("gphase", "id") and statement[2] not in self.definitions.own:
            statement = self._as_pennylane_means(statement)
        call = self.definitions.call(statement)
        targets = broadcast([self.scope.operand(operand) for operand in statement[4]])
        if (found := self.definitions.as_loop(call)) and len(targets := list(targets)) == 1:
            check_distinct(statement[2], targets[0])
            self._go_on(
                self.definitions.expand(found[0], self.scope.values).moved(targets[0]),
                found,
                (*targets[0],),
            )
            return
        part = self.definitions.expand(call, self.scope.values)
        self.check_size(len(part.gates) * len(targets))
        for wires in targets:
            check_distinct(statement[2], wires)
            append(self.settled(), part, wires)

    def _go_on(self, body: Block, repeated: tuple[Call, int], wires: tuple[int, ...]) -> None:
        """Turns that follow a loop of the same gate are added to it."""
        block, (call, times) = self.settled(), repeated
        if block.fences and self.looping == (
            call.gate,
            wires,
            len(block.gates),
            id(block.fences[-1]),
        ):
            loop = block.fences[-1]
            assert isinstance(loop, Loop)
            limits.require(loop.times + times, limits.REPETITIONS, "repetitions")
            block.fences[-1] = loop._replace(times=loop.times + times)
        else:
            self._repeat(body, times)
        is_loop = (
            block.fences
            and len(body.gates)
            and body.is_gates
            and isinstance(block.fences[-1], Loop)
        )
        self.looping = (
            (call.gate, wires, len(block.gates), id(block.fences[-1])) if is_loop else None
        )

    def _measure(self, source: Expression, target: Expression | None) -> None:
        if target is None and self.scope.version == 3:
            raise Unknown("")
        if target is None:
            raise InputError("a measurement needs a bit to write to")
        sides = self.scope.operand(source), self.scope.operand(target, False)
        for qubit, bit in broadcast([[side] if isinstance(side, int) else side for side in sides]):
            self._add(Measure(qubit, bit))

    def _reset(self, operand: Expression) -> None:
        for (qubit,) in broadcast([self.scope.operand(operand)]):
            self._add(Reset(qubit))

    def _barrier(self, operands: Sequence[Expression]) -> None:
        self._add(Barrier(self.qubits(operands)))

    def qubits(self, operands: Sequence[Expression]) -> tuple[int, ...]:
        qubits = [wire for each in operands for (wire,) in broadcast([self.scope.operand(each)])]
        every = range(self.scope.sizes[True] or self.scope.physical)
        if self.scope.captured is not None:  # a subroutine has only its own
            every = range(self.flow.width)
        return tuple(dict.fromkeys(qubits if operands else every))

    def _delay(self, length: Expression, operands: Sequence[Expression]) -> None:
        duration = self.scope.value(length)
        if not isinstance(duration, Duration) or not 0 <= duration.amount < 10**30:
            raise InputError(f"a delay needs a duration such as 100ns, not {str(duration)[:40]}")
        self._add(Barrier(self.qubits(operands), Delay(str(duration))))

    def _scope(self, statements: Sequence[Statement]) -> None:
        self._require_plain(statements)
        self.inside(statements)

    def _require_plain(self, statements: Any) -> None:
        """What declares, assigns or jumps inside a block is for the `flow`."""
        for node in nodes(statements):
            is_statement = node[1:] and type(node[1]) is int and node[0] != "call"
            if is_statement and (node[0] == "register" or not hasattr(self, f"_{node[0]}")):
                raise Unknown("")

    def _branch(
        self, test: Expression, then: list[Statement], otherwise: list[Statement] | None
    ) -> None:
        from .branching import condition as read_condition

        self._require_plain((then, otherwise))
        condition = read_condition(self.scope, test)
        if condition[0] == "int":
            self.inside(then if condition[1] else otherwise or ())
            return
        remarks, self.scope.remarks[:] = list(self.scope.remarks), []
        branch = Branch(condition, self._body(then), self._body(otherwise or ()))
        self.scope.remarks += remarks
        self.branch(branch)

    def branch(self, branch: Branch) -> None:
        condition = branch.condition
        if not _rewrites_condition(branch):
            if self.pending and self.pending.condition == condition:
                self.pending.then.extend(branch.then)
                self.pending.otherwise.extend(branch.otherwise)
            else:
                self.settled()
                self.pending = branch
        elif self.scope.version == 2:  # each measurement of a broadcast tests anew, as in Qiskit
            for fence in branch.then.fences:
                self._add(_guarded(condition, fence))
        else:
            self._add(branch)

    def _loop(
        self, kind: Type | None, name: str, indices: Expression, statements: list[Statement]
    ) -> None:
        self._require_plain(statements)
        if indices[0] == "name" or self.scope.varies(indices):
            raise Unknown("")
        values = self.scope.members(kind, indices)
        if len(values) > 1 and not mentions(statements, name):
            self._repeat(self._body(statements), len(values))
        else:
            self.unroll(values, name, statements, self.inside)

    def unroll(
        self, values: Sequence[Any], name: str, statements: Any, read: Callable[[Any], object]
    ) -> None:
        self.unrolled += len(values) * max(len(statements), 1)
        limits.require(self.unrolled, limits.UNROLLED_STATEMENTS, "unrolled statements")
        for position, value in enumerate(values):
            before = self.unrolled
            with self.scope.block({name: value}):
                read(statements)
            expected = self.unrolled + (self.unrolled - before) * (len(values) - position - 1) // 4
            limits.require(expected, limits.UNROLLED_STATEMENTS, "unrolled statements")

    def _repeat(self, body: Block, times: int) -> None:
        self.settled()
        self.repeat(body, times)


def _widened(block: Block, qubits: int) -> Block:
    """With each pragma across all qubits, those that are first named after it too."""

    def is_pragma(part: object) -> bool:
        return isinstance(part, Opaque) and part.name == "pragma" and bool(part.payload)

    count = sum(map(is_pragma, block.fences))
    if not count:
        return block
    limits.require(count * qubits, limits.GATES, "pragmas times qubits")
    result, every = Block(), tuple(range(qubits))
    for part in block.parts():
        result.add(part._replace(qubits=every) if is_pragma(part) else part)  # type: ignore[union-attr, call-arg]
    return result


def _guarded(condition: conditions.Condition, fence: Fence) -> Branch:
    body = Block()
    body.add(fence)
    return Branch(condition, body, Block())
