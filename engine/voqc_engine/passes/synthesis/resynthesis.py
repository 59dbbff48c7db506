"""The passes that spell a circuit's Pauli form anew: `resynthesize` and `resynthesize-cliffords`.

The gates between fences are cut into pieces, so time is linear. A piece is first synthesized whole,
and then improved by windows in rounds of parallel tasks. It is replaced only if that is cheaper.
With a budget in steps, the tasks depend on the circuit and the seed alone, and so does the result.
"""

import itertools
import math
import random
import time
from collections.abc import Iterator
from functools import lru_cache

from ...contract import Call
from ...device.turning import turned
from ...engines.search.budget import Budget
from ...engines.search.workers import run_tasks
from ...ir.block import Block, with_bodies
from ...ir.census import census
from ...ir.device import Device
from ...ir.final import with_measurements_last
from ...ir.gates import GateList
from ...ir.program import Program
from ...steps import Resynthesis
from ..native.layering import shallowest
from .form import PauliForm, has_long_clifford
from .network import Network
from .tasks import WORK_A_SECOND, Outcome, SynthesisTask, fits_whole, run_task

_PIECE = 24_000, 600  # gates and qubits
_WHOLE_SHARE = 0.3
_WIDE = 32  # qubits on a device, beyond which windows do better than the whole
_AMPLE = 200_000  # steps for each move
_FIRST_SLICE = 8000  # steps for each move
_BRIEF = 400_000  # steps, which take no longer than handing them out
_TRIAL_SHARES = 0.04, 0.2  # of a timed search: for other costs, and for cx
_PILOT, _REACH = 0.06, 1.15  # of a budget in steps, and times the gates that it may leave
_SEGMENT = (
    150,
    1500,
)  # the fewest and the most moves that a task gets of a longer network
_MOST_STEPS = 1_500_000  # for each move, within a budget in steps: tiny circuits need no more
_LAYER_PRICE = 4  # in moves, when the cost is depth
_SAMPLE = 2500  # gates
_WORTHWHILE = 0.96  # of the cost, for the pieces of a large circuit


