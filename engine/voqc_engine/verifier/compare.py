"""Whether two circuits mean the same: by proof where one is found, and else by simulation."""

from contextlib import suppress

from ..circuit.block import Block, Loop, Opaque
from ..circuit.program import Program
from ..support.errors import InputError
from .paulis import Finding
from .programs import compare_programs
from .verdict import Verdict

_MOST_UNROLLED = 5_000_000  # gates


def _aligned(first: Program, second: Program) -> tuple[Block, Block, dict[int, int] | None]:
    """If just the second is routed, the first is put on its initial layout."""
    mine, theirs = first.block.opened(), second.block.opened()
    layouts = second.header.layouts
    if first.header.layouts or not layouts or len(layouts[0]) != first.num_qubits:
        return mine, theirs, None
    return mine.moved(layouts[0]), theirs, dict(zip(*layouts, strict=True))


def _prove(first: Block, second: Block, moves: dict[int, int] | None) -> Finding:
    finding = compare_programs(first, second, moves)
    loops = [f for block in (first, second) for f in block.all_fences() if isinstance(f, Loop)]
    size = sum(loop.times * len(loop.body.gates) for loop in loops)
    if finding.is_equal is None and loops and size <= _MOST_UNROLLED:
        with suppress(InputError):
            return compare_programs(first.opened(loops=True), second.opened(loops=True), moves)
    return finding


def _simulate(
    first: Block, second: Block, moves: dict[int, int] | None, zero_state: bool
) -> Verdict:
    from .trial import TOLERANCE, run_trial

    blocks = [*first.nested(), *second.nested()]
    carried = [
        [f for f in block.all_fences() if isinstance(f, Opaque) and f.payload]
        for block in (first, second)
    ]
    payloads = [[fence.payload for fence in fences] for fences in carried]
    if payloads[0] != payloads[1] or any(fence.bits for fence in carried[0]):
        return Verdict("undecided", False, "there are operations of unknown meaning")
    symbols = sorted(set().union(*(block.gates.symbols() for block in blocks)))
    try:
        finding = run_trial(first, second, moves, symbols, zero_state)
    except InputError as error:
        return Verdict("undecided", False, f"no proof was found, and there are {error.cause}")
    if finding.is_equal:
        return Verdict("equal", False, f"simulation agrees to within {TOLERANCE:g}")
    opaque = any(isinstance(fence, Opaque) for block in blocks for fence in block.fences)
    if opaque or any("(" in symbol for symbol in symbols):
        reason = "the answer depends on what opaque gates or non-linear expressions mean"
        return Verdict("undecided", False, reason)
    return Verdict("different", False, finding.witness)


def compare(first: Program, second: Program, zero_state: bool = False) -> Verdict:
    """Equality is up to a global phase, and under the layouts if one circuit is routed."""
    if first.header.layouts and not second.header.layouts:
        # The second is the first's source, or else the first optimized once more.
        verdict = compare(second, first, zero_state)
        unplaced = Program(first.header._replace(layouts=None), first.block)
        return verdict or compare(unplaced, second, zero_state) or verdict
    mine, theirs, moves = _aligned(first, second)
    sizes = [(each.num_qubits * (moves is None), each.num_bits) for each in (first, second)]
    physical = first.header.physical or second.header.physical
    for noun, one, other in zip(("qubits", "bits"), *sizes, strict=True):
        if one != other and not (physical and noun == "qubits"):
            return Verdict("different", True, f"one has {one} {noun} and the other has {other}")
    finding = _prove(mine, theirs, moves)
    if finding.is_equal:
        under = ", under the two layouts" * (moves is not None)
        return Verdict("equal", True, f"each undoes the other exactly, up to global phase{under}")
    verdict = _simulate(mine, theirs, moves, zero_state)
    if finding.is_equal is None or zero_state:
        return verdict
    return Verdict(
        "different", True, verdict.detail if verdict.answer == "different" else finding.witness
    )
