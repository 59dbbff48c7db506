"""What a small program does, as dense matrices in plain numpy. It uses none of our code.

A program is a list of steps: ("gate", name, qubits, angle), ("measure", qubit, bit),
("reset", qubit), ("barrier", qubit), ("opaque", qubits), ("if", bit, then, otherwise) and
("for", times, body). An angle is a multiple of π/4, radians, and a multiple of the one symbol.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

Steps = list[tuple[Any, ...]]
Paths = dict[int, np.ndarray]  # for each value of the bits, a stack of matrices

_X, _Y, _Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
_AXES = {"rx": _X, "ry": _Y, "rz": _Z, "rzz": np.kron(_Z, _Z)}
_FIXED = {
    **{"h": (_X + _Z) / math.sqrt(2), "x": _X, "z": _Z, "s": np.diag([1, 1j])},
    **{"t": np.diag([1, 1j**0.5]), "tdg": np.diag([1, 1j**-0.5]), "sdg": np.diag([1, -1j])},
    **{
        "cx": np.eye(4)[[0, 1, 3, 2]],
        "cz": np.diag([1, 1, 1, -1]),
        "swap": np.eye(4)[[0, 2, 1, 3]],
    },
    **{"ccx": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]], "ccz": np.diag([1] * 7 + [-1])},
    **{"is 0": np.diag([1, 0]), "is 1": np.diag([0, 1]), "lower": np.array([[0, 1], [0, 0]])},
}


class Unknowns(NamedTuple):
    """A value for the symbol, and a seed for the opaque gates."""

    symbol: float = 0
    seed: int = 0


def _on(matrix: np.ndarray, wires: tuple[int, ...], qubits: int) -> np.ndarray:
    """The first wire is the matrix's highest bit, and qubit 0 the result's."""
    whole = np.kron(matrix, np.eye(1 << qubits - len(wires))).reshape([2] * 2 * qubits)
    order = np.argsort([*wires, *(q for q in range(qubits) if q not in wires)])
    return whole.transpose([*order, *(order + qubits)]).reshape(1 << qubits, -1).astype(complex)


@cache
def _fixed(name: str, wires: tuple[int, ...], qubits: int) -> np.ndarray:
    return _on((_FIXED | _AXES)[name], wires, qubits)


@cache
def _opaque(seed: int, wires: tuple[int, ...], qubits: int) -> np.ndarray:
    entries = np.random.default_rng(seed).normal(size=(1 << len(wires), 1 << len(wires), 2))
    return _on(np.linalg.qr(entries @ [1, 1j])[0], wires, qubits)


def _stacked(pairs: list[tuple[int, np.ndarray]]) -> Paths:
    found: dict[int, list[np.ndarray]] = {}
    for bits, stack in pairs:
        found.setdefault(bits, []).append(stack)
    return {bits: np.concatenate(stacks) for bits, stacks in found.items()}


def run(steps: Steps, paths: Paths, qubits: int, unknowns: Unknowns) -> Paths:
    for kind, *details in steps:
        if kind == "gate" and details[2] is not None:
            eighths, radians, times = details[2]
            half = (eighths * math.pi / 4 + radians + times * unknowns.symbol) / 2
            axis = _fixed(*details[:2], qubits) * (-1j * math.sin(half))
            paths = {bits: math.cos(half) * each + axis @ each for bits, each in paths.items()}
        elif kind == "gate":
            paths = {bits: _fixed(*details[:2], qubits) @ each for bits, each in paths.items()}
        elif kind == "opaque":
            paths = {b: _opaque(unknowns.seed, *details, qubits) @ m for b, m in paths.items()}
        elif kind in ("measure", "reset"):
            mask = 1 << details[1] if kind == "measure" else 0
            names = "is 0", "is 1" if mask else "lower"
            paths = _stacked(
                [
                    (bits & ~mask | mask * value, _fixed(name, (details[0],), qubits) @ each)
                    for bits, each in paths.items()
                    for value, name in enumerate(names)
                ]
            )
        elif kind == "if":
            arms = (
                run(
                    arm,
                    {b: m for b, m in paths.items() if b >> details[0] & 1 == v},
                    qubits,
                    unknowns,
                )
                for v, arm in zip((1, 0), details[1:], strict=True)
            )
            paths = _stacked([pair for arm in arms for pair in arm.items()])
        elif kind == "for":
            once = run(details[1], {0: np.eye(1 << qubits, dtype=complex)}, qubits, unknowns)[0]
            power = np.linalg.matrix_power(once, details[0])
            paths = {bits: power @ each for bits, each in paths.items()}
    return paths


def _trace_distance(first: Paths, second: Paths, state: np.ndarray) -> float:
    """The state is a matrix: a row for each input, and a column for each state of a bystander."""
    total = 0.0
    for bits in first.keys() | second.keys():
        gap: Any = 0
        for sign, paths in (1, first), (-1, second):
            if bits in paths:
                vectors = (paths[bits] @ state).reshape(len(paths[bits]), -1)
                gap = gap + sign * (vectors.T @ vectors.conj())
        total += abs(np.linalg.eigvalsh(gap)).sum() / 2
    return total


def distance(first: Paths, second: Paths, is_mixed: bool) -> tuple[float, float]:
    """At least and at most. Between matrices, in operator norm with the best global phase.

    Between programs that measure, it is the largest trace distance between their outputs.
    """
    size = next(iter(first.values())).shape[2]
    if is_mixed:
        entangled = _trace_distance(first, second, np.eye(size) / math.sqrt(size))
        if entangled < 1e-13 or size == 1:
            return entangled, size * entangled
        plain = _trace_distance(first, second, np.eye(size)[:, -1:])
        return max(entangled, plain), size * entangled
    one, other = first[0][0], second[0][0]
    overlap = one.conj().T @ other
    if len(one) == size:
        turns = np.sort(np.angle(np.linalg.eigvals(overlap)))
        gaps = np.diff(turns, append=turns[0] + math.tau)
        return (2 * math.sin((math.tau - gaps.max()) / 4),) * 2
    most = np.linalg.norm(one * np.exp(1j * np.angle(overlap.trace())) - other, 2)
    return most if size == 1 else most / 3, most
