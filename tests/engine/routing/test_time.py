"""Durations, idle qubits, layers, and layouts in the shape of the circuit."""

import json
import math
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.random import random_circuit as random_qiskit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

import voqc_rewrite as vr
from oracle import HEADER3, ROOT, gates, layers, quick_default, seeds
from voqc_engine.passes.routing.devices import named_device
from voqc_engine.passes.routing.shapes import islands
from voqc_rewrite.qiskit.scores import Score

PINNED = ROOT / "tests" / "formats" / "5"


def as_it_is(circuit, coupling, **options):
    layout = [*range(circuit.num_qubits)]
    return vr.optimize(circuit, schedule="route.yaml", coupling=coupling, layout=layout, **options)


def rate(t1, t2):
    return 1 / (6 * t1) + 1 / (3 * t2)


def test_the_pinned_device_of_format_5_gives_times_and_decay():
    text = "h 0; cx 0 1; t 1; cx 1 2; cx 2 3; reset 2; measure 0 0; measure 1 1"
    report = as_it_is(gates(text), PINNED / "device.yaml").report
    assert report["duration"] == pytest.approx(3610e-9)
    # Qubits 0 and 1 wait for the reset, and the other two are not needed after their last cx.
    waits = 2500e-9 * rate(100e-6, 50e-6) + 1300e-9 * rate(100e-6, 100e-6)
    assert report["success"] == pytest.approx(math.exp(-waits))


def test_the_pinned_schedule_of_format_5_runs_whole():
    circuit = gates("cx 0 1; cx 0 1; cx 0 2; t 2; cx 1 2; cx 0 1; cx 3 0")
    for coupling, runs in (None, {"walk"}), ("line:4", {"route"}):
        options = {"schedule": PINNED / "everything.yaml", "coupling": coupling, "verify": True}
        report = vr.optimize(circuit, **options).report
        assert {each["run"] for each in report["passes"]} == {"propagate", "resynthesize", *runs}
        assert report["verification"]["is_proof"]


def test_a_delay_is_waited_for_and_a_branch_waits_for_its_bit():
    body = "x q[0]; delay[2us] q[0]; c[0] = measure q[0]; if (c[0]) { x q[3]; x q[3]; }"
    circuit = vr.loads(f"{HEADER3}qubit[4] q; bit[1] c; {body}")
    report = as_it_is(circuit, PINNED / "device.yaml").report
    assert report["duration"] == pytest.approx(3030e-9)
    assert report["success"] == pytest.approx(math.exp(-2e-6 * rate(100e-6, 50e-6)))


@settings(max_examples=10)
@given(seeds)
def test_times_are_those_of_qiskits_scheduler(seed):
    backend = GenericBackendV2(
        5, ["cz", "rz", "sx", "x"], coupling_map=[*CouplingMap.from_line(5)], seed=3
    )
    target = backend.target
    for name in "x", "sx", "id", "cz":  # a device has one time for each qubit and coupler
        for on, facts in target[name].items() if name in target else ():
            facts.duration = target.dt * 16 * (len(on) ** 3 + sum(on))
            target.update_instruction_properties(name, on, facts)
    source = random_qiskit(5, 5, 2, measure=True, seed=seed)
    result, report = vr.optimize(source, schedule="quick.yaml", coupling=backend, basis="cz")
    assert report["duration"] == pytest.approx(result.estimate_duration(target))
    options = {"optimization_level": 0, "initial_layout": range(5), "scheduling_method": "alap"}
    padded, idle, started = transpile(result, backend, **options), 0, set()
    for step in padded.data:
        on = [padded.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "delay" and on[0] in started:
            lives = target.qubit_properties[on[0]]
            idle += step.params[0] * target.dt * rate(lives.t1, min(lives.t2, 2 * lives.t1))
        started |= {*on} if step.name in ("x", "sx", "cz") else set()
    assert Score(result, target).idle_loss == pytest.approx(idle, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"t1": 1e-4}, "t1 is of no use without coupler-time"),
        ({"coupler-time": [1e-7]}, "coupler-time has 1 times, and the device 2 edges"),
        ({"coupler-time": -1}, "a time must be a number of seconds"),
        ({"coupler-time": "68ns"}, "a time must be a number of seconds"),
        ({"coupler-time": 1e-7, "t2": 0}, "lifetime must be at least"),
    ],
)
def test_bad_times(keys, cause):
    Path("device.json").write_text(json.dumps({"edges": [[0, 1], [1, 2]]} | keys))
    with pytest.raises(vr.InputError, match=f"device.json:1:.*{cause}"):
        named_device("device.json")


