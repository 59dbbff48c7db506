"""Programs drawn from the grammars of OpenQASM 2 and 3.

A version 2 program must mean to us what it means to Qiskit. A version 3 program must pass the
reference parser, and comes with a plain twin in version 2 that spells out what the specification
says it means. Whatever we write, we and Qiskit must read back.
"""

import math
import random
from collections.abc import Callable
from typing import Any

import openqasm3
from qiskit import QuantumCircuit, qasm3

import voqc_rewrite as vr

from .simulation import distance, outcomes

Names = dict[str, Any]
Term = tuple[str, Callable[[Names], Any]]  # its text, and its value given those of the names
Statement = tuple[str, Callable[[Names], str]]  # its text, and its plain twin

_GATES = {"h": (0, 1), "x": (0, 1), "t": (0, 1), "sdg": (0, 1), "rz": (1, 1), "ry": (1, 1)}
_GATES |= {"u3": (3, 1), "u2": (2, 1), "cx": (0, 2), "cz": (0, 2), "crz": (1, 2), "ccx": (0, 3)}
_NAMES = "q", "u", "rzz", "qq", "data_1", "a0", "lambda", "sxdg", "in", "p", "mod", "delay"
_HEAD_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
_WIDTH = 3


def _fixed(text: str, value: Any) -> Term:
    return text, lambda _: value


def _joined(form: str, compute: Callable[..., Any], *terms: Term) -> Term:
    texts, values = zip(*terms, strict=True)
    return form.format(*texts), lambda names: compute(*(value(names) for value in values))


