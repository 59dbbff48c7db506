"""Plugins for Qiskit's init, layout and routing stages."""

import copy
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PassManagerState, WorkflowStatus
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    Layout,
    PassManager,
    PassManagerConfig,
    TransformationPass,
)
from qiskit.transpiler.passes import CheckMap, ElidePermutations, SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from voqc_engine.ir.device import Device

from . import usual
from .attempts import Attempts
from .fitting import Fitting
from .targets import device_of, living

NAME = "voqc_rewrite"
_IS_PLACED = "voqc_rewrite_is_placed"  # the layout stage found that the circuit fits as it is
_ROUTED = "voqc_rewrite_routed"  # the property that holds the layout stage's circuit
_FITS, _IS_CUT_OFF = "voqc_rewrite_fits", "voqc_rewrite_is_cut_off"
_SCHEDULES = "route.yaml", "quick.yaml", "medium.yaml", "default.yaml"  # by optimization level
_LEAST_INFIDELITY = 1e-12  # Qiskit's, at an approximation degree of 1


class _Setup:
    """What the passes need of a configuration. It can be pickled, for Qiskit's worker processes."""

    def __init__(self, config: PassManagerConfig, level: int | None, cost: str | None) -> None:
        self.device: Device | None = device_of(config.target, config.coupling_map)
        self.level = 2 if level is None else level
        self.routes = config.routing_method in (None, "default", NAME)
        degree = 1.0 if config.approximation_degree is None else config.approximation_degree
        drops = config.init_method == NAME and self.level > 1  # as Qiskit's init stage would
        least = drops * max(1 - degree, _LEAST_INFIDELITY)
        self.attempts = Attempts(config, self.device, least, self.level > 2, cost)

    def run(
        self, circuit: QuantumCircuit, optimizes: bool = True, **options: Any
    ) -> QuantumCircuit:
        return self.attempts.best(circuit, _SCHEDULES[self.level * optimizes], **options)


class Request(NamedTuple):
    """What one call of our functions tells the stages that Qiskit makes for it, and they share."""

    cost: str | None
    setups: dict[PassManagerConfig, _Setup]


REQUEST = ContextVar[Request | None]("request", default=None)


def _setup(config: PassManagerConfig, level: int | None) -> _Setup:
    cost, setups = REQUEST.get() or Request(None, {})
    if config not in setups or setups[config].level != level:
        setups[config] = _Setup(config, level, cost)
    return setups[config]


def _circuit(dag: DAGCircuit) -> QuantumCircuit:
    return dag_to_circuit(dag, copy_operations=False)


class _Optimize(TransformationPass):
    def __init__(self, setup: _Setup) -> None:
        super().__init__()
        self.setup = setup

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return circuit_to_dag(self.setup.run(_circuit(dag)), copy_operations=False)


class _ChooseLayout(TransformationPass):
    """A layout is judged by routing from it. That circuit is kept, unless another router is due.

    A circuit that fits and gains little is only placed, after Qiskit's own init stage.
    """

    def __init__(self, setup: _Setup) -> None:
        super().__init__()
        self.setup = setup

    def set_layout(self, dag: DAGCircuit, places: Sequence[int]) -> None:
        if not self.property_set["layout"]:
            self.property_set["layout"] = Layout(dict(zip(dag.qubits, places, strict=True)))
            for register in dag.qregs.values():
                self.property_set["layout"].add_register(register)

    def unless(self, gains: Callable[[Fitting], bool], fitting: Fitting) -> DAGCircuit | None:
        """The circuit only placed. None if it gains, or if Qiskit's passes fail on it as it is."""
        try:
            return None if gains(fitting) else self.only_placed(fitting)
        except BaseException as error:
            if not usual.is_failure(error):
                raise
            return None

    def only_placed(self, fitting: Fitting) -> DAGCircuit | None:
        """None if Qiskit's stage has made other qubits meet."""
        setup, properties = self.setup, type(self.property_set)(self.property_set)
        properties.pop("layout", None)  # which Qiskit would set only after that stage
        init = usual.stage("init", setup.attempts.config, setup.level).to_flow_controller()
        state = PassManagerState(WorkflowStatus(), properties)
        dag, _ = init.execute(circuit_to_dag(fitting.source), state)
        own = CouplingMap([*fitting.pairs] or None)
        for qubit in range(own.size(), dag.num_qubits()):
            own.add_physical_qubit(qubit)
        (check := CheckMap(own, _FITS)).run(dag)
        is_narrow = all(node.is_control_flow() for node in dag.multi_qubit_ops())
        if not (is_narrow and check.property_set[_FITS]):
            return None
        self.property_set.update(properties | {_IS_PLACED: True})
        self.set_layout(dag, fitting.layout or ())
        return dag

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        setup, given = self.setup, self.property_set["layout"]
        if given and not setup.routes:
            return dag
        circuit, places = _circuit(dag), [given[qubit] for qubit in dag.qubits] if given else None
        may_stay = setup.routes and dag.qubits and not setup.attempts.is_discrete
        fitting = Fitting(setup.attempts, circuit, places, setup.level) if may_stay else None
        fitting = fitting if fitting and fitting.layout is not None else None
        is_hasty = setup.level < 3 and setup.attempts.is_plain and not setup.attempts.cost
        if fitting and is_hasty and (placed := self.unless(Fitting.can_gain, fitting)) is not None:
            return placed
        routed = setup.run(circuit, setup.routes, coupling=setup.device, layout=places)
        is_beaten = partial(Fitting.is_beaten_by, routed=routed)
        if fitting and (placed := self.unless(is_beaten, fitting)) is not None:
            return placed
        starts = routed.layout.initial_index_layout(filter_ancillas=True) if dag.qubits else []
        self.set_layout(dag, starts)
        self.property_set[_ROUTED] = routed if setup.routes and dag.qubits else None
        return dag


