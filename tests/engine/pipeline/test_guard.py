import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import built, gates, quick_default, random_circuit, same_matrix, schedule, seeds


def layers(circuit):
    return built(circuit).depth(lambda step: step.name == "cx")


@pytest.mark.parametrize("basis", ["nam", "u"])
@settings(max_examples=30)
@given(seeds)
def test_the_default_does_no_harm(basis, seed):
    circuit = vr.optimize(random_circuit(seed, 5, 60), schedule=schedule("lower")).circuit
    result, report = vr.optimize(circuit, schedule=quick_default(), basis=basis)
    before, after = report["before"], report["after"]
    assert after["cx"] <= before["cx"]
    assert after["t"] <= before["t"] + str(vr.dumps(circuit)).count("pi/8") // 2
    assert layers(result) <= layers(circuit) or after["cx"] <= 0.9 * before["cx"]


def test_a_named_cost_may_trade_cnots_for_other_gates():
    circuit = gates("h 0; h 1; cx 0 1; h 0; h 1")
    rule = "rule more: h a; h b; cx a, b; h a; h b => cx b, a; cx b, a; cx b, a"
    name = schedule("replace, rules: [own.rules]", own=rule)
    with open(name, "a") as file:
        file.write("guard: true\n")
    counts = [
        vr.optimize(circuit, schedule=name, cost=c).report["after"]["cx"] for c in (None, "gates")
    ]
    assert counts == [1, 3]


def test_an_ising_step_is_ordered_into_four_layers():
    step = "; ".join(f"cx {i} {i + 1}; rz(0.{i + 1}) {i + 1}; cx {i} {i + 1}" for i in range(7))
    result = vr.optimize(gates(step, 8), schedule=schedule("order-for-depth")).circuit
    assert layers(result) == 4 and same_matrix(result, gates(step, 8))


@settings(max_examples=100)
@given(seeds)
def test_ordering_keeps_the_matrix_and_the_gates(seed):
    circuit = vr.optimize(random_circuit(seed, size=60), schedule=schedule("lower")).circuit
    result, report = vr.optimize(circuit, schedule=schedule("order-for-depth"))
    assert same_matrix(result, circuit) and report["after"]["total"] == report["before"]["total"]
    assert layers(result) <= layers(circuit)
