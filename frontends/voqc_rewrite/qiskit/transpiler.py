"""The transpiler pass, and the plugin for the optimization stage."""

from contextlib import suppress

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, WorkflowStatus
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    PassManagerConfig,
    PropertySet,
    StagedPassManager,
    Target,
    TransformationPass,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import GateDirection
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from voqc_engine.circuit.device import Device
from voqc_engine.pipeline.runner import lowered
from voqc_engine.routing.route import better_parts

from ..job import Choices, Job, Path
from .exporting import export
from .importing import Import
from .targets import Score, device_of, is_discrete


def _optimized(
    circuit: QuantumCircuit, choices: Choices, device: Device | None, is_stage: bool
) -> QuantumCircuit:
    """With a device, the circuit is on its qubits already, and they stay where they are.

    It stays on the good edges, and on any other pairs that it uses. A stage turns cx gates later.
    """
    if not circuit.num_qubits:
        return circuit
    imported, job = Import(circuit, is_placed=True, keeps_custom_gates=is_stage), Job(choices)
    if device is not None:
        good = [device, *better_parts(device)][-1].edges
        edges = {edge for edge in good if max(edge) < circuit.num_qubits}
        used = lowered(imported.circuit).block.pairs()
        edges |= {pair for pair in used if pair[::-1] not in edges}
        routing = {
            "coupling": Device(edges, circuit.num_qubits, directed=not is_stage),
            "layout": range(circuit.num_qubits),
            "method": "shortest-path",
            "is_placed": True,
        }
        job.settings = job.settings._replace(routing=routing, is_guarded=False)
    return export(job.run(imported.circuit, job.deadline())[0], imported)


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
        device = None if self._coupling is None else Device(self._coupling, directed=True)
        return circuit_to_dag(_optimized(dag_to_circuit(dag), self._choices, device, False))


class _BetterOfBoth(TransformationPass):
    """Run Qiskit's stage alone, and after ours, and keep ours only if it beats the other."""

    def __init__(self, config: PassManagerConfig, level: int) -> None:
        super().__init__()
        self.config, self.level = config, level

    def discrete(self) -> StagedPassManager:
        """Qiskit's stages for a Clifford+T target, which are not its "default" plugins."""
        return generate_preset_pass_manager(
            self.level,
            target=self.config.target,
            approximation_degree=self.config.approximation_degree,
            seed_transpiler=self.config.seed_transpiler,
        )

    def qiskit_stage(self, circuit: QuantumCircuit) -> tuple[DAGCircuit, PropertySet]:
        """The stage may choose a better layout, so each run has its own copy of the properties."""
        if is_discrete(self.config.target):
            stage = self.discrete().optimization
        else:
            stage = PassManagerStagePluginManager().get_passmanager_stage(
                "optimization", "default", self.config, self.level
            )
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
        if is_discrete(target):
            translation = self.discrete().translation
        else:
            translation = generate_translation_passmanager(target, config.basis_gates)
        turning = PassManager([GateDirection(coupling, target)] if coupling else [])
        return translation.run(turning.run(translation.run(circuit)))

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        config, circuit = self.config, dag_to_circuit(dag)
        coupling = config.coupling_map or (config.target and config.target.build_coupling_map())
        choices = Choices(cost="cx", seed=config.seed_transpiler or 0)
        best, properties = self.qiskit_stage(circuit)
        with suppress(TranspilerError):  # the target may have no way to write one of our gates
            ours = _optimized(circuit, choices, device_of(config.target, coupling or None), True)
            rival = self.qiskit_stage(self.translated(ours, coupling))
            mine, theirs = (Score.of(dag_to_circuit(x), config.target) for x in (rival[0], best))
            best, properties = rival if mine.beats(theirs) else (best, properties)
        self.property_set.update(properties)
        return best


class OptimizationPlugin(PassManagerStagePlugin):
    """`transpile(circuit, backend, optimization_method="voqc_rewrite")`."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        level = 2 if optimization_level is None else optimization_level
        return PassManager([_BetterOfBoth(pass_manager_config, level)])
