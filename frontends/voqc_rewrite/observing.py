"""Observables: what they read of a circuit, and where they are on its output."""

from collections.abc import Hashable, Sequence
from typing import Any

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.program import Program
from voqc_engine.ir.strings import String
from voqc_engine.report import Report
from voqc_engine.support.errors import InputError

from .foreign import is_from
from .operators import operator_of
from .operators.sums import Operator, Summand
from .sdks.devices import Names, own_number


class Observables:
    """The operators that a user reads, and the Pauli `strings` that they are made of."""

    def __init__(self, given: Any, qubits: Sequence[Hashable], circuit: Program) -> None:
        sources = given if isinstance(given, list | tuple) else [given]
        self.operators = [*map(operator_of, sources)]
        self.size = circuit.num_qubits
        self.qubits = qubits or range(self.size)
        self.strings: list[String] = []
        for source, operator in zip(sources, self.operators, strict=True):
            if is_from("qiskit", source, "BaseOperator") and len(operator.qubits) != self.size:
                cause = (
                    f"an observable has {len(operator.qubits)} qubits, and the circuit {self.size}"
                )
                raise InputError(cause)
            for letters, value, _ in operator.summands if isinstance(source, str) else ():
                if isinstance(value, Angle) and value.symbols and not letters:
                    raise InputError(f"the observable {value} is a name with no Pauli string")
            under = (
                Summand({p.qubit: p.letter}, 1) for s in operator.summands for p in s.projectors
            )
            factors = operator._replace(summands=[*operator.summands, *under])
            self.strings += factors.strings(self.inputs(factors))

    def inputs(self, operator: Operator) -> Sequence[Hashable]:
        """The operator's name for each of the circuit's qubits.

        A number means the SDK's qubit of that number. It means a place in the circuit's order only
        if no qubit has a number, or in a label that is just as wide as the circuit.
        """
        if not isinstance(operator.qubits, range):
            return self.qubits
        numbers = [*map(own_number, self.qubits)]
        if all(number is None for number in numbers) or numbers == [*range(self.size)]:
            return range(self.size)
        known = [number for number in numbers if number is not None]
        named = {qubit for each in operator.summands for qubit in each.letters}
        if operator.is_dense and len(operator.qubits) == self.size:
            if named <= {*known} and any(numbers.index(each) != each for each in named):  # type: ignore[arg-type]
                cause = f"a label may go by the order of the qubits or by their numbers, {known}"
                raise InputError(f"{cause}; write it with numbers, as Z{known[0]}")
            return range(self.size)
        return [(q,) if n is None else n for q, n in zip(self.qubits, numbers, strict=True)]

    def on_output(self, names_there: Names, result: Program, report: Report) -> list[Any]:
        ends, found = report.get("final_layout", range(self.size)), []
        for operator in self.operators:
            inputs, size = self.inputs(operator), result.num_qubits
            outputs: Sequence[Hashable] = inputs
            if result.header.device:
                outputs = range(size)
                if is_from("cirq", next(iter(inputs), None), "Qid"):
                    from .sdks.cirq import device_qubits

                    outputs = device_qubits(size, names_there)
            elif not isinstance(inputs, range):
                size = len(operator.qubits)
            names = {qubit: outputs[end] for qubit, end in zip(inputs, ends, strict=True)}
            found.append(operator.moved(names, size))
        return found
