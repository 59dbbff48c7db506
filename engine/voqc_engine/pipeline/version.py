"""A version of the circuit in a run, and what is worked out from it."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ..gates.cost import block_depth, counts, tally
from ..gates.lowering import lower
from ..ir.program import Program
from ..support.errors import Place

if TYPE_CHECKING:
    from ..ir.evidence import Evidence


def lowered(circuit: Program) -> Program:
    return circuit.with_block(circuit.block.map_gates(lower))


class Version:
    """A circuit, the pass that made it, and the version before it if the run will look back.

    `moved` bounds its distance from the input. What is derived from it is worked out once.
    """

    def __init__(
        self,
        circuit: Program,
        made_by: str = "",
        parent: "Version | None" = None,
        moved: float = 0,
        evidence: "Evidence | None" = None,
    ) -> None:
        self.circuit, self.made_by, self.parent = circuit, made_by, parent
        self.moved, self.evidence = moved, evidence
        self.is_translated = False  # into the gate set
        self.price: tuple[float, int] | None = None  # by the run's cost, once it is ranked

    def lineage(self) -> list["Version"]:
        """This one and those before it, the latest first."""
        found = [self]
        while found[-1].parent:
            found.append(found[-1].parent)
        return found

    @cached_property
    def lowered(self) -> Program:
        return lowered(self.circuit)

    @cached_property
    def tally(self) -> list[int]:
        return tally(self.circuit.block)

    @cached_property
    def counts(self) -> dict[str, int]:
        return counts(self.circuit.block, False, self.tally)

    @cached_property
    def loss_a_cx(self) -> float:
        """On a device with error rates, what the circuit loses for each cx. Elsewhere 1."""
        device = self.circuit.header.device
        if not (device and device.noise and (device.timing or any(device.noise.couplers.values()))):
            return 1
        from ..device.usage import Usage

        return Usage(self.lowered.block).loss(device) / max(self.counts["cx"], 1) or 1

    @cached_property
    def layers(self) -> int:
        """The number of layers of cx gates."""
        return block_depth(self.lowered.block, True)

    def is_like(self, other: "Version") -> bool:
        """Whether it has as many cx gates on the same pairs, in as many layers."""
        return (self.counts["cx"], self.layers, self.lowered.block.pairs()) == (
            other.counts["cx"],
            other.layers,
            other.lowered.block.pairs(),
        ) and self.counts["total"] >= other.counts["total"]


class Trial(NamedTuple):
    """One run of a pass that has the rule that `--why` asks about, which is at that `place`."""

    place: Place
    label: str
    firings: int
    given: Version
    result: Version
