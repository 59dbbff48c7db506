"""voqc-rewrite: a quantum circuit optimizer whose optimizations are proved rule files.

The names in `__all__` and in `voqc_rewrite.qiskit` are the public interface; docs/api.md describes
them. Everything else may change between releases.
"""

from .api import (
    CheckResult,
    Result,
    check,
    density_matrices,
    dump,
    dumps,
    load,
    loads,
    optimize,
    register_pass,
    unitary,
    verify,
)
from .engine import VERSION as __version__
from .engine.circuit.angle import PI, Angle
from .engine.circuit.circuit import Circuit, Operation
from .engine.support.errors import Error, FalseRuleError, InputError, VerificationError
from .engine.verifier.verdict import Verdict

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
    "load",
    "loads",
    "optimize",
    "register_pass",
    "unitary",
    "verify",
]
