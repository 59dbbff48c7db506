"""Qiskit circuits with nested control flow, through every option of `optimize`, by simulation."""

import math
import random
import warnings
from pathlib import Path
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import PermutationGate, RZZGate
from qiskit.quantum_info import random_clifford, random_unitary

import voqc_rewrite as vr

from .simulation import distance, outcomes

_SCHEDULE = Path(__file__).with_name("brief.yaml")
_GATES = {"h": 1, "x": 1, "t": 1, "s": 1, "sx": 1, "cx": 2, "cz": 2, "swap": 2, "ccx": 3}
_ROTATIONS = {"rz": 1, "ry": 1, "rzz": 2, "cp": 2}
_OPERATIONS = "gate " * 12 + "measure measure reset marker abstract subcircuit store"
_FLOWS = "branch branch own_branch counted repeated switch box"


class Drawing:
    def __init__(self, dice: random.Random, qubits: int, is_clifford_t: bool) -> None:
        self.dice, self.is_clifford_t = dice, is_clifford_t
        self.bits = ClassicalRegister(2, "c")
        register = QuantumRegister(qubits, dice.choice(["q", "ancilla"]))
        self.circuit = QuantumCircuit(register, self.bits)
        self.flag = self.circuit.add_var("flag", False) if dice.random() < 0.3 else None
        self.parameter, self.counters = Parameter("θ"), 0

    def qubits(self, count: int) -> list[int]:
        return self.dice.sample(range(self.circuit.num_qubits), count)

    def gate(self, symbols: list[Any], circuit: Any = None) -> None:
        dice, circuit = self.dice, self.circuit if circuit is None else circuit
        name = dice.choice([*_GATES, "cx", "cx", "h", *(() if self.is_clifford_t else _ROTATIONS)])
        angle = dice.choice([dice.uniform(-4, 4), math.pi / 2, 1e-3, *(s * 0.7 for s in symbols)])
        on = dice.sample(range(circuit.num_qubits), (_GATES | _ROTATIONS)[name])
        getattr(circuit, name)(*[angle] * (name in _ROTATIONS), *on)

    def test(self) -> Any:
        bits, value = self.bits, self.dice.randrange(4)
        tests = [(bits[value & 1], value > 1), (bits, value), expr.logic_not(bits[value & 1])]
        tests += [expr.less(bits, value), expr.bit_xor(*bits), expr.index(bits, value & 1)]
        return self.dice.choice(tests + [self.flag] * (self.flag is not None))

    def plain(self, kind: str, symbols: list[Any]) -> None:
        dice, circuit = self.dice, self.circuit
        if kind == "measure":
            circuit.measure(*self.qubits(1), dice.randrange(2))
        elif kind == "reset":
            circuit.reset(self.qubits(1))
        elif kind == "marker" and dice.random() < 0.5:
            circuit.barrier(self.qubits(3), label="here")
        elif kind == "marker":
            circuit.delay(8, 0)
        elif kind == "store":
            target = self.bits[0] if self.flag is None else self.flag
            circuit.store(target, expr.logic_not(self.bits[1]))
        elif kind == "subcircuit":
            inner = QuantumCircuit(3)
            for _ in range(3):
                self.gate([], inner)
            circuit.append(inner, self.qubits(3))
        elif kind == "abstract" and not self.is_clifford_t and dice.random() < 0.2:
            circuit.initialize([0.6, 0.8j], self.qubits(1))
        elif kind == "abstract":
            seed = dice.getrandbits(30)
            options = [random_clifford(2, seed), PermutationGate([2, 0, 1])]
            if not self.is_clifford_t:
                options += [
                    RZZGate(0.3).control(1, annotated=True),
                    random_unitary(4, seed).to_instruction(),
                ]
            operation = dice.choice(options)
            circuit.append(operation, self.qubits(operation.num_qubits))
        else:
            self.gate(symbols)

    def own_branch(self) -> None:
        """Its bodies have their own qubits, bits and register, in another order."""
        register = ClassicalRegister(2, "own")
        outer, inner = (QuantumCircuit(QuantumRegister(3, "w"), register) for _ in range(2))
        self.gate([], inner)
        outer.measure(0, 0)
        outer.if_test((register, self.dice.randrange(4)), inner, [2, 0, 1], [0, 1])
        self.circuit.if_test((self.bits[0], True), outer, self.qubits(3), [1, 0])

    def flow(self, kind: str, depth: int, symbols: list[Any], may_exit: bool) -> None:
        dice, circuit = self.dice, self.circuit
        if kind == "branch":
            with circuit.if_test(self.test()) as otherwise:
                self.body(depth, symbols, may_exit)
            if dice.random() < 0.4:
                with otherwise:
                    self.body(depth, symbols, may_exit)
        elif kind == "counted":
            with circuit.for_loop(dice.choice([range(2), range(3), (1, 4), range(0)])) as index:
                self.body(depth, [*symbols, index], True)
        elif kind == "repeated":
            self.counters += 1
            count = circuit.add_var(f"n{self.counters}", expr.lift(0, types.Uint(4)))
            with circuit.while_loop(
                expr.logic_and(expr.less(count, 2), expr.logic_not(self.bits[0]))
            ):
                circuit.store(count, expr.add(count, 1))
                self.body(depth, symbols, True)
        elif kind == "switch":
            with circuit.switch(self.bits) as case:
                for values in [0], [1, 2], [case.DEFAULT]:
                    with case(*values):
                        self.body(0, symbols, may_exit)
        elif kind == "box":
            with circuit.box(label="kept"):
                self.body(depth, symbols, False)
        else:
            self.own_branch()

    def body(self, depth: int, symbols: list[Any], may_exit: bool, most: int = 4) -> None:
        dice = self.dice
        for _ in range(dice.randint(1, most)):
            if may_exit and dice.random() < 0.15:
                with self.circuit.if_test(self.test()):
                    dice.choice([self.circuit.break_loop, self.circuit.continue_loop])()
            elif depth and dice.random() < 0.25:
                self.flow(dice.choice(_FLOWS.split()), depth - 1, symbols, may_exit)
            else:
                self.plain(dice.choice(_OPERATIONS.split()), symbols)


