"""The fault-tolerant costs, ancillas in bodies, matchgates and the Pauli form, with each option."""

import random

import numpy as np
import qiskit.qasm2
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_unitary

import voqc_rewrite as vr

_SIZES = {"ccx": 3, "ctrl(2) @ z": 3, "ctrl(3) @ x": 4, "cx": 2, "cp(0.7)": 2, "crz(0.4)": 2}
_NAMES = [*_SIZES, "ccx", "ccx", "h", "h", "x", "t", "s", "U(0.3,1.1,2)"]
_REFUSALS = "keeps Toffolis whole", "the Pauli form has no"


def _gates(dice: random.Random, most: int) -> str:
    if dice.random() < 0.15:
        return "rzz(0.3) q[0],q[1]; rzz(0.5) q[1],q[2]; rx(0.2) q;" * dice.randint(2, 6)
    names = dice.choices(_NAMES, k=dice.randint(1, most))
    on = (",".join(f"q[{w}]" for w in dice.sample(range(4), _SIZES.get(n, 1))) for n in names)
    return "".join(f"{name} {wires};" for name, wires in zip(names, on, strict=True))


def _program(dice: random.Random) -> str:
    head = (
        f"def f(qubit[4] q) {{ {_gates(dice, 6)} }} def g(qubit[4] q) {{ f(q); {_gates(dice, 3)} }}"
    )
    shapes = ["{}", "{}", "for int i in [1:3] {{ {} }}"]
    shapes += ["f(q); {}", "for int i in [1:2] {{ g(q); {} }}"] * (has_calls := dice.random() < 0.4)
    parts = (dice.choice(shapes).format(_gates(dice, 6)) for _ in range(dice.randint(1, 3)))
    return f'OPENQASM 3.0; include "stdgates.inc"; {head * has_calls} qubit[4] q; {" ".join(parts)}'


def _final(circuit: vr.Circuit, start: QuantumCircuit, dice: random.Random) -> np.ndarray:
    """The state after one run, with outcomes drawn by their chances."""
    known = qiskit.qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    given = qiskit.qasm2.loads(vr.dumps(circuit, "qasm2"), custom_instructions=known)
    state, bits = Statevector.from_int(0, 1 << given.num_qubits).evolve(start, range(4)), {}
    for step in given.data:
        wires = [given.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "measure":
            state.seed(dice.randrange(1000))
            bits[step.clbits[0]], state = state.measure(wires)
        elif step.name != "if_else":
            state = state.evolve(step.operation, wires)
        else:
            register, value = step.operation.condition
            if sum(int(bits.get(bit, 0)) << n for n, bit in enumerate(register)) == value:
                state = state.evolve(step.params[0], wires)
    return state.data


def trial(seed: int) -> str:
    dice = random.Random(seed)
    source, start = vr.loads(_program(dice)), QuantumCircuit(4)
    options = {"cost": dice.choice(["toffoli", "t-depth", "t", "cx", None]), "jobs": 1}
    options |= {"ancillas": dice.choice([0, 1, 3]), "measure": dice.random() < 0.8}
    options |= dice.choice([{}] * 4 + [{"basis": "clifford+t", "epsilon": 0.02}, {"basis": "u"}])
    options |= dice.choice([{}] * 5 + [{"coupling": "line:6"}, {"zero_state": True}, {"time": 0.1}])
    if not options.get("zero_state"):
        start.unitary(random_unitary(16, seed), range(4))
    try:
        result, report = vr.optimize(source, verify=True, **options)
        assert vr.loads(vr.dumps(result)).num_qubits == result.num_qubits
        results = [result]
        results += [vr.loads(vr.dumps(result, "pauli"))] if dice.random() < 0.2 else []
    except vr.InputError as error:
        assert any(each in str(error) for each in _REFUSALS), error
        return "refused"
    assert report.get("ancillas", 0) <= options["ancillas"]
    for each in () if "coupling" in options else results:
        overlap = abs(np.vdot(_final(source, start, dice), _final(each, start, dice)[:16]))
        assert 2 - 2 * overlap <= report.get("bound", 0) ** 2 + 1e-9
    return report["verification"]["answer"]
