"""The `transpile` that stands in for Qiskit's."""

import inspect
from collections.abc import Mapping
from typing import Any, TypeAlias

import qiskit
from qiskit import user_config
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Layout, Target

from .stages import NAME
from .targets import Score
from .usual import is_failure

Options = dict[str, Any]
Answer: TypeAlias = QuantumCircuit | BaseException
_STAGES = "init_method", "layout_method", "routing_method"


def _target(options: Options) -> Target | None:
    """If nothing overrides it, so that its error rates hold."""
    backend = options.get("backend")
    if isinstance(backend, Target):
        return backend
    is_overridden = any(options.get(key) is not None for key in ("basis_gates", "coupling_map"))
    if options.get("target") is not None or backend is None or is_overridden:
        return options.get("target")
    return backend.target


class _FromCallback(BaseException):
    """Carries the callback's own exception past `_answers`."""


def _answers(circuits: list[QuantumCircuit], options: Options) -> list[Answer]:
    """For each circuit, its result or what stopped it."""
    try:
        return qiskit.transpile(circuits, **options)
    except BaseException as error:
        if not is_failure(error):
            raise
        if len(circuits) == 1:
            return [error]
    return [_answers([each], options)[0] for each in circuits]


def _better(ours: Answer, theirs: Answer, target: Target | None) -> QuantumCircuit:
    """A circuit on dead parts is no answer, if we found that it cannot keep off them."""
    if isinstance(theirs, BaseException):
        if isinstance(ours, BaseException):
            raise theirs if isinstance(theirs, Exception) else ours
        return ours
    score = Score.of(theirs, target)
    if not isinstance(ours, BaseException):
        is_better = Score.of(ours, target).rank <= score.rank
        return ours if is_better or ours.num_parameters > theirs.num_parameters else theirs
    if score.dead:
        raise ours
    return theirs


def _watched(circuit: QuantumCircuit, options: Options, stages: Options) -> QuantumCircuit:
    """The callback follows our passes. If Qiskit's result is taken, it is shown that last."""
    callback, last, counts = options["callback"], {}, [-1]

    def follow(**given: Any) -> None:
        counts.append(given["count"])
        try:
            callback(**given)
        except Exception as error:
            raise _FromCallback(error) from None

    [theirs] = _answers([circuit], options | {"callback": lambda **given: last.update(given)})
    try:
        [ours] = _answers([circuit], options | stages | {"callback": follow})
    except _FromCallback as carrier:
        raise carrier.args[0] from None
    result = _better(ours, theirs, _target(options))
    if result is theirs and last:
        callback(**last | {"count": counts[-1] + 1})
    return result


def transpile(circuits: Any, backend: Any = None, *arguments: Any, **options: Any) -> Any:
    """`qiskit.transpile`, with our stages wherever no method is named, at level 3 unless given.

    Qiskit's own stages run too. Their result is given if it is the more likely to succeed.
    """
    given = inspect.signature(qiskit.transpile).bind(circuits, backend, *arguments, **options)
    options = {key: value for key, value in given.arguments.items() if key != "circuits"}
    if options.get("optimization_level") is None:
        level = user_config.get_config().get("transpile_optimization_level", 3)
        options["optimization_level"] = level
    if not isinstance(options.get("initial_layout"), Layout | Mapping | None):
        options["initial_layout"] = list(options["initial_layout"])  # it is read twice
    stages = {key: NAME for key in _STAGES if options.get(key) is None}
    sources = circuits if isinstance(circuits, list) else [circuits]
    if not (stages and sources and options["optimization_level"]):
        return qiskit.transpile(circuits, **options | stages)
    names = options.pop("output_name", None)
    if names is not None:  # Qiskit checks them
        blanks = qiskit.transpile([QuantumCircuit() for _ in sources], output_name=names)
        names = [each.name for each in blanks]
    if options.get("callback") is not None:
        results = [_watched(each, options, stages) for each in sources]
    else:
        theirs, ours = _answers(sources, options), _answers(sources, options | stages)
        results = [_better(*pair, _target(options)) for pair in zip(ours, theirs, strict=True)]
    for result, name in zip(results, names or (), strict=False):
        result.name = name
    return results if isinstance(circuits, list) else results[0]
