"""What is left of a QIR program for its run: blocks of OpenQASM statements, and their text."""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from voqc_engine.support import limits

from ..qasm.names import unreserved
from .values import Value, type_of


class Line(NamedTuple):
    """A statement, or the head of a loop over a `body`. One that only sets a `variable` is left
    out if nothing reads that.
    """

    text: str
    variable: str = ""
    body: "Node | None" = None


class Node:
    """A block. The first of the `tests` that holds picks the `next`, and else the last one follows.

    Edges lead only to higher ranks, and all paths end in one block.
    """

    def __init__(self, rank: int) -> None:
        self.rank, self.lines = rank, list[Line]()
        self.tests, self.next = list[str](), list[Node]()

    def reached(self, stop: "Node | None" = None) -> "list[Node]":
        """This block, and all that follow it before the `stop`, in order."""
        found, seen = [self], {self, stop}
        for node in found:
            found += (each for each in {*node.next} - seen)
            seen.update(node.next)
        return sorted(found, key=lambda node: node.rank)


class _Tangled(Exception):
    """As branches inside each other, the blocks would be copied too often or nest too deeply."""


def _chosen(tests: list[str], arms: list[str]) -> str:
    if not any(arms):
        return ""
    if len(tests) > 1:  # they exclude each other, and a chain of `else` would nest
        tests = [*tests, " && ".join(f"!({test})" for test in tests)]
        return "".join(f"if ({t}) {{{arm}}}\n" for t, arm in zip(tests, arms, strict=True) if arm)
    return f"if ({tests[0]}) {{{arms[0]}}}" + f" else {{{arms[1]}}}" * bool(arms[1]) + "\n"


class Residue:
    """`types` has the variables, and after `text` only those that are needed.

    `stems` has each name that was ever given, and the last number that was put after it.
    """

    def __init__(self) -> None:
        self.types, self.ranks, self.stems = dict[str, str](), count(), dict[str, int]()
        self.budget = 0

    def node(self) -> Node:
        return Node(next(self.ranks))

    def variable(self, stem: str, kind: str) -> Value:
        """A new one."""
        stem = re.sub(r"\W", "_", stem.lstrip("%"), flags=re.ASCII)
        name = stem = unreserved(stem if stem[:1].isalpha() and stem not in "qc" else f"v{stem}")
        while name in self.stems:
            self.stems[stem] += 1
            name = f"{stem}_{self.stems[stem]}"
        self.types[name], self.stems[name] = type_of(kind), 1
        return Value(kind, None, name)

    def lines(self, start: Node) -> Iterator[Line]:
        for node in start.reached():
            yield from (*node.lines, *map(Line, node.tests))
            for body in (line.body for line in node.lines if line.body):
                yield from self.lines(body)

    def text(self, start: Node, outputs: Iterable[str]) -> str:
        """The statements that matter to the qubits, the results and the `outputs`."""
        reads = {"": {*re.findall(r"\w+", " ".join(outputs))}}
        for line in self.lines(start) if self.types else ():
            reads.setdefault(line.variable, set()).update(re.findall(r"\w+", line.text))
        needed, seen = [""], {""}
        for name in needed:
            needed += (new := reads.get(name, set()) - seen)
            seen |= new
        self.types = {name: kind for name, kind in self.types.items() if name in seen}
        return self.region(start, 0)

    def statements(self, node: Node, depth: int) -> str:
        return "".join(
            f"{text} {{{self.region(body, depth + 2)}}}\n" if body else f"{text}\n"
            for text, variable, body in node.lines
            if not variable or variable in self.types
        )

    def region(self, start: Node, depth: int) -> str:
        nodes, joins = start.reached(), dict[Node, Node]()  # where all paths from each meet
        for node in reversed(nodes[:-1]):
            found = {*node.next}
            while len(found) > 1:
                found.remove(first := min(found, key=lambda each: each.rank))
                found.add(joins[first])
            joins[node] = found.pop()
        parts, node = [], start
        while node.next:
            parts.append(self.statements(node, depth))
            if node.tests:
                inner = node.reached(joins[node])[1:]
                outer, self.budget = self.budget, 4 * len(inner) + 4
                try:
                    parts.append(self.branches(node, joins, depth))
                except _Tangled:
                    parts.append(self.dispatched(node, inner, depth))
                self.budget = outer
            node = joins[node]
        return "".join([*parts, self.statements(node, depth)])

    def branches(self, first: Node, joins: dict[Node, Node], depth: int) -> str:
        """Those from a block with tests, up to where its paths meet."""
        arms = []
        for node in first.next:
            parts = []
            while node is not joins[first]:
                self.budget -= 1
                if self.budget < 0 or depth > limits.NESTING // 2 - 6:
                    raise _Tangled
                parts.append(self.statements(node, depth + 1))
                parts.append(self.branches(node, joins, depth + 1) if node.tests else "")
                node = joins[node]
            arms.append("".join(parts))
        return _chosen(first.tests, arms)

    def dispatched(self, first: Node, inner: list[Node], depth: int) -> str:
        """As one branch for each block, on a variable that says which comes next."""
        name, numbers = self.variable("next_block", "i64"), {n: k for k, n in enumerate(inner, 1)}

        def go_on(node: Node) -> str:
            arms = [f"{name} = {numbers.get(each, 0)};" for each in node.next]
            return _chosen(node.tests, arms) if node.tests else arms[0]

        return go_on(first) + "".join(
            f"if ({name} == {number}) {{{self.statements(node, depth + 2)}{go_on(node)}}}\n"
            for node, number in numbers.items()
        )
