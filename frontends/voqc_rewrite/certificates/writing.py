"""A verified run as a certificate. docs/certificates.md describes the format."""

from collections.abc import Sequence
from typing import Any

from voqc_engine.ir.angle import Angle, angle_data
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Compound,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    Phase,
    Reset,
    bodies,
)
from voqc_engine.ir.evidence import (
    Built,
    Controlled,
    Exchange,
    Expansion,
    Phased,
    Rewrite,
    Rewritten,
    Site,
    Turn,
)
from voqc_engine.ir.functions import Verbatim, repetitions
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.listing import listed
from voqc_engine.support.errors import InputError
from voqc_engine.verifier.evidence.chain import Proof, Proofs, Snapshot

from ..qasm.verbatim import Pragma
from .sealing import FORMAT, KIND, PHASE, digest, encoded


class _Writer:
    def __init__(self) -> None:
        self.numbers: dict[Angle, int] = {}
        self.recipes: dict[int, tuple[int, list[Any]]] = {}  # by the identity of their parts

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
        if isinstance(fence, Phase):
            return ["opaque", PHASE, [self.angle(fence.angle)], fence.qubits]
        if isinstance(fence, Compound):
            assert isinstance(fence.base, GateList)
            return [
                "gate",
                fence.qubits,
                self.gates(fence.base),
                *[fence.signs] * bool(fence.signs),
            ]
        if isinstance(fence, Opaque) and isinstance(fence.payload, Pragma):
            return ["pragma", fence.payload.line, fence.qubits, fence.bits]
        if isinstance(fence, Opaque) and fence.payload is None:
            return ["opaque", fence.name, [*map(self.angle, fence.angles)], fence.qubits]
        if repetitions(fence):
            return ["repeat", repetitions(fence), self.block(bodies(fence)[0])]
        if isinstance(text := fence.payload, Verbatim):
            found = ["text", fence.name, text.text, text.version, fence.qubits, fence.bits]
            if isinstance(fence, Control):
                calls = [each[2:4] for each in text.calls]
                found += [calls, [*map(self.block, fence.arms)], fence.times or 0]
            return found
        raise InputError(f"a certificate cannot hold {fence.name}, which only its SDK knows")

    def block(self, block: Block) -> dict[str, Any]:
        return {
            "gates": listed(block.gates, self.angle),
            "phase": self.angle(block.gates.phase()),
            "others": [*map(self.fence, block.fences)],
        }

    def gates(self, gates: GateList) -> list[Any]:
        return [listed(gates, self.angle), self.angle(gates.phase())]

    def part(self, part: GateList | Phased) -> Any:
        if isinstance(part, GateList):
            return self.gates(part)
        (angle, qubits, is_turn), pieces = part
        listed_pieces = pieces and [[*map(self.gates, piece)] for piece in pieces]
        return {
            "angle": self.angle(angle),
            "qubits": qubits,
            "turn": is_turn,
            "pieces": listed_pieces,
        }

    def expansion(self, hint: Expansion) -> list[Any] | None:
        if isinstance(hint, Controlled):
            if id(hint.parts) not in self.recipes:
                self.recipes[id(hint.parts)] = len(self.recipes), [*map(self.part, hint.parts)]
            return ["controlled", self.recipes[id(hint.parts)][0], *hint[1:]]
        if isinstance(hint, Built):
            return ["built", self.gates(hint.gates), hint.from_zero]
        if isinstance(hint, Rewritten):
            return ["rewritten", [[*map(self.hint, each)] for each in hint.hints]]
        return hint and [type(hint).__name__.lower(), *hint]

    def item(self, item: Turn | list[Turn]) -> Any:
        if isinstance(item, Turn):
            return [f"{item.xs:x}", f"{item.zs:x}", self.angle(item.angle)]
        return {"idle": [*map(self.item, item)]}

    def hint(self, hint: Any) -> list[Any]:
        if isinstance(hint, Exchange):
            return [*hint[:3], [[*map(self.item, word)] for word in hint.words]]
        if isinstance(hint, Rewrite):
            strings = [[f"{xs:x}", f"{zs:x}", is_negated] for xs, zs, is_negated in hint.strings]
            return [self.site(hint.site), hint.deferred, self.site(hint.earlier), strings]
        return list(hint)

    def site(self, site: Site | None) -> list[Any] | None:
        return site and [site.old, site.after, [*map(self.block, site.new)]]

    def version(self, step: Snapshot) -> dict[str, Any]:
        circuit = step.circuit
        found = {"pass": step.made_by, "qubits": circuit.num_qubits, "bits": circuit.num_bits}
        found |= {"layouts": circuit.header.layouts, "block": self.block(circuit.block)}
        hints = [[*map(self.hint, each)] for each in step.hints]
        return found | ({"evidence": step.kind, "hints": hints} if step.kind else {})

    def proof(self, proof: Proof) -> dict[str, Any]:
        found: dict[str, Any] = {"versions": [*map(self.version, proof.steps)]}
        if proof.expansions:
            found["expansions"] = [[*map(self.expansion, each)] for each in proof.expansions]
        return found


def certificate_of(proof: Proof | Proofs, fingerprints: Sequence[str | None]) -> list[bytes]:
    """The fingerprints are of the input's text and the output's, where those are known."""
    writer = _Writer()
    content: dict[str, Any] = {"format": FORMAT, "kind": KIND, "files": fingerprints}
    if isinstance(proof, Proofs):
        content["plan"] = [sorted(proof.plan.keeps), *proof.plan[1:]]
        content["bodies"] = {name: writer.proof(each) for name, each in proof.bodies.items()}
    else:
        content |= writer.proof(proof)
    if writer.recipes:
        content["recipes"] = [parts for _, parts in writer.recipes.values()]
    content["angles"] = [*map(angle_data, writer.numbers)]
    return [encoded(content | {"digest": digest(content)}), b"\n"]
