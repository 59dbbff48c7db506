"""The promise that a run does no harm when no cost is named."""

from typing import NamedTuple

from ..circuit.block import Block
from ..circuit.cost import block_depth, tally


class Ceiling(NamedTuple):
    cx: int
    layers: int  # of cx gates
    t: int
    rotations: int  # that are not Clifford, T gates included

    @staticmethod
    def of(block: Block) -> "Ceiling":
        _, _, _, rotations, cx, t, _ = tally(block)
        return Ceiling(cx, block_depth(block, only_cx=True), t, rotations)

    def is_passed_by(self, new: "Ceiling", has_t: bool) -> bool:
        """Layers may rise if a tenth of the cx gates go. Two finer rotations may merge into a T."""
        merged = max((self.rotations - self.t) - (new.rotations - new.t), 0) // 2
        if has_t and new.t > self.t + merged:
            return True
        return new.cx > self.cx or (new.layers > self.layers and 10 * new.cx > 9 * self.cx)
