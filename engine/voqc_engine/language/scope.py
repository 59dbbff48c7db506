"""The gates that a rule file can name: the standard ones, and those that it declares."""

from collections.abc import Sequence

from ..gates import library
from ..gates.definition import KINDS, PRIMITIVES, Definition
from ..gates.lowering import lower
from ..ir.angle import Angle
from ..ir.gates import GateList
from ..ir.kinds import CX, RZ
from ..ir.labels import BLANKS, MOST_ANGLES, Label
from ..support import limits
from ..support.errors import InputError, Place, unknown
from .effects import BORROW, UNDER, ZERO
from .proof import derive_phase
from .rule import Line, Rule, Side, Step, Use, Written


def steps_of(gates: GateList) -> Side:
    return tuple(Step(*gate) for gate in lower(gates))


def lowered(uses: Sequence[Use]) -> tuple[Side, Angle]:
    """The gates through their definitions, and the phase that goes with those."""
    steps: list[Step] = []
    phases = []
    for gate, wires, angles in uses:
        if isinstance(gate, int) and library.KIND_NAMES[gate] in PRIMITIVES:
            steps.append(Step(gate, wires, *angles))
            continue
        if isinstance(gate, int) or gate.is_standard:
            name = library.KIND_NAMES[gate] if isinstance(gate, int) else gate.name
            gates = library.as_in_rules(name, angles)
        else:
            gates = gate.expanded(angles)
        phases.append(gates.phase())
        steps += (s._replace(wires=tuple(wires[w] for w in s.wires)) for s in steps_of(gates))
        limits.require(len(steps), limits.RULE_LOWERED_GATES, "lowered gates on one side of a rule")
    return tuple(steps), Angle.total(phases)


def with_sides(rule: Rule, before: tuple[Use, ...], after: tuple[Use, ...]) -> Rule:
    """Until it is proved, the phase of its written sides is only that of their definitions."""
    (left, ahead), (right, behind) = lowered(before), lowered(after)
    is_named = any(isinstance(use.gate, Label) or use.gate > CX for use in before + after)
    named = Written(before, after, ahead - behind) if is_named else None
    return rule._replace(left=left, right=right, named=named)


def with_lines(rule: Rule, *sides: Sequence[Line]) -> Rule:
    """For a rule that has effects. A borrowed qubit is given back at the end."""
    written: list[list[Use]] = [[], []]
    for uses, side in zip(written, sides, strict=True):
        for use, bit in side:
            for kind, wires, angle in lowered([use])[0] if bit >= 0 else ():
                uses.append(Use(UNDER[kind], (bit, *wires), () if angle is None else (angle,)))
            uses += [use] * (bit < 0)
        limits.require(len(uses), limits.RULE_GATES, "gates on one side of a rule")
        uses += [Use(ZERO, use.wires) for use in uses if use.gate is BORROW]
    named = Written((*written[0],), (*written[1],), Angle())
    rule = rule._replace(named=named, lines=tuple(map(tuple, sides)))
    return rule.as_matched()._replace(named=named)


def lead(first: GateList, second: GateList, qubits: int) -> Angle | None:
    """The phase by which the first is ahead for all values of the blanks, if that is all."""
    rule = Rule("", steps_of(first), steps_of(second), False, True, ("",) * qubits, Place(""))
    phase = derive_phase(rule)
    return None if phase is None else (phase + first.phase() - second.phase()).wrapped()


class Scope:
    def __init__(self) -> None:
        self.definitions: dict[str, Definition] = {}
        self.places: dict[str, Place] = {}
        self.labels: dict[str, Label] = {}

    def shape(self, name: str) -> tuple[int, int]:
        """The numbers of its angles and qubits."""
        if name in self.definitions:
            return self.definitions[name][:2]
        if name in library.GATES:
            return library.GATES[name][:2]
        raise InputError(unknown("gate", name, [*self.definitions, *library.GATES]))

    def expand(self, name: str, angles: Sequence[Angle]) -> GateList:
        own = self.labels.get(name)
        return own.expanded(angles) if own else library.as_in_rules(name, angles)

    def declare(self, name: str, definition: Definition, place: Place) -> None:
        """A standard gate may be declared again, as what it is."""
        if name in self.places:
            raise InputError(
                f"the gate {name} is declared at line {self.places[name].line} already"
            )
        limits.require(definition.angles, MOST_ANGLES, "angles of one gate")
        limits.require(definition.qubits, limits.RULE_QUBITS, "qubits of one gate")
        self.places[name] = place
        blanks = [Angle.symbol(blank) for blank in BLANKS[: definition.angles]]
        body = definition.expanded(blanks, self.expand)
        limits.require(len(body), limits.RULE_LOWERED_GATES, f"gates in the expansion of {name}")
        if name not in library.GATES:
            self.definitions[name] = definition
            self.labels[name] = Label(name, definition.qubits, definition.angles, body)
            scales, used = self.labels[name].scales, [body.phase(), *dict(body.rotations())]
            times = (abs(int(c * scales[int(n[1:])])) for each in used for n, c in each.symbols)
            limits.require(
                int(max([0, *times, *scales])), limits.RULE_COEFFICIENT, "times one angle in a gate"
            )
            return
        phase = None
        if definition[:2] == library.GATES[name][:2]:
            phase = lead(library.as_in_rules(name, blanks), body, definition.qubits)
        if phase is None or phase:
            how = "means something else" if phase is None else "has another global phase"
            cause = f"this {name} clashes with the standard gate {name}, which {how}"
            raise InputError(f"{cause}; rename it, or use the standard one with no declaration")

    def use(self, name: str, angles: Sequence[Angle], wires: tuple[int, ...]) -> Use:
        if name in self.labels:
            return Use(self.labels[name], wires, tuple(angles))
        name = library.usual_name(name)
        if name in library.NAMED_ROTATIONS:
            return Use(RZ, wires, ((library.QUARTER * library.NAMED_ROTATIONS[name]).wrapped(),))
        kind = KINDS.get("rz" if name == "p" else name)
        return Use(library.label(name) if kind is None else kind, wires, tuple(angles))
