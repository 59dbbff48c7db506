"""Gate sets: a machine's gates, their costs, and the steps that translate into them."""

import os
from functools import lru_cache
from typing import Any, NamedTuple

from ..gates import library
from ..ir.angle import Angle
from ..ir.kinds import RZ
from ..ir.labels import Label
from ..support.cache import cached
from ..support.errors import InputError, Place, unknown
from ..support.files import bundled_files, bundled_folder, names_gate_set, read_text
from .loading import proved_rules
from .rule import Rule, gate_from, rule_from
from .settings import FIT, MERGE_BLOCKS, settings_data

Bounds = tuple[tuple[float, float], ...]  # the least and the most, for each of a gate's angles


class Fitting(NamedTuple):
    """The step `fit-angles`, whose rules apply only to gates that are out of bounds."""

    rules: tuple[Rule, ...]


class GateSet(NamedTuple):
    """`costs` has the keys of `written.tally`, but a label's name for the label.

    `goal` is the cost to minimize unless the user names one; without it, that is `costs`.
    """

    name: str
    place: Place
    costs: dict[Any, float]
    steps: tuple[str | Fitting | tuple[Rule, ...], ...]
    goal: str | None
    named: int  # bit k is set if a rotation by kπ/4 is written by its name
    labels: dict[str, Label]
    bounds: dict[str, Bounds]

    def rules(self) -> list[Rule]:
        steps = (step.rules if isinstance(step, Fitting) else step for step in self.steps)
        return [rule for step in steps if not isinstance(step, str) for rule in step]

    @property
    def has_fixed_pairs(self) -> bool:
        """Whether each cx becomes the same gates on two qubits, so that fewer are
        always cheaper.
        """
        has_angle = any(each.qubits > 1 and each.scales for each in self.labels.values())
        return not has_angle and MERGE_BLOCKS not in self.steps

    def has(self, name: str) -> bool:
        """Whether a standard gate is among its own, at any angle and but for a phase."""
        kinds = {own: kind for kind, own in library.KIND_NAMES.items()} | {"rz": (RZ, 0)}
        kinds |= {own: (RZ, eighths) for eighths, own in library.ROTATION_NAMES.items()}
        return kinds.get("rz" if library.usual_name(name) == "p" else name, name) in self.costs


def _fitting(rules: tuple[Rule, ...], bounded: dict[str, Bounds]) -> Fitting:
    for rule in rules:
        left = rule.written().left
        gate, _, angles = left[0] if len(left) == 1 else (None, (), ())
        is_free = {*angles} == {Angle.symbol(name) for each in angles for name, _ in each.symbols}
        is_bounded = isinstance(gate, Label) and gate.name in bounded
        if rule.is_equation or not (is_bounded and is_free and len({*angles}) == len(angles)):
            cause = "a rule of fit-angles rewrites one bounded gate, with a variable for each angle"
            raise InputError(cause, rule.place)
    return Fitting(rules)


@lru_cache(maxsize=32)
def _gate_set(text: str, path: str) -> GateSet:
    def prove() -> tuple[Any, ...]:
        from .checker import check_contents
        from .parser import parse_file

        contents = parse_file(text, path)
        return proved_rules(check_contents(contents)), *settings_data(contents, path)

    found, prices, place, starts, goal = cached(("gates", text, library.standard_text()), prove)
    declared: dict[str, Label] = {}
    rules = [rule_from(data, path, declared) for data in found]
    costs: dict[Any, float] = {}
    labels, named, bounded = {}, 0, dict[str, Bounds]()
    for data, eighths, cost, bounds in prices:
        if isinstance(gate := gate_from(data, declared), Label):
            costs[gate.name], labels[gate.name] = cost, gate
            bounded |= {gate.name: bounds} if bounds else {}
        elif gate == RZ and not eighths:
            costs = {(RZ, step): cost for step in range(8)} | costs
        else:
            costs[(RZ, eighths) if gate == RZ else gate] = cost
            named |= bool(eighths) << eighths
    steps: list[str | Fitting | tuple[Rule, ...]] = []
    for (line, step), (end, _) in zip([(0, ""), *starts], [*starts, (1e9, "")], strict=True):
        own = tuple(rule for rule in rules if line < rule.place.line < end)
        steps += [_fitting(own, bounded)] if step == FIT else filter(None, (step, own))
    name = os.path.splitext(os.path.basename(path))[0]
    return GateSet(name, Place(path, *place), costs, tuple(steps), goal, named, labels, bounded)


def bundled_names() -> list[str]:
    return [os.path.basename(path).removesuffix(".gates") for path in bundled_files(".gates")]


def load_gate_set(name: str) -> GateSet:
    """A bundled one by its name, or a file. Its rules are proved here."""
    is_file = names_gate_set(name)
    path = name if is_file else f"{name}.gates"
    if not (is_file and os.path.exists(path)):
        path = os.path.join(bundled_folder(), path)
    if not os.path.exists(path) and is_file:
        raise InputError(f"no such file: {name}")
    if not os.path.exists(path):
        advice = ". The name of a file must end in .gates" * os.path.exists(name)
        raise InputError(unknown("basis", name, bundled_names()) + advice)
    return _gate_set(read_text(path), path)
