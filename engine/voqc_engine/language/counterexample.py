"""Why a rule is false, for a person to read."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ..gates.drawing import draw_text
from ..ir.angle import PI, Angle
from ..ir.gates import GateList
from ..verifier.simulate.simulation import apply_gates
from .pictures import side_items
from .rule import Rule, Use
from .scope import lowered

_NICE_ANGLES = [PI * Fraction(1, d) for d in (2, 4, 1, 3, 8, 5, 7)]
_VISIBLE = 1e-3


def _gates(side: Sequence[Use]) -> GateList:
    gates, (steps, phase) = GateList(), lowered(side)
    gates.add_phase(phase)
    for step in steps:
        gates.add(*step)
    return gates


def assignments(names: list[str]) -> Iterator[dict[str, Angle]]:
    for start, stride in itertools.product(range(len(_NICE_ANGLES) if names else 1), (1, 0)):
        yield {n: _NICE_ANGLES[(start + stride * i) % 7] for i, n in enumerate(names)}
    yield {name: Angle(0, 1 + 3**i) for i, name in enumerate(names)}


def _inputs(size: int) -> np.ndarray:
    """As columns: each basis state, then each one superposed with the first."""
    basis = np.eye(size, dtype=complex)
    return np.hstack([basis, (basis[:, 1:] + basis[:, :1]) / np.sqrt(2)])


def ket(state: np.ndarray, qubits: int, digits: int) -> str:
    terms = []
    for index in np.flatnonzero(abs(state) > 10.0**-digits):
        real, imaginary = (
            round(part, digits) + 0.0 for part in (state[index].real, state[index].imag)
        )
        number = (
            f"({real:.{digits}g}{imaginary:+.{digits}g}i)" if imaginary else f"{real:.{digits}g}"
        )
        bits = format(index, f"0{qubits}b")[::-1]
        terms.append(f"{'' if number == '1' else number}|{bits}>")
    return " + ".join(terms[:8]).replace("+ -", "- ") + " + ..." * (len(terms) > 8)


def _example(sides: Sequence[GateList], names: Sequence[str], ignore_phase: bool) -> list[str]:
    qubits = len(names)
    inputs = _inputs(1 << qubits)
    found = []
    for assignment in assignments(sorted(sides[0].symbols() | sides[1].symbols())):
        values = {name: float(angle) for name, angle in assignment.items()}
        left, right = (apply_gates(side, inputs, qubits, values) for side in sides)
        aligned = right * np.exp(1j * np.angle((right.conj() * left).sum(axis=0)) * ignore_phase)
        gaps = np.linalg.norm(left - aligned, axis=0)
        column = int(np.argmax(gaps > _VISIBLE if gaps.max() > _VISIBLE else gaps))
        found.append(
            (gaps[column], assignment, inputs[:, column], left[:, column], right[:, column])
        )
        if gaps[column] > _VISIBLE:
            break
    gap, assignment, *states = max(found, key=lambda candidate: candidate[0])
    lines = [f"with {', '.join(f'{n} = {a}' for n, a in assignment.items())}"] * bool(assignment)
    labels = (
        f"on the input |{' '.join(names)}> =",
        "the left side gives ",
        "the right side gives",
    )
    digits = 4 if gap > _VISIBLE else 17
    lines += [f"{x} {ket(state, qubits, digits)}" for x, state in zip(labels, states, strict=True)]
    if gap < 1e-12:
        lines.append("(the difference is exact, but floating point barely shows it)")
    return lines


def fault_text(rule: Rule, cause: str, example: list[str]) -> str:
    lines = []
    for title, items in zip(("left:", "right:"), side_items(rule), strict=True):
        lines += [title, *(f"  {line}" for line in draw_text(items, rule.qubits).splitlines())]
    example = [f"with {rule.case}"] * bool(rule.case) + example
    lines += ["counterexample:", *(f"  {line}" for line in example)]
    head = f"{rule.place}: the rule {rule.name} is false: {cause}"
    return "\n  ".join([head + rule.place._replace(column=0).excerpt(), *lines])


Instance = tuple[Sequence[GateList], Sequence[str], list[str]]  # sides, qubits, and what was chosen


def explain_fault(rule: Rule, phase: Angle | None, instance: Instance | None = None) -> str:
    """`phase` is the one by which the sides differ, if that is all that is wrong."""
    cause = "its sides differ" + " by more than a phase" * rule.up_to_phase
    if phase is not None:
        cause = f"its sides differ only by the phase e^(i*({phase})); add 'up to phase'"
    if rule.lines:
        return fault_text(rule, cause, ["any input that meets its facts"])
    sides, names, given = instance or ([*map(_gates, rule.written()[:2])], rule.qubits, [])
    return fault_text(rule, cause, given + _example(sides, names, phase is None))
