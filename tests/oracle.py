"""What the tests trust: Qiskit's readers and matrices, and plain numpy. And random inputs."""

import math
import random
import re
from pathlib import Path

import numpy as np
from hypothesis import strategies
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Clbit
from qiskit.circuit.library import PermutationGate, XXPlusYYGate
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    partial_trace,
    random_density_matrix,
    random_statevector,
)

import voqc_rewrite as vr

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HEADER3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
GREEDY = ["nam.yaml", "light.yaml"]
seeds = strategies.integers(0, 2**32)
ANGLES = [
    "pi/4",
    "-pi/4",
    "pi/2",
    "-pi/2",
    "pi",
    "3*pi/4",
    "pi/8",
    "pi/3",
    "-pi/3",
    "0.3",
    "-0.3",
    "1.1",
]


def read(text):
    """In Qiskit, with its extra gates unless the text defines gates of its own."""
    text = text.lstrip("\ufeff")
    if "OPENQASM 3" in text:
        return qasm3.loads(text)
    own = set(re.findall(r"(?:gate|opaque) (\w+)", text))
    extras = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in own]
    return qasm2.loads(text, custom_instructions=[each for each in extras if each.builtin])


def in_qiskit(circuit):
    """Through our OpenQASM 3, which keeps the global phase."""
    return qasm3.loads(vr.dumps(circuit, format="qasm3", dialect="qiskit"))


def built(circuit):
    """One of our circuits of gates in Qiskit, with its phase, without our reader or writer."""
    result = QuantumCircuit(circuit.num_qubits, global_phase=float(circuit.global_phase))
    for name, qubits, angles, _ in circuit:
        if name == "sqrt_iswap":
            result.append(XXPlusYYGate(-math.pi / 2), qubits)
        elif name != "barrier":
            getattr(result, name)(*map(float, angles), *qubits)
    return result


def matrix(circuit):
    return Operator(built(circuit)).data


def same_matrix(first, second):
    return np.allclose(matrix(first), matrix(second), atol=1e-9)


def gates(text, qubits=4):
    """A circuit from a short form: "h 0; cx 0 1; rz(0.3) 1; measure 0 1"."""
    lines = [f"{HEADER}qreg q[{qubits}];\ncreg c[2];\n"]
    for statement in filter(str.strip, text.split(";")):
        name, *wires = statement.split()
        operands = [f"q[{wire}]" for wire in wires]
        if name == "measure":
            operands = [f"q[{wires[0]}] -> c[{wires[1]}]"]
        lines.append(f"{name.replace(':', ' ')} {','.join(operands)};\n")
    return vr.loads("".join(lines))


def short(circuit):
    """The reverse of `gates`."""
    body = vr.dumps(circuit, format="qasm2").split("creg c[2];\n")[1]
    return "; ".join(
        re.sub(r",?[qc]\[(\d+)\]", r" \1", line)
        .replace(" ->", "")
        .replace("  ", " ")
        .replace("  ", " ")
        for line in body.split(";\n")[:-1]
    )


def random_gate(dice, qubits, toffolis=True):
    names = ["h", "h", "x", "rz", "rz", "t", "s", "sdg"] + ["cx"] * 5 * (qubits > 1)
    name = dice.choice(names + ["ccx"] * (toffolis and qubits > 2))
    wires = dice.sample(range(qubits), {"cx": 2, "ccx": 3}.get(name, 1))
    angle = f"({dice.choice(ANGLES)})" * (name == "rz")
    return f"{name}{angle} {','.join(f'q[{wire}]' for wire in wires)};\n"


def random_text(seed, qubits=None, size=40):
    dice = random.Random(seed)
    qubits = qubits or dice.randint(1, 5)
    body = "".join(random_gate(dice, qubits) for _ in range(dice.randint(0, size)))
    return f"{HEADER}qreg q[{qubits}];\n{body}"


def random_circuit(seed, qubits=None, size=40):
    return vr.loads(random_text(seed, qubits, size))


