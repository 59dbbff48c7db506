"""Gates with many controls, in a number of gates linear in the controls and with exact angles.

`spare` wires are borrowed: they may be in any state, and are given back in it. Most pieces come
with their inverse around something diagonal, so they need be right only up to a relative phase
(Maslov). A wire that matters only where some controls are 1 may use those as scratch space (Khattar
and Gidney). A phase with no wire to borrow comes from a counter that overflows (Gidney).
"""

from collections.abc import Callable, Container, Iterable, Sequence
from functools import lru_cache
from itertools import islice

from ..ir.angle import PI, Angle
from ..ir.block import Phase
from ..ir.evidence import Piece
from ..ir.gates import GateList
from ..ir.kinds import CCX, CCZ, CX, RZ, H, X
from ..support import limits

Wires = Sequence[int]
MANY = 3  # controls, from which borrowing pays
_MOST_LOOKS = 4 * limits.CONTROLS  # for wires to borrow
_T = PI / 4


def _joined(*parts: GateList) -> GateList:
    result = GateList()
    for part in parts:
        result.extend(part)
    return result


def _within(outer: GateList, *inner: GateList) -> GateList:
    return _joined(outer, *inner, outer.inverse())


def _gate(kind: int, *wires: int) -> GateList:
    gates = GateList()
    gates.add(kind, wires)
    return gates


def _on(target: int, *steps: int | Angle | str) -> GateList:
    """On `target`: a cx from each wire given, a rotation for each angle, and an h for "h"."""
    gates = GateList()
    for step in steps:
        if isinstance(step, Angle):
            gates.add(RZ, (target,), step)
        else:
            gates.add(H, (target,)) if isinstance(step, str) else gates.add(CX, (step, target))
    return gates


def _opening(target: int, controls: Wires) -> GateList:
    """A relative-phase Toffoli on 2 or 3 controls, up to its last use of the last control."""
    *others, last = controls
    gates = _on(target, "h", _T, others[0], -_T)
    more = ("h", last, _T, others[1], -_T) if others[1:] else ()
    return _joined(gates, _on(target, *more, last))


def _toggle(controls: Wires, target: int, spare: Wires = ()) -> GateList:
    """Add the product of `controls` to `target`, with stray phases and with garbage on `spare`.

    Each spare wire makes room for two controls more than three.
    """
    outer, left = GateList(), list(controls)
    for used, wire in enumerate(spare, 1):
        if len(left) <= 3:
            break
        count = 1 if len(left) - 1 <= 3 + 2 * (len(spare) - used) else 2
        outer.extend(_opening(target, [*left[-count:], wire]))
        left, target = left[:-count], wire
    if len(left) == 1:
        return _gate(CX, left[0], target)
    middle = (_T, left[1], -_T, "h") if len(left) == 3 else ()
    return _within(outer, _opening(target, left), _on(target, *middle, _T, left[0], -_T, "h"))


def _product(wires: Wires, ones: Wires) -> tuple[GateList, int]:
    """Gates that leave the product of `wires` on one wire, wherever both `ones` are 1."""
    gates, pending = GateList(), []
    while len(wires) > 1:
        gates.extend(_joined(_gate(X, ones[1]), _toggle(wires[:2], ones[1])))
        pending.append(ones)
        ones, wires = wires[:2], wires[2:]
    result = wires[0] if wires else pending.pop()[1]
    for free, partial in reversed(pending):
        gates.extend(_joined(_gate(X, free), _toggle([partial, result], free)))
        result = free
    return gates, result


def _odd_phase(
    controls: Wires, flipped: Wires, spare: Wires, core: Callable[[int], GateList]
) -> GateList:
    """Where all `controls` are 1: a diagonal gate, and its inverse with `flipped` negated.

    `core(wire)` is that gate, under the control of one wire.
    """
    count = min(len(controls) - 1, 3 + 2 * len(spare))
    fan = _joined(*(_gate(CX, flipped[0], wire) for wire in flipped[1:]))
    toggle = _within(fan, _toggle(controls[:count], flipped[0], spare))
    ladder, product = _product(controls[count:], controls[count - 2 : count])
    half = _within(ladder, core(product))
    return _joined(half, _within(toggle, half.inverse()))


def _parities(angle: Angle, controls: Wires, target: int) -> GateList:
    """A rotation on the sum of `target` and each subset of `controls`, in Gray code order."""
    gates, share = GateList(), angle / 2 ** len(controls)
    for step in range(1, 2 ** len(controls) + 1):
        gates.add(RZ, (target,), share if step % 2 else -share)
        if controls:
            gates.add(CX, (controls[min((step & -step).bit_length(), len(controls)) - 1], target))
    return gates


