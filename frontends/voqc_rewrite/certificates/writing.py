"""A verified run as a certificate. docs/certificates.md describes the format."""

from collections.abc import Sequence
from typing import Any

from voqc_engine.circuit.angle import Angle, angle_data
from voqc_engine.circuit.block import Barrier, Block, Branch, Fence, Loop, Measure, Opaque, Reset
from voqc_engine.circuit.evidence import Exchange, Turn
from voqc_engine.circuit.listing import listed
from voqc_engine.support.errors import InputError
from voqc_engine.verifier.chain import Step

from ..qasm.verbatim import Pragma
from .sealing import FORMAT, KIND, digest, encoded


class _Writer:
    def __init__(self) -> None:
        self.numbers: dict[Angle, int] = {}

    def angle(self, angle: Angle) -> int:
        return self.numbers.setdefault(angle, len(self.numbers))

    def fence(self, fence: Fence) -> list[Any]:
        if isinstance(fence, Measure | Reset):
            return [type(fence).__name__.lower(), *fence]
        if isinstance(fence, Barrier):
            return ["barrier", fence.qubits]
        if isinstance(fence, Branch):
            return ["if", fence.condition, self.block(fence.then), self.block(fence.otherwise)]
        if isinstance(fence, Loop):
            return ["for", fence.times, self.block(fence.body)]
        if isinstance(fence, Opaque) and isinstance(fence.payload, Pragma):
            return ["pragma", fence.payload.line, fence.qubits, fence.bits]
        if isinstance(fence, Opaque) and fence.payload is None:
            return ["opaque", fence.name, [*map(self.angle, fence.angles)], fence.qubits]
        raise InputError(f"a certificate cannot hold {fence.name}, which only its SDK knows")

    def block(self, block: Block) -> dict[str, Any]:
        return {
            "gates": listed(block.gates, self.angle),
            "phase": self.angle(block.gates.phase()),
            "others": [*map(self.fence, block.fences)],
        }

    def item(self, item: Turn | list[Turn]) -> Any:
        if isinstance(item, Turn):
            return [f"{item.xs:x}", f"{item.zs:x}", self.angle(item.angle)]
        return {"idle": [*map(self.item, item)]}

    def hint(self, hint: Any) -> list[Any]:
        if isinstance(hint, Exchange):
            return [*hint[:3], [[*map(self.item, word)] for word in hint.words]]
        return list(hint)

    def version(self, step: Step) -> dict[str, Any]:
        circuit = step.circuit
        found = {"pass": step.made_by, "qubits": circuit.num_qubits, "bits": circuit.num_bits}
        found |= {"layouts": circuit.header.layouts, "block": self.block(circuit.block)}
        hints = [[*map(self.hint, each)] for each in step.hints]
        return found | ({"evidence": step.kind, "hints": hints} if step.kind else {})


def certificate_of(proof: Sequence[Step], fingerprints: Sequence[str | None]) -> list[bytes]:
    """The fingerprints are of the input's text and the output's, where those are known."""
    writer = _Writer()
    content = {"format": FORMAT, "kind": KIND, "files": fingerprints}
    content["versions"] = [*map(writer.version, proof)]
    content["angles"] = [*map(angle_data, writer.numbers)]
    return [encoded(content | {"digest": digest(content)}), b"\n"]
