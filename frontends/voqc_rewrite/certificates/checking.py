"""Deciding two circuits by a certificate. It only names the way: each step is checked."""

from collections.abc import Callable, Sequence

from voqc_engine.circuit.program import Program
from voqc_engine.circuit.spares import is_stand_in, without_spare_layouts
from voqc_engine.pipeline.optimizer import with_earlier_layouts
from voqc_engine.support.errors import InputError, Place
from voqc_engine.verifier.chain import Chain, Step, together
from voqc_engine.verifier.compare import logical_qubits, unplaced
from voqc_engine.verifier.effort import Effort
from voqc_engine.verifier.verdict import Verdict, rounded_up, undecided
from voqc_engine.verifier.wellformed import fault_in

from .reading import read_certificate


def _with(circuit: Program, **changes: object) -> Program:
    return Program(circuit.header._replace(**changes), circuit.block)  # type: ignore[arg-type]


def certified(
    start_of: Callable[[bool], Program],
    second: Program,
    path: str,
    fingerprints: Sequence[str | None],
    zero_state: bool,
    effort: Effort,
) -> Verdict:
    """Never "different": a proof that fails shows nothing. A run starts from its input's wires, so
    the versions' layouts lead back to those, and the input's own layouts are added at the end.

    `start_of` gives the input, with its gates of many controls whole or not. The versions may add
    ancillas only as far as the second's header has them.
    """
    steps, recorded = read_certificate(path)
    for which, wanted, given in zip(("first", "second"), recorded, fingerprints, strict=True):
        if wanted and given and wanted != given:
            raise InputError(
                f"the certificate was written for another {which} circuit", Place(path)
            )
    if fault := fault_in(steps):
        return undecided(f"no run could have written the certificate: {fault}")
    first, last = start_of(any(map(is_stand_in, steps[0].circuit.block.fences))), steps[-1].circuit
    most = last.num_qubits if second.header.layouts else first.num_qubits + second.header.added[0]
    start = steps[0].circuit
    if (first.num_qubits, first.num_bits) != (start.num_qubits, start.num_bits):
        return undecided("the certificate is for another number of qubits or bits")
    is_wider = second.num_qubits > last.num_qubits and not last.header.layouts
    bits = {first.num_bits + second.header.added[1], second.num_bits, last.num_bits}
    if is_wider or logical_qubits(last) > most or len(bits) > 1:
        return undecided("the certificate leads to other numbers of qubits or bits")
    placed = without_spare_layouts(last, first.num_qubits)
    if with_earlier_layouts(placed, first.header.layouts).header.layouts != second.header.layouts:
        return undecided("the certificate leads to other layouts")
    has_phase = first.header.has_phase and second.header.has_phase
    end = _with(second, layouts=last.header.layouts)
    steps = [Step(unplaced(first)), *steps, Step(end)]
    steps = [step._replace(circuit=_with(step.circuit, has_phase=has_phase)) for step in steps]
    links = Chain(steps, zero_state, effort).checked(is_strict=True)
    for number, (_, verdict) in enumerate(links):
        if not (verdict and (verdict.is_proof or verdict.bound)):
            ends = {0: "the first circuit", len(steps) - 2: "the second circuit"}
            where = ends.get(number, f"version {number}")
            cause = verdict.detail if verdict.answer == "undecided" else "it does not follow"
            advice = (
                "A run with --repeat, --zero-state or --outcomes-only needs that option here too"
            )
            return undecided(f"the certificate fails at {where}: {cause}. {advice}")
    verdict = together(links, "by the certificate")
    if verdict.bound and verdict.bound > effort.tolerance:
        bound = rounded_up(verdict.bound)
        return undecided(
            f"the certificate has them within {bound}, and --epsilon is {effort.tolerance:g}"
        )
    return verdict
