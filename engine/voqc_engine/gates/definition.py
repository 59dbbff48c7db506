"""A gate that is declared in terms of others, as `gate cz a, b { h b; cx a, b; h b; }`."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..ir.angle import Angle
from ..ir.gates import GateList
from ..ir.kinds import CCX, CCZ, CX, RZ, H, X
from ..ir.labels import substituted
from ..support.errors import InputError, plural

# What every definition comes down to, with its angles and qubits. Here rz(a) is diag(1, e^(ia)).
PRIMITIVES = {"h": (0, 1), "x": (0, 1), "rz": (1, 1), "cx": (0, 2), "gphase": (1, 0)}
KINDS = {"h": H, "x": X, "rz": RZ, "cx": CX, "ccx": CCX, "ccz": CCZ}  # Toffolis are lowered later


def _controlled(gates: GateList, count: int, width: int) -> GateList:
    from .controls import controlled

    return controlled(gates, count, width)


class Line(NamedTuple):
    """One gate of a body. Its angles have blanks for those of the gate that is defined."""

    name: str
    angles: tuple[Angle, ...]
    wires: tuple[int, ...]
    controls: int = 0
    is_inverted: bool = False


class Definition(NamedTuple):
    angles: int
    qubits: int
    body: tuple[Line, ...]

    def alias(self) -> str | None:
        """The gate that this one only renames."""
        blanks = tuple(Angle.symbol(f"#{number}") for number in range(self.angles))
        is_alias = len(self.body) == 1 and self.body[0][1:] == (
            blanks,
            (*range(self.qubits),),
            0,
            0,
        )
        return self.body[0].name if is_alias else None

    def expanded(
        self, values: Sequence[Angle], expand: Callable[[str, Sequence[Angle]], GateList]
    ) -> GateList:
        gates = GateList()
        for name, formulas, wires, count, is_inverted in self.body:
            angles = [substituted(formula, values) for formula in formulas]
            if count or is_inverted or not (name in KINDS or name in PRIMITIVES):
                part = expand(name, angles).inverse() if is_inverted else expand(name, angles)
                gates.extend(_controlled(part, count, len(wires)) if count else part, wires)
            elif name == "gphase":
                gates.add_phase(*angles)
            else:
                gates.add(KINDS[name], wires, *angles)
        return gates


def check_shape(name: str, needed: Sequence[int], given: Sequence[int]) -> None:
    """Refuse a gate whose numbers of angles and qubits are not the `needed` ones."""
    for noun, need, got in zip(("angle", "qubit"), needed, given, strict=True):
        if need != got:
            raise InputError(f"{name} needs {plural(need, noun)}, but got {got}")
