"""Users' own passes: functions of a `Circuit`, registered by name or by an entry point."""

from collections.abc import Callable

from voqc_engine.contract import Call, Pass
from voqc_engine.ir.program import Program
from voqc_engine.passes.expansion import expanded
from voqc_engine.pipeline.registry import PASSES
from voqc_engine.support.errors import InputError, unknown

from .circuit import Circuit, unwrap, wrap

ENTRY_POINTS = "voqc_rewrite.passes"
# Later built-in passes give way to a user's pass of the same name, which may be the older.
_RESERVED = (
    *("replace", "propagate", "saturate", "walk", "lower", "cancel-toffolis", "merge-rotations"),
    *("merge-paulis", "float-rotations", "choose-toffolis", "drop-before-measure"),
    *("propagate-classical", "route"),
)
_registered: dict[str, Pass] = {}


def register(name: str, function: Callable[..., Circuit]) -> None:
    if name in _RESERVED:
        raise InputError(f"'{name}' is the name of a built-in pass")

    def run(circuit: Program, call: Call) -> Program:
        result = function(wrap(circuit.with_block(circuit.block.copy())), **call.options)
        if not isinstance(result, Circuit):
            raise InputError(f"the pass {name} returned {type(result).__name__}, not a Circuit")
        if (result.num_qubits, result.num_bits) != (circuit.num_qubits, circuit.num_bits):
            raise InputError(f"the pass {name} changed the number of qubits or bits")
        return circuit.with_block(expanded(unwrap(result)).block.bare())

    run.__wrapped__ = function  # type: ignore[attr-defined]
    _registered[name] = Pass(run, None)


def registered() -> list[str]:
    return list(_registered)


def find_pass(name: str) -> Pass:
    if name not in _registered and name not in PASSES:
        from importlib.metadata import entry_points

        offered = {point.name: point for point in entry_points(group=ENTRY_POINTS)}
        if name not in offered:
            raise InputError(unknown("pass", name, [*PASSES, *_registered, *offered]))
        try:
            register(name, offered[name].load())
        except (ImportError, AttributeError) as error:
            raise InputError(f"the pass {name} cannot be loaded: {error}") from None
    return _registered.get(name) or PASSES[name]
