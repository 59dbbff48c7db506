"""Circuits of SDKs, there and back. An SDK is imported only when one of its circuits is given."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from voqc_engine.circuit.program import Header, Layouts, Program
from voqc_engine.support.errors import InputError

if TYPE_CHECKING:
    from voqc_engine.contract import Record
    from voqc_engine.pipeline.optimizer import Report

    from ..job import Job

_QISKIT = "..qiskit.exporting"
_BRIDGES = {  # by the package and the name of a base class
    ("qiskit", "QuantumCircuit"): _QISKIT,
    ("cirq", "AbstractCircuit"): ".cirq",
    ("pytket", "Circuit"): ".pytket",
    ("pennylane", "QuantumScript"): ".pennylane",
}


class Bridge(Protocol):
    circuit: Program

    def export(self, circuit: Program, layouts: Layouts | None) -> Any:
        """With `layouts`, the run has put the qubits on a device."""


class Pair(NamedTuple):
    """Two programs whose numbers mean the same. A `doubt` says why they cannot settle it."""

    first: Program
    second: Program
    doubt: str = ""


def _module_name(source: object) -> str:
    for kind in type(source).__mro__:
        if module := _BRIDGES.get((kind.__module__.partition(".")[0], kind.__name__)):
            return module
    needed = "a path, a Circuit, a Qiskit, Cirq or pytket circuit, or a PennyLane tape"
    raise TypeError(f"needed {needed}, got {type(source).__name__}")


def _module(source: object) -> ModuleType:
    return import_module(_module_name(source), __name__)


def bridge(source: object) -> Bridge:
    return _module(source).Bridge(source)


def optimized(
    source: Bridge, job: Job, deadline: float | None, record: Record | None = None
) -> tuple[Any, Report]:
    circuit, report = job.run(source.circuit, deadline, record)
    layouts = None
    if "initial_layout" in report:
        layouts = tuple(report["initial_layout"]), tuple(report["final_layout"])
    return source.export(circuit, layouts), report


def unnumbered(what: str) -> InputError:
    return InputError(f"cannot compare with a circuit of another kind: {what} have no numbers")


def _names(source: Any) -> list[list[str]]:
    if isinstance(source, Program):
        return [source.wire_names(), source.wire_names(quantum=False)]
    if _module_name(source) == _QISKIT:
        return import_module("..qiskit.pairing", __name__).names_of(source)
    return [[], []]


def _numbered(source: Any, other: Any) -> tuple[Program, bool]:
    """And whether it has a set number of qubits and bits."""
    if isinstance(source, Program):
        return source, True
    if (name := _module_name(source)) == _QISKIT:
        return bridge(source).circuit, True
    return _module(source).numbered(source, _names(other)), name == ".pytket"


def paired(first: Any, second: Any) -> Pair:
    """Circuits of one SDK go by its names. Any others go by the numbers of their qubits."""
    kinds = {"" if isinstance(each, Program) else _module_name(each) for each in (first, second)}
    if len(kinds) == 1 and (kind := kinds.pop()):
        module = import_module("..qiskit.pairing" if kind == _QISKIT else kind, __name__)
        return module.paired(first, second)
    sides = [_numbered(first, second), _numbered(second, first)]
    layouts = [program.header.layouts for program, _ in sides]
    qubits = max(
        len(own[0]) if own else p.num_qubits for own, (p, _) in zip(layouts, sides, strict=True)
    )
    registers = Header.plain(qubits, max(program.num_bits for program, _ in sides)).registers
    one, other = (
        each if is_sized else Program(each.header._replace(registers=registers), each.block)
        for each, is_sized in sides
    )
    return Pair(one, other)
