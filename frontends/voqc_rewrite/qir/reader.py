"""A QIR program of the base or the adaptive profile, by way of the same program in OpenQASM 3."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from voqc_engine.ir.program import Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place

from ..qasm.names import unreserved
from ..qasm.reader import read_circuit
from . import module_of

GATES = {
    f"{name}__body": name
    for name in [
        "h",
        "x",
        "y",
        "z",
        "s",
        "t",
        "sx",
        "rx",
        "ry",
        "rz",
        "cx",
        "cy",
        "cz",
        "swap",
        "rxx",
        "ryy",
        "rzz",
        "ccx",
    ]
}  # noqa: SIM905
GATES |= {
    "s__adj": "sdg",
    "t__adj": "tdg",
    "sx__adj": "sxdg",
    "cnot__body": "cx",
    "reset__body": "reset",
}
GATES |= {"rxy__body": "r", "barrier__body": "barrier"}
_SIGNS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "sdiv": "/",
    "srem": "%",
    "div": "/",
    "shl": "<<",
    "ashr": ">>",
}
_SIGNS |= {"and": "&", "or": "|", "xor": "^", "udiv": "/", "urem": "%", "lshr": ">>"}
_TESTS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_FLAGS = (
    r" (?:nsw|nuw|exact|disjoint|nneg|samesign|fast|nonnull|noundef|writeonly|readonly)\b|\btail "
)
_NAME = r'%(?:"[^"]*"|[\w.$-]+)'


def _type(name: str) -> str:
    if not re.fullmatch(r"i\d+|double|float", name):
        raise InputError(
            f"values of the type {name} are in neither the base nor the adaptive profile"
        )
    return {"i1": "bool", "double": "float[64]", "float": "float[32]"}.get(
        name
    ) or f"int[{name[1:]}]"


class _Translation:
    """`blocks` has the instructions of the entry point, and `names` the text for each value."""

    def __init__(self, function: str, labels: dict[str, str]) -> None:
        self.labels, self.blocks = labels, dict[str, list[str]]()
        self.names, self.types = dict[str, str](), dict[str, str]()
        self.records: list[tuple[str, str, str]] = []
        self.texts, self.joins = (
            dict[str, str](),
            dict[str, str](),
        )  # and where a block's paths meet
        self.measured, self.spellings = set[str](), dict[str, str]()
        self.sizes, self.line, self.label = [0, 0], "", "%0"
        body = function[function.index("{\n") + 2 : function.rindex("}")]
        for line in re.sub(_FLAGS, "", re.sub(r"\n    (?=\w)|\n  (?=\])", " ", body)).splitlines():
            if found := re.match(r'("[^"]*"|\S+):', line):
                self.label = f"%{found[1]}"
            elif line.strip():
                self.blocks.setdefault(self.label, []).append(
                    re.sub(r"( #\d+|, !.*)$", "", line.strip())
                )
        self.next = {b: re.findall(f"label ({_NAME})", own[-1]) for b, own in self.blocks.items()}
        try:
            self.order, self.is_cyclic = [*TopologicalSorter(self.next).static_order()][::-1], False
        except CycleError:
            self.order, self.is_cyclic = [*self.blocks], True
        ends = [block for block in self.blocks if not self.next[block]]
        if len(ends) != 1:
            raise InputError("the entry point must return from one block")
        self.end, self.budget = ends[0], 4 * len(self.blocks)
        calls = (line for own in self.blocks.values() for line in own)
        self.writes = Counter(
            line.rpartition(", ")[2] for line in calls if re.search(r"__m(z|resetz)?__", line)
        )

    def variable(self, value: str, kind: str) -> str:
        if value not in self.names:
            name = re.sub(r"\W", "_", value[1:], flags=re.ASCII)
            name = unreserved(name if name[0].isalpha() and name not in "qc" else f"v{name}")
            while name in self.types:
                name += "_"
            self.names[value], self.types[name] = name, _type(kind)
        return self.names[value]

    def value(self, kind: str, text: str) -> str:
        if text[0] == "%":
            return self.variable(text, kind)
        if kind == "ptr":
            raise InputError("a qubit, a result or a label must be a constant")
        if text.startswith("0x"):
            text = repr(*struct.unpack(">d", bytes.fromhex(text[2:].zfill(16))))
        if not re.fullmatch(r"true|false|-?[\d.]+(e[+-]?\d+)?", text):
            raise InputError(f"the value {text} has no meaning here")
        return f"({text})" if text[0] == "-" else text

    def member(self, text: str, is_result: bool) -> str:
        if not (found := re.fullmatch(r"ptr (?:null|inttoptr \(i64 (\d+) to ptr\))", text)):
            raise InputError(
                "qubits and results that are chosen as the program runs are not supported"
            )
        self.sizes[is_result] = max(self.sizes[is_result], int(found[1] or 0) + 1)
        return f"{'qc'[is_result]}[{found[1] or 0}]"

    def record(self, kind: str, given: list[str]) -> None:
        if self.label != self.end:
            raise InputError("output must be recorded in the block that returns")
        value = self.member(given[0], True) if kind == "result" else self.value(*given[0].split())
        found = re.search(r"@[\w.$-]+", given[1]) if given[1:] else None
        self.records.append((kind, value, self.labels.get(found[0], "") if found else "\0"))

    def call(self, target: str | None, name: str, given: list[str]) -> str:
        own = name.removeprefix("__quantum__qis__").removeprefix("__quantum__rt__")
        if own == "initialize":
            return ""
        if found := re.fullmatch(r"(result|bool|int|double|array|tuple)_record_output", own):
            self.record(found[1], given)
            return ""
        if own in ("read_result", "read_result__body") and target:
            bit = self.member(given[0], True)
            if self.writes[f"{given[0]})"] == 1 and not self.is_cyclic and bit in self.measured:
                self.names[target] = bit
                return ""
            return f"{self.variable(target, 'i1')} = {bit};"
        if own in ("m__body", "mz__body", "mresetz__body") and len(given) == 2:
            qubit, bit = self.member(given[0], False), self.member(given[1], True)
            if any(value == bit for _, value, _ in self.records):
                raise InputError("a result is measured again after it was recorded")
            self.measured.add(bit)
            self.spellings |= {"mz": "m"} if own == "m__body" else {}
            return f"{bit} = measure {qubit};" + f" reset {qubit};" * ("reset" in own)
        if own not in GATES:
            raise InputError(f"the function {name} is not supported")
        self.spellings |= {"cnot": "cx"} if own == "cx__body" else {}
        angles = [self.value(*each.split()) for each in given if each.startswith("double")]
        qubits = (self.member(each, False) for each in given[len(angles) :])
        return GATES[own] + f"({', '.join(angles)})" * bool(angles) + f" {', '.join(qubits)};"

    def statement(self, line: str) -> str:
        self.line = line
        if found := re.fullmatch(rf"(?:({_NAME}) = )?call \S+ @(\S+?)\((.*)\)", line):
            return self.call(
                found[1],
                found[2],
                re.findall(r"(?:[^,(]|\([^)]*\))+(?<! )", found[3].replace(", ", ",")),
            )
        target, _, rest = line.partition(" = ")
        word, *parts = re.findall(rf"{_NAME}|[^\s,]+", rest) or [line]
        if word == "phi":
            return ""
        if word == "select":
            name, (test, one, other) = (
                self.variable(target, parts[2]),
                map(self.value, parts[::2], parts[1::2]),
            )
            return f"if ({test}) {{ {name} = {one}; }} else {{ {name} = {other}; }}"
        if word in ("zext", "sext", "trunc", "sitofp", "uitofp", "fptosi", "fpext", "fptrunc"):
            value, kind = self.value(*parts[:2]), _type(parts[3])
            if word in ("zext", "uitofp") and parts[0] != "i1":
                value = f"u{_type(parts[0])}({value})"
            text = f"({value} & 1) == 1" if kind == "bool" else f"{kind}({value})"
            sign = "-" * (parts[0] == "i1" and word[0] == "s")
            return f"{self.variable(target, parts[3])} = {sign}{text};"
        test = parts.pop(0) if word in ("icmp", "fcmp") else ""
        if not (sign := _TESTS.get(test[-2:]) if test else _SIGNS.get(word.removeprefix("f"))):
            raise InputError(f"the instruction {word.split()[0]} is not supported")
        sides = [self.value(parts[0], each) for each in parts[1:]]
        is_unsigned = word in ("udiv", "urem", "lshr") or (word == "icmp" and test[0] == "u")
        if parts[0] == "i1":
            sign = {"&": "&&", "|": "||", "*": "&&"}.get(sign, sign if test else "!=")
        text = f" {sign} ".join(
            f"u{_type(parts[0])}({each})" if is_unsigned else each for each in sides
        )
        text = f"{_type(parts[0])}({text})" if is_unsigned and not test else text
        return f"{self.variable(target, 'i1' if test else parts[0])} = {text};"

    def edge(self, source: str, target: str) -> Iterator[str]:
        """The assignments for the target's phi instructions, which all happen at once."""
        copies = []
        for line in (each for each in self.blocks[target] if " = phi " in each):
            name, _, _, kind = re.findall(rf"{_NAME}|\S+", line)[:4]
            given = {block: value for value, block in re.findall(rf"\[ (\S+), ({_NAME}) \]", line)}
            old = self.value(
                kind,
                given[source]
                if source in given
                else given[next(iter(given.keys() - self.blocks.keys()))],
            )
            own = (
                self.variable(f"{name}.next", kind) if self.is_cyclic else self.variable(name, kind)
            )
            yield f"{own} = {old};"
            copies += [f"{self.variable(name, kind)} = {own};"] * self.is_cyclic
        yield from copies

    def block(self, label: str, go_on: dict[str, str]) -> str:
        """Its statements, with the text that `go_on` has for each block that may follow."""
        self.line = last = self.blocks[label][-1]
        arms = [f"{' '.join(self.edge(label, each))}\n{go_on[each]}" for each in self.next[label]]
        if len(arms) < 2:
            return "".join(arms)
        kind, value = re.findall(rf"{_NAME}|[^\s,]+", last)[1:3]
        tests = [
            f"{self.value(kind, value)} == {n}" for n in re.findall(r"i\d+ (-?\d+), label", last)
        ]
        if last.startswith("br"):
            tests, arms = [self.value(kind, value)], arms[::-1]
        return (
            "".join(f"if ({t}) {{{arm}}} else " for t, arm in zip(tests, arms[1:], strict=True))
            + f"{{{arms[0]}}}\n"
        )

    def nested(self, start: str, stop: str | None, depth: int) -> str:
        """As branches inside each other. Raises RecursionError if that would be long or deep."""
        parts, label = [], start
        while label != stop:
            self.budget -= 1
            if self.budget < 0 or depth > limits.NESTING // 2 - 2:
                raise RecursionError
            parts.append(self.texts[label])
            if not self.next[label]:
                break
            join = self.joins[label]
            parts.append(
                self.block(label, {n: self.nested(n, join, depth + 1) for n in self.next[label]})
            )
            label = join
        return "".join(parts)

    def dispatched(self) -> str:
        """As one branch for each block, on a variable that says which comes next."""
        name, numbers = (
            self.variable("%next.block", "i64"),
            {b: n for n, b in enumerate(self.order)},
        )
        go_on = {label: f"{name} = {number};" for label, number in numbers.items()}
        inner = (b for b in self.order if b != self.end)
        text = "".join(
            f"if ({name} == {numbers[b]}) {{{self.texts[b]}{self.block(b, go_on)}}}\n"
            for b in inner
        )
        text = f"while ({name} != {numbers[self.end]}) {{{text}}}\n" if self.is_cyclic else text
        return f"{go_on[next(iter(self.blocks))]}\n{text}{self.texts[self.end]}"

    def text(self) -> str:
        for label in self.order:
            self.label = label
            self.texts[self.label] = "".join(
                f"{self.statement(each)}\n" for each in self.blocks[self.label][:-1]
            )
        _, kind, *code = self.blocks[self.end][-1].split() + ["void"] * (
            self.blocks[self.end][-1] == "unreachable"
        )
        self.records.append(("@return", self.value(kind, code[0]) if code else "", kind))
        ranks = {label: number for number, label in enumerate(self.order)}
        for label in () if self.is_cyclic else reversed(self.order[:-1]):
            found = {*self.next[label]}
            while len(found) > 1:
                found.remove(first := min(found, key=ranks.__getitem__))
                found.add(self.joins[first])
            self.joins[label] = found.pop()
        try:
            return (
                self.dispatched()
                if self.is_cyclic
                else self.nested(next(iter(self.blocks)), None, 0)
            )
        except RecursionError:
            return self.dispatched()


