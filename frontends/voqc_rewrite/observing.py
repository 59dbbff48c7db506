"""Observables: what they read of a circuit, and where they are on its output."""

from collections.abc import Hashable, Sequence
from typing import Any

from voqc_engine.circuit.program import Program
from voqc_engine.circuit.strings import String
from voqc_engine.report import Report
from voqc_engine.support.errors import InputError

from .job import Job
from .operators import Operator, Summand, operator_of
from .sdks import Bridge, is_from


def _labelled(label: str) -> Operator:
    """Such as "IZX", with qubit 0 last as Qiskit has it."""
    letters: dict[Hashable, str] = {q: own for q, own in enumerate(label[::-1]) if own != "I"}

    def moved(names: dict[Hashable, Hashable], size: int) -> str:
        found = {names[qubit]: own for qubit, own in letters.items()}
        return "".join(found.get(qubit, "I") for qubit in reversed(range(size)))

    return Operator([Summand(letters, 1.0)], range(len(label)), moved)


class Observables:
    """An operator that numbers its qubits goes by the circuit's wires in order."""

    def __init__(self, given: Any, bridge: Bridge | None, circuit: Program) -> None:
        sources = given if isinstance(given, list | tuple) else [given]
        self.operators = [
            _labelled(each)
            if isinstance(each, str) and not each.strip("IXYZ")
            else operator_of(each)
            for each in sources
        ]
        self.size, self.bridge = circuit.num_qubits, bridge
        self.strings: list[String] = []
        for source, operator in zip(sources, self.operators, strict=True):
            if is_from("qiskit", source, "BaseOperator") and len(operator.qubits) != self.size:
                cause = (
                    f"an observable has {len(operator.qubits)} qubits, and the circuit {self.size}"
                )
                raise InputError(cause)
            self.strings += operator.strings(self.inputs(operator))

    def inputs(self, operator: Operator) -> Sequence[Hashable]:
        is_named = self.bridge and self.bridge.qubits and not isinstance(operator.qubits, range)
        return self.bridge.qubits if self.bridge and is_named else range(self.size)

    def on_output(self, job: Job, result: Program, report: Report) -> list[Any]:
        ends, found = report.get("final_layout", range(self.size)), []
        for operator in self.operators:
            inputs = self.inputs(operator)
            outputs: Sequence[Hashable] = inputs
            if result.header.device:
                outputs = range(result.num_qubits)
                if is_from("cirq", next(iter(inputs), None), "Qid"):
                    from .sdks.cirq import device_qubits

                    outputs = device_qubits(result.num_qubits, job.names)
            names = {qubit: outputs[end] for qubit, end in zip(inputs, ends, strict=True)}
            found.append(operator.moved(names, result.num_qubits))
        return found
