"""A circuit as the operations that ANDs are planned on, with its Hadamards put off.

A Hadamard waits on its wire, and turns the gates that pass it. So a Toffoli is one operation
however its Hadamards were written, and a wire holds a Boolean value for as long as it can.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ...ir.angle import PI
from ...ir.block import Block, Phase, fence_qubits
from ...ir.kinds import CCX, CCZ, CX, FENCE, RZ, H, X

CZ, EQUALS = CCZ + 1, CCZ + 2  # the second is a rotation by one angle on each of its wires


class Operation(NamedTuple):
    kind: int
    wires: tuple[int, ...]
    detail: Any = None  # an angle, or a fence


class Spelt(Phase):
    """A phase on two qubits, for which the circuit has five gates."""


def with_controlled_turns(operations: Iterable[Operation]) -> Iterator[Operation]:
    """A rotation under a control is two on its target. It becomes one on an AND, and one on the
    control, where it may meet others.
    """
    given, at = [*operations], 0
    while at < len(given):
        four = given[at : at + 4]
        other, *rest = four if four[0].kind == RZ else four[::-1]
        if len(four) == 4 and (other.kind, rest[0].kind, rest[1].kind) == (RZ, CX, RZ):
            wires, angle = rest[0].wires, rest[1].detail
            is_pair = rest[2][:2] == rest[0][:2] and other.wires == rest[1].wires == wires[1:]
            if is_pair and angle.eighths() is None and not (angle + other.detail).wrapped():
                yield Operation(RZ, wires[:1], angle)
                yield Operation(FENCE, wires, Spelt(angle * -2, wires))
                at += 4
                continue
        yield given[at]
        at += 1


def operations_of(block: Block) -> Iterator[Operation]:
    for kind, wires, detail in block.gates:
        if kind != FENCE:
            yield Operation(kind, wires, detail)
        elif detail is not None:
            yield Operation(FENCE, (*fence_qubits(block.fences[detail]),), block.fences[detail])


def put(block: Block, operation: Operation) -> None:
    kind, wires, detail = operation
    if isinstance(detail, Spelt):
        half, (first, second) = detail.angle / 2, zip(wires)
        for gate in (
            (RZ, first, half),
            (CX, wires),
            (RZ, second, -half),
            (CX, wires),
            (RZ, second, half),
        ):
            block.gates.add(*gate)
    elif kind == FENCE:
        block.add(detail)
    elif kind == CZ:
        for step, on in (H, wires[1:]), (CX, wires), (H, wires[1:]):
            block.gates.add(step, on)
    else:
        for on in zip(wires) if kind == EQUALS else [wires]:
            block.gates.add(RZ if kind == EQUALS else kind, on, detail)


def put_off(operations: Iterable[Operation]) -> list[Operation]:
    """X, cx and ccx are z, cz and ccz with a Hadamard on each side of one wire. Where two wires
    would have those, a waiting Hadamard is carried out.
    """
    waiting, result = set[int](), list[Operation]()

    def settle(wires: Iterable[int]) -> None:
        for wire in [each for each in wires if each in waiting]:
            waiting.remove(wire)
            result.append(Operation(H, (wire,)))

    for operation in operations:
        kind, wires, detail = operation
        if kind == H:
            waiting ^= {*wires}
        elif kind == CX and waiting.issuperset(wires):
            result.append(Operation(CX, wires[::-1]))
        elif kind in (X, CX, CCX, CCZ) or (kind == RZ and detail.eighths() == 4):
            own = wires[-1] if kind in (X, CX, CCX) else None
            flipped = [wire for wire in wires if (wire in waiting) != (wire == own)]
            settle(flipped[:-1])
            order = (*(wire for wire in wires if wire not in flipped[-1:]), *flipped[-1:])
            kinds = (X, CX, CCX) if flipped else (RZ, CZ, CCZ)
            result.append(Operation(kinds[len(wires) - 1], order, PI))
        else:
            settle(wires)
            result.append(operation)
    settle(sorted(waiting))
    return result
