"""The search for a layout and a route: races of the look-ahead router, for as long as they gain.

Two lanes work apart, on threads. In each round a lane routes backwards from where its best route
ended, as that gives good starts, and then races forwards with twice as many runners as before.
"""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ...contract import Call
from ...device.pace import Pace
from ...engines.search.workers import on_threads
from ...ir.device import Device
from ...ir.gates import GateList
from .agenda import Agenda
from .annealing import Meetings
from .chart import Chart
from .layouts import completed, perfect_layout, share_islands
from .lookahead import Router
from .shapes import Shape, islands

_LANES = 2
_PASSES_A_TRIAL = 5
_PASSES_A_START, _MOST_STARTS = 24, 8
_ANNEALING = 12  # links looked at, for each cx gate that the races may route
_LEG = 20  # jobs
_MOST_RUNNERS = 32
_PATIENCE, _GAIN = 3, 0.99  # so many rounds must bring the merit below this part of what it was
_HOPELESS = 1.2  # times a rival's cx gates
_BRIEF = 2000  # jobs routed, which take no longer than handing them out
_BEHIND = 1.05  # times the best merit, past which a lane takes up the other's sight and route
_FAR_SIGHT, _NEAR_SIGHT, _FREE = 64, 4, 0.1  # the last is a share of the jobs that commute widely
_CROWDED = 4  # added cx gates for each own one, past which the earliest job goes first, however far
_OPEN_WORK = 3  # about how many other runners take as long as one in the open style
_PERFECT_STEPS = 10_000
_FEW = 6  # qubits, which have no shape worth following

Style = dict[str, float]  # as lookahead.py describes it


class Attempt(NamedTuple):
    """A route, which the router can replay. One with no trail needs no swap."""

    merit: float
    added: int
    layers: int
    layout: list[int]
    final: list[int]
    style: Style = {}
    seed: int = 0
    trail: list[int] = []


def _merit(attempt: Attempt) -> float:
    return attempt.merit


def _manner(attempt: Attempt) -> tuple[int, bool]:
    """Its sight, and whether its style is the open one."""
    return int(attempt.style["sight"]), bool(attempt.style["pull"])


def _chart(device: Device) -> Chart:
    return Chart(device.neighbours)


