"""`transpile` and the plugins on random targets, levels and arguments, beside Qiskit's function."""

import math
import random
import warnings
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, get_control_flow_name_mapping, library
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, Statevector, random_unitary
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit.transpiler.passes import HLSConfig

from voqc_rewrite.qiskit import transpile
from voqc_rewrite.qiskit.usual import is_failure

from .flows import Drawing
from .simulation import distance, outcomes

_STANDARD = library.get_standard_gate_name_mapping()
_SINGLES = "rz sx x", "rz sx x id", "rz rx", "rz rx sx x", "u", "rx ry rz", "rz ry", "r"
_DOUBLES = "cx", "cz", "ecr", "cz rzz", "rzz", "rxx", "iswap", "cx swap", "cx cz", "cx cp"
_PLUGINS = dict.fromkeys(("init_method", "layout_method", "routing_method"), "voqc_rewrite")
_UNTOUCHED = "barrier", "delay", "store", "break_loop", "continue_loop"


@cache
def _pulse() -> Gate:
    gate = Gate("pulse", 1, [])
    gate.definition = QuantumCircuit(1, global_phase=0.2)
    gate.definition.ry(0.4, 0)
    return gate


def _from_library(dice: random.Random, qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits, global_phase=0.3)
    terms = [("".join(dice.choices("IXYZ", k=qubits)), dice.random()) for _ in range(3)]
    parts = [
        lambda: library.QFTGate(qubits),
        lambda: library.PauliEvolutionGate(SparsePauliOp.from_list(terms), 0.4),
        lambda: library.MCXGate(qubits - 1, ctrl_state=dice.randrange(4)),
        lambda: library.MCPhaseGate(0.7, qubits - 1),
        lambda: library.efficient_su2(
            qubits, reps=1, parameter_prefix=f"e{len(circuit)}"
        ).to_gate(),
        lambda: library.real_amplitudes(2, reps=1, parameter_prefix=f"r{len(circuit)}").inverse(),
        lambda: library.DiagonalGate(np.exp(1j * np.arange(8) ** 2).tolist()),
        lambda: library.LinearFunction([[1, 1, 0], [0, 1, 0], [1, 1, 1]]),
        lambda: library.PermutationGate([1, 2, 0]),
        lambda: library.UnitaryGate(random_unitary(4, dice.getrandbits(30))),
        lambda: library.RZZGate(dice.uniform(-7, 7)),
        lambda: library.RXGate(dice.choice([1e-9, 0.3, math.pi])),
        lambda: library.CXGate(label="marked"),
        *(library.SwapGate, library.CCXGate, library.CSwapGate, library.iSwapGate, _pulse),
    ]
    for _ in range(dice.randint(1, 5)):
        operation = dice.choice(parts)()
        circuit.append(operation, dice.sample(range(qubits), operation.num_qubits))
    return circuit


def _edges(dice: random.Random, size: int) -> list[tuple[int, int]]:
    pairs = [(dice.randrange(q), q) for q in range(1, size)]
    pairs = list({*pairs, tuple(sorted(dice.sample(range(size), 2)))})  # type: ignore[arg-type]
    if dice.random() < 0.3:
        return [pair[:: dice.choice([1, -1])] for pair in sorted(pairs)]
    return sorted([*pairs, *(pair[::-1] for pair in pairs)])


def _target(dice: random.Random, size: int) -> Target:
    """Some of its couplers are poor or dead, and it may have a gate of its own."""
    target, edges = Target(num_qubits=size), _edges(dice, size)
    for name in f"{dice.choice(_SINGLES)} {dice.choice(_DOUBLES)} measure reset delay".split():
        places = edges if _STANDARD[name].num_qubits == 2 else [(q,) for q in range(size)]
        rates = [0.01, 0.01, 0.02, 0.005, 0.1] * 4 + [1] if places is edges else [1e-4, 3e-4]
        errors = {tuple(sorted(on)): dice.choice(rates) for on in places}
        facts = {on: InstructionProperties(error=errors[tuple(sorted(on))]) for on in places}
        target.add_instruction(_STANDARD[name], facts)
    if dice.random() < 0.3:
        target.add_instruction(_pulse(), dict.fromkeys((q,) for q in range(size)))
    for name, kind in get_control_flow_name_mapping().items():
        target.add_instruction(kind, name=name)
    return target


def _options(dice: random.Random, qubits: int) -> dict[str, Any]:
    size, kind = (
        dice.randint(qubits, 5),
        dice.choice(["target"] * 3 + ["backend", "loose", "loose"]),
    )
    options: dict[str, Any] = {"optimization_level": dice.choice([0, 1, 1, 1, 2, 3])}
    names = f"{dice.choice(_SINGLES)} {dice.choice(_DOUBLES)}".split()
    if kind == "target":
        options[dice.choice(["target", "backend"])] = _target(dice, size)
    elif kind == "backend":
        gates, edges = ["rz", "sx", "x", dice.choice(["cx", "cz", "ecr"])], _edges(dice, size)
        options["backend"] = GenericBackendV2(
            size, gates, coupling_map=CouplingMap(edges), control_flow=True, seed=1
        )
    elif dice.random() < 0.5:
        options["coupling_map"] = [[*edge] for edge in _edges(dice, size)]
        options["basis_gates"] = dice.choice([names, names, None])
    else:
        options["basis_gates"], size = dice.choice([names, [*names, "ccx"], None]), qubits
    further = {
        "initial_layout": dice.sample(range(size), qubits),
        "layout_method": dice.choice(["trivial", "dense", "sabre"]),
        "routing_method": dice.choice(["sabre", "basic", "none"]),
        "translation_method": "synthesis",
        "optimization_method": "voqc_rewrite",
        "approximation_degree": 1 - 1e-13 * (kind == "loose"),  # error rates would widen it
        "hls_config": HLSConfig(permutation=["acg"], mcx=["noaux_v24"]),
        "qubits_initially_zero": False,
        "output_name": "named",
        "callback": lambda **_: None,
    }
    options |= {key: value for key, value in further.items() if dice.random() < 0.1}
    return options | {"seed_transpiler": dice.randrange(100)}


