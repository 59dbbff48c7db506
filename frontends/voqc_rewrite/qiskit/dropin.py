"""The `transpile` that stands in for Qiskit's."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

import qiskit
from qiskit import user_config
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Layout, StagedPassManager, Target

from voqc_engine.support.errors import InputError, unknown

from .attempts import TINY_PAIRS, TINY_QUBITS, Refusal
from .scores import Score
from .stages import NAME, REQUEST, Request
from .targets import device_of
from .usual import is_failure

Options = dict[str, Any]
Answer: TypeAlias = QuantumCircuit | BaseException
Judge: TypeAlias = Callable[[QuantumCircuit], Score]
_NARROW = 20  # qubits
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


def _better(ours: Answer, theirs: Answer | None, judge: Judge) -> QuantumCircuit:
    """A circuit on dead parts is no answer, if we found that it cannot keep off them."""
    if theirs is None or isinstance(theirs, BaseException):
        if isinstance(ours, BaseException):
            raise theirs if isinstance(theirs, Exception) else ours
        return ours
    if not isinstance(ours, BaseException):
        cost = (request := REQUEST.get()) and request.cost
        if ours.num_parameters > theirs.num_parameters:
            return ours
        return min(ours, theirs, key=lambda each: judge(each).ranked(cost))
    if isinstance(ours, Refusal) and judge(theirs).dead:
        raise ours
    return theirs


def _rival(circuit: QuantumCircuit, ours: Answer, options: Options) -> Options | None:
    """Qiskit's own run: at level 3, but for a tiny circuit on a large device; or if ours has
    failed.

    Its search for a perfect layout can take many seconds on a wide circuit, and ours has made one.
    """
    if isinstance(ours, BaseException):
        return options
    is_tiny = circuit.num_qubits <= TINY_QUBITS and ours.num_nonlocal_gates() <= TINY_PAIRS
    if options["optimization_level"] < 3 or (is_tiny and ours.num_qubits > _NARROW):
        return None
    is_wide = circuit.num_qubits > _NARROW and options.get("layout_method") is None
    return options | {"layout_method": "sabre"} if is_wide else options


def _results(
    circuits: list[QuantumCircuit], options: Options, stages: Options
) -> list[QuantumCircuit]:
    """A callback follows our passes. If Qiskit's result is taken, it is shown that last."""
    callback, last, counts = options.get("callback"), {}, [-1]

    def follow(**given: Any) -> None:
        counts.append(given["count"])
        try:
            options["callback"](**given)
        except Exception as error:
            raise _FromCallback(error) from None

    try:
        ours = _answers(circuits, options | stages | {"callback": callback and follow})
    except _FromCallback as carrier:
        raise carrier.args[0] from None
    quiet = options | {"callback": callback and (lambda **given: last.update(given))}
    rivals = [_rival(*pair, quiet) for pair in zip(circuits, ours, strict=True)]
    theirs: dict[int, Answer] = {}
    for kind in {rival.get("layout_method"): rival for rival in rivals if rival}.values():
        own = [
            n
            for n, r in enumerate(rivals)
            if r and r.get("layout_method") == kind.get("layout_method")
        ]
        theirs.update(zip(own, _answers([circuits[n] for n in own], kind), strict=True))
    target = _target(options)
    judge = partial(Score, target=target, device=device_of(target) if theirs else None)
    results = [_better(each, theirs.get(n), judge) for n, each in enumerate(ours)]
    if callback and last and results[0] is theirs[0]:
        callback(**last | {"count": counts[-1] + 1})
    return results


@contextmanager
def _costed(cost: str | None) -> Iterator[None]:
    """Qiskit makes our stages, and has no argument by which to tell them the cost."""
    if cost not in (None, "cx", "depth"):
        raise InputError(unknown("cost", cost, ("cx", "depth")))
    token = REQUEST.set(Request(cost, {}))
    try:
        yield
    finally:
        REQUEST.reset(token)


def _ours(options: Options) -> Options:
    """Our stages, for those whose method is not named."""
    return {key: NAME for key in _STAGES if options.get(key) is None}


def generate_preset_pass_manager(
    *arguments: Any, cost: str | None = None, **options: Any
) -> StagedPassManager:
    """Qiskit's function of this name, with our stages wherever no method is named."""
    theirs = qiskit.generate_preset_pass_manager
    options = inspect.signature(theirs).bind(*arguments, **options).arguments
    with _costed(cost):
        return theirs(**options | _ours(options))


def transpile(
    circuits: Any, backend: Any = None, *arguments: Any, cost: str | None = None, **options: Any
) -> Any:
    """`qiskit.transpile`, with our stages wherever no method is named. `cost` may be "depth".

    At level 3 Qiskit's own stages run too. Their result is given if it is the more likely to
    succeed.
    """
    given = inspect.signature(qiskit.transpile).bind(circuits, backend, *arguments, **options)
    with _costed(cost):
        return _transpiled(circuits, {k: v for k, v in given.arguments.items() if k != "circuits"})


def _transpiled(circuits: Any, options: Options) -> Any:
    if options.get("optimization_level") is None:
        level = user_config.get_config().get("transpile_optimization_level", 2)
        options["optimization_level"] = level
    if not isinstance(options.get("initial_layout"), Layout | Mapping | None):
        options["initial_layout"] = list(options["initial_layout"])  # it is read twice
    stages = _ours(options)
    sources = circuits if isinstance(circuits, list) else [circuits]
    if not (stages and sources and options["optimization_level"]):
        return qiskit.transpile(circuits, **options | stages)
    names = options.pop("output_name", None)
    if names is not None:  # Qiskit checks them
        blanks = qiskit.transpile([QuantumCircuit() for _ in sources], output_name=names)
        names = [each.name for each in blanks]
    batches = [sources] if options.get("callback") is None else [[each] for each in sources]
    results = [each for batch in batches for each in _results(batch, options, stages)]
    for result, name in zip(results, names or (), strict=False):
        result.name = name
    return results if isinstance(circuits, list) else results[0]
