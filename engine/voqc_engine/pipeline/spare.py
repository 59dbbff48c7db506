"""`--ancillas`: following the schedule's order for spare qubits, with more and more of them.

The attempts do not depend on how many may be used, only on how far the list goes. A result is kept
only if it is cheaper than all before it. So none is dearer than that without spare qubits, and more
of those never cost more.
"""

from collections.abc import Callable, Iterator, Sequence

from ..circuit.block import Loop
from ..circuit.cost import tally
from ..circuit.spares import is_stand_in
from ..support import limits
from .runner import Runner, Version
from .schedule import Order

_STEPS_AN_OCTAVE = (5_000, 4), (50_000, 1), (limits.GATES, 1 / 3)  # up to so many gates
_MOST_UNROLLED = 300_000  # gates
# Above so many gates, a first attempt has ample qubits. If it costs so many times too much, it is
# the last.
_PROBED, _AMPLE, _HOPELESS = 200, 256, 1.2


def _rooms(gates: int, most: int) -> Iterator[int]:
    """Up to the first that is `most` or more, as that attempt may use fewer."""
    steps, room = next((n for size, n in _STEPS_AN_OCTAVE if gates <= size), 1 / 3), 1
    while room < most:
        yield room
        octave = 1 << room.bit_length() - 1
        room = room + max(octave // int(steps), 1) if steps >= 1 else 8 * room
    yield room


def _unrolled(runner: Runner, start: Version) -> Version:
    block = start.circuit.block
    if not any(isinstance(f, Loop) for f in block.fences) or sum(tally(block)[:5]) > _MOST_UNROLLED:
        return start
    return runner.after(start, start.circuit.with_block(block.unrolled()), "unrolling")


def improvements(
    runner: Runner,
    order: Order,
    starts: Sequence[Version],
    most: int,
    price: Callable[[Version], tuple],
    bar: tuple,
) -> Iterator[Version]:
    """For each start, the attempts that are cheaper than the `bar` and than all before them."""
    record = runner.record

    def attempt(start: Version, room: int) -> Version:
        record.is_short_of_room = False
        return Runner(runner.settings._replace(room=room), record, runner.deadline).follow(
            order, start
        )

    for start in (_unrolled(runner, each) for each in starts):
        best, size = bar, len(start.circuit.block.gates)
        if size > _PROBED and price(attempt(start, _AMPLE))[1] > _HOPELESS * bar[1]:
            continue
        for room in _rooms(size, most):
            header, block = (found := attempt(start, room)).circuit
            is_whole = any(header.added) and not any(map(is_stand_in, block.fences))
            if is_whole and header.added[0] <= most and price(found) < best:
                best = price(found)
                yield found
            if record.is_interrupted or not record.is_short_of_room:
                break
