"""Deciding two circuits by a certificate. It only names the way: each step is checked."""

from collections.abc import Sequence

from voqc_engine.ir.block import Phase
from voqc_engine.ir.functions import flat, repetitions
from voqc_engine.ir.program import Program
from voqc_engine.ir.spares import added_to, without_spare_layouts
from voqc_engine.support.errors import InputError, Place
from voqc_engine.verifier.compare import compare, logical_qubits, unplaced
from voqc_engine.verifier.effort import Effort, Wrong
from voqc_engine.verifier.evidence.chain import Chain, Link, Proof, Snapshot, beginning, together
from voqc_engine.verifier.evidence.wellformed import fault_in
from voqc_engine.verifier.verdict import Verdict, rounded_up, undecided

from ..choices import Choices
from .reading import read_certificate

_ADVICE = "A run with --repeat, --zero-state, --outcomes-only or observables needs those here too"


def _begun(
    circuit: Program, proof: Proof, choices: Choices, effort: Effort
) -> tuple[Program, list[Link]]:
    """A certificate from before format 7 has no expansions. The usual ones are made and checked."""
    rounds, zero_state = proof.expansions, choices.zero_state
    if not rounds and any(circuit.block.compounds()):
        from voqc_engine.passes.expansion import expansions

        whole = {f.qubits for f in proof.steps[0].circuit.block.fences if isinstance(f, Phase)}
        rounds = expansions(circuit, zero_state, whole.__contains__ if whole else None)[1]
    return beginning(circuit, rounds, zero_state, () if choices.outcomes_only else None, effort)


def certified(
    first: Program,
    second: Program,
    path: str,
    fingerprints: Sequence[str | None],
    choices: Choices,
    effort: Effort,
) -> Verdict:
    """Never "different": a proof that fails shows nothing."""
    proof, recorded = read_certificate(path)
    for which, wanted, given in zip(("first", "second"), recorded, fingerprints, strict=True):
        if wanted and given and wanted != given:
            raise InputError(
                f"the certificate was written for another {which} circuit", Place(path)
            )
    if isinstance(proof, Proof):
        if not any(map(repetitions, proof.steps[-1].circuit.block.all_fences())):
            second = flat(second, "this certificate")
        return _followed(flat(first, "this certificate"), second, proof, choices, effort)
    from ..bodies import compare_bodies

    def check(name: str, mine: Program, theirs: Program, own: Choices) -> Verdict:
        if name in proof.bodies:
            return _followed(mine, theirs, proof.bodies[name], own, effort)
        return compare(mine, theirs, False, effort.exact)

    return compare_bodies(first, second, proof.plan, choices, check, effort.tolerance)


def _followed(
    first: Program, second: Program, proof: Proof, choices: Choices, effort: Effort
) -> Verdict:
    """A run starts from its input's wires, so the versions' layouts lead back to those, and the
    input's own layouts are added at the end.

    The versions may add ancillas only as far as the second's header has them.
    """
    second = second.with_header(added=added_to(first, second))
    steps, last = proof.steps, proof.steps[-1].circuit
    if fault := fault_in(steps):
        return undecided(f"no run could have written the certificate: {fault}")
    most = last.num_qubits if second.header.layouts else first.num_qubits + second.header.added[0]
    start = steps[0].circuit
    if (first.num_qubits, first.num_bits) != (start.num_qubits, start.num_bits):
        return undecided("the certificate is for another number of qubits or bits")
    is_wider = second.num_qubits > last.num_qubits and not last.header.layouts
    bits = {first.num_bits + second.header.added[1], second.num_bits, last.num_bits}
    if is_wider or logical_qubits(last) > most or len(bits) > 1:
        return undecided("the certificate leads to other numbers of qubits or bits")
    placed = without_spare_layouts(last, first.num_qubits)
    if placed.after_layouts(first.header.layouts).header.layouts != second.header.layouts:
        return undecided("the certificate leads to other layouts")
    has_phase = first.header.has_phase and second.header.has_phase
    try:
        start, before = _begun(unplaced(first), proof, choices, effort)
        end, after = _begun(second, Proof((), steps[-1:]), Choices(), effort)
    except Wrong:
        return undecided(f"the certificate's gates are not those of the first circuit. {_ADVICE}")
    steps = [Snapshot(start), *steps, Snapshot(end.with_header(layouts=last.header.layouts))]
    steps = [each._replace(circuit=each.circuit.with_header(has_phase=has_phase)) for each in steps]
    links = Chain(steps, choices.zero_state, effort).checked(is_strict=True)
    for number, (_, verdict) in enumerate(links):
        if not (verdict and (verdict.is_proof or verdict.bound)):
            ends = {0: "the first circuit", len(steps) - 2: "the second circuit"}
            where = ends.get(number, f"version {number}")
            cause = verdict.detail if verdict.answer == "undecided" else "it does not follow"
            return undecided(f"the certificate fails at {where}: {cause}. {_ADVICE}")
    links += before + after
    verdict = together(links, "by the certificate")
    if verdict.bound and verdict.bound > effort.tolerance:
        bound = rounded_up(verdict.bound)
        return undecided(
            f"the certificate has them within {bound}, and --epsilon is {effort.tolerance:g}"
        )
    return verdict
