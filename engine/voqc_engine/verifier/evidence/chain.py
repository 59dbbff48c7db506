"""Checking a run from the versions that it went through, and its passes' evidence.

Each version must equal the one before it. Nothing here takes a pass's word: a wrong hint can only
leave a link unproved.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...ir.angle import Angle
from ...ir.block import Barrier, Block, bodies, turns, with_bodies
from ...ir.evidence import ANCILLAS, EXPANSIONS, FERMIONS, FOLDS, LOOPS, REWRITES, TILES, Expansion
from ...ir.gates import GateList
from ...ir.program import Program
from ..compare import compare, endless_note, unplaced
from ..effort import Effort, Finding, GivenUp
from ..verdict import Verdict, equal, undecided

_EMPTY = Block()


class Snapshot(NamedTuple):
    """A version, and the `hints` of a `kind` in evidence.py that lead to it from the one before."""

    circuit: Program
    made_by: str = ""
    kind: str | None = None
    hints: Sequence[list[Any]] = ()


class Proof(NamedTuple):
    """The hints of each step that expanded compound gates, and then the versions of the run."""

    expansions: Sequence[Sequence[Expansion]]
    steps: Sequence[Snapshot]


class Proofs(NamedTuple):
    """For a program with subroutines: the `Plan` of the run, and a proof for each changed body."""

    plan: Any
    bodies: dict[str, Proof]


class Link(NamedTuple):
    """The step is of the last version that the verdict covers."""

    step: Snapshot
    verdict: Verdict


class _Hinted:
    """Two blocks that differ in their lists of gates alone, and a list of hints for each."""

    def __init__(self, step: Snapshot, effort: Effort, wants_phase: bool, zero_state: bool) -> None:
        self.zero_state = zero_state  # at the start of the next list
        self.kind, self.hints = step.kind, iter(step.hints)
        self.effort, self.wants_phase = effort, wants_phase

    def lists(self, old: Block, new: GateList) -> Finding:
        hints, owed = next(self.hints, []), Angle()
        if self.kind == FOLDS:
            from .folds import compare_folds

            finding, owed = compare_folds(old, new, hints, self.effort)
            finding = finding._replace(phase=0.0)
        elif self.kind == FERMIONS:
            from .fermions import compare_fermions

            finding = compare_fermions(old.gates, new, hints, self.zero_state, self.effort)
            self.zero_state = False
        elif self.kind == TILES:
            from .tiles import compare_tiles

            finding = compare_tiles(old.gates, new, hints, self.effort)
        else:
            from .exchanges import compare_exchanges

            finding = compare_exchanges(old.gates, new, hints, self.effort, self.wants_phase)
        if finding.phase is None or not self.wants_phase:
            return finding._replace(phase=None)
        lead = new.phase() - old.gates.phase() - owed
        total = (
            math.nan if lead.symbols else math.remainder(finding.phase + lead.reduced(), math.tau)
        )
        return finding._replace(phase=0.0 if abs(total) < 1e-12 and not finding.bound else total)

    def blocks(self, old: Block, new: Block) -> Finding:
        self.effort.check()
        outlines = ([with_bodies(f, lambda _: _EMPTY) for f in each.fences] for each in (old, new))
        if next(outlines) != next(outlines) or not (finding := self.lists(old, new.gates)).is_equal:
            return Finding(None)
        for mine, theirs in zip(old.fences, new.fences, strict=True):
            for inner in map(self.blocks, bodies(mine), bodies(theirs)):
                if not inner.is_equal:
                    return inner
                finding = finding._replace(bound=finding.bound + turns(mine) * inner.bound)
        return finding


def _with_loops_turned(block: Block, hints: Iterator[list[Any]]) -> Block:
    from ..prove.loops import turned

    own = next(hints, [])
    fences = [with_bodies(f, lambda body: _with_loops_turned(body, hints)) for f in block.fences]
    return turned(Block(block.gates, fences), own)


def beginning(
    source: Program,
    rounds: Sequence[Sequence[Expansion]],
    zero_state: bool,
    reads: Sequence[tuple[int, int]] | None,
    effort: Effort,
) -> tuple[Program, list[Link]]:
    """The circuit that a chain of versions starts from, and the link to it if it needs one.

    That is the source with its compound gates expanded as the hints say, and cut down to the bits
    and what it `reads`, if that is given. Raises `Wrong` or `GivenUp`.
    """
    links = []
    if any(map(any, rounds)) or any(source.block.compounds()):
        from .expansions import checked_expansions

        source, verdict = checked_expansions(source, rounds, zero_state, effort)
        links.append(Link(Snapshot(source, "build-matrices"), verdict))
    if reads is not None:
        from .cones import seen_part

        seen = seen_part(source.block, source.num_qubits, [*reads, *source.header.reads])
        source = source.with_block(seen)
    return source, links


def _frame(circuit: Program) -> tuple[object, ...]:
    return circuit.header.layouts, circuit.num_qubits, circuit.num_bits


def _growth(first: Program, second: Program) -> tuple[int, int]:
    """The qubits and bits that a version adds, as ancillas. One on a device adds none."""
    if first.header.layouts or second.header.layouts:
        return 0, 0
    return second.num_qubits - first.num_qubits, second.num_bits - first.num_bits


class Chain:
    """Versions that have no evidence between them are compared by their ends where that will do."""

    def __init__(self, steps: Sequence[Snapshot], zero_state: bool, effort: Effort) -> None:
        self.steps, self.zero_state, self.effort = steps, zero_state, effort

    def plainly(self, first: Program, second: Program, effort: Effort) -> Verdict:
        if _frame(first) == _frame(second):
            first, second = unplaced(first), unplaced(second)
        elif min(added := _growth(first, second)) >= 0 and any(added):
            from .ancillas import with_spares
            from .copies import without_copies

            if not added[1] and (block := without_copies(second.block.bare(), first.num_qubits)):
                return self.plainly(first, first.with_block(block), effort)
            first, second = with_spares(first, second, added)
        return compare(first, second, self.zero_state, effort)

    def by_hints(self, first: Program, step: Snapshot) -> Verdict:
        old, new = first.block.bare(), step.circuit.block.bare()
        has_phase = first.header.has_phase and step.circuit.header.has_phase and not self.zero_state
        if step.kind == ANCILLAS:
            from .ancillas import compare_with_ancillas

            found = compare_with_ancillas(first, step.circuit, step.hints, self.effort)
            if not found.is_equal:
                return undecided("the evidence does not hold")
            return equal(found if has_phase else found._replace(phase=None), "{}", 0)
        if step.kind == LOOPS:
            turned = first.with_block(_with_loops_turned(old, iter(step.hints)))
            return self.plainly(turned, step.circuit, self.effort.exact)
        if step.kind == REWRITES:
            from .rewrites import replayed

            try:
                made = replayed(old, iter(step.hints), first.num_qubits, self.effort)
            except ValueError:
                return undecided("the evidence does not hold")
            return self.plainly(first.with_block(made), step.circuit, self.effort.exact)
        wants_phase = has_phase and all(isinstance(fence, Barrier) for fence in old.fences)
        try:
            finding = _Hinted(
                step, self.effort, wants_phase, self.zero_state or first.header.starts_at_zero
            ).blocks(old, new)
        except ValueError:  # something changed that no hint covers
            finding = Finding(None)
        if not finding.is_equal or _frame(first) != _frame(step.circuit):
            return undecided("the evidence does not hold")
        return equal(finding, "{}", self.effort.tolerance)

    def link(self, end: int, is_strict: bool = False) -> Link:
        """Where there is no evidence, the two are compared as any others are. So they are if it
        fails, to learn whether the pass did, unless the check `is_strict`.
        """
        first, step = self.steps[end - 1].circuit, self.steps[end]
        if step.kind and ((verdict := self.by_hints(first, step)) or is_strict):
            return Link(step, verdict)
        step = Snapshot(step.circuit, step.made_by)
        return Link(step, self.plainly(first, step.circuit, self.effort))

    def links(self, start: int, end: int) -> Iterator[Link]:
        """Folds and rewrites often need no evidence, and other steps that have it always do."""
        inside = range(start + 1, end + 1)
        cuts = [i for i in inside if self.steps[i].kind not in (None, FOLDS, REWRITES, EXPANSIONS)]
        if len(inside) == 1:
            yield self.link(end)
            return
        if not cuts:
            last = self.steps[end]
            whole = self.plainly(self.steps[start].circuit, last.circuit, self.effort.exact)
            if whole and not whole.phase:
                yield Link(Snapshot(last.circuit, last.made_by), whole)
                return
            self.effort.check()
            cuts = [i for i in inside if self.steps[i].kind]
        ends = sorted({*cuts, *(i - 1 for i in cuts)} - {start, end}) or [(start + end) // 2]
        for one, other in zip([start, *ends], [*ends, end], strict=True):
            yield from self.links(one, other)

    def checked(self, is_strict: bool = False) -> list[Link]:
        """Up to the first that is no equality. If it `is_strict`, each step is one link."""
        found, last = list[Link](), len(self.steps) - 1
        singly = (self.link(end, True) for end in range(1, last + 1))
        try:
            for link in singly if is_strict else self.links(0, last):
                found.append(link)
                if not link.verdict:
                    break
        except GivenUp as cause:
            found.append(Link(self.steps[-1], undecided(str(cause))))
        except MemoryError:
            found.append(Link(self.steps[-1], undecided("the memory ran out")))
        return found


def together(links: Sequence[Link], how: str) -> Verdict:
    """The verdict on a chain whose links all hold. Bounds add up, and so do phases."""
    verdicts = [link.verdict for link in links]
    if any(not (each.is_proof or each.bound) for each in verdicts):
        return Verdict("equal", False, how)
    bound, phases = math.fsum(each.bound or 0 for each in verdicts), [v.phase for v in verdicts]
    phase = None if None in phases else sum(filter(None, phases), 0.0)
    note = endless_note(*(link.step.circuit.block for link in links if link.verdict.bound))
    return equal(Finding(True, "", bound, phase), f"{how}, {{}}{note}", bound)
