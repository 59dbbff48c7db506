"""Nam et al.'s LCR method: a repeated body as a left part, a repeated centre and a right part.

If the optimized body is L·R, then N of them are L·(R·L)^(N-1)·R. In the centre R·L, the end of one
repetition meets the start of the next, and the passes that follow can cancel them.
"""

from collections.abc import Callable

from ..circuit.block import Block, Loop, bodies, with_bodies
from ..circuit.evidence import LOOPS, Evidence, Split
from ..circuit.gates import GateList


def _parts(loop: Loop, middle: int) -> list[Loop]:
    body = loop.body.gates
    left, right = body.cut(0, middle), body.cut(middle, len(body))
    left.add_phase(body.phase())
    centre = right.copy()
    centre.extend(left)
    turns = Loop(loop.times - 1, Block(centre))
    return [Loop(1, Block(left), "left"), turns, Loop(1, Block(right), "right")]


def split_loops(
    before: Block, pays: Callable[[Block, Block], bool], named: bool
) -> tuple[Block, Evidence]:
    """A loop is split if it `pays` to have the second body for the first.

    Unless they are `named`, the left and right parts join the gates around the loop.
    """
    hints: list[list[Split]] = []

    def visit(block: Block) -> Block:
        hints.append(own := [])
        result, numbers = Block(), iter(range(len(block.fences)))
        for part in block.parts():
            if isinstance(part, GateList):
                result.add(part)
                continue
            number, part = next(numbers), with_bodies(part, visit)
            if isinstance(part, Loop) and part.times > 1:
                pieces = _parts(part, middle := len(part.body.gates) // 2)
                if pays(part.body, pieces[1].body):
                    own.append(Split(number, middle))
                    for piece in pieces:
                        result.add(piece if named or piece.name == "centre" else piece.body.gates)
                    continue
            result.add(part)
        return result

    after = visit(before)
    return after if any(hints) else before, Evidence(LOOPS, before, hints)


def tidied(block: Block) -> Block:
    """Without the branches and loops that have become empty, and the wires that they have left."""
    if not any(map(bodies, block.fences)):
        return block
    result = Block()
    for part in block.parts():
        result.add(part if isinstance(part, GateList) else with_bodies(part, tidied))
    return result
