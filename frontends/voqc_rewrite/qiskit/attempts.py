"""Our run for a Qiskit target: in which gates, with what left as it is, and which way is best."""

import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

from qiskit.circuit import CircuitInstruction, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import RXGate, RYGate, RZGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, TransformationPass, TranspilerError
from qiskit.transpiler.passes.utils import control_flow

from voqc_engine.gates.cost import counts
from voqc_engine.ir.device import Device
from voqc_engine.ir.program import Program
from voqc_engine.passes.expansion import expanded
from voqc_engine.support.errors import InputError

from ..choices import Choices
from ..job import Job
from ..sdks import exported
from . import usual
from .evolutions import with_terms_ordered
from .exporting import Bridge
from .importing import Handling
from .scores import Score
from .targets import gate_sets_of, gates_of, is_discrete, is_plain, living, on_any_qubits

_ROUTING_ALONE, _QUICK, _TINY = "route.yaml", "quick.yaml", "tiny.yaml"
TINY_QUBITS, TINY_PAIRS = 4, 24


class Refusal(TranspilerError):
    """Our stages found that the circuit cannot be fitted to the target."""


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

    def __init__(
        self,
        config: PassManagerConfig,
        device: Device | None,
        least: float,
        is_thorough: bool,
        cost: str | None,
    ) -> None:
        self.cost, self.latest = cost, list[Bridge]()
        self.config, self.target, self.least = config, config.target, least
        self.names = frozenset(() if self.target is None else self.target.operation_names)
        self.gate_sets, self.device, self.is_thorough = (
            gate_sets_of(self.target),
            device,
            is_thorough,
        )
        self.is_plain = len(self.gate_sets) == 1 and is_plain(self.target, self.gate_sets[0])
        self.jobs: dict[Choices, Job] = {}
        self.handlings: dict[str, Handling] = {}
        self.is_discrete = is_discrete(self.target)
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

    def is_tiny(self, circuit: Program) -> bool:
        """T gates are worth a long search in any circuit."""
        if circuit.num_qubits > TINY_QUBITS or self.is_discrete:
            return False
        return counts(expanded(circuit).block, with_depth=False)["cx"] <= TINY_PAIRS

    def job(self, choices: Choices) -> Job:
        """The circuits of a list share it, unless each has a layout."""
        if choices.layout is not None:
            return Job(choices, advises=False).with_settings(trusts_start=True)
        if (key := choices._replace(coupling=choices.coupling is None)) not in self.jobs:
            self.jobs[key] = Job(choices, advises=False).with_settings(trusts_start=True)
        return self.jobs[key]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"jobs": {}, "latest": []}

    def keeping(self, basis: str) -> Handling:
        """How to read a circuit so that the target's gates beyond this gate set are kept."""
        if basis not in self.handlings:
            keeps = partial(self.is_further, gates_of(basis))
            is_zero = self.config.qubits_initially_zero
            self.handlings[basis] = Handling(
                keeps, self.anywhere, self.least, not self.is_discrete, is_zero
            )
        return self.handlings[basis]

    def is_further(self, own: Collection[str], step: CircuitInstruction) -> bool:
        is_usual = step.is_standard_gate() and (len(step.qubits) < 2 or step.name in own)
        return (step.label is not None or not is_usual) and self.runs(step)

    def imported(self, circuit: QuantumCircuit, handling: Handling) -> Bridge:
        """The latest is kept, as a circuit is looked at before it is optimized."""
        if not any(each.source is circuit and each.handling is handling for each in self.latest):
            self.latest = [Bridge(circuit, handling=handling)]
        return self.latest[0]

    def one(
        self, circuit: QuantumCircuit, choices: Choices, handling: Handling
    ) -> tuple[QuantumCircuit, bool]:
        """Optimize once, and say whether any unlabelled operation had to stay as it was."""
        bridge = self.imported(circuit, handling)
        if choices.schedule not in (_ROUTING_ALONE, _QUICK) and self.is_tiny(bridge.circuit):
            choices = choices._replace(schedule=_TINY)
        job = self.job(choices)
        result = exported(bridge, job, *job.run(bridge.circuit, None))
        is_easy = "u" in self.names or ("sx" in self.names and not circuit.num_parameters)
        if choices.basis == "u" and "rz" in self.names and not is_easy:
            result = usual.rerun(PassManager(_Euler(self.names)), result)
        return result, bridge.has_kept

    def all(self, circuit: QuantumCircuit, choices: Choices) -> Iterator[QuantumCircuit]:
        """In each gate set, with the target's further gates kept and with those taken apart."""
        is_thorough = self.is_thorough and circuit.num_qubits > TINY_QUBITS
        is_brief = self.is_plain and not (is_thorough or circuit.num_parameters)
        for basis in ["u"] if is_brief else self.gate_sets:  # Qiskit's translation is the quicker
            counts_cx = basis == "nam" and choices.coupling is None  # on a device, it does anyway
            cost = "t" if self.is_discrete else "cx" if counts_cx else None
            chosen = choices._replace(basis=basis, cost=self.cost or cost)
            kept = self.keeping(basis)
            result, has_kept = self.one(circuit, chosen, kept)
            yield result
            if has_kept:
                yield self.one(circuit, chosen, kept._replace(keeps=self.is_labelled))[0]

    def scored(self, circuit: QuantumCircuit, is_placed: bool) -> tuple[Score, QuantumCircuit]:
        """A placed circuit is also kept off a dead gate whose edge has another that works."""
        target = self.target if is_placed else on_any_qubits(self.target)
        device = self.device if is_placed else None
        score = Score(usual.translated(circuit, target, self.config), target, device)
        if score.dead:
            circuit = usual.translated(circuit, living(target), self.config)
            score = Score(circuit, target, device)
        return score, circuit

    def best(self, source: QuantumCircuit, schedule: str, **options: Any) -> QuantumCircuit:
        """The best attempt that the target can run. With no device, the source is one too."""
        source, is_placed = usual.synthesized(source, self.config), "coupling" in options
        source = with_terms_ordered(source, schedule, self.config.seed_transpiler or 0)
        choices = Choices(schedule, seed=self.config.seed_transpiler or 0, **options)
        try:
            results = [*self.all(source, choices), *([] if is_placed else [source])]
            if len(results) == 1 and self.is_plain:
                return results[0]
            found = []
            for result in results:
                try:
                    found.append(self.scored(result, is_placed))
                except BaseException as error:
                    if not usual.is_failure(error):
                        raise
            if found or not is_placed:
                return min(
                    found, key=lambda each: each[0].ranked(self.cost), default=(None, source)
                )[1]
            # The target's gates are not universal, so the circuit's own must stay.
            whole = Handling(lambda step: len(step.qubits) < 3 or self.runs(step), self.anywhere)
            return self.one(source, choices._replace(schedule=_ROUTING_ALONE), whole)[0]
        except InputError as error:
            raise Refusal(f"voqc-rewrite: {error}") from error
