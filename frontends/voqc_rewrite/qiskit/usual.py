"""Qiskit's own stages and passes, as our plugins call on them."""

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    Target,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HighLevelSynthesis, UnitarySynthesis
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from .targets import is_discrete

_SETTINGS = (
    *("approximation_degree", "seed_transpiler", "hls_config", "qubits_initially_zero"),
    *("unitary_synthesis_method", "unitary_synthesis_plugin_config"),
)


def is_failure(error: BaseException) -> bool:
    """Qiskit's passes raise errors of any class, and its Rust code may panic."""
    return isinstance(error, Exception) or type(error).__name__ == "PanicException"


def stage(name: str, config: PassManagerConfig, level: int) -> PassManager:
    """A Clifford+T target has stages of its own, which are not the "default" plugins."""
    if is_discrete(config.target) and name not in ("layout", "routing"):
        settings = {key: getattr(config, key) for key in _SETTINGS}
        settings["routing_method"] = "none" if config.routing_method == "none" else None
        found = getattr(generate_preset_pass_manager(level, target=config.target, **settings), name)
    else:
        found = PassManagerStagePluginManager().get_passmanager_stage(
            name, "default", config, level
        )
    return PassManager() if found is None else found


def rerun(passes: PassManager, circuit: QuantumCircuit) -> QuantumCircuit:
    """Passes that move no qubit. A pass manager would drop the layout."""
    result = passes.run(circuit)
    result._layout = circuit.layout
    return result


def translated(
    circuit: QuantumCircuit, target: Target | None, config: PassManagerConfig
) -> QuantumCircuit:
    """In the gates that the target has on each qubit and edge, pointing the right way."""
    if target is None or not len(target):
        return circuit
    if is_discrete(target):
        preset = generate_preset_pass_manager(
            0, target=target, approximation_degree=config.approximation_degree
        )
        stages = preset.translation, preset.optimization
        return rerun(PassManager([each.to_flow_controller() for each in stages if each]), circuit)
    passes = generate_translation_passmanager(
        target,
        list(target.operation_names),
        approximation_degree=1.0,
        coupling_map=target.build_coupling_map(),
        qubits_initially_zero=False,
    )
    return rerun(passes, circuit)


def synthesized(circuit: QuantumCircuit, config: PassManagerConfig) -> QuantumCircuit:
    """By the methods that the user has named, if any. They come before an
    operation's definition.
    """
    passes, own = [], list(config.basis_gates or ())
    if config.unitary_synthesis_method != "default" or config.unitary_synthesis_plugin_config:
        passes.append(
            UnitarySynthesis(
                own or None,
                config.approximation_degree,
                method=config.unitary_synthesis_method,
                plugin_config=config.unitary_synthesis_plugin_config,
            )
        )
    if config.hls_config is not None:
        passes.append(
            HighLevelSynthesis(
                config.hls_config,
                basis_gates=[*own, *get_standard_gate_name_mapping(), *CONTROL_FLOW_OP_NAMES],
                qubits_initially_zero=config.qubits_initially_zero,
            )
        )
    return rerun(PassManager(passes), circuit) if passes else circuit
