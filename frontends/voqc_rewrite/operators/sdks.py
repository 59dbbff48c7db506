"""The SDKs' sums of Pauli strings. Each SDK is imported only when one of its own is given."""

from collections.abc import Callable, Hashable
from numbers import Integral
from typing import Any

from voqc_engine.ir.angle import Angle
from voqc_engine.support.errors import InputError

from ..sdks import Bridge
from .sums import Operator, Projector, summands

_PROJECTORS = {
    c: (letter, c == own[1])
    for letter, own in zip("ZXY", ("01", "+-", "rl"), strict=True)
    for c in own
}
_MOST_SPELT = 2  # projectors in a term, up to which it is a sum of Pauli strings
Blank = tuple[Bridge, Callable[[Any], Angle]]


def _no_sum(source: Any) -> InputError:
    return InputError(f"needed a sum of Pauli strings, got a {type(source).__name__}")


def from_qiskit(source: Any) -> Operator:
    from qiskit.circuit import ParameterExpression, QuantumCircuit
    from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

    from ..qiskit.exporting import Bridge as Circuit

    if not isinstance(source, Pauli | SparsePauliOp | SparseObservable):
        raise _no_sum(source)
    is_observable = isinstance(source, SparseObservable)
    given = source.to_sparse_list() if is_observable else ()
    under = [
        (
            *(
                Projector(q, *_PROJECTORS[c])
                for c, q in zip(text, on, strict=True)
                if c in _PROJECTORS
            ),
        )
        for text, on, _ in given
    ]
    is_whole = any(len(each) > _MOST_SPELT for each in under)
    own = source if is_whole else source.as_paulis() if is_observable else SparsePauliOp(source)

    def is_symbolic(value: Any) -> bool:
        return isinstance(value, ParameterExpression) and bool(value.parameters)

    def plain(value: Any) -> Any:
        """Qiskit multiplies each expression by a complex 1."""
        if not is_symbolic(value):
            return value
        sample = complex(
            value.bind({each: 0.37 + n / 7 for n, each in enumerate(value.parameters)})
        )
        return value if abs(sample.imag) <= 1e-12 * abs(sample) else sample

    pairs = (
        ([(q, c) for q, c in zip(on, text, strict=True) if c not in _PROJECTORS], plain(value))
        for text, on, value in own.to_sparse_list()
    )

    def blank() -> Blank:
        bridge = Circuit(QuantumCircuit(source.num_qubits))
        return bridge, bridge.symbols.angle

    def moved(names: dict[Hashable, Hashable], size: int) -> Any:
        return source.apply_layout([names[qubit] for qubit in range(source.num_qubits)], size)

    found, qubits = summands(pairs, is_symbolic), range(source.num_qubits)
    if is_whole:
        found = [each._replace(projectors=p) for each, p in zip(found, under, strict=True)]
    return Operator(found, qubits, moved, blank, True, any(under))


def from_cirq(source: Any) -> Operator:
    import cirq
    import sympy

    from ..sdks.cirq import Bridge as Circuit

    if not isinstance(source, cirq.PauliSum | cirq.PauliString):
        raise _no_sum(source)
    strings, qubits = (
        [*source] if isinstance(source, cirq.PauliSum) else [source],
        sorted(source.qubits),
    )
    pairs = (([(q, str(own)) for q, own in each.items()], each.coefficient) for each in strings)

    def blank() -> Blank:
        bridge = Circuit(cirq.Circuit(), qubits)
        return bridge, lambda value: bridge.turns.angle(
            value / (sympy.pi if cirq.is_parameterized(value) else float(sympy.pi))
        )

    def moved(names: dict[Hashable, Hashable], _: int) -> Any:
        found = [each.map_qubits(names) for each in strings]
        return (
            cirq.PauliSum.from_pauli_strings(found)
            if isinstance(source, cirq.PauliSum)
            else found[0]
        )

    return Operator(summands(pairs, cirq.is_parameterized), qubits, moved, blank)


def from_pennylane(source: Any) -> Operator:
    import pennylane as qml

    from ..sdks.gradients import is_symbolic
    from ..sdks.pennylane import Bridge as Circuit

    try:
        with qml.QueuingManager.stop_recording():
            is_sum = isinstance(source, qml.ops.Sum)
            parts = zip(*source.terms(), strict=True) if is_sum else [(1, source)]
            sentences = [(times, qml.pauli.pauli_sentence(each)) for times, each in parts]
    except (TypeError, ValueError):
        raise _no_sum(source) from None
    pairs = (
        (word.items(), times if isinstance(value, int | float) and value == 1 else times * value)
        for times, sentence in sentences
        for word, value in sentence.items()
    )
    labels = [*source.wires]
    labels = sorted(labels) if all(isinstance(each, Integral) for each in labels) else labels

    def blank() -> Blank:
        bridge = Circuit(qml.tape.QuantumScript([qml.Identity(labels)]), labels)
        return bridge, bridge.angle

    return Operator(
        summands(pairs, is_symbolic), labels, lambda names, _: source.map_wires(names), blank
    )
