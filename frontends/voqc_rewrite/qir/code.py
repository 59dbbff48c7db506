"""LLVM instructions in static single assignment, for the classical values of a program."""

import struct
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple


class Operand(NamedTuple):
    kind: str  # i1, i64 or double
    text: str

    def __str__(self) -> str:
        return f"{self.kind} {self.text}"


def constant(value: float, kind: str = "i64") -> Operand:
    if kind == "double":
        return Operand(kind, f"0x{struct.pack('>d', value).hex().upper()}")
    return Operand(
        kind,
        str(bool(value)).lower() if kind == "i1" else str((int(value) + 2**63) % 2**64 - 2**63),
    )


Values = dict[Hashable, Operand]


class Place:
    """The start of a block, and the `ways` that lead there so far, each with its values."""

    def __init__(self, label: str) -> None:
        self.label, self.ways = label, list[tuple[str, Values]]()


class Code:
    """`values` has what each variable holds here. `label` is None where nothing can arrive."""

    def __init__(self) -> None:
        self.lines, self.values, self.count = ["entry:"], Values(), 0
        self.label: str | None = "entry"
        self.kinds: set[str] = set()  # that are computed with
        self.declared: dict[str, str] = {}
        self.has_loops = False

    def fresh(self, stem: str) -> str:
        self.count += 1
        return f"{stem}_{self.count}"

    def add(self, line: str) -> None:
        self.lines += [f"  {line}"] * bool(self.label)

    def computed(self, kind: str, instruction: str) -> Operand:
        self.kinds.add(kind)
        self.add(f"%{(name := self.fresh('var'))} = {instruction}")
        return Operand(kind, f"%{name}")

    def call(self, name: str, given: Sequence[str], returns: str = "void") -> Operand:
        kinds = ", ".join(each.split()[0] for each in given)
        is_final = (
            name.endswith(("__m__body", "z__body", "reset__body"))
            and "%Result*" in kinds
            or "reset" in name
        )
        self.declared[name] = f"declare {returns} @{name}({kinds}){' #1' * is_final}"
        text = f"call {returns} @{name}({', '.join(given)})"
        if returns != "void":
            return self.computed(returns, text)
        self.add(text)
        return constant(0)

    def converted(self, value: Operand, kind: str) -> Operand:
        if value.kind == kind:
            return value
        if value.text[0] != "%" and value.kind != "double":
            return constant(
                {"true": 1, "false": 0}.get(value.text) or int(value.text.replace("false", "0")),
                kind,
            )
        if kind == "i1":
            test = "fcmp one" if value.kind == "double" else "icmp ne"
            return self.computed(kind, f"{test} {value}, {constant(0, value.kind).text}")
        word = (
            "fptosi"
            if value.kind == "double"
            else "zext"
            if kind == "i64"
            else "uitofp"
            if value.kind == "i1"
            else "sitofp"
        )
        return self.computed(kind, f"{word} {value} to {kind}")

    def binary(self, word: str, left: Operand, right: Operand | int) -> Operand:
        other = constant(right, left.kind) if isinstance(right, int) else right
        return self.computed("i1" if "cmp" in word else left.kind, f"{word} {left}, {other.text}")

    def place(self) -> Place:
        return Place(self.fresh("block"))

    def jump(self, to: Place, test: Operand | None = None, otherwise: Place | None = None) -> None:
        for place in filter(None, (to, otherwise)) if self.label else ():
            place.ways.append((str(self.label), dict(self.values)))
        self.add(
            f"br {test}, label %{to.label}, label %{otherwise.label}"
            if otherwise
            else f"br label %{to.label}"
        )
        self.label = None

    def phi(self, key: Hashable, place: Place) -> str:
        ways = ", ".join(f"[{values[key].text}, %{label}]" for label, values in place.ways)
        return f"phi {place.ways[0][1][key].kind} {ways}"

    def enter(self, place: Place) -> None:
        """Go on there, from here too if this can be reached."""
        self.jump(place)
        if not place.ways:
            return
        self.lines.append(f"{place.label}:")
        self.label, self.values = place.label, {}
        for key, first in place.ways[0][1].items():
            found = {values.get(key) for _, values in place.ways}
            if None not in found:
                self.values[key] = (
                    first if len(found) == 1 else self.computed(first.kind, self.phi(key, place))
                )

    @contextmanager
    def loop(self) -> Iterator[Place]:
        """The head of a loop, which jumps may lead back to meanwhile."""
        self.enter(head := self.place())
        start, self.has_loops = len(self.lines), True
        names = {
            key: self.computed(each.kind, "") for key, each in self.values.items() if self.label
        }
        self.values = dict(names) if self.label else self.values
        yield head
        self.jump(head)
        for number, (key, name) in enumerate(names.items(), start):
            self.lines[number] = f"  {name.text} = {self.phi(key, head)}"
