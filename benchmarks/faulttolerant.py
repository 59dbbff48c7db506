"""T gates, many controls, and rotations in Clifford+T."""

from collections.abc import Iterator
from statistics import geometric_mean

import voqc_rewrite as vr

from .common import Bench, heading, meets, row, timed

_CONTROLS = 3, 4, 5, 7, 10, 20, 50, 100
_EPSILON = 1e-3
_LARGEST = 700  # cx gates, of a circuit to approximate


def t_counts(bench: Bench) -> Iterator[str]:
    """T gates with `--cost t`, by default and in 10 seconds.

    One run with seed 0. `merged` is what merging rotations leaves, as in PyZX. `todd` was measured
    with Vandaele's FastTODD, or TOHPE from gf2^10 up. `record` is the lowest published count that
    we found with no ancilla; lower ones may exist. Each output is verified from its file.
    """
    yield from heading(
        *("circuit", "`merged`", "`todd`", "`record`", "T", "s", "output"),
        *("T in 10 s", "T-depth", "CNOT", "CNOT before", "output"),
    )
    runs = []
    for case in bench.suite("amy28"):
        brief, long = (bench.ours(case.path, "--cost", "t", *more) for more in ((), ("--time", 10)))
        runs.append((case, brief, long))
        yield row(
            *(case.name, *(case.published[f"t_{key}"] for key in ("today", "todd", "record"))),
            *(brief.after("t"), brief.usage.seconds, brief.check),
            *(long.after("t"), long.after("t_depth"), long.after("cx")),
            *(long.report["before"]["cx"], long.check),
        )
    yield ""
    for name, column in ("By default", 1), ("In 10 s", 2):
        counts = [(run[0], run[column].after("t")) for run in runs]
        ratio = geometric_mean(t / case.published["t_today"] for case, t in counts)
        cx = geometric_mean(run[column].ratio("cx") for run in runs)
        yield f"- {name}: {ratio:.3f}× `merged`, with {cx:.2f}× the input's CNOTs."
    best = geometric_mean(
        case.published["t_record"] / case.published["t_today"] for case, *_ in runs
    )
    yield f"- The records together: {best:.3f}× `merged`."
    yield from (meets("In 10 s,", counts, f"t_{key}") for key in ("todd", "record"))
    for case in (case for case in bench.cases if case.name == "gf2^128_mult"):
        ours = bench.ours(case.path, "--cost", "t")
        usage = f"{ours.usage.seconds:.0f} s and {ours.usage.peak_bytes / 1e6:.0f} MB"
        yield f"- {case.name}, by default: {ours.after('t'):,} T gates, in {usage}; {ours.check}."


def controls(bench: Bench) -> Iterator[str]:
    """CNOTs in a gate with many controls, beside Qiskit.

    Each cell is ours with `--basis u`, then Qiskit's level 3 to u and cx. Both get the same Qiskit
    circuit, whose spare qubits may be in any state. `all` is as many spare qubits as controls.
    """
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit import library

    bases = library.XGate(), library.ZGate(), library.PhaseGate(0.7), library.RYGate(0.7)
    yield from heading("gate, spare", *map(str, _CONTROLS))
    ratios = []
    for base in bases:
        for spare in 0, 1, "all":
            cells = []
            for count in _CONTROLS:
                circuit = QuantumCircuit(count + 1 + (count if spare == "all" else int(spare)))
                circuit.append(base.control(count, annotated=True), range(count + 1))
                options = {"optimization_level": 3, "qubits_initially_zero": False}
                peer = transpile(circuit, basis_gates=["u", "cx"], **options).count_ops()["cx"]
                ours = vr.optimize(circuit, basis="u").report["after"]["cx"]
                cells.append(f"{ours:,} / {peer:,}")
                ratios.append(ours / peer)
            yield row(f"{base.name}, {spare}", *cells)
    yield from ("", f"- Geometric mean {geometric_mean(ratios):.2f}×; at worst {max(ratios):.2f}×.")


def rotations(bench: Bench) -> Iterator[str]:
    """T gates with `--basis clifford+t --epsilon 0.001`, beside Qiskit.

    On the application circuits of up to 700 CNOTs that have rotations to approximate. Qiskit's
    level 3 first leaves the fewest rotations that it can. Its Clifford+T pass manager then gets an
    equal share of the same total, in operator norm, for each. `bound` is ours, verified.
    """
    from qiskit import qasm2, transpile
    from qiskit.quantum_info import get_clifford_gate_names
    from qiskit.transpiler import generate_preset_clifford_t_pass_manager as manager

    yield from heading("circuit", "T", "Qiskit", "ratio", "bound", "s", "output")
    ratios = []
    for case in bench.applications():
        circuit = qasm2.load(case.path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        if vr.optimize(case.path, schedule="light.yaml").report["before"]["cx"] > _LARGEST:
            continue
        basis = [*get_clifford_gate_names(), "t", "tdg", "rz"]
        merged = transpile(circuit, basis_gates=basis, optimization_level=3, seed_transpiler=0)
        angles = (step.params[0] / float(vr.PI / 4) for step in merged.data if step.name == "rz")
        if not (count := sum(abs(angle - round(angle)) > 1e-9 for angle in angles)):
            continue
        errors = {"rz_synthesis_error": 2 * _EPSILON / count, "rz_cache_error": 0}
        names = manager(3, rz_synthesis_config=errors, seed_transpiler=0).run(merged).count_ops()
        options = {"basis": "clifford+t", "epsilon": _EPSILON, "verify": True}
        (_, report), seconds = timed(vr.optimize, case.path, **options)
        ours, peer = report["after"]["t"], names.get("t", 0) + names.get("tdg", 0)
        ratios.append(ours / peer)
        verdict = report["verification"]["answer"]
        yield row(case.name, ours, peer, ours / peer, f"{report['bound']:.2e}", seconds, verdict)
    yield from ("", f"- Geometric mean {geometric_mean(ratios):.2f}×; at worst {max(ratios):.3f}×.")
