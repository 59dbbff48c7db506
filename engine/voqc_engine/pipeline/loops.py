"""Nam et al.'s LCR method: a repeated body as a left part, a repeated centre and a right part.

If the optimized body is L·R, then N of them are L·(R·L)^(N-1)·R. The centre C is R·L optimized,
where the end of one repetition meets the start of the next. C = R·L is proved once, for every N.
"""

from collections.abc import Callable

from ..circuit.block import Block, Loop, bodies, with_bodies
from ..circuit.cost import Cost
from ..circuit.gates import GateList

Optimizer = Callable[[GateList], GateList]


def _halves(body: GateList) -> tuple[GateList, GateList]:
    middle = len(body) // 2
    left, right = body.cut(0, middle), body.cut(middle, len(body))
    left.add_phase(body.phase())
    return left, right


def split_loop(loop: Loop, optimize: Optimizer, cost: Cost) -> list[Loop]:
    """The three parts, or the loop alone if there is no centre that is cheaper and proved."""
    from ..verifier.paulis import proves_equal

    if loop.times < 2:
        return [loop]
    left, right = _halves(loop.body.gates)
    turned = right.copy()
    turned.extend(left)
    centre = optimize(turned)
    if cost.of(Block(centre)) >= cost.of(loop.body) or not proves_equal(turned, centre):
        return [loop]
    middle = Loop(loop.times - 1, Block(centre))
    return [Loop(1, Block(left), "left"), middle, Loop(1, Block(right), "right")]


def split_loops(block: Block, optimize: Optimizer, cost: Cost, named: bool) -> Block:
    """Unless they are `named`, the left and right parts join the gates around the loop."""
    result = Block()
    for part in block.parts():
        if isinstance(part, GateList):
            result.add(part)
        elif isinstance(part, Loop):
            for piece in split_loop(part, optimize, cost):
                result.add(piece if named or piece.name == "centre" else piece.body.gates)
        else:
            result.add(with_bodies(part, lambda body: split_loops(body, optimize, cost, named)))
    return result


def parts_agree(first: Block, second: Block, tolerance: float) -> bool:
    """Whether two versions of one repetition are shown to be equal part by part."""
    from ..verifier.effort import Effort
    from ..verifier.structure import compare_programs

    efforts = Effort(), *[Effort(tolerance)] * bool(tolerance)
    return any(compare_programs(first, second, None, each).is_equal for each in efforts)


def tidied(block: Block) -> Block:
    """Without the branches and loops that have become empty, and the wires that they have left."""
    if not any(map(bodies, block.fences)):
        return block
    result = Block()
    for part in block.parts():
        result.add(part if isinstance(part, GateList) else with_bodies(part, tidied))
    return result
