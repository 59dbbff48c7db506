"""A rotation in Clifford+T, from Qiskit's implementation of Ross and Selinger's method."""

from qiskit.synthesis import gridsynth_rz

from voqc_engine.circuit import library
from voqc_engine.circuit.gates import GateList


def synthesize(radians: float, epsilon: float) -> GateList:
    """Qiskit's error is twice the distance in operator norm."""
    gates = GateList()
    for step in gridsynth_rz(radians, 2 * epsilon).data:
        gates.extend(library.expand(step.name, ()))
    return gates
