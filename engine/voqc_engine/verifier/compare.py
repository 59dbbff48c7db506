"""Whether two circuits mean the same: by proof, within a tolerance, or else by simulation."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count

from ..ir.block import ENDLESS, Barrier, Block, Compound, Control, Opaque, Phase
from ..ir.gates import GateList
from ..ir.program import Program
from ..support.errors import InputError
from .effort import Effort, Finding, GivenUp, OutOfTime
from .prove.structure import Moves, compare_programs
from .verdict import Verdict, equal, undecided

_ROUNDING = 1e-3  # a difference below this may be a rounding of angles, so it is called no proof


def _plain(block: Block) -> Block:
    """Without notes, and with the gates of each compound one that a run holds whole."""

    def own(gate: Compound) -> Block:
        if gate.signs or not isinstance(gate.base, GateList):
            raise GivenUp(f"{gate.name} was never expanded")
        return Block(gate.base).moved(gate.qubits)

    return block.replaced(map(own, block.compounds())).bare()


def _aligned(first: Program, second: Program) -> tuple[Block, Block, Moves]:
    """The first on the second's initial layout, and where its qubits must then go."""
    mine, theirs = _plain(first.block), _plain(second.block)
    if not second.header.layouts:
        return mine, theirs, None
    starts, ends = first.header.layouts or (range(first.num_qubits),) * 2
    places = dict(zip(starts, second.header.layouts[0], strict=True))
    taken = set(places.values())
    spare = (place for place in count() if place not in taken)
    wires = [places[q] if q in places else next(spare) for q in range(first.num_qubits)]
    moves = {wires[end]: to for end, to in zip(ends, second.header.layouts[1], strict=True)}
    return mine.moved(wires), theirs, moves


def _is_same(first: Block, second: Block) -> bool:
    lists = [[block.gates for block in each.nested()] for each in (first, second)]
    return [*map(len, lists[0])] == [*map(len, lists[1])] and all(
        mine.matches(theirs, 0, len(mine), 0) for mine, theirs in zip(*lists, strict=True)
    )


def _forms(
    first: Block, second: Block, zero_state: bool, effort: Effort
) -> Iterator[tuple[Block, Block]]:
    """With what known values make needless left out of one, the other, or both."""
    if not zero_state and all(isinstance(f, Barrier) for f in [*first.fences, *second.fences]):
        return
    from .prove.known import simplified

    mine, theirs = (simplified(block, zero_state, effort) for block in (first, second))
    changes = not _is_same(mine, first), not _is_same(theirs, second)
    if changes[0]:
        yield mine, second
    if changes[1]:
        yield first, theirs
    if all(changes):
        yield mine, theirs


def _from_zero() -> tuple[Callable[[Block, Block, Moves, Effort], Finding], ...]:
    from .prove.stabilizers import compare_stabilizers
    from .prove.states import compare_from_zero

    return compare_from_zero, compare_stabilizers


def _prove(
    first: Block, second: Block, moves: Moves, zero_state: bool, effort: Effort, wants_phase: bool
) -> Finding:
    """Every form by the quickest means first. A finding that does not settle it is dropped."""
    forms = None
    for traces in dict.fromkeys([False, effort.traces]):
        patient = effort.share(0.5) if traces else effort  # the other half is for simulation
        for tolerance in dict.fromkeys([0, effort.tolerance]):
            each = patient._replace(tolerance=tolerance, traces=traces)
            with suppress(*[OutOfTime] * traces):
                found = compare_programs(first, second, moves, each, wants_phase)
                if found.is_equal or (found.settles(effort.tolerance) and not zero_state):
                    return found
                for step in _from_zero() if zero_state and not (traces or tolerance) else ():
                    if (found := step(first, second, moves, each)).is_equal:
                        return found
                forms = list(_forms(first, second, zero_state, effort)) if forms is None else forms
                for mine, theirs in forms:
                    if (found := compare_programs(mine, theirs, moves, each)).is_equal:
                        return found
    return Finding(None)


def endless_note(*blocks: Block) -> str:
    """What a bound for these programs takes for granted."""
    loops = (f for block in blocks for f in block.all_fences() if isinstance(f, Control))
    is_endless = any(loop.times is None for loop in loops)
    return f", if no while loop runs more than {ENDLESS:,} times" * is_endless


