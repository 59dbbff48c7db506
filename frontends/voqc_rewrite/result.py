"""What `optimize` gives."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from voqc_engine.ir.program import Program
from voqc_engine.report import Report


class _Fields(NamedTuple):
    circuit: Any
    report: Report


class Result(_Fields):
    """`circuit` is an SDK's if one of those went in. `report` is what `--report` writes."""

    observables: list[Any] | None = None  # those that were given, on the output's qubits
    _routed: Program | None = None  # for the picture of the device
    _names: Mapping[int, Any] = MappingProxyType({})

    def __repr__(self) -> str:
        from .tables import before_and_after

        if "after" not in self.report:
            return "<Result with no run yet>"
        return "\n".join([before_and_after(self.report), *self.report["warnings"]])

    def _repr_html_(self) -> str | None:
        from .notebook import result_html

        return (
            result_html(self.report, self._routed, self._names) if "after" in self.report else None
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """An SDK's circuit is ours too in `_routed`, which may hold what cannot be pickled."""
        return Result, tuple(self), {"observables": self.observables}


def result_of(circuit: Any, report: Report, own: Program, names: Mapping[int, Any]) -> Result:
    result = Result(circuit, report)
    if own.header.device:
        result._routed, result._names = own, names
    return result
