"""Cirq's circuits. This needs the extra `voqc-rewrite[cirq]`.

Bit 0 stands for all keys in what is kept as it is. A terminal measurement has a bit for each qubit.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import cirq
import numpy as np

from voqc_engine.gates.builder import Builder, Subroutines, if_small, power
from voqc_engine.gates.cost import tally
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    Block,
    Branch,
    Compound,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    Reset,
    bodies,
    fence_qubits,
)
from voqc_engine.ir.functions import SMALL, Function, called, repetitions
from voqc_engine.ir.functions import is_unitary as is_unitary_block
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.meanings import Matrix, State
from voqc_engine.ir.program import Header, Layouts, Program, free_name
from voqc_engine.ir.written import outside_kept
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..pairs import ELSEWHERE, Pair, extra_wires
from . import Stay, unnumbered
from .ands import Ands, as_and
from .devices import Names
from .halfturns import HalfTurns
from .numbers import radians
from .translating import (
    MOST_MATRIX_QUBITS,
    Gate,
    Kept,
    Spelling,
    guard,
    is_unitary,
    keep,
    missing_phase,
    plain_gates,
    spare_names,
    tested_bit,
)

# By class: the gate at exponent 1; the gate with an angle; and the phase beside it, in such angles.
_POWERS = {
    cirq.XPowGate: ("x", "rx", 1),
    cirq.YPowGate: ("y", "ry", 1),
    cirq.ZPowGate: ("z", "p", 0),
    cirq.HPowGate: ("h", None, 0),
    cirq.CZPowGate: ("cz", "cp", 0),
    cirq.CXPowGate: ("cx", None, 0),
    cirq.SwapPowGate: ("swap", None, 0),
    cirq.CCXPowGate: ("ccx", None, 0),
    cirq.CCZPowGate: ("ccz", None, 0),
    cirq.XXPowGate: (None, "rxx", 1),
    cirq.YYPowGate: (None, "ryy", 1),
    cirq.ZZPowGate: (None, "rzz", 1),
}


def _turn(kind: type) -> Callable[[Any], cirq.Gate]:
    return lambda turns: kind(exponent=turns, global_shift=-0.5)


def _u(theta: Any, phi: Any, lam: Any) -> cirq.Gate:
    """Times e^(i theta/2)."""
    return cirq.PhasedXZGate(x_exponent=theta, z_exponent=phi + lam, axis_phase_exponent=0.5 - lam)


_FIXED = {
    **{"h": cirq.H, "x": cirq.X, "y": cirq.Y, "z": cirq.Z, "s": cirq.S, "t": cirq.T},
    **{"sdg": cirq.S**-1, "tdg": cirq.T**-1, "sx": cirq.X**0.5, "sxdg": cirq.X**-0.5},
    **{"cx": cirq.CX, "cz": cirq.CZ, "swap": cirq.SWAP, "iswap": cirq.ISWAP},
}
_TURNED: dict[str, Callable[..., cirq.Gate]] = {
    **{name: _turn(kind) for kind, (_, name, shift) in _POWERS.items() if name and shift},
    "p": lambda turns: cirq.Z**turns,
    "rz": _turn(cirq.ZPowGate),
    "cp": lambda turns: cirq.CZ**turns,
    "u": _u,
}


@lru_cache(maxsize=256)
def _own_gate(gate: Gate) -> cirq.Gate:
    if gate.is_root_of_iswap():
        return cirq.SQRT_ISWAP
    return cirq.MatrixGate(gate.matrix("Cirq"), name=gate.name)


def _known(circuit: Program) -> dict[str, Any]:
    """Turns about Z are powers of Z, unless that would leave symbols in the global phase."""
    has_symbols = outside_kept(circuit.block.gates).phase().symbols
    return {
        name: each for name, each in (_FIXED | _TURNED).items() if name != "p" or not has_symbols
    }


def _lacking(operation: cirq.Operation, parts: list[cirq.Operation]) -> Angle | None:
    """The phase that a decomposition lacks, at arbitrary values of the symbols."""
    names = sorted(cirq.parameter_names(operation))
    values = dict(zip(names, np.random.default_rng(0).uniform(0.1, 0.9, len(names)), strict=True))
    whole, spelt = (cirq.resolve_parameters(cirq.Circuit(x), values) for x in (operation, parts))
    if (
        len(operation.qubits) > MOST_MATRIX_QUBITS
        or _keys(operation)
        or not cirq.has_unitary(whole)
    ):
        return None
    on = operation.qubits
    phase = missing_phase(
        *(c.unitary(on, qubits_that_should_be_present=on) for c in (whole, spelt))
    )
    return None if phase and names else phase


class Bridge:
    def __init__(
        self,
        source: cirq.AbstractCircuit,
        qubits: Sequence[cirq.Qid] | None = None,
        turns: HalfTurns | None = None,
        ands: Ands | None = None,
    ) -> None:
        """With `ands`, a gate may allocate qubits, which come after the others."""
        self.ands, self.has_undone = ands, False
        taken = {str(qubit).rpartition("_")[0] for qubit in source.all_qubits()}
        self.manager = cirq.GreedyQubitManager(free_name("work", taken), maximize_reuse=True)
        self.source, self.turns = source, turns or HalfTurns()
        self.qubits = sorted(source.all_qubits()) if qubits is None else [*qubits]
        for qudit in (each for each in self.qubits if each.dimension != 2):
            raise InputError(f"{qudit} is not a qubit")
        self.wires = {qubit: wire for wire, qubit in enumerate(self.qubits)}
        self.readings: list[cirq.Operation] = []
        self.stays: list[Stay] = []
        self.warnings: dict[str, None] = {}
        self.subroutines, self.read = Subroutines(), dict[int, tuple[object, Block | None, bool]]()
        self.frozen: dict[Function, cirq.FrozenCircuit] = {}
        builder, body = Builder(), self.without_readings()
        self.undone = 1 + sum(len(each.qubits) for each in self.readings)  # the bit for ANDs
        for operation in body if self.qubits else ():
            self.add(builder, operation, self.wires, 0)
        self.body, self.has_phase = builder.finished(), builder.has_phase
        read = [self.wires[qubit] for each in self.readings for qubit in each.qubits]
        self.circuit = self.ended(
            [Measure(wire, bit) for bit, wire in enumerate(read, 1)], len(read) + self.has_undone
        )

    def ended(self, steps: Sequence[Fence | GateList], bits: int) -> Program:
        block = self.body.copy()
        for step in steps:
            block.add(step)
        header = Header.plain(len(self.qubits), bits + 1)
        return Program(header._replace(has_phase=self.has_phase, warnings=(*self.warnings,)), block)

    def slots(self) -> list[tuple[str, int]]:
        """The key and the place of each result of the terminal measurements."""
        return [(str(op.gate.mkey), i) for op in self.readings for i in range(len(op.qubits))]

    def as_recorded(self, slots: list[tuple[str, int]]) -> Program:
        """With each result in the bit for its slot, inverted if it is recorded so."""
        builder = Builder()
        bits = {slot: bit for bit, slot in enumerate(slots, 1)}
        for each in self.readings:
            on = [self.wires[qubit] for qubit in each.qubits]
            if each.gate.confusion_map:
                keep(builder, each.untagged, "measure", on, [0])
                continue
            for place, (wire, is_inverted) in enumerate(
                zip(on, each.gate.full_invert_mask(), strict=True)
            ):
                builder.gate("x" if is_inverted else "id", [wire])
                builder.fence(Measure(wire, bits[str(each.gate.mkey), place]))
                builder.gate("x" if is_inverted else "id", [wire])
        return self.ended([*builder.block.bare().parts()], len(slots))

    def without_readings(self) -> list[cirq.Operation]:
        """Those are the measurements that nothing follows, on their qubits or their key."""
        body, later = list[cirq.Operation](), set[cirq.Qid]()
        keys = Counter(k for op in self.source.all_operations() for k in _keys(op))
        for each in reversed(list(self.source.all_operations())):
            is_last = isinstance(each.gate, cirq.MeasurementGate) and later.isdisjoint(each.qubits)
            is_last = is_last and all(keys[key] == 1 for key in _keys(each))
            (self.readings if is_last else body).append(each)
            later.update(each.qubits)
        self.readings.reverse()
        return body[::-1]

    def power(self, into: Builder, gate: cirq.Gate, on: list[int]) -> bool:
        kind = next((each for each in _POWERS if isinstance(gate, each)), None)
        if not kind or not type(gate).__module__.startswith("cirq."):
            return False
        (whole, name, shift), angle = _POWERS[kind], self.turns.angle(gate.exponent)
        if whole and angle.eighths() == 4:
            into.gate(whole, on)
        elif name:
            into.gate(name, on, [angle])
            into.block.gates.add_phase(angle * shift / 2)
        else:
            return False
        into.block.gates.add_phase(angle * Fraction(gate.global_shift))
        return True

    def alone(self, operation: cirq.Operation, depth: int) -> Block | None:
        """Its sure gates, on wires 0, 1, ..."""
        inner = Builder()
        self.add(inner, operation, {qubit: i for i, qubit in enumerate(operation.qubits)}, depth)
        return inner.sure_gates()

    def controlled(self, into: Builder, gate: cirq.Gate, on: list[int], depth: int) -> bool:
        if not isinstance(gate, cirq.ControlledGate):
            return False
        count, cases = gate.num_controls(), list(islice(gate.control_values.expand(), 2))
        targets = cirq.LineQubit.range(len(on) - count)
        if len(cases) != 1 or (gates := self.alone(gate.sub_gate.on(*targets), depth)) is None:
            return False
        into.controlled(gates, on[count:], list(zip(on, map(bool, cases[0]), strict=False)))
        return True

    def allocating(self, into: Builder, operation: cirq.Operation, depth: int) -> bool:
        """Add a gate whose parts take further qubits, which it leaves as it found them."""
        context = cirq.DecompositionContext(cirq.SimpleQubitManager())
        try:
            parts = cirq.decompose_once(operation, None, context=context) or []
        except Exception:  # the usual way then says what stays
            return False
        more = sorted({qubit for part in parts for qubit in part.qubits} - {*operation.qubits})
        kinds = cirq.ops.CleanQubit, cirq.ops.BorrowableQubit
        if not (more and all(isinstance(each, kinds) and each.dimension == 2 for each in more)):
            return False
        places = dict(zip(more, self.manager.qalloc(len(more)), strict=True))
        for qubit in (each for each in places.values() if each not in self.wires):
            self.wires[qubit] = len(self.qubits)
            self.qubits.append(qubit)
        into.add_lacking_phase(None)
        for part in parts:
            self.add(into, part.transform_qubits(lambda q: places.get(q, q)), self.wires, depth)
        self.manager.qfree(places.values())
        return True

    def decomposed(
        self, into: Builder, operation: cirq.Operation, wires: dict[cirq.Qid, int], depth: int
    ) -> bool:
        if self.ands and wires is self.wires and self.allocating(into, operation, depth):
            return True
        try:
            parts = cirq.decompose_once(operation, None)
            if parts is None and isinstance(operation.gate, cirq.MatrixGate):
                parts = [
                    *cirq.quantum_shannon_decomposition(
                        [*operation.qubits], cirq.unitary(operation)
                    )
                ]
            if parts is None:
                return False
            if any(set(part.qubits) - set(operation.qubits) for part in parts):
                cause = "allocates qubits, so its own decomposition is neither used nor counted"
                self.warnings[f"warning: {_name(operation)[:80]} {cause}"] = None
                return False
            if not isinstance(operation, cirq.CircuitOperation):
                into.add_lacking_phase(_lacking(operation, parts))
        except Exception:  # a mismatch, or a loop that runs until a measurement says so
            return False
        for part in parts:
            self.add(into, part, wires, depth)
        return True

    def subcircuit(
        self, into: Builder, operation: Any, wires: dict[cirq.Qid, int], depth: int
    ) -> bool:
        """A circuit of gates is read once, however often it stands there or is repeated."""
        if not (
            isinstance(operation, cirq.CircuitOperation) and isinstance(operation.repetitions, int)
        ):
            return False
        if (
            operation.repeat_until
            or _keys(operation)
            or not operation.qubits
            or operation.param_resolver
        ):
            return False
        inner, qubits = operation.circuit, sorted(operation.circuit.all_qubits())
        if id(inner) not in self.read:
            own, stays = Builder(), len(self.stays)
            for each in inner.all_operations():
                self.add(own, each, {qubit: n for n, qubit in enumerate(qubits)}, depth)
            body = self.subroutines.call(own.finished(), len(qubits), "subcircuit")
            self.read[id(inner)] = inner, body if is_unitary_block(body) else None, own.has_phase
            del self.stays[stays:]
        _, found, has_phase = self.read[id(inner)]
        if found is not None:
            on = [wires[operation.qubit_map.get(qubit, qubit)] for qubit in qubits]
            into.place(
                power(found, operation.repetitions) if operation.repetitions != 1 else found, on
            )
            into.has_phase &= has_phase
        return found is not None

    def add(
        self, into: Builder, operation: cirq.Operation, wires: dict[cirq.Qid, int], depth: int
    ) -> None:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of gate definitions")
        gate, on = operation.gate, [wires[qubit] for qubit in operation.qubits]
        is_measured = isinstance(gate, cirq.MeasurementGate)
        is_local = is_measured or isinstance(gate, cirq.WaitGate)
        if operation.tags or is_local:
            self.keep(into, operation, on, "it has a tag", is_local)
        elif isinstance(operation, cirq.ClassicallyControlledOperation):
            inner, tests = Builder(), tuple(operation.classical_controls)
            self.add(inner, operation.without_classical_controls(), dict(wires), depth + 1)
            if not (body := if_small(inner.block)).is_gates:
                keep(into, operation, "if", on, [0])
            else:
                guard(into, body, tests, str(sorted(map(repr, tests))), [0])
        elif isinstance(gate, cirq.ResetChannel):
            into.fence(Reset(*on))
        elif isinstance(gate, cirq.GlobalPhaseGate) and not cirq.is_parameterized(gate):
            into.block.gates.add_phase(radians(np.angle(gate.coefficient)))
        elif self.ands and wires is self.wires and (found := as_and(gate)):
            self.ands.add(into, on, *found, self.undone)
            self.has_undone |= found[1] and self.ands.measures
        elif gate == cirq.CSWAP:
            into.gate("cswap", on)
        elif not (
            isinstance(gate, cirq.IdentityGate)
            or self.power(into, gate, on)
            or self.subcircuit(into, operation, wires, depth + 1)
            or self.by_structure(into, gate, on, depth + 1)
            or self.controlled(into, gate, on, depth + 1)
            or self.decomposed(into, operation, wires, depth + 1)
            or self.by_matrix(into, operation, wires, depth + 1)
        ):
            self.keep(into, operation, on, "it cannot be expanded")

    def keep(
        self,
        into: Builder,
        operation: cirq.Operation,
        on: list[int],
        why: str,
        is_local: bool = False,
    ) -> None:
        gate, has_keys = operation.gate, bool(_keys(operation))
        keep(into, operation, _name(operation), on, [0] * has_keys, is_local)
        is_gate = cirq.has_unitary(operation) or cirq.is_parameterized(operation)
        if on and is_gate and not (is_local or has_keys or isinstance(gate, cirq.IdentityGate)):
            names = [name for name, each in _FIXED.items() if each == gate]
            names += [
                name for kind, (_, name, _) in _POWERS.items() if name and isinstance(gate, kind)
            ]
            self.stays.append(Stay(str(operation), next(iter(names), None), why))

    def definition(self, gate: cirq.Gate, depth: int) -> GateList | None:
        """Cirq's own gates for a matrix or a controlled gate, whose first qubit is the highest."""
        inner, qubits = Builder(), cirq.LineQubit.range(cirq.num_qubits(gate))
        wires = {qubit: len(qubits) - 1 - qubit.x for qubit in qubits}
        is_done = self.controlled(inner, gate, [*wires.values()], depth)
        is_done = is_done or self.decomposed(inner, gate.on(*qubits), wires, depth)
        return plain_gates(if_small(inner.block) if is_done else None)

    def by_structure(self, into: Builder, gate: cirq.Gate, on: list[int], depth: int) -> bool:
        """Add a matrix or a state. A gate on two qubits under one control may be one too."""
        is_pair = isinstance(gate, cirq.ControlledGate) and len(on) == 3 == gate.num_controls() + 2
        is_pair = is_pair and gate.sub_gate not in (cirq.CX, cirq.CZ, cirq.SWAP)
        if isinstance(gate, cirq.StatePreparationChannel):
            for wire in on:
                into.fence(Reset(wire))
            into.fence(
                Compound(
                    "state",
                    (*on[::-1],),
                    State(gate.state / np.linalg.norm(gate.state), lambda: None),
                )
            )
            return True
        if not (isinstance(gate, cirq.MatrixGate) or (is_pair and cirq.has_unitary(gate))):
            return False
        if is_read := is_unitary(entries := cirq.unitary(gate).astype(complex)):
            matrix = Matrix(entries, partial(self.definition, gate, depth), is_pair)
            into.fence(Compound("unitary", (*on[::-1],), matrix))
        return is_read

    def by_matrix(
        self, into: Builder, operation: cirq.Operation, wires: dict[cirq.Qid, int], depth: int
    ) -> bool:
        is_new = not isinstance(operation.gate, cirq.MatrixGate)
        if not (
            is_new
            and 0 < len(operation.qubits) <= MOST_MATRIX_QUBITS
            and cirq.has_unitary(operation)
        ):
            return False
        matrix = cirq.MatrixGate(cirq.unitary(operation))
        on = [wires[qubit] for qubit in operation.qubits]
        return self.by_structure(into, matrix, on, depth) or self.decomposed(
            into, matrix.on(*operation.qubits), wires, depth
        )

    def operation(self, gate: Gate, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
        values = map(self.turns.value, gate.angles)
        if not gate.own:
            made = _TURNED[gate.name](*values) if gate.angles else _FIXED[gate.name]
        else:
            made = _own_gate(gate._replace(wires=tuple(range(len(gate.wires)))))
        return made.on(*(qubits[wire] for wire in gate.wires))

    def repeated(self, circuit: Program, step: Fence, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
        """A call or a loop, as an operation that holds a circuit."""
        if not (function := called(step)):
            inner = cirq.FrozenCircuit(
                self.operations(circuit.with_block(bodies(step)[0]), qubits, False)
            )
            return cirq.CircuitOperation(
                inner, repetitions=step.times if isinstance(step, Loop) else repetitions(step)
            )
        own = cirq.LineQubit.range(function.body.num_qubits)
        if function not in self.frozen:
            self.frozen[function] = cirq.FrozenCircuit(self.operations(function.body, own, False))
        places = zip(own, (qubits[wire] for wire in fence_qubits(step)), strict=True)
        used = self.frozen[function].all_qubits()
        return cirq.CircuitOperation(
            self.frozen[function], qubit_map={a: b for a, b in places if a in used}
        )

    def operations(
        self, circuit: Program, qubits: Sequence[cirq.Qid], is_main: bool = True
    ) -> Iterator[cirq.Operation]:
        spelling, read = Spelling(_known(circuit), circuit.header.named), {}
        taken = {*map(str, cirq.measurement_keys_touched(self.source))}
        added = range(self.undone, circuit.num_bits)
        keys = {bit: free_name(f"outcome{n}", taken) for n, bit in enumerate(added)}
        is_short = sum(tally(circuit.block)[:5]) <= SMALL
        for step in spelling(circuit.block.unrolled() if is_short else circuit.block):
            if isinstance(step, Gate):
                spelling.phases += (
                    [step.angles[0] / -2] if step.name == "u" and not step.own else []
                )
                yield self.operation(step, qubits)
            elif isinstance(step, Loop) or repetitions(step) or called(step):
                yield self.repeated(circuit, step, qubits)
            elif isinstance(step, Measure) and step.bit in keys:
                yield cirq.measure(qubits[step.qubit], key=keys[step.bit])
            elif isinstance(step, Measure):
                read[step.bit] = qubits[step.qubit]
            elif isinstance(step, Branch):
                if (key := keys.get(tested_bit(step))) is None:
                    raise InputError("a rule has put gates under a terminal measurement of Cirq's")
                for gate in spelling.gates(step.then):
                    yield self.operation(gate, qubits).with_classical_controls(key)
            elif isinstance(step, Reset):
                yield cirq.reset(qubits[step.qubit])
            elif isinstance(step, Control) and isinstance(step.payload, tuple):
                for gate in spelling.gates(step.arms[0]):
                    yield self.operation(gate, qubits).with_classical_controls(*step.payload)
            elif isinstance(step, Opaque) and isinstance(step.payload, Kept):
                kept = step.payload.operation
                yield kept.with_qubits(*[qubits[wire] for wire in step.qubits[: len(kept.qubits)]])
        if (phase := spelling.phase) and not phase.symbols:  # Cirq cannot draw a symbolic one
            yield cirq.global_phase_operation(1j ** (2 * self.turns.value(phase)))
        places = iter([read[bit] for bit in sorted(read)])
        for each in self.readings if is_main else ():
            yield each.with_qubits(*islice(places, len(each.qubits)))

    def export(
        self, circuit: Program, layouts: Layouts | None, names: Names
    ) -> cirq.AbstractCircuit:
        if not self.qubits:
            return self.source.copy() if isinstance(self.source, cirq.Circuit) else self.source
        is_routed = circuit.header.device is not None
        qubits = device_qubits(circuit.num_qubits, names) if is_routed else self.qubits
        qubits = [*qubits, *map(cirq.NamedQubit, spare_names(circuit, {*map(str, qubits)}))]
        steps = list(self.operations(circuit, qubits))
        used = {qubit for each in steps for qubit in each.qubits}
        held = [qubits[place] for place in layouts[1]] if layouts else qubits
        result = cirq.Circuit([cirq.I(qubit) for qubit in held if qubit not in used], steps)
        result = result.with_tags(*tags) if (tags := getattr(self.source, "tags", ())) else result
        return result.freeze() if isinstance(self.source, cirq.FrozenCircuit) else result


def device_qubits(size: int, names: Names) -> list[cirq.Qid]:
    own = names if all(isinstance(each, cirq.Qid) for each in names.values()) else {}
    return [own.get(place, other) for place, other in enumerate(cirq.LineQubit.range(size))]


def paired(first: cirq.AbstractCircuit, second: cirq.AbstractCircuit) -> Pair:
    qubits, turns = sorted(first.all_qubits() | second.all_qubits()), HalfTurns()
    mine, theirs = (Bridge(each, qubits, turns) for each in (first, second))
    slots = sorted({*mine.slots(), *theirs.slots()})
    sides = first.all_qubits(), second.all_qubits()
    is_moved = all(sides) and {*map(type, sides[0])}.isdisjoint(map(type, sides[1]))
    pair = mine.as_recorded(slots), theirs.as_recorded(slots)
    return Pair(*pair, qubits, caveat=ELSEWHERE * is_moved, extra=extra_wires(qubits, *sides))


def numbered(source: cirq.AbstractCircuit, _: object) -> Program:
    if not all(isinstance(each, cirq.LineQubit) and each.x >= 0 for each in source.all_qubits()):
        raise unnumbered("qubits other than LineQubits")
    if any(map(_keys, source.all_operations())):
        raise unnumbered("the keys of measurements")
    size = max((each.x + 1 for each in source.all_qubits()), default=0)
    limits.require(size, limits.QUBITS, "qubits")
    bridge = Bridge(source, cirq.LineQubit.range(size), HalfTurns(in_radians=True))
    return bridge.ended([], -1)


def _keys(operation: cirq.Operation) -> frozenset[cirq.MeasurementKey]:
    return cirq.measurement_keys_touched(operation)


def _name(operation: cirq.Operation) -> str:
    """Its gate's text, unless that is only an address."""
    shown = operation.untagged if operation.gate is None else operation.gate
    return type(shown).__name__ if re.search(" at 0x|\n", text := str(shown)) else text