class _Route(TransformationPass):
    """On the device's qubits. It takes the layout stage's circuit if there is one."""

    def __init__(self, setup: _Setup, is_routing_stage: bool) -> None:
        super().__init__()
        self.setup, self.is_routing_stage = setup, is_routing_stage

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        setup, routed = self.setup, self.property_set[_ROUTED]
        if (
            (routed is None) != self.is_routing_stage
            or not dag.qubits
            or self.property_set[_IS_PLACED]
        ):
            return dag
        if routed is None:
            places = range(dag.num_qubits())
            routed = setup.run(_circuit(dag), coupling=setup.device, layout=places)
        moves = Layout(dict(zip(routed.qubits, routed.layout.routing_permutation(), strict=True)))
        earlier = self.property_set["final_layout"]
        self.property_set["final_layout"] = earlier.compose(moves, dag.qubits) if earlier else moves
        return circuit_to_dag(routed, copy_operations=False)


class _CheckReach(AnalysisPass):
    """Whether the qubits in use lie in several parts of the device, once its dead
    edges are gone.
    """

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.islands = [set(each) for each in device.islands]

    def run(self, dag: DAGCircuit) -> None:
        idle = set(dag.idle_wires())
        used = {place for place, qubit in enumerate(dag.qubits) if qubit not in idle}
        self.property_set[_IS_CUT_OFF] = not any(used <= each for each in self.islands)


def _routing_alone(config: PassManagerConfig, device: Device) -> PassManager:
    """Level 0 changes no gate, so this is Qiskit's router. It goes round dead edges if it can."""
    around = copy.copy(config)
    around.target = living(config.target)
    if around.target is config.target:
        return usual.stage("routing", config, 0)
    around.coupling_map = around.target.build_coupling_map()
    detour = usual.stage("routing", around, 0).to_flow_controller()
    direct = usual.stage("routing", config, 0).to_flow_controller()
    return PassManager(
        [
            CheckMap(config.target, _FITS),
            _CheckReach(device),
            ConditionalController(detour, lambda found: not (found[_FITS] or found[_IS_CUT_OFF])),
            direct,
        ]
    )


class InitPlugin(PassManagerStagePlugin):
    """Optimizes before the layout. Before ours it waits, as that routes several versions."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config, setup = pass_manager_config, _setup(pass_manager_config, optimization_level)
        if setup.level and config.layout_method == NAME and setup.device and setup.routes:
            return PassManager()
        may_move = config.routing_method != "none"
        ours = PassManager([ElidePermutations()] if setup.level > 1 and may_move else [])
        if setup.level and (may_move or not setup.device):  # it may join new pairs of qubits
            ours.append(_Optimize(setup))
        return ours + usual.stage("init", config, setup.level)


class LayoutPlugin(PassManagerStagePlugin):
    """Chooses the layout, and with it the route, as Qiskit's `sabre` does."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config, setup = pass_manager_config, _setup(pass_manager_config, optimization_level)
        if setup.device is None or not setup.level:
            return usual.stage("layout", config, 0)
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
        setup = _setup(pass_manager_config, optimization_level)
        if setup.device and not setup.level:
            return _routing_alone(pass_manager_config, setup.device)
        return PassManager([_Route(setup, is_routing_stage=True)] if setup.device else [])