def _options(dice: random.Random, qubits: int) -> dict[str, Any]:
    options = {
        "schedule": dice.choice([_SCHEDULE, _SCHEDULE, "nam.yaml", "quick.yaml"]),
        "cost": dice.choice([None, None, "gates", "cx", "t", "depth"]),
        "basis": dice.choice(["nam", "nam", "u", "ibm", "clifford+t"]),
        "seed": dice.randrange(100),
        "jobs": dice.choice([1, 1, 2]),
        "time": dice.choice([None] * 9 + [0.02]),
        "zero_state": dice.random() < 0.2,
        "explain": dice.random() < 0.1,
        "verify": True,
    }
    if options["basis"] != "clifford+t" and dice.random() < 0.2:
        options["epsilon"] = 0.01
    if dice.random() < 0.4:
        options["coupling"] = dice.choice([f"line:{qubits}", "line:5", "tenerife"])
        options["router"] = dice.choice([None, "shortest-path"])
        options["layout"] = dice.choice([None, dice.sample(range(qubits), qubits)])
    return options


def _strays(circuit: Any, wires: list[int], options: dict[str, Any]) -> list[str]:
    """What a machine with the basis and a line of qubits could not run."""
    found, places = [], dict(zip(circuit.qubits, wires, strict=True))
    for step in circuit.data:
        on = [places[qubit] for qubit in step.qubits]
        if step.is_control_flow():
            found += (name for arm in step.operation.blocks for name in _strays(arm, on, options))
        elif step.name == "cx":
            found += ["cx"] * ("line" in options.get("coupling", "") and abs(on[0] - on[1]) != 1)
        elif len(on) > 1 and step.name not in ("barrier", "break_loop", "continue_loop"):
            found.append(step.name)
    return found


def trial(seed: int) -> str:
    dice = random.Random(seed)
    options = _options(dice, qubits := dice.choice([3, 3, 4]))
    drawing = Drawing(dice, qubits, options["basis"] == "clifford+t")
    source = drawing.circuit
    drawing.body(2, [drawing.parameter], False, most=9)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        result, report = vr.optimize(source, **options)
    assert not _strays(result, list(range(result.num_qubits)), options)
    bound = [c.assign_parameters({drawing.parameter: 0.9}, strict=False) for c in (source, result)]
    try:
        meanings = [outcomes(each, source.num_qubits, options["zero_state"]) for each in bound]
    except OverflowError:
        return "too many paths to simulate"
    assert distance(*meanings) < 2 * report.get("bound", 0) + 1e-8
    verdict = report["verification"]
    if verdict["is_proof"]:
        return "proved"
    if "bound" in verdict:
        return "bounded"
    return "tested" if verdict["answer"] == "equal" else "undecided"
