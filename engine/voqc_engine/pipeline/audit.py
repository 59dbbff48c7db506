"""Verifying a run, and finding the pass at fault."""

import itertools
import time

from ..circuit.block import turns
from ..circuit.program import Program
from ..circuit.written import kept_pairs
from ..contract import Settings
from ..support.errors import VerificationError
from ..verifier.compare import compare, equal, unplaced
from ..verifier.effort import SECONDS, TOLERANCE, Effort, OutOfTime
from ..verifier.verdict import Verdict
from .runner import Version

_SECONDS_A_GATE = 1e-4  # for each comparison, on top of the verifier's usual time


def check_coupling(circuit: Program) -> None:
    device = circuit.header.device
    pairs = (kept_pairs(block.gates) for block in circuit.block.nested() if device)
    if device and (strays := set().union(*pairs) - device.edges):
        control, target, *_ = min(strays)
        raise VerificationError(f"a cx from {control} to {target} is not on the device")


class _Audit:
    def __init__(self, settings: Settings, gates: int) -> None:
        self.zero_state, self.tolerance = settings.zero_state, max(settings.epsilon, TOLERANCE)
        self.rounded = 0.0  # by the passes so far
        self.seconds = SECONDS + _SECONDS_A_GATE * gates

    def effort(self) -> Effort:
        return Effort(TOLERANCE, time.monotonic() + self.seconds)

    def compare(self, first: Program, second: Program, fault: str) -> Verdict:
        if (first.header.layouts, first.num_qubits) == (second.header.layouts, second.num_qubits):
            first, second = unplaced(first), unplaced(second)
        verdict = compare(first, second, self.zero_state, self.effort())
        if fault and (verdict.answer == "different" or verdict.phase):
            raise VerificationError(f"{fault}, so nothing was written\n{verdict}")
        return verdict

    def exact_steps(self, steps: list[tuple[Program, str]]) -> list[Verdict]:
        """Compare the ends. If that is not enough, compare each pass's input and output."""
        whole = self.compare(steps[0][0], steps[-1][0], "")
        if whole and not whole.phase:
            return [whole]
        verdicts = [
            self.compare(before, after, f"the pass {name} changed the circuit's meaning")
            for (before, _), (after, name) in itertools.pairwise(steps)
        ]
        if whole.answer == "different":
            raise VerificationError(f"the output differs from the input\n{whole}")
        return verdicts

    def rounding_step(self, version: Version) -> Verdict:
        from ..verifier.tiles import compare_tiles

        assert version.tiling
        try:
            finding = compare_tiles(version.tiling, version.circuit.block, self.effort())
        except OutOfTime:
            return Verdict("undecided", False, "the time ran out")
        repeats = any(turns(fence) > 1 for fence in version.circuit.block.all_fences())
        self.rounded += finding.bound
        if finding.is_equal and self.rounded > self.tolerance and repeats:
            return Verdict(
                "undecided", False, "a loop runs too often for its rounding to be bounded"
            )
        if not finding.is_equal or self.rounded > self.tolerance:
            fault = f"the pass {version.made_by} moved the circuit further than it may"
            raise VerificationError(f"{fault}, so nothing was written")
        is_checked = version.circuit.header.has_phase and not version.circuit.block.fences
        verdict = equal(finding._replace(phase=finding.phase if is_checked else None), "{}")
        if verdict.phase:
            raise VerificationError(f"the pass {version.made_by} changed the global phase")
        return verdict

    def verdicts(self, result: Version) -> list[Verdict]:
        chain = [result]
        while chain[-1].parent:
            chain.append(chain[-1].parent)
        found, steps = [], [(chain.pop().circuit, "")]
        for version in reversed(chain):
            if version.tiling and version.parent and version.moved > version.parent.moved:
                steps.append((steps[-1][0].with_block(version.tiling.before), version.made_by))
                found += [*self.exact_steps(steps), self.rounding_step(version)]
                steps = [(version.circuit, "")]
            else:
                steps.append((version.circuit, version.made_by))
        return found + (self.exact_steps(steps) if len(steps) > 1 or not found else [])


def audit(source: Program, result: Version, settings: Settings) -> dict[str, object]:
    """The report's entry. Raises VerificationError if the result is wrong."""
    verdicts = _Audit(settings, len(source.block.gates)).verdicts(result)
    verdict = next((each for each in verdicts if not each), verdicts[0])
    if verdict and len(verdicts) > 1:
        verdict = Verdict("equal", all(each.is_proof for each in verdicts), "pass by pass")
        if all(each.is_proof or each.bound for each in verdicts):
            verdict.bound = sum(each.bound or 0 for each in verdicts) or None
    return verdict._asdict() | ({"bound": verdict.bound} if verdict.bound else {})
