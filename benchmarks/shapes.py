"""Generators of our own circuits, in shapes that make optimizers quadratic."""

import random
from collections.abc import Callable, Iterator
from pathlib import Path


def shared_control(gates: int, qubits: int) -> Iterator[str]:
    for i in range(gates // 2):
        yield f"cx q[0],q[{1 + i % (qubits - 1)}];\nt q[0];\n"


def x_down_a_ladder(gates: int, qubits: int) -> Iterator[str]:
    for i in range(gates):
        rung = i % qubits
        yield f"cx q[{rung - 1}],q[{rung}];\n" if rung else "x q[0];\n"


def one_long_wire(gates: int, qubits: int) -> Iterator[str]:
    dice = random.Random(0)
    for _ in range(gates):
        yield dice.choice(("h q[0];\n", "t q[0];\n", "x q[0];\n", "s q[0];\n"))


def random_gates(gates: int, qubits: int) -> Iterator[str]:
    dice = random.Random(0)
    for _ in range(gates):
        name, a = dice.choice(("h", "t", "x", "cx", "cx")), dice.randrange(qubits)
        yield (
            f"cx q[{a}],q[{(a + dice.randrange(1, 8)) % qubits}];\n"
            if name == "cx"
            else f"{name} q[{a}];\n"
        )


Shape = Callable[[int, int], Iterator[str]]
SHAPES: list[Shape] = [shared_control, x_down_a_ladder, one_long_wire, random_gates]


def write_shape(shape: Shape, gates: int, path: Path) -> None:
    """With a qubit for every 25 gates."""
    with open(path, "w") as file:
        file.write(f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{gates // 25}];\n')
        file.writelines(shape(gates, gates // 25))
