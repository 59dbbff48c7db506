"""What becomes of a match of whole gates: its angles, its conditions, and its right side."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...gates import builder, controls
from ...gates.whole import ON, WholeGate, spelt
from ...ir.angle import Angle
from ...ir.block import Block
from ...ir.device import Device
from ...ir.labels import Label
from ...language.binding import AngleForm
from ...language.general import General, Piece
from ...language.matching import binding_of, greedy_form, why_never_matches
from ...language.rule import Rule
from .net import Net
from .plans import plans_of
from .sorts import OTHER, Shape, Sorts

Ports = list[tuple[int, int]]  # wires with their roles
New = list[tuple[Shape, Block]]


class Leave(NamedTuple):
    """What a rewrite may do. Dirty qubits come from the first `lent`, but for the `barred`."""

    device: Device | None = None
    may_widen: bool = True  # to make gates that have yet to be expanded
    lent: int = 0
    barred: Container[int] = ()


class Unmet(Exception):
    """A match is not taken. The arguments are why, and perhaps the place in the rule of a gate."""


class Solved(NamedTuple):
    angles: list[Angle]  # of the right side, in order
    phase: Angle


def _value(form: AngleForm, values: Sequence[Angle]) -> Angle:
    terms = zip(values, form.coefficients, strict=False)
    return Angle.total([form.constant, *(value * times for value, times in terms if times)])


def _scales(piece: Piece) -> list[int]:
    return piece.whole.gate.scales if isinstance(piece.whole.gate, Label) else [1]


class Pattern:
    """A rule in the direction that it runs."""

    def __init__(self, general: General) -> None:
        self.general, self.binding = general, binding_of(general)
        self.rows = [(n, s) for n, piece in enumerate(general.left) for s in _scales(piece)]
        self.has_variables = bool(self.binding.order)
        self.solved = lru_cache(4096)(self._solved)

    def _solved(self, angles: tuple[Angle, ...]) -> Solved | Unmet:
        binding, values = self.binding, list[Angle]()
        fixed = (row for row in range(len(angles)) if row not in binding.order)
        for row in *fixed, *binding.order:
            form, (place, scale) = binding.left[row], self.rows[row]
            rest = (angles[row] / scale - _value(form, values)).wrapped()
            if form.solves >= 0:
                values.append(rest / form.coefficients[form.solves])
            elif rest:
                wanted = (_value(form, values) * scale).wrapped()
                return Unmet(f"has the angle {angles[row]} where the rule needs {wanted}", place)
        found = iter([_value(form, values) for form in binding.right])
        right = [next(found) * scale for piece in self.general.right for scale in _scales(piece)]
        for condition in self.general.conditions:
            if not (asked := condition._replace(first=next(found), second=next(found))).holds():
                return Unmet(f"the condition {condition} fails, as it is {asked} here")
        return Solved(right, _value(binding.phase, values))

    def ports(self, wires: Sequence[int], members: dict[int, dict[int, int]]) -> dict[int, Ports]:
        """The qubits of each name. Bundles that the left side cannot tell apart share evenly."""
        found = {name: [(wire, ON)] for name, wire in enumerate(wires) if wire >= 0}
        alike = defaultdict[object, list[int]](list)
        for bundle in sorted(self.general.bundles):
            key = tuple(bundle in dict(piece.whole.ports) for piece in self.general.left)
            alike[key].append(bundle)
        for group in alike.values():
            own = [port for bundle in group for port in members.get(bundle, {}).items()]
            found |= {bundle: own[n :: len(group)] for n, bundle in enumerate(group)}
        return found

    def strings(self, ports: dict[int, Ports]) -> Iterator[tuple[int, int, bool]]:
        """Those that set out through the hole, on the circuit's wires."""
        for (xs, zs, is_negated), _ in self.general.carries:
            if zs.bit_length() - 1 in self.general.bundles:
                yield from ((0, 1 << wire, False) for wire, _ in ports[zs.bit_length() - 1])
                continue
            x, z = (sum(1 << ports[n][0][0] for n in ports if bits >> n & 1) for bits in (xs, zs))
            yield x, z, is_negated


class Patterns:
    """Rules as the matcher takes them. `idle` says of some, by number, why they never match."""

    def __init__(self, rules: Sequence[Rule], axes: int, is_plain: bool, is_expanded: bool) -> None:
        forms = dict(enumerate(map(greedy_form, rules)))
        self.idle = {n: why for n, form in forms.items() if (why := why_never_matches(form))}
        self.patterns = {n: Pattern(form) for n, form in forms.items() if n not in self.idle}
        lefts = [pattern.general.left for pattern in self.patterns.values()]
        has_holes = any(form.holes for form in forms.values())
        self.sorts = Sorts((p.whole.gate for left in lefts for p in left), has_holes, is_expanded)
        self.rules, self.axes, self.is_plain = rules, axes, is_plain
        self.plans = [
            plan
            for number, pattern in self.patterns.items()
            for plan in plans_of(number, pattern.general, self.sorts, axes, is_plain)
        ]
        sizes = (max(want.size for want in plan.wants) for plan in self.plans)
        self.least_width = min(sizes, default=0)  # of the widest gate of a match
        self.spelt = lru_cache(4096)(self._spelt)

    def _spelt(self, whole: WholeGate, is_inverted: bool) -> tuple[Shape, Block]:
        shape, block = self.sorts.shape(whole), spelt(whole)
        return (
            (shape._replace(sort=OTHER), builder.inverse(block)) if is_inverted else (shape, block)
        )

    def right_side(
        self, pattern: Pattern, solved: Solved, ports: dict[int, Ports], leave: Leave
    ) -> New:
        """Raises Unmet."""
        general, angles, new = pattern.general, iter(solved.angles), New()
        if general.dirty:
            busy = [wire for own in ports.values() for wire, _ in own]
            lent = leave.lent and controls.lend(leave.lent, busy, len(general.dirty), leave.barred)
            if not lent or len(lent) < len(general.dirty):
                raise Unmet("there is no qubit to borrow")
            ports = ports | {name: [(w, ON)] for name, w in zip(general.dirty, lent, strict=True)}
        for (gate, own, given), is_inverted, _ in general.right:
            placed = (
                (wire, sign if name in general.bundles else role)
                for name, role in own
                for wire, sign in ports[name]
            )
            whole = WholeGate(gate, (*placed,), tuple(next(angles) for _ in given))
            new.append(made := self.spelt(whole, is_inverted))
            if made[1].fences and not leave.may_widen:
                raise Unmet(
                    "its result has a gate with many controls, and those are expanded by now"
                )
            if leave.device and (len(whole.ports) > 2 or made[1].pairs() - leave.device.edges):
                raise Unmet("its result would be off the device")
        return new


def angles_in(net: Net, nodes: Sequence[int]) -> tuple[Angle, ...]:
    return tuple(angle for node in nodes for angle in net.angles_of(node))
