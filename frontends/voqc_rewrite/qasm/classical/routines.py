"""Subroutines and externs. A subroutine is read once for each set of known arguments."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from voqc_engine.gates import library
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import Block, spanned
from voqc_engine.ir.functions import Function, Signature, Verbatim, blank
from voqc_engine.ir.program import Header, Program, Register, free_name
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place, plural

from ..definitions import check_distinct
from ..names import unreserved
from ..scope import broadcast
from ..syntax import Expression, Statement, Type, nodes
from ..values import LATER, Kind, Unknown, Variable, real
from .residue import VOID, WHOLE, Residue, Typed, kind_of, require_fit
from .steps import Steps, assigned_in

if TYPE_CHECKING:
    from ..statements import Statements


class Jump(Exception):
    """A `break`, `continue` or `return` that is taken when compiling."""


class Formal(NamedTuple):
    name: str
    kind: Kind
    access: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.access, str(self.kind), unreserved(self.name or ""))))


class Routine(NamedTuple):
    """An extern has no `body`. `physical` has the $n that it names, or that those it calls do."""

    name: str
    formals: tuple[Formal, ...]
    returns: Kind
    body: Sequence[Statement] | None
    locate: Callable[[int], Place]
    note: str
    assigned: set[str]
    physical: tuple[int, ...]
    may_end: bool  # the whole program


class Routines(Steps):
    """`context` says what lies round the present statement, from the outside in."""

    def __init__(self, reader: "Statements") -> None:
        super().__init__(reader)
        self.functions: dict[object, Function] = {}
        self.read: set[str] = set()
        self.active: list[Routine] = []
        self.context: list[str] = []
        self.width = 0  # of the subroutine at hand

    def want(self, tree: Any) -> None:
        raise NotImplementedError

    def is_keyword(self, name: str) -> bool:
        """`end` and `nop` are, unless the program has a gate of that name."""
        return self.scope.version == 3 and name not in self.reader.definitions.own

    def may_end(self, tree: Any) -> bool:
        """Whether it holds an `end`, or calls a subroutine that does."""
        for node in (node for node in nodes(tree) if node[0] in ("call", "function")):
            inner = self.scope.values.get(f"{(name := node[2 if node[0] == 'call' else 1])}()")
            if inner.may_end if inner else name == "end" and self.is_keyword(name):
                return True
        return False

    def routine(self, name: str, given: Any, returns: Type | None, body: Any) -> None:
        scope, note = self.scope, self.noted()
        if (
            name in scope.values
            or f"{name}()" in scope.values
            or name in self.reader.definitions.own
        ):
            raise InputError(f"'{name}' is declared twice")
        formals = tuple(Formal(own, kind_of(scope, kind), access) for kind, own, access in given)
        if body is not None and len({each.name for each in formals} - {None}) < len(formals):
            raise InputError(f"each parameter of {name} needs a name of its own")
        kind = kind_of(scope, returns) if returns else VOID
        if "qubit" in (kind.name, *(each.kind.name for each in formals if body is None)):
            raise InputError("only a def takes qubits, and nothing returns any")
        physical = {int(node[1][:30]) for node in nodes(body) if node[0] == "physical"}
        for node in (node for node in nodes(body) if node[0] in ("call", "function")):
            inner = scope.values.get(f"{node[2 if node[0] == 'call' else 1]}()")
            physical.update(inner.physical if inner else ())
        scope.values[f"{name}()"] = Routine(
            name,
            formals,
            kind,
            body,
            self.reader.locate,
            note,
            assigned_in(body),
            (*sorted(physical),),
            self.may_end(body),
        )
        if body is None:
            self.names[unreserved(name)], listed = None, ", ".join(map(str, formals))
            arrow = f" -> {kind}" * bool(returns)
            self.preamble.append(f"{note}extern {unreserved(name)}({listed}){arrow};")

    def bound(
        self, routine: Routine, values: Sequence[Any]
    ) -> tuple[dict[str, Any], Signature, list[Register]]:
        """The names inside it, and what is left of its parameters."""
        names, registers, parameters, leading = dict[str, Any](), list[Register](), list[str](), 0
        for formal, value in zip(routine.formals, values, strict=True):
            name, kind, access = formal
            names[name] = variable = Variable(name, kind, None, access.replace("mutable", ""))
            if kind.name == "qubit":
                first = sum(each.size for each in registers)
                variable.members = range(first, first + (kind.width or 1))
                registers.append(Register(unreserved(name), kind.width or 1, True, not kind.width))
                leading += not parameters
            elif value is not None:
                variable.name, variable.access, variable.value = "", "const", value
                variable.kind = kind._replace(sizes=_sizes(value))
            else:
                parameters.append(str(formal))
                self.names[unreserved(name)] = None
                if kind.name == "float" and not kind.sizes and name not in routine.assigned:
                    variable.value = Angle.symbol(unreserved(name))
        registers += (Register(free_name(f"q{n}", names), 1, True, True) for n in routine.physical)
        returns = "" if routine.returns == VOID else str(routine.returns)
        signature = Signature(
            unreserved(routine.name), True, (*parameters,), returns, leading, routine.note
        )
        return names, signature, registers

    def function(self, routine: Routine, values: Sequence[Any]) -> Function:
        """Its body with those values of its parameters, which are None where they are not known."""
        if (key := (routine.name, repr(values))) in self.functions:
            return self.functions[key]
        if any(each is routine for each in self.active):
            raise InputError(
                f"the subroutine {routine.name} calls itself, and recursion is not supported"
            )
        limits.require(len(self.active), limits.NESTING, "levels of subroutines")
        scope, reader = self.scope, self.reader
        names, signature, registers = self.bound(routine, values)
        width, declared = sum(each.size for each in registers), self.declared
        seen = {
            name: each
            for name, each in scope.outermost.items()
            if not isinstance(each, Variable) or each.access in ("const", "shared")
        }
        outer = scope.values, scope.captured, scope.assumed, reader.locate
        own = self.context, self.assigned, self.width, self.note
        scope.values, scope.assumed, reader.locate = ChainMap(names, seen), {}, routine.locate
        scope.captured = {
            n: wire for wire, n in enumerate(routine.physical, width - len(routine.physical))
        }
        self.context, self.assigned, self.width, self.note = ["def"], routine.assigned, width, ""
        self.active.append(routine)

        def read() -> None:
            try:
                for statement in routine.body or ():
                    reader.run(statement, routine.locate)
            except Jump:
                return

        try:
            block = reader.body(read)
        finally:
            scope.values, scope.captured, scope.assumed, reader.locate = outer
            self.context, self.assigned, self.width, self.note = own
            self.active.pop()
            self.declared = declared
        block = spanned(Verbatim("").control("call", [block], range(width or 1), (), 1)).arms[0]
        header = Header(
            (*registers,) or (Register("", 1, True),),
            3,
            has_phase=False,
            is_placed=bool(routine.physical),
        )
        self.functions[key] = Function(signature, Program(header, block))
        self.read.add(routine.name)
        return self.functions[key]

    def call(self, residue: Residue, name: str, arguments: Sequence[Expression]) -> Typed:
        routine, wires, values, texts = self.scope.values[f"{name}()"], list[int](), [], []
        if len(arguments) != len(routine.formals):
            needed = plural(len(routine.formals), "argument")
            raise InputError(f"{name} needs {needed}, but got {len(arguments)}")
        is_quantum = routine.physical or any(each.kind.name == "qubit" for each in routine.formals)
        for number, ((own, kind, access), given) in enumerate(
            zip(routine.formals, arguments, strict=True), 1
        ):
            what, value = f"argument {number} of {name}", None
            if kind.name == "qubit":
                members = [found] if isinstance(found := self.scope.operand(given), int) else found
                if len(members) != (kind.width or 1):
                    raise InputError(
                        f"{what} needs {kind}, but got {plural(len(members), 'qubit')}"
                    )
                wires += members
            else:
                require_fit(kind, (typed := residue.typed(given)).kind, what)
                if access == "mutable":
                    self.target(self.residue(), given)
                elif is_quantum and own not in routine.assigned:
                    self.want(given)
                    value = self.fitted(kind, self.known(given))
                value = None if value is LATER or _has_symbols(value) else value
                texts += [typed.text] * (value is None)
            values.append(value)
        residue.may_end |= routine.may_end
        if routine.body is None:
            return Typed(f"{unreserved(name)}({', '.join(texts)})", routine.returns)
        wires += (
            wire
            for n in routine.physical
            for (wire,) in broadcast([self.scope.operand(("physical", str(n)))])
        )
        check_distinct(name, wires)
        return Typed(
            self.called(residue, self.function(routine, values), wires, texts), routine.returns
        )

    def called(self, residue: Residue, function: Function, wires: Sequence[int], texts: Any) -> str:
        (arm := Block()).add(function.on(wires or [0]))
        residue.calls.append((function.signature, arm))
        number = len(residue.calls) - 1
        return blank("start", number) + ", ".join(texts) + blank("end", number)

    def call_statement(self, statement: Statement) -> None:
        """A subroutine of gates, resets and loops alone is a plain call, and may be written out."""
        _, _, name, arguments, operands, modifiers = statement
        if operands or modifiers:
            raise InputError(
                f"{name} is a subroutine and no gate: call it as {name}(...), with its qubits there"
            )
        note, residue = self.noted(), self.residue()
        text = self.call(residue, name, arguments).text
        if len(residue.calls) == 1 and not note and text == blank("start") + blank("end"):
            ((signature, arm),) = residue.calls
            (header, block), fences = arm.fences[0].payload.body, arm.fences  # type: ignore[union-attr]
            is_text = any(
                isinstance(getattr(f, "payload", None), Verbatim) for f in block.all_fences()
            )
            if header.registers[0].name and not (
                is_text or signature.returns or signature.annotations
            ):
                self.reader.settled()
                self.reader.fence(fences[0])
                return
        self.emit(f"{note}{text};", residue)

    def gate_at_run_time(self, statement: Statement) -> None:
        """A gate whose angles are not known is called, so no arithmetic is done on them here.

        A whole power that is not known commutes with the other modifiers, and goes before the call.
        """
        _, _, name, arguments, operands, given = statement
        definitions, scope = self.reader.definitions, self.scope
        powers = [
            each for each in given if each[0] == "pow" and each[1] and self.known(each[1]) is None
        ]
        modifiers = (*(each for each in given if each not in powers),)
        if any(
            word == "pow" and not isinstance(n and self.known(n), int)
            for word, n in modifiers * bool(powers)
        ):
            raise InputError(
                "a power that is not known when compiling needs the others to be whole"
            )
        call = definitions.call((*statement[:5], modifiers))
        counts = [count and self.known(count) for _, count in modifiers]
        if any(
            count and value is None for (_, count), value in zip(modifiers, counts, strict=True)
        ):
            raise Unknown("the number in a modifier must be known when compiling")
        groups = broadcast([scope.operand(each) for each in operands])
        is_fixed = bool(powers) and not scope.varies(arguments)
        fixed = [*map(scope.value, arguments * is_fixed)]
        arguments = () if is_fixed else arguments
        if (key := (name, repr([counts, fixed]), *(w for w, _ in modifiers))) not in self.functions:
            is_own = call.gate and call.gate.place and not modifiers
            formals = [f"a{number}" for number in range(len(arguments))]
            symbols = [("name", f"#{each}", None) for each in formals]
            with scope.block({f"#{each}": Angle.symbol(each) for each in formals}):
                call = call if is_fixed else call._replace(arguments=symbols)
                block = definitions.expand(call, scope.values)
            registers = (Register(f"w{n}", 1, True, True) for n in range(max(len(operands), 1)))
            own = (
                name
                if is_own and name not in library.GATES
                else f"{'_'.join([*key[2:], name])}_gate"
            )
            body = Program(Header((*registers,), 3), block.bare())
            self.functions[key] = Function(Signature(own, False, (*formals,)), body)
        note = self.noted()
        for wires in groups:
            check_distinct(name, wires)
            residue = self.residue()
            kinds = "bit", "bool", "int", "uint", "float", "angle"
            texts = [residue.scalar(each, f"an angle of {name}", kinds).text for each in arguments]
            whole = (residue.scalar(n, "a power that is not known", WHOLE).text for _, n in powers)
            text = "".join(f"pow({each}) @ " for each in whole)
            text += self.called(residue, self.functions[key], wires, texts)
            how: Any = {"name": "for_loop", "times": 0} if powers else {}
            self.emit(f"{note}{text};", residue, **how)

    def uncalled(self) -> tuple[Function, ...]:
        """Those that nothing calls are read too, with no argument known."""
        routines = [each for each in self.scope.outermost.values() if isinstance(each, Routine)]
        idle = (
            each
            for each in reversed(routines)
            if each.body is not None and each.name not in self.read
        )
        return tuple(self.function(each, [None] * len(each.formals)) for each in idle)[::-1]


def _sizes(value: Any) -> tuple[int, ...]:
    return (len(value), *_sizes(value[0])) if isinstance(value, list) else ()


def _has_symbols(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_has_symbols, value))
    return value is not None and not hasattr(value, "unit") and bool(real(value).symbols)