def toffoli_circuit(seed, qubits=6, size=14, others=("rz", "h")):
    """Mostly Toffolis, with computations that are undone later."""
    dice, circuit, pending = random.Random(seed), vr.Circuit(qubits), []
    names = ["ccx"] * 5 + ["ccz"] * 3 + ["cx", "cx", "x", "t", "s", "rccx", *others]
    for _ in range(size):
        if pending and dice.random() < 0.35:
            circuit = circuit.then(pending.pop().inverse())
            continue
        name = dice.choice(names)
        wires = dice.sample(range(qubits), 3 if "cc" in name else 2 if name == "cx" else 1)
        angles = [dice.choice([0.3, -0.3, 1.1])] * (name == "rz")
        step = vr.Circuit(qubits).gate(name, *wires, angles=angles)
        circuit, pending = circuit.then(step), pending + [step] * name.endswith("x")
    return circuit


def random_program(seed, qubits=3):
    """OpenQASM 3 with measurements, resets, barriers, loops and nested branches."""
    dice = random.Random(seed)

    def statements(count, depth):
        for _ in range(count):
            roll, qubit, bit = dice.random(), dice.randrange(qubits), dice.randrange(2)
            if roll < 0.16:
                yield f"c[{bit}] = measure q[{qubit}];\n"
            elif roll < 0.25:
                yield f"{'reset' if roll < 0.23 else 'barrier'} q[{qubit}];\n"
            elif roll < 0.35 and depth:
                test = dice.choice([f"c[{bit}]", f"!c[{bit}]", f"c == {dice.randrange(4)}"])
                then, otherwise = (
                    "".join(statements(dice.randint(i, 5), depth - 1)) for i in (1, 0)
                )
                yield f"if ({test}) {{\n{then}}} else {{\n{otherwise}}}\n"
            elif roll < 0.37:
                body = "".join(random_gate(dice, qubits) for _ in range(5))
                yield f"for int i in [1:{dice.randint(2, 4)}] {{\n{body}}}\n"
            else:
                yield random_gate(dice, qubits)

    return f"{HEADER3}qubit[{qubits}] q;\nbit[2] c;\n{''.join(statements(25, 2))}"


def _evolve(circuit, qubits, bits, states, top):
    for step in circuit.data:
        on = [qubits[circuit.find_bit(qubit).index] for qubit in step.qubits]
        into = [bits[circuit.find_bit(bit).index] for bit in step.clbits]
        operation, results = step.operation, []
        for value, state in states.items():
            if step.name == "measure":
                for outcome in 0, 1:
                    projector = Operator(np.diag([1 - outcome, outcome]))
                    results.append(
                        (value & ~(1 << into[0]) | outcome << into[0], state.evolve(projector, on))
                    )
            elif step.name == "if_else":
                tested, wanted = operation.condition
                tested = [tested] if isinstance(tested, Clbit) else tested
                found = sum(
                    (value >> top.find_bit(bit).index & 1) << i for i, bit in enumerate(tested)
                )
                arm = operation.params[found != wanted]
                results += (
                    _evolve(arm, on, into, {value: state}, top).items() if arm else [(value, state)]
                )
            elif step.name == "for_loop":
                inner = {value: state}
                for _ in operation.params[0]:
                    inner = _evolve(operation.params[2], on, into, inner, top)
                results += inner.items()
            elif step.name == "reset":
                results.append((value, state.reset(on)))
            else:
                results.append(
                    (
                        value,
                        state if step.name == "barrier" else state.evolve(Operator(operation), on),
                    )
                )
        states = {}
        for value, state in results:
            if abs(state.trace()) > 1e-14:
                states[value] = states[value] + state if value in states else state
    return states


def outcomes(circuit, state=None):
    """For a Qiskit circuit: the unnormalized density matrix for each value of the bits."""
    size = 2**circuit.num_qubits
    start = DensityMatrix.from_int(0, size) if state is None else DensityMatrix(state)
    wires = range(circuit.num_qubits), range(circuit.num_clbits)
    return {value: rho.data for value, rho in _evolve(circuit, *wires, {0: start}, circuit).items()}


def same_outcomes(first, second):
    return all(
        np.allclose(first.get(key, 0), second.get(key, 0), atol=1e-8) for key in {*first, *second}
    )


