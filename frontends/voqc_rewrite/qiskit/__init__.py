"""voqc-rewrite inside Qiskit's transpiler. This needs the extra `voqc-rewrite[qiskit]`."""

from .dropin import generate_preset_pass_manager, transpile
from .transpiler import OptimizationPlugin, VoqcRewritePass

__all__ = ["OptimizationPlugin", "VoqcRewritePass", "generate_preset_pass_manager", "transpile"]
