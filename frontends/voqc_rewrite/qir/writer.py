"""A program as QIR: of the base profile if it has no classical part, and else the adaptive one."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from voqc_engine.gates.library import KIND_NAMES, ROTATION_NAMES
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import Barrier, Block, Branch, Control, Fence, Measure, Opaque, Reset
from voqc_engine.ir.final import split_final_measurements
from voqc_engine.ir.functions import Verbatim, flat
from voqc_engine.ir.kinds import CCX, CCZ, FENCE, RZ
from voqc_engine.ir.labels import Label
from voqc_engine.ir.program import Program
from voqc_engine.ir.written import operations
from voqc_engine.passes.expansion import expanded
from voqc_engine.support.errors import InputError

from . import module_of
from .code import Operand, constant
from .operations import GATES
from .reader import SIZES
from .statements import Statements

_WRITE = "__quantum__rt__write_result"
_NAMES = {ours: theirs for theirs, ours in GATES.items() if ours != "sxdg"}


def _pointer(kind: str, number: int) -> str:
    return f"%{kind}* inttoptr (i64 {number} to %{kind}*)" if number else f"%{kind}* null"


def _quoted(text: str) -> str:
    data = text.encode(errors="surrogateescape")
    return "".join(chr(b) if 32 <= b < 127 and chr(b) not in '"\\' else f"\\{b:02X}" for b in data)


class _Writer(Statements):
    def __init__(self, circuit: Program, warn: Callable[[str], None]) -> None:
        super().__init__(circuit)
        self.warn, self.strings, self.results = warn, list[str](), circuit.num_bits
        self.spellings = {
            f"{a}__body": f"{b}__body" for kind, a, b in self.header.records if kind == "@spelling"
        }

    def intrinsic(self, name: str, given: Sequence[str]) -> None:
        self.code.call(f"__quantum__qis__{self.spellings.get(name, name)}", given)

    def measured(self, qubit: int, result: int | None = None) -> Operand:
        """Into that result; or else into a new one, which is then read."""
        number, self.results = (
            self.results if result is None else result,
            self.results + (result is None),
        )
        self.intrinsic("mz__body", [_pointer("Qubit", qubit), _pointer("Result", number)])
        return self.result(number) if result is None or result in self.code.values else constant(0)

    def result(self, number: int) -> Operand:
        return self.code.call("__quantum__rt__read_result", [_pointer("Result", number)], "i1")

    def angle(self, angle: Angle) -> str:
        total = constant(float(Angle(angle.pi, angle.radians)), "double")
        for name, times in angle.symbols:
            value = self.code.converted(self.expression(self.parsed(f"a = {name};")[4]), "double")
            total = self.code.binary(
                "fadd", total, self.code.binary("fmul", value, constant(float(times), "double"))
            )
        return str(total)

    def block(self, block: Block) -> None:
        for gate, wires, angles in operations(block.gates, True):
            if gate == FENCE:
                self.fence(block.fences[angles])
                continue
            name = gate.name * gate.is_standard if isinstance(gate, Label) else KIND_NAMES[gate]
            if gate == RZ and (eighths := angles[0].eighths()) and self.header.named >> eighths & 1:
                name, angles = ROTATION_NAMES[eighths], ()
            if gate == CCZ:
                (inner := Block()).gates.add(CCX, wires)
                self.intrinsic("h__body", last := [_pointer("Qubit", wires[2])])
                self.block(inner)
                self.intrinsic("h__body", last)
            elif name in _NAMES:
                self.intrinsic(
                    _NAMES[name], [*map(self.angle, angles), *(_pointer("Qubit", w) for w in wires)]
                )
            else:
                raise InputError(f"QIR has no gate {gate.name}; choose another gate set")

    def fence(self, fence: Fence) -> None:
        code = self.code
        if isinstance(fence, Measure):
            value = self.measured(*fence)
            code.values |= {fence.bit: value} if fence.bit in code.values else {}
        elif isinstance(fence, Reset):
            self.intrinsic("reset__body", [_pointer("Qubit", fence.qubit)])
        elif isinstance(fence, Barrier) and not fence.note:
            self.warn("QIR has no barriers, so they were left out")
        elif isinstance(fence, Branch):
            self.choose(
                self.condition(fence.condition),
                lambda: self.block(fence.then),
                lambda: self.block(fence.otherwise),
            )
        elif isinstance(fence, Opaque | Control) and isinstance(fence.payload, Verbatim):
            self.verbatim(fence, fence.payload)
        else:
            raise InputError(f"QIR cannot express {getattr(fence, 'name', 'a delay')}")

    def record(self, kind: str, value: str, label: str) -> None:
        pointer = "i8* null"
        if label != "\0":
            size, name = (
                f"[{len(label.encode(errors='surrogateescape')) + 1} x i8]",
                f"@{len(self.strings)}",
            )
            self.strings.append(f'{name} = internal constant {size} c"{_quoted(label)}\\00"')
            pointer = f"i8* getelementptr inbounds ({size}, {size}* {name}, i64 0, i64 0)"
        tree = self.parsed(f"a = {value};")[4]
        is_bit = tree[0] == "name" and tree[1] in self.names and self.kind(tree).name == "bit"
        if kind == "result" and is_bit and (bit := self.keys(tree)[0]) not in self.code.values:
            given = _pointer("Result", bit)
        elif kind == "result" and self.header.records:  # it came as a result, and stays one
            given, self.results = _pointer("Result", self.results), self.results + 1
            truth = self.code.converted(self.expression(tree), "i1")
            self.code.call(_WRITE, [str(truth), given])
        else:
            kind = kind.replace("result", "bool")
            given = str(
                self.code.converted(
                    self.expression(tree), {"bool": "i1", "double": "double"}.get(kind, "i64")
                )
            )
        self.code.call(f"__quantum__rt__{kind}_record_output", [given, pointer])

    def outputs(self) -> Iterator[tuple[str, str, str]]:
        """Those of a program that did not come as QIR: what it declares so, or else all it has."""
        marked = {
            name for name, prefix in self.header.prefixes if prefix.endswith("output ")
        } | self.marked
        for name, (kind, keys) in self.names.items():
            if (marked and name not in marked) or not keys:
                continue
            if kind.name == "bit":
                yield "array", str(len(keys)), name
                yield from (("result", f"{name}[{n}]", f"{name}[{n}]") for n in range(len(keys)))
            else:
                yield {"float": "double", "bool": "bool"}.get(kind.name, "int"), name, name

    def text(self, circuit: Program) -> str:
        code, facts = self.code, self.header.records
        code.call("__quantum__rt__initialize", ["i8* null"])
        self.block(circuit.block)
        records = (each for each in facts or [*self.outputs()] if each[0][0] != "@")
        for each in records:
            if each[0] == "if":
                test = self.expression(("name", each[1], None))
                self.choose(test, partial(self.record, *next(records)), lambda: None)
            else:
                self.record(*each)
        entry = next((name for kind, name, _ in facts if kind == "@entry"), "main")
        status, kind = next(((a, b) for own, a, b in facts if own == "@return"), ("0", "i64"))
        returns = "void" if kind == "void" else "i64"
        returned = self.expression(self.parsed(f"a = {status};")[4]) if status else None
        code.add("ret void" if returned is None else f"ret {code.converted(returned, 'i64')}")
        inner = split_final_measurements(circuit.block)[0].fences
        is_base = not code.kinds and all(isinstance(fence, Barrier) for fence in inner)
        traits = {"entry_point": "", "output_labeling_schema": "", "qir_profiles": "base_profile"}
        traits |= {key: value for own, key, value in facts if own == "@trait"}
        traits |= (
            {}
            if is_base or traits["qir_profiles"] != "base_profile"
            else {"qir_profiles": "adaptive_profile"}
        )
        width = sum(each.size for each in self.header.registers if each.quantum and each.name)
        for (new, old), size in zip(SIZES, (width, self.results), strict=True):
            traits |= {key: str(size) for key in (new, old) if key == new or key in traits}
        flags = ['i32 1, !"qir_major_version", i32 1', 'i32 7, !"qir_minor_version", i32 0']
        flags += (f'i32 1, !"dynamic_{each}_management", i1 false' for each in ("qubit", "result"))
        flags += (
            f'i32 5, !"{a}_computations", !{{!"{b}"}}'
            for a, b in (("int", "i64"), ("float", "double"))
            if b in code.kinds
        )
        flags += ['i32 7, !"backwards_branching", i2 3'] * code.has_loops
        flags += ['i32 1, !"writable_results", i1 true'] * (_WRITE in code.declared)
        layouts = zip(("initial", "final"), self.header.layouts or (), strict=False)
        lines = [f"; {which}_layout: {list(layout)}" for which, layout in layouts]
        lines += ["%Result = type opaque", "%Qubit = type opaque", "", *self.strings, ""]
        lines += [
            f'define {returns} @"{_quoted(entry)}"() #0 {{',
            *code.lines,
            "}",
            "",
            *code.declared.values(),
            "",
        ]
        listed = (
            f'"{_quoted(key)}"' + f'="{_quoted(value)}"' * bool(value)
            for key, value in traits.items()
        )
        lines += [
            f"attributes #0 = {{ {' '.join(listed)} }}",
            'attributes #1 = { "irreversible" }',
            "",
        ]
        lines += [f"!llvm.module.flags = !{{{', '.join(f'!{n}' for n in range(len(flags)))}}}"]
        return "\n".join([*lines, *(f"!{n} = !{{{flag}}}" for n, flag in enumerate(flags)), ""])


def write_qir(circuit: Program, is_bitcode: bool, warn: Callable[[str], None]) -> list[bytes]:
    circuit = expanded(flat(circuit, "QIR"))
    header, warnings = circuit.header, dict[str, Any]()
    for line in (
        *header.preamble,
        *(f"input {name}" for name, _ in header.parameters),
        *header.pragmas,
    ):
        raise InputError(f"QIR cannot express: {line[:40]}")
    circuit = circuit.with_block(circuit.block.unrolled())
    text = _Writer(circuit, warnings.setdefault).text(circuit)
    text = re.sub(r'@"([A-Za-z_][\w.]*)"', r"@\1", text)
    if is_bitcode and header.layouts:
        warnings["bitcode has no comments, so the layouts are only in the report"] = None
    for cause in warnings:
        warn(cause)
    return [module_of(text.encode(), "the output").bitcode if is_bitcode else text.encode()]