def _pieces(gates: GateList) -> Iterator[GateList]:
    count = math.ceil(len(gates) / _PIECE[0])
    if count <= 1 and len(gates.wires()) <= _PIECE[1]:
        yield gates
        return
    cuts = [len(gates) * i // max(count, 2) for i in range(max(count, 2) + 1)]
    for start, stop in itertools.pairwise(cuts):
        yield from _pieces(gates.cut(start, stop))


def _is_tree(gates: GateList, moves: int) -> bool:
    """Whether each cx alone joins two groups of qubits, so that none can be spared."""
    if moves >= len(gates.wires()):
        return False
    graph = Device((packed := gates.packed()).pairs(), packed.width)
    return moves == graph.size - len(graph.islands)


class _Resynthesis:
    """The budget is shared among the pieces by their numbers of cx gates."""

    def __init__(self, circuit: Program, call: Call[Resynthesis], method: str) -> None:
        self.call, self.options, self.method = call, call.options, method
        self.cost, self.dice = call.settings.cost, random.Random(call.search_seed())
        self.budget, self.device = Budget(call), circuit.header.device
        self.left = sum(census(block.gates)[4] for block in circuit.block.nested())
        self.steps = min(self.options["steps"] / max(self.left, 1), _MOST_STEPS)
        self.steps += self.options["steps-per-gate"]
        self.is_large = len(circuit.block.gates) > 3 * _PIECE[0] or self.cost.name == "t"
        self.layer_price = _LAYER_PRICE if self.cost.name == "depth" else self.cost.layer_price
        self.least_gain = 0 if self.budget.is_timed else self.options["least-gain"]
        self.price = lru_cache(4)(self.cost.of_gates)
        self.misses, self.skips = 1, 0
        self.best = self.left  # the cx gates of the whole, for a progress bar
        call.facts["steps"] = 0

    def run(self, networks: list[Network], method: str, steps: float) -> list[Outcome]:
        """`steps` for them all, or the time that so many would take."""
        is_timed, workers = self.budget.is_timed, self.budget.workers
        turns = math.ceil(len(networks) / workers)
        seconds = steps / WORK_A_SECOND / workers / turns if is_timed else math.inf
        tasks = [
            SynthesisTask(
                network,
                method,
                self.layer_price,
                self.options["beam"],
                seed=2 * self.dice.getrandbits(62) + number % 2,
                steps=None if is_timed else int(steps / len(networks)),
                seconds=min(seconds, self.call.time_left()),
                is_routed=self.device is not None,
                is_unordered=self.call.settings.is_unordered,
                is_shallow=self.cost.name == "depth",
            )
            for number, network in enumerate(networks)
        ]
        outcomes = run_tasks(run_task, tasks, self.call, steps < _BRIEF)
        self.call.facts["steps"] += sum(outcome.steps for outcome in outcomes)
        return outcomes

    def round(self, network: Network, steps: float) -> Network:
        """On segments of a long network, cut at other places each time, or on copies."""
        count = max(min(self.budget.workers, network.moves // _SEGMENT[0]), 1)
        if self.cost.name == "depth":  # a segment cannot know which of its layers matter
            count = 1
        elif network.moves > _SEGMENT[1] * count:
            count = self.budget.workers * math.ceil(
                network.moves / _SEGMENT[1] / self.budget.workers
            )
        shift, copies = self.dice.uniform(-0.3, 0.3), max(self.budget.workers // count, 1)
        cuts = [0, *(round((i + shift) * network.size / count) for i in range(1, count))]
        parts = [network.cut(*ends) for ends in itertools.pairwise([*cuts, network.size])]
        outcomes = self.run([part for part in parts for _ in range(copies)], self.method, steps)
        groups = (outcomes[i : i + copies] for i in range(0, len(outcomes), copies))
        return Network.joined([min(group, key=lambda each: each.cost).network for group in groups])

    def allowance(self, steps: float, end: float) -> float:
        if not self.budget.is_timed:
            return steps if self.call.time_left() else 0
        seconds = min(end - time.monotonic(), self.call.time_left())
        return seconds * WORK_A_SECOND * self.budget.workers

    def whole(self, network: Network, steps: float) -> tuple[Outcome, int]:
        """Synthesize the whole network anew, and count the steps that it took."""
        outcomes = self.run([network] * self.budget.workers, "whole", steps)
        return min(outcomes, key=lambda each: each.cost), sum(each.steps for each in outcomes)

    def slices(self, steps: float, moves: int) -> list[float]:
        """The shares of the rounds. They start small if the search may end early."""
        rounds = min(max(round(math.sqrt(max(steps, 0) / 2e7)), 1), 100)
        shares, small = [1 / rounds] * rounds, list[float]()
        if self.least_gain:
            while shares[0] * steps > 2 * max(_FIRST_SLICE * moves, _BRIEF):
                shares[0] /= 2
                small.append(shares[0])
        return [shares[0], *small[::-1], *shares[1:]]

    def searched(self, network: Network, steps: float, end: float, share: float) -> Network:
        """The whole gets a `share`. A budget in steps ends once the last three quarters of its
        rounds' work has gained less than the least, or its first two rounds nothing.
        """
        steps, moves, given = self.allowance(steps, end), network.moves, self.worth(network)
        is_wanted = self.options.get("whole", network.size == network.moves)
        if self.device and network.qubits > _WIDE and network.size > network.moves:
            is_wanted &= not self.options.get("windows", True)
        if is_wanted and share and fits_whole(network) and steps > 0:
            share = share if self.options.get("windows", True) else 1
            share = max(share, 0.8 * (network.size == network.moves))
            best, spent = self.whole(network, share * steps)
            network, steps = best.network, steps - spent
        shares = self.slices(steps, moves) if self.options.get("windows", True) else []
        history = [(0.0, self.worth(network))]
        for done, share in enumerate(shares):
            if (steps := self.allowance(steps, end)) <= 0 or network.moves < 2:
                break
            if done >= 2 and not self.budget.is_timed and self.has_stalled(history, given):
                break
            network = self.round(network, taken := steps * share / sum(shares[done:]))
            steps -= taken
            history.append((history[-1][0] + taken, self.worth(network)))
            if self.cost.name == "cx":
                self.call.record.progress(self.best - moves + network.moves)
        return network

    def worth(self, network: Network) -> float:
        return network.moves + self.layer_price * network.layers()

    def has_stalled(self, history: list[tuple[float, float]], given: float) -> bool:
        """`history` has the steps taken and the cost after each round."""
        spent, cost = history[-1]
        if not self.least_gain:
            return len(history) == 3 and cost >= given
        earlier = [before for steps, before in history if steps < 0.26 * spent][-1]
        luck = spent < _AMPLE * given  # in a small network, one move is a large share
        return cost >= given or earlier - cost + luck < self.least_gain * given

    def spelt(self, form: PauliForm, network: Network) -> GateList:
        gates = form.spelt(network)
        return shallowest(gates, self.cost.merges_runs) if self.cost.name == "depth" else gates

    def improved(self, gates: GateList, steps: float, end: float) -> GateList:
        """`gates` itself, unless something cheaper is found."""
        form, price = PauliForm(gates.packed()), self.price
        network, now = form.network, time.monotonic()
        if self.budget.is_timed:  # a try first, so that other passes get the time if this is no use
            share = _TRIAL_SHARES[self.cost.is_mostly_cx]
            network = self.searched(network, 0, now + share * (end - now), 0.7)
        elif self.least_gain and self.cost.name == "gates":  # and here, that the run may end
            pilot = self.searched(network, _PILOT * steps, end, _WHOLE_SHARE)
            if price(self.spelt(form, pilot))[0] > _REACH * price(gates)[0]:
                return gates
        if not self.budget.is_timed or price(self.spelt(form, network)) < price(gates):
            network = self.searched(network, steps, end, _WHOLE_SHARE * (not self.budget.is_timed))
        is_hopeless = self.worth(network) >= self.worth(form.network) and self.cost.name != "depth"
        if is_hopeless and len(gates) > _SAMPLE:
            return gates
        if price(new := self.spelt(form, network)) >= price(gates):
            return gates
        result = GateList(gates.angles)
        result.extend(new, gates.wires())
        if not (self.device and self.device.is_directed):
            return result
        result = turned(result, self.device)
        return result if price(result) < price(gates) else gates

    def size(self, gates: GateList) -> float:
        """The part of the cost that resynthesis can lower."""
        return self.price(gates)[self.cost.name == "t"]

    def is_promising(self, gates: GateList) -> bool:
        """Whether to search this piece. After each that does not pay, more are passed over."""
        self.skips -= 1
        if self.misses == 0 or self.skips >= 0:
            return self.misses == 0
        sample = gates.cut((len(gates) - _SAMPLE) // 2, (len(gates) + _SAMPLE) // 2)
        steps = self.options["steps-per-gate"] * census(sample)[4]
        new = self.improved(sample, steps, time.monotonic() + steps / WORK_A_SECOND)
        pays = self.size(new) < _WORTHWHILE * self.size(sample)
        self.misses, self.skips = (0, 0) if pays else (self.misses + 1, 3**self.misses)
        return pays

    def piece(self, gates: GateList) -> GateList:
        moves, now = census(gates)[4], time.monotonic()
        end = now + max(self.budget.end - now, 0) * moves / max(self.left, 1)
        self.left -= moves
        if moves < 2 or not self.call.time_left():
            return gates
        if self.cost.is_mostly_cx and not self.layer_price and _is_tree(gates, moves):
            return gates
        if self.method == "cliffords" and not has_long_clifford(gates):
            return gates
        is_sampled = self.is_large and len(gates) > 2 * _SAMPLE
        if is_sampled and not self.is_promising(gates):
            return gates
        new = self.improved(gates, self.steps * moves, end)
        self.misses += is_sampled and self.size(new) >= _WORTHWHILE * self.size(gates)
        self.best -= moves - census(new)[4]
        return new

    def block(self, block: Block) -> Block:
        result = Block()
        result.gates.take_phase(block.gates)
        for part in block.parts(with_phase=False):
            if not isinstance(part, GateList):
                result.add(with_bodies(part, self.block))
                continue
            for piece in _pieces(part):
                result.add(self.piece(piece))
        return result


def _resynthesized(circuit: Program, call: Call[Resynthesis], method: str) -> Program:
    search = _Resynthesis(circuit, call, method)
    block = search.block(with_measurements_last(circuit.block))
    call.stopped = search.budget.why_stopped()
    return circuit.with_block(block)


def resynthesize(circuit: Program, call: Call[Resynthesis]) -> Program:
    return _resynthesized(circuit, call, "windows")


def resynthesize_cliffords(circuit: Program, call: Call[Resynthesis]) -> Program:
    return _resynthesized(circuit, call, "cliffords")
