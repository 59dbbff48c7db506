"""The classical statements of OpenQASM as LLVM instructions. Integers are worked out in 64 bits."""

import re
from collections import ChainMap
from collections.abc import Callable, Hashable
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple

from voqc_engine.ir.block import Block, Control, Opaque
from voqc_engine.ir.conditions import Condition
from voqc_engine.ir.functions import Verbatim
from voqc_engine.ir.program import Program
from voqc_engine.support.errors import InputError

from ..qasm.classical.residue import kind_of
from ..qasm.classical.steps import assigned_in
from ..qasm.expressions import Evaluator
from ..qasm.names import unreserved
from ..qasm.parser import parse
from ..qasm.scope import Scope
from ..qasm.syntax import Expression, Statement
from ..qasm.values import Kind, real
from .code import Code, Operand, Place, constant

_WORDS = {"+": "add", "-": "sub", "*": "mul", "/": "sdiv", "%": "srem", "<<": "shl", ">>": "ashr"}
_WORDS |= {"&": "and", "|": "or", "^": "xor", "&&": "and", "||": "or"}
_TESTS = {"==": "eq", "!=": "ne", "<": "slt", "<=": "sle", ">": "sgt", ">=": "sge"}
_KINDS = {"bit": "i1", "bool": "i1", "int": "i64", "uint": "i64", "float": "double"}
_FILLS = {"qubit": "${}", "block": "{{ _block({}); }}", "start": "_call({},", "end": ")"}


class Slot(NamedTuple):
    """A variable. A string of bits has a key for each, which at the top level is its number."""

    kind: Kind
    keys: list[Any]


def _refused(what: object) -> InputError:
    return InputError(f"QIR cannot express {what}")


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Statement:
    text = re.sub("\0(\\w+) (\\d+)\0", lambda found: _FILLS[found[1]].format(found[2]), text)
    return parse(text, 3, lambda _: None)


