"""The OpenQASM that each tool loads, and how to tell which tool wrote a file."""

import re
from collections.abc import Mapping, Set
from typing import NamedTuple

_INCLUDES = {2: "qelib1.inc", 3: "stdgates.inc"}


class Dialect(NamedTuple):
    """The first of its `versions` is for a circuit that came in none of them.

    It has the gates in `known` besides h, x, cx, ccx and the turns about z, by their `names`.
    """

    tool: str
    versions: tuple[int, ...]
    known: Mapping[int, Set[str]]
    names: Mapping[str, str] = {}
    includes: Mapping[int, str] = _INCLUDES
    is_small: bool = False  # it has no loop, phase, $n, 'else' or delay in version 3 either
    pragmas: str = ""  # the first word of those that it takes
    has_barriers: bool = True
    has_parameters: bool = True
    has_definitions: bool = True
    has_sums: bool = True  # of a multiple of pi and a decimal
    has_symbolic_phase: bool = True
    guards_measurements: bool = True  # with an 'if'
    tested_bits: Mapping[int, int] = {}  # how many an 'if' can test one by one, by version
    forgets_idle_qubits: bool = False
    compares: bool = False  # a register with a number in any way, in version 2
    has_subroutines: bool = True


def _both(names: str) -> dict[int, set[str]]:
    return dict.fromkeys((2, 3), set(names.split()))


_IN_VERSION_2 = "id y u2 rx ry cy cz ch crz"
_STANDARD = {
    2: set(_IN_VERSION_2.split()),
    3: {"id", "y", "sx", "rx", "ry", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "cu"}
    | {"swap", "cswap", "u"},
}
_BRAKETS_NAMES = {
    **{"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti", "sx": "v", "sxdg": "vi", "id": "i"},
    **{"rxx": "xx", "ryy": "yy", "rzz": "zz", "p": "phaseshift", "cp": "cphaseshift", "r": "prx"},
    "csx": "cv",
}
_BRAKETS_OWN = "gpi gpi2 ms xy pswap cphaseshift00 cphaseshift01 cphaseshift10"
_BRAKETS = {*_BRAKETS_NAMES.values(), *_BRAKETS_OWN.split()}
_BRAKETS_START = rb"OPENQASM 3\.0;\n(input float \w+;\n)*bit\[\d+\] b;\n(?!\n)"
_SHARED = {"h", "x", "y", "z", "s", "t", "rx", "ry", "rz", "U", "gphase", "cy", "cz", "ecr"}
_SHARED |= {"swap", "iswap", "cswap"}  # the gates that Braket calls what all others do

PLAIN = Dialect("", (2, 3), _STANDARD, {"u": "U"})
DIALECTS = {
    "qiskit": PLAIN._replace(tool="Qiskit", has_subroutines=False),
    "cirq": Dialect(
        "Cirq",
        (2, 3),
        _both("id y sx sxdg rx ry u cy cz ch crx cry crz swap cswap rxx ryy rzz"),
        {"u": "u3"},
        is_small=True,
        has_barriers=False,
        guards_measurements=False,
        tested_bits={2: 1, 3: 8},
        forgets_idle_qubits=True,
    ),
    "braket": Dialect(
        "Braket",
        (3,),
        _both(f"y rx ry u cy cz swap iswap cswap ecr {_BRAKETS_OWN} {' '.join(_BRAKETS_NAMES)}"),
        _BRAKETS_NAMES | {"u": "U"},
        includes={},
        pragmas="braket",
        has_symbolic_phase=False,
        forgets_idle_qubits=True,
    ),
    "pyzx": Dialect(
        "PyZX",
        (2, 3),
        _both("id y sx sxdg rx ry u cy cz swap rxx rzz"),
        {"u": "u3"},
        is_small=True,
        has_parameters=False,
        has_definitions=False,
        has_sums=False,
        guards_measurements=False,
    ),
    "hqslib": Dialect(
        "pytket",
        (2,),
        _both(f"{_IN_VERSION_2} sx sxdg u r crx cry swap cswap rxx rzz"),
        {"u": "u3", "r": "U1q", "rzz": "RZZ"},
        {2: "hqslib1.inc"},
        tested_bits={2: 1},
        compares=True,
    ),
}
# What hqslib1.inc has besides the standard gates, as pytket understands them.
HQSLIB_FILES = "hqslib1.inc", "hqslib1_dev.inc"
HQSLIB_OPAQUE = (
    "sleep",
    *(f"{word}{count}" for word in ("order", "group") for count in range(2, 21)),
)
HQSLIB = b"""
gate Rz(a) q { rz(a) q; }
gate U1q(a, b) q { r(a, b) q; }
gate RZZ(a) p, q { rzz(a) p, q; }
gate ZZ p, q { rzz(pi/2) p, q; }
gate Rxxyyzz(a, b, c) p, q { rxx(a) p, q; ryy(b) p, q; rzz(c) p, q; }
"""
# PyZX writes these with no definition. They are not standard gates, so rule files may declare them.
INVERSES = {"csxdg": "csx"}
MARK = "// dialect: "  # of our output in a dialect that does not show by itself


def detected(data: bytes, version: int, includes: Set[str], gates: Set[str]) -> str:
    """`gates` are the standard ones that the file uses."""
    head = data[:4096]
    if not includes.isdisjoint(HQSLIB_FILES):
        return "hqslib"
    if b"// Generated from Cirq" in head:
        return "cirq"
    mark = MARK.encode()
    if mark in head and (found := re.search(rb"(?m)^%b(cirq|braket|pyzx)$" % mark, head)):
        return found[1].decode()
    if version == 3 and includes.isdisjoint(_INCLUDES.values()):
        has_pragma = b"pragma" in data and re.search(rb"(?m)^\s*#?pragma\s+braket\b", data)
        is_alike = re.match(_BRAKETS_START, head) and gates <= _SHARED
        return "braket" if has_pragma or is_alike or not gates.isdisjoint(_BRAKETS) else ""
    return ""
