"""The instructions of QIR that do not branch: its gates, its records and its memory."""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from itertools import product

from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .llvm import Module, Shape
from .paths import LOST, RESULTS, Path, joined, outcome
from .residue import Residue
from .values import Value, combined

_PLAIN = "h x y z s t sx rx ry rz cx cy cz swap rxx ryy rzz ccx reset"
GATES = {f"{name}__body": name for name in _PLAIN.split()}
GATES |= {"s__adj": "sdg", "t__adj": "tdg", "sx__adj": "sxdg", "cnot__body": "cx", "rxy__body": "r"}
_SPELLINGS = {"m": "mz", "cx": "cnot", "zzphase": "rzz"}  # each beside the one that we write
_SPELLINGS |= dict.fromkeys(("u1q", "phasedx", "phased_rx"), "rxy")
_OTHERS = {"r1": "p({0}) {1};", "u3": "U({0}, {1}, {2}) {3};"}  # of CUDA-Q, and of Quantinuum:
_OTHERS |= dict.fromkeys(("zz", "zzmax"), "rzz(pi/2) {0}, {1};")
_OTHERS |= dict.fromkeys(
    ("rxxyyzz", "tk2"), "rxx({0}) {3}, {4}; ryy({1}) {3}, {4}; rzz({2}) {3}, {4};"
)
# CUDA-Q's. It takes how many angles, arrays, controls and targets follow, and first a function.
_CONTROLLED = "generalizedInvokeWithRotationsControlsTargets"
_BASES = {"r1": "p", "u3": "U", "sdg": "sdg", "tdg": "tdg"}


