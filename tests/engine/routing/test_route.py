import json
from pathlib import Path
from unittest import mock

import pytest
import qiskit
from hypothesis import given, settings
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate, quantum_volume
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

import voqc_rewrite as vr
from oracle import (
    CASES,
    HEADER,
    assert_routed,
    gates,
    in_qiskit,
    outcomes,
    pairs,
    quick_default,
    random_circuit,
    random_program,
    random_text,
    read,
    schedule,
    seeds,
    short,
)
from voqc_engine.passes.routing import trials
from voqc_engine.passes.routing.devices import named_device
from voqc_rewrite.qiskit import transpile

TENERIFE = {(1, 0), (2, 0), (2, 1), (3, 2), (3, 4), (4, 2)}
EDGES = {
    "line:5": set(CouplingMap.from_line(5)),
    "ring:5": set(CouplingMap.from_ring(5)),
    "grid:2x3": set(CouplingMap.from_grid(2, 3)),
    "tenerife": TENERIFE,
}


@pytest.mark.parametrize("device", EDGES)
@pytest.mark.parametrize("router", ["lookahead", "shortest-path"])
@settings(max_examples=8)
@given(seeds)
def test_circuits_stay_equal_and_on_the_device(device, router, seed):
    circuit = random_circuit(seed, size=25)
    result, report = vr.optimize(
        circuit, schedule=quick_default(), coupling=device, router=router, verify=True
    )
    assert_routed(in_qiskit(circuit), result, report, EDGES[device])
    assert report["verification"]["answer"] == "equal"
    assert vr.verify(circuit, vr.loads(vr.dumps(result)))


@pytest.mark.parametrize("router", ["lookahead", "shortest-path"])
@settings(max_examples=12)
@given(seeds)
def test_programs_follow_their_qubits(router, seed):
    text = random_program(seed, 4)
    result, report = vr.optimize(
        vr.loads(text), schedule="nam.yaml", coupling="line:5", router=router, verify=True
    )
    assert_routed(read(text), result, report, EDGES["line:5"])
    assert report["verification"]["answer"] == "equal"


@pytest.mark.parametrize("device", EDGES)
@settings(max_examples=6)
@given(seeds)
def test_the_open_style_routes_circuits_and_programs(device, seed):
    usual = trials._Lane.style
    with mock.patch.object(trials._Lane, "style", lambda lane: usual(lane) | {"pull": 0.02}):
        for text in random_text(seed, 5), random_program(seed, 4):
            result, report = vr.optimize(vr.loads(text), schedule="route.yaml", coupling=device)
            assert_routed(read(text), result, report, EDGES[device])


def test_quantum_volume_on_a_line_beats_qiskit_in_gates_and_in_layers():
    source, line = quantum_volume(20, seed=1), CouplingMap.from_line(20)
    ours, theirs = (
        run(source, coupling_map=line, basis_gates=["cz", "rz", "sx", "x"], seed_transpiler=1)
        for run in (transpile, qiskit.transpile)
    )
    assert ours.num_nonlocal_gates() < theirs.num_nonlocal_gates()
    mine, other = (each.depth(lambda step: len(step.qubits) == 2) for each in (ours, theirs))
    assert mine < other


@pytest.mark.parametrize("engine", ["replace", "propagate", "walk", "saturate"])
def test_no_engine_leaves_the_device(engine):
    rule = "rule r: cx a, b; cx b, c; cx a, b; cx b, c => cx a, c"
    circuit, name = (
        gates("cx 0 1; cx 1 2; cx 0 1; cx 1 2", 3),
        schedule(f"{engine}, rules: [r.rules]", r=rule),
    )
    totals = [
        vr.optimize(circuit, schedule=name, coupling=c).report["after"]["cx"]
        for c in ("ring:3", "line:3")
    ]
    assert totals == [1, 4]


def test_a_circuit_that_fits_gains_no_swap():
    report = vr.optimize(
        gates("cx 0 1; t 1; cx 1 2; h 2; cx 2 3; cx 1 0"), coupling="line:4"
    ).report
    assert report["initial_layout"] == report["final_layout"] == [0, 1, 2, 3]
    assert report["after"]["cx"] <= 4


def test_a_layout_without_swaps_is_found():
    report = vr.optimize(
        gates("cx 3 0; cx 0 2; cx 2 1"), schedule="nam.yaml", coupling="heavy-hex:3"
    ).report
    assert report["after"]["cx"] == 3


def test_the_papers_router_with_a_users_placement_and_paths():
    circuit, name = gates("cx 0 1", 2), schedule("lower")
    result, report = vr.optimize(
        circuit,
        schedule=name,
        coupling="ring:5",
        layout=lambda c, edges: [0, 2],
        find_path=lambda a, b: [0, 4, 3, 2],
    )
    assert (report["initial_layout"], report["final_layout"]) == ([0, 2], [3, 2])
    assert "// initial_layout: [0, 2]\n// final_layout: [3, 2]\n" in vr.dumps(result)
    with pytest.raises(vr.InputError, match="not a path"):
        vr.optimize(
            circuit, schedule=name, coupling="ring:5", layout=[0, 2], find_path=lambda a, b: [a, b]
        )