def turn_if_all(controls: Wires, turns: dict[int, Angle], spare: Wires) -> GateList:
    """Where all `controls` are 1, multiply by e^(±ia/2) for each wire and angle a of `turns`."""
    if len(controls) <= MANY:
        gates = _joined(*(_parities(angle, controls, wire) for wire, angle in turns.items()))
        gates.add_phase(Angle.total(() if controls else turns.values()) / -2)
        return gates

    def core(control: int) -> GateList:
        return _joined(*(_parities(angle / 2, [control], wire) for wire, angle in turns.items()))

    return _odd_phase(controls, list(turns), spare, core)


def _turn_cost(controls: int, wires: int, spare: int) -> int:
    if controls <= MANY:
        return wires * (2**controls - (not controls))
    return 12 * controls - 4 * min(controls - 1, 3 + 2 * spare) + 8 * wires - 28


def _add(source: Wires, target: Wires) -> GateList:
    """Takahashi, Tani and Kunihiro's adder, which needs no carry wire. Lowest bits come first."""
    places = range(1, len(target))
    spread = _joined(*(_gate(CX, source[i - 1], source[i]) for i in reversed(places[1:])))
    carries = [_toggle([source[i - 1], target[i - 1]], source[i]) for i in places]
    sums = [_gate(CX, one, other) for one, other in zip(source, target, strict=False)]
    back = (part for i in reversed(places) for part in (sums[i], carries[i - 1].inverse()))
    return _joined(*sums[1:], _within(spread, *carries, *back), *sums)


def _increment_costs(wires: int, spare: int) -> tuple[float, float]:
    """By a flip of each wire, and by two additions."""
    flips = sum((0, 1, 3, 6)[i] if i <= 3 else 8 * i - 12 for i in range(min(wires, 12)))
    return flips if wires <= (12 if spare else 4) else 1e9, 22 * wires - 28 + 1e9 * (
        spare < wires or wires < 5
    )


def _increment(wires: Wires, spare: Wires) -> GateList:
    """Up to a relative phase. Adding any number and then its complement subtracts 1."""
    by_flips, by_additions = _increment_costs(len(wires), len(spare))
    if by_additions < by_flips:
        addition = _add(spare, wires)
        negation = _joined(*(_gate(X, wire) for wire in spare[: len(wires)]))
        return _joined(addition, _within(negation, addition)).inverse()
    flips = (
        _toggle(wires[:i], wires[i]) if 0 < i <= 3 else flip_if_all(wires[:i], wires[i], spare)
        for i in reversed(range(len(wires)))
    )
    return _joined(*flips)


