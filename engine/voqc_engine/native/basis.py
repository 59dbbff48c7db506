"""Writing a lowered circuit in the gates of a machine."""

from ..circuit.block import Block
from ..circuit.final import with_measurements_last
from ..circuit.gates import GateList
from ..circuit.tiling import Rounded, Tile, in_tiles
from .runs import gathered, merged


def in_basis(block: Block, basis: str, keeps_tiles: bool) -> Rounded:
    def merge(gates: GateList, _: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        return merged(gates, basis, tiles)

    return in_tiles(with_measurements_last(block.map_gates(gathered)), merge, keeps_tiles)
