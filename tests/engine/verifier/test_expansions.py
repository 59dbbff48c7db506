"""The proof runs from what the user wrote to what is printed: a fault at either end is caught."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import MultiplierGate, StatePreparation, UnitaryGate
from qiskit.quantum_info import random_statevector, random_unitary

import voqc_rewrite as vr
from oracle import ROOT, matrix, read
from voqc_engine.gates import controls
from voqc_engine.ir.angle import PI, Angle
from voqc_engine.ir.block import Block, Phase
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import CX, RZ, H, X
from voqc_engine.ir.program import Header, Program
from voqc_engine.ir.written import noted
from voqc_engine.passes.expansion import controlled, meanings
from voqc_engine.pipeline import basis, evolution
from voqc_engine.support.errors import VerificationError
from voqc_engine.verifier.effort import Effort
from voqc_engine.verifier.evidence.diagrams import is_phase
from voqc_rewrite.circuit import wrap

HEAD = 'OPENQASM 3.0; include "stdgates.inc"; qubit[9] q; '
SIX = HEAD + "h q[0:5]; ctrl(5) @ x q[0], q[1], q[2], q[3], q[4], q[5];"
HAMILTONIAN = "0.3 X0 X1\n0.5 Z0\n0.7 Y1 Z2\n"
QUICK = {"schedule": "nam.yaml", "verify": True}


def with_x(gates):
    (result := gates.copy()).add(X, (0,))
    return result


def spoilt_pieces(pieces):
    return [*pieces, (GateList(), with_x(GateList()))]


def plant(monkeypatch, module, name, spoil):
    true = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **more: spoil(true(*args, **more)))


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def controls_run():
    return vr.optimize(vr.loads(SIX), **QUICK)


def clean_run():
    return vr.optimize(vr.loads(SIX), zero_state=True, **QUICK)


def matrix_run():
    return vr.optimize(holding(UnitaryGate(random_unitary(8, seed=1))), **QUICK)


def state_run():
    state = StatePreparation(random_statevector(8, seed=1))
    return vr.optimize(holding(state), zero_state=True, **QUICK)


def product_run():
    return vr.optimize(holding(MultiplierGate(2)), cost="t", **QUICK)


def formula_run():
    with open("terms.txt", "w") as file:
        file.write(HAMILTONIAN)
    return vr.evolve("terms.txt", 0.4, steps=2, **QUICK)


@pytest.mark.parametrize(
    ("run", "module", "name", "spoil", "blamed"),
    [
        (controls_run, controls, "pieces_of", spoilt_pieces, "expand-controls"),
        (controls_run, controls, "joined", with_x, "expand-controls"),
        (controls_run, controlled, "_outline", lambda parts: parts[:-2], "expand-controls"),
        (clean_run, controls, "clean_pieces", spoilt_pieces, "use-clean-wires"),
        (matrix_run, meanings, "_of_matrix", with_x, "build-matrices"),
        (state_run, meanings, "_of_state", with_x, "build-matrices"),
        (product_run, meanings, "multiplication", lambda flips: [*flips][1:], "build-matrices"),
        (formula_run, evolution, "step_of", with_x, "order-terms"),
    ],
)
def test_a_fault_in_an_expansion_is_caught(run, module, name, spoil, blamed, monkeypatch):
    assert run().report["verification"]["answer"] == "equal"
    plant(monkeypatch, module, name, spoil)
    with pytest.raises(VerificationError, match=blamed):
        run()


def test_a_wire_that_is_not_clean_is_caught(monkeypatch):
    monkeypatch.setattr(controlled.Situation, "is_zero", lambda *_: True)
    text = SIX.replace("h q[0:5];", "h q[0:5]; barrier q; h q[6:8];") + " h q[6:8];"
    monkeypatch.setattr(controlled, "_by_first_use", lambda _: dict.fromkeys(range(9)))
    true = controlled.situations
    monkeypatch.setattr(
        controlled, "situations", lambda c: (each._replace(touched={}) for each in true(c))
    )
    with pytest.raises(VerificationError, match="use-clean-wires"):
        vr.optimize(vr.loads(text), zero_state=True, **QUICK)


def test_a_wrong_name_for_the_right_gates_is_caught(monkeypatch):
    """The plain gates are a cz, and the name that would be printed is that of an sx."""
    true = basis._Translation.translated

    def misnamed(self, *args):
        result = true(self, *args)
        gates = noted(result.circuit.block.gates.bare(), self.gate_set.labels["sx"].kept, ())
        result.circuit = result.circuit.with_block(Block(gates))
        return result

    circuit = vr.Circuit(2).gate("cz", 0, 1)
    assert vr.optimize(circuit, basis="cz", **QUICK).report["verification"]["is_proof"]
    monkeypatch.setattr(basis._Translation, "translated", misnamed)
    with pytest.raises(VerificationError, match="translate"):
        vr.optimize(circuit, basis="cz", **QUICK)


def dense(gates, width):
    return matrix(wrap(Program(Header.plain(width, 0), Block(gates))))


@given(st.integers(2, 5), st.integers(0, 1), st.booleans(), st.booleans(), st.data())
def test_the_diagrams_agree_with_dense_matrices(size, spare, is_turn, is_spoilt, data):
    angle = data.draw(st.sampled_from([PI, PI / 2, Angle.of(0.37)]))
    phase, width = Phase(angle, (*range(size),), is_turn), size + spare
    pieces = controls.pieces_of(phase, range(size, width))
    if is_spoilt:
        kind, wires = data.draw(st.sampled_from([(X, (0,)), (H, (1,)), (RZ, (0,)), (CX, (0, 1))]))
        (fault := GateList()).add(kind, wires, PI / 4)
        pieces.insert(data.draw(st.integers(0, len(pieces))), (GateList(), fault))
    own = np.arange(2**width) % 2**size
    turned = (own == 2**size - 1) - is_turn * (own % 2 ** (size - 1) == 2 ** (size - 1) - 1) / 2
    wanted = np.diag(np.exp(1j * float(angle) * turned))
    is_right = np.allclose(dense(controls.joined(pieces), width), wanted)
    assert is_phase(phase, pieces, (), Effort()) == is_right == (not is_spoilt)


@pytest.mark.parametrize("gate", ["x", "p(0.3)", "ry(0.3)", "swap"])
@pytest.mark.parametrize("idle", [0, 1, 40])
def test_many_controls_are_proved(gate, idle):
    size = 41 + (gate == "swap")
    wires = ", ".join(f"q[{n}]" for n in range(size))
    text = HEAD.replace("9", str(size + idle)) + f"ctrl(40) @ {gate} {wires};"
    assert vr.optimize(vr.loads(text), **QUICK).report["verification"]["is_proof"]


@pytest.mark.parametrize("run", ["controls", "formula", "observables"])
def test_a_certificate_holds_only_for_what_was_written(run):
    with open("terms.txt", "w") as file:
        file.write(HAMILTONIAN)
    first, options, other = vr.loads(SIX), {}, {"first": vr.loads(SIX.replace("@ x", "@ y"))}
    if run == "formula":
        first, options, other = "terms.txt", {"duration": 0.4, "steps": 2}, {"duration": 0.5}
        result = vr.evolve(first, certificate="proof.json", **options)
    else:
        if run == "observables":
            first = vr.Circuit(3).gate("h", 0).gate("cx", 0, 1).gate("ccx", 0, 1, 2).gate("h", 2)
            options, other = {"observables": "IZZ"}, {"observables": "ZZZ"}
        result = vr.optimize(first, certificate="proof.json", schedule="nam.yaml", **options)
    given = {"first": first, "second": result.circuit, "certificate": "proof.json", **options}
    assert vr.verify(**given).is_proof and vr.verify(**given)
    assert vr.verify(**given | other).answer == "undecided"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("expanded", {"zero_state": True}),
        ("whole", {"epsilon": 0.01}),
        ("formula", {"duration": 0.3, "steps": 2}),
    ],
)
def test_the_pinned_certificates_still_check(name, options):
    folder = ROOT / "tests" / "formats" / "7"
    first = folder / ("hamiltonian.txt" if name == "formula" else f"{name}.qasm")
    second, proof = folder / f"{name}.out.qasm", folder / f"{name}.json"
    assert vr.verify(first, second, certificate=proof, **options)
    assert read(second.read_text()).size()


@pytest.mark.parametrize("spare", [0, 1, 3, 60])
def test_each_construction_is_proved_and_no_lost_gate_is_missed(spare):
    dice = np.random.default_rng(spare)
    for size in range(2, 36, 4):
        for angle, is_turn in (PI, False), (Angle.of(0.3), False), (Angle.of(0.3), True):
            phase = Phase(angle, (*range(size),), is_turn)
            pieces = controls.pieces_of(phase, range(size, size + spare))
            assert is_phase(phase, pieces, (), Effort()), (size, angle, is_turn)
            outer, inner = pieces.pop()
            pieces.append((outer, inner.without([int(dice.integers(len(inner)))])))
            assert not is_phase(phase, pieces, (), Effort())
