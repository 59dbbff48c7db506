"""Programs with subroutines, body by body. Equal parts make equal wholes, and bounds add up."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ..ir.block import Block, Fence, Opaque, bodies, turns
from ..ir.functions import called, functions_of, with_calls, written_out
from ..ir.program import Program
from .effort import Finding
from .verdict import Verdict, equal, rounded_up, undecided

MAIN, CALL = "", "call of "  # the program's own body, and the start of a stand-in's name


class Plan(NamedTuple):
    """Which subroutines stay calls. The fields are the arguments of `written_out`."""

    keeps: frozenset[str] = frozenset()
    loops: bool = True
    is_placed: bool = False

    def bodies(self, circuit: Program) -> dict[str, Program]:
        return bodies_of(written_out(circuit, *self))


def bodies_of(circuit: Program) -> dict[str, Program]:
    """By name, each after those that it calls. An opaque operation stands for each call."""
    names = functions_of(circuit)

    def stand_in(fence: Opaque) -> Opaque:
        function = called(fence)
        return Opaque(CALL + names[function], (), fence.qubits) if function else fence

    found = {name: function.body for function, name in names.items()} | {MAIN: circuit}
    return {
        name: Program(header._replace(uncalled=()), with_calls(block, stand_in) if names else block)
        for name, (header, block) in found.items()
    }


def calls_of(every: Mapping[str, Program], count: Callable[[Fence], int] = turns) -> Counter[str]:
    """How often each body runs, where `count` says that of a fence's own bodies."""
    found = Counter({MAIN: 1})

    def visit(block: Block, times: int) -> Iterator[tuple[str, int]]:
        for fence in block.fences:
            if isinstance(fence, Opaque) and fence.name.startswith(CALL):
                yield fence.name.removeprefix(CALL), times
            for body in bodies(fence):
                yield from visit(body, times * count(fence))

    for caller in reversed([*every]):
        for name, times in visit(every[caller].block, found[caller]):
            found[name] += times
    return found


def by_body(verdicts: Mapping[str, Verdict], calls: Counter[str], tolerance: float) -> Verdict:
    """Never "different": two bodies may differ where no call can tell."""
    if len(verdicts) == 1:
        return verdicts[MAIN]
    for name, verdict in verdicts.items():
        if not (verdict and (verdict.is_proof or verdict.bound)):
            cause = verdict.detail if verdict.answer == "undecided" else "no proof was found"
            return undecided(f"in {f'the subroutine {name}' if name else 'the main body'}: {cause}")
    bound = sum(calls[name] * (verdict.bound or 0) for name, verdict in verdicts.items())
    if bound > tolerance:
        return undecided(f"body by body, they are only known to be within {rounded_up(bound)}")
    return equal(Finding(True, "", bound), "body by body, {}", tolerance)
