"""Two circuits of any kind, read so that the verifier compares what belongs together."""

import operator
import os
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

from voqc_engine.gates.builder import repeated
from voqc_engine.ir.program import Program
from voqc_engine.verifier.effort import Effort, GivenUp, Watch
from voqc_engine.verifier.verdict import Verdict, undecided

from . import formats
from .certificates.sealing import fingerprint
from .choices import Choices, checked
from .pairs import Pair


def _unlike(first: Program, second: Program) -> str:
    """Why what the two declare or record keeps them from being compared, if it does."""
    mine, theirs = first.header, second.header
    if mine.preamble != theirs.preamble:
        return "their externs, classical inputs or calibrations differ"
    records = [[each for each in own.records if each[0][0] != "@"] for own in (mine, theirs)]
    if all(records) and records[0] != records[1]:
        return "they record different outputs"
    if mine.prefixes != theirs.prefixes:
        return "their registers have different outputs or annotations"
    names = (
        [(r.name.rstrip("_"), r.size) for r in each.registers if not r.quantum]
        for each in (mine, theirs)
    )
    is_moved = mine.variables and not all(map(operator.eq, *names))
    return "their statements name different registers" if is_moved else ""


def verdict_on(
    sources: Sequence[Any],
    choices: Choices,
    certificate: str | None,
    observables: Any = None,
    warn: Callable[[str], None] = lambda _: None,
) -> Verdict:
    """Each source is a path, a program or an SDK's circuit. `choices` has the time, epsilon,
    `zero_state`, `outcomes_only`, and how often to `repeat` the first.
    """
    choices, read, fingerprints = checked(choices), [*sources], list[str | None]([None, None])
    for side, source in enumerate(sources):
        if isinstance(source, str | os.PathLike):
            data, name = formats.text_of(os.fspath(source))
            read[side], fingerprints[side] = (
                formats.read_data(data, name),
                certificate and fingerprint(data),
            )
        for warning in read[side].header.warnings if isinstance(read[side], Program) else ():
            warn(warning)
    if all(isinstance(each, Program) for each in read):
        pair = Pair(*read)
    else:
        from .sdks import paired

        pair = paired(*read)
    if pair.doubt:
        return undecided(pair.doubt)
    first = pair.first if choices.repeat is None else repeated(pair.first, choices.repeat)
    reads = (*dict.fromkeys(first.header.reads + pair.second.header.reads),)
    if observables is not None:
        from .observing import Observables

        reads += (*Observables(observables, pair.qubits, first).strings,)
        choices = choices._replace(outcomes_only=True)
    first, second = first.with_header(reads=reads), pair.second.with_header(reads=reads)
    effort = Effort(choices.epsilon or 0, monotonic() + (choices.time or 0), Watch(), traces=True)
    if cause := _unlike(first, second):
        return undecided(cause)
    try:
        if certificate is None:
            from .deciding import decided

            return decided(pair._replace(first=first, second=second), choices, effort)
        from .certificates.checking import certified

        return certified(first, second, certificate, fingerprints, choices, effort)
    except GivenUp as cause:
        return undecided(str(cause))
