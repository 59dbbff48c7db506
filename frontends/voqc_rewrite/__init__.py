"""voqc-rewrite: a quantum circuit optimizer whose optimizations are proved rule files.

The names in `__all__` and in `voqc_rewrite.qiskit` are the public interface; docs/api.md describes
them. Everything else may change between releases.
"""

from voqc_engine import VERSION as __version__
from voqc_engine.circuit.angle import PI, Angle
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
