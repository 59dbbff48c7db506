"""Writing a lowered circuit in the gates of a machine."""

from ..circuit.block import Block
from ..circuit.final import with_measurements_last
from ..circuit.gates import GateList
from ..circuit.kinds import RZ
from ..circuit.library import QUARTER
from ..circuit.tiling import Rounded, Tile, in_tiles
from ..support.errors import InputError
from .runs import gathered, merged


def _clifford_t(gates: GateList) -> GateList:
    """3π/4 and 5π/4 have no name, and become two gates."""
    for angle, _ in gates.rotations():
        if angle.eighths() is None:
            raise InputError(f"clifford+t has no rz({angle}): the angle is no multiple of pi/4")
    result, start = GateList(), 0
    result.add_phase(gates.phase())
    for position, (kind, wires, angle) in enumerate(gates):
        if kind == RZ and angle.eighths() in (3, 5):
            result.extend(gates.cut(start, position))
            result.add(RZ, wires, angle - QUARTER)
            result.add(RZ, wires, QUARTER)
            start = position + 1
    result.extend(gates.cut(start, len(gates)))
    return result


def in_basis(block: Block, basis: str, keeps_tiles: bool) -> Rounded:
    if basis == "clifford+t":
        return Rounded(block.map_gates(_clifford_t), 0, None)

    def merge(gates: GateList, _: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        return merged(gates, basis, tiles)

    return in_tiles(with_measurements_last(block.map_gates(gathered)), merge, keeps_tiles)
