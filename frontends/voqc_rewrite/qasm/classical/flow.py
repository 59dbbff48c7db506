"""Branches and loops in a program with variables.

A loop stays a loop unless some gate in it needs a value that only writing it out would give. So its
body is first read with such values as LATER, and the first gate that wants one starts it again.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from voqc_engine.ir.block import EXITS, Block, Branch
from voqc_engine.ir.functions import Verbatim, blank
from voqc_engine.ir.program import free_name
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..branching import condition
from ..expressions import free_names
from ..names import unreserved
from ..syntax import Expression, Statement, Type, nodes
from ..values import LATER, Unknown, Variable, number
from .residue import DURATION, INT, VOID, WHOLE, Residue, kind_of, require_fit
from .routines import Jump, Routines
from .steps import assigned_in

Body = Sequence[Statement]
_BLOCK = blank("body")
_TRIED_TURNS = 1000  # of a loop that stays, to learn how it ends
_SWITCHED = "call", "measure", "reset", "barrier", "delay", "assignment", "branch"


class _Wanted(Exception):
    """A gate needs a value that is LATER."""


class _Undecided(Exception):
    """How a loop goes on is known only when the program runs."""


class Flow(Routines):
    def finished(self) -> dict[str, Any]:
        """The fields of the header."""
        uncalled = self.uncalled()
        bits = (unreserved(n) for n, (each, _) in self.scope.registers.items() if not each.quantum)
        is_text = (
            self.names
            or self.reader.steps
            or any(
                isinstance(getattr(f, "payload", None), Verbatim)
                for f in self.reader.settled().all_fences()
            )
        )
        names = (*dict.fromkeys([*self.names, *bits]),) if is_text else ()
        return {
            "uncalled": uncalled,
            "preamble": (*self.preamble,),
            "prefixes": (*self.prefixes.items(),),
            "variables": names,
        }

    def want(self, tree: Any) -> None:
        found = (self.scope.values.get(name) for name in free_names(tree))
        values = [
            each.value for each in found if isinstance(each, Variable) and each.members is None
        ]
        if any(each is LATER for each in values) and not any(each is None for each in values):
            raise _Wanted

    def run(self, statement: Statement) -> None:
        kind, _, *parts = statement
        if len(self.scope.values.maps) == 1:
            self.assigned = assigned_in(statement)
        if any(
            node[0] == "raw" and "{" in node[1] for node in nodes(parts[:3] * (kind != "routine"))
        ):
            self.reader.pinned = self.reader.pinned or "a durationof names its qubits"
        try:
            if kind in ("reset", "barrier", "call"):
                self.operation(statement)
            else:
                getattr(self, "braces" if kind == "scope" else kind)(*parts)
        except Unknown as error:
            self.want(error.index[0] if error.index else parts)
            if not error.index or kind not in _SWITCHED:
                raise
            self.dispatch(statement, *error.index)

    def operation(self, statement: Statement) -> None:
        kind, _, name, *parts = statement
        if kind != "call" and self.note:
            groups = [self.reader.qubits([name] if kind == "reset" else name)]
            self.on_qubits(
                kind, kind, self.residue(), [[q] for q in groups[0]] if kind == "reset" else groups
            )
        elif kind != "call":
            self.reader.plainly(statement)
        elif f"{name}()" in self.scope.values:
            self.call_statement(statement)
        elif name in ("end", "nop") and self.is_keyword(name) and not (parts[0] or parts[2]):
            self.end(parts[1]) if name == "end" else self.nop(parts[1])
        elif name in self.reader.whole or (
            "sleep" in self.reader.whole and not parts[1] and name != "gphase"
        ):
            self.as_it_is(statement)
        elif self.note and name not in self.reader.definitions.own:
            self.reader.definitions.call(statement)
            self.as_it_is(statement)
        else:
            self.want((parts[0], parts[2]))
            varying = [each for each in parts[0] if self.scope.varies(each)]
            varying += (n for word, n in parts[2] if word == "pow" and n and self.scope.varies(n))
            is_known = not self.note and all(self.known(each) is not None for each in varying)
            self.reader.plainly(statement) if is_known else self.gate_at_run_time(statement)

    def end(self, operands: Sequence[Expression]) -> None:
        if operands:
            raise InputError("'end' takes no qubits")
        (residue := self.residue()).may_end = True
        self.emit(f"{self.noted()}end;", residue, name="end")

    def nop(self, operands: Sequence[Expression]) -> None:
        if operands:
            self.on_qubits("nop", "nop", self.residue(), [self.reader.qubits(operands)])
        else:
            self.emit(f"{self.noted()}nop;", self.residue())

    def prefixed(self, word: str, statement: Statement) -> None:
        is_output = word == "output"
        if is_output and (
            statement[0] not in ("register", "declaration") or statement[-1] or statement[4] is True
        ):
            raise InputError("'output' must be followed by a classical type and a name alone")
        if is_output and len(self.scope.values.maps) > 1:
            raise InputError(
                "an output can be declared only outside all branches, loops and braces"
            )
        self.note += "output " if is_output else f"{word}\n"
        self.reader.run(statement, self.reader.locate)
        if self.noted():
            self.scope.remarks.append(
                f"the annotation {word[:40]} is left out, as its statement is folded away"
            )

    @contextmanager
    def within(self, what: str) -> Iterator[None]:
        self.context.append(what)
        try:
            yield
        finally:
            self.context.pop()

    def arms(self, readings: Sequence[Callable[[], object]], tree: Any) -> list[Block]:
        """Blocks of which one runs. Afterwards only what all of them leave is known."""
        variables, blocks, ends = self.variables(assigned_in(tree)), [], []
        start, declared = [each.value for each in variables], self.declared
        for read in readings:
            _restore(variables, start)
            with self.within("arm"):
                blocks.append(self.reader.body(read))
            ends.append([each.value for each in variables])
        merged = (
            v[0] if all(each == v[0] for each in v) else None for v in zip(*ends, strict=True)
        )
        _restore(variables, [*merged])
        self.declared = declared
        return blocks

    def inside(self, statements: Body | None) -> Callable[[], None]:
        return partial(self.reader.inside, statements or ())

    def control(
        self, head: str, residue: Residue, blocks: Sequence[Block], name: str, times: int = 1
    ) -> None:
        """Each _BLOCK in the head stands for the next block."""
        first, *rest = head.split(_BLOCK)
        numbers = range(len(residue.calls), len(residue.calls) + len(blocks))
        text = first + "".join(
            blank("block", n) + each for n, each in zip(numbers, rest, strict=True)
        )
        self.emit(text, residue, blocks, name, times)

    def braces(self, statements: Body, is_folded: bool = False) -> None:
        """Their statements join those around, unless they declare a variable that stays."""
        kinds = {each[0] for each in statements}
        if not (self.note or kinds & {"declaration", "register", "constant", "prefixed"}):
            self.reader.inside(statements)
            return
        note, declared, jumps = self.noted(), self.declared, list[Jump]()

        def read() -> None:
            outer, self.folded = self.folded, self.scope.values.maps[0] if is_folded else None
            try:
                self.reader.inside(statements)
            except Jump as jump:
                jumps.append(jump)
            finally:
                self.folded = outer

        block = self.reader.body(read)
        if note or self.declared > declared:
            self.control(f"{note}{_BLOCK}", self.residue(), [block], "scope")
        else:
            self.splice(block)
        self.declared = declared
        for jump in jumps:
            raise jump

    def splice(self, block: Block) -> None:
        self.reader.flush(block.gates.wires()[:1]) if block.fences else self.reader.settled()
        self.reader.check_size(len(block.gates))
        self.reader.block.extend(block)

    def branch(self, test: Expression, then: Body, otherwise: Body | None) -> None:
        self.want(test)
        note, residue = self.noted(), self.residue()
        if isinstance(holds := self.known(test), int) and not note:
            self.braces(then if holds else otherwise or (), True)
            return
        try:
            tested = None if note else condition(self.scope, test)
        except InputError:
            if self.scope.version == 2:
                raise
            tested = None
        text = (
            "" if tested else residue.scalar(test, "a condition", (*WHOLE, "float", "angle")).text
        )
        blocks = self.arms([self.inside(then), self.inside(otherwise)], (then, otherwise))
        if tested:
            self.reader.branch(Branch(tested, *blocks))
        else:
            head = f"{note}if ({text}) {_BLOCK}" + f" else {_BLOCK}" * bool(otherwise)
            self.control(head, residue, blocks[: 1 + bool(otherwise)], "if_else")

    def switch(self, subject: Expression, cases: Sequence[tuple[Any, Body]]) -> None:
        self.want(subject)
        note, residue = self.noted(), self.residue()
        labels = [[self.scope.integer(each, "a case") for each in own or ()] for own, _ in cases]
        every = [each for own in labels for each in own]
        if len({*every}) < len(every) or [] in labels[:-1]:
            raise InputError("a switch needs different values in its cases, and its default last")
        text = residue.scalar(subject, "the value of a switch", WHOLE).text
        if isinstance(value := self.known(subject), int) and not note:
            taken = (
                body
                for own, (_, body) in zip(labels, cases, strict=True)
                if value in own or not own
            )
            self.braces(next(taken, ()), True)
            return
        blocks = self.arms([*(self.inside(body) for _, body in cases), self.inside(())], cases)
        self.cases(f"{note}switch ({text})", residue, labels, blocks[:-1])

    def cases(self, head: str, residue: Residue, labels: Any, blocks: Sequence[Block]) -> None:
        lines = (f"\n  {f'case {str(own)[1:-1]}' if own else 'default'} {_BLOCK}" for own in labels)
        self.control(f"{head} {{{''.join(lines)}\n}}", residue, blocks, "switch_case")

    def dispatch(self, statement: Statement, index: Expression, size: int) -> None:
        """A statement on a qubit whose index is not known, as a switch over that index.

        For an index such as i + 1 the switch is over i, so that another one such as i follows.
        """
        subject, shift, note, residue = index, 0, self.noted(), self.residue()
        if (
            index[0] == "chain"
            and len(index) == 3
            and index[2][0] in "+-"
            and not self.scope.varies(index[2])
        ):
            subject, shift = index[1], self.scope.integer(("unary", *index[2]), "an index")
        found = residue.scalar(subject, "an index", WHOLE)
        variable = (
            self.scope.values[subject[1]] if subject[0] == "name" and not subject[2] else None
        )
        is_signed, labels = found.kind.name == "int", list[list[int]]()
        self.reader.unrolled += size
        limits.require(self.reader.unrolled, limits.UNROLLED_STATEMENTS, "unrolled statements")

        def read(place: int) -> None:
            values = [v for v in (place - shift, place - shift - size) if v >= 0 or is_signed]
            self.scope.assumed[index], self.note = place, note
            if variable:
                self.assume(subject, values[0] if values else 0, statement, size)
            try:
                self.reader.run(statement, self.reader.locate)
                labels.append(values)
            except InputError as error:
                if " is outside " not in error.cause and " twice" not in error.cause:
                    raise
                labels.append([])

        outer, self.scope.assumed = self.scope.assumed, dict(self.scope.assumed)
        try:
            blocks = self.arms([partial(read, place) for place in range(size)], statement)
        finally:
            self.scope.assumed = outer
        kept = [(own, block) for own, block in zip(labels, blocks, strict=True) if own]
        if not kept:
            raise InputError("no value of the index makes this statement valid")
        self.cases(
            f"switch ({found.text})", residue, [own for own, _ in kept], [b for _, b in kept]
        )

    def assume(self, subject: Expression, value: int, statement: Statement, size: int) -> None:
        """Fix the other indices of that form too, if they are into registers of the same size."""
        for node in nodes(statement):
            found = (
                self.scope.values.get(node[1])
                if node[0] == "name" and node[2:] and node[2]
                else None
            )
            if len(getattr(found, "members", None) or ()) != size:
                continue
            index = node[2]
            if index == subject:
                self.scope.assumed[index] = value % size
            elif (
                index[:2] == ("chain", subject)
                and len(index) == 3
                and index[2][0] in "+-"
                and not self.scope.varies(index[2])
            ):
                self.scope.assumed[index] = (
                    value + self.scope.integer(("unary", *index[2]), "an index")
                ) % size

    def box(self, length: Expression | None, statements: Body) -> None:
        head, residue = f"{self.noted()}box", self.residue()
        if length:
            require_fit(DURATION, (found := residue.typed(length)).kind, "a box")
            head += f"[{found.text}]"
        self.control(
            f"{head} {_BLOCK}", residue, self.arms([self.inside(statements)], statements), "box"
        )

    def jump(self, word: str, value: Expression | None) -> None:
        residue, text = self.residue(), self.noted() + word
        wanted = ("def",) if word == "return" else ("loop", "unrolled")
        if not (levels := [n for n, each in enumerate(self.context) if each in wanted]):
            raise InputError(
                f"'{word}' must stand in a {'subroutine' if word == 'return' else 'loop'}"
            )
        is_sure = not {"arm", "loop"} & {*self.context[levels[-1] :]}
        if self.context[levels[-1]] == "unrolled":
            raise Jump(word) if is_sure else _Undecided()
        if word == "return":
            routine = self.active[-1]
            if (
                value
                and routine.returns != VOID
                and (value[0] == "measured" or self.has_calls(value))
            ):
                name = free_name("result", self.scope.values)
                self.declare(name, routine.returns)
                self.emit(f"{routine.returns} {name};", self.residue())
                self.declared += 1
                self.later(("name", name, None), value)
                value = "name", name, None
            if bool(value) == (routine.returns == VOID):
                raise InputError(f"the subroutine {routine.name} must return {routine.returns}")
            if value:
                require_fit(routine.returns, (found := residue.typed(value)).kind, "the result")
                text += f" {found.text}"
        self.emit(f"{text};", residue, name=EXITS[("break", "continue", "return").index(word)])
        if is_sure:
            raise Jump(word)

    def turn(self, statements: Body) -> None:
        """One turn of a loop that is written out."""
        try:
            self.braces(statements, True)
        except Jump as jump:
            if jump.args != ("continue",):
                raise

    def looped(
        self,
        statements: Body,
        keep: Callable[[Any], Callable[[int], None]],
        unroll: Callable[[bool], int] | None,
    ) -> None:
        """`keep` reads the body once, with that for the values that change, and gives the way to
        add the loop with so many turns. `unroll` writes it out, and says how many turns it took.
        """
        variables = self.variables(assigned_in(statements))
        start, declared, jumps = [each.value for each in variables], self.declared, list[Jump]()

        def kept(unknown: Any) -> Callable[[int], None]:
            _restore(variables, [None if each is None else unknown for each in start])
            with self.within("loop"):
                return keep(unknown)

        def written(is_needed: bool) -> tuple[Block, int] | None:
            turns = [0]

            def read() -> None:
                assert unroll
                try:
                    turns[0] = unroll(is_needed)
                except Jump as jump:
                    jumps.extend([jump] * (jump.args == ("return",)))

            _restore(variables, start)
            try:
                with self.within("unrolled"):
                    return self.reader.body(read), turns[0]
            except _Undecided:
                return None

        try:
            add, found = kept(LATER if unroll else None), None
            if unroll and (not variables or any(each.value is LATER for each in variables)):
                with suppress(_Wanted):
                    found = written(False)
        except _Wanted:
            if not unroll:
                raise
            if found := written(True):
                self.splice(found[0])
                for jump in jumps:
                    raise jump from None
                return
            add = kept(None)
        if not found:
            _restore(variables, [None] * len(variables))
        self.declared = declared
        add(found[1] if found else 0)

    def loop(self, given: Type | None, name: str, indices: Expression, statements: Body) -> None:
        self.want(indices)
        note, residue, kind = (
            self.noted(),
            self.residue(),
            kind_of(self.scope, given) if given else INT,
        )
        values: Any = None
        if indices[0] == "name":
            found, values = residue.typed(indices), self.known(indices)
            text, size = found.text, (*found.kind.sizes, found.kind.width)[0]
            if len(found.kind.sizes) != 1 and (found.kind.name != "bit" or not size):
                raise InputError(f"a loop cannot run over the type {found.kind}")
            values = (
                [values >> n & 1 for n in range(size or 0)] if isinstance(values, int) else values
            )
            values = values and [self.fitted(kind, each) for each in values]
        else:
            with suppress(Unknown):
                values = self.scope.members(given, indices)
            parts = [
                residue.scalar(each, "a member of a range").text for each in indices[1:] if each
            ]
            text = f"[{':'.join(parts)}]" if indices[0] == "span" else f"{{{', '.join(parts)}}}"
            size = values and len(values)
        self.names[unreserved(name)] = None

        def keep(unknown: Any) -> Callable[[int], None]:
            index = Variable(name, kind, None, "readonly")
            index.value = unknown
            with self.scope.block({name: index}):
                body = self.reader.body(self.inside(statements))
            is_text = any(
                isinstance(getattr(f, "payload", None), Verbatim) for f in body.all_fences()
            )
            if size and not (note or is_text or residue.calls):

                def repeat(_: object, times: int = size) -> None:
                    self.reader.settled()
                    self.reader.repeat(body, times)

                return repeat
            head = f"{note}for {kind} {unreserved(name)} in {text} {_BLOCK}"
            return lambda _: self.control(head, residue, [body], "for_loop", size or 0)

        def unroll(is_needed: bool) -> int:
            if not is_needed and (
                len(values) > _TRIED_TURNS or not self.variables(assigned_in(statements))
            ):
                raise _Undecided
            self.reader.unroll(values, name, statements, self.turn)
            return len(values)

        if values is None or values:
            can_unroll = (
                values and not note and len(values) * len(statements) <= limits.UNROLLED_STATEMENTS
            )
            self.looped(statements, keep, unroll if can_unroll else None)

    def while_loop(self, test: Expression, statements: Body) -> None:
        note, variables = self.noted(), self.variables(assigned_in(statements))
        has_return = any(node[0] == "jump" and node[2] == "return" for node in nodes(statements))
        has_return |= self.may_end(statements)

        def keep(_: Any) -> Callable[[int], None]:
            text = (residue := self.residue()).scalar(test, "a condition", (*WHOLE, "float")).text
            body = self.reader.body(self.inside(statements))
            return partial(
                self.control, f"{note}while ({text}) {_BLOCK}", residue, [body], "while_loop"
            )

        def unroll(is_needed: bool) -> int:
            seen, gaps = set[str](), list[Any]()
            for turns in range(_TRIED_TURNS * (20 if is_needed else 1)):
                self.want(test)
                if (holds := self.known(test)) is None or has_return:
                    raise _Undecided
                if not number(holds):
                    return turns
                if (state := repr([each.value for each in variables])) in seen:
                    raise InputError("this loop can never end: nothing in it changes its condition")
                seen.add(state)
                if (
                    test[0] == "chain"
                    and len(test) == 3
                    and test[2][0] in ("<", "<=", ">", ">=", "!=")
                ):
                    gaps.append(abs(number(self.known(test[1])) - number(self.known(test[2][1]))))
                self.turn(statements)
            has_break = any(node[0] == "jump" and node[2] == "break" for node in nodes(statements))
            if gaps == sorted(gaps) and (gaps or not self.scope.varies(test)) and not has_break:
                raise InputError(
                    f"this loop can never end: it is no nearer to that after {turns + 1:,} turns"
                )
            raise _Undecided

        if (holds := self.known(test)) in (None, LATER) or note or number(holds):
            self.looped(statements, keep, None if holds is None or note else unroll)


def _restore(variables: Sequence[Variable], values: Sequence[Any]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.value = value
