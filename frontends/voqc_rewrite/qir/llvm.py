"""The functions and constants of an LLVM module, from the text that pyqir prints for it."""

import re
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .values import Value

Operand = Value | str  # a constant, or the name of a local value
Shape = tuple[str, tuple[int, ...]]  # a type: that of its elements, and the sizes of an array

_TOKEN = re.compile(r'[%@c]?"[^"]*"|[%@]?[\w.$+-]+|\S')
_LOCAL = r'%"[^"]*"|%[\w.$-]+'  # the name of a value or a block
_HINTS = re.compile(  # which change no meaning
    r"(?<![^ (])(?:(?:must|no)?tail|nsw|nuw|nusw|exact|disjoint|nneg|samesign|inbounds|volatile"
    r"|fast(?:cc)?|nnan|ninf|nsz|arcp|contract|afn|reassoc|nonnull|noundef|nocapture|noalias"
    r"|(?:write|read)only|(?:zero|sign)ext|(?:range|captures|dereferenceable)\([^)]*\)) "
    r"|,? align \d+| #\d+|, !.*"
)
_FUNCTION = re.compile(r'(?ms)^define [^@\n]*(@"[^"]*"|@[^(]+)\(([^\n]*)\{\n(.*?)^\}')
_GLOBAL = re.compile(r'(?m)^(@"[^"]*"|@\S+) = [^\n"]*?\b(?:constant|global) (.*)')


class Instruction(NamedTuple):
    """`words` has a call's function, a comparison's test, or the labels of a branch or a phi."""

    opcode: str
    target: str
    shape: Shape
    operands: Sequence[Operand]
    words: Sequence[str]


class _Tokens:
    def __init__(self, text: str) -> None:
        self.left = ["", *reversed(_TOKEN.findall(text))]

    def take(self) -> str:
        return self.left.pop() if self.left[-1] else ""

    def skip(self, token: str) -> bool:
        return self.left[-1] == token and bool(self.take())

    def skip_past(self, token: str) -> None:
        while self.take() not in (token, ""):
            pass

    def shape(self) -> Shape:
        sizes = []
        while self.skip("["):
            sizes.append(int(self.take()))
            self.take()
        if not re.fullmatch(r"i\d+|double|float|ptr|void", kind := self.take()):
            raise InputError(f"values of the type {kind} are in neither profile of QIR")
        for _ in sizes:
            self.take()
        return kind, (*sizes,)

    def value(self, kind: str) -> Operand:
        token = self.take()
        if token[:1] == "%":
            return token
        if token[:1] == "@":
            return Value(kind, 0, memory=token)
        if token in ("inttoptr", "getelementptr") and self.skip("("):
            if token == "getelementptr":
                self.shape(), self.take()
            first, *indices = self.operands()
            self.skip_past(")")
            if isinstance(first, Value) and not any(getattr(each, "known", 1) for each in indices):
                return first._replace(kind=kind)
        if token in ("undef", "poison", "null", "false", "true", "zeroinitializer"):
            return Value(kind, int(token == "true"))
        if re.fullmatch(r"0x[0-9A-F]+", token):
            return Value(kind, *struct.unpack(">d", bytes.fromhex(token[2:].zfill(16))))
        if re.fullmatch(r"-?\d+(\.\d*(e[+-]?\d+)?)?", token):
            return Value(kind, float(token) if "." in token else int(token))
        raise InputError(f"the value {token} has no meaning here")

    def operands(self) -> list[Operand]:
        """Each with its type before it."""
        found = [self.value(self.shape()[0])]
        while self.skip(","):
            found.append(self.value(self.shape()[0]))
        return found

    def members(self) -> Iterator[Operand]:
        """Those of a constant, which may be an array."""
        kind, sizes = self.shape()
        if not sizes or not self.skip("["):
            yield self.value(kind)
            return
        for _ in range(sizes[0]):
            yield from self.members()
            self.take()


def _branch(tokens: _Tokens) -> tuple[list[Operand], list[str]]:
    """The value that is tested and those of the cases, and then the labels."""
    operands, labels = list[Operand](), list[str]()
    while tokens.left[-1]:
        if tokens.skip("label"):
            labels.append(tokens.take())
        elif not any(map(tokens.skip, ",[]")):
            operands.append(tokens.value(tokens.shape()[0]))
    return operands, labels


