"""Two circuits of any kind, read so that the verifier compares what belongs together."""

import os
from collections.abc import Callable
from time import monotonic
from typing import Any

from voqc_engine.circuit.block import Reset
from voqc_engine.circuit.clean import with_clean_wires, with_stand_ins
from voqc_engine.circuit.program import Program
from voqc_engine.circuit.spares import added_to
from voqc_engine.pipeline.optimizer import repeated
from voqc_engine.verifier.compare import compare
from voqc_engine.verifier.cones import seen_part
from voqc_engine.verifier.effort import Effort, Watch
from voqc_engine.verifier.verdict import Verdict, undecided

from . import formats, sdks
from .certificates.sealing import fingerprint
from .circuit import Circuit, unwrap
from .job import Choices, check_choices


def _discarded(circuit: Program) -> Program:
    """With nothing left at the end but the bits."""
    block = circuit.block.copy()
    for qubit in circuit.header.layouts[1] if circuit.header.layouts else range(circuit.num_qubits):
        block.add(Reset(qubit))
    return circuit.with_block(block)


def _start(circuit: Program, choices: Choices) -> Program:
    """Where the proof of a run with these choices begins."""
    if choices.zero_state:
        circuit = with_clean_wires(circuit)
    if choices.outcomes_only:
        circuit = circuit.with_block(seen_part(circuit.block, circuit.num_qubits, ()))
    return circuit


def verdict_on(
    sources: tuple[Any, Any],
    choices: Choices,
    certificate: str | None,
    warn: Callable[[str], None] = lambda _: None,
) -> Verdict:
    """`choices` has the time, epsilon, `zero_state`, `outcomes_only`, and how often to `repeat` the
    first.
    """
    check_choices(choices)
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
    first, second, doubt = sdks.paired(*read)
    if doubt:
        return undecided(doubt)
    first = first if choices.repeat is None else repeated(first, choices.repeat)
    effort = Effort(choices.epsilon or 0, monotonic() + (choices.time or 0), Watch(), traces=True)
    added = added_to(first, second)
    if certificate is not None:
        from .certificates.checking import certified

        def start_of(has_stand_ins: bool) -> Program:
            return _start(with_stand_ins(first) if has_stand_ins else first, choices)

        second = Program(second.header._replace(added=added), second.block)
        return certified(start_of, second, certificate, fingerprints, choices.zero_state, effort)
    if any(added):
        from voqc_engine.verifier.ancillas import with_spares

        if choices.outcomes_only:
            first, second = _discarded(first), _discarded(second)
        found = compare(*with_spares(first, second, added), choices.zero_state, effort)
        detail = found.detail.replace("under the two layouts", "with the ancillas at 0")
        return Verdict(*found[:2], detail).with_facts(found.bound, found.phase)
    start = _start(first, choices)
    if start is not first and (
        found := compare(start, second, choices.zero_state, effort.share(0.5))
    ):
        return Verdict(*found).with_facts(found.bound)
    if choices.outcomes_only:
        first, second = _discarded(first), _discarded(second)
    return compare(first, second, choices.zero_state, effort)
