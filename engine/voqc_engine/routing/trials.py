"""The search for a layout and a route: many passes of the look-ahead router, and the best kept."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

from ..circuit.census import census
from ..circuit.device import Device
from ..circuit.gates import GateList
from .agenda import Agenda
from .layouts import completed, perfect_layout, random_layout, share_islands
from .lookahead import Map, Router

_TRIALS_A_GATE = 2  # a circuit of few cx gates has few layouts worth trying


class Attempt(NamedTuple):
    """`style` is a seed, the weight of each later run, the worth of a merged swap, and noise."""

    cost: int
    layout: list[int]
    style: tuple[int, float, float, float]


def _map(device: Device) -> Map:
    return Map(device.neighbours)


class Trials:
    def __init__(self, device: Device, seed: int, is_late: Callable[[], bool]) -> None:
        self.device, self.map = device, device.derived(_map)
        self.dice = random.Random(seed)
        self.is_late = is_late

    def style(self) -> tuple[int, float, float, float]:
        dice = self.dice
        return (
            dice.getrandbits(64),
            dice.uniform(0.5, 0.9),
            dice.uniform(0.3, 2),
            dice.uniform(0.01, 0.5),
        )

    def count(self, gates: GateList, effort: float, share: float) -> int:
        """Of trials, for a `share` of the `effort`, which is in cx gates times trials."""
        size = census(gates)[4] + 1
        return max(
            4, int(share * min(effort // size, _TRIALS_A_GATE * size if size < 16 else 1000))
        )

    def nudged(self, layout: list[int], qubits: list[int]) -> list[int]:
        """With a few of these qubits moved to a neighbouring place."""
        for _ in range(self.dice.randint(0, 3)):
            first = layout[self.dice.choice(qubits)]
            second = self.dice.choice(self.device.neighbours[first] or [first])
            layout = [{first: second, second: first}.get(place, place) for place in layout]
        return layout

    def find_layout(self, gates: GateList, qubits: int, busy: set[int], trials: int) -> Attempt:
        """A trial goes forwards and backwards, as the end of each pass is a good start for the
        next. The first half start at random, and the rest near the best so far.
        """
        pairs = gates.pairs()
        shares = share_islands(qubits, pairs, self.device)
        if (perfect := perfect_layout(qubits, pairs, self.device)) is not None:
            return Attempt(0, completed(perfect, qubits, busy, self.device), self.style())
        forwards, backwards = (
            Router(Agenda(g, qubits), self.map) for g in (gates, gates.inverse())
        )
        attempts: list[Attempt] = []
        for trial in range(trials):
            if 2 * trial < trials:
                placed = random_layout(shares, self.device, self.dice)
                layout = completed(placed, qubits, busy, self.device)
            else:
                layout = self.nudged(attempts[0].layout, list(placed))
            for returns in range(3):
                style = self.style()
                cost, final = forwards.route(layout, style)
                attempts = [min([Attempt(cost, layout, style), *attempts], key=lambda a: a.cost)]
                if returns < 2:
                    layout = backwards.route(final, style)[1]
            if self.is_late():
                break
        return attempts[0]

    def events(
        self, agenda: Agenda, layout: list[int], trials: int, known: Attempt | None
    ) -> list[Any]:
        """The best route from a fixed layout."""
        router = Router(agenda, self.map)
        styles = [known.style] if known else []
        styles += [self.style() for _ in range(1 if self.is_late() else trials)]
        events: list[Any] = []
        router.route(layout, min(styles, key=lambda style: router.route(layout, style)[0]), events)
        return events