class _Comparison:
    """A comparison of two circuits with as many logical qubits and bits."""

    def __init__(self, first: Program, second: Program, zero_state: bool, effort: Effort) -> None:
        self.mine, self.theirs, self.moves = _aligned(first, second)
        self.zero_state, self.effort = zero_state, effort
        self.wants_phase = first.header.has_phase and second.header.has_phase and not zero_state
        self.starts = second.header.layouts[0] if second.header.layouts else None

    def equal(self, finding: Finding, how: str) -> Verdict:
        how += ", {}" + ", under the two layouts" * bool(self.moves)
        how += endless_note(self.mine, self.theirs) if finding.bound else ""
        return equal(finding, how, self.effort.tolerance)

    def simulated(self, only_witness: bool = False) -> Verdict:
        from .simulate.trial import Trial

        mine, theirs = self.mine, self.theirs
        fences = [*mine.all_fences(), *theirs.all_fences()]
        if any(
            isinstance(f, Control | Phase) or (isinstance(f, Opaque) and f.payload) for f in fences
        ):
            return undecided(
                "no proof was found, and there are operations that cannot be simulated"
            )
        inputs = (
            [*mine.gates.wires(), *theirs.gates.wires()] if self.starts is None else self.starts
        )
        try:
            trial = Trial(
                mine, theirs, self.moves, set(() if self.zero_state else inputs), self.effort
            )
            finding = trial.witness() if only_witness else trial.finding()
        except InputError as error:
            return undecided(f"no proof was found, and there are {error.cause}")
        if finding.is_equal and finding.bound:
            has_phase = self.wants_phase and all(isinstance(f, Barrier) for f in fences)
            finding = finding._replace(phase=finding.phase if has_phase else None)
            return self.equal(finding, "they do the same to every input but for rounding")
        if finding.is_equal:
            return Verdict("equal", False, "simulation shows no difference")
        if any(isinstance(f, Opaque) for f in fences) or any("(" in name for name in trial.values):
            return undecided(
                "the answer depends on what opaque gates or non-linear expressions mean"
            )
        if finding.is_equal is None:
            return undecided(
                f"no bound was found; on the states tried they are {finding.bound:.2g} apart"
            )
        return Verdict("different", False, finding.witness)

    def refuted(self, finding: Finding, simulates: bool) -> Verdict:
        if finding.bound <= _ROUNDING:
            cause = f"they are about {finding.bound:.2g} apart, and the tolerance is"
            return Verdict(
                "different", False, f"{cause} {self.effort.tolerance:g}: {finding.witness}"
            )
        with suppress(OutOfTime):
            if simulates and (shown := self.simulated(only_witness=True)).answer == "different":
                return Verdict("different", True, shown.detail)
        return Verdict("different", True, finding.witness)

    def verdict(self) -> Verdict:
        effort = self.effort
        finding = _prove(
            self.mine, self.theirs, self.moves, self.zero_state, effort, self.wants_phase
        )
        if finding.is_equal:
            how = "but for rounding" if finding.bound else "exactly"
            return self.equal(finding, f"each undoes the other {how}")
        if finding.is_equal is False:
            return self.refuted(finding, effort.traces)
        return self.simulated() if effort.traces else undecided("no proof was found")


def _compare(first: Program, second: Program, zero_state: bool, effort: Effort) -> Verdict:
    sizes = [
        (each.num_qubits * (not second.header.layouts), each.num_bits) for each in (first, second)
    ]
    physical = first.header.physical or second.header.physical
    for noun, one, other in zip(("qubits", "bits"), *sizes, strict=True):
        if one != other and not (physical and noun == "qubits"):
            return undecided(f"one has {one} {noun} and the other has {other}")
    return _Comparison(first, second, zero_state, effort).verdict()


def logical_qubits(circuit: Program) -> int:
    return len(circuit.header.layouts[0]) if circuit.header.layouts else circuit.num_qubits


def unplaced(circuit: Program) -> Program:
    return Program(circuit.header._replace(layouts=None), circuit.block)


def _under_layouts(first: Program, second: Program, zero_state: bool, effort: Effort) -> Verdict:
    """Circuits whose gates are equal, though their layouts disagree, are called neither."""
    if first.header.layouts and not second.header.layouts:
        verdict = _under_layouts(second, first, zero_state, effort)
        return verdict.with_facts(verdict.bound, verdict.phase and -verdict.phase)
    layouts = second.header.layouts
    is_twin = layouts and first.header.layouts == layouts
    if is_twin and (bare := _compare(unplaced(first), unplaced(second), zero_state, effort)):
        return bare
    sizes = logical_qubits(first), logical_qubits(second)
    if not layouts or sizes[0] == sizes[1]:
        verdict = _compare(first, second, zero_state, effort)
    else:
        cause = f"one has {sizes[0]} qubits, and the other's layouts place {sizes[1]}"
        verdict = undecided(cause)
    if verdict or is_twin or not layouts or not effort.traces:
        return verdict
    bare = _compare(unplaced(first), unplaced(second), zero_state, effort)
    if bare and not first.header.layouts and layouts[0] == layouts[1] and sizes[0] != sizes[1]:
        return bare
    if bare:
        return undecided("the gates are equal as they stand, but not under the layouts")
    return verdict


def compare(first: Program, second: Program, zero_state: bool, effort: Effort) -> Verdict:
    """Equality is up to a global phase, and under the layouts of a routed circuit.

    Unless the effort `traces`, there is no sum over paths and no simulation.
    """
    try:
        return _under_layouts(first, second, zero_state, effort)
    except GivenUp as cause:
        return undecided(str(cause))
    except MemoryError:
        return undecided("the memory ran out")
