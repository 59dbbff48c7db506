"""QIR with arbitrary jumps, calls, arrays and computed qubits, judged by qir-runner.

Each qubit is in a basis state whenever it is measured, so one run of each side decides.
"""

import random
import tempfile
from pathlib import Path

import qirrunner

import voqc_rewrite as vr

_SIZE = 4  # qubits, results, and members of an array
_ONE = ["x", "x", "x", "y", "z", "s", "t"]
_SUMS = ["add", "sub", "mul", "and", "or", "xor"]
_TESTS = ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "uge"]
_DECLARED = "".join(
    f"declare void @__quantum__qis__{gate}__body(ptr)\n" for gate in [*{*_ONE}, "h"]
)
_DECLARED += """declare void @__quantum__qis__cx__body(ptr, ptr)
declare void @__quantum__qis__rx__body(double, ptr)
declare void @__quantum__qis__mz__body(ptr, ptr)
declare void @__quantum__qis__mresetz__body(ptr, ptr)
declare zeroext i1 @__quantum__rt__read_result(ptr)
declare void @__quantum__rt__write_result(i1 zeroext, ptr)
declare void @__quantum__rt__result_record_output(ptr, ptr)
declare void @__quantum__rt__int_record_output(i64, ptr)
"""


def _pointer(number: int) -> str:
    return f"inttoptr (i64 {number} to ptr)"


class _Function:
    """Three integers go from block to block through phi instructions. The last is fuel, which each
    jump backwards uses up.
    """

    def __init__(self, dice: random.Random, callees: list[str]) -> None:
        self.dice, self.callees, self.lines, self.count = dice, callees, list[str](), 0
        self.held = ["%a", "%b", str(dice.randint(0, 5))]

    def made(self, instruction: str) -> str:
        self.count += 1
        self.lines.append(f"%v{self.count} = {instruction}")
        return f"%v{self.count}"

    def integer(self) -> str:
        return self.dice.choice([*self.held, str(self.dice.randint(-3, 6))])

    def index(self) -> str:
        return self.made(f"and i64 {self.integer()}, {_SIZE - 1}")

    def member(self, index: str | None = None) -> str:
        if not index and self.dice.random() < 0.7:
            return _pointer(self.dice.randrange(_SIZE))
        if self.dice.random() < 0.3:
            return self.made(f"inttoptr i64 {index or self.index()} to ptr")
        place = f"getelementptr [{_SIZE} x ptr], ptr @all, i64 0, i64 {index or self.index()}"
        return self.made(f"load ptr, ptr {self.made(place)}")

    def cell(self) -> str:
        return self.made(f"getelementptr [{_SIZE} x i64], ptr %cells, i64 0, i64 {self.index()}")

    def truth(self) -> str:
        if self.dice.random() < 0.5:
            return self.made(
                f"icmp {self.dice.choice(_TESTS)} i64 {self.integer()}, {self.integer()}"
            )
        read = self.made(f"call zeroext i1 @__quantum__rt__read_result(ptr {self.member()})")
        self.step() if self.dice.random() < 0.3 else None
        other = self.dice.choice(["true", "false", read])
        return self.made(f"{self.dice.choice(['icmp eq', 'xor', 'or', 'and'])} i1 {read}, {other}")

    def value(self) -> str:
        choice, one, other = self.dice.randrange(7), self.integer(), self.integer()
        if choice == 0:
            return self.made(f"{self.dice.choice(['zext', 'sext'])} i1 {self.truth()} to i64")
        if choice == 1:
            return self.made(f"select i1 {self.truth()}, i64 {one}, i64 {other}")
        if choice == 2:
            return self.made(f"load i64, ptr {self.cell()}")
        if choice == 3 and self.callees:
            return self.made(f"call i64 @{self.dice.choice(self.callees)}(i64 {one}, i64 {other})")
        if choice == 4:
            word = self.dice.choice(["sdiv", "srem", "ashr", "lshr", "shl", "urem"])
            return self.made(f"{word} i64 {one}, {self.dice.randint(1, 5)}")
        return self.made(f"{self.dice.choice(_SUMS)} i64 {one}, {other}")

    def call(self, name: str, *given: str) -> None:
        self.lines.append(f"call void @__quantum__{name}({', '.join(given)})")

    def step(self) -> None:
        choice = self.dice.randrange(12)
        if choice < 2:
            self.call(f"qis__{self.dice.choice(_ONE)}__body", f"ptr {self.member()}")
        elif choice == 2:
            first = self.index() if self.dice.random() < 0.3 else str(self.dice.randrange(_SIZE))
            second = self.made(f"xor i64 {first}, {self.dice.randint(1, _SIZE - 1)}")
            self.call("qis__cx__body", *(f"ptr {self.member(each)}" for each in (first, second)))
        elif choice < 5:
            name = self.dice.choice(["mz", "mresetz"])
            self.call(f"qis__{name}__body", f"ptr {self.member()}", f"ptr {self.member()}")
        elif choice == 5:
            turns = self.made(f"sitofp i64 {self.index()} to double")
            angle = self.made(f"fmul double {turns}, 0x400921FB54442D18")
            self.call("qis__rx__body", f"double {angle}", f"ptr {self.member()}")
        elif choice == 6:
            self.lines.append(f"store i64 {self.integer()}, ptr {self.cell()}")
        elif choice == 7 and self.dice.random() < 0.3:
            self.call("rt__write_result", f"i1 zeroext {self.truth()}", f"ptr {self.member()}")
        else:
            self.held[self.dice.randrange(2)] = self.value()

    def jump(self, at: int, last: int) -> list[int]:
        onwards = [self.dice.randint(at + 1, min(at + 3, last)) for _ in range(3)]
        choice, onwards[0] = self.dice.randrange(5), at + 1
        if choice == 0:
            self.lines.append(f"br label %b{onwards[0]}")
            return onwards[:1]
        if choice == 1:
            cases = f"i64 0, label %b{onwards[1]} i64 2, label %b{onwards[2]}"
            self.lines.append(f"switch i64 {self.index()}, label %b{onwards[0]} [{cases}]")
            return onwards
        test = self.truth() if self.dice.random() < 0.7 else "true"
        if choice > 2 and at:
            test = self.made(f"and i1 {test}, {self.made(f'icmp sgt i64 {self.held[2]}, 0')}")
            self.held[2] = self.made(f"sub i64 {self.held[2]}, 1")
            onwards[1] = self.dice.randint(max(at - 3, 1), at)
        self.lines.append(f"br i1 {test}, label %b{onwards[1]}, label %b{onwards[0]}")
        return onwards[:2]

    def text(self, name: str) -> str:
        last = self.dice.randint(1, 7)
        ways, bodies = [list[tuple[int, list[str]]]() for _ in range(last + 1)], []
        self.lines += [f"%cells = alloca [{_SIZE} x i64]"]
        for n in range(_SIZE):
            self.lines.append(
                f"store i64 {n}, ptr {self.made(f'getelementptr i64, ptr %cells, i64 {n}')}"
            )
        for at in range(last + 1):
            self.held = [f"%{own}{at}" for own in "xyf"] if at else self.held
            for _ in range(self.dice.randint(0, 4)):
                self.step()
            for target in self.jump(at, last) if at < last else ():
                ways[target].append((at, [*self.held]))
            bodies.append(self.lines)
            self.lines = []
        bodies[-1].append(f"ret i64 {bodies[-1] and self.held[0] or self.held[1]}")
        parts = [f"define internal i64 @{name}(i64 %a, i64 %b) {{"]
        for at, lines in enumerate(bodies):
            parts.append(f"b{at}:")
            for n, own in enumerate("xyf" * bool(at)):
                listed = ", ".join(f"[{held[n]}, %b{source}]" for source, held in ways[at])
                parts.append(f"%{own}{at} = phi i64 {listed}")
            parts += lines
        return "\n".join([*parts, "}\n"])


