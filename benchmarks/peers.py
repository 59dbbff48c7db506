"""Other optimizers, measured on the same lowered files."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from pytket import OpType, passes
from pytket.architecture import Architecture
from pytket.placement import LinePlacement
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from qiskit import qasm2, transpile

from .common import measure, timed, tool

LEVEL_3 = {"optimization_level": 3, "seed_transpiler": 0}
_MOST_PEEPHOLE = 700  # CNOTs; it is slow past that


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


def qiskit(path: Path) -> tuple[int, float]:
    """Gates and the seconds of `transpile`, at the better of levels 1 and 3.

    It gets u and cx, which counts in its favour: in our gate set it only adds gates.
    """
    circuit, options = in_qiskit(path), {"basis_gates": ["u", "cx"], "seed_transpiler": 0}
    runs = (timed(transpile, circuit, optimization_level=level, **options) for level in (1, 3))
    return min(
        (sum(result.count_ops().get(name, 0) for name in ("u", "cx")), seconds)
        for result, seconds in runs
    )


@cache
def _pytket_optimized(path: Path) -> Any:
    circuit = circuit_from_qasm_str(path.read_text())
    passes.FullPeepholeOptimise().apply(circuit)
    return circuit


def pytket_optimized(path: Path) -> Iterator[tuple[Any, float]]:
    """Qiskit circuits with no qubit permuted, and the seconds that pytket took for each."""
    source = circuit_from_qasm_str(path.read_text(), maxwidth=1024)
    passes.RemoveBarriers().apply(source)
    steps = [passes.GreedyPauliSimp(), passes.FullPeepholeOptimise(allow_swaps=False)]
    for step in steps[: 1 + (source.n_gates_of_type(OpType.CX) <= _MOST_PEEPHOLE)]:
        circuit = source.copy()
        _, seconds = timed(step.apply, circuit)
        circuit.replace_implicit_wire_swaps()
        passes.AutoRebase({OpType.CX, OpType.U3}).apply(circuit)
        yield qasm2.loads(circuit_to_qasm_str(circuit, maxwidth=1024)), seconds


def pytket_routed(path: Path, edges: set[tuple[int, int]]) -> int:
    circuit = _pytket_optimized(path).copy()
    device = Architecture(sorted(edge for edge in edges if edge[0] < edge[1]))
    for step in (
        passes.PlacementPass(LinePlacement(device)),
        passes.RoutingPass(device),
        passes.DecomposeSwapsToCXs(device),
        passes.KAKDecomposition(allow_swaps=False),
        passes.SynthesiseTket(),
    ):
        step.apply(circuit)
    return circuit.n_gates_of_type(OpType.CX)


def figure() -> tuple[Any, Any]:
    """And its axes, for a plot beside the peers. The same points give the same SVG."""
    import matplotlib

    matplotlib.use("svg")
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "0"})
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7, 4), layout="constrained")
