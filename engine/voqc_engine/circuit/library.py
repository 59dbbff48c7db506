"""The gate table: every named gate, and its exact expansion, global phase included.

The matrices are Qiskit's. The reader, the builder, the Qiskit bridge and the rule language all
take their gates from here.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..support.errors import InputError, plural
from . import controls
from .angle import PI, ZERO, Angle
from .gates import GateList
from .kinds import CCX, CCZ, CX, RZ, H, X

KIND_NAMES = {H: "h", X: "x", RZ: "rz", CX: "cx", CCX: "ccx", CCZ: "ccz"}
NAMED_ROTATIONS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}  # in steps of π/4
ROTATION_NAMES = {eighths: name for name, eighths in NAMED_ROTATIONS.items()}
HALF, QUARTER = PI / 2, PI / 4


def gate_name(kind: int, angle: Angle | None) -> str:
    """A gate as OpenQASM and rule files spell it, without its qubits."""
    if angle is None:
        return KIND_NAMES[kind]
    return ROTATION_NAMES.get(angle.eighths() or 0) or f"rz({angle})"


class Expansion:
    """Collects the expansion of a gate. Each method appends and returns self."""

    def __init__(self) -> None:
        self.gates = GateList()

    def add(self, kind: int, *wires: int) -> "Expansion":
        self.gates.add(kind, wires)
        return self

    def p(self, angle: Angle, wire: int = 0) -> "Expansion":
        self.gates.add(RZ, (wire,), angle)
        return self

    def phase(self, angle: Angle) -> "Expansion":
        self.gates.add_phase(angle)
        return self

    def use(self, name: str, wires: Sequence[int], *angles: Angle) -> "Expansion":
        self.gates.extend(expand(name, angles), wires)
        return self

    def around(self, wires: Sequence[int], outer: str, name: str, *angles: Angle) -> "Expansion":
        """The gate `name` on `wires`, seen in another basis: `outer` is "gate wire; ..."."""
        change = Expansion()
        for step in outer.split(";"):
            gate, *on = step.split()
            change.use(gate, [int(wire) for wire in on])
        self.gates.extend(change.gates)
        self.use(name, wires, *angles).gates.extend(change.gates.inverse())
        return self

    def phase_if_all(self, angle: Angle, wires: Sequence[int]) -> "Expansion":
        self.gates.extend(controls.phase_if_all(angle, wires))
        return self

    def flip_if_all(self, wires: Sequence[int], target: int) -> "Expansion":
        self.gates.extend(controls.flip_if_all(wires, target))
        return self

    def euler(self, theta: Angle, phi: Angle, lam: Angle) -> "Expansion":
        """U(theta, phi, lam), with as few Hadamards as theta allows."""
        eighths = theta.eighths()
        if eighths not in (0, 2, 4, 6):
            self.p(lam - HALF).add(H, 0).p(theta).add(H, 0).p(phi + HALF)
            return self.phase(-theta / 2)
        self.phase((theta - QUARTER * eighths) / 2)
        if eighths == 0:
            return self.p(phi + lam)
        if eighths == 4:
            return self.p(lam - phi + PI).add(X, 0).phase(phi)
        if eighths == 2:
            return self.p(lam + PI).add(H, 0).p(phi)
        return self.p(lam).add(H, 0).p(phi + PI).phase(PI)

    def controlled_u(self, theta: Angle, phi: Angle, lam: Angle, gamma: Angle) -> "Expansion":
        self.p(gamma + (lam + phi) / 2).p((lam - phi) / 2, 1).add(CX, 0, 1)
        self.use("u", [1], -theta / 2, ZERO, -(phi + lam) / 2).add(CX, 0, 1)
        return self.use("u", [1], theta / 2, phi, ZERO)

    def ladder(self, target: int, *steps: int | Angle) -> "Expansion":
        """On `target`: a CX from each wire given, and a rotation for each angle."""
        for step in steps:
            self.p(step, target) if isinstance(step, Angle) else self.add(CX, step, target)
        return self

    def relative_toffoli(self) -> "Expansion":
        steps = (QUARTER, 1, -QUARTER, 0, QUARTER, 1, -QUARTER)
        return self.add(H, 2).ladder(2, *steps).add(H, 2)

    def relative_c3x(self) -> "Expansion":
        self.add(H, 3).ladder(3, QUARTER, 2, -QUARTER).add(H, 3)
        self.ladder(3, 0, QUARTER, 1, -QUARTER, 0, QUARTER, 1, -QUARTER)
        return self.add(H, 3).ladder(3, QUARTER, 2, -QUARTER).add(H, 3)


class Standard(NamedTuple):
    angles: int
    qubits: int
    build: Callable[..., Expansion]


def _named(eighths: int) -> Standard:
    return Standard(0, 1, lambda e: e.p(QUARTER * eighths))


GATES: dict[str, Standard] = {
    **{name: _named(eighths) for name, eighths in NAMED_ROTATIONS.items()},
    "id": Standard(0, 1, lambda e: e),
    "u0": Standard(1, 1, lambda e, _: e),
    "h": Standard(0, 1, lambda e: e.add(H, 0)),
    "x": Standard(0, 1, lambda e: e.add(X, 0)),
    "y": Standard(0, 1, lambda e: e.p(PI).add(X, 0).phase(HALF)),
    "sx": Standard(0, 1, lambda e: e.p(-HALF).add(H, 0).p(-HALF).phase(QUARTER)),
    "sxdg": Standard(0, 1, lambda e: e.p(HALF).add(H, 0).p(HALF).phase(-QUARTER)),
    "p": Standard(1, 1, lambda e, a: e.p(a)),
    "rz": Standard(1, 1, lambda e, a: e.p(a).phase(a / -2)),
    "rx": Standard(1, 1, lambda e, a: e.euler(a, -HALF, HALF)),
    "ry": Standard(1, 1, lambda e, a: e.euler(a, ZERO, ZERO)),
    "r": Standard(2, 1, lambda e, a, b: e.euler(a, b - HALF, HALF - b)),
    "u2": Standard(2, 1, lambda e, a, b: e.euler(HALF, a, b)),
    "u": Standard(3, 1, Expansion.euler),
    "gphase": Standard(1, 0, Expansion.phase),
    "cx": Standard(0, 2, lambda e: e.add(CX, 0, 1)),
    "cy": Standard(0, 2, lambda e: e.around([0, 1], "sdg 1", "cx")),
    "cz": Standard(0, 2, lambda e: e.add(H, 1).add(CX, 0, 1).add(H, 1)),
    "ch": Standard(0, 2, lambda e: e.around([0, 1], "s 1; h 1; t 1", "cx")),
    "cp": Standard(1, 2, lambda e, a: e.phase_if_all(a, [0, 1])),
    "cs": Standard(0, 2, lambda e: e.phase_if_all(HALF, [0, 1])),
    "csdg": Standard(0, 2, lambda e: e.phase_if_all(-HALF, [0, 1])),
    "csx": Standard(0, 2, lambda e: e.around([0, 1], "h 1", "cs")),
    "crz": Standard(1, 2, lambda e, a: e.ladder(1, a / 2, 0, a / -2, 0)),
    "crx": Standard(1, 2, lambda e, a: e.around([0, 1], "h 1", "crz", a)),
    "cry": Standard(1, 2, lambda e, a: e.around([0, 1], "sdg 1; h 1", "crz", a)),
    "cu3": Standard(3, 2, lambda e, a, b, c: e.controlled_u(a, b, c, ZERO)),
    "cu": Standard(4, 2, Expansion.controlled_u),
    "swap": Standard(0, 2, lambda e: e.add(CX, 0, 1).add(CX, 1, 0).add(CX, 0, 1)),
    "dcx": Standard(0, 2, lambda e: e.add(CX, 0, 1).add(CX, 1, 0)),
    "iswap": Standard(0, 2, lambda e: e.p(HALF).p(HALF, 1).add(H, 0).use("dcx", [0, 1]).add(H, 1)),
    "ecr": Standard(
        0, 2, lambda e: e.p(HALF).use("sx", [1]).add(CX, 0, 1).add(X, 0).phase(-QUARTER)
    ),
    "rzz": Standard(1, 2, lambda e, a: e.ladder(1, 0, a, 0).phase(a / -2)),
    "rxx": Standard(1, 2, lambda e, a: e.around([0, 1], "h 0; h 1", "rzz", a)),
    "ryy": Standard(1, 2, lambda e, a: e.around([0, 1], "sdg 0; sdg 1", "rxx", a)),
    "rzx": Standard(1, 2, lambda e, a: e.around([0, 1], "h 1", "rzz", a)),
    "xy": Standard(1, 2, lambda e, a: e.use("rxx", [0, 1], a / -2).use("ryy", [0, 1], a / -2)),
    "pswap": Standard(1, 2, lambda e, a: e.add(CX, 0, 1).p(a, 1).use("dcx", [1, 0])),
    "cphaseshift00": Standard(1, 2, lambda e, a: e.around([0, 1], "x 0; x 1", "cp", a)),
    "cphaseshift01": Standard(1, 2, lambda e, a: e.around([0, 1], "x 0", "cp", a)),
    "cphaseshift10": Standard(1, 2, lambda e, a: e.around([0, 1], "x 1", "cp", a)),
    "gpi": Standard(1, 1, lambda e, a: e.p(-a).add(X, 0).p(a)),
    "gpi2": Standard(1, 1, lambda e, a: e.use("r", [0], HALF, a)),
    "ms": Standard(3, 2, lambda e, a, b, c: e.p(-a).p(-b, 1).use("rxx", [0, 1], c).p(a).p(b, 1)),
    "ccx": Standard(0, 3, lambda e: e.add(CCX, 0, 1, 2)),
    "ccz": Standard(0, 3, lambda e: e.add(CCZ, 0, 1, 2)),
    "cswap": Standard(0, 3, lambda e: e.around([0, 1, 2], "cx 2 1", "ccx")),
    "rccx": Standard(0, 3, Expansion.relative_toffoli),
    "rc3x": Standard(0, 4, Expansion.relative_c3x),
    "c3x": Standard(0, 4, lambda e: e.flip_if_all([0, 1, 2], 3)),
    "c3sqrtx": Standard(0, 4, lambda e: e.add(H, 3).phase_if_all(HALF, range(4)).add(H, 3)),
    "c4x": Standard(0, 5, lambda e: e.flip_if_all([0, 1, 2, 3], 4)),
}
ALIASES = {
    **{"U": "u", "u3": "u", "u1": "p", "phase": "p", "CX": "cx", "cu1": "cp", "cphase": "cp"},
    **{"c3sx": "c3sqrtx", "rcccx": "rc3x"},
    # Braket's names
    **{"i": "id", "cnot": "cx", "ccnot": "ccx", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg"},
    **{"cv": "csx", "phaseshift": "p", "cphaseshift": "cp", "prx": "r"},
    **{"xx": "rxx", "yy": "ryy", "zz": "rzz"},
}
GATES.update({alias: GATES[name] for alias, name in ALIASES.items()})

# Gates with two eigenvalues, 1 and e^(i angle): the basis change that makes them diagonal.
_DIAGONAL_FORMS = {
    **{name: ("id 0", (QUARTER * k).wrapped()) for name, k in NAMED_ROTATIONS.items()},
    **{"x": ("h 0", PI), "y": ("sdg 0; h 0", PI), "h": ("s 0; h 0; t 0; h 0", PI)},
    **{"sx": ("h 0", HALF), "sxdg": ("h 0", -HALF), "cx": ("h 1", PI), "cz": ("id 0", PI)},
    "swap": ("cx 1 0; h 1", PI),
}
# Gates that are another with so many controls, and that borrow a wire where there is one.
CONTROLLED = {"c3x": ("x", 3), "c4x": ("x", 4)}
_ROTATIONS = {"rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx", "crx", "cry", "crz"}
_PHASES = {"p", "cp", "gphase"}


def expand(name: str, angles: Sequence[Angle] = ()) -> GateList:
    return GATES[name].build(Expansion(), *angles).gates


def fractional_power(name: str, angles: Sequence[Angle], power: Fraction) -> GateList | None:
    """The principal power of a standard gate, where it has an exact form."""
    name = ALIASES.get(name, name)
    if name in _DIAGONAL_FORMS:
        outer, angle = _DIAGONAL_FORMS[name]
        wires = range(GATES[name].qubits)
        return Expansion().around(wires, outer, ("p", "cp")[len(wires) - 1], angle * power).gates
    if name in _ROTATIONS | _PHASES and not angles[0].symbols:
        period = PI * (2 if name in _PHASES else 4)
        turns = math.ceil(float(angles[0]) / float(period) - 0.5)
        return expand(name, [(angles[0] - period * turns) * power])
    return None


def controlled(name: str, angles: Sequence[Angle], count: int, spare: int) -> GateList:
    """A standard gate after `count` control wires, and before `spare` wires to borrow."""
    name = ALIASES.get(name, name)
    width = count + GATES[name].qubits + spare
    if name in CONTROLLED:
        name, count = CONTROLLED[name][0], count + CONTROLLED[name][1]
    if name == "u" and count == 1:
        return expand("cu", (*angles, ZERO))
    gates = expand(name, angles)
    if name in ("y", "sx", "sxdg"):
        gates = (
            Expansion().around([0], _DIAGONAL_FORMS[name][0], "p", _DIAGONAL_FORMS[name][1]).gates
        )
    return controls.controlled(gates, count, width)


def check_shape(name: str, needed: Sequence[int], given: Sequence[int]) -> None:
    """Refuse a gate whose numbers of angles and qubits are not the `needed` ones."""
    for noun, need, got in zip(("angle", "qubit"), needed, given, strict=True):
        if need != got:
            raise InputError(f"{name} needs {plural(need, noun)}, but got {got}")
