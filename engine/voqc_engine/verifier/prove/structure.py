"""Comparing whole programs: their bodies pair by pair, and then what is around them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ...ir.block import (
    EXITS,
    STEP,
    Barrier,
    Block,
    Branch,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    Phase,
    Reset,
    bits_used,
    bodies,
    fence_qubits,
    has_exit,
    turns,
    with_bodies,
)
from ...ir.conditions import bits_read, evaluate
from ...ir.functions import repetitions
from ...ir.gates import GateList
from ...support import limits
from ...support.errors import InputError
from ..effort import Effort, Finding
from .cutting import compare_cut
from .leftovers import Ends
from .paulis import compare_gates
from .tableau import Tableau
from .toffolis import without_toffolis

Moves = Mapping[int, int] | None
_MOST_UNROLLED = 5_000_000  # gates


def _is_idle(block: Block, effort: Effort) -> bool:
    if block.fences or not block.gates:
        return not block.fences
    return bool(compare_gates(block.gates, GateList(), Ends(), effort.exact).is_equal)


def _tidied(block: Block, effort: Effort) -> Block:
    """Without barriers, loops of one turn, and branches and loops that provably do nothing.

    A phase that is still whole counts as an opaque operation.
    """
    if not any(bodies(fence) or isinstance(fence, Barrier | Phase) for fence in block.fences):
        return block
    result = Block()
    for part in block.parts():
        if isinstance(part, GateList):
            result.add(part)
        elif isinstance(part, Loop) and part.times == 1 and not part.body.fences:
            result.add(part.body.gates)
        elif isinstance(part, Phase):
            result.add(Opaque("phase if all", (part.angle,), part.qubits))
        elif not isinstance(part, Barrier):
            effort.check()
            inner = bodies(part := with_bodies(part, lambda body: _tidied(body, effort)))
            if not (isinstance(part, Branch | Loop) and all(_is_idle(b, effort) for b in inner)):
                result.add(part)
    return result


def _header(fence: Fence) -> tuple[object, ...]:
    if times := repetitions(fence):
        return Loop, times
    if isinstance(fence, Control):
        return fence.name, fence.key, fence.bits, len(fence.arms)
    if isinstance(fence, Branch) and len(read := bits_read(fence.condition)) == 1:
        values = (evaluate(fence.condition, dict.fromkeys(read, value)) for value in (0, 1))
        return Branch, *read, *map(bool, values)
    return type(fence), fence.times if isinstance(fence, Loop) else fence[0]


def _contents(
    block: Block, width: int, legs: dict[object, int], effort: Effort
) -> Iterator[dict[object, int]]:
    """For each fence with bodies, its wires by what the Clifford gates so far have put on them.

    A measured or reset wire starts afresh, on the leg that has the same label in both programs.
    """
    room = width + 2 * sum(isinstance(fence, Measure | Reset) for fence in block.fences)
    limits.require(room, limits.TABLEAU_QUBITS, "qubits")
    tableau, places = Tableau(room, 15 * len(block.gates), False, effort.check), list(range(width))
    seen: Counter[object] = Counter()
    for part in block.parts(with_phase=False):
        effort.check()
        if isinstance(part, GateList):
            placed = GateList()
            placed.extend(part.packed(), [places[wire] for wire in part.wires()])
            tableau.stream(without_toffolis(placed))
        elif isinstance(part, Measure | Reset):
            seen[part[1:]] += 1
            leg = legs.setdefault((part[1:], seen[part[1:]]), width + len(legs))
            places[part.qubit] = min(leg, room - 1)
        elif bodies(part):
            yield {tuple(tableau.row(2 * places[w] + 1)[0]): w for w in fence_qubits(part)}


def _by_first_use(fence: Fence) -> list[int]:
    entries = (entry for body in bodies(fence) for entry in body.gates)
    return list(dict.fromkeys(wire for _, wires, _ in entries for wire in wires))


def _guesses(first: Block, second: Block, effort: Effort) -> Iterator[dict[int, int]]:
    """Where the routed `second` has the wires of the first's bodies. They need not be right."""
    width, legs = max(first.gates.width, second.gates.width), dict[object, int]()
    contents = (_contents(each, width, legs, effort) for each in (first, second))
    fences = ([fence for fence in each.fences if bodies(fence)] for each in (first, second))
    pairs = zip(zip(*fences, strict=True), zip(*contents, strict=True), strict=True)
    for (one, other), (mine, theirs) in pairs:
        places = {wire: theirs[held] for held, wire in mine.items() if held in theirs}
        if len(places) < len(mine) == len(theirs):
            lost = (wire for wire in _by_first_use(one) if wire not in places)
            free = [wire for wire in _by_first_use(other) if wire not in places.values()]
            places |= dict(zip(lost, free, strict=False))
        yield places