class Statements:
    """A bit that only measurements write is read from its result when it is needed."""

    parsed = staticmethod(_parsed)

    def __init__(self, circuit: Program) -> None:
        self.header, self.code, self.scope = circuit.header, Code(), Scope(3)
        self.names: ChainMap[str, Slot] = ChainMap()
        self.places: dict[str, Place] = {}  # where each kind of jump leads
        self.marked: set[str] = set()  # as outputs
        self.at: Any = None  # the operation whose statement is at hand
        texts = (getattr(fence, "payload", None) for fence in circuit.block.all_fences())
        own = [
            each.text
            for each in texts
            if isinstance(each, Verbatim)
            and not each.text.startswith(("cal", "defcal", "#", "pragma"))
        ]
        assigned, first = assigned_in([*map(_parsed, own)]), 0
        for register in (each for each in self.header.registers if not each.quantum):
            name, keys = unreserved(register.name), [*range(first, first := first + register.size)]
            self.names[name] = Slot(Kind("bit", register.size), keys)
            self.code.values |= dict.fromkeys(keys if name in assigned else (), constant(0, "i1"))

    def block(self, block: Block) -> None:
        raise NotImplementedError

    def result(self, number: int) -> Operand:
        raise NotImplementedError

    def measured(self, qubit: int) -> Operand:
        raise NotImplementedError

    def declare(self, name: str, kind: Kind) -> None:
        if kind.sizes or kind.name not in _KINDS or (kind.width or 0) > 64:
            raise _refused(f"the type {kind}")
        keys: list[Hashable] = [
            object() for _ in range((kind.width or 1) if kind.name == "bit" else 1)
        ]
        self.names[name] = Slot(kind, keys)
        self.code.values |= dict.fromkeys(keys, constant(0, _KINDS[kind.name]))

    def keys(self, operand: Expression) -> list[Any]:
        """Those of a variable, or of the bits that a constant index picks."""
        _, name, index = operand
        if name not in self.names:
            raise _refused(f"the value of {name}")
        kind, keys = self.names[name]
        if not index or kind.name != "bit":
            return keys
        try:
            found = self.scope.selected(name, keys, index)
        except InputError:
            raise _refused(f"an index into {name} that is no constant") from None
        return found if isinstance(found, list) else [found]

    def joined(self, keys: list[Any]) -> Operand:
        code = self.code
        parts = [code.values[key] if key in code.values else self.result(key) for key in keys]
        if len(parts) > 64:
            raise _refused("a number of more than 64 bits")
        shifted = (
            code.binary("shl", code.converted(each, "i64"), n) for n, each in enumerate(parts)
        )
        return (
            parts[0]
            if len(parts) == 1
            else reduce(partial(code.binary, "or"), shifted, constant(0))
        )

    def fitted(self, kind: Kind, value: Operand) -> Operand:
        code, width = self.code, kind.width or (1 if kind.name == "bit" else 64)
        if kind.name not in _KINDS:
            raise _refused(f"the type {kind}")
        if kind.name in ("bool", "float") or (kind.name == "bit" and value.kind == "i1"):
            return code.converted(value, _KINDS[kind.name])
        if width >= 64 or value.kind == "i1":
            return code.converted(value, "i64")
        if kind.name == "int":
            return code.binary(
                "ashr", code.binary("shl", code.converted(value, "i64"), 64 - width), 64 - width
            )
        return code.binary("and", code.converted(value, "i64"), (1 << width) - 1)

    def assign(self, target: Expression, value: Operand) -> None:
        code, keys, kind = self.code, self.keys(target), self.names[target[1]].kind
        if kind.name == "bit":
            for n, key in enumerate(keys):
                own = (
                    value
                    if value.kind == "i1" and not n
                    else code.binary("and", code.binary("lshr", code.converted(value, "i64"), n), 1)
                )
                code.values[key] = code.converted(own, "i1")
            return
        if target[2]:
            place = self.integer(target[2])
            kept = code.binary(
                "and",
                code.values[keys[0]],
                code.binary("xor", code.binary("shl", constant(1), place), -1),
            )
            value = code.binary(
                "or",
                kept,
                code.binary("shl", code.converted(code.converted(value, "i1"), "i64"), place),
            )
        code.values[keys[0]] = self.fitted(kind, value)

    def integer(self, expression: Expression) -> Operand:
        return self.code.converted(self.expression(expression), "i64")

    def combined(
        self, sign: str, left: Operand, right: Operand, is_unsigned: bool = False
    ) -> Operand:
        kinds = {left.kind, right.kind}
        is_logical = sign in ("&&", "||") or (
            kinds == {"i1"} and sign in ("&", "|", "^", "==", "!=")
        )
        kind = "i1" if is_logical else "double" if "double" in kinds else "i64"
        if not (word := f"icmp {_TESTS[sign]}" if sign in _TESTS else _WORDS.get(sign)):
            raise _refused(f"the operator {sign}")
        if kind == "double":
            word = f"fcmp o{word[-2:]}" if sign in _TESTS else f"f{word[-3:]}"
        elif is_unsigned:
            word = re.sub(r"\bs(?=div|rem|[lg])", "u", word).replace("ashr", "lshr")
        return self.code.binary(word, *(self.code.converted(each, kind) for each in (left, right)))

    def condition(self, node: Condition) -> Operand:
        match node:
            case ("int", value):
                return constant(value)
            case ("bit", index) | ("bits", index, 1):
                return self.joined([index])
            case ("bits", first, count):
                return self.joined([*range(first, first + count)])
            case ("!", inner):
                return self.code.binary("xor", self.code.converted(self.condition(inner), "i1"), 1)
        first, second = map(self.condition, node[1:])
        return self.combined(node[0], first, second, is_unsigned=True)

    def kind(self, expression: Expression) -> Kind:
        """As far as its operators need to know."""
        if expression[0] == "name" and expression[1] in self.names:
            kind = self.names[expression[1]].kind
            return (
                Kind("bit", len(self.keys(expression)))
                if kind.name == "bit" or expression[2]
                else kind
            )
        return kind_of(self.scope, expression[1]) if expression[0] == "cast" else Kind("int")

    def chain(self, first: Expression, rest: list[tuple[str, Expression]]) -> Operand:
        value, kind = self.expression(first), self.kind(first)
        for sign, operand in rest:
            if sign in ("&&", "||") and "_call" in str(operand):  # it may not be evaluated
                self.declare("#", Kind("bool"))
                self.assign(own := ("name", "#", None), value)

                def evaluate(name: Expression = own, second: Expression = operand) -> None:
                    self.assign(name, self.expression(second))

                arms: list[Callable[[], object]] = [evaluate, lambda: None]
                self.choose(value, *arms[:: 1 if sign == "&&" else -1])
                value = self.expression(own)
                continue
            is_unsigned = Kind("uint", 64) in (kind, self.kind(operand))
            value = self.combined(sign, value, self.expression(operand), is_unsigned)
            value = self.fitted(kind, value) if sign == "<<" and kind.name == "bit" else value
        return value

    def expression(self, expression: Expression) -> Operand:
        code = self.code
        match expression:
            case ("name", name, index) if name in self.names:
                value = self.joined(self.keys(expression))
                if index and self.names[name].kind.name != "bit":
                    return code.converted(
                        code.binary("and", code.binary("lshr", value, self.integer(index)), 1), "i1"
                    )
                return value
            case ("name" | "number" | "bits", *_):
                found = Evaluator(self.scope.values, 3).value(expression)
                is_truth = expression[1] in ("true", "false")
                return (
                    constant(found, "i1" if is_truth else "i64")
                    if isinstance(found, int)
                    else constant(float(real(found)), "double")
                )
            case ("unary", sign, operand):
                value = self.expression(operand)
                if sign == "!" or (sign == "~" and value.kind == "i1"):
                    return code.binary("xor", code.converted(value, "i1"), 1)
                if sign == "~":
                    return self.fitted(self.kind(operand), code.binary("xor", value, -1))
                return self.combined(sign, constant(0), value)
            case ("chain", first, *rest):
                return self.chain(first, rest)
            case ("cast", kind, operand):
                return self.fitted(kind_of(self.scope, kind), self.expression(operand))
            case ("measured", ("physical", number)):
                return self.measured(self.at.qubits[int(number)])
            case ("function", "_call", number, *given):
                return self.called(int(number[1]), [*map(self.expression, given)])
        raise _refused(
            f"the function {expression[1]}" if expression[0] == "function" else "this expression"
        )

    def called(self, number: int, given: list[Operand]) -> Operand:
        signature, arm = self.at.payload.calls[number], self.at.arms[number]
        outer, self.names, self.places = (
            (self.names, self.places),
            ChainMap(),
            {"return": self.code.place()},
        )
        for formal, value in zip(signature.parameters, given, strict=True):
            _, _, kind, name, *_ = _parsed(
                f"input {formal if signature.is_def else f'float {formal}'};"
            )
            self.declare(name, kind_of(self.scope, kind))
            self.assign(("name", name, None), value)
        self.declare(
            "#result", kind_of(self.scope, _parsed(f"input {signature.returns or 'int'} a;")[2])
        )
        self.block(arm)
        self.code.enter(self.places["return"])
        value = self.expression(("name", "#result", None))
        self.names, self.places = outer
        return value

    def choose(
        self, test: Operand, then: Callable[[], object], otherwise: Callable[[], object]
    ) -> None:
        code = self.code
        first, second, end = code.place(), code.place(), code.place()
        code.jump(first, code.converted(test, "i1"), second)
        for place, read in (first, then), (second, otherwise):
            code.enter(place)
            read()
            code.jump(end)
        code.enter(end)

    def looped(self, test: Callable[[], Operand], body: Any, step: Callable[[], object]) -> None:
        code, outer = self.code, self.places
        inner, self.places = code.place(), outer | {"break": code.place(), "continue": code.place()}
        with code.loop():
            code.jump(inner, code.converted(test(), "i1"), self.places["break"])
            code.enter(inner)
            self.inside(body)
            code.enter(self.places["continue"])
            step()
        code.enter(self.places["break"])
        self.places = outer

    def counted(self, kind: Any, name: str, indices: Expression, body: Any) -> None:
        if indices[0] != "span":
            raise _refused("a loop that stays, unless it is over a range")
        start, step, end = indices[1:] if indices[3] else (indices[1], ("number", "1"), indices[2])
        first, by, last = map(self.integer, (start, step, end))
        self.names = self.names.new_child()
        self.declare(name, Kind("int"))
        self.assign(index := ("name", name, None), first)

        def test() -> Operand:
            return self.combined(
                ">=",
                self.combined("*", self.combined("-", last, self.expression(index)), by),
                constant(0),
            )

        self.looped(
            test, body, lambda: self.assign(index, self.combined("+", self.expression(index), by))
        )
        self.names = self.names.parents

    def cases(self, value: Operand, cases: Any) -> None:
        for labels, body in cases[:1]:
            tests = (self.combined("==", value, self.expression(each)) for each in labels or ())
            test = reduce(partial(self.combined, "||"), tests) if labels else constant(1)
            self.choose(test, partial(self.inside, body), partial(self.cases, value, cases[1:]))

    def inside(self, statements: Any) -> None:
        self.names = self.names.new_child()
        for statement in statements or ():
            self.statement(statement)
        self.names = self.names.parents

    def statement(self, statement: Statement) -> None:
        kind, _, *parts = statement
        match kind, *parts:
            case ("declaration" | "constant", given, name, source) | (
                "register",
                name,
                given,
                False,
                source,
            ):
                value = source and self.expression(source)
                self.declare(
                    name, kind_of(self.scope, ("bit", given) if kind == "register" else given)
                )
                self.assign(("name", name, None), value) if value else None
            case ("prefixed", word, inner):
                self.marked.update([inner[3]] if word == "output" else ())
                self.statement(inner)
            case ("assignment", target, sign, source):
                self.assign(
                    target,
                    self.chain(target, [(sign, source)]) if sign else self.expression(source),
                )
            case ("measure", qubit, target):
                value = self.expression(("measured", qubit))
                self.assign(target, value) if target else None
            case ("call", "_block", [number], _, _):
                self.block(self.at.arms[int(number[1])])
            case ("call", "_call", given, _, _):
                self.expression(("function", "_call", *given))
            case ("scope", body) | ("box", None, body):
                self.inside(body)
            case ("branch", test, then, otherwise):
                self.choose(
                    self.expression(test),
                    partial(self.inside, then),
                    partial(self.inside, otherwise),
                )
            case ("switch", subject, cases):
                self.cases(self.expression(subject), cases)
            case ("while_loop", test, body):
                self.looped(partial(self.expression, test), body, lambda: None)
            case ("loop", *own):
                self.counted(*own)
            case ("jump", word, source):
                self.assign(("name", "#result", None), self.expression(source)) if source else None
                self.code.jump(self.places[word])
            case _:
                raise _refused(f"the statement: {self.at.payload.text.partition(chr(0))[0][:40]}")

    def verbatim(self, fence: Opaque | Control, own: Verbatim) -> None:
        if fence.name == "pragma":
            raise _refused("a calibration or a verbatim box")
        outer, self.at = self.at, fence
        self.statement(_parsed(own.text))
        self.at = outer
