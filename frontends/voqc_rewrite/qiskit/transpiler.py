"""The transpiler pass, and the plugin for the optimization stage."""

from contextlib import suppress

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, WorkflowStatus
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    PassManagerConfig,
    PropertySet,
    Target,
    TransformationPass,
    TranspilerError,
)
from qiskit.transpiler.passes import GateDirection
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from voqc_engine.circuit.device import Device
from voqc_engine.pipeline.runner import lowered

from ..job import Choices, Job, Path
from .exporting import export
from .importing import Import


def _optimized(
    circuit: QuantumCircuit, choices: Choices, coupling: CouplingMap | None, is_stage: bool
) -> QuantumCircuit:
    """With a coupling map, the circuit is on its qubits already, and they stay where they are.

    It stays on the edges, and on any other pairs that it uses. A stage turns its cx gates later.
    """
    if not circuit.num_qubits:
        return circuit
    imported, job = Import(circuit, is_placed=True, keeps_custom_gates=is_stage), Job(choices)
    if coupling is not None:
        edges = {edge for edge in coupling.get_edges() if max(edge) < circuit.num_qubits}
        used = lowered(imported.circuit).block.pairs()
        edges |= {pair for pair in used if pair[::-1] not in edges}
        device = Device(edges, circuit.num_qubits, directed=not is_stage)
        routing = {
            "coupling": device,
            "layout": range(circuit.num_qubits),
            "method": "shortest-path",
        }
        job.settings = job.settings._replace(routing=routing, is_guarded=False)
    return export(job.run(imported.circuit, job.deadline())[0], imported)


def _two_qubit_gates(circuit: QuantumCircuit) -> int:
    return sum(
        sum(map(_two_qubit_gates, step.operation.blocks))
        if step.is_control_flow()
        else len(step.qubits) == 2 and isinstance(step.operation, Gate)
        for step in circuit.data
    )


class VoqcRewritePass(TransformationPass):
    """Optimize a circuit, giving h, x, cx and z-rotations. Layout and control flow are kept.

    Give `coupling_map` for a circuit that is routed already, to keep each cx on an edge.
    """

    def __init__(
        self,
        *,
        schedule: Path | None = None,
        cost: str | None = None,
        seed: int = 0,
        time: float | None = None,
        basis: Path = "nam",
        coupling_map: CouplingMap | None = None,
        epsilon: float | None = None,
    ) -> None:
        super().__init__()
        self._choices = Choices(schedule, cost, seed, time, basis=basis, epsilon=epsilon)
        self._coupling = coupling_map

    def __call__(
        self, circuit: QuantumCircuit, property_set: PropertySet | None = None
    ) -> QuantumCircuit:
        """Qiskit shows no pass the layout of a circuit that it is given, and would drop it."""
        result = super().__call__(circuit, property_set)
        result._layout = result.layout or circuit.layout
        return result

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return circuit_to_dag(_optimized(dag_to_circuit(dag), self._choices, self._coupling, False))


class _BetterOfBoth(TransformationPass):
    """Run Qiskit's stage alone, and after ours, and keep what has fewer two-qubit gates."""

    def __init__(self, config: PassManagerConfig, level: int) -> None:
        super().__init__()
        self.config, self.level = config, level

    def qiskit_stage(self, circuit: QuantumCircuit) -> tuple[DAGCircuit, PropertySet]:
        """The stage may choose a better layout, so each run has its own copy of the properties."""
        plugins = PassManagerStagePluginManager()
        stage = plugins.get_passmanager_stage("optimization", "default", self.config, self.level)
        properties = type(self.property_set)(self.property_set)
        dag = circuit_to_dag(circuit)
        if stage is not None:
            state = PassManagerState(WorkflowStatus(), properties)
            dag, state = stage.to_flow_controller().execute(dag, state)
        return dag, properties

    def translated(self, circuit: QuantumCircuit, coupling: CouplingMap | None) -> QuantumCircuit:
        config = self.config
        target: Target | None = config.target if config.target and len(config.target) else None
        if target is None and not config.basis_gates:
            return circuit
        translation = generate_translation_passmanager(target, config.basis_gates)
        turning = PassManager([GateDirection(coupling, target)] if coupling else [])
        return translation.run(turning.run(translation.run(circuit)))

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        config, circuit = self.config, dag_to_circuit(dag)
        coupling = config.coupling_map or (config.target and config.target.build_coupling_map())
        choices = Choices(cost="cx", seed=config.seed_transpiler or 0)
        results = [self.qiskit_stage(circuit)]
        with suppress(TranspilerError):  # the target may have no way to write one of our gates
            ours = _optimized(circuit, choices, coupling or None, True)
            results.append(self.qiskit_stage(self.translated(ours, coupling)))
        best, properties = min(results, key=lambda each: _size(dag_to_circuit(each[0])))
        self.property_set.update(properties)
        return best


def _size(circuit: QuantumCircuit) -> tuple[int, int]:
    return _two_qubit_gates(circuit), circuit.size()


class OptimizationPlugin(PassManagerStagePlugin):
    """`transpile(circuit, backend, optimization_method="voqc_rewrite")`."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        level = 2 if optimization_level is None else optimization_level
        return PassManager([_BetterOfBoth(pass_manager_config, level)])