@lru_cache(maxsize=4096)
def instruction_of(line: str) -> Instruction:
    tokens = _Tokens(_HINTS.sub("", line))
    target = tokens.take() if tokens.left[-2] == "=" else ""
    tokens.skip("=")
    opcode, shape, words = tokens.take(), ("void", ()), list[str]()
    operands: list[Operand] = []
    if opcode in ("br", "switch", "unreachable"):
        return Instruction(opcode, "", shape, *_branch(tokens))
    if opcode in ("store", "select"):
        return Instruction(opcode, target, shape, tokens.operands(), ())
    words += [tokens.take()] if opcode.endswith("cmp") else []
    kind = (own := tokens.shape())[0]
    if opcode == "call":
        if tokens.skip("("):  # the type of a function with any number of parameters
            tokens.skip_past(")")
        words.append(tokens.take())
        if not tokens.skip("(") or words[0][0] != "@":
            raise InputError("only a function with a name can be called")
        is_idle = tokens.skip(")") or words[0].startswith("@llvm.")
        operands = [] if is_idle else tokens.operands()
    elif opcode == "phi":
        while tokens.skip("["):
            operands.append(tokens.value(kind))
            words += [tokens.take() for _ in range(4)][1:2]
    elif opcode in ("load", "getelementptr", "alloca"):
        operands = tokens.operands() if tokens.skip(",") else []
    elif kind != "void":
        operands = [tokens.value(kind)]
        operands += [tokens.value(kind)] if tokens.skip(",") else []
        own = tokens.shape() if tokens.skip("to") else own
    return Instruction(opcode, target, own, operands, words)


class Loop(NamedTuple):
    """It is entered at its `heads`, and an edge from inside to one of those ends a turn."""

    heads: list[str]
    members: set[str]
    order: "list[str | Loop]"


class Function:
    """`blocks` has the lines of each, with the entry first."""

    def __init__(self, name: str, parameters: str, body: str) -> None:
        self.name, self.blocks = name, dict[str, list[str]]()
        self.parameters = [each for each in _TOKEN.findall(parameters) if each[0] == "%"]
        label = f"%{sum(each[1:].isdecimal() for each in self.parameters)}"
        for line in re.sub(r"\n    (?=\w)|\n  (?=\])", " ", body).splitlines():
            if found := re.match(r'("[^"]*"|\S+):', line):
                label = f"%{found[1]}"
            elif line.strip()[:1] not in "#;":
                self.blocks.setdefault(label, []).append(line.strip())

    @cached_property
    def passing(self) -> dict[str, list[str]]:
        """For each block, the values that no other names."""
        names = {
            label: {*re.findall(_LOCAL, " ".join(lines))} for label, lines in self.blocks.items()
        }
        uses = Counter(name for own in names.values() for name in own)
        uses.update(self.parameters)
        for line in (line for lines in self.blocks.values() for line in lines if " = phi " in line):
            uses.update(each for each in instruction_of(line).operands if isinstance(each, str))
        return {label: [n for n in own if uses[n] == 1] for label, own in names.items()}

    @cached_property
    def order(self) -> list[str | Loop]:
        """The blocks that can be reached, so that each edge leads onwards but in a loop."""
        edges, reached = dict[str, list[str]](), [next(iter(self.blocks))]
        for label in reached:
            if label not in edges:
                edges[label] = re.findall(f"label ({_LOCAL})", self.blocks[label][-1])
                reached += edges[label]
        return _ordered(edges, 0)


def _ordered(edges: dict[str, list[str]], depth: int) -> list[str | Loop]:
    limits.require(depth, limits.NESTING // 4, "levels of loops")
    try:
        return [*reversed([*TopologicalSorter(edges).static_order()])]
    except CycleError:
        from scipy.sparse import coo_array, csgraph

    numbers = {label: number for number, label in enumerate(edges)}
    pairs = [(numbers[label], numbers[each]) for label, own in edges.items() for each in own]
    graph = coo_array(([1] * len(pairs), (*zip(*pairs, strict=True),)), (len(edges),) * 2)
    group = dict(zip(edges, csgraph.connected_components(graph, True, "strong")[1], strict=True))
    members, after = dict[int, list[str]](), dict[int, list[int]]()
    heads = dict[str, None]()
    for label, own in edges.items():
        members.setdefault(group[label], []).append(label)
        leaving = [each for each in own if group[each] != group[label]]
        after.setdefault(group[label], []).extend(map(group.__getitem__, leaving))
        heads |= dict.fromkeys(leaving)

    def part(own: list[str]) -> str | Loop:
        if len(own) == 1 and own[0] not in edges[own[0]]:
            return own[0]
        inner = {*own} - heads.keys()
        within = {label: [each for each in edges[label] if each in inner] for label in own}
        return Loop([each for each in own if each in heads], {*own}, _ordered(within, depth + 1))

    return [part(members[each]) for each in [*TopologicalSorter(after).static_order()][::-1]]


class Module:
    """`constants` has the text of each global value, after its name and its linkage."""

    def __init__(self, text: str) -> None:
        self.functions = {found[1]: Function(*found.groups()) for found in _FUNCTION.finditer(text)}
        self.constants = dict[str, str](_GLOBAL.findall(text))

    def label(self, name: str) -> str:
        """The text of a constant string."""
        found = re.search(r' c"(.*?)"', self.constants.get(name, ""))
        data = re.sub(
            rb"\\([0-9A-F]{2}|\\)",
            lambda f: f[1] if f[1] == b"\\" else bytes.fromhex(f[1].decode()),
            found[1].encode() if found else b"",
        )
        return data.partition(b"\0")[0].decode(errors="surrogateescape")

    def contents(self, name: str) -> tuple[Shape, list[Operand]]:
        """Of a global value. An array of zeros has only one of them."""
        text = self.constants.get(name, "function")
        return _Tokens(text).shape(), [*_Tokens(text).members()]
