"""voqc-rewrite: a quantum circuit optimizer whose optimizations are proved rule files.

The names in `__all__` and in `voqc_rewrite.qiskit` are the public interface; docs/api.md describes
them. Everything else may change between releases.
"""

from importlib import import_module

from voqc_engine import VERSION as __version__

TYPE_CHECKING = False  # as in typing, which the command must not load this early
if TYPE_CHECKING:
    from voqc_engine.ir.angle import PI, Angle
    from voqc_engine.support.errors import Error, FalseRuleError, InputError, VerificationError
    from voqc_engine.verifier.verdict import Verdict

    from .api import (
        CheckResult,
        Result,
        check,
        density_matrices,
        dump,
        dumps,
        evolve,
        load,
        loads,
        optimize,
        optimize_all,
        register_pass,
        unitary,
        verify,
    )
    from .circuit import Circuit, Operation

__all__ = [
    "PI",
    "Angle",
    "CheckResult",
    "Circuit",
    "Error",
    "FalseRuleError",
    "InputError",
    "Operation",
    "Result",
    "Verdict",
    "VerificationError",
    "__version__",
    "check",
    "density_matrices",
    "dump",
    "dumps",
    "evolve",
    "load",
    "loads",
    "optimize",
    "optimize_all",
    "register_pass",
    "unitary",
    "verify",
]
_HOMES = (
    "voqc_engine.ir.angle",
    "voqc_engine.support.errors",
    "voqc_engine.verifier.verdict",
    "voqc_rewrite.circuit",
    "voqc_rewrite.api",
)


def _public(name: str) -> object:
    """The names are loaded at their first use, as the command needs none of them."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    for home in map(import_module, _HOMES):
        globals().update({each: getattr(home, each) for each in __all__ if hasattr(home, each)})
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would accept any name
    __getattr__ = _public
