"""Nam et al.'s LCR method: a repeated body as a left part, a repeated centre and a right part.

If the optimized body is L·R, then N of them are L·(R·L)^(N-1)·R. In the centre R·L, the end of one
repetition meets the start of the next, and the passes that follow can cancel them.
"""

from collections.abc import Callable

from ..gates.cost import tally
from ..ir.block import Block, Loop, with_bodies
from ..ir.evidence import LOOPS, Evidence, Split
from ..ir.gates import GateList
from .run import Run
from .runner import Runner
from .version import Version

_FEW_GATES = 2000  # in all turns of the loops, up to which they are also tried written out


def _parts(loop: Loop, middle: int) -> list[Loop]:
    body = loop.body.gates
    left, right = body.cut(0, middle), body.cut(middle, len(body))
    left.add_phase(body.phase())
    centre = right.copy()
    centre.extend(left)
    turns = Loop(loop.times - 1, Block(centre))
    return [Loop(1, Block(left), "left"), turns, Loop(1, Block(right), "right")]


def _split(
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


def split_loops(run: Run, start: Version) -> Version:
    """The step that splits loops. Searches come later, as they hide how a body's ends cancel.

    A short loop is written out if that leaves a tenth less, unless `--repeat` asked for it.
    """
    loops = [fence for fence in start.circuit.block.all_fences() if isinstance(fence, Loop)]
    if not loops:
        return start
    runner, settings, order = run.runner, run.settings, run.schedule.order
    gentle = Runner(settings, run.record, runner.deadline, is_gentle=True)
    alone = settings._replace(zero_state=False, verify=False)
    inner = Runner(alone, run.record, runner.deadline, is_gentle=True)

    def lowered(version: Version) -> Version:
        return runner.after(version, version.lowered, "lower")

    circuit = (version := lowered(gentle.improved(run.order_for(start), start))).circuit

    def pays(body: Block, centre: Block) -> bool:
        optimized = inner.improved(order, Version(circuit.with_block(centre)))
        return settings.cost.of(optimized.lowered.block) < settings.cost.of(body)

    is_asked = settings.repeat is not None or "repeat" in run.report
    block, evidence = _split(circuit.block, pays, is_asked)
    split = runner.after(version, circuit.with_block(block), "split-loops", 0, evidence)
    split = split if split is version else lowered(gentle.improved(order, split))
    if is_asked or sum(loop.times * sum(tally(loop.body)[:5]) for loop in loops) > _FEW_GATES:
        return split
    flat = runner.after(version, circuit.with_block(circuit.block.unrolled()), "split-loops")
    flat = lowered(gentle.improved(order, flat))
    return flat if gentle.rank(flat).cost < 0.9 * gentle.rank(split).cost else split