class Operations:
    """`sizes` counts the qubits and the results. `choices` counts the gates whose qubits are picked
    when the program runs.
    """

    def __init__(self, module: Module, sizes: list[int]) -> None:
        self.module, self.sizes, self.residue, self.choices = module, sizes, Residue(), 0
        self.start = Path(self.residue, self.residue.node(), {}, Fraction(1))
        self.records: list[tuple[str, str, str]] = []
        self.spellings: dict[str, str] = {}
        self.copies: dict[str, list[tuple[int, Value]]] = {}  # of each bit that was recorded
        self.memories: dict[Hashable, tuple[str, int]] = {}  # the type and number of the members
        self.initial: dict[Hashable, list[Value]] = {}

    def each(
        self,
        path: Path,
        values: Sequence[Value],
        options: Sequence[Sequence[int]],
        act: Callable[[Path, tuple[int, ...]], object],
    ) -> Path:
        """Act on the numbers that the values have, with a branch for each of their `options`."""
        limits.require(math.prod(map(len, options)), limits.CASES, "cases for one instruction")
        if not (cases := [*product(*options)]):
            raise InputError(
                "this picks a qubit or a result, and the program states no number of them"
            )
        tests = (
            " && ".join(f"{v} == {n}" for v, n in zip(values, case, strict=True) if v.name)
            for case in cases[:-1]
        )
        arms = path.parted([*tests])
        for arm, case in zip(arms, cases, strict=True):
            act(arm, case)
        return joined(arms)

    def numbers(self, pointer: Value, is_result: bool) -> Sequence[int]:
        """Those that a qubit or a result may have."""
        if pointer.kind != "ptr" or pointer.memory or (pointer.known or 0) < 0:
            raise InputError("a qubit or a result must be given by its number")
        found = sorted(pointer.options or ()) if pointer.name else [pointer.known]
        self.sizes[is_result] = max(self.sizes[is_result], max(found, default=-1) + 1)
        return found or range(self.sizes[is_result])

    def result(self, path: Path, pointer: Value, key: Hashable) -> Path:
        def read(arm: Path, case: tuple[int, ...]) -> None:
            arm.state[key] = arm.state.get((RESULTS, *case)) or outcome(*case)

        return self.each(path, [pointer], [self.numbers(pointer, True)], read)

    def record(self, path: Path, kind: str, value: Value, *labels: Value) -> Path:
        """Records are made at the end, so a result is copied in case it is measured again.

        One that only some runs make comes after an "if", with a variable that says which.
        """
        if not path.weight:
            raise InputError("output cannot be recorded in a loop whose turns are not known")
        if kind == "result":
            path = self.result(path, value, "recorded")
            value = path.state.pop("recorded")
        if path.weight < 1:
            path.assign(guard := self.start.computed("is_recorded", "i1", "false"), "true")
            self.records.append(("if", guard.name, "\0"))
        if "[" in value.name:
            copy = len(self.records), path.computed("recorded", "i1", value)
            self.copies.setdefault(value.name.lstrip("!"), []).append(copy)
        if any(label.name for label in labels):
            raise InputError("the label of a record must be a constant")
        label = self.module.label(str(labels[0].memory)) if labels and labels[0].memory else "\0"
        self.records.append((kind, str(value), label))
        return path

    def measure(self, path: Path, qubit: int, result: int, resets: bool) -> None:
        path.state.pop((RESULTS, result), None)
        path.release(bit := outcome(result).name)
        for number, copy in self.copies.pop(bit, ()):
            self.records[number] = self.records[number][0], copy.name, self.records[number][2]
        path.add(f"{bit} = measure q[{qubit}];" + f" reset q[{qubit}];" * resets)

    def gate(self, path: Path, own: str, given: Sequence[Value], head: str = "") -> Path:
        """The `head` is its name in OpenQASM, if that is not the usual one."""
        angles = [each for each in given if each.is_real]
        pointers, is_measured = given[len(angles) :], own in ("mz__body", "mresetz__body")
        options = [self.numbers(each, is_measured and n == 1) for n, each in enumerate(pointers)]
        self.choices += any(each.name for each in pointers)

        def act(arm: Path, case: tuple[int, ...]) -> None:
            qubits = [f"q[{number}]" for number in case]
            if is_measured:
                self.measure(arm, case[0], case[1], own != "mz__body")
            elif len({*case}) < len(case) and arm is not path:
                return  # no run can pick one qubit twice
            elif text := _OTHERS.get(own.removesuffix("__body")):
                arm.add(text.format(*angles, *qubits))
            else:
                listed = f"({', '.join(map(str, angles))})" * bool(angles)
                arm.add(f"{head or GATES.get(own, 'barrier')}{listed} {', '.join(qubits)};")

        return self.each(path, pointers, options, act)

    def intrinsic(self, path: Path, name: str, given: Sequence[Value], key: Hashable) -> Path:
        """A call of a function that the machine has. What it returns goes under the `key`."""
        own = name.removeprefix("__quantum__qis__").removeprefix("__quantum__rt__")
        if usual := _SPELLINGS.get(stem := own.removesuffix("__body")):
            self.spellings[usual], own = stem, f"{(stem := usual)}__body"
        if own == "initialize" or name.startswith(("llvm.dbg.", "llvm.lifetime.", "llvm.assume")):
            return path
        found = re.fullmatch(r"(result|bool|int|double|array|tuple)_record_output", own)
        if found and given:
            return self.record(path, found[1], *given)
        if own == _CONTROLLED and len(given) > 5 and given[1].known == 0 and given[2].known:
            found = re.fullmatch(r"@__quantum__qis__(\w+)__ctl", str(given[4].memory))
            if base := found and (_BASES.get(found[1]) or GATES.get(f"{found[1]}__body")):
                return self.gate(path, own, given[5:], f"ctrl({given[2]}) @ {base}")
        if stem == "read_result" and len(given) == 1:
            return self.result(path, given[0], key)
        if own == "write_result" and len(given) == 2:
            options = [self.numbers(given[1], True)]
            return self.each(
                path, given[1:], options, lambda p, c: p.state.update({(RESULTS, *c): given[0]})
            )
        needed = 2 * (stem in ("mz", "mresetz")) or len(
            {*re.findall(r"{\d", _OTHERS.get(stem, ""))}
        )
        if own in GATES or re.fullmatch(r"barrier\d*__body", own) or len(given) == (needed or -1):
            return self.gate(path, own, given)
        raise InputError(f"the function {name} is not supported")

    def allocate(self, memory: Hashable, shape: Shape) -> Value:
        limits.require(size := math.prod(shape[1]), limits.BITS, "members in one array")
        self.memories[memory] = shape[0], size
        return Value("ptr", 0, memory=memory)

    def memory(self, pointer: Value, kind: str) -> int:
        """How many members the memory has that the pointer leads into. They must be of the kind."""
        if isinstance(name := pointer.memory, str) and name[0] == "@" and name not in self.memories:
            shape, members = self.module.contents(name)
            self.allocate(name, shape)
            self.initial[name] = [each for each in members if isinstance(each, Value)]
        if name is None or name == LOST or self.memories[name][0] != kind:
            raise InputError(f"this pointer is not known to lead to values of the type {kind}")
        return self.memories[name][1]

    def moved(self, path: Path, shape: Shape, pointer: Value, indices: Sequence[Value]) -> Value:
        """The pointer that `getelementptr` gives."""
        place = Value("i64", pointer.known, pointer.name)
        for number, index in enumerate(indices):
            step = Value("i64", math.prod(shape[1][number:]))
            if index.name or index.known:
                self.memory(pointer, shape[0])
                if index.name or place.name:
                    place = path.computed("place", "i64", f"{place} + {index} * {step}")
                else:
                    place = place._replace(known=place.known + index.known * step.known)
        return pointer._replace(known=place.known, name=place.name)

    def access(
        self, path: Path, pointer: Value, kind: str, key: Hashable, new: Value | None
    ) -> Path:
        """Store the `new` value; or if there is none, load one to go under the `key`."""
        size, memory = self.memory(pointer, kind), pointer.memory
        if not (pointer.name or 0 <= pointer.known < size):
            raise InputError(f"index {pointer.known} is outside an array of size {size}")
        if new and memory in self.initial:
            raise InputError(f"{memory} is global, and only local memory may change")

        def act(arm: Path, case: tuple[int, ...]) -> None:
            initial = self.initial.get(memory) or [Value(kind, 0)]
            old = arm.state.get((memory, *case)) or initial[case[0] % len(initial)]
            arm.state[(memory, *case) if new else key] = new or old

        if not pointer.name:
            act(path, (pointer.known,))
            return path
        return self.each(path, [pointer], [range(size)], act)

    def arithmetic(
        self, path: Path, opcode: str, test: str, given: Sequence[Value], stem: str
    ) -> Value:
        if opcode == "fneg":
            opcode, given = "fmul", [Value(given[0].kind, -1.0), *given]
        if len(given) != 2:
            raise InputError(f"the instruction {opcode} is not supported")
        found = combined(opcode, test, given)
        kind = "i1" if test else given[0].kind
        return found if isinstance(found, Value) else path.computed(stem, kind, found)
