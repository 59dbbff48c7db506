"""What a pass that rounds tells the verifier, which trusts none of it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .block import Block, turns, with_bodies
from .gates import GateList


class Tile(NamedTuple):
    """The old gates from `start` to `stop`, on two wires at most, became `size` new ones."""

    start: int
    stop: int
    size: int


class Tiling(NamedTuple):
    """`before` equals the pass's input exactly. The output is `before` with its tiles replaced.

    `tiles` has a list for each of `before.nested()`.
    """

    before: Block
    tiles: list[list[Tile]]


class Rounded(NamedTuple):
    block: Block
    moved: float  # a bound on the distance, in operator norm
    tiling: Tiling | None


Replace = Callable[[GateList, float, list[Tile] | None], tuple[GateList, float]]


def in_tiles(before: Block, replace: Replace, keeps_tiles: bool) -> Rounded:
    """`replace` gets each list of gates, how often it may run, and a list to note its tiles in.
    It also says how far it moved the gates.
    """
    tiles: list[list[Tile]] = []
    moved = 0.0

    def visit(block: Block, times: float) -> Block:
        nonlocal moved
        tiles.append([])
        gates, distance = replace(block.gates, times, tiles[-1] if keeps_tiles else None)
        moved += times * distance
        fences = []
        for fence in block.fences:
            fences.append(with_bodies(fence, partial(visit, times=times * turns(fence))))
        return Block(gates, fences)

    return Rounded(visit(before, 1), moved, Tiling(before, tiles) if keeps_tiles else None)