def program(dice: random.Random) -> str:
    members = ", ".join(f"ptr {_pointer(n)}" for n in range(_SIZE))
    parts = [f"@all = internal constant [{_SIZE} x ptr] [{members}]\n", _DECLARED]
    parts += [_Function(dice, []).text("inner"), _Function(dice, ["inner"]).text("outer")]
    main = _Function(dice, [])
    main.held, main.step = ["0", "1", "2"], lambda: None  # type: ignore[method-assign]
    for n in range(_SIZE):
        main.call("qis__x__body", f"ptr {_pointer(dice.randrange(_SIZE))}")
        main.call("qis__mz__body", *[f"ptr {_pointer(n)}"] * 2)
    found = main.made(f"call i64 @outer(i64 {dice.randint(-2, 5)}, i64 1)")
    main.call("rt__int_record_output", f"i64 {found}", "ptr null")
    main.lines += [f"br i1 {main.truth()}, label %some, label %all", "some:"]
    main.call("rt__result_record_output", f"ptr {main.member()}", "ptr null")
    main.lines += ["br label %all", "all:"]
    for n in range(_SIZE):
        main.call("rt__result_record_output", f"ptr {_pointer(n)}", "ptr null")
        main.call("qis__mz__body", *[f"ptr {_pointer(n)}"] * 2)
        main.call("rt__result_record_output", f"ptr {_pointer(n)}", "ptr null")
    traits = f'"entry_point" "required_num_qubits"="{_SIZE}" "required_num_results"="{_SIZE}"'
    parts += ["define i64 @main() #0 {", *main.lines, "ret i64 0", "}"]
    return "\n".join([*parts, f"attributes #0 = {{ {traits} }}\n"])


def recorded(path: Path) -> list[str]:
    handler = qirrunner.OutputHandler()
    qirrunner.run(str(path), shots=1, output_fn=handler.handle)
    return [line for line in handler.get_output().splitlines() if line.startswith(("OUT", "END"))]


def trial(seed: int) -> str:
    dice = random.Random(seed)
    text = program(dice)
    options = dice.choice([{}, {}, {"basis": "ibm"}, {"coupling": "line:4"}, {"zero_state": True}])
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "in.ll"), Path(folder, "out.ll")
        given.write_text(text)
        result, report = vr.optimize(given, schedule="light.yaml", verify=True, **options)
        assert report["verification"]["answer"] == "equal", (report["verification"], text)
        vr.dump(result, written)
        assert recorded(written) == recorded(given), text
    return "with a loop" if "while" in vr.dumps(result, format="qasm3") else "right"
