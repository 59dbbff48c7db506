"""Two circuits of any kind, read so that the verifier compares what belongs together."""

import os
from collections.abc import Callable
from time import monotonic
from typing import Any

from voqc_engine.circuit.clean import with_clean_wires, with_stand_ins
from voqc_engine.circuit.program import Program
from voqc_engine.circuit.spares import added_to
from voqc_engine.pipeline.optimizer import repeated
from voqc_engine.verifier.compare import compare
from voqc_engine.verifier.cones import seen_part
from voqc_engine.verifier.effort import Effort, Watch
from voqc_engine.verifier.reading import compare_as_read, discarded, with_zeros, written_bits
from voqc_engine.verifier.verdict import Verdict, undecided

from . import formats, sdks
from .certificates.sealing import fingerprint
from .circuit import Circuit, unwrap
from .job import Choices, checked


def _start(circuit: Program, choices: Choices) -> Program:
    """Where the proof of a run with these choices begins."""
    if choices.zero_state:
        circuit = with_clean_wires(circuit)
    if choices.outcomes_only:
        circuit = circuit.with_block(
            seen_part(circuit.block, circuit.num_qubits, circuit.header.reads)
        )
    return circuit


def _compared(first: Program, second: Program, choices: Choices, effort: Effort) -> Verdict:
    zero_state = choices.zero_state
    if any(added := added_to(first, second)):
        from voqc_engine.verifier.ancillas import with_spares

        if choices.outcomes_only:
            first, second = discarded(first), discarded(second)
        found = compare(*with_spares(first, second, added), zero_state, effort)
        detail = found.detail.replace("under the two layouts", "with the ancillas at 0")
        if found.answer == "different" and first.header.reads and choices.outcomes_only:
            return undecided("they differ on the qubits that are read, though perhaps not visibly")
        return Verdict(*found[:2], detail).with_facts(found.bound, found.phase)
    start = _start(first, choices)
    if start is not first and (found := compare(start, second, zero_state, effort.share(0.5))):
        return Verdict(*found).with_facts(found.bound)
    return compare_as_read(first, second, zero_state, choices.outcomes_only, effort)


def _upheld(verdict: Verdict, pair: sdks.Pair, choices: Choices, effort: Effort) -> Verdict:
    """A difference between SDKs' circuits stands only if no likely reading of them removes it."""
    if pair.caveat and not (choices.zero_state and choices.outcomes_only):
        return undecided(f"they differ as they stand, but {pair.caveat}")
    if pair.starts_at_zero and not choices.zero_state:
        verdict = _compared(*pair[:2], choices := choices._replace(zero_state=True), effort)
        detail = f"{verdict.detail}, from |0...0>, where a tape that prepares a state starts"
        return Verdict(*verdict[:2], detail).with_facts(verdict.bound)
    if pair.extra and not (choices.zero_state or any(each.header.layouts for each in pair[:2])):
        sides = (with_zeros(each, {*pair.extra}) for each in pair[:2])
        if _compared(next(sides), next(sides), choices, effort).answer != "different":
            cause = "they may differ only where the qubits that one lacks do not start as 0"
            return undecided(f"{cause}; zero_state leaves such inputs out")
    return verdict


def verdict_on(
    sources: tuple[Any, Any],
    choices: Choices,
    certificate: str | None,
    warn: Callable[[str], None] = lambda _: None,
) -> Verdict:
    """`choices` has the time, epsilon, `zero_state`, `outcomes_only`, and how often to `repeat` the
    first.
    """
    choices = checked(choices)
    read: list[Any] = []
    fingerprints: list[str | None] = [None, None]
    for side, source in enumerate(sources):
        if isinstance(source, str | os.PathLike):
            data, name = formats.text_of(os.fspath(source))
            read.append(formats.read_data(data, name))
            fingerprints[side] = certificate and fingerprint(data)
        else:
            read.append(unwrap(source) if isinstance(source, Circuit) else source)
        for warning in read[-1].header.warnings if isinstance(read[-1], Program) else ():
            warn(warning)
    pair = sdks.paired(*read)
    if pair.doubt:
        return undecided(pair.doubt)
    if choices.repeat is not None:
        pair = pair._replace(first=repeated(pair.first, choices.repeat))
    reads = (*dict.fromkeys(pair.first.header.reads + pair.second.header.reads),)
    first, second = (Program(each.header._replace(reads=reads), each.block) for each in pair[:2])
    if choices.outcomes_only and not (reads or written_bits(first) or written_bits(second)):
        return undecided("nothing is read: neither circuit measures a qubit")
    effort = Effort(choices.epsilon or 0, monotonic() + (choices.time or 0), Watch(), traces=True)
    if certificate is not None:
        from .certificates.checking import certified

        def start_of(has_stand_ins: bool) -> Program:
            return _start(with_stand_ins(first) if has_stand_ins else first, choices)

        second = Program(second.header._replace(added=added_to(first, second)), second.block)
        return certified(start_of, second, certificate, fingerprints, choices.zero_state, effort)
    verdict = _compared(first, second, choices, effort)
    if verdict.answer != "different":
        return verdict
    return _upheld(verdict, pair._replace(first=first, second=second), choices, effort)
