"""Plugins for Qiskit's init, layout and routing stages, and the `transpile` that uses them all."""

import inspect
from typing import Any

import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    AnalysisPass,
    Layout,
    PassManager,
    PassManagerConfig,
    Target,
    TransformationPass,
    TranspilerError,
)
from qiskit.transpiler.passes import RemoveIdentityEquivalent, SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from voqc_engine.circuit.device import Device
from voqc_engine.support.errors import InputError

from ..job import Choices, Job
from ..sdks import optimized
from .exporting import Bridge
from .targets import Score, device_of, gate_set_of, is_discrete

_NAME = "voqc_rewrite"
_ROUTED = "voqc_rewrite_routed"  # the property that holds the layout stage's circuit
_SCHEDULES = "route.yaml", "quick.yaml", "default.yaml", "default.yaml"  # by optimization level


class _Setup:
    """What the passes need of a configuration. It can be pickled, for Qiskit's worker processes."""

    def __init__(self, config: PassManagerConfig, level: int | None) -> None:
        self.device: Device | None = device_of(config.target, config.coupling_map)
        self.basis, self.seed = gate_set_of(config.target), config.seed_transpiler or 0
        self.cost = "t" if is_discrete(config.target) else "cx" if self.basis == "nam" else None
        self.level = 2 if level is None else level
        self.routes = config.routing_method in (None, "default", _NAME)

    def run(self, dag: DAGCircuit, level: int, **options: Any) -> QuantumCircuit:
        choices = Choices(_SCHEDULES[level], self.cost, self.seed, basis=self.basis, **options)
        try:
            return optimized(Bridge(dag_to_circuit(dag)), Job(choices), None)[0]
        except InputError as error:
            raise TranspilerError(f"voqc-rewrite: {error}") from error


class _Optimize(TransformationPass):
    def __init__(self, setup: _Setup) -> None:
        super().__init__()
        self.setup = setup

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return circuit_to_dag(self.setup.run(dag, self.setup.level))


class _ChooseLayout(AnalysisPass):
    """A layout is judged by routing from it. That circuit is kept, unless another router is due."""

    def __init__(self, setup: _Setup) -> None:
        super().__init__()
        self.setup = setup

    def run(self, dag: DAGCircuit) -> None:
        setup, given = self.setup, self.property_set["layout"]
        if given and not setup.routes:
            return
        places = [given[qubit] for qubit in dag.qubits] if given else None
        routed = setup.run(dag, setup.level * setup.routes, coupling=setup.device, layout=places)
        starts = routed.layout.initial_index_layout(filter_ancillas=True) if dag.qubits else []
        if not given:
            self.property_set["layout"] = Layout(dict(zip(dag.qubits, starts, strict=True)))
            for register in dag.qregs.values():
                self.property_set["layout"].add_register(register)
        self.property_set[_ROUTED] = routed if setup.routes and dag.qubits else None


class _Route(TransformationPass):
    """On the device's qubits. It takes the layout stage's circuit if there is one."""

    def __init__(self, setup: _Setup, is_routing_stage: bool) -> None:
        super().__init__()
        self.setup, self.is_routing_stage = setup, is_routing_stage

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        setup, routed = self.setup, self.property_set[_ROUTED]
        if (routed is None) != self.is_routing_stage or not dag.qubits:
            return dag
        if routed is None:
            places = range(dag.num_qubits())
            routed = setup.run(dag, setup.level, coupling=setup.device, layout=places)
        moves = Layout(dict(zip(routed.qubits, routed.layout.routing_permutation(), strict=True)))
        earlier = self.property_set["final_layout"]
        self.property_set["final_layout"] = earlier.compose(moves, dag.qubits) if earlier else moves
        return circuit_to_dag(routed)


class InitPlugin(PassManagerStagePlugin):
    """Optimizes before the layout. Before ours it waits, as that routes several versions."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config, setup = pass_manager_config, _Setup(pass_manager_config, optimization_level)
        if config.layout_method == _NAME and setup.device and setup.routes:
            trifles = RemoveIdentityEquivalent(  # as Qiskit's own stage does
                approximation_degree=config.approximation_degree, target=config.target
            )
            return PassManager([trifles] if setup.level > 1 else [])
        usual = PassManagerStagePluginManager().get_passmanager_stage(
            "init", "default", config, setup.level
        )
        ours = PassManager([_Optimize(setup)] if setup.level else [])
        return ours if usual is None else ours + usual


class LayoutPlugin(PassManagerStagePlugin):
    """Chooses the layout, and with it the route, as Qiskit's `sabre` does."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config, setup = pass_manager_config, _Setup(pass_manager_config, optimization_level)
        if setup.device is None:
            plugins = PassManagerStagePluginManager()
            return plugins.get_passmanager_stage("layout", "trivial", config, setup.level)
        stage = PassManager([SetLayout(config.initial_layout), _ChooseLayout(setup)])
        stage += generate_embed_passmanager(_whole(config))
        stage.append(_Route(setup, is_routing_stage=False))
        return stage


def _whole(config: PassManagerConfig) -> Any:
    return config.coupling_map if config.target is None else config.target


class RoutingPlugin(PassManagerStagePlugin):
    """Routes from any layout, and optimizes on the device."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        setup = _Setup(pass_manager_config, optimization_level)
        return PassManager([_Route(setup, is_routing_stage=True)] if setup.device else [])


def _target(options: dict[str, Any]) -> Target | None:
    """If nothing overrides it, so that its error rates hold."""
    backend = options.get("backend")
    is_overridden = any(options.get(key) is not None for key in ("basis_gates", "coupling_map"))
    if options.get("target") is not None or backend is None or is_overridden:
        return options.get("target")
    return backend if isinstance(backend, Target) else backend.target


def transpile(circuits: Any, backend: Any = None, *arguments: Any, **options: Any) -> Any:
    """`qiskit.transpile`, with our stages wherever no method is named, at level 3 unless given.

    Qiskit's own stages run too. Their result is given if it is the more likely to succeed.
    """
    given = inspect.signature(qiskit.transpile).bind(circuits, backend, *arguments, **options)
    options = {key: value for key, value in given.arguments.items() if value is not None}
    sources = circuits if isinstance(circuits, list) else [circuits]
    options = {"optimization_level": 3, **options, "circuits": sources}
    usual = qiskit.transpile(**{**options, "callback": None})
    target = _target(options)
    scores = [Score.of(each, target) for each in usual]
    stages = dict.fromkeys(("init_method", "layout_method", "routing_method"), _NAME)
    try:
        ours = qiskit.transpile(**stages | options)
    except TranspilerError:
        if any(score.dead for score in scores):
            raise
        ours = usual
    results = [
        mine if _is_better(mine, score, target) else theirs
        for mine, theirs, score in zip(ours, usual, scores, strict=True)
    ]
    return results if isinstance(circuits, list) else results[0]


def _is_better(circuit: QuantumCircuit, rival: Score, target: Target | None) -> bool:
    """Or as good. T gates count only where there are no other rotations."""
    counts_t = not any(step.is_standard_gate() and step.params for step in circuit.data)
    mine, theirs = (
        (each.dead, round(each.loss, 12), each.t * counts_t, each.pairs, each.size)
        for each in (Score.of(circuit, target), rival)
    )
    return mine <= theirs
