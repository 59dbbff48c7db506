"""Checking rewrites of whole gates, however many controls those have, by making each one again.

The verifier knows no rule. It checks that the old gates can be brought together, and that the new
ones do the same. The proof goes on from its own circuit.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...ir.angle import PI, Angle
from ...ir.block import Block, Compound, fence_qubits, with_bodies
from ...ir.evidence import Group, Rewrite, Site
from ...ir.gates import GateList
from ...ir.kinds import FENCE, RZ, H, X
from ...ir.strings import Pauli
from ...support.errors import InputError
from ..effort import Effort, GivenUp
from ..prove.carrying import carried, fillers
from ..prove.columns import MOST_WIRES, Part, lead, parts_of, reduced
from ..prove.leftovers import Ends
from ..prove.paulis import compare_gates
from ..sets import members

Key = tuple[int, ...]  # operations are in the order of their keys


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _wires(parts: Iterable[Part]) -> set[int]:
    real = (part for part in parts if not isinstance(part, Angle))
    return {w for part in real for w in (part[1] if type(part) is tuple else fence_qubits(part))}


def _block(parts: Iterable[Part]) -> Block:
    block = Block()
    for part in parts:
        if isinstance(part, Angle):
            block.gates.add_phase(part)
        else:
            block.gates.add(*part) if type(part) is tuple else block.add(part)
    return block


def _lead(old: list[Part], new: list[Part], effort: Effort) -> Angle | None:
    """Wide lists of plain gates go through the tableau, and then one column gives their phase."""
    effort.check()
    first, second, width = reduced(old, new)
    if width > MOST_WIRES - 4 and not any(isinstance(part, Compound) for part in old + new):
        found = compare_gates(_block(old).gates, _block(new).gates, Ends(), effort.exact)
        width *= not found.is_equal
    try:
        if width <= MOST_WIRES:
            return lead(first, second, width)
    except InputError:
        pass
    raise GivenUp("a rewrite is too large to be checked")


def _is_gates(parts: Iterable[Part]) -> bool:
    others = (part for part in parts if type(part) is not tuple and not isinstance(part, Angle))
    return all(isinstance(part, Compound) and isinstance(part.base, GateList) for part in others)


class _Circuit:
    """`lines` has the keys of each wire's operations, in order."""

    def __init__(self, block: Block, width: int, effort: Effort) -> None:
        self.width, self.effort, self.phases = width, effort, [block.gates.phase()]
        self.parts: dict[Key, list[Part]] = {}
        self.keys: dict[int, Key] = {}
        self.lines = defaultdict[int, list[Key]](list)
        self.count, self.edits = len(block.gates), 0
        for number, gate in enumerate(block.gates):
            if gate[0] != FENCE or gate[2] is not None:
                self.put(number, (number,), [block.fences[gate[2]] if gate[0] == FENCE else gate])

    def put(self, number: int, key: Key, parts: list[Part]) -> None:
        self.keys[number], self.parts[key] = key, parts
        for wire in _wires(parts):
            _require(wire < self.width)
            insort(self.lines[wire], key)

    def take(self, key: Key) -> list[Part]:
        for wire in _wires(parts := self.parts.pop(key)):
            del self.lines[wire][bisect_left(self.lines[wire], key)]
        _require(_is_gates(parts))
        return parts

    def between(self, wire: int, start: Key, end: Key) -> list[Key]:
        """Those on the wire that come after `start`, up to and with `end`."""
        line = self.lines[wire]
        return line[bisect_right(line, start) : bisect_right(line, end)]

    def passes(self, parts: list[Part], wire: int, pauli: Pauli) -> bool:
        """Whether the gates commute with X or with Z on one wire."""
        if carried(parts, pauli) == pauli:
            return True
        gate = (X, (wire,), None) if pauli.xs else (RZ, (wire,), PI)
        is_small = len(parts) > 1 and _is_gates(parts) and len(_wires(parts)) < 7
        return is_small and _lead([gate, *parts], [*parts, gate], self.effort) == Angle()

    def moved(self, key: Key, end: Key, may_turn: bool) -> list[Part]:
        """Take an operation out, as it would be after `end`. If it `may_turn`, an h or an x on its
        way changes it.
        """
        parts, around = self.take(key), list[Part]()
        _require(key <= end)
        for wire in _wires(parts):
            letters = Pauli(0, 1 << wire), Pauli(1 << wire, 0)
            others, turns = self.between(wire, key, end), list[Part]()
            axes = [each for each in letters if others and self.passes(parts, wire, each)]
            for other in map(self.parts.__getitem__, others):
                if (
                    may_turn
                    and len(other) == 1
                    and other[0] in ((k, (wire,), None) for k in (H, X))
                ):
                    axes = [letters[(a == letters[0]) == (other[0][0] == H)] for a in axes]
                    turns = turns[:-1] if turns[-1:] == other else turns + other
                else:
                    _require(any(self.passes(other, wire, axis) for axis in axes))
            around += turns
        self.effort.check()
        return [*around[::-1], *parts, *around]

    def gathered(self, site: Site) -> list[Part]:
        """The latest goes first, so that none passes another."""
        keys = sorted((self.keys[number] for number in site.old), reverse=True)
        moved = [self.moved(key, self.keys[site.after], True) for key in keys]
        return [part for parts in moved[::-1] for part in parts]

    def group(self, hint: Group) -> None:
        kept, keys = self.keys[hint.kept], sorted(self.keys[each] for each in hint.members)
        taken = [self.take(key) for key in keys]
        _require(kept in keys)
        for key, parts in zip(keys, taken, strict=True):
            _require(not any(self.between(w, *sorted((key, kept))) for w in _wires(parts)))
        self.put(hint.kept, kept, [part for parts in taken for part in parts])

    def carry(self, pauli: Pauli, start: Key, end: Key) -> Pauli:
        while True:
            wires = members(pauli.xs | pauli.zs)
            lines = (
                (line, bisect_right(line, start)) for line in map(self.lines.get, wires) if line
            )
            start = min((line[at] for line, at in lines if at < len(line)), default=(*end, 0))
            if start > end:
                return pauli
            if not (after := carried(parts := self.parts[start], pauli)):
                for wire in _wires(parts).intersection(wires):
                    letters = Pauli(pauli.xs & 1 << wire, 0), Pauli(0, pauli.zs & 1 << wire)
                    _require(all(self.passes(parts, wire, each) for each in letters if any(each)))
            pauli = after or pauli

    def place(self, after: Key, new: Sequence[list[Part]], numbers: Sequence[int] = ()) -> None:
        """Just after that key. The last ones keep their `numbers`."""
        fresh, self.edits = range(self.count, self.count + len(new) - len(numbers)), self.edits + 1
        for place, (number, parts) in enumerate(zip([*fresh, *numbers], new, strict=True)):
            self.put(number, (*after, -self.edits, place), parts)
        self.count = fresh.stop

    def rewrite(self, hint: Rewrite) -> None:
        end, numbers = self.keys[hint.site.after], sorted(hint.deferred, key=self.keys.__getitem__)
        deferred = [self.moved(self.keys[number], end, False) for number in numbers[::-1]][::-1]
        earlier = hint.earlier or Site((), hint.site.after, ())
        _require((start := self.keys[earlier.after]) <= end)
        old = [self.gathered(site) for site in (hint.site, earlier)][::-1]
        new = [[*map(parts_of, site.new)] for site in (earlier, hint.site)]
        joined = [[part for parts in each for part in parts] for each in new]
        middles: list[list[Part]] = [[]]
        if hint.earlier:
            carries = [(p := Pauli(*each), self.carry(p, start, end)) for each in hint.strings]
            wires = _wires(part for parts in (*old, *joined) for part in parts)
            wires.update(w for pair in carries for each in pair for w in members(each.xs | each.zs))
            middles = fillers(carries, sorted(wires))
        (phase,) = {
            _lead(old[0] + each + old[1], joined[0] + each + joined[1], self.effort)
            for each in middles
        }
        _require(phase is not None and all(map(_is_gates, joined)))
        self.phases.append(phase or Angle())
        self.place(start, new[0])
        self.place(end, new[1] + deferred, numbers)

    def block(self) -> Block:
        parts = (part for key in sorted(self.parts) for part in self.parts[key])
        return _block([Angle.total(self.phases), *parts])


def replayed(block: Block, hints: Iterator[Sequence[Any]], width: int, effort: Effort) -> Block:
    """The block after the rewrites. Raises ValueError if one is wrong, or else perhaps GivenUp."""
    if own := next(hints, ()):
        circuit = _Circuit(block, width, effort)
        try:
            for hint in own:
                circuit.group(hint) if isinstance(hint, Group) else circuit.rewrite(hint)
        except KeyError:
            raise ValueError from None
        block = circuit.block()
    result = Block()
    for part in block.parts():
        if not isinstance(part, GateList):
            part = with_bodies(part, lambda body: replayed(body, hints, width, effort))
        result.add(part)
    return result
