"""Our run for a Qiskit target: in which gates, with what left as it is, and which way is best."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from qiskit.circuit import CircuitInstruction, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import RXGate, RYGate, RZGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, TransformationPass, TranspilerError
from qiskit.transpiler.passes.utils import control_flow

from voqc_engine.support.errors import InputError

from ..job import Choices, Job
from ..sdks import optimized
from . import usual
from .exporting import Bridge
from .importing import Handling
from .targets import Score, gate_sets_of, gates_of, is_discrete, living, on_any_qubits

_ROUTING_ALONE = "route.yaml"


class _Euler(TransformationPass):
    """Write u gates as rotations. Qiskit takes five gates for each, and finds none in rz and ry."""

    def __init__(self, names: frozenset[str]) -> None:
        super().__init__()
        self.names = names

    @control_flow.trivial_recurse
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        middle, turn = (RYGate, 0.0) if "ry" in self.names else (RXGate, math.pi / 2)
        for node in dag.named_nodes("u"):
            theta, phi, lam = node.params
            if theta != 0 and self.names.isdisjoint({"rx", "ry"}):
                continue
            steps = [(RZGate, lam - turn), (middle, theta), (RZGate, phi + turn)]
            part = DAGCircuit()
            part.add_qubits(node.qargs)
            part.global_phase = (phi + lam) / 2
            for gate, angle in [(RZGate, phi + lam)] if theta == 0 else steps:
                if isinstance(angle, ParameterExpression) or angle:
                    part.apply_operation_back(gate(angle), node.qargs)
            dag.substitute_node_with_dag(node, part)
        return dag


class Attempts:
    """It can be pickled, for Qiskit's worker processes. `least` is that of a `Handling`."""

    def __init__(self, config: PassManagerConfig, least: float) -> None:
        self.config, self.target, self.least = config, config.target, least
        self.names = frozenset(() if self.target is None else self.target.operation_names)
        self.gate_sets = gate_sets_of(self.target)
        self.anywhere = frozenset(
            name
            for name in self.names
            if self.target.qargs_for_operation_name(name) is None or not config.coupling_map
        )

    def runs(self, step: CircuitInstruction) -> bool:
        """Whether the target has it, and our router can bring its qubits together."""
        if not self.names:
            return step.is_standard_gate() and (
                len(step.qubits) < 3 or not self.config.coupling_map
            )
        return step.name in (self.names if len(step.qubits) < 3 else self.anywhere)

    def is_labelled(self, step: CircuitInstruction) -> bool:
        return step.label is not None and self.runs(step)

    def one(
        self, circuit: QuantumCircuit, choices: Choices, handling: Handling
    ) -> tuple[QuantumCircuit, bool]:
        """And whether it left anything as it was, but for a label."""
        bridge = Bridge(circuit, handling=handling)
        result = optimized(bridge, Job(choices), None)[0]
        if choices.basis == "u" and "u" not in self.names and "rz" in self.names:
            result = usual.rerun(PassManager(_Euler(self.names)), result)
        return result, bridge.has_kept

    def all(self, circuit: QuantumCircuit, choices: Choices) -> Iterator[QuantumCircuit]:
        """In each gate set, with the target's further gates kept and with those taken apart."""
        for basis in self.gate_sets:
            cost = "t" if is_discrete(self.target) else "cx" if basis == "nam" else None
            chosen, own = choices._replace(basis=basis, cost=cost), gates_of(basis)

            def is_further(step: CircuitInstruction, own: Collection[str] = own) -> bool:
                is_plain = step.is_standard_gate() and (len(step.qubits) < 2 or step.name in own)
                return self.runs(step) and (step.label is not None or not is_plain)

            kept = Handling(is_further, self.anywhere, self.least, not is_discrete(self.target))
            result, has_kept = self.one(circuit, chosen, kept)
            yield result
            if has_kept:
                yield self.one(circuit, chosen, kept._replace(keeps=self.is_labelled))[0]

    def scored(self, circuit: QuantumCircuit, is_placed: bool) -> tuple[Score, QuantumCircuit]:
        """A placed circuit is also kept off a dead gate whose edge has another that works."""
        target = self.target if is_placed else on_any_qubits(self.target)
        score = Score.of(usual.translated(circuit, target, self.config), target)
        if score.dead:
            circuit = usual.translated(circuit, living(target), self.config)
            score = Score.of(circuit, target)
        return score, circuit

    def best(self, source: QuantumCircuit, schedule: str, **options: Any) -> QuantumCircuit:
        """Of those that the target can run. Without a device the source is among them."""
        source, is_placed = usual.synthesized(source, self.config), "coupling" in options
        choices = Choices(schedule, seed=self.config.seed_transpiler or 0, **options)
        try:
            results = [*self.all(source, choices), *([] if is_placed else [source])]
            found = []
            for result in results:
                try:
                    found.append(self.scored(result, is_placed))
                except BaseException as error:
                    if not usual.is_failure(error):
                        raise
            if found or not is_placed:
                return min(found, key=lambda each: each[0].rank, default=(None, source))[1]
            # The target's gates are not universal, so the circuit's own must stay.
            whole = Handling(lambda step: len(step.qubits) < 3 or self.runs(step), self.anywhere)
            return self.one(source, choices._replace(schedule=_ROUTING_ALONE), whole)[0]
        except InputError as error:
            raise TranspilerError(f"voqc-rewrite: {error}") from error