class _Drawing:
    def __init__(self, dice: random.Random, version: int) -> None:
        self.dice, self.is_3 = dice, version == 3
        self.register = dice.choice(_NAMES[:8] if self.is_3 else ("q", "in", "qubit", "for", "a_B"))
        self.defined: dict[str, Callable[[float, list[str]], str]] = {}

    def whole(self, wholes: list[str], depth: int = 1) -> Term:
        """Never negative."""
        dice, value = self.dice, self.dice.randrange(8)
        if not (depth and self.is_3 and dice.random() < 0.6):
            if wholes and dice.random() < 0.5:
                name = dice.choice(wholes)
                return name, lambda names: names[name]
            forms = ["{}", "{:#b}", "{:#x}", "{:#o}", "0_{}"] if self.is_3 else ["{}"]
            return _fixed(dice.choice(forms).format(value), value)
        form, compute = dice.choice(
            [
                ("({} + {})", lambda a, b: a + b),
                ("({} + {} * 2)", lambda a, b: a + b * 2),
                ("({} / ({} + 1))", lambda a, b: a // (b + 1)),
                ("mod({}, {} + 1)", lambda a, b: a % (b + 1)),
                ("({} << 1 | {} & 3)", lambda a, b: a << 1 | b & 3),
                ("({} ^ {} >> 1)", lambda a, b: a ^ b >> 1),
                ("int({} ** 2 * 0.5 + {})", lambda a, b: int(a**2 * 0.5 + b)),
                ("uint({} <= {})", lambda a, b: int(a <= b)),
                ("popcount({} + {})", lambda a, b: (a + b).bit_count()),
            ]
        )
        return _joined(form, compute, *(self.whole(wholes, depth - 1) for _ in range(2)))

    def real(self, reals: list[str], wholes: list[str], depth: int = 2) -> Term:
        dice = self.dice
        if not depth or dice.random() < 0.4:
            value = dice.uniform(0, 7)
            text = dice.choice(
                [f"{value:.3f}", repr(value), f"{value:.4e}", f"{value:.0f}.", ".25"]
            )
            name = dice.choice([*reals, "pi", "", "", ""])
            return (name, lambda names: names[name]) if name else _fixed(text, float(text))
        power = "**" if self.is_3 else "^"
        forms = [
            ("({} + {})", lambda a, b: a + b),
            ("(-{} - {}/4)", lambda a, b: -a - b / 4),
            ("({} * {})", lambda a, b: a * b),
            (f"(-cos({{}}){power}2 + {{}})", lambda a, b: -(math.cos(a) ** 2) + b),
            ("(sin({}) / exp(cos({})))", lambda a, b: math.sin(a) / math.exp(math.cos(b))),
        ]
        first, second = (self.real(reals, wholes, depth - 1) for _ in range(2))
        if dice.random() < 0.3:
            second = _joined("float({})" if self.is_3 else "{}", float, self.whole(wholes))
        return _joined(*dice.choice(forms), first, second)

    def operands(self, count: int, wholes: list[str], formal: bool) -> Term:
        """Different qubits, as their names in the twin."""
        order, shift = self.dice.sample(range(_WIDTH), count), self.whole(wholes)
        if formal:
            return ", ".join(f"w{i}" for i in order), lambda names: [names["w"][i] for i in order]
        if not self.is_3 or self.dice.random() < 0.5:
            texts = (f"{self.register}[{i - _WIDTH * (self.is_3 and i == 1)}]" for i in order)
            return _fixed(",".join(texts), [f"q[{i}]" for i in order])
        text = ", ".join(f"{self.register}[({shift[0]} + {i}) % {_WIDTH}]" for i in order)
        return text, lambda names: [f"q[{(shift[1](names) + i) % _WIDTH}]" for i in order]

    def gate(self, reals: list[str], wholes: list[str], formal: bool = False) -> Statement:
        dice = self.dice
        name = written = dice.choice([*_GATES, *self.defined])
        count, width = _GATES.get(name, (1, _WIDTH))
        angles = [self.real(reals, wholes) for _ in range(count)]
        on, sign = self.operands(width, wholes, formal), 1
        if self.is_3 and dice.random() < 0.3 and name in ("rz", "cx", "crz", "cz"):
            written = {"rz": "inv @ rz", "cx": "ctrl @ x", "crz": "ctrl(1) @ inv @ rz"}.get(
                name, "pow(3) @ cz"
            )
            sign = -1
        comma = "," * (self.is_3 and dice.random() < 0.1)
        listed = f"({', '.join(text for text, _ in angles)}{comma})" if angles else ""

        def twin(names: Names) -> str:
            values = [sign * value(names) for _, value in angles]
            if name in self.defined:
                return self.defined[name](values[0], on[1](names))
            return f"{name}({','.join(map('{:.17f}'.format, values))}) {','.join(on[1](names))};\n"

        return f"{written}{listed} {on[0]}{comma};", twin

    def broadcast(self) -> Statement:
        slices = {"": [0, 1, 2]}
        if self.is_3:
            slices |= {"[1:]": [1, 2], "[:1]": [0, 1], "[0:2:2]": [0, 2], "[{2, 0}]": [0, 2]}
            slices |= {"[0:-2]": [0, 1], "[2:-1:1]": [1, 2], "[:]": [0, 1, 2]}
        text, members = self.dice.choice(list(slices.items()))
        return _fixed(f"h {self.register}{text};", "".join(f"h q[{i}];\n" for i in members))

    def loop(self, reals: list[str], wholes: list[str], formal: bool = False) -> Statement:
        name, is_real = self.dice.choice("ijk"), self.dice.random() < 0.3
        reals, wholes = ([each for each in group if each != name] for group in (reals, wholes))
        members = self.dice.choice([("[0:2]", [0, 1, 2]), ("[3:-2:0]", [3, 1]), ("{1, 5}", [1, 5])])
        (reals if is_real else wholes).append(name)
        body = [self.gate(reals, wholes, formal) for _ in range(self.dice.randint(1, 2))]
        kind = "float" if is_real else self.dice.choice(["int", "uint[8]"])
        text = f"for {kind} {name} in {members[0]} {{ {' '.join(each for each, _ in body)} }}"
        return text, lambda names: "".join(
            t(names | {name: v}) for v in members[1] for _, t in body
        )

    def branch(self, reals: list[str], wholes: list[str]) -> Statement:
        value = self.dice.randrange(4)
        tests = [(f"c == {value}", [value])]
        if self.is_3:
            signed = [v - 4 * (v > 1) for v in range(4)]
            tests += [(f'c == "{value:02b}"', [value]), ("c[1]", [2, 3]), ("!c[0]", [0, 2])]
            tests += [(f"int[2](c) < {value - 2}", [v for v in range(4) if signed[v] < value - 2])]
            tests += [(f"uint[2](c) >= {value}", range(value, 4)), ("c[0] ^ c[1]", [1, 2])]
            tests += [("bool(c)", [1, 2, 3]), ("1 < 2.5", range(4)), ("false", [])]
        (test, values), (text, twin) = self.dice.choice(tests), self.gate(reals, wholes)
        return f"if ({test}) {text}", lambda names: "".join(
            f"if(c=={v}) {line}\n" for v in values for line in twin(names).splitlines()
        )

    def fence(self) -> Statement:
        qubit, bit = self.dice.randrange(_WIDTH), self.dice.randrange(2)
        on, plain = f"{self.register}[{qubit}]", f"measure q[{qubit}] -> c[{bit}];\n"
        forms = [(f"measure {on} -> c[{bit}];", plain), (f"reset {on};", f"reset q[{qubit}];\n")]
        forms += [(f"barrier {on};", ""), ("// a comment; {", ""), (";" * (not self.is_3), "")]
        forms += [(f"c[{bit}] = measure {on};", plain), ("gphase(0.5);", "")] * self.is_3
        return _fixed(*self.dice.choice(forms))

    def program(self) -> tuple[str, str]:
        dice, names, reals, wholes = self.dice, {"pi": math.pi}, [], []
        lines = [_HEAD_2, f"qreg {self.register}[{_WIDTH}];", "creg c[2];"]
        if self.is_3:
            lines = [
                'OPENQASM 3;\ninclude "stdgates.inc";',
                f"qubit[{_WIDTH}] {self.register};",
                "bit[2] c;",
            ]
        if self.is_3 and dice.random() < 0.5:
            text, value = self.real([], [], 1)
            lines.append(f"const float k = {text};")
            names["k"], reals = value(names), ["k"]
        if dice.random() < 0.3:
            body = [self.gate([*reals, "a"], [], formal=True) for _ in range(dice.randint(0, 2))]
            body += [self.loop([*reals, "a"], [], formal=True)] * (
                self.is_3 and dice.random() < 0.4
            )
            lines.append(f"gate own(a) w0, w1, w2 {{ {' '.join(text for text, _ in body)} }}")
            self.defined["own"] = lambda a, on: "".join(
                t(names | {"a": a, "w": on}) for _, t in body
            )
        makers = [lambda: self.gate(reals, wholes)] * 3 + [lambda: self.branch(reals, wholes)]
        makers += [self.fence, self.fence, self.broadcast] + [
            lambda: self.loop(reals, wholes)
        ] * self.is_3
        statements = [dice.choice(makers)() for _ in range(dice.randint(1, 5))]
        twin = "".join(make(names) for _, make in statements)
        text = "\n".join(lines + [text for text, _ in statements]) + "\n"
        return text, f"{_HEAD_2}qreg q[{_WIDTH}];\ncreg c[2];\n{twin}"


def _meaning(circuit: Any) -> Any:
    return outcomes(circuit, _WIDTH)


def trial(seed: int) -> str:
    dice = random.Random(seed)
    version = dice.choice([2, 2, 2, 3])
    text, twin = _Drawing(dice, version).program()
    if version == 3:
        openqasm3.parse(text)
    expected = _meaning(QuantumCircuit.from_qasm_str(text if version == 2 else twin))
    circuit = vr.loads(text)
    if seed % 8 == 0:
        circuit = vr.optimize(
            circuit, schedule="nam.yaml", basis=dice.choice(["nam", "u", "ibm"])
        ).circuit
    second, third = (vr.dumps(circuit, format=each) for each in ("qasm2", "qasm3"))
    assert distance(_meaning(QuantumCircuit.from_qasm_str(second)), expected) < 1e-7, text
    again = vr.dumps(vr.loads(third if seed % 2 else second), format="qasm2")
    if again != second:
        assert distance(_meaning(QuantumCircuit.from_qasm_str(again)), expected) < 1e-7, text
    is_beyond_qiskit = any(mark in text for mark in ("int[2](c)", "c[0] ^", "bool(c)"))
    if seed % 10 == 0 and not is_beyond_qiskit:  # its reader of version 3 is slow
        assert distance(_meaning(qasm3.loads(third)), expected) < 1e-7, text
    return f"version {version}"
