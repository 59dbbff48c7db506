"""Gates by name: the standard ones and a program's own, with their modifiers."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from voqc_engine.gates import builder, library
from voqc_engine.gates.definition import check_shape
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import Barrier, Block, Opaque
from voqc_engine.ir.functions import LEAF, Function, Signature, is_unitary
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.labels import BLANKS, MOST_ANGLES, MOST_QUBITS, Label
from voqc_engine.ir.program import Header, Program, Register
from voqc_engine.ir.written import noted
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place, unknown

from .dialects import INVERSES
from .expressions import Evaluator, as_angle, free_names
from .scope import Scope
from .syntax import Expression, Statement, unsupported
from .values import Turned, Unknown, Value, integer, rational

Modifiers = Sequence[tuple[str, Expression | None]]
_REMEMBERED_GATES = 4_000_000
_MOST_MATCHED = 200  # gates in the body of a gate that rules may match


class Call(NamedTuple):
    gate: "Definition | None"  # a barrier if None
    arguments: Sequence[Expression]
    modifiers: Modifiers
    wires: tuple[int, ...] = ()
    locals: dict[str, Value] = {}  # the indices of the loops around it, in a definition


class Definition(NamedTuple):
    """A gate. `size`, `work` and `depth` bound its expansion before any of it is built."""

    name: str
    angles: Sequence[str]
    qubits: int
    body: Sequence[Call] | None = None  # None for standard and opaque gates
    place: Callable[[], Place] | None = None  # None for standard gates
    size: int = 1
    work: int = 1
    depth: int = 0
    formals: Sequence[str] = ()
    is_kept: bool = False  # as a subroutine, however short it is


def check_distinct(name: str, wires: Sequence[int]) -> None:
    if len(set(wires)) < len(wires):
        raise InputError(f"{name} uses one qubit twice")


class Definitions:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.own: dict[str, Definition] = {}
        self.expansions: dict[tuple[object, ...], Block] = {}
        self.labels: dict[tuple[str, int, int], Label] = {}
        self.remembered = self.turns = 0
        self.doublings: dict[str, tuple[Definition, int]] = {}
        self.long: set[str] = set()
        self.used: set[str] = set()  # of the standard gates

    def standard(self, name: str) -> Definition:
        self.used.add(name)
        angles, qubits = library.GATES[name][:2]
        return Definition(name, "?" * angles, qubits)

    def find(self, name: str) -> Definition:
        if name in self.own:
            return self.own[name]
        if name in library.GATES:
            return self.standard(name)
        if name in ("end", "nop") and self.scope.version == 3:
            raise Unknown(f"'{name}' takes no modifier, and cannot stand in a gate")
        raise InputError(unknown("gate", name, [*library.GATES, *self.own]))

    def width(self, call: Call) -> int:
        """The number of qubits that `call` needs."""
        assert call.gate
        counts = [
            1 if argument is None else self.scope.integer(argument, "a number of controls")
            for word, argument in call.modifiers
            if word.endswith("ctrl")
        ]
        if min(counts, default=1) < 1:
            raise InputError("the number of controls must be positive")
        limits.require(sum(counts), limits.CONTROLS, "controls on one gate")
        return call.gate.qubits + sum(counts)

    def call(self, statement: Statement) -> Call:
        _, _, name, arguments, operands, modifiers = statement
        if name in INVERSES and name not in self.own:
            gate, modifiers = self.standard(INVERSES[name]), [*modifiers, ("inv", None)]
        else:
            gate = self.find(name)
        call = Call(gate, arguments, modifiers)
        check_shape(name, (len(gate.angles), self.width(call)), (len(arguments), len(operands)))
        return call

    def define(self, statement: Statement, place: Callable[[int], Place], is_kept: bool) -> None:
        _, offset, name, angles, qubits, body = statement
        if name in self.own:
            raise InputError(f"the gate {name} is defined twice")
        if len({*angles, *qubits}) < len(angles) + len(qubits):
            raise InputError(f"two arguments of the gate {name} have the same name")
        calls: list[Call] = []
        for inner in self._unrolled(body or (), place):
            try:
                limits.require(len(calls), limits.UNROLLED_STATEMENTS, "unrolled statements")
                call = self._inner_call(name, inner, angles, qubits)
                calls.append(call._replace(locals=dict(ChainMap(*self.scope.values.maps[:-1]))))
            except InputError as error:
                raise error.located(place(inner[1])) from None
        used = [call.gate for call in calls if call.gate]
        gate = Definition(
            *(name, angles, len(qubits), None if body is None else calls, lambda: place(offset)),
            size=sum(each.size for each in used) + len(calls) - len(used),
            work=1 + sum(each.work if each.angles else 1 for each in used),
            depth=1 + max((each.depth for each in used), default=0),
            formals=qubits,
            is_kept=is_kept and body is not None,
        )
        limits.require(gate.depth, limits.DEFINITION_NESTING, "levels of gate definitions")
        self.own[name] = gate
        self._note_doubling(gate)

    def _note_doubling(self, gate: Definition) -> None:
        """OpenQASM 2 has no loops, so we write one as `step`, `step_x2`, `step_x4` and so on."""
        if gate.angles or len(gate.body or ()) != 2:
            return
        first, second = gate.body or ()
        is_plain = not (first.modifiers or first.arguments) and first.wires == (
            *range(gate.qubits),
        )
        if (
            first.gate
            and first.gate.body
            and is_plain
            and first.gate is second.gate
            and first[1:] == second[1:]
        ):
            base, times = self.doublings.get(first.gate.name, (first.gate, 1))
            if gate.name == f"{base.name}_x{2 * times}":
                self.doublings[gate.name] = base, 2 * times
                self.long.update([base.name] * (2 * gate.size > limits.GATES))

    def as_loop(self, call: Call) -> tuple[Call, int] | None:
        """The gate that it repeats and how often, if that is doubled too often to
        be written out.
        """
        assert call.gate
        base, times = self.doublings.get(call.gate.name, (call.gate, 1))
        return (
            (call._replace(gate=base), times)
            if base.name in self.long and not call.modifiers
            else None
        )

    def _unrolled(
        self, body: Sequence[Statement], place: Callable[[int], Place]
    ) -> Iterator[Statement]:
        for statement in body:
            if statement[0] != "loop":
                yield statement
                continue
            _, offset, kind, name, indices, inner = statement
            try:
                values = self.scope.members(kind, indices)
                self.turns += len(values)
                limits.require(self.turns, limits.UNROLLED_STATEMENTS, "unrolled statements")
            except InputError as error:
                raise error.located(place(offset)) from None
            for value in values:
                with self.scope.block({name: value}):
                    yield from self._unrolled(inner, place)

    def _inner_call(
        self, name: str, statement: Statement, angles: Sequence[str], qubits: Sequence[str]
    ) -> Call:
        if statement[0] not in ("call", "barrier"):
            raise InputError("a gate definition can hold only gates, barriers and 'for' loops")
        if statement[0] == "call" and statement[2] == name:
            raise InputError(f"the gate {name} uses itself")
        is_call = statement[0] == "call"
        call = self.call(statement) if is_call else Call(None, (), ())
        wires = []
        for operand in statement[4 if is_call else 2]:
            if operand[0] != "name" or operand[2] or operand[1] not in qubits:
                raise InputError(f"the gate {name} has only the qubits {', '.join(qubits)}")
            wires.append(qubits.index(operand[1]))
        for free in sorted(set().union(*map(free_names, call.arguments))):
            if free not in angles and free not in self.scope.values and free[-1] != ")":
                raise InputError(unknown("name", free, [*angles, *self.scope.values]))
            if free not in angles and self.scope.varies(("name", free, None)):
                raise InputError(f"the gate {name} cannot use {free}, which is no constant")
        if not is_call:
            return call._replace(wires=tuple(dict.fromkeys(wires or range(len(qubits)))))
        check_distinct(statement[2], wires)
        return call._replace(wires=tuple(wires))

    def expand(self, call: Call, values: Mapping[str, Value]) -> Block:
        """The operations of `call` on wires 0, 1, ... The caller must not change them."""
        assert call.gate
        evaluator = Evaluator(values, self.scope.version, self.scope.remarks.append)
        arguments = [evaluator.value(each) for each in call.arguments]
        if any(isinstance(each, Turned) and each.may_overflow for each in arguments):
            name = library.usual_name(call.gate.name)
            if call.modifiers or call.gate.place or (call.gate.qubits > 1 and name != "cp"):
                raise InputError(
                    unsupported("input angle") + f" in a sum or a multiple given to {name}"
                )
        angles = tuple(map(as_angle, arguments))
        return (
            self._modified(call, angles, evaluator)
            if call.modifiers
            else self._plain(call.gate, angles)
        )

    def _label(self, gate: Definition, gates: GateList) -> Label:
        """Rules can match a small gate whose angles are linear in its own. `gates` are one use."""
        if (key := (gate.name, gate.qubits, len(gate.angles))) not in self.labels:
            self.labels[key] = Label(*key, None)
            if gate.qubits <= MOST_QUBITS and key[2] <= MOST_ANGLES and len(gates) <= _MOST_MATCHED:
                self.labels[key] = Label(*key, self._general(gate) if gate.angles else gates)
        return self.labels[key]

    def _general(self, gate: Definition) -> GateList | None:
        blanks, remarks = BLANKS[: len(gate.angles)], list(self.scope.remarks)
        try:
            gates = self._body(gate, tuple(map(Angle.symbol, blanks))).gates
        except InputError:
            return None
        finally:
            self.scope.remarks[:] = remarks
        return gates if gates.symbols() <= set(blanks) else None

    def _plain(self, gate: Definition, angles: tuple[Angle, ...]) -> Block:
        if gate.place is None:
            return builder.standard(gate.name, angles)
        if (gate.name, angles) in self.expansions:
            return self.expansions[gate.name, angles]
        block = self._body(gate, angles)
        size, is_shared = len(block.gates), gate.is_kept or gate.size > LEAF
        if is_shared and gate.body is not None and not any(angle.symbols for angle in angles):
            block = self._called(gate, block, angles)
        elif not block.fences:
            block = Block(noted(block.gates, self._label(gate, block.gates), angles))
        if angles:
            self.remembered += size + 50
            if self.remembered > _REMEMBERED_GATES:
                self.expansions, self.remembered = {}, 0
        self.expansions[gate.name, angles] = block
        return block

    def _called(self, gate: Definition, body: Block, angles: tuple[Angle, ...]) -> Block:
        registers = tuple(Register(name, 1, True, True) for name in gate.formals)
        header = Header(registers, self.scope.version, has_phase=self.scope.version == 3)
        label = (
            self._label(gate, body.gates)
            if not body.fences
            else Label(gate.name, gate.qubits, len(angles), None)
        )
        function = Function(Signature(gate.name), Program(header, body), (label, angles))
        (block := Block()).add(function.on(range(gate.qubits)))
        return block

    def _body(self, gate: Definition, angles: tuple[Angle, ...]) -> Block:
        assert gate.place
        if any(angle.symbols for angle in angles):  # and so it is written out
            limits.require(gate.size, limits.GATES, f"gates in the expansion of {gate.name}")
        limits.require(gate.work, limits.UNROLLED_STATEMENTS, f"calls in the gate {gate.name}")
        block = Block()
        if gate.body is None:
            block.add(Opaque(gate.name, angles, tuple(range(gate.qubits))))
        given: dict[str, Value] = dict(zip(gate.angles, angles, strict=True))
        try:
            for call in gate.body or ():
                if call.gate:
                    values = ChainMap(call.locals, given, self.scope.outermost)
                    append(block, _if_small(self.expand(call, values)), call.wires)
                else:
                    block.add(Barrier(call.wires))
        except InputError as error:
            if " inside the gate " not in error.cause:
                error.cause += f" inside the gate {gate.name} (line {gate.place().line})"
            raise
        block.gates.fold_phase()
        return block

    def _modified(self, call: Call, angles: tuple[Angle, ...], evaluator: Evaluator) -> Block:
        """Controls commute with powers, so they are applied last."""
        assert call.gate
        gate, block, untouched = call.gate, self._plain(call.gate, angles), call.gate.place is None
        if not is_unitary(block := builder.if_small(block)):
            raise InputError(f"{gate.name} holds a barrier or is opaque, and takes no modifier")
        signs, words = tuple[bool, ...](), [gate.name]
        for word, argument in reversed(call.modifiers):
            counter = Evaluator(evaluator.names, 3) if word.endswith("ctrl") else evaluator
            value = 1 if argument is None else counter.value(argument)
            words.insert(0, word if argument is None else f"{word}({value})")
            if word.endswith("ctrl"):
                signs = (word == "ctrl",) * integer(value, "a number of controls") + signs
                continue
            if (argument is None) != (word == "inv"):
                raise InputError("'pow' takes an exponent, and 'inv' takes none")
            power = -1 if word == "inv" else rational(value)
            if untouched and power == -1 and (undone := library.undoing(gate.name, angles)):
                gate, angles = gate._replace(name=undone[0]), undone[1]
                block = builder.standard(*undone)
                continue
            exact = None
            if untouched and power is not None and power != -1:
                exact = library.fractional_power(gate.name, angles, Fraction(power))
            if exact is None and (power is None or power.denominator != 1):
                raise InputError(unsupported(f"pow({value}) @") + f" for the gate {gate.name}")
            block = builder.power(block, int(power or 0)) if exact is None else Block(exact)
            untouched = False
        if untouched:
            block = builder.standard(gate.name, angles, signs)
        else:
            block = builder.controlled(block, gate.qubits, signs, gate.name)
        if block.fences or (untouched and all(signs)):
            return block
        key = " @ ".join(words), len(signs) + gate.qubits, len(angles)
        return Block(noted(block.gates, self.labels.setdefault(key, Label(*key, None)), angles))


def _if_small(block: Block) -> Block:
    """Controls on up to three qubits leave no choice. So they are part of a gate's definition, as
    they are in the table of standard gates, and rules can match that gate.
    """
    if block.gates.width > 3 or not any(block.compounds()):
        return block
    from voqc_engine.passes.expansion import expanded

    return expanded(Program(Header.plain(block.gates.width, 0), block)).block


def append(block: Block, part: Block, wires: Sequence[int]) -> None:
    limits.require(len(block.gates) + len(part.gates), limits.GATES, "gates")
    limits.require(len(block.fences) + len(part.fences), limits.FENCES, "operations besides gates")
    block.extend(part, wires)
