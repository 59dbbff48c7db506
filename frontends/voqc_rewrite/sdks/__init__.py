"""Circuits of SDKs, there and back. An SDK is imported only when one of its circuits is given."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from voqc_engine.circuit.program import Layouts, Program

if TYPE_CHECKING:
    from voqc_engine.pipeline.optimizer import Report

    from ..job import Job

_BRIDGES = {  # by the package and the name of a base class
    ("qiskit", "QuantumCircuit"): "..qiskit.exporting",
    ("cirq", "AbstractCircuit"): ".cirq",
    ("pytket", "Circuit"): ".pytket",
    ("pennylane", "QuantumScript"): ".pennylane",
}


class Bridge(Protocol):
    circuit: Program

    def export(self, circuit: Program, layouts: Layouts | None) -> Any:
        """With `layouts`, the run has put the qubits on a device."""


def bridge(source: object) -> Bridge:
    for kind in type(source).__mro__:
        if module := _BRIDGES.get((kind.__module__.partition(".")[0], kind.__name__)):
            return import_module(module, __name__).Bridge(source)
    needed = "a path, a Circuit, a Qiskit, Cirq or pytket circuit, or a PennyLane tape"
    raise TypeError(f"needed {needed}, got {type(source).__name__}")


def optimized(source: Bridge, job: Job, deadline: float | None) -> tuple[Any, Report]:
    circuit, report = job.run(source.circuit, deadline)
    layouts = None
    if "initial_layout" in report:
        layouts = tuple(report["initial_layout"]), tuple(report["final_layout"])
    return source.export(circuit, layouts), report
