"""The last step of a run: writing the circuit in the gates of a machine."""

from ..native.basis import in_basis as convert
from .runner import Runner, Version


def in_basis(runner: Runner, version: Version, start: Version) -> Version:
    circuit = convert(version.circuit, start.circuit, runner.settings.basis)
    return runner.after(version, circuit, "the change of basis")
