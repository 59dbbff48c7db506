"""Hamming-weight phasing: finding equal rotations that commute, and planning their adders.

A stretch of gates is read as rotations about Pauli strings. Those of one size that are free
together are brought onto wires of their own, in batches that the spare qubits can add up.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...ir.angle import PI, Angle
from ...ir.block import Block
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H, X
from ...ir.strings import String, add_turn, bits_of, clashes
from ..native.paulis import merged_paulis
from ..synthesis.form import PauliForm
from .operations import EQUALS, Operation, operations_of

Adders = tuple[tuple[int, ...], ...]  # for each weight, their numbers of inputs
_MOST_BATCH, _FEWEST = 300, 3  # rotations


class Prices(NamedTuple):
    """In T gates. The rotation at weight `exact` and above is a T gate or less."""

    adder: float
    rotation: float
    has_halves: bool
    exact: int = 99


def _adders(count: int, halves: int, prices: Prices) -> tuple[float, Adders]:
    """Each full adder spares a rotation. A half adder, below the weight `halves`,
    may lead to one.
    """
    found: list[tuple[int, ...]] = []
    price = 0.0
    while count and len(found) < prices.exact:
        full, half = (count - 1) // 2, count % 2 == 0 and len(found) < halves
        found.append((3,) * full + (2,) * half)
        price += (full + half) * prices.adder + (count - 2 * full - half) * prices.rotation
        count = full + half
    return price + count, tuple(found)


@lru_cache(maxsize=4096)
def batch_plan(count: int, room: int, prices: Prices) -> tuple[float, Adders]:
    options = (_adders(count, n, prices) for n in range(count.bit_length() * prices.has_halves + 1))
    fitting = (each for each in options if sum(map(len, each[1])) <= room)
    return min([(count * prices.rotation, ()), *fitting])


@lru_cache(maxsize=256)
def _first_batch(count: int, room: int, prices: Prices) -> int:
    """The size of the largest batch, in the cheapest way to cut so many rotations into batches."""
    most = min(2 * room + 1, room + 12 if prices.exact > 12 else _MOST_BATCH, _MOST_BATCH)
    best = [(0.0, 0)]
    for left in range(1, min(count, 4 * most) + 1):
        sizes = range(1, min(left, most) + 1)
        ways = (
            (batch_plan(n, room, prices)[0] + best[left - n][0], -max(n, -best[left - n][1]))
            for n in sizes
        )
        best.append(min(ways))
    return -best[-1][1]


class _Turn(NamedTuple):
    """By `size` about the string, or about its negative; and then by `quarters` about the same."""

    string: String
    is_negated: bool
    size: Angle
    quarters: Angle


def _turns(form: PauliForm, phases: list[Angle]) -> Iterator[_Turn]:
    for string, sign, angle in form.turns():
        is_negated = bool((sign - (string.xs & string.zs).bit_count()) % 4)
        if not angle.symbols and math.remainder(angle.reduced(), math.pi / 2) < 0:
            phases.append(angle)
            is_negated, angle = not is_negated, -angle
        quarters = PI * (0 if angle.symbols else round(angle.reduced() / (math.pi / 2))) / 2
        yield _Turn(string, is_negated, (angle - quarters).wrapped(), quarters)


def _groups(turns: list[_Turn]) -> Iterator[list[_Turn]]:
    """In an order that means the same. Those that have too few equals go first, to free others."""
    sizes = Counter(turn.size for turn in turns)
    rows = enumerate(clashes([turn.string for turn in turns]))
    waiting, left = {n: row & (1 << n) - 1 for n, row in rows}, (1 << len(turns)) - 1
    while waiting:
        free = defaultdict(list)
        for number in (n for n, before in waiting.items() if not before & left):
            free[turns[number].size].append(number)
        rare = [group for size, group in free.items() if sizes[size] < _FEWEST or size.eighths()]
        for group in rare or [max(free.values(), key=len)]:
            yield [turns[number] for number in group]
            for number in group:
                left ^= 1 << number
                del waiting[number]


class _Frame:
    """Clifford gates that bring commuting strings onto wires of their own, as far as they are
    independent. A row is its bits of X and of Z, and whether it is negated.
    """

    def __init__(self, turns: Sequence[_Turn]) -> None:
        self.rows = {n: [*turn.string, int(turn.is_negated)] for n, turn in enumerate(turns)}
        self.gates, self.wires = GateList(), dict[int, int]()

    def apply(self, kind: int, a: int, b: int = 0) -> None:
        self.gates.add(kind, (a, b) if kind == CX else (a,), PI / 2)
        for row in self.rows.values():
            xs, zs, _ = row
            x, z = xs >> a & 1, zs >> a & 1
            if kind == CX:
                far_x, far_z = xs >> b & 1, zs >> b & 1
                row[:] = xs ^ x << b, zs ^ far_z << a, row[2] ^ (x & far_z & (far_x == z))
            elif kind == X:
                row[2] ^= z
            else:
                change = (x ^ z if kind == H else x) << a
                row[:] = xs ^ change * (kind == H), zs ^ change, row[2] ^ x & z

    def place_one(self) -> bool:
        """On the wire that the fewest other strings are on, so that those stay short."""
        taken = sum(1 << wire for wire in self.wires.values())
        options = [
            (n, w) for n, row in self.rows.items() for w in bits_of((row[0] | row[1]) & ~taken)
        ]
        if not options:
            return False
        crowds = Counter(wire for _, wire in options)
        number, home = min(options, key=lambda option: crowds[option[1]])
        row = self.rows[number]
        for wire in [*bits_of(row[0])]:
            for kind in (RZ, H) if row[1] >> wire & 1 else (H,):
                self.apply(kind, wire)
        for wire in [*bits_of(row[1] ^ 1 << home)]:
            self.apply(CX, wire, home)
        if row[2]:
            self.apply(X, home)
        self.wires[number] = home
        del self.rows[number]
        return True


class Phasing:
    """`plans` gets the adders for each operation that has equal rotations, in their order."""

    def __init__(self, room: int, prices: Callable[[Angle], Prices]) -> None:
        self.room, self.prices = room, prices
        self.plans: list[Adders] = []
        self.phases: list[Angle] = []
        self.is_short = False

    def alone(self, turn: _Turn) -> Iterator[Operation]:
        gates, angle = GateList(), turn.size + turn.quarters
        add_turn(gates, turn.string, -angle if turn.is_negated else angle)
        self.phases += [angle] * turn.is_negated
        return operations_of(Block(gates))

    def group(self, turns: list[_Turn]) -> Iterator[Operation]:
        size = turns[0].size
        while len(turns) >= _FEWEST and not size.eighths():
            prices = self.prices(size)
            self.is_short |= min(len(turns), _MOST_BATCH) > self.room + 1
            count, frame = (
                _first_batch(len(turns), self.room, prices),
                _Frame(turns[: 2 * _MOST_BATCH]),
            )
            while len(frame.wires) < count and frame.place_one():
                pass
            if not any(adders := batch_plan(len(frame.wires), self.room, prices)[1]):
                break
            self.plans.append(adders)
            yield from operations_of(Block(frame.gates))
            yield Operation(EQUALS, (*frame.wires.values(),), size)
            for number, wire in frame.wires.items():
                yield from [Operation(RZ, (wire,), turns[number].quarters)] * bool(
                    turns[number].quarters.wrapped()
                )
            yield from operations_of(Block(frame.gates.inverse()))
            turns = [turn for number, turn in enumerate(turns) if number not in frame.wires]
        for turn in turns:
            yield from self.alone(turn)

    def respelt(self, given: list[Operation]) -> list[Operation]:
        """Gates with no Toffoli among them. They stay as they are if no adder pays."""
        if sum(each.kind == RZ and each.detail.eighths() is None for each in given) < _FEWEST:
            return given
        gates, marks = GateList(), (len(self.plans), len(self.phases))
        for operation in given:
            gates.add(*operation)
        gates = merged_paulis(gates)
        form, wires = PauliForm(gates.packed()), gates.wires()
        found = [
            each for group in _groups([*_turns(form, self.phases)]) for each in self.group(group)
        ]
        if len(self.plans) == marks[0]:
            del self.phases[marks[1] :]
            return given
        found += operations_of(Block(rest := form.cliffords()))
        self.phases.append(rest.phase())
        return [each._replace(wires=tuple(wires[wire] for wire in each.wires)) for each in found]