def test_a_waiting_qubit_goes_where_it_lives_longest():
    lives = [1e-5] * 5 + [1e-3] * 3
    keys = {"edges": [[n, n + 1] for n in range(7)], "coupler-time": 1e-7, "t1": lives}
    Path("device.json").write_text(json.dumps(keys))
    circuit = gates("cx 0 1;" + "h 1; cx 1 2;" * 20, 3)
    report = vr.optimize(circuit, schedule="route.yaml", coupling="device.json").report
    assert report["initial_layout"][0] >= 5


def chain(size, names, steps, order=None):
    circuit, order = vr.Circuit(size), order or range(size)
    for _ in range(steps):
        for start in [*range(0, size - 1, 2), *range(1, size - 1, 2)]:
            for name in names:
                circuit.gate(name, order[start], order[start + 1], angles=[0.1 + start / 100])
    return circuit


@pytest.mark.parametrize("name", ["quick.yaml", "medium.yaml", "default.yaml"])
def test_a_heisenberg_chain_gets_no_deeper(name):
    circuit = chain(16, ["rxx", "ryy", "rzz"], 2, random.Random(1).sample(range(16), 16))
    result, report = vr.optimize(circuit, schedule=name, coupling="heavy-hex:5", basis="u")
    assert report["after"]["cx"] == 90 and layers(result) == 12


def test_commuting_interactions_take_as_many_layers_as_colours():
    circuit = vr.Circuit(12)
    for start in range(11):
        circuit.gate("rzz", start, start + 1, angles=[0.3])
    assert layers(vr.optimize(circuit, schedule="quick.yaml", coupling="line:12").circuit) == 4


def sparse(seed, size=24):
    dice, circuit = random.Random(seed), vr.Circuit(size)
    for _ in range(150):
        pair = dice.sample(range(size), 2)
        circuit.gate("rzz", *pair, angles=[0.3]).gate("rx", pair[0], angles=[0.2])
    return circuit


def test_the_cost_decides_between_gates_and_layers_on_a_device():
    found = {}
    for cost in "cx", "depth":
        options = {"schedule": quick_default(), "coupling": "heavy-hex:5", "basis": "u"}
        runs = [vr.optimize(sparse(seed), cost=cost, verify=True, **options) for seed in (1, 2)]
        assert all(each.report["verification"]["answer"] == "equal" for each in runs)
        found[cost] = (
            sum(r.report["after"]["cx"] for r in runs),
            sum(layers(r.circuit) for r in runs),
        )
    assert found["cx"][0] < found["depth"][0] and found["depth"][1] < 0.8 * found["cx"][1]


@pytest.mark.parametrize("name, least", [("heavy-hex:7", 97), ("grid:9x9", 81), ("line:50", 50)])
def test_a_long_path_is_found(name, least):
    device = named_device(name)
    path = islands(device)[0].path
    assert len({*path}) == len(path) >= least
    assert {*zip(path, path[1:], strict=False)} <= device.edges


def test_a_long_chain_needs_no_swap_on_a_large_device():
    circuit = chain(700, ["rzz"], 1, random.Random(1).sample(range(700), 700))
    report = vr.optimize(circuit, schedule="route.yaml", coupling="heavy-hex:21").report
    assert report["passes"][0]["swaps"] == 0


@pytest.mark.parametrize("device, most", [("grid:22x22", 0.3), ("heavy-hex:15", 2)])
def test_a_lattice_keeps_its_shape_on_a_large_device(device, most):
    names, circuit = random.Random(2).sample(range(400), 400), vr.Circuit(400)
    for first, second in sorted(named_device("grid:20x20").edges):
        if first < second:
            circuit.gate("rzz", names[first], names[second], angles=[0.3])
    report = vr.optimize(circuit, schedule="route.yaml", coupling=device).report
    assert report["passes"][0]["swaps"] <= most * 760


def test_transpile_prefers_the_version_that_waits_less():
    target = GenericBackendV2(3, seed=1).target
    brief, slow = QuantumCircuit(3), QuantumCircuit(3)
    for circuit in brief, slow:
        circuit.cx(0, 1)
    slow.delay(5, 0, "us")
    assert Score(brief, target) < Score(slow, target)
