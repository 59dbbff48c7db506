from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given

import voqc_rewrite as vr
from oracle import gates, matrix, random_circuit, same_matrix, seeds
from voqc_engine.gates.drawing import circuit_items, draw_svg, draw_text
from voqc_rewrite.circuit import unwrap


@given(seeds)
def test_the_combinators(seed):
    first, second = random_circuit(seed, 2, 10), random_circuit(seed + 1, 2, 10)
    assert np.allclose(matrix(first.then(second)), matrix(second) @ matrix(first))
    assert np.allclose(matrix(first.beside(second)), np.kron(matrix(second), matrix(first)))
    assert np.allclose(matrix(first.inverse()), matrix(first).conj().T)
    assert same_matrix(first.beside(second).map_qubits([2, 3, 0, 1]), second.beside(first))


def test_iterating_and_appending_rebuilds_a_circuit():
    circuit = gates("rx(0.3) 0; measure 0 1; if(c==2):x 1; barrier 1 2; ccx 0 1 2; reset 0")
    rebuilt = circuit.blank()
    for operation in circuit:
        rebuilt.append(operation)
    assert vr.dumps(rebuilt, format="qasm3") == vr.dumps(circuit, format="qasm3")


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda c: c.gate("cx", 0, 0), "not all different"),
        (lambda c: c.gate("h", 2), "outside"),
        (lambda c: c.gate("hh", 0), "did you mean 'h'"),
        (lambda c: c.gate("rz", 0), "needs 1 angle"),
        (lambda c: c.measure(0, 1), "outside"),
        (lambda c: c.measure(0, 0).inverse(), "inverse"),
        (lambda c: c.map_qubits([1, 1]), "not all different"),
    ],
)
def test_building_refuses_mistakes(build, cause):
    with pytest.raises(vr.InputError, match=cause):
        build(vr.Circuit(2, 1))


def test_a_drawing_as_text():
    assert draw_text(*circuit_items(unwrap(gates("h 0; cx 0 2; t 1", 3)))).splitlines() == [
        "q[0] ──h──●─────",
        "q[1] ─────┼──t──",
        "q[2] ─────⊕─────",
    ]


def test_a_users_text_stays_text_in_svg():
    name = '</text><script>"&'
    circuit = vr.Circuit(2).gate("p", 0, angles=[vr.Angle.symbol(name)]).gate("cx", 0, 1)
    picture = ElementTree.fromstring(draw_svg(*circuit_items(unwrap(circuit))))
    assert f"p({name})" in [node.text for node in picture]
    assert not any("script" in node.tag for node in picture.iter())


def test_a_result_shares_nothing_with_its_input():
    circuit = gates("h 0")
    vr.optimize(circuit, schedule="nam.yaml").circuit.gate("x", 0)
    assert len(list(circuit)) == 1
