"""Whether a result does what its source does, in all that the options did not give up."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

import voqc_rewrite as vr

from .fronts import Expected, Front, Run, Term
from .options import Seen

_PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def applied(letters: dict[int, str], state: np.ndarray) -> np.ndarray:
    for axis, letter in letters.items():
        state = np.moveaxis(np.tensordot(_PAULIS[letter], state, (1, axis)), 0, axis)
    return state


def _value(terms: Sequence[Term], state: np.ndarray) -> float:
    return sum(value * np.vdot(state, applied(letters, state)).real for value, letters in terms)


def _read_back(text: str, numbers: Sequence[int]) -> list[Term]:
    """An observable as a result gives it: a signed label, or a plain term on each line."""
    if label := re.fullmatch(r"(-?)([IXYZ]+)", text):
        letters = {q: own for q, own in enumerate(label[2][::-1]) if own != "I"}
        return [(-1 if label[1] else 1, letters)]
    lines = (line.split() for line in text.splitlines())
    return [(float(c), {numbers.index(int(w[1:])): w[0] for w in words}) for c, *words in lines]


def _branches(run: Run, qubits: Sequence[Any], keys: Sequence[Any]) -> list[np.ndarray]:
    """What is left of the state for each outcome of the last measurements."""
    found = [run.state]
    for axis in (qubits.index(run.readings[key]) for key in keys):
        found = [
            (each + sign * applied({axis: "Z"}, each)) / 2 for each in found for sign in (1, -1)
        ]
    return found


def _check_states(
    wanted: np.ndarray, got: np.ndarray, ends: Sequence[int], has_phase: bool, tolerance: float
) -> None:
    """All other qubits must be 0."""
    got = np.moveaxis(got, ends, range(len(ends)))[(..., *[0] * (got.ndim - len(ends)))]
    lead = 1 if has_phase else np.exp(1j * np.angle(np.vdot(wanted, got)))
    assert np.linalg.norm(wanted * lead - got) <= tolerance, np.vdot(wanted, got)


def judge(
    front: Front, expected: Expected, result: vr.Result, given: dict[str, Any], seen: list[Seen]
) -> None:
    report, size = result.report, front.size
    assert report.get("verification", {}).get("answer") != "different"
    device = given.get("coupling")
    width = device and (5 if device == "tenerife" else int(device.partition(":")[2]))
    qubits = front.outputs(result.circuit, width)
    starts, ends = (report.get(f"{end}_layout", range(size)) for end in ("initial", "final"))
    turns = [] if given.get("zero_state") else front.start
    wanted = expected.run(dict(zip(front.qubits, turns, strict=False)))
    got = front.run(
        result.circuit, qubits, dict(zip((qubits[q] for q in starts), turns, strict=False))
    )
    tolerance = 1e-6 + given.get("epsilon", 0)
    keys = [*wanted.readings]
    olds, news = _branches(wanted, front.qubits, keys), _branches(got, qubits, keys)
    chances = ([np.linalg.norm(each) ** 2 for each in side] for side in (olds, news))
    assert abs(np.subtract(*chances)).sum() <= 2 * tolerance
    front.check_readings(expected.source, result.circuit, tolerance)
    numbers = range(len(qubits)) if device else front.numbers
    for (terms, _), moved in zip(seen, result.observables or (), strict=True):
        if isinstance(moved, str):
            value = sum(_value(_read_back(moved, numbers), each) for each in news)
        else:
            weighed = ((np.linalg.norm(each), each) for each in news)
            value = sum(
                n**2 * front.expectation(moved, s / n, qubits) for n, s in weighed if n > 1e-9
            )
        assert abs(value - sum(_value(terms, each) for each in olds)) <= 8 * tolerance
    has_phase = front.keeps_phase and not (
        keys or given.get("zero_state") or report.get("ancillas")
    )
    for old, new in () if seen or given.get("outcomes_only") else zip(olds, news, strict=True):
        _check_states(old, new, ends, has_phase, tolerance)