def _compare_bodies(
    mine: Fence, theirs: Fence, places: dict[int, int], is_routed: bool, effort: Effort
) -> Finding:
    """The other wires of `mine` are kept apart, so its bodies must leave them alone."""
    bound, wires = 0.0, fence_qubits(mine)
    mapping = [0] * (max([*wires, *fence_qubits(theirs)]) + 1)
    for wire in wires:
        mapping[wire] = places.get(wire, len(mapping) + wire)
    for one, other in zip(bodies(mine), bodies(theirs), strict=True):
        one = one.moved(mapping)
        stays = {wire: wire for block in (one, other) for wire in block.gates.wires()}
        inner = compare_programs(one, other, stays if is_routed else None, effort)
        if not inner.is_equal:
            return Finding(None)
        bound += turns(mine) * inner.bound
    return Finding(True, "", bound)


def _with_stand_ins(block: Block, stand_ins: Iterator[Opaque]) -> Block:
    result = Block()
    for part in block.parts():
        result.add(next(stand_ins) if not isinstance(part, GateList) and bodies(part) else part)
    return result


def _compare_by_parts(first: Block, second: Block, moves: Moves, effort: Effort) -> Finding:
    """Fences whose bodies are equal stand for one operation, on the wires that both have."""
    mine, theirs = ([fence for fence in block.fences if bodies(fence)] for block in (first, second))
    if [*map(_header, mine)] != [*map(_header, theirs)]:
        return Finding(None)
    guesses = _guesses(first, second, effort) if moves and mine else None
    bound, stand_ins = 0.0, []
    for one, other in zip(mine, theirs, strict=True):
        effort.check()
        shared = set(fence_qubits(one)).intersection(fence_qubits(other))
        places = next(guesses) if guesses else {wire: wire for wire in sorted(shared)}
        inner = _compare_bodies(one, other, places, bool(moves), effort)
        if not inner.is_equal:
            return Finding(None)
        bound += inner.bound
        name = EXITS[0] if has_exit(one) else "stand-in" if places else STEP
        bits = tuple(sorted(bits_used(one) | bits_used(other)))
        stand_ins.append(
            [Opaque(name, (), tuple(on) or (0,), True, bits) for on in (places, places.values())]
        )
    first, second = (
        _with_stand_ins(block, (pair[side] for pair in stand_ins)) if mine else block
        for side, block in enumerate((first, second))
    )
    finding = _compare_flat(
        first, second, moves, effort._replace(tolerance=max(effort.tolerance - bound, 0))
    )
    bound += finding.bound
    return (
        Finding(True, "", bound)
        if finding.is_equal and bound <= effort.tolerance
        else Finding(None)
    )


def _up_to_exit(block: Block, count: int, aside: int) -> Block:
    """Through the exit of that number. Exits become plain operations, on the wire `aside` unless
    they stand for a branch.
    """
    result = Block()
    for part in block.parts():
        if isinstance(part, Opaque) and has_exit(part):
            qubits = part.qubits if part.payload is True else (aside,)
            part, count = part._replace(name=f"at {part.name}", qubits=qubits), count - 1
        result.add(part)
        if count < 0:
            break
    return result


def _compare_flat(first: Block, second: Block, moves: Moves, effort: Effort) -> Finding:
    """A body that may be left early must be equal up to each exit, too."""
    if exits := sum(map(has_exit, first.fences)):
        aside = max(first.gates.width, second.gates.width)
        pairs = (
            [_up_to_exit(each, count, aside) for each in (first, second)]
            for count in range(exits + 1)
        )
        findings = [compare_cut(one, other, moves, effort) for one, other in pairs]
        is_equal = all(each.is_equal for each in findings) or None
        return Finding(is_equal, "", sum(each.bound for each in findings))
    return compare_cut(first, second, moves, effort)


def compare_programs(
    first: Block, second: Block, moves: Moves, effort: Effort, wants_phase: bool = False
) -> Finding:
    """As `compare_gates`. Only circuits of gates alone can be proved different, or have a phase."""
    wants_phase &= all(isinstance(f, Barrier) for block in (first, second) for f in block.fences)
    first, second = _tidied(first, effort), _tidied(second, effort)
    if not (first.fences or second.fences):
        return compare_gates(first.gates, second.gates, Ends(moves), effort, wants_phase)
    with suppress(InputError):
        if (finding := _compare_by_parts(first, second, moves, effort)).is_equal:
            return finding
    loops = [f for block in (first, second) for f in block.all_fences() if isinstance(f, Loop)]
    if loops and not any(loop.body.fences for loop in loops):
        from .loops import compare_loops

        if (finding := compare_loops(first, second, moves, effort)).is_equal:
            return finding
    if loops and sum(loop.times * len(loop.body.gates) for loop in loops) <= _MOST_UNROLLED:
        with suppress(InputError):
            unrolled = first.unrolled(), second.unrolled()
            return compare_programs(*unrolled, moves, effort)
    return Finding(None)