def test_a_cx_against_an_edge_is_turned_by_a_route_step():
    Path("device.json").write_text(json.dumps({"edges": [[1, 0]], "directed": True}))
    result = vr.optimize(
        gates("cx 0 1", 2), schedule=schedule("route, coupling: device.json")
    ).circuit
    assert short(result) == "h 0; h 1; cx 1 0; h 0; h 1"


def test_a_repeated_circuit_is_routed():
    circuit = gates("cx 0 2; t 2; cx 1 2; cx 0 1; h 0", 3)
    result, report = vr.optimize(
        circuit, schedule="nam.yaml", coupling="line:3", repeat=3, verify=True
    )
    assert_routed(in_qiskit(circuit.then(circuit).then(circuit)), result, report, EDGES["line:5"])


def test_an_opaque_gate_is_brought_onto_an_edge():
    circuit = vr.loads(f"{HEADER}opaque g a,b; qreg q[3]; g q[0],q[2];")
    result, report = vr.optimize(
        circuit, schedule="nam.yaml", coupling="line:3", layout=[0, 1, 2], verify=True
    )
    assert set(pairs(read(vr.dumps(result)))) <= EDGES["line:5"]
    assert report["verification"]["answer"] == "equal"


@pytest.mark.parametrize("distance", [1, 3, 5, 7])
def test_heavy_hex_is_numbered_as_in_qiskit(distance):
    assert named_device(f"heavy-hex:{distance}").edges == set(CouplingMap.from_heavy_hex(distance))


def test_case_route_final_layout():
    path = CASES / "valid" / "route_final_layout.qasm"
    result, report = vr.optimize(path, coupling="line:5")
    assert sorted(report["initial_layout"]) == sorted(report["final_layout"]) == [0, 1, 2, 3, 4]
    restored = QuantumCircuit(5)
    restored.append(PermutationGate(report["initial_layout"]).inverse(), range(5))
    restored.compose(in_qiskit(result), inplace=True)
    restored.append(PermutationGate(report["final_layout"]), range(5))
    assert Operator(restored) == Operator(read(path.read_text()))


def test_case_route_measure_mapping():
    routed = read(
        vr.dumps(
            vr.optimize(CASES / "valid" / "route_measure_mapping.qasm", coupling="line:5").circuit
        )
    )
    assert list(outcomes(routed)) == [19]
    assert [step.name for step in routed.data[-5:]] == ["measure"] * 5


def test_case_route_two_islands():
    path, edges = CASES / "valid" / "route_two_islands.qasm", {(0, 1), (1, 2), (3, 4), (4, 5)}
    result, report = vr.optimize(path, coupling=edges)
    assert_routed(read(path.read_text()), result, report, edges | {edge[::-1] for edge in edges})
    with pytest.raises(vr.InputError, match="3 islands .* cannot hold"):
        vr.optimize(path, coupling=[(0, 1), (2, 3), (4, 5)])


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--coupling", "line:3"], "too small"),
        (["--coupling", "lin:5"], "did you mean 'line'"),
        (["--coupling", "grid:5"], "grid:RxC"),
        (["--coupling", "line:99999999"], "the limit is 10,000"),
        (["--coupling", "heavy-hex:4"], "odd"),
        (["--coupling", "self.yaml"], "self.yaml:2:3: the edge [1, 1] joins a qubit to itself"),
        (["--coupling", "line:4", "--layout", "0,1,1,2"], "not one-to-one"),
        (["--coupling", "line:4", "--layout", "0,1,2,4"], "on a device of 4"),
        (["--coupling", "line:4", "--layout", "0,1"], "places 2 qubits"),
        (["--coupling", "islands.yaml", "--layout", "0,2,1,3"], "two islands"),
        (["--layout", "0,1,2,3"], "needs a device"),
    ],
)
def test_bad_devices_and_layouts(command, options, cause):
    Path("self.yaml").write_text("- [0, 1]\n- [1, 1]\n")
    Path("islands.yaml").write_text("[[0, 1], [2, 3]]")
    vr.dump(gates("cx 0 1"), "in.qasm")
    code, output, errors = command(*options, "in.qasm")
    assert (code, output) == (2, "") and cause in errors


def test_verify_rejects_wrong_layouts():
    circuit = gates("h 0; cx 0 2; t 2; cx 1 2; cx 0 1", 3)
    result, report = vr.optimize(circuit, schedule="nam.yaml", coupling="line:4")
    final = report["final_layout"]
    wrong = vr.dumps(result).replace(f"final_layout: {final}", f"final_layout: {final[::-1]}")
    assert vr.verify(circuit, vr.loads(wrong)).answer == "different"


def test_a_routed_circuit_verifies_against_its_source_and_its_next_optimization():
    circuit = gates("h 0; cx 0 2; t 2; cx 1 2; cx 0 1", 3)
    routed = vr.optimize(circuit, schedule="nam.yaml", coupling="line:3").circuit
    assert vr.verify(routed, circuit) and vr.verify(routed, vr.optimize(routed).circuit)


def test_device_files_as_other_programs_write_them():
    Path("device.json").write_bytes(b"// \x92\x85 by a script\n[[0.0, 1.0]]")
    assert named_device("device.json").edges == {(0, 1), (1, 0)}
