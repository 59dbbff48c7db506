"""A run of one-qubit gates as the fewest `u` gates, or the fewest of `rz`, `sx` and `x`.

A run is first put exactly in the form rz·h·rz·…·h·rz, with as few Hadamards as its Clifford angles
allow. Floating point enters only if more than two are left and no angle is symbolic.
"""

import cmath
import math
from collections.abc import Sequence

from ..circuit.angle import PI, ZERO, Angle
from ..circuit.kinds import H, X
from ..circuit.library import HALF, QUARTER

Named = tuple[str, tuple[Angle, ...]]
_SNAP = 1e-13  # radians


class _Form:
    """e^(i phase) times rz by each of `angles` in turn, with a Hadamard between each two."""

    def __init__(self) -> None:
        self.angles, self.phase = [ZERO], ZERO

    def rotate(self, angle: Angle) -> "_Form":
        self.angles[-1] = (self.angles[-1] + angle).wrapped()
        return self

    def hadamard(self) -> "_Form":
        angles = self.angles
        eighths = angles[-1].eighths() if len(angles) > 1 else None
        if eighths == 0:
            angles.pop()
        elif eighths in (2, 6):  # h s h = sdg h sdg, but for a phase
            last = angles.pop()
            self.phase += last / 2
            self.rotate(-last).hadamard().rotate(-last)
        elif len(angles) > 2 and angles[-2].eighths() == 4:  # x rz(a) h = rz(-a) h z, likewise
            last, _ = angles.pop(), angles.pop()
            self.phase += last
            self.rotate(-last).hadamard().rotate(PI)
        elif len(angles) > 2 and eighths == 4:  # h rz(a) x = z h rz(-a), likewise
            _, middle = angles.pop(), angles.pop()
            self.phase += middle
            self.rotate(PI).hadamard().rotate(-middle)
        else:
            angles.append(ZERO)
        return self

    def matrix(self) -> list[complex]:
        a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
        for position, angle in enumerate(self.angles):
            if position:
                a, b, c, d = (x * 0.5**0.5 for x in (a + c, b + d, a - c, b - d))
            c, d = (x * cmath.exp(1j * float(angle)) for x in (c, d))
        return [x * cmath.exp(1j * float(self.phase.wrapped())) for x in (a, b, c, d)]


def _snapped(radians: float) -> Angle:
    steps = round(radians * 4 / math.pi)
    return QUARTER * steps if abs(radians - steps * math.pi / 4) < _SNAP else Angle.of(radians)


def _shortened(form: _Form) -> _Form:
    a, b, c, d = wanted = form.matrix()
    theta = 2 * math.atan2(abs(c), abs(a))
    origin = cmath.phase(a) if abs(a) > _SNAP else cmath.phase(c)
    phi = cmath.phase(c) - origin if abs(c) > _SNAP else 0
    lam = cmath.phase(d) - origin - phi if abs(a) > abs(c) else cmath.phase(-b) - origin
    result = _Form().rotate(_snapped(lam) - HALF).hadamard().rotate(_snapped(theta))
    result.hadamard().rotate(_snapped(phi) + HALF)
    overlap = sum(x * y.conjugate() for x, y in zip(wanted, result.matrix(), strict=True))
    result.phase += _snapped(cmath.phase(overlap))
    return result


def _as_u(angles: list[Angle]) -> tuple[list[Named], Angle]:
    first, *rest = angles
    if not rest:
        return [("u", (ZERO, ZERO, first))] * bool(first), ZERO
    gates: list[Named] = []
    phase = ZERO
    for theta, last in zip(rest[::2], rest[1::2], strict=False):
        gates.append(("u", (theta, (last - HALF).wrapped(), (first + HALF).wrapped())))
        first, phase = ZERO, phase + theta / 2
    if len(rest) % 2:
        gates.append(("u", (HALF, rest[-1], (first + PI).wrapped())))
    return gates, phase


def _chain(angles: list[Angle], phase: Angle) -> tuple[list[Named], Angle]:
    """Each h is s·sx·s, but for a phase."""
    gates: list[Named] = []
    for position, angle in enumerate(angles):
        turned = (angle + HALF * ((position > 0) + (position < len(angles) - 1))).wrapped()
        gates += [("sx", ())] * (position > 0) + [("rz", (turned,))] * bool(turned)
    return gates, phase - QUARTER * (len(angles) - 1)


def _as_ibm(angles: list[Angle]) -> tuple[list[Named], Angle]:
    options = [_chain(angles, ZERO)]
    if angles == [HALF, HALF]:
        options.append(([("x", ()), ("sx", ())], QUARTER))
    if len(angles) == 3:
        first, middle, last = angles
        options.append(_chain([first + PI, -middle, last + PI], middle))
        if middle == PI:
            turned = (first - last).wrapped()
            options.append(([("rz", (turned,))] * bool(turned) + [("x", ())], last))
    return min(options, key=lambda option: len(option[0]))


def synthesize(run: Sequence[tuple[int, Angle]], basis: str) -> tuple[list[Named], Angle]:
    """The gates, and the global phase that they leave out. Here rz(a) is diag(1, e^(ia))."""
    form = _Form()
    for kind, angle in run:
        if kind == X:
            form.hadamard().rotate(PI)
        form.hadamard() if kind in (H, X) else form.rotate(angle)
    if len(form.angles) > 3 and not any(a.symbols for a in [*form.angles, form.phase]):
        form = _shortened(form)
    gates, phase = (_as_u if basis == "u" else _as_ibm)(form.angles)
    return gates, phase + form.phase
