"""The estimated chance of success, beside a simulation of the noise that it stands for."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import qiskit
from qiskit.quantum_info import Statevector, hellinger_fidelity, state_fidelity

from voqc_rewrite.qiskit import transpile
from voqc_rewrite.qiskit.scores import Score
from voqc_rewrite.qiskit.targets import living

from . import peers
from .common import Bench, heading, row

_SMALL = (  # of QASMBench
    *("adder_n4", "basis_trotter_n4", "dnn_n8", "error_correctiond3_n5", "hhl_n7"),
    *("qaoa_n6", "qft_n4", "qpe_n9", "sat_n7", "vqe_n4"),
)
_MOST_QUBITS = 10  # in use, for a density matrix


def _noisy(scheduled: Any, target: Any, errors: Any) -> tuple[Any, dict[int, int]]:
    """On the qubits in use alone, with each gate's error and each delay's relaxation written out.

    Also the qubit that each bit reads. A qubit that is still 0 loses nothing by relaxing.
    """
    from qiskit_aer.noise import thermal_relaxation_error

    steps = [(s, tuple(scheduled.find_bit(q).index for q in s.qubits)) for s in scheduled.data]
    used = sorted({q for s, on in steps if s.name not in ("delay", "barrier") for q in on})
    result, read = qiskit.QuantumCircuit(len(used)), {}
    for step, on in steps:
        wires = [used.index(q) for q in on if q in used and used.index(q) not in read.values()]
        if step.name == "measure":
            read[scheduled.find_bit(step.clbits[0]).index] = wires[0]
        elif step.name == "delay" and wires:
            lives, seconds = target.qubit_properties[on[0]], step.params[0] * target.dt
            decay = thermal_relaxation_error(lives.t1, min(lives.t2, 2 * lives.t1), seconds)
            result.append(decay, wires)
        elif step.name not in ("delay", "barrier"):
            result.append(step.operation, wires)
            if (step.name, on) in errors:
                result.append(errors[step.name, on], wires)
    return result, read


def _simulated(
    circuit: Any, backend: Any, errors: Any, ideal: Statevector
) -> tuple[float, float] | None:
    """The fidelity of the state that is measured, and of its distribution."""
    from qiskit_aer import AerSimulator

    options = {"initial_layout": range(circuit.num_qubits), "scheduling_method": "alap"}
    scheduled = qiskit.transpile(circuit, backend, optimization_level=0, **options)
    noisy, read = _noisy(scheduled, backend.target, errors)
    if noisy.num_qubits > _MOST_QUBITS:
        return None
    noisy.save_density_matrix([read[bit] for bit in sorted(read)])
    state = AerSimulator(method="density_matrix").run(noisy).result().data()["density_matrix"]
    closeness = hellinger_fidelity(state.probabilities_dict(), ideal.probabilities_dict())
    return state_fidelity(state, ideal, validate=False), closeness


def noise(bench: Bench) -> Iterator[str]:
    """The estimate of success beside a noisy simulation.

    Ten of QASMBench's small circuits on a copy of FakeFez, with a barrier and then all qubits
    measured. Each has six versions: levels 1 to 3 of our `transpile`, and of Qiskit's on the target
    without its dead couplers. Each is scheduled as late as possible, and qiskit-aer works out its
    density matrix under its model of each gate's error and with relaxation in each delay. So there
    is no shot noise, readout error or crosstalk, and the estimate here leaves readout out too.
    Fidelity is that of the state, and closeness the Hellinger fidelity of its distribution, to the
    ideal one. Each cell has our level 3, then Qiskit's.
    """
    from qiskit_aer.noise.device import basic_device_gate_errors
    from qiskit_ibm_runtime.fake_provider import FakeFez

    backend, closer = FakeFez(), []
    target = backend.target
    errors = {(name, (*on,)): each for name, on, each in basic_device_gate_errors(target=target)}
    ranked: dict[str, list[bool]] = {"with idle time": [], "without": []}
    yield from heading("circuit", "two-qubit gates", "estimate", "fidelity", "closeness")
    for case in (case for case in bench.suite("QASMBench") if case.name in _SMALL):
        circuit = peers.in_qiskit(case.path).remove_final_measurements(inplace=False)
        ideal, found = Statevector(circuit), {}
        circuit.measure_all()
        for level in 1, 2, 3:
            for function, given in (transpile, target), (qiskit.transpile, living(target)):
                result = function(
                    circuit, target=given, optimization_level=level, seed_transpiler=0
                )
                score = Score(result, target)
                readout = (
                    n * target[k][on].error for (k, on), n in score.steps.items() if k == "measure"
                )
                loss = score.loss + sum(math.log1p(-each) for each in readout)
                if simulated := _simulated(result, backend, errors, ideal):
                    found[function, level] = score.pairs, loss, loss - score.idle_loss, *simulated
        for one, other in combinations(found.values(), 2):
            for column, right in enumerate(ranked.values(), 1):
                if abs(one[3] - other[3]) > 1e-3:
                    right.append((one[column] < other[column]) == (one[3] > other[3]))
        if all(shown := [found.get((each, 3)) for each in (transpile, qiskit.transpile)]):
            cells = [
                (f"{n}", f"{math.exp(-x):.3f}", f"{f:.3f}", f"{c:.3f}") for n, x, _, f, c in shown
            ]
            closer.append(shown[0][3] >= shown[1][3])
            yield row(case.name, *map(" / ".join, zip(*cells, strict=True)))
    yield from ("", f"- Our fidelity is at least Qiskit's on {sum(closer)} of {len(closer)}.")
    for name, right in ranked.items():
        pairs = (
            f"{sum(right)} of the {len(right)} pairs of versions whose fidelities differ by 0.001"
        )
        yield f"- The estimate {name} rightly ranks {pairs}."
