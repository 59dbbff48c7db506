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


def write_angles(gates: int, path: Path, are_decimal: bool) -> None:
    """Random gates on 100 qubits. Two in five are rotations, by decimals or by
    multiples of pi/4.
    """
    dice, angles = random.Random(0), random.Random(1)
    with open(path, "w") as file:
        file.write('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[100];\n')
        for _ in range(gates):
            name, (a, b) = dice.choice(("h", "rz", "rz", "cx", "cx")), dice.sample(range(100), 2)
            if name == "rz":
                steps = angles.choice((1, 3, 5, 7))
                name += f"({angles.uniform(-3, 3)})" if are_decimal else f"({steps}*pi/4)"
            file.write(f"cx q[{a}],q[{b}];\n" if name == "cx" else f"{name} q[{a}];\n")


def write_volume(qubits: int, path: Path) -> None:
    """A quantum volume circuit: square layers of general two-qubit gates on random pairs."""
    dice = random.Random(0)
    with open(path, "w") as file:
        file.write(f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\n')
        for _ in range(qubits):
            order = iter(dice.sample(range(qubits), qubits))
            for pair in zip(order, order, strict=False):
                for step in range(4):
                    file.write("cx q[{}],q[{}];\n".format(*pair) * (step > 0))
                    for qubit in pair:
                        angles = ",".join(str(dice.uniform(-3, 3)) for _ in range(3))
                        file.write(f"u3({angles}) q[{qubit}];\n")


def write_rotations(count: int, path: Path) -> None:
    """Rotations about strings of 2 to 8 letters on nearby qubits of 100, as ladders of cx."""
    dice = random.Random(0)
    turns = {"X": ["h"], "Y": ["sdg", "h"], "Z": []}
    with open(path, "w") as file:
        file.write('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[100];\n')
        for _ in range(count):
            first = dice.randrange(89)
            on = sorted(dice.sample(range(first, first + 12), dice.randint(2, 8)))
            lines = [f"{gate} q[{q}];\n" for q in on for gate in turns[dice.choice("XYZ")]]
            lines += [f"cx q[{a}],q[{b}];\n" for a, b in zip(on, on[1:], strict=False)]
            back = (line.replace("sdg", "s") for line in reversed(lines))
            file.writelines([*lines, f"rz({dice.uniform(-1, 1)}) q[{on[-1]}];\n", *back])
