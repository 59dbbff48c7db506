"""Declarations, assignments and the other statements that stay as text, and what is known."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from voqc_engine.ir.block import STEP, Block, Control, Fence, Opaque, bodies, spanned
from voqc_engine.ir.functions import Verbatim, bits_in, blank, called
from voqc_engine.ir.kinds import FENCE
from voqc_engine.support.errors import InputError, Place, unknown

from ..expressions import free_names, indices_of
from ..names import unreserved
from ..scope import broadcast
from ..syntax import COMMENT, Expression, Statement, Type, nodes
from ..values import LATER, Kind, Variable, cast, real
from .residue import DURATION, Residue, Typed, kind_of, literal, require_fit

if TYPE_CHECKING:
    from ..statements import Statements


def assigned_in(tree: Any) -> set[str]:
    """The names whose values it may change. A subroutine may change an array that it is given."""
    found = set[str]()
    for node in nodes(tree):
        is_statement = node[1:] and type(node[1]) is int
        if is_statement and node[0] in ("assignment", "register_step", "measure"):
            found.update(target[1:2] if (target := node[2 + (node[0] == "measure")]) else ())
        elif is_statement and node[0] == "alias":
            found.update(part[1] for part in node[3])
        elif node[0] == ("call" if is_statement else "function"):
            given = node[3] if is_statement else node[2:]
            found.update(f"{each[1]}[]" for each in given if each[:1] == ("name",))
    return found


def is_classical(block: Block) -> bool:
    """Whether it does nothing to qubits, and so may stand on any wire."""

    def is_step(fence: Fence) -> bool:
        if function := called(fence):
            return not function.body.header.registers[0].name
        is_narrow = not isinstance(fence, Control) or len(fence.qubits) < 2
        return is_narrow and (bool(bodies(fence)) or getattr(fence, "name", "") == STEP)

    has_gates = any(kind != FENCE for each in block.nested() for kind, _, _ in each.gates)
    return all(map(is_step, block.all_fences())) and not has_gates


class Steps:
    """`note` has the annotations and the word `output` that wait for their statement."""

    def __init__(self, reader: "Statements") -> None:
        self.reader, self.scope = reader, reader.scope
        self.note, self.declared = "", 0
        self.names: dict[str, None] = {}
        self.preamble: list[str] = []
        self.prefixes: dict[str, str] = {}
        self.constants: dict[str, str] = {}  # the declarations that untouched text may need
        self.folded: object = None  # the names just outside the block that is being written out
        self.assigned: set[str] = set()  # in the outermost statement or subroutine at hand

    def call(self, residue: Residue, name: str, arguments: Any) -> Typed:
        raise NotImplementedError

    def residue(self) -> Residue:
        return Residue(self.scope, self.call)

    def noted(self) -> str:
        note, self.note = self.note, ""
        return note

    def variables(self, names: Iterable[str]) -> list[Variable]:
        """Those in scope that are so `assigned_in` something."""
        found = ((name, self.scope.values.get(name.removesuffix("[]"))) for name in names)
        return [
            each
            for name, each in found
            if isinstance(each, Variable)
            and not each.access
            and (each.kind.sizes or name[-1] != "]")
        ]

    def known(self, expression: Expression) -> Any:
        """Its value, LATER or None. Bits that are shifted may fall off, and are not followed."""
        found = [(name, self.scope.values.get(name)) for name in free_names(expression)]
        given = [each for _, each in found if isinstance(each, Variable)]
        is_shifted = any(node[0] == "<<" for node in nodes(expression))
        if any(name[-1] == ")" and each for name, each in found) or any(
            each.value is None or (is_shifted and each.kind.name == "bit") for each in given
        ):
            return None
        if any(each.value is LATER for each in given):
            return LATER
        if expression[0] == "elements":
            values = [*map(self.known, expression[1:])]
            return None if any(each is None for each in values) else values
        try:
            return self.scope.value(expression)
        except InputError as error:
            if "division by zero" in error.cause or " is outside " in error.cause:
                raise
            return None

    def fitted(self, kind: Kind, value: Any) -> Any:
        """As a variable of that type holds it, if that is plain."""
        if value is None or value is LATER or isinstance(value, list) != bool(kind.sizes):
            return value if value is LATER else None
        if isinstance(value, list):
            inner = [self.fitted(kind._replace(sizes=kind.sizes[1:]), each) for each in value]
            return None if any(each is None for each in inner) else inner
        try:
            is_symbolic = kind.name != "duration" and real(value).symbols
            return (
                None if is_symbolic and kind.name != "float" else cast(kind.name, kind.width, value)
            )
        except InputError:
            return None

    def emit(
        self,
        text: str,
        residue: Residue,
        blocks: Sequence[Block] = (),
        name: str = STEP,
        times: int = 1,
        on: Sequence[int] = (),
    ) -> None:
        """Add a statement, whose blanks are for those `blocks` and the qubits that it is `on`."""
        reader, arms = self.reader, [*(body for _, body in residue.calls), *blocks]
        own = Verbatim(text, (*(each for each, _ in residue.calls),), self.scope.version)
        if residue.may_end:  # so nothing may pass it
            on = [*on, *reader.qubits(())]
            residue.bits.update(range(self.scope.sizes[False] * (self.scope.captured is None)))
        bits = sorted(residue.bits.union(*map(bits_in, arms)))
        is_step = not on and name in (
            STEP,
            "if_else",
            "for_loop",
            "while_loop",
            "switch_case",
            "scope",
        )
        is_step = is_step and all(map(is_classical, arms))
        if is_step:
            arms = [arm.moved([0] * arm.gates.width) for arm in arms]
        wires = [*dict.fromkeys([*on, *(wire for arm in arms for wire in arm.gates.wires())])] or [
            0
        ]
        fence: Fence = Opaque(name, (), (*wires,), own, (*bits,), False)
        if arms:
            control = own.control("call" if name == STEP else name, arms, wires, bits, times)
            fence = spanned(control) if control.is_loop else control
        reader.settled()
        reader.steps.append(fence) if is_step else reader.fence(fence)

    def declare(self, name: str, kind: Kind, access: str = "") -> Variable:
        self.scope.claim(name)
        if kind.name == "qubit" or None in kind.sizes:
            raise InputError(f"a variable cannot be of the type {kind}")
        self.names[unreserved(name)] = None
        self.scope.values[name] = variable = Variable(name, kind, None, access)
        variable.is_followed = self.reader.follows
        return variable

    def declaration(self, given: Type, name: str, source: Expression | None) -> None:
        """In a block that is written out, one that is known and never changes is a constant."""
        kind, note, residue = kind_of(self.scope, given), self.noted(), self.residue()
        is_split = source and (source[0] == "measured" or self.has_calls(source))
        text, value = f"{note}{kind} {unreserved(name)}", None
        if source and not is_split:
            require_fit(kind, (found := residue.typed(source)).kind, f"the variable {name}")
            text, value = f"{text} = {found.text}", self.fitted(kind, self.known(source))
        variable = self.declare(name, kind)
        variable.value = value
        is_fixed = value not in (None, LATER) and name not in self.assigned and not kind.sizes
        if (
            is_fixed
            and not note
            and any(each is self.folded for each in self.scope.values.maps[1:2])
        ):
            variable.access = "const"
            return
        self.emit(f"{text};", residue)
        self.declared += 1
        if source and is_split:
            self.later(("name", name, None), source)

    def later(self, target: Expression, source: Expression) -> None:
        """Assign it by a statement of its own, which may need a `switch` around it."""
        is_measured = source[0] == "measured"
        parts = (
            ("measure", 0, source[1], target)
            if is_measured
            else ("assignment", 0, target, "", source)
        )
        self.reader.run(parts, self.reader.locate)

    def has_calls(self, tree: Any) -> bool:
        return any(name[-1] == ")" and name in self.scope.values for name in free_names(tree))

    def register(self, name: str, size: Any, quantum: bool, source: Expression | None) -> None:
        if len(self.scope.values.maps) > 1 and not quantum:
            self.declaration(("bit", size), name, source)
            return
        self.reader.plainly(("register", 0, name, size, quantum, None))
        if self.note:
            self.prefixes[name] = self.noted()
        if source:
            self.later(("name", name, None), source)

    def constant(self, given: Type, name: str, source: Expression) -> None:
        kind, residue = kind_of(self.scope, given), self.residue()
        if self.scope.varies(source) and not {"sizeof()"} & free_names(source):
            raise InputError(f"the constant {name} needs a value that is itself a constant")
        if (
            kind.sizes
            or kind.name in ("complex", "stretch")
            or any(n[0] == "raw" for n in nodes(source))
        ):
            require_fit(kind, (found := residue.typed(source)).kind, f"the constant {name}")
            self.declare(name, kind, "readonly").value = self.fitted(kind, self.known(source))
            if len(self.scope.values.maps) == 1:
                self.preamble.append(f"const {kind} {unreserved(name)} = {found.text};")
                self.scope.values[name].access = "const" if kind.sizes else "shared"
            else:
                self.emit(f"const {kind} {unreserved(name)} = {found.text};", residue)
                self.declared += 1
            return
        self.scope.claim(name)
        self.scope.values[name] = value = self.scope.typed(given, source)
        if kind.name in ("bit", "bool"):
            self.scope.values[name] = variable = Variable(name, kind, None, "const")
            variable.value = value

    def parameter(self, given: Type, name: str) -> None:
        if given[0] in ("float", "angle"):
            self.reader.plainly(("parameter", 0, given, name))
            self.prefixes |= {name: self.noted()} if self.note else {}
            return
        variable = self.declare(name, kind_of(self.scope, given), "readonly")
        self.preamble.append(f"{self.noted()}input {variable.kind} {unreserved(name)};")

    def alias(self, name: str, parts: Sequence[Expression]) -> None:
        first = self.scope.values.get(parts[0][1])
        is_quantum = not isinstance(first, Variable) or first.kind.name == "qubit"
        found = [self.scope.operand(part, is_quantum) for part in parts]
        members = [wire for each in found for wire in ([each] if isinstance(each, int) else each)]
        if len({*members}) < len(members):
            raise InputError(f"the alias {name} has one member twice")
        for variable in () if is_quantum else self.variables(part[1] for part in parts):
            variable.value, variable.is_followed = None, False
        self.scope.claim(name)
        width = None if len(found) == 1 and isinstance(found[0], int) else len(members)
        self.scope.values[name] = Variable(
            name, Kind("qubit" if is_quantum else "bit", width), members
        )
        self.scope.values[name].is_followed = False

    def target(self, residue: Residue, target: Expression, value: Any = None) -> Typed:
        """Its text. It is known from now on to have that `value`."""
        variable = self.scope.values.get(target[1]) if target[0] == "name" else None
        if variable is not None and (not isinstance(variable, Variable) or variable.access):
            raise InputError(
                f"{target[1]} cannot be assigned: it is a constant, an input or read-only"
            )
        found = residue.typed(target)
        assert isinstance(variable, Variable)
        value = self.fitted(found.kind, value) if variable.is_followed else None
        if target[2] and value is not None:
            places = [*map(self.known, indices_of(target[2]))]
            value = _with_member(variable.value, places, value, variable.kind)
        variable.value = value
        return found

    def assignment(self, target: Expression, sign: str, source: Expression) -> None:
        note, residue = self.noted(), self.residue()
        if source[0] == "measured":
            if not isinstance(qubit := self.scope.operand(source[1]), int):
                raise InputError(f"{sign}= can take the measurement of one qubit only")
            text = f"{note}{self.target(residue, target).text} {sign}= measure {blank('qubit')};"
            self.emit(text, residue, name="measure", on=[qubit])
            return
        whole = ("power", target, source) if sign == "**" else ("chain", target, (sign, source))
        value = None if sign == "~" else self.known(whole if sign else source)
        given = residue.typed(source)
        kind = (
            self.residue().typed(whole).kind
            if sign not in ("", "~") and not residue.calls
            else given.kind
        )
        found = self.target(residue, target, value)
        require_fit(found.kind, kind, f"the variable {target[1]}")
        self.emit(f"{note}{found.text} {sign}= {given.text};", residue)

    def measure(self, source: Expression, target: Expression | None) -> None:
        """Only a measurement into a bit of the top level is one that the passes can see."""
        qubits, note, residue = self.scope.operand(source), self.noted(), self.residue()
        qubits = [qubits] if isinstance(qubits, int) else qubits
        if target and self.scope.is_register(target[1]) and not note and self.is_static(target[2]):
            self.reader.plainly(("measure", 0, source, target))
            self.scope.values[target[1]].value = None
            return
        texts = [""] * len(qubits)
        if target:
            found = self.target(residue, target)
            size = found.kind.width or 1
            if found.kind.sizes or found.kind.name not in ("bit", "bool", "int", "uint", "angle"):
                raise InputError(
                    f"a measurement gives bits, and {target[1]} is of the type {found.kind}"
                )
            if size != len(qubits) and (len(qubits) > 1 or found.kind.name == "bit"):
                raise InputError(f"the registers have different sizes, {len(qubits)} and {size}")
            texts = (
                [f"{found.text}[{n}] = " for n in range(size)]
                if qubits[1:]
                else [f"{found.text} = "]
            )
        for text, qubit in zip(texts, qubits, strict=True):
            self.emit(f"{note}{text}measure {blank('qubit')};", residue, name="measure", on=[qubit])

    def is_static(self, index: Expression | None) -> bool:
        parts = [
            p
            for each in indices_of(index)
            for p in (each[1:] if each[0] in ("span", "choice") else [each])
        ]
        return all(self.known(part) not in (None, LATER) for part in parts if part)

    def on_qubits(self, head: str, name: str, residue: Residue, groups: Any) -> None:
        note = self.noted()
        for wires in groups:
            operands = ", ".join(blank("qubit", number) for number in range(len(wires)))
            self.emit(f"{note}{head} {operands};", residue, name=name, on=wires)

    def delay(self, length: Expression, operands: Sequence[Expression]) -> None:
        if self.known(length) not in (None, LATER) and not self.note:
            self.reader.plainly(("delay", 0, length, operands))
            return
        found = (residue := self.residue()).typed(length)
        require_fit(DURATION, found.kind, "a delay")
        self.on_qubits(f"delay[{found.text}]", "delay", residue, [self.reader.qubits(operands)])

    def as_it_is(self, statement: Statement) -> None:
        """A gate that has a calibration or an annotation, or that only its machine knows."""
        _, _, name, arguments, operands, modifiers = statement
        residue = self.residue()
        words = (w + (f"({residue.typed(n).text})" if n else "") + " @ " for w, n in modifiers)
        listed = ", ".join(self.text(residue, each) for each in arguments)
        head = "".join(words) + name + f"({listed})" * bool(arguments)
        groups = broadcast([self.scope.operand(operand) for operand in operands])
        self.reader.warnings[f"warning: {name} stays as it is, and is left out of the counts"] = (
            None
        )
        self.on_qubits(head, name, residue, groups) if operands else self.emit(f"{head};", residue)

    def text(self, residue: Residue, expression: Expression) -> str:
        if self.scope.version == 3 or self.scope.varies(expression):
            return residue.typed(expression).text
        return str(self.scope.value(expression))

    def register_step(self, target: Expression, source: str) -> None:
        """An assignment of pytket's, whose registers are numbers. It may call a function."""
        if "sleep" not in self.reader.whole:
            raise InputError("OpenQASM 2 has assignments only with pytket's hqslib1.inc")
        from ..parser import parse

        residue, source = self.residue(), " ".join(re.sub(COMMENT, " ", source).split())
        for node in nodes(parse(f"a = {source};", 3, lambda _: None)[4]):
            if node[0] == "name":
                residue.top_level(node, self.register_named(node[1]))
        found = residue.top_level(target, self.register_named(target[1]))
        source = re.sub(r"\b[a-zA-Z]\w*\b(?!\s*\()", lambda word: unreserved(word[0]), source)
        self.emit(f"{found and found.text} = {source};", residue)

    def register_named(self, name: str) -> Variable:
        if not self.scope.is_register(name):
            raise InputError(unknown("register", name, self.scope.registers))
        return self.scope.values[name]

    def untouched(self, text: str, place: Place) -> None:
        """A calibration, or a verbatim box. It gets the constants that it names."""
        scope, reader = self.scope, self.reader
        words = dict.fromkeys(re.findall(r"\$?\w+", re.sub(COMMENT, " ", text)))
        if found := re.match(r"defcal\s+(\w+)", text):
            reader.whole.update({found[1]} - {"measure", "reset", "delay"})
        for word in words:
            value = scope.values.get(word)
            if word[0] == "$" and not text.startswith("defcal"):
                scope.use_physical(int(word[1:30]) + 1)
            if word[0] == "$" or word in scope.registers:
                reader.pinned = reader.pinned or f"the text at {place} names a register or a qubit"
            elif word in reader.definitions.own and word not in reader.whole:
                raise InputError(f"this stays as it is, so it cannot use the gate {word}")
            elif value is not None and word not in self.constants and self.is_plain(word, value):
                own = literal(getattr(value, "value", value), getattr(value, "kind", None))
                self.constants[word] = f"const {own.kind} {word} = {own.text};"
                self.preamble.append(self.constants[word])
        if text[0] in "cd" and not (reader.settled().gates or reader.steps):
            self.preamble.append(text)
        else:
            self.emit(text, self.residue(), name="pragma")
            reader.sealed = reader.sealed or f"the text at {place} stays as it is"

    def is_plain(self, name: str, value: Any) -> bool:
        """Whether it is a constant of the program's own that was folded away."""
        if isinstance(value, Variable):
            return value.access == "const" and not value.kind.sizes
        return unreserved(name) == name and name not in dict(self.reader.parameters)


def _with_member(whole: Any, places: Sequence[Any], value: Any, kind: Kind) -> Any:
    """An array or an integer, with one element or bit changed."""
    parts = whole, *places, value
    if any(each is None for each in parts) or any(each is LATER for each in parts):
        return None if any(each is None for each in parts) else LATER
    if not places or not isinstance(place := places[0], int):
        return None if places else value
    if isinstance(whole, list):
        if not -len(whole) <= place < len(whole):
            raise InputError(f"index {place} is outside an array of size {len(whole)}")
        inner = _with_member(whole[place], places[1:], value, kind)
        place %= len(whole)
        return None if inner is None else [*whole[:place], inner, *whole[place + 1 :]]
    is_plain = isinstance(whole, int) and kind.name in ("bit", "uint") and place >= 0
    return whole & ~(1 << place) | value << place if is_plain else None
