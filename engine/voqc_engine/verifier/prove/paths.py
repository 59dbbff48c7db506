"""Judging by a sum over paths what the tableau leaves: rotations that cancel only as polynomials.

The sum is the amplitude with which an input comes out as it went in. If that is one and the same
phase for all inputs, the circuit is the identity.
"""

import cmath
import math
import random
from collections.abc import Collection, Sequence
from contextlib import suppress

from ...ir.angle import PI
from ...ir.census import census
from ...ir.gates import GateList
from ..effort import Effort, Finding, OutOfTime
from ..sets import members
from .leftovers import Traced
from .parities import ParitySum, Vanishes
from .polynomials import PolynomialSum, TooMany
from .tableau import Tableau
from .tracing import Tracer

_MOST_ROTATIONS = 1_000_000
_FEW = 64  # rotations, which take no time
_INPUTS = 2, 32  # tried in the search for a difference, before a proof is sought and after
_MOST_ENUMERATED = 10  # variables
_CLEAR = 0.01  # a gap between amplitudes that no rounding explains
_NOISE = 1e-9  # in an amplitude


def _strays(amplitude: float) -> Finding:
    """Some basis state comes back with an amplitude of at most that size."""
    witness = "undoing one with the other does not give every basis state back"
    return Finding(False, witness, math.sqrt(2 - 2 * amplitude - _NOISE))


def _dephases(gap: float) -> Finding:
    """Two amplitudes are that far apart, so one is half as far from any global phase."""
    witness = "undoing one with the other leaves a phase that depends on the input"
    return Finding(False, witness, gap / 2 - _NOISE)


def _total(paths: PolynomialSum) -> complex | None:
    """The value of a sum over paths that has no inputs."""
    angles = [paths.phase, *paths.turns.values()]
    if paths.summed.bit_count() > _MOST_ENUMERATED or any(angle.symbols for angle in angles):
        return None
    total, states = 0j, [0]
    for variable in members(paths.summed):
        states += [state | 1 << variable for state in states]
    turns = [(boolean, angle.reduced()) for boolean, angle in paths.turns.items()]
    for state in states:
        paths.effort.check()
        eighths = sum(each for monomial, each in paths.terms.items() if not monomial & ~state)
        radians = sum(a for boolean, a in turns if sum(not m & ~state for m in boolean) & 1)
        total += cmath.rect(1, eighths * math.pi / 4 + radians)
    return total * cmath.rect(2 ** (min(paths.scale, 200) / 2), paths.phase.reduced())


class _Question:
    """Whether qubit q ends as `sources[q]` began."""

    def __init__(self, tableau: Tableau, sources: Sequence[int], effort: Effort) -> None:
        self.leftovers = tableau.leftovers(_MOST_ROTATIONS)
        self.rows = [tableau.row(row) for row in range(2 * len(sources))]
        self.sources, self.effort = sources, effort
        self.dice, self.amplitudes = random.Random(0), list[complex]()

    def traced(self, inputs: list[int]) -> tuple[ParitySum, GateList]:
        """Each input is a variable, or the bit 0 or 1."""
        paths = ParitySum(inputs, self.effort)
        tracer = Tracer(paths)
        for positions, sign, angle in self.leftovers:
            self.effort.check()
            tracer.rotate((positions, sign), angle)
        tracer.reach(self.rows)
        for qubit, source in enumerate(self.sources):
            paths.require_zero(paths.rows[qubit] ^ inputs[source])
        paths.rows = []
        paths.finish()
        if paths.summed.bit_count() > _FEW + 0.8 * (len(paths.odd) + len(paths.turns)):
            raise TooMany  # Toffolis have two T gates for each variable
        paths.straighten(list(members(paths.summed)), lambda parity: parity)
        return paths, tracer.gates

    def difference(self, trials: int) -> Finding:
        """On random basis states: mostly of ones at times, since a Toffoli acts on little else."""
        for trial in range(trials):
            share = (0.5, 0.9, 0.7, 0.3)[trial % 4]
            parities, _ = self.traced([int(self.dice.random() < share) for _ in self.sources])
            amplitude = None
            if parities.summed.bit_count() <= 4 * _MOST_ENUMERATED:
                amplitude = _total(PolynomialSum(parities).finish())
            if amplitude is None and not self.amplitudes:
                break
            self.amplitudes += [] if amplitude is None else [amplitude]
            if (size := abs(self.amplitudes[-1])) < 1 - _CLEAR:
                return _strays(size)
            if (gap := abs(self.amplitudes[-1] - self.amplitudes[0])) > _CLEAR:
                return _dephases(gap)
        return Finding(None)

    def answer(self, hidden: int, refutes: bool) -> Traced:
        """The phase may depend on the `hidden` inputs."""
        parities, gates = self.traced([2 << qubit for qubit in range(len(self.sources))])
        if refutes and parities.summed and (found := self.difference(_INPUTS[0])).witness:
            return Traced(found)
        with suppress(TooMany):
            paths = PolynomialSum(parities).finish()
            seen = any(m & ~hidden for each in (paths.terms, *paths.turns) for m in each)
            if not (paths.summed or paths.scale or seen):
                return Traced(Finding(True), gates, paths.phase + PI * paths.terms.get(0, 0) / 4)
            if not paths.summed and (paths.scale or not paths.turns):
                return Traced(
                    _strays(0.5**0.5) if paths.scale else _dephases(2 * math.sin(math.pi / 8))
                )
        return Traced(self.difference(_INPUTS[1] * refutes))


def is_worth_tracing(tableau: Tableau, first: GateList, second: GateList) -> bool:
    """Only T gates cancel in this way, and other rotations only across Toffolis. Where one circuit
    has nearly all the T gates, they approximate the other's rotations.
    """
    rotations, t_gates = tableau.tally()
    fewer, more = sorted(census(gates)[5] for gates in (first, second))
    if rotations > t_gates and more > 10 * fewer + _FEW:
        return False
    is_few = rotations <= _FEW and not tableau.moved  # else the rest is likely to be rounding too
    return is_few or rotations < min(4 * t_gates, _MOST_ROTATIONS)


def trace(
    tableau: Tableau,
    sources: Sequence[int],
    measured: Collection[int],
    refutes: bool,
    effort: Effort,
) -> Traced:
    """Whether qubit q ends as `sources[q]` began, but for a phase that depends on the `measured`.

    It takes at most half of the time, and finds no difference unless it `refutes`.
    """
    try:
        question = _Question(tableau, sources, effort.share(0.5))
        traced = question.answer(sum(2 << qubit for qubit in measured), refutes)
    except Vanishes:
        traced = Traced(_strays(0))
    except (TooMany, OutOfTime):
        traced = Traced(Finding(None))
    return traced if refutes or traced.finding.is_equal else Traced(Finding(None))
