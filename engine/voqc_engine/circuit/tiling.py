"""What a pass that rounds tells the verifier, which trusts none of it."""

from typing import NamedTuple

from .block import Block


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
