"""The names in written OpenQASM. A user's name is kept if it is legal there, and mended if not."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import starmap

from voqc_engine.ir.angle import Angle, Rational
from voqc_engine.support.errors import InputError

from .expressions import CONSTANTS
from .operators import FUNCTIONS, OTHER_FUNCTIONS, REFUSED_FUNCTIONS

_BOTH = (
    "OPENQASM include qreg creg gate measure reset barrier if U CX "
    "u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz "
)
_VERSION_3 = (
    "p sx cp crx cry swap cswap cu phase cphase gphase qubit bit const input else for in ctrl "
    "negctrl inv pow case default readonly mutable void durationof im delay angle array bool "
    "box break cal complex continue def defcal defcalgrammar duration end extern float int let nop "
    "output pragma return stretch switch uint while"
)
_RESERVED = {
    2: {*(_BOTH + "opaque cu1 cu3 pi sin cos tan exp ln sqrt").split()},
    3: {
        *(_BOTH + _VERSION_3).split(),
        *CONSTANTS[3],
        *FUNCTIONS,
        *OTHER_FUNCTIONS,
        *REFUSED_FUNCTIONS,
    },
}
# Qiskit's reader of OpenQASM 2 knows these too, so only a gate may have such a name.
_QISKITS = (
    "u0 u p sx sxdg swap cswap crx cry cp csx cu rxx rzz rccx rc3x c3x c3sqrtx c4x delay "
    "asin acos atan"
)
_WORD = r"(?<![\w.])[^\W\d]\w*"


def unreserved(name: str) -> str:
    """The name of a variable in the statements that stay as text, where it must hide no gate."""
    return f"{name}_" if name in _RESERVED[3] else name


def parameters_of(symbol: str) -> list[str]:
    """The parameters in a symbol, which is a name or a non-linear expression of names."""
    if symbol.isidentifier():
        return [symbol]
    if not re.fullmatch(r"\w*\([\w()+\-*/.]+\)", symbol) or "//" in symbol or "/*" in symbol:
        return [symbol]
    return [word for word in re.findall(_WORD, symbol) if word not in FUNCTIONS and word != "pi"]


class Names:
    def __init__(self, version: int, wanted: Iterable[str], reserved: Iterable[str]) -> None:
        self.version = version
        self.taken = {*_RESERVED[version], *reserved}
        self.wanted, self.gates = set(wanted), set[str]()  # the second may not be hidden
        self.parameters: dict[str, str] = {}
        self.wrapping: set[str] = set()  # the parameters of type angle
        self.numbers: dict[str, int] = {}

    def fresh(self, name: str, own: bool = False) -> str:
        """A legal name near `name`. One that a user asked for is given only as their `own`."""
        legal = name
        if self.version == 2 or not name.isidentifier():
            legal = re.sub(r"\W", "_", name, flags=re.ASCII)
            legal = legal if re.match("[a-z]", legal) else f"r_{legal}"
        stem = legal
        while legal in self.taken or (legal in self.wanted and not (own and legal == name)):
            count = self.numbers[stem] = self.numbers.get(stem, 0) + 1
            legal = f"{stem}_{count if count > 1 else ''}"
        self.taken.add(legal)
        return legal

    def register(self, name: str) -> str:
        if self.version == 2:
            self.taken.update(_QISKITS.split())
        return self.fresh(name, own=True)

    def declare_parameter(self, name: str, kind: str) -> str:
        if self.version == 2:
            raise InputError(f"OpenQASM 2 has no parameters such as '{name}'; write OpenQASM 3")
        self.parameters[name] = self.fresh(name, own=True)
        self.wrapping.update([name] * kind.startswith("angle"))
        return self.parameters[name]

    def angle(self, angle: Angle) -> str:
        if not angle.symbols:
            return str(angle)
        return str(Angle(angle.pi, angle.radians, tuple(starmap(self._term, angle.symbols))))

    def lone_term(self, angle: Angle) -> str:
        """A multiple of pi, or else one decimal with no exponent."""
        if angle.radians:
            return f"{Decimal(repr(2 * (angle / 2).reduced())):f}"
        return f"{angle.pi.numerator}*pi/{angle.pi.denominator}"

    def _term(self, name: str, coefficient: Rational) -> tuple[str, Rational]:
        """An input of type angle wraps, so it is divided before it is multiplied or negated."""
        text = self.parameters.get(name) or re.sub(_WORD, self._renamed, name)
        if name in self.wrapping and coefficient.denominator > 1:
            return f"({text}/{coefficient.denominator})", coefficient.numerator
        return text, coefficient

    def _renamed(self, word: re.Match[str]) -> str:
        return self.parameters.get(word[0], word[0])
