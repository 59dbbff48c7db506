"""The SDKs' own devices as a coupling, and gate sets that an SDK lacks."""

import cirq
import networkx
import numpy as np
import pennylane as qml
import pytest
from pytket import Circuit, OpType
from pytket.architecture import Architecture, FullyConnected
from pytket.circuit import Node
from pytket.predicates import ConnectivityPredicate, NoMidMeasurePredicate

import voqc_rewrite as vr
from oracle import gates

GRID = cirq.GridQubit.rect(2, 3, top=4)
Tape = qml.tape.QuantumScript


class Chip(cirq.Device):
    metadata = cirq.DeviceMetadata(
        GRID, networkx.Graph((a, b) for a in GRID for b in GRID if a.is_adjacent(b))
    )


def on_a_line(nodes):
    return Architecture(list(zip(nodes, nodes[1:], strict=False)))


@pytest.mark.parametrize("coupling", [Chip(), Chip.metadata])
def test_a_cirq_circuit_goes_to_the_devices_qubits(optimize, coupling):
    a, b, c = cirq.NamedQubit.range(3, prefix="n")
    source = cirq.Circuit(cirq.X(a), cirq.X(b), cirq.CCX(a, b, c), cirq.measure(c, a, key="m"))
    result = optimize(source, coupling=coupling).circuit
    pairs = [op.qubits for op in result.all_operations() if op.gate == cirq.CX]
    assert result.all_qubits() <= {*GRID} and all(p.is_adjacent(q) for p, q in pairs)
    assert cirq.Simulator().run(result).measurements["m"].tolist() == [[1, 1]]


def test_cirqs_qubits_stay_where_they_are_on_the_device(optimize):
    near = cirq.Circuit(cirq.H(GRID[5]), cirq.CX(GRID[5], GRID[2]))
    assert optimize(near, coupling=Chip()).circuit == near
    far = cirq.Circuit(cirq.H(GRID[5]), cirq.CX(GRID[5], GRID[0]))
    assert optimize(far, coupling=Chip()).report["initial_layout"] == [0, 5]
    moved = optimize(near, coupling=Chip(), layout=[GRID[0], GRID[1]]).circuit
    assert moved.all_qubits() == {GRID[0], GRID[1]}


def test_numbers_that_fit_the_device_are_kept(optimize):
    a, b = cirq.LineQubit.range(3, 5)
    line = cirq.Circuit(cirq.H(a), cirq.CX(a, b))
    assert optimize(line, coupling="line:6").circuit == line
    tape = Tape([qml.H(4), qml.CNOT([4, 3])], [qml.expval(qml.Z(3))])
    assert optimize(tape, coupling="line:6").circuit.wires == tape.wires


@pytest.mark.parametrize(
    "nodes", [[Node(n) for n in (7, 2, 9, 4)], [Node("site", n, 1) for n in range(4)]]
)
def test_pytkets_architecture_has_any_nodes(optimize, nodes):
    device = on_a_line(nodes)
    result = optimize(Circuit(3).H(0).CCX(0, 1, 2).CX(2, 0), coupling=device).circuit
    assert {*result.qubits} == {*nodes} and ConnectivityPredicate(device).verify(result)
    placed = Circuit(2).H(0).CX(0, 1)
    placed.rename_units(dict(zip(placed.qubits, nodes[:1:-1], strict=True)))
    commands = optimize(placed, coupling=device).circuit.get_commands()
    assert commands == placed.get_commands()


@pytest.mark.parametrize("coupling", [FullyConnected(3), cirq.UNCONSTRAINED_DEVICE, 7])
def test_what_names_no_edges_is_refused(coupling):
    with pytest.raises(vr.InputError, match="nothing|a coupling is"):
        vr.optimize(gates("cx 0 1"), coupling=coupling)


def test_names_of_nodes_stay_text_in_a_notebook(optimize):
    qubits = [cirq.NamedQubit(name) for name in ("<script>", "a&b")]
    device = cirq.DeviceMetadata(qubits, networkx.Graph([qubits]))
    html = optimize(cirq.Circuit(cirq.CX(*qubits)), coupling=device)._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html


@pytest.mark.parametrize("order", [(1, 2, 0), (2, 0, 1), (0, 2, 1)])
def test_an_implicit_permutation_comes_before_the_last_measurements(optimize, order):
    source = Circuit(3).X(0).Ry(0.3, 1).CX(1, 2)
    for first, second in zip(order, order[1:], strict=False):
        source.SWAP(first, second)
    plain = source.copy()
    source.measure_all().replace_SWAPs()
    result = optimize(source)
    assert NoMidMeasurePredicate().verify(result) and vr.verify(plain.measure_all(), result)


def test_each_sdk_gets_its_own_root_of_iswap(optimize):
    a, b = cirq.LineQubit.range(2)
    ops = optimize(cirq.Circuit(cirq.CX(a, b)), basis="sqrt-iswap").all_operations()
    assert [op.gate for op in ops if len(op.qubits) == 2] == [cirq.SQRT_ISWAP] * 2
    assert optimize(Circuit(2).CX(0, 1), basis="sqrt-iswap").n_gates_of_type(OpType.ISWAP) == 2
    tape = optimize(Tape([qml.CNOT([0, 1])]), basis="sqrt-iswap")
    assert [op.name for op in tape if len(op.wires) == 2] == ["SISWAP"] * 2


def test_cirq_gets_a_gate_that_it_lacks_by_its_matrix(optimize):
    source = cirq.Circuit(cirq.CX(*cirq.LineQubit.range(2)))
    result = optimize(source, basis="ecr")
    assert [type(op.gate) for op in result.all_operations() if op.qubits[1:]] == [cirq.MatrixGate]
    assert np.allclose(result.unitary(), source.unitary())


def test_a_gate_that_must_stay_outside_the_gate_set_is_refused(optimize):
    a, b = cirq.LineQubit.range(2)
    assert optimize(cirq.Circuit(cirq.CZ(a, b).with_tags("mine"), cirq.H(a)), basis="cz")
    for source in (
        cirq.Circuit(cirq.H(a).with_tags("mine")),
        Circuit(1).H(0, opgroup="mine"),
        Tape([qml.RX(0.1, 0), qml.RY(0.2, 0)], trainable_params=[0]),
    ):
        with pytest.raises(vr.InputError, match="cannot give the gate set cz: .* stays as it is"):
            optimize(source, basis="cz")


def test_a_gate_that_raises_stays_or_gives_our_error(optimize):
    class Odd(cirq.Gate):
        def _num_qubits_(self):
            return 1

        def _decompose_(self, qubits):
            raise KeyError("no parts")

    with pytest.raises(vr.InputError, match="cannot read the circuit: KeyError"):
        optimize(cirq.Circuit(cirq.Moment(Odd().on(cirq.LineQubit(0)))))