def _strays(circuit: Any, wires: list[int], target: Target) -> Iterator[str]:
    places = dict(zip(circuit.qubits, wires, strict=True))
    for step in circuit.data:
        on = [places[qubit] for qubit in step.qubits]
        if step.is_control_flow():
            yield from (name for arm in step.operation.blocks for name in _strays(arm, on, target))
        elif step.name not in _UNTOUCHED and not target.instruction_supported(step.name, (*on,)):
            yield step.name


def _fits(result: Any, options: dict[str, Any]) -> bool:
    target = options.get("target", options.get("backend"))
    if target is None and not options["basis_gates"]:
        return True
    if target is None:
        edges = options.get("coupling_map")
        names = [*options["basis_gates"], "measure", "reset"]
        target = Target.from_configuration(names, result.num_qubits, edges and CouplingMap(edges))
    return not any(_strays(result, [*range(result.num_qubits)], getattr(target, "target", target)))


def _gap(source: Any, result: Any, is_from_zero: bool) -> float:
    """Qiskit drops gates before a last measurement, which no outcome and no state
    after it shows.
    """
    values = {each: math.sin(n + 1) for n, each in enumerate(source.parameters)}
    bound = (each.assign_parameters(values, strict=False) for each in (source, result))
    return distance(*(outcomes(each, source.num_qubits, is_from_zero) for each in bound))


def _answer(function: Any, source: Any, options: dict[str, Any]) -> Any:
    try:
        return function(source, **options)
    except BaseException as error:
        if is_failure(error):
            return error
        raise


def _on_the_runtime(dice: random.Random) -> str:
    """The primitives check gates, edges, angles and parameters as IBM's service does."""
    from qiskit_ibm_runtime import EstimatorV2, SamplerV2

    gates = dice.choice([["cx", "sx"], ["ecr", "sx"], ["cz", "sx"], ["cz", "sx", "rx", "rzz"]])
    backend = GenericBackendV2(
        4, ["rz", "x", *gates], coupling_map=CouplingMap.from_line(4), seed=1, noise_info=False
    )
    source, level = _from_library(dice, 3), dice.randint(1, 3)
    if dice.random() < 0.3:  # its parameters cancel
        mirror = library.real_amplitudes(3, reps=1, parameter_prefix="m")
        source = source.compose(mirror).compose(mirror.inverse())
    values = [math.sin(n + 1) for n in range(source.num_parameters)]
    if "rzz" in gates:  # only bound angles are kept in range
        source, values = source.assign_parameters(values), []
    state, observable = Statevector(source.assign_parameters(values)), SparsePauliOp("XZY")
    result = transpile(source, backend, optimization_level=level)
    task = result, observable.apply_layout(result.layout), values
    mean = EstimatorV2(backend).run([task], precision=0.03).result()[0].data.evs
    assert abs(mean - state.expectation_value(observable).real) < 0.2
    result = transpile(source.measure_all(inplace=False), backend, optimization_level=level)
    counts = (
        SamplerV2(backend).run([(result, values)], shots=1000).result()[0].data.meas.get_counts()
    )
    assert all(
        abs(counts.get(k, 0) / 1000 - p) < 0.1 for k, p in state.probabilities_dict().items()
    )
    return "ran in the primitives"


def trial(seed: int) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _trial(random.Random(seed))


def _trial(dice: random.Random) -> str:
    if dice.random() < 0.04 and find_spec("qiskit_ibm_runtime") and find_spec("qiskit_aer"):
        return _on_the_runtime(dice)
    qubits = dice.choice([3, 3, 4])
    if dice.random() < 0.7:
        source = _from_library(dice, qubits)
    else:
        drawing = Drawing(dice, qubits, False)
        drawing.body(2, [Parameter("θ")], False, most=6)
        source = drawing.circuit
    options, is_alone = _options(dice, qubits), dice.random() < 0.5
    usual = _answer(qiskit.transpile, source, options)
    function, given = (qiskit.transpile, _PLUGINS | options) if is_alone else (transpile, options)
    result = _answer(function, source, given)
    is_from_zero = options.get("qubits_initially_zero", True)
    try:
        is_answered = isinstance(usual, QuantumCircuit) and _fits(usual, options)
        is_answered = is_answered and _gap(source, usual, is_from_zero) < 1e-5
        if not isinstance(result, QuantumCircuit):
            if is_answered and any(
                word in str(result) for word in ("dead", "cannot hold", "islands")
            ):
                return "refused: dead parts"
            if "Inferring variable mapping" in str(result) and is_alone:
                return "refused: Qiskit cannot turn a gate round in a circuit with variables"
            assert not is_answered or is_alone and "routing_method" in options, result
            return "refused by both" if not is_answered else "refused: by Qiskit's router"
        is_right = _fits(result, options) and _gap(source, result, is_from_zero) < 1e-5
    except OverflowError:
        return "too many paths to simulate"
    if not is_right and isinstance(usual, QuantumCircuit) and not is_answered:
        return "wrong, as Qiskit's own is"
    assert is_right and result.name == options.get("output_name", source.name)
    assert not is_answered or {*result.parameters} >= {*usual.parameters}
    return "right" if is_answered else "right, where Qiskit has no answer"
