"""Verifying a run, and finding the pass at fault."""

import time

from ..circuit.program import Program
from ..circuit.written import kept_pairs
from ..contract import Record, Settings
from ..support.errors import VerificationError
from ..verifier.effort import SECONDS, TOLERANCE, Effort, Watch
from ..verifier.verdict import Verdict, rounded_up
from .runner import Version

_SECONDS_A_GATE = 2e-5  # of the versions that have evidence, and of the first and the last


def check_coupling(circuit: Program) -> None:
    device = circuit.header.device
    pairs = (kept_pairs(block.gates) for block in circuit.block.nested() if device)
    if device and (strays := set().union(*pairs) - device.edges):
        control, target, *_ = min(strays)
        raise VerificationError(f"a cx from {control} to {target} is not on the device")


def _versions(result: Version) -> list[Version]:
    found = [result]
    while found[-1].parent:
        found.append(found[-1].parent)
    return found[::-1]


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


def audit(result: Version, settings: Settings, record: Record, deadline: float | None) -> Verdict:
    """Raises VerificationError if the result is wrong. The record gets the steps of the proof."""
    from ..verifier.chain import Chain, Step, together

    versions = _versions(result)
    steps = [Step(versions[0].circuit)]
    for version in versions[1:] or versions:
        circuit, name, evidence = version.circuit, version.made_by, version.evidence
        if evidence is None:
            steps.append(Step(circuit, name))
            continue
        if evidence.before is not steps[-1].circuit.block:
            steps.append(Step(steps[-1].circuit.with_block(evidence.before), name))
        steps.append(Step(circuit, name, evidence.kind, evidence.hints))
    effort = _effort(versions, settings, record, deadline)
    links = Chain(steps, settings.zero_state, effort).checked()
    for step, verdict in links:
        if verdict.answer == "different" or verdict.phase:
            fault = f"the pass {step.made_by} changed the circuit's meaning"
            raise VerificationError(f"{fault}, so nothing was written\n{verdict}")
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
        record.proof = [steps[0], *(link.step for link in links)]
    return verdict
