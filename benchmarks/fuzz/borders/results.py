"""Braket's gates and results, in Braket's simulator."""

import random
from pathlib import Path

import numpy as np
from braket.default_simulator import StateVectorSimulator
from braket.default_simulator.gate_operations import BRAKET_GATES
from braket.ir.openqasm import Program

import voqc_rewrite as vr

from . import options
from .fronts import Front

_ANGLES = {"rx", "ry", "rz", "phaseshift", "cphaseshift", "xx", "yy", "zz", "xy", "pswap"}
_SIZES = {
    1: "h x y z s si t ti v vi rx ry rz phaseshift",
    2: "cnot cy cz swap iswap ecr cphaseshift xx yy zz xy pswap",
    3: "ccnot cswap",
}
_RESULTS = (
    *("probability", "probability all", "density_matrix", "probability {}", "state_vector"),
    *("expectation z all", "expectation x({})", "variance y({})", "density_matrix {}"),
)


def _values(text: str) -> list[np.ndarray]:
    found = StateVectorSimulator().run_openqasm(Program(source=text), shots=0).resultTypes
    return [np.asarray(each.value) for each in found]


def trial(dice: random.Random, folder: Path) -> str:
    front = Front(dice, size := dice.randint(2, 4))
    qubits, lines = [f"q[{n}]" for n in range(size)], []
    for _ in range(dice.randint(1, 10)):
        name = dice.choice(_SIZES[count := dice.randint(1, min(size, 3))].split())
        assert name in BRAKET_GATES
        head = f"{name}({front.angle()})" if name in _ANGLES else name
        lines.append(f"{head} {', '.join(dice.sample(qubits, count))};")
    result = dice.choice(_RESULTS).format(dice.choice(qubits))
    lines.insert(dice.choice([len(lines)] * 5 + [0]), f"#pragma braket result {result}")
    text = "\n".join([f"OPENQASM 3.0;\nqubit[{size}] q;", *(f"h {q};" for q in qubits), *lines, ""])
    given = options.drawn(dice, front, folder) | {"measure": False}
    given |= {"basis": "nam"} if given.get("basis") == "clifford+t" else {}
    (wanted,), (got,) = map(_values, (text, vr.dumps(vr.optimize(vr.loads(text), **given).circuit)))
    if result == "state_vector":
        got = got * np.exp(-1j * np.angle(np.vdot(wanted, got)))
    assert wanted.shape == got.shape
    assert np.allclose(wanted, got, rtol=0, atol=1e-6 + 4 * given.get("epsilon", 0))
    return "Braket"
