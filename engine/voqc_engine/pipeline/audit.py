"""Verifying a run, and finding the pass at fault."""

from ..circuit.program import Program
from ..contract import Settings
from ..support.errors import VerificationError
from ..verifier.compare import compare
from ..verifier.verdict import Verdict
from .runner import Version


def check_coupling(circuit: Program) -> None:
    device = circuit.header.device
    if device and (strays := circuit.block.pairs() - device.edges):
        control, target = min(strays)
        raise VerificationError(f"a cx from {control} to {target} is not on the device")


def audit(source: Program, result: Version, settings: Settings) -> dict[str, object]:
    return _audit(source, result, settings.zero_state)._asdict()


def _audit(source: Program, result: Version, zero_state: bool) -> Verdict:
    """Compare the ends. If that is not enough, compare each pass's input and output."""
    whole = compare(source, result.circuit, zero_state)
    if whole.answer == "equal":
        return whole
    chain = [result]
    while chain[-1].parent:
        chain.append(chain[-1].parent)
    verdicts = []
    for version in reversed(chain[:-1]):
        assert version.parent
        verdicts.append(compare(version.parent.circuit, version.circuit, zero_state))
        if verdicts[-1].answer == "different":
            fault = f"the pass {version.made_by} changed the circuit's meaning"
            raise VerificationError(f"{fault}, so nothing was written\n{verdicts[-1]}")
    if whole.answer == "different":
        raise VerificationError(f"the output differs from the input\n{whole}")
    if verdicts and all(verdict.answer == "equal" for verdict in verdicts):
        return Verdict("equal", all(verdict.is_proof for verdict in verdicts), "pass by pass")
    return whole
