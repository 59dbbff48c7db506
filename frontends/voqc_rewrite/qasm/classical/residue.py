"""The text and the type of an expression that is left for the program's run."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from voqc_engine.ir.block import Block
from voqc_engine.ir.functions import Signature
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, plural, unknown

from ..expressions import CONSTANTS, indices_of
from ..names import unreserved
from ..operators import FUNCTIONS
from ..scope import Scope
from ..syntax import TYPES, Expression, Type
from ..values import Duration, Kind, Turned, Unknown, Variable, real

BIT, BOOL, INT, FLOAT = Kind("bit"), Kind("bool"), Kind("int"), Kind("float")
DURATION, VOID = Kind("duration"), Kind("no value")
WHOLE = "bit", "bool", "int", "uint"
_RANKS = *WHOLE, "float", "angle", "complex", "duration"
_TESTS = "==", "!=", "<", "<=", ">", ">=", "&&", "||"
_BUILT_IN = dict.fromkeys([*FUNCTIONS, "real", "imag"], 1) | {"popcount": 1}
_BUILT_IN |= dict.fromkeys(("mod", "pow", "rotl", "rotr"), 2)


class Typed(NamedTuple):
    text: str
    kind: Kind
    is_compound: bool = False

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.is_compound else self.text


def kind_of(scope: Scope, given: Type) -> Kind:
    name, size, *more = given
    if name == "array":
        base, sizes, count = more
        if sizes is None:
            limits.require(rank := scope.integer(count, "#dim"), limits.NESTING, "dimensions")
        found = [scope.integer(each, "a size") for each in sizes] if sizes else [None] * rank
        if not found or any(size is not None and size < 1 for size in found):
            raise InputError("the sizes of an array must be positive")
        return kind_of(scope, base)._replace(sizes=(*found,))
    name = {"creg": "bit", "qreg": "qubit"}.get(name, name)
    if name not in (*TYPES, "complex", "stretch", "qubit"):
        raise InputError(unknown("type", name, [*TYPES, "complex", "stretch", "qubit"]))
    size = size[2] if size and name == "complex" and size[0] == "name" else size
    if (width := size and scope.integer(size, "a size")) is not None and width < 1:
        raise InputError(f"the size of the type {name} must be positive")
    limits.require(width or 0, limits.QUBITS, f"members in one {name}")
    return Kind(name, width)


def literal(value: Any, kind: Kind | None = None) -> Typed:
    if isinstance(value, list):
        inner = kind and kind._replace(sizes=kind.sizes[1:])
        return Typed(f"{{{', '.join(literal(each, inner).text for each in value)}}}", kind or INT)
    if isinstance(value, Duration):
        return Typed(str(value), DURATION, value.amount < 0)
    if isinstance(value, int):
        if kind and kind.name == "bit" and kind.width:
            return Typed(f'"{value:0{kind.width}b}"', kind)
        text = ("false", "true")[value] if kind == BOOL else str(value)
        return Typed(text, kind or INT, value < 0)
    angle = real(value)
    text = str(angle) if angle.symbols else repr(float(angle))
    if isinstance(value, Turned) and not angle.symbols:
        return Typed(f"{(kind := Kind('angle', value.width))}({text})", kind)
    return Typed(text, FLOAT, text[0] == "-" or bool(angle.symbols and not text.isidentifier()))


def require_fit(wanted: Kind, given: Kind, what: str) -> None:
    """Refuse a value that no implicit conversion gives the wanted type."""
    names = [each.name.replace("stretch", "duration") for each in (wanted, given)]
    sizes = zip(wanted.sizes, given.sizes, strict=False)
    fits = len(wanted.sizes) == len(given.sizes) and all(None in p or p[0] == p[1] for p in sizes)
    fits &= names[1] in _RANKS and names.count("duration") != 1
    fits &= names[1] != "complex" or names[0] == "complex"
    if names[0] == "bit":
        fits &= names[1] != "float" and (
            names[1] != "bit" or (wanted.width or 1) == (given.width or 1)
        )
    if not fits or (names[0] in ("int", "uint") and names[1] == "angle"):
        raise InputError(f"{what} needs {wanted}, but got {given}")


class Residue:
    """That of one statement. It gathers the `bits` that it names, and the `calls` that it makes."""

    def __init__(self, scope: Scope, call: Callable[["Residue", str, Any], Typed]) -> None:
        self.scope, self.call = scope, call
        self.bits: set[int] = set()
        self.calls: list[tuple[Signature, Block]] = []
        self.may_end = False  # the whole program

    def scalar(self, expression: Expression, what: str, kinds: tuple[str, ...] = _RANKS) -> Typed:
        found = self.typed(expression)
        if found.kind.sizes or found.kind.name.replace("stretch", "duration") not in kinds:
            raise InputError(f"{what} cannot be of the type {found.kind}")
        return found

    def index(self, index: Expression, name: str, size: int | None) -> tuple[str, Any]:
        """Its text; and one position, a list of them, or for what is not known None or Ellipsis."""
        is_many = index[0] in ("span", "choice")
        if size and not self.scope.varies(index):
            chosen: Any = self.scope.selected(name, range(size), index)
            is_run = (
                is_many and index[0] == "span" and chosen == [*range(chosen[0], chosen[-1] + 1)]
            )
            text = f"{{{str(chosen)[1:-1]}}}" if is_many else str(chosen)
            return f"{chosen[0]}:{chosen[-1]}" if is_run else text, chosen
        parts = index[1:] if is_many else [index]
        texts = [self.scalar(each, "an index", WHOLE).text if each else "" for each in parts]
        if index[0] == "span":
            return ":".join(texts if index[3] else texts[:2]), Ellipsis
        return (f"{{{', '.join(texts)}}}", Ellipsis) if is_many else (texts[0], None)

    def top_level(self, expression: Expression, found: Variable) -> Typed | None:
        """Bits that are known by their numbers, which may be those of an alias."""
        try:
            if self.scope.varies(expression[2]):
                raise Unknown("")
            chosen = self.scope.operand(expression, False)
        except Unknown:
            self.bits.update(found.members or ())
            return None
        self.bits.update(bits := [chosen] if isinstance(chosen, int) else chosen)
        for register, first in self.scope.registers.values():
            places = [bit - first for bit in bits]
            if not register.quantum and all(0 <= place < register.size for place in places):
                is_whole = (
                    places == [*range(register.size)] and isinstance(chosen, int) == register.scalar
                )
                is_run = places == [*range(places[0], places[-1] + 1)]
                index = f"{places[0]}:{places[-1]}" if is_run else f"{{{str(places)[1:-1]}}}"
                index = str(places[0]) if isinstance(chosen, int) else index
                kind = BIT if isinstance(chosen, int) else Kind("bit", len(bits))
                return Typed(unreserved(register.name) + f"[{index}]" * (not is_whole), kind)
        raise InputError(f"{expression[1]} joins bits of several registers, and is no one value")

    def name(self, expression: Expression) -> Typed:
        _, name, index = expression
        if (found := self.scope.values.get(name)) is None:
            raise InputError(self.scope.missing("name", name))
        if not isinstance(found, Variable) or (found.access == "const" and not found.kind.sizes):
            if found is CONSTANTS[3].get(name) and not index:
                return Typed(name, BOOL if name in ("true", "false") else FLOAT)
            value = self.scope.value(expression)
            return literal(value, BIT if index else getattr(found, "kind", None))
        if found.kind.name == "qubit":
            raise InputError(f"a value is needed here, but {name} holds qubits")
        if found.members is not None and (bits := self.top_level(expression, found)):
            return bits
        if found.members is not None and name not in self.scope.registers:
            raise InputError(f"the alias {name} needs an index that is known when compiling")
        if not found.name:  # an array that is only a constant
            value = self.scope.value(expression)
            return literal(
                value, found.kind._replace(sizes=found.kind.sizes[len(indices_of(index)) :])
            )
        text, kind = unreserved(found.name), found.kind
        for group in index[1:] if index and index[0] == "many" else [(index,)] * bool(index):
            sizes = kind.sizes or (kind.width,)
            if len(group) > len(sizes) or not (
                kind.sizes or kind.name in (*WHOLE[::2], "uint", "angle")
            ):
                raise InputError(f"{name} is of the type {found.kind}, and cannot take that index")
            parts = [self.index(each, name, size) for each, size in zip(group, sizes, strict=False)]
            picked = (each for _, each in parts if each is Ellipsis or isinstance(each, list))
            left = (
                *(None if each is Ellipsis else len(each) for each in picked),
                *sizes[len(group) :],
            )
            kind = (
                kind._replace(sizes=left)
                if kind.sizes
                else Kind("uint" if None in left else "bit", left[0] if left else None)
            )
            text += f"[{', '.join(each for each, _ in parts)}]"
        return Typed(text, kind)

    def chain(self, first: Expression, rest: list[tuple[str, Expression]]) -> Typed:
        left = self.scalar(first, f"an operand of {rest[0][0]}")
        text, kind = left.operand, left.kind
        for sign, operand in rest:
            right = self.scalar(operand, f"an operand of {sign}")
            names = [each.name.replace("stretch", "duration") for each in (kind, right.kind)]
            is_mixed = names.count("duration") == 1 and sign not in ("*", "/")
            if is_mixed or (sign in ("&", "|", "^", "<<", ">>") and {*names} - {*WHOLE, "angle"}):
                raise InputError(f"{sign} cannot join {kind} and {right.kind}")
            wider = right.kind if _RANKS.index(names[1]) > _RANKS.index(names[0]) else kind
            if sign in _TESTS or (sign == "/" and names == ["duration"] * 2):
                wider = BOOL if sign in _TESTS else FLOAT
            elif sign in "+-**/%" and wider.name in ("bit", "bool"):
                wider = INT
            text, kind = f"{text} {sign} {right.operand}", kind if sign in ("<<", ">>") else wider
        return Typed(text, kind, True)

    def function(self, name: str, arguments: list[Expression]) -> Typed:
        if f"{name}()" in self.scope.values:
            return self.call(self, name, arguments)
        if name == "sizeof":
            try:
                return literal(self.scope.value(("function", name, *arguments)))
            except Unknown:
                return Typed(f"sizeof({', '.join(self.typed(a).text for a in arguments)})", INT)
        if name not in _BUILT_IN:
            own = (each[:-2] for each in self.scope.values if each.endswith("()"))
            raise InputError(unknown("function", name, [*_BUILT_IN, *own]))
        if len(arguments) != (needed := _BUILT_IN[name]):
            raise InputError(f"{name} needs {plural(needed, 'argument')}, but got {len(arguments)}")
        given = [self.scalar(each, f"an argument of {name}", _RANKS[:-1]) for each in arguments]
        kind = INT if name == "popcount" else FLOAT if needed == 1 else given[0].kind
        return Typed(f"{name}({', '.join(each.text for each in given)})", kind)

    def typed(self, expression: Expression) -> Typed:
        match expression:
            case ("name", _, _):
                return self.name(expression)
            case ("bits", digits):
                self.scope.value(expression)
                return Typed(f'"{digits}"', Kind("bit", len(digits.replace("_", ""))))
            case ("number", digits):
                return Typed(
                    digits, INT if isinstance(self.scope.value(expression), int) else FLOAT
                )
            case ("duration", text):
                return Typed(text, DURATION)
            case ("raw", text):
                return Typed(
                    re.sub(r"\s+", " ", text), Kind("complex") if text[-1] == "m" else DURATION
                )
            case ("unary", sign, operand):
                kinds = (*WHOLE, "angle") if sign == "~" else _RANKS
                inner = self.scalar(operand, f"the operand of {sign}", kinds)
                return Typed(sign + inner.operand, BOOL if sign == "!" else inner.kind, True)
            case ("chain", first, *rest):
                return self.chain(first, rest)
            case ("power", base, exponent):
                return self.chain(base, [("**", exponent)])
            case ("cast", given, operand):
                kind, inner = kind_of(self.scope, given), self.scalar(operand, "what is cast")
                return Typed(f"{kind}({inner.text})", kind)
            case ("function", name, *arguments):
                return self.function(name, arguments)
            case ("elements", *items):
                found = [*map(self.typed, items)]
                for each in found:
                    require_fit(found[0].kind, each.kind, "each element of this array")
                kind = found[0].kind._replace(sizes=(len(found), *found[0].kind.sizes))
                return Typed(f"{{{', '.join(each.text for each in found)}}}", kind)
        raise InputError("a value is needed here, not a qubit or a measurement")