def same_program(first, second, zero_state=False):
    """Two Qiskit circuits, on a random mixed state."""
    state = None if zero_state else random_density_matrix(2**first.num_qubits, seed=1).data
    return same_outcomes(outcomes(first, state), outcomes(second, state))


def schedule(*passes, **files):
    """Write a schedule of the given passes, and rule files by name, in the current folder."""
    for name, text in files.items():
        Path(f"{name}.rules").write_text(text)
    lines = [f"  {number}: {{run: {step}}}\n" for number, step in enumerate(passes)]
    Path("test.yaml").write_text(f"passes:\n{''.join(lines)}order: {list(range(len(passes)))}\n")
    return "test.yaml"


def run(circuit, *passes, **files):
    return vr.optimize(circuit, schedule=schedule(*passes, **files)).circuit


def quick_default():
    """default.yaml with short searches."""
    Path("short.yaml").write_text(
        "extends: default.yaml\npasses: {walk: {steps: 8000}, network: {steps: 500000},\n"
        "  trial: {steps: 300000}, route: {trials: 6}}\n"
    )
    return "short.yaml"


def same_up_to_phase(wanted, got, atol=1e-8):
    phase = np.exp(1j * np.angle(np.vdot(wanted, got)))
    return wanted.shape == got.shape and np.allclose(wanted * phase, got, atol=atol)


def routed_matrix(result, qubits):
    """What a routed `Result` does to its logical qubits, with the spare ones at 0."""
    whole = matrix(result.circuit)
    starts, ends = (
        [sum((i >> q & 1) << place for q, place in enumerate(layout)) for i in range(2**qubits)]
        for layout in (result.report["initial_layout"], result.report["final_layout"])
    )
    return whole[np.ix_(ends, starts)]


def pairs(circuit, wires=None):
    wires = wires or range(circuit.num_qubits)
    for step in circuit.data:
        on = [wires[circuit.find_bit(qubit).index] for qubit in step.qubits]
        if step.is_control_flow():
            yield from (pair for arm in step.operation.blocks for pair in pairs(arm, on))
        elif len(on) > 1 and step.name != "barrier":
            yield tuple(on)


def assert_routed(source, result, report, edges):
    """On a random state, with the spare qubits at 0 and the logical ones read where they end."""
    routed, initial, final = in_qiskit(result), report["initial_layout"], report["final_layout"]
    assert set(pairs(routed)) <= edges
    size = routed.num_qubits
    state = random_statevector(2 ** len(initial), seed=2).data
    padded = np.kron(np.eye(2 ** (size - len(initial)))[0], state)
    framed = routed.copy_empty_like()
    starts, ends = ([*each, *sorted(set(range(size)) - set(each))] for each in (initial, final))
    framed.append(PermutationGate(starts).inverse(), range(size))
    framed.compose(routed, inplace=True)
    framed.append(PermutationGate(ends), range(size))
    got = {
        v: partial_trace(rho, range(len(initial), size)).data
        for v, rho in outcomes(framed, padded).items()
    }
    assert same_outcomes(got, outcomes(source, state))


def layers(circuit):
    """Of gates on two qubits, in one of our circuits."""
    return built(circuit).depth(lambda step: len(step.qubits) == 2)


BASES = ["nam", "u", "ibm", "cz", "ecr", "rzz", "ms", "fractional", "iswap", "sqrt-iswap"]


def assert_same_with_ancillas(source, result, zero_state=False):
    """On a random state: the further qubits start as 0 and end so, and the further bits are any."""
    state = None if zero_state else random_density_matrix(2**source.num_qubits, seed=1).data
    spare = np.diag(np.eye(2 ** (result.num_qubits - source.num_qubits))[0])
    got = {}
    for bits, rho in outcomes(result, None if zero_state else np.kron(spare, state)).items():
        got[bits % 2**source.num_clbits] = got.get(bits % 2**source.num_clbits, 0) + rho
    assert same_outcomes(
        got, {v: np.kron(spare, rho) for v, rho in outcomes(source, state).items()}
    )
