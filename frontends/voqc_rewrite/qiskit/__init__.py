"""voqc-rewrite inside Qiskit's transpiler. This needs the extra `voqc-rewrite[qiskit]`."""

from .dropin import transpile
from .transpiler import OptimizationPlugin, VoqcRewritePass

__all__ = ["OptimizationPlugin", "VoqcRewritePass", "transpile"]
