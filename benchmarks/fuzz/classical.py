"""Programs with variables, subroutines and loops, judged by the QDK's simulator.

Each qubit is in a basis state whenever it is measured, so one run of each side decides.
"""

import random
import tempfile
from pathlib import Path

import qirrunner
from qdk import openqasm

import voqc_rewrite as vr

_GATES = ["x {0};", "cx {0}, {1};", "ccx {0}, {1}, {2};", "h {0}; z {0}; h {0};", "swap {0}, {1};"]
_GATES += ["t {0};", "h {1}; cz {0}, {1}; h {1};", "mix {0}, {1}, {2};", "inv @ mix {2}, {0}, {1};"]
_GATES += ["h {0}; t {0}; s {0}; t {0}; h {0};", "pow(3) @ cx {0}, {1};", "reset {0};"]
_HEAD = f"""OPENQASM 3.1;
include "stdgates.inc";
gate mix a, b, c {{ {"cx a, b; ccx b, c, a; x c; " * 11} }}
"""


class _Drawing:
    def __init__(self, dice: random.Random) -> None:
        self.dice, self.count, self.routines = dice, 0, list[str]()

    def fresh(self) -> str:
        self.count += 1
        return f"v{self.count}"

    def number(self, names: list[str], depth: int = 2) -> str:
        """Never negative."""
        if not depth or self.dice.random() < 0.4:
            return self.dice.choice([*names, str(self.dice.randrange(5))])
        form = self.dice.choice(
            ["({} + {})", "({} * {} % 7)", "({} % ({} + 1))", "({} / ({} + 1))"]
        )
        return form.format(self.number(names, depth - 1), self.number(names, depth - 1))

    def test(self, names: list[str], bits: str) -> str:
        sign, bit = self.dice.choice(["==", "<", ">=", "!="]), f"{bits}[{self.dice.randrange(3)}]"
        compared = f"{self.number(names, 1)} {sign} {self.number(names, 1)}"
        return self.dice.choice([compared, bit, f"!{bit}", f"{bit} && {compared}", f"{bit} == 1"])

    def block(self, names: list[str], at: tuple[str, str], depth: int, jumps: list[str]) -> str:
        names = [*names]
        return " ".join(
            self.statement(names, at, depth, jumps) for _ in range(self.dice.randint(1, 4))
        )

    def statement(self, names: list[str], at: tuple[str, str], depth: int, jumps: list[str]) -> str:
        """`at` names the qubits and bits. The first name is a variable, and the last is known."""
        dice, (qubits, bits), new = self.dice, at, self.fresh()
        on, bit = (
            [f"{qubits}[{n}]" for n in dice.sample(range(4), 3)],
            f"{bits}[{dice.randrange(3)}]",
        )

        def inner(more: tuple[str, ...] = (), own: list[str] = jumps) -> str:
            return f"{{ {self.block([*names, *more], at, depth - 1, own)} }}"

        looping, value = [*jumps, "break;", "continue;"], self.number(names)
        forms = [lambda: dice.choice(_GATES).format(*on)] * 5 + [
            lambda: f"{bit} = measure {on[0]};",
            lambda: f"{names[0]} = {value} % 9;",
            lambda: f"{names[0]} += int({bit});",
            lambda: f"x {qubits}[{value} % 4];",
            lambda: f"rx(pi * {value}) {on[0]};",
            lambda: f"int {new} = {value};{names.append(new) or ''}",
            lambda: f"let {new} = {qubits}[1:3]; cx {new}[0], {new}[2];",
            lambda: f"if ({self.test(names, bits)}) {{ {dice.choice(jumps or [f'x {on[0]};'])} }}",
        ]
        forms += [lambda r=r: r.format(qubits, value, names[0]) for r in self.routines]
        forms += [
            lambda: f"if ({self.test(names, bits)}) {inner()} else {inner()}",
            lambda: f"for int {new} in [0:{dice.randrange(4)}] {inner((new,), looping)}",
            lambda: f"for int {new} in [1:{value} % 3] {inner((new,), looping)}",
            lambda: (
                f"int {new} = 0; while ({new} < {value} % 3) {{ {new} += 1; {inner((), looping)} }}"
            ),
            lambda: (
                f"switch ({value}) {{ case 0, 2 {inner()} case 1 {inner()} default {inner()} }}"
            ),
            lambda: f"box {{ {dice.choice(_GATES).format(*on)} }}",
        ] * bool(depth)
        return dice.choice(forms)()

    def program(self) -> str:
        lines = [_HEAD]
        for name in ("first", "second")[: self.dice.randrange(3)]:
            returns = self.dice.random() < 0.6
            body = self.block(
                ["own", "given"], ("w", "b"), 1, ["return own;" if returns else "return;"]
            )
            head = f"def {name}(qubit[4] w, int given){' -> int' * returns}"
            lines.append(
                f"{head} {{ int own = 1; bit[3] b; {body} {'return own + int(b[0]);' * returns} }}"
            )
            self.routines.append("{2} = " * returns + name + "({0}, {1});")
        lines += [
            "qubit[4] q;",
            "output bit[3] c;",
            "output bit[4] last;",
            "output int n;",
            "n = 2;",
        ]
        lines += [self.block(["n"], ("q", "c"), 2, []) for _ in range(2)]
        return "\n".join([*lines, "last = measure q;", ""])


def _ran(text: str) -> list[int]:
    ((*strings, number),) = openqasm.run(text, 1)
    return [*(int(str(bit) == "One") for bits in strings for bit in bits), number]


def _recorded(path: Path) -> list[int]:
    handler = qirrunner.OutputHandler()
    qirrunner.run(str(path), shots=1, output_fn=handler.handle)
    rows = (line.split("\t") for line in handler.get_output().splitlines())
    return [
        int(row[2].replace("true", "1").replace("false", "0"))
        for row in rows
        if row[0] == "OUTPUT" and row[1] != "ARRAY"
    ]


def trial(seed: int) -> str:
    dice = random.Random(seed)
    text = _Drawing(dice).program()
    options = dice.choice([{}, {}, {"basis": "ibm"}, {"coupling": "line:5"}, {"zero_state": True}])
    with tempfile.TemporaryDirectory() as folder:
        proof, qir = Path(folder, "proof.json"), Path(folder, "out.ll")
        circuit, expected = vr.loads(text), _ran(text)
        result, report = vr.optimize(circuit, schedule="quick.yaml", certificate=proof, **options)
        assert report["verification"]["answer"] == "equal", (report["verification"], text)
        assert _ran(written := vr.dumps(result)) == expected, (text, written)
        vr.dump(result, qir)
        assert _recorded(qir) == expected, text
        vr.dump(vr.optimize(qir, schedule="light.yaml").circuit, qir)
        assert _recorded(qir) == expected, text
        verdict = vr.verify(
            circuit, vr.loads(written), certificate=proof, zero_state="zero_state" in options
        )
    assert verdict.answer != "different", text
    return "right" if verdict else "right, but its certificate is undecided"
