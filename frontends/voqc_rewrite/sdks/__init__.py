"""Circuits of SDKs, there and back. An SDK is imported only when one of its circuits is given."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from voqc_engine.ir.functions import functions_of, written_out
from voqc_engine.ir.program import Header, Layouts, Program
from voqc_engine.support.errors import Error, InputError

from ..foreign import is_from
from ..pairs import Pair

if TYPE_CHECKING:
    from voqc_engine.contract import Settings
    from voqc_engine.language.gatesets import GateSet
    from voqc_engine.report import Report

    from ..job import Job
    from .devices import Names

_QISKIT = "..qiskit.exporting"
_BRIDGES = {  # by the package and the name of a base class
    ("qiskit", "QuantumCircuit"): _QISKIT,
    ("cirq", "AbstractCircuit"): ".cirq",
    ("pytket", "Circuit"): ".pytket",
    ("pennylane", "QuantumScript"): ".pennylane",
    ("qualtran", "Bloq"): ".qualtran",
}
_WITH_ANDS = ".cirq", ".pennylane", ".qualtran"


class Bridge(Protocol):
    circuit: Program

    @property
    def qubits(self) -> Sequence[Hashable]:
        """As the SDK has them, if they might be a device's."""

    @property
    def stays(self) -> list[Stay]: ...

    def export(self, circuit: Program, layouts: Layouts | None, names: Names) -> Any:
        """With `layouts`, the run has put the qubits on a device, which may have `names`."""


class Stay(NamedTuple):
    """A gate that is left as it is: its text, its standard name if it has one, and the reason."""

    text: str
    name: str | None
    reason: str


def _module_name(source: object) -> str:
    for kind in type(source).__mro__:
        if module := _BRIDGES.get((kind.__module__.partition(".")[0], kind.__name__)):
            return module
    needed = (
        "a path, a Circuit, a Qiskit, Cirq or pytket circuit, a PennyLane tape or a Qualtran bloq"
    )
    raise TypeError(f"needed {needed}, got {type(source).__name__}")


def _module(source: object) -> ModuleType:
    return import_module(_module_name(source), __name__)


@contextmanager
def _spoken_to(doing: str) -> Iterator[None]:
    try:
        yield
    except (Error, MemoryError, Warning):
        raise
    except Exception as error:
        raise InputError(f"cannot {doing}: {type(error).__name__}: {error}") from error


def bridge(source: object, settings: Settings | None = None) -> Bridge:
    """For a run with these `settings`, work qubits are used, and so are temporary ANDs."""
    name, module = _module_name(source), _module(source)
    with _spoken_to("read the circuit"):
        if name not in _WITH_ANDS or not (settings or name == ".qualtran"):
            return module.Bridge(source)
        from .ands import Ands

        ands = Ands.of(settings, name == ".qualtran") if settings else Ands()
        return module.Bridge(source, ands=ands)


def _check_stays(stays: list[Stay], gate_set: GateSet) -> None:
    for text, name, reason in stays:
        if not (name and gate_set.has(name)):
            cause = f"{text} stays as it is, as {reason}"
            raise InputError(f"cannot give the gate set {gate_set.name}: {cause}")


def job_for(source: Bridge, job: Job, circuit: Program) -> Job:
    """With the layout that the SDK's qubits ask for. Refuses what the gate set cannot take."""
    if job.settings.gate_set:
        _check_stays(source.stays, job.settings.gate_set)
    return job.placed(source.qubits, circuit)


def exported(source: Bridge, job: Job, circuit: Program, report: Report) -> Any:
    layouts = None
    if "initial_layout" in report:
        layouts = tuple(report["initial_layout"]), tuple(report["final_layout"])
    if any(each.body.header.added[0] for each in functions_of(circuit)):  # which may measure
        circuit = written_out(circuit, loops=False)
    with _spoken_to("give the circuit back"):
        return source.export(circuit, layouts, job.names)


def unnumbered(what: str) -> InputError:
    return InputError(f"cannot compare with a circuit of another kind: {what} have no numbers")


def _names(source: Any) -> list[list[str]]:
    if isinstance(source, Program):
        return [source.wire_names(), source.wire_names(quantum=False)]
    if _module_name(source) == _QISKIT:
        return import_module("..qiskit.pairing", __name__).names_of(source)
    return [[], []]


def _numbered(source: Any, other: Any) -> tuple[Program, bool]:
    """A circuit on numbered wires, and whether it has a set number of qubits and bits."""
    if isinstance(source, Program):
        return source, True
    if (name := _module_name(source)) == _QISKIT:
        return bridge(source).circuit, True
    module, names = _module(source), _names(other)
    with _spoken_to("read the circuit"):
        return module.numbered(source, names), name == ".pytket"


def paired(first: Any, second: Any) -> Pair:
    """Circuits of one SDK go by its names. Any others go by the numbers of their qubits."""
    kinds = {"" if isinstance(each, Program) else _module_name(each) for each in (first, second)}
    if len(kinds) == 1 and (kind := kinds.pop()):
        module = import_module("..qiskit.pairing" if kind == _QISKIT else kind, __name__)
        with _spoken_to("read the circuits"):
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
    is_padded = (one.num_qubits, other.num_qubits) != tuple(p.num_qubits for p, _ in sides)
    fewest = min(program.num_qubits for program, _ in sides) if is_padded else qubits
    tapes = (each for each in (first, second) if is_from("pennylane", each, "QuantumScript"))
    starts_at_zero = any(_module(each).prepares(each) for each in tapes)
    return Pair(one, other, extra=(*range(fewest, qubits),), starts_at_zero=starts_at_zero)
