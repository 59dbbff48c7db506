"""Whether two circuits mean the same: by proof, within a tolerance, or else by simulation."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from ..circuit.block import Barrier, Block, Control, Opaque
from ..circuit.program import Program
from ..support.errors import InputError
from .effort import TOLERANCE, Effort, Finding, OutOfTime
from .known import simplified
from .paths import CLEAR
from .structure import Moves, compare_programs
from .verdict import Verdict

_ROUNDING = 1e-3  # a difference below this may be a rounding of angles, so it is called no proof


def _aligned(first: Program, second: Program) -> tuple[Block, Block, Moves]:
    """The first on the second's initial layout, and where its qubits must then go."""
    mine, theirs = first.block.bare(), second.block.bare()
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
    mine, theirs = (simplified(block, zero_state, effort) for block in (first, second))
    changes = not _is_same(mine, first), not _is_same(theirs, second)
    if changes[0]:
        yield mine, second
    if changes[1]:
        yield first, theirs
    if all(changes):
        yield mine, theirs


def _prove(
    first: Block, second: Block, moves: Moves, zero_state: bool, effort: Effort, wants_phase: bool
) -> Finding:
    """Every form exactly first, as that is quick."""
    plain, forms = Finding(None), None
    for each in [effort._replace(tolerance=0), effort] if effort.tolerance else [effort]:
        found = compare_programs(first, second, moves, each, wants_phase)
        plain = plain if found.is_equal is None and each.tolerance < CLEAR / 4 else found
        if plain.is_equal:
            return plain
        forms = list(_forms(first, second, zero_state, effort)) if forms is None else forms
        for mine, theirs in forms:
            if (finding := compare_programs(mine, theirs, moves, each)).is_equal:
                return finding
    return Finding(None) if zero_state else plain


def _simulate(
    first: Block, second: Block, moves: Moves, inputs: set[int], effort: Effort
) -> Verdict:
    from .trial import run_trial

    fences = [*first.all_fences(), *second.all_fences()]
    if any(isinstance(f, Control) or (isinstance(f, Opaque) and f.payload) for f in fences):
        cause = "no proof was found, and there are operations that cannot be simulated"
        return Verdict("undecided", False, cause)
    blocks = [*first.nested(), *second.nested()]
    symbols = sorted(set().union(*(block.gates.symbols() for block in blocks)))
    try:
        finding = run_trial(first, second, moves, symbols, inputs, effort)
    except InputError as error:
        return Verdict("undecided", False, f"no proof was found, and there are {error.cause}")
    if finding.is_equal and finding.bound > TOLERANCE:
        cause = f"no bound was found; on the states tried they are {finding.bound:.2g} apart"
        return Verdict("undecided", False, cause)
    if finding.is_equal:
        agreement = 1e-9 if finding.bound <= 1e-9 else TOLERANCE
        return Verdict("equal", False, f"simulation agrees to within {agreement:g}")
    if any(isinstance(f, Opaque) for f in fences) or any("(" in symbol for symbol in symbols):
        reason = "the answer depends on what opaque gates or non-linear expressions mean"
        return Verdict("undecided", False, reason)
    return Verdict("different", False, finding.witness)


def equal(finding: Finding, how: str) -> Verdict:
    phase, words = finding.phase, "up to global phase"
    if phase is not None:
        phase = math.remainder(phase, 2 * math.pi) if not math.isnan(phase) else phase
        phase = 0.0 if abs(phase) <= 4 * finding.bound + 1e-12 * bool(finding.bound) else phase
        amount = "an amount that depends on the parameters" if math.isnan(phase) else f"{phase:.6g}"
        words = (
            f"except that the global phase differs by {amount}"
            if phase
            else "global phase included"
        )
    verdict = Verdict("equal", not finding.bound, how.format(words))
    return verdict.with_facts(finding.bound or None, phase)


def _compare(first: Program, second: Program, zero_state: bool, effort: Effort) -> Verdict:
    mine, theirs, moves = _aligned(first, second)
    sizes = [
        (each.num_qubits * (not second.header.layouts), each.num_bits) for each in (first, second)
    ]
    physical = first.header.physical or second.header.physical
    for noun, one, other in zip(("qubits", "bits"), *sizes, strict=True):
        if one != other and not (physical and noun == "qubits"):
            return Verdict("different", True, f"one has {one} {noun} and the other has {other}")
    wants_phase = first.header.has_phase and second.header.has_phase
    wants_phase, brief = wants_phase and not zero_state, effort._replace(put_off=[])
    finding = _prove(mine, theirs, moves, zero_state, brief, wants_phase)
    if finding.is_equal is None and brief.put_off:
        patient = effort._replace(deadline=(time.monotonic() + effort.deadline) / 2)
        with suppress(OutOfTime):  # the other half is for simulation
            finding = _prove(mine, theirs, moves, zero_state, patient, wants_phase)
    if finding.is_equal:
        how = "but for rounding" if finding.bound else "exactly"
        return equal(
            finding, f"each undoes the other {how}, {{}}" + ", under the two layouts" * bool(moves)
        )
    starts = (
        second.header.layouts[0]
        if second.header.layouts
        else [*mine.gates.wires(), *theirs.gates.wires()]
    )
    inputs = set(() if zero_state else starts)
    if finding.is_equal is None:
        return _simulate(mine, theirs, moves, inputs, effort)
    near = compare_programs(mine, theirs, moves, effort._replace(tolerance=_ROUNDING))
    if near.is_equal:
        cause = f"they are about {near.bound:.2g} apart, and the tolerance is {effort.tolerance:g}"
        return Verdict("different", False, f"{cause}: {finding.witness}")
    with suppress(OutOfTime):
        verdict = _simulate(mine, theirs, moves, inputs, effort)
        if verdict.answer == "different":
            return Verdict("different", True, verdict.detail)
    return Verdict("different", True, finding.witness)


def _logical_qubits(circuit: Program) -> int:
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
    sizes = _logical_qubits(first), _logical_qubits(second)
    if not layouts or sizes[0] == sizes[1]:
        verdict = _compare(first, second, zero_state, effort)
    else:
        cause = f"one has {sizes[0]} qubits, and the other's layouts place {sizes[1]}"
        verdict = Verdict("different", True, cause)
    if verdict or is_twin or not layouts:
        return verdict
    bare = _compare(unplaced(first), unplaced(second), zero_state, effort)
    if bare and not first.header.layouts and layouts[0] == layouts[1] and sizes[0] != sizes[1]:
        return bare
    if bare:
        cause = "the gates are equal as they stand, but not under the layouts"
        return Verdict("undecided", False, cause)
    return verdict


def compare(first: Program, second: Program, zero_state: bool, effort: Effort) -> Verdict:
    """Equality is up to a global phase, and under the layouts of a routed circuit."""
    try:
        return _under_layouts(first, second, zero_state, effort)
    except OutOfTime:
        return Verdict("undecided", False, "the time ran out")
    except MemoryError:
        return Verdict("undecided", False, "the memory ran out")