@lru_cache(maxsize=64)
def _plan(wires: int, spare: int) -> list[int]:
    """For each number of wires that are left, how many of them the cheapest next step takes."""
    costs, steps = [0.0], [0]
    for left in range(1, wires + 1):
        free = spare + wires - left
        options = [(costs[-1] + _turn_cost(left - 1, 1, free), 1)]
        for size in {*range(2, min(left, 9)), *(left * i // 6 for i in range(2, 7))} - {0, 1}:
            half = _turn_cost(left - size, size, free)
            half += min(_increment_costs(size, free + left - size))  # type: ignore[assignment]
            options.append((costs[left - size] + 2 * half, size))
        cost, size = min(options)
        costs.append(cost)
        steps.append(size)
    return steps


def joined(pieces: Iterable[Piece]) -> GateList:
    gates = _joined(*(_within(outer, inner) for outer, inner in pieces))
    gates.fold_phase()
    return gates


def _phase_pieces(angle: Angle, wires: Wires, spare: Wires) -> list[Piece]:
    plain, gates = GateList(), GateList()
    if not angle.wrapped():
        return []
    if angle.eighths() == 4 and len(wires) in (2, 3):
        last = _gate(H, wires[1])
        return [(plain, _gate(CCZ, *wires) if wires[2:] else _within(last, _gate(CX, *wires)))]
    if angle.eighths() == 4 and len(wires) > MANY and spare:
        gates = _odd_phase(
            wires[:-1], spare[:1], spare[1:], lambda w: _parities(PI, [w, wires[-1]], spare[0])
        )
        return [(plain, gates)]
    steps, pieces = _plan(len(wires), min(len(spare), len(wires))), list[Piece]()
    while wires:
        size = steps[len(wires)]
        wires, counter = wires[:-size], wires[-size:]
        angle /= 2**size
        if size == 1:
            pieces.append((plain, turn_if_all(wires, {counter[0]: angle * 2}, spare)))
        else:
            slope = turn_if_all(wires, {w: angle * 2**i for i, w in enumerate(counter)}, spare)
            pieces += (_increment(counter, [*wires, *spare]), slope.inverse()), (plain, slope)
        spare = [*counter, *spare]
    gates.add_phase(angle)
    return [(plain, gates), *reversed(pieces)]


def pieces_of(phase: Phase, spare: Wires) -> list[Piece]:
    """The gates of a phase under controls, which borrow the `spare` wires."""
    if phase.is_turn:
        return [
            (GateList(), turn_if_all(phase.qubits[:-1], {phase.qubits[-1]: phase.angle}, spare))
        ]
    return _phase_pieces(phase.angle, phase.qubits, spare)


def clean_pieces(phase: Phase, clean: Wires) -> list[Piece]:
    """The same on four qubits or more, with one or more `clean` wires, which are 0 and end so.

    With enough of those the products form a tree. Otherwise one holds that of two controls, and
    where it is 1 those two hold the others.
    """
    outer, (*factors, last) = GateList(), phase.qubits
    if len(clean) < len(factors) - 2:
        ladder, product = _product(factors[2:], factors[:2])
        outer, factors = _joined(_toggle(factors[:2], clean[0]), ladder), [clean[0], product]
    for wire in clean[: len(factors) - 2]:
        outer.extend(_toggle(factors[:2], wire))
        factors = [*factors[2:], wire]
    return [(outer, joined(pieces_of(phase._replace(qubits=(*factors, last)), ())))]


def phase_if_all(angle: Angle, wires: Wires, spare: Wires = ()) -> GateList:
    """Multiply by e^(i angle) where all `wires` are 1."""
    return joined(_phase_pieces(angle, wires, spare))


def _flip(controls: Wires, target: int) -> list[GateList | Phase]:
    if len(controls) < MANY:
        return [_gate((X, CX, CCX)[len(controls)], *controls, target)]
    return [_gate(H, target), Phase(PI, (*controls, target)), _gate(H, target)]


def flip_if_all(controls: Wires, target: int, spare: Wires = ()) -> GateList:
    parts = _flip(controls, target)
    return _joined(*(joined(pieces_of(p, spare)) if isinstance(p, Phase) else p for p in parts))


def wanted(wires: int) -> int:
    """The most spare wires that a gate on so many has a use for."""
    return wires if wires > MANY else 0


def lend(width: int, busy: Wires, count: int, barred: Container[int] = ()) -> list[int]:
    """Up to `count` wires to borrow: those that follow the `busy` ones, round and round."""
    if not count:
        return []
    taken, start = set(busy), max(busy) + 1
    wires = ((start + i) % width for i in range(min(width, _MOST_LOOKS)))
    return list(islice((wire for wire in wires if wire not in taken and wire not in barred), count))


def with_polarities(gates: GateList, polarities: Sequence[bool]) -> GateList:
    """A controlled gate, made to act where each control has its polarity."""
    return _within(
        _joined(*(_gate(X, w) for w, is_one in enumerate(polarities) if not is_one)), gates
    )


def outline(gates: GateList, controls: int) -> list[GateList | Phase]:
    """`gates` under so many controls, as plain gates and phases. They move up to make room.

    Gates at the start that the end undoes need no control.
    """
    on, steps = (*range(controls),), list(gates)
    pairs = zip(steps[: len(steps) // 2], gates.inverse(), strict=False)
    outer = next((i for i, (step, undone) in enumerate(pairs) if step != undone), len(steps) // 2)
    inner, parts, phase = range(outer, len(steps) - outer), list[GateList | Phase](), gates.phase()
    is_one_phase = len(inner) == 1 and not phase
    for position, (kind, own, angle) in enumerate(steps):
        *others, target = wires = [wire + controls for wire in own]
        if position not in inner:
            parts.append(plain := GateList())
            plain.add(kind, wires, angle)
        elif kind == RZ and controls > 1 and not is_one_phase and not _is_sign(angle, phase):
            parts.append(Phase(angle, (*on, target), True))
            phase += angle / 2
        elif kind in (RZ, CCZ):
            parts.append(Phase(PI if kind == CCZ else angle, (*on, *wires)))
        elif kind == H:
            turned = _on(target, PI / 2, "h", _T)
            parts += turned, *_flip(on, target), turned.inverse()
        else:
            parts += _flip([*on, *others], target)
    return [*parts, Phase(phase.wrapped(), on)] if phase.wrapped() else parts


def borrowable(phase: Phase, controls: int, width: int) -> list[int]:
    """The wires after the controls that one phase of an outline may borrow."""
    end = 2 * controls + 6 * (len(phase.qubits) > controls)
    return [
        wire for wire in range(controls, min(width, end)) if wire not in phase.qubits[controls:]
    ]


def controlled(gates: GateList, controls: int, width: int) -> GateList:
    """`gates` under `controls` controls, which come first. All of `width` may be borrowed."""
    limits.require(controls, limits.CONTROLS, "controls on one gate")
    limits.require(len(gates) * controls * 30, limits.GATES // 10, "gates under one 'ctrl @'")
    return _joined(
        *(
            joined(pieces_of(part, borrowable(part, controls, width)))
            if isinstance(part, Phase)
            else part
            for part in outline(gates, controls)
        )
    )


def _is_sign(angle: Angle, phase: Angle) -> bool:
    """Whether a rotation is a z, and the global phase so far would not make it a turn."""
    return angle.eighths() == 4 and phase.eighths() not in (2, 6)
