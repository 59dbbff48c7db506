"""Verifying a run, and finding the pass at fault."""

import time

from ..contract import Record, Settings
from ..ir.evidence import EXPANSIONS
from ..ir.program import Program
from ..support.errors import VerificationError
from ..support.words import SECONDS, TOLERANCE
from ..verifier.effort import Effort, GivenUp, Watch, Wrong
from ..verifier.evidence.chain import Chain, Proof, Snapshot, beginning, together
from ..verifier.evidence.names import as_printed
from ..verifier.verdict import Verdict, rounded_up, undecided
from .version import Version

_SECONDS_A_GATE = 2e-5  # of the versions that have evidence, and of the first and the last


def _effort(
    versions: list[Version], settings: Settings, record: Record, deadline: float | None
) -> Effort:
    """A timed run has what is left of its time, and a little that depends on its size.

    An interrupt that has ended the searches leaves the verifier to do its work.
    """
    weighed = [versions[0], *(each for each in versions if each.evidence), versions[-1]]
    gates = sum(len(block.gates) for each in weighed for block in each.circuit.block.nested())
    now, seconds = time.monotonic(), 1 + _SECONDS_A_GATE * gates
    end = now + SECONDS + 2 * seconds if deadline is None else max(deadline, now) + seconds
    was_interrupted = record.is_interrupted
    watch = Watch(lambda: record.is_interrupted and not was_interrupted)
    return Effort(settings.epsilon or TOLERANCE, end, watch, traces=True)


def _expansions(versions: list[Version]) -> list[Version]:
    """Those that expanded compound gates. They come first."""
    return [each for each in versions if each.evidence and each.evidence.kind == EXPANSIONS]


def _steps(start: Program, versions: list[Version]) -> list[Snapshot]:
    """From the `start`, through the versions, to the gates that the last is printed as."""
    steps = [Snapshot(start)]
    for version in versions:
        circuit, name, evidence = version.circuit, version.made_by, version.evidence
        if evidence is None or evidence.kind == EXPANSIONS:
            steps.append(Snapshot(circuit, name))
            continue
        if evidence.before is not steps[-1].circuit.block:
            steps.append(Snapshot(steps[-1].circuit.with_block(evidence.before), name))
        steps.append(Snapshot(circuit, name, evidence.kind, evidence.hints))
    last = steps[-1].circuit
    if (printed := last.block.map_gates(as_printed)) is not last.block:
        steps.append(Snapshot(last.with_block(printed), "translate"))
    return steps


def _fault(name: str) -> str:
    return f"the pass {name} changed the circuit's meaning, so nothing was written"


def audit(result: Version, settings: Settings, record: Record, deadline: float | None) -> Verdict:
    """Raises VerificationError if the result is wrong. The record gets the proof.

    That begins with the input as it was written, which the verifier itself expands by the hints and
    cuts down to what is read.
    """
    versions = result.lineage()[::-1]
    effort, expanding = _effort(versions, settings, record, deadline), _expansions(versions)
    rounds = [each.evidence.hints[0] for each in expanding if each.evidence]
    try:
        start, links = beginning(
            versions[0].circuit, rounds, settings.zero_state, settings.reads, effort
        )
    except Wrong as wrong:
        raise VerificationError(_fault(expanding[wrong.args[0]].made_by)) from None
    except GivenUp as cause:
        return undecided(str(cause))
    cone = [each for each in versions if each.made_by == "light-cone"]
    later = (
        versions[versions.index((expanding + cone)[-1]) :] if expanding or cone else versions[1:]
    )
    steps, count = _steps(start, later or versions), len(links)
    links += Chain(steps, settings.zero_state, effort).checked()
    for step, verdict in links:
        if verdict.answer == "different" or verdict.phase:
            raise VerificationError(f"{_fault(step.made_by)}\n{verdict}")
    if not links[-1].verdict:
        return links[-1].verdict
    verdict = (
        links[0].verdict
        if len(links) == 1 and not links[0].step.kind
        else together(links, "pass by pass")
    )
    if verdict.bound and verdict.bound > effort.tolerance:
        names = ", ".join(dict.fromkeys(step.made_by for step, each in links if each.bound))
        fault = f"rounding ({names}) moved the circuit further than it may"
        raise VerificationError(
            f"{fault}, so nothing was written\n"
            f"the bound is {rounded_up(verdict.bound)}, and the tolerance {effort.tolerance:g}"
        )
    if verdict.is_proof or verdict.bound:
        record.proof = Proof(rounds, [steps[0], *(link.step for link in links[count:])])
    return verdict
