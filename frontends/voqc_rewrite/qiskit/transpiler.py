"""The transpiler pass, and the plugin for the optimization stage."""

from contextlib import suppress

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, WorkflowStatus
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    PassManagerConfig,
    PropertySet,
    TransformationPass,
    TranspilerError,
)
from qiskit.transpiler.passes import GateDirection
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
)

from voqc_engine.ir.device import Device
from voqc_engine.passes.expansion import expanded
from voqc_engine.passes.routing.route import better_parts
from voqc_engine.pipeline.version import lowered
from voqc_engine.steps import RouteOptions

from ..choices import Choices, Path
from ..job import Job
from . import usual
from .exporting import export
from .importing import Handling, Import
from .scores import Score
from .targets import device_of


def _is_special(step: CircuitInstruction) -> bool:
    return step.label is not None or not step.is_standard_gate()


def _optimized(
    circuit: QuantumCircuit, choices: Choices, device: Device | None, is_stage: bool
) -> QuantumCircuit:
    """With a device, the circuit is on its qubits already, and they stay where they are.

    It stays on the good edges, and on any other pairs that it uses. A stage turns cx gates later.
    """
    if not circuit.num_qubits:
        return circuit
    handling = Handling(_is_special if is_stage else None)
    imported, job = Import(circuit, True, handling), Job(choices)
    if device is not None:
        good = [device, *better_parts(device)][-1].edges
        edges = {edge for edge in good if max(edge) < circuit.num_qubits}
        used = lowered(expanded(imported.circuit)).block.pairs()
        edges |= {pair for pair in used if pair[::-1] not in edges}
        routing: RouteOptions = {
            "coupling": Device(edges, circuit.num_qubits, directed=not is_stage),
            "layout": range(circuit.num_qubits),
            "method": "shortest-path",
            "is_placed": True,
        }
        job.settings = job.settings._replace(routing=routing, is_guarded=False, minds_layers=False)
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

    def qiskit_stage(self, circuit: QuantumCircuit) -> tuple[DAGCircuit, PropertySet]:
        """The stage may choose a better layout, so each run has its own copy of the properties."""
        stage = usual.stage("optimization", self.config, self.level).to_flow_controller()
        properties = type(self.property_set)(self.property_set)
        state = PassManagerState(WorkflowStatus(), properties)
        return stage.execute(circuit_to_dag(circuit), state)[0], properties

    def translated(self, circuit: QuantumCircuit, coupling: CouplingMap | None) -> QuantumCircuit:
        config = self.config
        if not (config.target and len(config.target) or config.basis_gates):
            return circuit
        translation = usual.stage("translation", config, self.level)
        turning = PassManager([GateDirection(coupling, config.target)] if coupling else [])
        return translation.run(turning.run(translation.run(circuit)))

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        config, circuit = self.config, dag_to_circuit(dag)
        coupling = config.coupling_map or (config.target and config.target.build_coupling_map())
        choices = Choices(cost="cx", seed=config.seed_transpiler or 0)
        best, properties = self.qiskit_stage(circuit)
        with suppress(TranspilerError):  # the target may have no way to write one of our gates
            ours = _optimized(circuit, choices, device_of(config.target, coupling or None), True)
            rival = self.qiskit_stage(self.translated(ours, coupling))
            mine, theirs = (Score(dag_to_circuit(x), config.target) for x in (rival[0], best))
            best, properties = rival if mine.beats(theirs) else (best, properties)
        self.property_set.update(properties)
        return best


class OptimizationPlugin(PassManagerStagePlugin):
    """`transpile(circuit, backend, optimization_method="voqc_rewrite")`."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        level = 2 if optimization_level is None else optimization_level
        if not level:
            return usual.stage("optimization", pass_manager_config, level)
        return PassManager([_BetterOfBoth(pass_manager_config, level)])
