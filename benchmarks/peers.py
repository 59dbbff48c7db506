"""Other optimizers, measured on the same lowered files."""

from pathlib import Path
from typing import Any

from qiskit import qasm2, transpile

import voqc_rewrite as vr

from .common import measure, timed, tool


def in_qiskit(path: Path) -> Any:
    return qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def tzap(path: Path, level: str) -> tuple[int | None, float | None]:
    """Gates and whole-process seconds; nothing if it cannot read the file."""
    output = path.with_suffix(".tzap")
    try:
        seconds = measure(tool("tzap"), level, path, "-o", output).seconds
    except RuntimeError:
        return None, None
    declarations = ("OPENQASM", "include", "qreg", "creg", "measure", "barrier", "//")
    lines = output.read_text().splitlines()
    return sum(bool(line.strip()) and not line.startswith(declarations) for line in lines), seconds


def qiskit_level_3(path: Path) -> tuple[int, float]:
    """Gates in our gate set, and the seconds of `transpile` alone."""
    options = {"basis_gates": ["h", "x", "rz", "cx"], "optimization_level": 3, "seed_transpiler": 0}
    result, seconds = timed(transpile, in_qiskit(path), **options)
    return sum(
        n for name, n in result.count_ops().items() if name in options["basis_gates"]
    ), seconds


def pytket_routed(path: Path, edges: set[tuple[int, int]]) -> int:
    from pytket import OpType, passes
    from pytket.architecture import Architecture
    from pytket.qasm import circuit_from_qasm_str

    circuit = circuit_from_qasm_str(vr.dumps(vr.load(path)))
    device = Architecture(sorted(edge for edge in edges if edge[0] < edge[1]))
    steps = [
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(device),
        passes.DecomposeSwapsToCXs(device),
    ]
    passes.SequencePass([*steps, passes.FullPeepholeOptimise(allow_swaps=False)]).apply(circuit)
    return circuit.n_gates_of_type(OpType.CX)
