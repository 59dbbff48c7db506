"""The temporary ANDs of a library's gates, as the bundled rules make and undo them."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from voqc_engine.contract import Settings
from voqc_engine.gates.builder import Builder
from voqc_engine.gates.cost import TOFFOLI
from voqc_engine.ir.evidence import MADE, UNDONE
from voqc_engine.language.loading import load_rules
from voqc_engine.language.rule import Rule
from voqc_engine.support.files import bundled_folder

from ..foreign import is_from


@cache
def _rules() -> tuple[Rule, ...]:
    return (*load_rules(os.path.join(bundled_folder(), "ancillas.rules")),)


class Ands(NamedTuple):
    """How a run wants them. One that `plans` chooses its own ancillas for the Toffolis."""

    measures: bool = False
    keeps_toffolis: bool = False
    plans: bool = False

    @staticmethod
    def of(settings: Settings, is_fault_tolerant: bool) -> "Ands":
        """A measurement comes into a circuit of gates only where T gates are what counts."""
        may_measure = is_fault_tolerant or settings.cost.name == "t" or bool(settings.ancillas)
        is_whole = settings.cost.unit == TOFFOLI
        return Ands(may_measure and settings.measures, is_whole, bool(settings.ancillas))

    def add(
        self, into: Builder, wires: Sequence[int], signs: Sequence[int], is_undone: bool, bit: int
    ) -> None:
        """The last wire is 0 before, or after if it `is_undone`."""
        from voqc_engine.passes.ancillas.gadgets import kit_of

        kit = kit_of(_rules(), self.measures, self.keeps_toffolis)
        flipped = [wire for wire, sign in zip(wires, signs, strict=False) if not sign]
        for wire in flipped:
            into.gate("x", [wire])
        into.block.extend(kit.templates[UNDONE if is_undone else MADE].block, wires, bit)
        for wire in flipped:
            into.gate("x", [wire])


def as_and(gate: Any) -> tuple[tuple[int, int], bool] | None:
    """The values of the controls of Qualtran's And, and whether it is undone."""
    if not is_from("qualtran", bloq := getattr(gate, "bloq", gate), "And"):
        return None
    return (int(bloq.cv1), int(bloq.cv2)), bool(bloq.uncompute)
