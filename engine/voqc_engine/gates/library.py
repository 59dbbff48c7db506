"""The standard gates, from rules/standard.rules, and their exact expansions.

The reader, the writer, the Qiskit bridge and the rule language all take their gates from here.
"""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from ..ir.angle import PI, Angle, angle_from
from ..ir.gates import GateList
from ..ir.labels import BLANKS, Label
from ..ir.written import noted
from ..support.cache import cached
from ..support.files import bundled_folder, read_text
from .definition import KINDS, PRIMITIVES, Definition, Line

_PATH = os.path.join(bundled_folder(), "standard.rules")
KIND_NAMES = {kind: name for name, kind in KINDS.items()}
NAMED_ROTATIONS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}  # in steps of π/4
ROTATION_NAMES = {eighths: name for name, eighths in NAMED_ROTATIONS.items()}
HALF, QUARTER = PI / 2, PI / 4
# Gates that are another with so many controls, and that borrow a wire where there is one.
CONTROLLED = {"c3x": ("x", 3), "c4x": ("x", 4)}
# Gates with two eigenvalues, 1 and e^(i angle): the change of basis that makes them diagonal.
_DIAGONAL_FORMS = {
    **{name: ("id 0", (QUARTER * k).wrapped()) for name, k in NAMED_ROTATIONS.items()},
    **{"x": ("h 0", PI), "y": ("sdg 0; h 0", PI), "h": ("s 0; h 0; t 0; h 0", PI)},
    **{"sx": ("h 0", HALF), "sxdg": ("h 0", -HALF), "cx": ("h 1", PI), "cz": ("id 0", PI)},
    "swap": ("cx 1 0; h 1", PI),
}
_ROTATIONS = {"rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx", "crx", "cry", "crz"}
_PHASES = {"p", "cp", "gphase"}
_OWN_INVERSES = {"id", "x", "y", "z", "h", "cx", "cy", "cz", "ch", "swap", "ecr", "gpi"}
_OWN_INVERSES |= {"ccx", "ccz", "cswap", "c3x", "c4x", "rccx"}


@cache
def standard_text() -> str:
    return read_text(_PATH)


@cache
def _table() -> dict[str, Any]:
    def parsed() -> dict[str, Any]:
        from .syntax import standard_table

        return standard_table(standard_text(), _PATH)

    return cached(("standard", standard_text()), parsed)


@cache
def _definition(name: str) -> Definition:
    if name in PRIMITIVES:
        angles, qubits = PRIMITIVES[name]
        blanks = tuple(map(Angle.symbol, BLANKS[:angles]))
        return Definition(angles, qubits, (Line(name, blanks, (*range(qubits),)),))
    angles, qubits, body = _table()[name]
    lines = (Line(each[0], tuple(map(angle_from, each[1])), *each[2:]) for each in body)
    return Definition(angles, qubits, tuple(lines))


class _Gates(Mapping[str, Definition]):
    """Each is worked out when it is first needed."""

    def __getitem__(self, name: str) -> Definition:
        return _definition(name)

    def __contains__(self, name: object) -> bool:
        return name in PRIMITIVES or name in _table()

    def __iter__(self) -> Iterator[str]:
        return iter([*PRIMITIVES, *_table()])

    def __len__(self) -> int:
        return len(PRIMITIVES) + len(_table())


GATES = _Gates()


@cache
def usual_name(name: str) -> str:
    """The main name of a gate that has several. `p` is not `rz`, which has another phase."""
    other = GATES[name].alias() if name in GATES else None
    return name if other in (None, name, "rz") else usual_name(other)


def gate_name(kind: int, angle: Angle | None) -> str:
    """A gate as OpenQASM and rule files spell it, without its qubits."""
    if angle is None:
        return KIND_NAMES[kind]
    return ROTATION_NAMES.get(angle.eighths() or 0) or f"rz({angle})"


def _short_u(theta: Angle, phi: Angle, lam: Angle) -> GateList:
    """Where theta is a multiple of π/2, u needs one Hadamard at most."""
    quarters = (theta.eighths() or 0) // 2
    first, middle, last, phase = (
        (phi + lam, "id", Angle(), Angle()),
        (lam + PI, "h", phi, Angle()),
        (lam - phi + PI, "x", Angle(), phi),
        (lam, "h", phi + PI, PI),
    )[quarters]
    gates = as_in_rules("rz", [first])
    gates.extend(as_in_rules(middle))
    gates.add(KINDS["rz"], (0,), last)
    gates.add_phase(phase + (theta - HALF * quarters) / 2)
    return gates


