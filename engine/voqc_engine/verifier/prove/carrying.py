"""Carrying a Pauli string through gates, and the gates that stand for all that carry it so.

Gates that carry each P to its Q are one Clifford V that does, and then something that commutes with
every Q. So a claim that is linear in them holds for all if it holds for V, and with the same phase
for V and then each of a few Pauli strings, of which all that commute are made.
"""

from collections.abc import Iterable, Iterator, Sequence

from ...ir.angle import PI, Angle
from ...ir.block import Block, Compound, fence_qubits
from ...ir.gates import GateList
from ...ir.kinds import CCX, CX, RZ, H, X
from ...ir.strings import Pauli, String, add_turn
from ..sets import members
from .columns import Part, parts_of


def _mask(wires: Iterable[int]) -> int:
    return sum(1 << wire for wire in wires)


def _passes(gate: Compound, pauli: Pauli) -> bool:
    controls, targets = gate.qubits[: len(gate.signs)], gate.qubits[len(gate.signs) :]
    own = Pauli(pauli.xs & _mask(targets), pauli.zs & _mask(targets))
    if not isinstance(gate.base, GateList):
        return not (pauli.xs | pauli.zs) & _mask(gate.qubits)
    base = parts_of(Block(gate.base).moved(targets))
    return not pauli.xs & _mask(controls) and carried(base, own) == own


def carried(parts: Iterable[Part], pauli: Pauli) -> Pauli | None:
    """The string Q for which P and then the gates is the gates and then Q, if each gate has one."""
    xs, zs, is_negated = pauli
    for part in parts:
        if isinstance(part, Compound):
            if not _passes(part, Pauli(xs, zs)):
                return None
        elif type(part) is not tuple:
            if not isinstance(part, Angle) and (xs | zs) & _mask(fence_qubits(part)):
                return None
        elif part[0] == CX:
            (x, z), (far_x, far_z) = ((xs >> wire & 1, zs >> wire & 1) for wire in part[1])
            is_negated ^= bool(x and far_z and far_x == z)
            xs, zs = xs ^ x << part[1][1], zs ^ far_z << part[1][0]
        elif part[0] > CX:
            flipped = _mask(part[1][2:]) * (part[0] == CCX)
            if xs & _mask(part[1]) & ~flipped or zs & flipped:
                return None
        elif part[0] == X:
            is_negated ^= bool(zs >> part[1][0] & 1)
        elif part[0] == H:
            is_negated ^= bool((xs & zs) >> part[1][0] & 1)
            change = (xs ^ zs) & _mask(part[1])
            xs, zs = xs ^ change, zs ^ change
        elif xs & (own := _mask(part[1])):
            if part[2].eighths() not in (2, 4, 6):
                return None
            for _ in range(part[2].eighths() // 2):
                is_negated, zs = is_negated ^ bool(zs & own), zs ^ own
    return Pauli(xs, zs, is_negated)


def _clash(first: Pauli, second: Pauli) -> int:
    return (first.xs & second.zs ^ first.zs & second.xs).bit_count() % 2


def _solutions(wanted: Iterable[tuple[Pauli, int]], wires: Sequence[int]) -> Iterator[Pauli]:
    """A string that clashes with each as wanted, and then a basis of those that clash with none."""
    shift, rows = max(wires, default=0) + 2, dict[int, int]()  # bit 0 of a row is its answer
    for pauli, answer in wanted:
        row = pauli.zs << 1 | pauli.xs << shift | answer
        for pivot, other in rows.items():
            row ^= other * (row >> pivot & 1)
        if row == 1:
            raise ValueError
        if top := max(row.bit_length() - 1, 0):
            rows = {p: other ^ row * (other >> top & 1) for p, other in rows.items()} | {top: row}
    for free in [0, *(bit for wire in wires for bit in (wire + 1, wire + shift))]:
        if free not in rows:
            found = 1 << free | _mask(pivot for pivot, row in rows.items() if row >> free & 1)
            yield Pauli(found % (1 << shift) >> 1, found >> shift)


def _gates(pauli: Pauli) -> list[Part]:
    flips = [(X, (wire,), None) for wire in members(pauli.xs)]
    return [*flips, *((RZ, (wire,), PI) for wire in members(pauli.zs))]


def _quarter_turn(first: Pauli, second: Pauli) -> list[Part]:
    """Gates that take one string to another that it clashes with, but for the sign."""
    add_turn(gates := GateList(), String(first.xs ^ second.xs, first.zs ^ second.zs), PI / 2)
    return [*gates]


def fillers(carries: Sequence[tuple[Pauli, Pauli]], wires: Sequence[int]) -> list[list[Part]]:
    """V, and V with each of those strings. Raises ValueError if no gates carry them all so."""
    clifford: list[Part] = []
    done: list[Pauli] = []
    for start, end in carries:
        if (now := carried(clifford, start) or start)[:2] != end[:2]:
            wanted = [(now, 1), (end, 1), *((each, _clash(each, end)) for each in done)]
            way = [now, end] if _clash(now, end) else [now, next(_solutions(wanted, wires)), end]
            clifford += (gate for turn in map(_quarter_turn, way, way[1:]) for gate in turn)
        if carried(clifford, start) != end:
            clifford += _gates(next(_solutions([(end, 1), *((each, 0) for each in done)], wires)))
        done.append(end)
    if any(carried(clifford, start) != end for start, end in carries):
        raise ValueError
    return [clifford + _gates(each) for each in _solutions([(end, 0) for end in done], wires)]
