"""Deciding two circuits with no certificate. The verifier checks each expansion it is given."""

from voqc_engine.ir.functions import is_structured
from voqc_engine.ir.meanings import Formula
from voqc_engine.ir.program import Program
from voqc_engine.ir.spares import added_to
from voqc_engine.passes.expansion import expansions
from voqc_engine.verifier.compare import compare
from voqc_engine.verifier.effort import Effort, Wrong
from voqc_engine.verifier.evidence.chain import Link, Snapshot, beginning, together
from voqc_engine.verifier.reading import compare_as_read, discarded, with_zeros, written_bits
from voqc_engine.verifier.verdict import Verdict, undecided

from .choices import Choices
from .pairs import Pair


def _begun(
    circuit: Program, zero_state: bool, is_cut: bool, effort: Effort
) -> tuple[Program, list[Link]]:
    """In plain gates, as a run would have it before it optimizes."""
    circuit = circuit.with_header(starts_at_zero=False)
    return beginning(
        circuit, expansions(circuit, zero_state)[1], zero_state, () if is_cut else None, effort
    )


def _plainly(first: Program, second: Program, choices: Choices, effort: Effort) -> Verdict:
    if not any(added := added_to(first, second)):
        return compare_as_read(first, second, choices.zero_state, choices.outcomes_only, effort)
    from voqc_engine.verifier.evidence.ancillas import with_spares

    if choices.outcomes_only:
        first, second = discarded(first), discarded(second)
    found = compare(*with_spares(first, second, added), choices.zero_state, effort)
    if found.answer == "different" and first.header.reads and choices.outcomes_only:
        return undecided("they differ on the qubits that are read, though perhaps not visibly")
    detail = found.detail.replace("under the two layouts", "with the ancillas at 0")
    return Verdict(*found[:2], detail).with_facts(found.bound, found.phase)


def _with_links(verdict: Verdict, links: list[Link], circuit: Program) -> Verdict:
    """An equality is no surer and no closer than the expansions before it."""
    if not verdict or all(link.verdict.is_proof for link in links):
        return verdict
    whole = together([*links, Link(Snapshot(circuit), verdict)], "")
    return Verdict("equal", False, verdict.detail).with_facts(whole.bound, verdict.phase)


def _compared(first: Program, second: Program, choices: Choices, effort: Effort) -> Verdict:
    """The second may be a run's output, which is nearest to the first as that run began it."""
    zero_state, is_cut = choices.zero_state, choices.outcomes_only
    second, links = _begun(second, False, False, effort)
    is_begun_otherwise = is_cut or (zero_state and any(first.block.compounds()))
    if is_begun_otherwise and not any(added_to(first, second)):
        start, own = _begun(first, zero_state, is_cut, effort)
        if found := compare(start, second, zero_state, effort.share(0.5)):
            return _with_links(Verdict(*found).with_facts(found.bound), links + own, second)
    first, own = _begun(first, False, False, effort)
    return _with_links(_plainly(first, second, choices, effort), links + own, second)


def _upheld(verdict: Verdict, pair: Pair, choices: Choices, effort: Effort) -> Verdict:
    """A difference between SDKs' circuits stands only if no likely reading of them removes it."""
    if pair.caveat and not (choices.zero_state and choices.outcomes_only):
        return undecided(f"they differ as they stand, but {pair.caveat}")
    if pair.starts_at_zero and not choices.zero_state:
        verdict = _compared(*pair[:2], choices._replace(zero_state=True), effort)
        detail = f"{verdict.detail}, from |0...0>, where a tape that prepares a state starts"
        return Verdict(*verdict[:2], detail).with_facts(verdict.bound)
    if pair.extra and not (choices.zero_state or any(each.header.layouts for each in pair[:2])):
        sides = (with_zeros(each, {*pair.extra}) for each in pair[:2])
        if _compared(next(sides), next(sides), choices, effort).answer != "different":
            cause = "they may differ only where the qubits that one lacks do not start as 0"
            return undecided(f"{cause}; zero_state leaves such inputs out")
    return verdict


def decided(pair: Pair, choices: Choices, effort: Effort) -> Verdict:
    if not any(map(is_structured, pair[:2])):
        return _decided(pair, choices, effort)
    from .bodies import compare_bodies, plans_for

    def check(name: str, first: Program, second: Program, own: Choices) -> Verdict:
        bodies = Pair(first, second) if name else pair._replace(first=first, second=second)
        return _decided(bodies, own, share)

    plans = plans_for(*pair[:2])
    for number, plan in enumerate(plans):
        share = effort.share(1 / (len(plans) - number))
        verdict = compare_bodies(*pair[:2], plan, choices, check, effort.tolerance)
        if verdict.answer != "undecided":
            break
    return verdict


def _decided(pair: Pair, choices: Choices, effort: Effort) -> Verdict:
    first, second = pair[:2]
    if choices.outcomes_only and not (
        first.header.reads or written_bits(first) or written_bits(second)
    ):
        return undecided("nothing is read: neither circuit measures a qubit")
    if any(isinstance(g.base, Formula) and not g.base.keeps_order for g in first.block.compounds()):
        pair = pair._replace(
            caveat="the terms may be in another order, which a certificate would give"
        )
    try:
        verdict = _compared(first, second, choices, effort)
        return _upheld(verdict, pair, choices, effort) if verdict.answer == "different" else verdict
    except Wrong:
        return undecided("the expansion of a gate could not be confirmed")