def _label(text: str) -> str:
    data = re.sub(
        rb"\\([0-9A-F]{2}|\\)",
        lambda f: f[1] if f[1] == b"\\" else bytes.fromhex(f[1].decode()),
        text.encode(),
    )
    return data.partition(b"\0")[0].decode(errors="surrogateescape")


def read(text: str, name: str) -> Program:
    module = module_of(text.encode(), name)
    import pyqir

    entries = [
        each for each in module.functions if pyqir.is_entry_point(each) and each.basic_blocks
    ]
    if len(entries) != 1 or entries[0].params:
        raise InputError("a QIR program needs one entry point, with no parameters", Place(name))
    strings = re.findall(r'(?m)^(@\S+) = .* c"(.*?)"', str(module))
    traits = {
        each.string_kind: each.string_value or ""
        for each in entries[0].attributes.func
        if each.string_kind
    }
    work = None
    try:
        work = _Translation(str(entries[0]), {key: _label(each) for key, each in strings})
        body = work.text()
    except InputError as error:
        called = re.search(rf"@[\w.]+|{_NAME} =", work.line) if work else None
        at = text.find(called[0]) if called else -1
        raise error.located(Place.at(name, text, at) if at >= 0 else Place(name)) from None
    wanted = (traits.pop(f"required_num_{each}", "") for each in ("qubits", "results"))
    sizes = [
        max(size, int(own) if own.isdecimal() else 0)
        for size, own in zip(work.sizes, wanted, strict=True)
    ]
    lines = [
        f"{kind}[{size}] {own};"
        for kind, size, own in zip(("qubit", "bit"), sizes, "qc", strict=True)
        if size
    ]
    lines += (f"{kind} {own};" for own, kind in work.types.items())
    try:
        circuit = read_circuit("\n".join(["OPENQASM 3;", *lines, body]).encode(), name)
    except InputError as error:
        raise InputError(error.cause, Place(name)) from None
    facts = [("@entry", entries[0].name, ""), *(("@trait", *each) for each in traits.items())]
    facts += (("@spelling", *each) for each in work.spellings.items())
    return circuit.with_header(dialect="qir", has_phase=False, records=(*work.records, *facts))
