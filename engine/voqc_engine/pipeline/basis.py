"""The last step of a run: writing the circuit in the gates of a machine."""

from ..circuit.program import Program
from ..native.basis import in_basis as convert
from .runner import Runner, Version


def _converted(runner: Runner, version: Version) -> Version:
    circuit, settings = version.lowered, runner.settings
    if settings.basis == "clifford+t":
        from ..cliffordt.approximation import in_clifford_t

        synthesize = settings.synthesize if settings.epsilon else None
        rounded = in_clifford_t(
            circuit.block, runner.allowance(version), synthesize, settings.verify
        )
    else:
        rounded = convert(circuit.block, settings.basis, settings.verify)
    block, moved, tiling = rounded
    result = Program(circuit.header._replace(basis=settings.basis), block)
    return runner.after(version, result, "the change of basis", moved, tiling)


def in_basis(runner: Runner, version: Version, start: Version) -> Version:
    """The optimized version; or the input, if merging its runs makes that the cheaper."""
    result = _converted(runner, version)
    if runner.settings.basis == "clifford+t" or version.circuit.header.layouts:
        return result
    if runner.settings.cost.name == "cx" and version.counts["cx"] < start.counts["cx"]:
        return result
    return min(result, _converted(runner, start), key=runner.rank)