class _Lane:
    def __init__(
        self, trials: "Trials", agenda: Agenda, backwards: Agenda | None, sight: int
    ) -> None:
        self.pace, self.device, self.agenda = trials.pace, trials.device, agenda
        self.dice = random.Random(trials.dice.getrandbits(64))
        self.forwards = Router(agenda, trials.chart)
        self.backwards = backwards and Router(backwards, trials.chart)
        self.best: Attempt | None = None
        self.sight, self.is_open = sight, False
        self.layer_price = self.pace.layer_price(agenda.width / 8 + 1, 1)

    def style(self) -> Style:
        uniform, power = self.dice.uniform, self.pace.power or 0.6 * bool(self.pace.price)
        hurry = min(power * 4, 3) or 0.15
        is_abreast = power and self.best and self.best.added > _CROWDED * self.agenda.cx_count
        style = {
            "decay": uniform(0.55, 0.8),
            "merging": uniform(0.6, 1),
            "noise": uniform(0.1, 1),
            "lateness": uniform(0.03, 0.1) if is_abreast else hurry * uniform(0, 0.07),
            "haste": round(uniform(120, 250) if is_abreast else hurry * uniform(12, 40)),
            "look": self.dice.randint(4, 6),
            "sight": self.sight,
            "pull": 0,
        }
        if self.is_open:
            pull = max(uniform(0.4, 1.2) * self.layer_price / self.agenda.width, 0.003)
            style |= {"decay": uniform(0.25, 0.5), "noise": uniform(0, 0.4), "look": 3}
            style |= {"pull": pull, "lateness": 0}
        return style

    def follow(self, attempt: Attempt) -> None:
        """Take up the route, and the manner in which it was found."""
        self.sight, self.is_open = _manner(attempt)
        self.keep(attempt)

    def race(self, router: Router, layouts: list[list[int]]) -> Attempt:
        starts, seed = [(layout, self.style()) for layout in layouts], self.dice.getrandbits(63)
        legs = min(self.agenda.job_count // max(_LEG, self.agenda.width // 3), 1000) or 1
        added, layers, origin, trail, final = router.race(starts, seed, legs, self.layer_price)
        merit, (layout, style) = (
            self.pace.merit(self.agenda.cx_count + added, layers),
            starts[origin],
        )
        return Attempt(merit, added, layers, layout, final, style, seed, trail)

    def keep(self, attempt: Attempt) -> None:
        self.best = best = min(self.best or attempt, attempt, key=_merit)
        self.layer_price = self.pace.layer_price(self.agenda.cx_count + best.added, best.layers)

    def round(self, runners: int, start: Attempt | None = None) -> None:
        start = start or self.best
        assert start
        layouts, runners = [start.layout], runners // _OPEN_WORK or 1 if self.is_open else runners
        if self.backwards:
            layouts = [
                self.race(self.backwards, [start.final]).final for _ in range(runners // 2 or 1)
            ]
        self.keep(self.race(self.forwards, (layouts * runners)[:runners]))

    def begin(self, layouts: Iterator[list[int]]) -> None:
        for layout in layouts:
            self.keep(first := self.race(self.forwards, [layout]))
            if self.backwards:
                self.round(1, first)


class Trials:
    """`effort` is in cx gates times trials, unless their number is given."""

    def __init__(
        self, device: Device, pace: Pace, call: Call, effort: float, trials: int | None
    ) -> None:
        self.device, self.pace, self.call = device, pace, call
        self.chart, self.effort, self.trials = device.derived(_chart), effort, trials
        self.dice = random.Random(call.settings.seed)

    def passes(self, agenda: Agenda) -> int:
        """Through the circuit, that each lane may make."""
        size = agenda.cx_count + 1
        most = 2 * size if size < 16 else 1000
        trials = self.trials or max(min(int(self.effort / size), most), 2)
        return max(_PASSES_A_TRIAL * trials // _LANES, 1)

    def lanes(self, agenda: Agenda, backwards: Agenda | None) -> list[_Lane]:
        """Jobs that go far out of turn can part those that belong together, as in a row of
        Toffolis that share controls. So where many commute, one lane keeps near their order.
        """
        is_free = agenda.commuting_share(_NEAR_SIGHT + 2) > _FREE
        sights = _FAR_SIGHT, _NEAR_SIGHT if is_free else _FAR_SIGHT
        return [_Lane(self, agenda, backwards, sight) for sight in sights]

    def each(self, work: Callable[[_Lane], None], lanes: list[_Lane], passes: int) -> Attempt:
        on_threads(work, lanes, self.call, passes * lanes[0].agenda.job_count < _BRIEF)
        return min((lane.best for lane in lanes if lane.best), key=_merit)

    def opened(self, lanes: list[_Lane], best: Attempt) -> Attempt:
        """Try the open style once, and let a lane go on in it if it beats the best."""
        lane = max(lanes, key=lambda each: each.best.merit if each.best else math.inf)
        sight, lane.sight, lane.is_open = lane.sight, _manner(best)[0], True
        found = lane.race(lane.forwards, [best.layout])
        lane.sight, lane.is_open = sight, False
        if found.merit < best.merit:
            lane.follow(found)
        return min(best, found, key=_merit)

    def improved(self, lanes: list[_Lane], best: Attempt, left: int, rival: float) -> Attempt:
        own = lanes[0].agenda.cx_count
        if left >= 2 and own < best.added and own + best.added < _HOPELESS * rival:
            best = self.opened(lanes, best)
        merits, runners = [best.merit], 2
        while best.added and left >= 2 and self.call.time_left():
            if own + best.added > _HOPELESS * rival and len(merits) > 1:
                break
            if len(merits) > _PATIENCE and best.merit > _GAIN * merits[-1 - _PATIENCE]:
                break
            for lane in lanes:
                is_behind = lane.best and lane.best.merit > _BEHIND * best.merit
                if is_behind and (lane.sight, lane.is_open) != _manner(best):
                    lane.follow(best)
            runners = min(2 * runners, _MOST_RUNNERS, 2 * left // 3)
            best = self.each(partial(_Lane.round, runners=runners), lanes, runners)
            merits.append(best.merit)
            left -= runners + runners // 2
        return best

    def shaped(self, graph: Meetings, groups: Device, busy: set[int]) -> list[list[int]]:
        """Layouts in the shape of the circuit, the closest first."""
        shares = share_islands(groups, self.device)
        choices: list[dict[int, int]] = [{}]
        for island, share in zip(self.device.derived(islands), shares, strict=True):
            if (size := sum(map(len, share))) > _FEW:
                shape = Shape(graph, share)
                own = [*shape.as_chains(island), *shape.as_lattices(island)]
            else:
                places = self.device.around(self.dice.choice(island.places), size)
                own = [dict(zip((q for group in share for q in group), places, strict=False))]
            count = max(len(choices), len(own))
            choices = [choices[n % len(choices)] | own[n % len(own)] for n in range(count)]
        layouts = (completed(placed, groups.size, busy, self.device) for placed in choices)
        return sorted(layouts, key=lambda layout: graph.length(self.chart, layout))

    def starts(self, graph: Meetings, groups: Device, busy: set[int]) -> list[list[int]]:
        """One layout that needs no swap, if a short search finds it; and else the `shaped` ones."""
        hint, near, pairs = self.call.record.places, self.device.neighbours, groups.edges
        is_hinted = all(a in hint and hint.get(b) in near[hint[a]] for a, b in pairs)
        perfect = {q: hint[q] for pair in pairs for q in pair} if is_hinted else None
        if (perfect := perfect or perfect_layout(groups, self.device, _PERFECT_STEPS)) is not None:
            return [completed(perfect, groups.size, busy, self.device)]
        return self.shaped(graph, groups, busy)

    def find_layout(self, gates: GateList, agenda: Agenda, busy: set[int], rival: float) -> Attempt:
        weights = agenda.weights()
        groups, graph = Device(weights, agenda.width), Meetings(agenda.width, weights)
        shaped, passes = self.starts(graph, groups, busy), self.passes(agenda)
        if not graph.length(self.chart, shaped[0]):
            return Attempt(0, 0, 0, shaped[0], shaped[0])
        backwards = Agenda(gates.inverse(), agenda.width)
        lanes = self.lanes(agenda, backwards)
        count = min(max(passes // _PASSES_A_START, 1), _MOST_STARTS)
        work = max(_ANNEALING * passes * agenda.cx_count // count, 100 * agenda.width)
        work = min(work, 3000 * len(weights) * min(agenda.width, 10))

        def starts(lane: _Lane) -> Iterator[list[int]]:
            """The closest layout as it is and gently annealed, and then ever more freely."""
            for number in range(lanes.index(lane), _LANES * count, _LANES):
                if number == 0:
                    yield shaped[0]
                heat, seed = (
                    lane.dice.uniform(2, 8) if number else 0.5,
                    lane.dice.getrandbits(64),
                )
                yield graph.annealed(
                    self.chart, shaped[number // 2 % len(shaped)], heat, work, seed
                )
                if not self.call.time_left():
                    return

        best = self.each(lambda lane: lane.begin(starts(lane)), lanes, passes)
        return self.improved(lanes, best, passes - 3 * count, rival)

    def from_layout(self, agenda: Agenda, layout: list[int], is_brief: bool) -> Attempt:
        if all(layout[b] in self.device.neighbours[layout[a]] for a, b in agenda.weights()):
            return Attempt(0, 0, 0, layout, layout)
        lanes = self.lanes(agenda, None)
        best = self.each(lambda lane: lane.begin(iter([layout])), lanes, 1)
        return self.improved(lanes, best, 6 if is_brief else self.passes(agenda) // 2, math.inf)

    def events(self, agenda: Agenda, attempt: Attempt) -> list[Any]:
        """Without a swap, the jobs keep their order."""
        if not attempt.trail:
            return list(range(1, agenda.job_count + 1))
        router = Router(agenda, self.chart)
        return router.replay(attempt.layout, attempt.style, attempt.seed, attempt.trail)
