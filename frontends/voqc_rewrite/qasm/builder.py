"""What each parsed statement adds to the circuit."""

from collections.abc import Callable, Sequence

from voqc_engine.circuit import conditions
from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import (
    Barrier,
    Block,
    Branch,
    Fence,
    Loop,
    Measure,
    Reset,
    bits_written,
)
from voqc_engine.circuit.program import Header, Program, Register
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place

from .definitions import Definitions, append, check_distinct
from .expressions import evaluate, integer
from .scope import Scope, broadcast
from .syntax import Expression, Statement, mentions, unsupported

_OPERATIONS = ("call", "measure", "reset", "barrier", "branch", "loop")


def _rewrites_condition(branch: Branch) -> bool:
    written = bits_written(branch)
    return bool(written and written & conditions.bits_read(branch.condition))


class Builder:
    """Neighbouring branches on one condition are joined, so that they optimize together.
    `pending` is the latest branch, while the next statement might still join it.
    """

    def __init__(self, version: int) -> None:
        self.scope = Scope(version)
        self.definitions = Definitions(self.scope)
        self.parameters: list[tuple[str, str]] = []
        self.block = Block()
        self.pending: Branch | None = None
        self.place: Callable[[int], Place]
        self.unrolled = 0

    def settled(self) -> Block:
        if self.pending:
            self.block.add(self.pending)
            self.pending = None
        return self.block

    def circuit(self) -> Program:
        scope = self.scope
        registers = [register for register, _ in scope.registers.values()]
        if scope.physical:
            registers.insert(0, Register("q", scope.physical, True))
        own = self.definitions.own.values()
        opaque = tuple((g.name, len(g.angles), g.qubits) for g in own if g.body is None)
        header = Header(
            tuple(registers), scope.version, bool(scope.physical), tuple(self.parameters), opaque
        )
        self.block.gates.fold_phase()
        return Program(header, self.settled())

    def run(self, statement: Statement, place: Callable[[int], Place]) -> None:
        self.place = place
        kind, offset, *parts = statement
        try:
            if kind == "definition":
                self.definitions.define(statement, place)
            elif kind == "call":
                self._call(statement)
            else:
                getattr(self, f"_{kind}")(*parts)
        except InputError as error:
            raise error.located(place(offset)) from None

    def _run_all(self, statements: Sequence[Statement]) -> None:
        for statement in statements:
            if statement[0] not in _OPERATIONS:
                cause = "a declaration inside a branch or a loop is not supported"
                raise InputError(cause, self.place(statement[1]))
            self.run(statement, self.place)

    def _body(self, statements: Sequence[Statement]) -> Block:
        outer = self.block, self.pending
        self.block, self.pending = Block(), None
        self._run_all(statements)
        body = self.settled()
        self.block, self.pending = outer
        return body

    def _add(self, fence: Fence) -> None:
        self.settled().add(fence)
        limits.require(len(self.block.gates), limits.GATES, "gates")
        limits.require(len(self.block.fences), limits.FENCES, "operations besides gates")

    def _register(
        self, name: str, size: Expression | None, quantum: bool, source: Expression | None
    ) -> None:
        self.scope.declare(name, size, quantum)
        if source:
            self._measure(source, ("name", name, None))

    def _constant(self, kind: str, name: str, expression: Expression) -> None:
        if kind not in ("int", "uint", "bool", "float", "angle"):
            raise InputError(unsupported(f"const {kind}"))
        self.scope.claim(name)
        value = evaluate(expression, self.scope.values, 3)
        real = kind in ("float", "angle")
        self.scope.values[name] = Angle.of(value) if real else integer(value, f"a const {kind}")

    def _parameter(self, kind: str, name: str) -> None:
        if kind not in ("float", "angle"):
            raise InputError(unsupported(f"input {kind}"))
        self.scope.claim(name)
        self.scope.values[name] = Angle.symbol(name)
        self.parameters.append((name, "float[64]"))

    def _call(self, statement: Statement) -> None:
        call = self.definitions.call(statement)
        targets = broadcast([self.scope.operand(operand) for operand in statement[4]])
        part = self.definitions.expand(call, self.scope.values)
        limits.require(
            len(self.block.gates) + len(part.gates) * len(targets), limits.GATES, "gates"
        )
        for wires in targets:
            check_distinct(statement[2], wires)
            append(self.settled(), part, wires)

    def _measure(self, source: Expression, target: Expression | None) -> None:
        if target is None:
            raise InputError("a measurement needs a bit to write to")
        sides = self.scope.operand(source), self.scope.operand(target, False)
        for qubit, bit in broadcast([[side] if isinstance(side, int) else side for side in sides]):
            self._add(Measure(qubit, bit))

    def _reset(self, operand: Expression) -> None:
        for (qubit,) in broadcast([self.scope.operand(operand)]):
            self._add(Reset(qubit))

    def _barrier(self, operands: Sequence[Expression]) -> None:
        qubits = [wire for each in operands for (wire,) in broadcast([self.scope.operand(each)])]
        every = range(self.scope.sizes[True] or self.scope.physical)
        self._add(Barrier(tuple(dict.fromkeys(qubits if operands else every))))

    def _branch(
        self, test: Expression, then: list[Statement], otherwise: list[Statement] | None
    ) -> None:
        condition = self.scope.condition(test)
        branch = Branch(condition, self._body(then), self._body(otherwise or ()))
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

    def _loop(self, name: str, indices: Expression, statements: list[Statement]) -> None:
        values = self.scope.indices(indices)
        if len(values) > 1 and not mentions(statements, name):
            self._repeat(self._body(statements), len(values))
            return
        self.unrolled += len(values) * max(len(statements), 1)
        limits.require(self.unrolled, limits.UNROLLED_STATEMENTS, "unrolled statements")
        outer = self.scope.values
        self.scope.values = dict(outer)
        for position, value in enumerate(values):
            before = self.unrolled
            self.scope.values[name] = value
            self._run_all(statements)
            expected = self.unrolled + (self.unrolled - before) * (len(values) - position - 1) // 4
            limits.require(expected, limits.UNROLLED_STATEMENTS, "unrolled statements")
        self.scope.values = outer

    def _repeat(self, body: Block, times: int) -> None:
        parts = [part for part in body.parts() if part]
        if len(parts) == 1 and isinstance(parts[0], Loop):
            self.block.gates.add_phase(body.gates.phase() * times)
            body, times = parts[0].body, times * parts[0].times
        limits.require(times, limits.REPETITIONS, "repetitions")
        if all(isinstance(fence, Loop) for fence in body.fences):
            self._add(Loop(times, body.opened(loops=True)))
        else:
            self.settled().repeat(body, times)


def _guarded(condition: conditions.Condition, fence: Fence) -> Branch:
    body = Block()
    body.add(fence)
    return Branch(condition, body, Block())
