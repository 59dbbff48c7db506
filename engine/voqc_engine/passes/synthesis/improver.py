# cython: infer_types=True
"""Improving a network: synthesizing it anew as a whole, and window after window.

Work is counted in units of about two nanoseconds, so that a budget gives the same result anywhere.
A window is replaced unless that makes it dearer: equal ones let the network drift to new chances.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import Word, random_below
from cython.cimports.voqc_engine.passes.synthesis.beam import Beam
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.state import Shape, Tuning
from cython.cimports.voqc_engine.passes.synthesis.windows import Window
from cython.cimports.voqc_engine.support.arena import Arena

LOOK = cython.declare(cython.longlong, 5_000_000)  # work between looks at the clock
Account: Any = cython.struct(work=cython.double, gain=cython.double)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def most_owed(accounts: cython.pointer[Account], size: cython.int) -> cython.int:
    """Each choice gets work in proportion to what it has gained, with a floor."""
    floor: cython.double = 1
    best: cython.int = 0
    i: cython.int
    for i in range(size):
        floor += 0.3 * accounts[i].gain / size
    for i in range(size):
        mine: cython.double = accounts[i].work * (accounts[best].gain + floor)
        best = i if mine < accounts[best].work * (accounts[i].gain + floor) else best
    return best


@cython.final
@cython.cclass
class Improver:
    """A network costs its moves, plus `layer_price` for each of its layers."""

    arena: Arena
    beam: Beam
    window: Window
    present: Network
    fresh: Network
    spare: Network
    room: cython.int
    layer_price: cython.double
    cost: cython.double
    random: Word

    def __init__(
        self, network: Network, layer_price: cython.double, seed: Word, beam: Beam
    ) -> None:
        self.arena, self.beam, self.random = Arena(), beam, seed
        self.room, self.layer_price = network.size + network.moves // 2 + 16, layer_price
        self.window = Window(network.qubits, self.room, seed + 1)
        self.present, self.fresh, self.spare = [
            Network(network.qubits, self.room) for _ in range(3)
        ]
        self.present.take(network)
        self.cost = self.cost_of(network)

    def work(self) -> int:
        return self.beam.judge.work

    def result(self) -> tuple[float, Network]:
        return self.cost, self.present

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of(self, network: Network) -> cython.double:
        return network.moves + (
            self.layer_price * network.count_layers() if self.layer_price else 0
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def consider(self, network: Network) -> cython.double:
        """Go on from it unless it costs more. Returns its cost."""
        cost = self.cost_of(network)
        if cost <= self.cost:
            self.present.take(network)
            self.cost = cost
        return cost

    def whole(
        self,
        network: Network,
        tuning: dict,
        width: int,
        backwards: bool,
        until: cython.longlong,
        is_stopped: Callable[[], bool],
    ) -> float | None:
        """The cost of a new synthesis of `network`, which is the one that this began with."""
        self.spare.take(network)
        if backwards:
            self.spare.reverse()
        most = min(self.room - network.size + network.moves, self.present.moves * 5 // 4 + 4)
        self.beam.begin(self.spare, tuning, width, most)
        goes_on: cython.bint = True
        while goes_on and self.beam.judge.work < until and not is_stopped():
            end: cython.longlong = min(self.beam.judge.work + LOOK, until)
            with cython.nogil:
                while goes_on and self.beam.judge.work < end:
                    goes_on = self.beam.descend()
        if self.beam.winner < 0:
            return None
        self.beam.write(self.fresh)
        if backwards:
            self.fresh.reverse()
        return self.consider(self.fresh)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def try_window(self, shape: Shape, tuning: Tuning, until: cython.longlong) -> cython.int:
        self.window.cut(self.present, shape)
        self.beam.judge.work += 100 + 30 * self.present.qubits + self.window.high - self.window.low
        moves: cython.int = self.window.inside.moves
        if moves < 2:
            return 0
        backwards: cython.bint = random_below(cython.address(self.random), 2)
        if backwards:
            self.window.inside.reverse()
        extra: cython.int = min(
            cython.cast(cython.int, self.layer_price > 0), self.room - self.present.size
        )
        self.beam.begin(self.window.inside, tuning, shape.width, moves + extra)
        while self.beam.judge.work < until and self.beam.descend():
            pass
        if self.beam.winner >= 0:
            self.beam.write(self.fresh)
            if backwards:
                self.fresh.reverse()
            self.window.replace(self.present, self.fresh, self.spare)
            self.consider(self.spare)
            self.beam.judge.work += 60 * moves + self.present.size * (2 + (self.layer_price > 0))
        return 0

    def by_windows(
        self,
        shapes: list,
        tunings: list,
        until: cython.longlong,
        is_stopped: Callable[[], bool],
    ) -> None:
        counts = cython.declare(cython.int[2], [len(shapes), len(tunings)])
        block: cython.p_void = self.arena.take(counts[0] + counts[1], cython.sizeof(Account))
        accounts = cython.cast(cython.pointer[Account], block)
        forms = cython.cast(cython.pointer[Shape], self.arena.take(counts[0], cython.sizeof(Shape)))
        block = self.arena.take(counts[1], cython.sizeof(Tuning))
        settings = cython.cast(cython.pointer[Tuning], block)
        i: cython.int
        for i in range(counts[0]):
            forms[i] = shapes[i]
        for i in range(counts[1]):
            settings[i] = tunings[i]
        while self.present.moves > 1 and self.beam.judge.work < until and not is_stopped():
            end: cython.longlong = min(self.beam.judge.work + LOOK, until)
            with cython.nogil:
                while self.present.moves > 1 and self.beam.judge.work < end:
                    shape = most_owed(accounts, counts[0])
                    tuning = most_owed(accounts + counts[0], counts[1])
                    work, cost = self.beam.judge.work, self.cost
                    self.try_window(forms[shape], settings[tuning], min(until, end + 20 * LOOK))
                    for i in range(2):
                        account = accounts + (counts[0] + tuning if i else shape)
                        account.work += self.beam.judge.work - work
                        account.gain += max(cost - self.cost, 0)
