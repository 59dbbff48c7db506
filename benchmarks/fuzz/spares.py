"""Reversible programs with ancillas. Each run must be proved, and a small one simulate rightly."""

import random
from pathlib import Path

import numpy as np

import voqc_rewrite as vr

_SCHEDULE = Path(__file__).with_name("gadgets.yaml")
_GATES = {
    "ccx": 3,
    "ctrl(2) @ z": 3,
    "cx": 2,
    "x": 1,
    "h": 1,
    "t": 1,
    "z": 1,
    "many": 0,
    "other": 0,
}
_OTHERS = "c[0] = measure {};", "reset {};", "if (c[0]) {{ cx {}, {}; }}", "barrier {}, {};"


def _program(dice: random.Random, size: int) -> str:
    """Many of its gates are undone later."""
    lines, undone = list[str](), list[str]()
    weights = [1 + dice.choice([0, 3, 8]), *dice.choices([0, 1, 3, 8], k=7), dice.random()]
    for _ in range(dice.choice([10, 40, 120])):
        qubits = [f"q[{qubit}]" for qubit in dice.sample(range(size), size)]
        ((name, count),) = dice.choices([*_GATES.items()], weights)
        if undone and dice.random() < 0.35:
            lines.append(undone.pop(dice.choice([-1, -1, 0])))
        elif name == "other":
            lines.append(dice.choice(_OTHERS).format(*qubits))
        else:
            if name == "many":
                count, gate = dice.randint(4, min(size, 8)), dice.choice(["x", "x", "z", "p(0.3)"])
                name = f"{dice.choice(['ctrl', 'negctrl'])}({count - 1}) @ {gate}"
            lines.append(f"{name} {', '.join(qubits[:count])};")
            undone.append(lines[-1])
    return "\n".join([f'OPENQASM 3.0; include "stdgates.inc"; qubit[{size}] q; bit[1] c;', *lines])


def _final(circuit: vr.Circuit, start: np.ndarray) -> np.ndarray:
    """For each value of the program's own bit."""
    found = np.zeros((2, len(start), len(start)), complex)
    for bits, matrix in vr.density_matrices(circuit, state=start).items():
        found[bits & 1] += matrix
    return found


def trial(seed: int) -> str:
    dice = random.Random(seed)
    source = vr.loads(_program(dice, size := dice.choice([4, 5, 6, 8, 12, 25])))
    options = {"ancillas": dice.choice([1, 2, 3, 5, 30]), "measure": dice.random() < 0.8}
    result = vr.optimize(source, schedule=_SCHEDULE, cost="t", verify=True, **options)
    assert result.report["verification"]["is_proof"]
    if not result.report["ancillas"] or result.circuit.num_qubits > 5:
        return "proved" if result.report["ancillas"] else "none used"
    start = np.zeros(2**result.circuit.num_qubits, complex)
    start[: 2**size] = np.exp(1j * np.random.default_rng(seed).uniform(0, 7, 2**size)) / 2 ** (
        size / 2
    )
    assert np.allclose(_final(source.beside(vr.Circuit(1)), start), _final(result.circuit, start))
    return "simulated"