def as_in_rules(name: str, angles: Sequence[Angle] = ()) -> GateList:
    """The expansion of a gate, where rz(a) is diag(1, e^(ia))."""
    if name == "u" and angles[0].eighths() in (0, 2, 4, 6):
        return _short_u(*angles)
    if name in KINDS:
        gates = GateList()
        gates.add(KINDS[name], range(GATES[name].qubits), *angles)
        return gates
    return GATES[name].expanded(angles, as_in_rules)


def expand(name: str, angles: Sequence[Angle] = ()) -> GateList:
    """With Qiskit's matrices, global phase included."""
    gates = as_in_rules(name, angles)
    if name == "rz":
        gates.add_phase(angles[0] / -2)
    return gates


@cache
def label(name: str) -> Label:
    blanks = [Angle.symbol(blank) for blank in BLANKS[: GATES[name].angles]]
    return Label(name, GATES[name].qubits, len(blanks), expand(name, blanks), True)


def is_plain(name: str) -> bool:
    """Whether it is written as the one gate that it expands to, or is no gate at all."""
    return name in KINDS or name in NAMED_ROTATIONS or name == "gphase"


def written(name: str, angles: Sequence[Angle] = (), gates: GateList | None = None) -> GateList:
    """The expansion, or these `gates` for it, with a note of its name."""
    gates = expand(name, angles) if gates is None else gates
    return gates if is_plain(name) else noted(gates, label(name), angles)


def diagonal_form(name: str, angles: Sequence[Angle] = ()) -> tuple[GateList, Angle] | None:
    """A change of basis, after which the gate is that phase where all its qubits are 1."""
    if name not in _DIAGONAL_FORMS:
        return (GateList(), angles[0]) if name in ("p", "cp") else None
    (outer, angle), change = _DIAGONAL_FORMS[name], GateList()
    for gate, *wires in map(str.split, outer.split(";")):
        change.extend(expand(gate), [int(wire) for wire in wires])
    return change, angle


def _diagonalized(name: str, power: Fraction | int) -> GateList:
    form, gates = diagonal_form(name), GateList()
    assert form
    change, angle = form
    core = expand("p" if GATES[name].qubits == 1 else "cp", [angle * power])
    for part in change, core, change.inverse():
        gates.extend(part)
    return gates


def fractional_power(name: str, angles: Sequence[Angle], power: Fraction) -> GateList | None:
    """The principal power of a standard gate, where it has an exact form."""
    name = usual_name(name)
    if name in _DIAGONAL_FORMS:
        return _diagonalized(name, power)
    if name in _ROTATIONS | _PHASES and not angles[0].symbols:
        period = PI * (2 if name in _PHASES else 4)
        turns = math.ceil(float(angles[0]) / float(period) - 0.5)
        return expand(name, [(angles[0] - period * turns) * power])
    return None


def undoing(name: str, angles: Sequence[Angle]) -> tuple[str, tuple[Angle, ...]] | None:
    """The standard gate that is the inverse of this one, with its angles, if there is one."""
    name, pairs = usual_name(name), ("s", "t", "sx", "cs")
    if name.removesuffix("dg") in pairs:
        return name.removesuffix("dg") if name.endswith("dg") else f"{name}dg", ()
    if name in ("u", "cu3"):
        return name, (-angles[0], -angles[2], -angles[1])
    if name in _ROTATIONS | _PHASES | {"r", "xy"}:
        return name, (-angles[0], *angles[1:])
    return (name, (*angles,)) if name in _OWN_INVERSES else None


def for_controls(name: str, angles: Sequence[Angle]) -> GateList:
    """The expansion of a standard gate that has the fewest gates to be controlled."""
    return (
        _diagonalized(usual_name(name), 1)
        if usual_name(name) in ("y", "sx", "sxdg")
        else expand(name, angles)
    )


def controlled_name(name: str, count: int) -> str | None:
    """The standard gate that is this one with so many controls."""
    base = usual_name(name)
    own = len(base) - len(base.lstrip("c"))
    count, base = count + own, base[own:]
    name = ("c" * count if count < 3 else f"c{count}") + base
    return name if name in GATES and base != "u" else None
