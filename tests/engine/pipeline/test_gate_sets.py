import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import (
    gates,
    in_qiskit,
    matrix,
    quick_default,
    random_circuit,
    random_program,
    read,
    routed_matrix,
    same_program,
    seeds,
)

SETS = {
    "cz": {"rz", "sx", "x", "cz"},
    "ecr": {"rz", "sx", "x", "ecr"},
    "rzz": {"rz", "rx", "rzz"},
    "ms": {"rx", "ry", "rz", "rxx"},
    "fractional": {"rz", "rx", "sx", "x", "cz", "rzz"},
    "iswap": {"rz", "sx", "x", "iswap"},
    "sqrt-iswap": {"rz", "sx", "x", "sqrt_iswap"},
}
OWN = """gate half a, b { h b; cx a, b; h b; s a; }
basis rz, h, half: 10
rule from-cx: cx a, b => h b; half a, b; sdg a; h b
rule from-x: x q => h q; z q; h q
"""


@pytest.mark.parametrize("basis", SETS)
@settings(max_examples=15)
@given(seeds)
def test_the_output_is_in_the_set_loads_in_qiskit_and_keeps_the_matrix(basis, seed):
    circuit = random_circuit(seed)
    result, report = vr.optimize(circuit, basis=basis, schedule=quick_default(), verify=True)
    two, three = read(vr.dumps(result, format="qasm2")), in_qiskit(result)
    assert two.count_ops().keys() <= SETS[basis] and report["after"]["total"] == two.size()
    assert np.allclose(Operator(three).data, matrix(circuit), atol=1e-7)
    assert Operator(two).equiv(matrix(circuit), atol=1e-7)
    assert vr.dumps(pickle.loads(pickle.dumps(result))) == vr.dumps(result)


@pytest.mark.parametrize("basis", SETS)
@settings(max_examples=4)
@given(seeds)
def test_programs_and_routed_circuits_too(basis, seed):
    options = {"basis": basis, "schedule": quick_default(), "verify": True}
    text, circuit = random_program(seed), random_circuit(seed, 4)
    assert same_program(in_qiskit(vr.optimize(vr.loads(text), **options).circuit), read(text))
    result = vr.optimize(circuit, coupling="tenerife", **options)
    assert np.allclose(routed_matrix(result, 4), matrix(circuit), atol=1e-7)
    assert all(
        each.qubits[0] > each.qubits[1] or each.qubits == (3, 4)
        for each in result.circuit
        if len(each.qubits) == 2
    )


@pytest.mark.parametrize("basis, count", [("rzz", 3), ("ms", 3), ("cz", 6)])
def test_the_cost_is_the_sets_own(basis, count):
    circuit = gates("rzz(0.1) 0 1; rx(0.5) 1; rxx(0.2) 1 2; ry(0.4) 2; ryy(0.3) 2 3")
    assert vr.optimize(circuit, basis=basis).report["after"]["cx"] == count


@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
def test_a_users_set_with_a_gate_of_its_own(format):
    Path("own.gates").write_text(OWN)
    circuit = random_circuit(3, 3)
    result = vr.optimize(circuit, basis="own.gates", schedule="nam.yaml", verify=True).circuit
    loaded = read(vr.dumps(result, format=format))
    assert loaded.count_ops().keys() == {"rz", "h", "half"} and Operator(loaded).equiv(
        matrix(circuit)
    )
    exported = vr.optimize(in_qiskit(circuit), basis="own.gates", schedule="nam.yaml").circuit
    assert np.allclose(Operator(exported).data, matrix(circuit))


@pytest.mark.parametrize(
    "old, new, error, message",
    [
        ("rule from-x: x q => h q; z q; h q", "", vr.InputError, "own.gates:2:.*cannot express x"),
        ("sdg a", "s a", vr.FalseRuleError, "own.gates:3:1: the rule from-cx is false"),
        ("basis rz", "basis rzq", vr.InputError, "own.gates:2:.*unknown gate 'rzq'"),
        ("basis rz, h, half: 10", "", vr.InputError, "own.gates:1: a gate set needs a line"),
        ("rule from-x", "then tidy\nrule from-x", vr.InputError, "own.gates:4:.*unknown step"),
        ("h b; s a;", "half a, b;", vr.InputError, "own.gates:1:.*in terms of itself"),
    ],
)
def test_a_faulty_set_is_refused_with_its_line(old, new, error, message):
    Path("own.gates").write_text(OWN.replace(old, new))
    with pytest.raises(error, match=message):
        vr.optimize(gates("x 0; cx 0 1"), basis="own.gates", schedule="light.yaml")


def test_init_copies_the_sets_and_a_deleted_rule_is_switched_off(command):
    assert command("init", "mine")[0] == 0
    path, circuit = Path("mine/rzz.gates"), gates("rzz(0.3) 0 1")
    lines = path.read_text().splitlines()
    assert vr.optimize(circuit, basis=path, schedule="light.yaml").report["after"]["cx"] == 1
    path.write_text("\n".join(line for line in lines if "rule fuse" not in line))
    assert vr.optimize(circuit, basis=path, schedule="light.yaml").report["after"]["cx"] == 2
