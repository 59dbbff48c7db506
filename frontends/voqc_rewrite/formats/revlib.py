"""RevLib's .real format: Toffoli, Fredkin, Peres and V gates, and MQT's further ones."""

import re

from voqc_engine.gates.builder import Builder
from voqc_engine.ir.angle import PI, Angle
from voqc_engine.ir.program import Lines, Program
from voqc_engine.support.errors import InputError, plural

from .lines import Source, count_of, numbered, program, shown, wire

_GATE = re.compile(
    r"(r[xyz]|id|[psv][i+]|[0a-z])([0-9]*)(?::([-+]?)([0-9]+\.?[0-9]*(?:e[-+]?[0-9]{1,3})?))?"
)
_SIMPLE = {
    **dict.fromkeys("tncx", "x"),
    **{"f": "swap", "v": "sx", "v+": "sxdg", "vi": "sxdg", "0": "id", "id": "id"},
    **{"h": "h", "y": "y", "z": "z", "s": "s", "s+": "sdg", "si": "sdg"},
}
_TURNED = {"rx": "rx", "ry": "ry", "rz": "rz", "q": "p"}  # by π over the number after the colon
_PERES = "p", "pi", "p+"
# They say nothing of what the gates do.
_LABELS = ".version", ".mode", ".inputs", ".outputs", ".inputbus", ".outputbus", ".state"


class _Reader:
    def __init__(self) -> None:
        self.numbers: dict[str, int] | None = None
        self.count: int | None = None
        self.marks: dict[str, str] = {}

    def head(self, word: str, rest: list[str]) -> None:
        if word == ".numvars" and len(rest) == 1 and re.fullmatch("[0-9]+", rest[0]):
            self.count = count_of(rest[0])
        elif word == ".variables" and self.numbers is None:
            self.numbers = numbered(rest)
        elif word in (".constants", ".garbage") and re.fullmatch("[01-]*", "".join(rest)):
            self.marks[word] = "".join(rest)
        elif word not in _LABELS:
            raise InputError(f"{shown(' '.join([word, *rest]))} cannot be read before .begin")

    def begin(self) -> tuple[dict[str, int], Lines]:
        if self.numbers is None:
            raise InputError(".variables must come before .begin")
        size = len(self.numbers)
        sizes = {".numvars": self.count} | {key: len(text) for key, text in self.marks.items()}
        for key in (key for key, count in sizes.items() if count not in (None, size)):
            raise InputError(f"{key} is for {sizes[key]} wires, and .variables names {size}")
        inputs, outputs = (
            tuple(i for i, mark in enumerate(self.marks.get(key, "-" * size)) if mark in kept)
            for key, kept in ((".constants", "-1"), (".garbage", "-"))  # only a 0 is an ancilla
        )
        return self.numbers, Lines(tuple(self.numbers), inputs, outputs)


def _gate(builder: Builder, word: str, names: list[str], numbers: dict[str, int]) -> None:
    if not (found := _GATE.fullmatch(word)) or (kind := found[1]) not in (
        *_SIMPLE,
        *_TURNED,
        *_PERES,
    ):
        raise InputError(f"the gate {shown(word)} is not known")
    divisor = Angle.from_decimal(found[4] or "0").radians * (-1 if found[3] == "-" else 1)
    if (kind in _TURNED) != bool(divisor) or (found[4] and not divisor):
        needed = "needs a divisor of pi, as in rz1:8" if kind in _TURNED else "takes no angle"
        raise InputError(f"{shown(word)} {needed}")
    count = len(names) - (2 if kind in ("f", *_PERES) else 1)
    if count < (kind in _PERES) or (found[2] and count_of(found[2]) != len(names)):
        raise InputError(f"{word} cannot be on {plural(len(names), 'wire')}")
    under = [
        (numbers[name], True) if name in numbers else (wire(name.removeprefix("-"), numbers), False)
        for name in names[:count]
    ]
    targets = [wire(name, numbers) for name in names[count:]]
    if kind in _SIMPLE:
        builder.gate(_SIMPLE[kind], targets, under=under)
        return
    if (
        kind in _TURNED
    ):  # MQT reads these three sizes of rz as Z, S and T, which shows under a control
        name = "p" if kind == "rz" and abs(divisor) in (1, 2, 4) else _TURNED[kind]
        builder.gate(name, targets, [PI / divisor], under)
        return
    steps = [(targets[1], [*under, (targets[0], True)]), (targets[0], under)]
    for target, controls in steps if kind == "p" else steps[::-1]:
        builder.gate("x", [target], under=controls)


def read(text: str, name: str) -> Program:
    reader, numbers, lines = _Reader(), dict[str, int](), Lines((), (), None)
    builder: Builder | None = None
    with (source := Source(text, name, "RevLib .real")).blaming():
        statements = (words for line in source if (words := line.partition("#")[0].split()))
        is_defining = False  # a .define spells a gate of the library for its cost, and no more
        for first, *rest in statements:
            word = first.lower()
            if is_defining or word == ".define":
                is_defining = word != ".enddefine"
            elif builder and word == ".end":
                for extra in statements:
                    raise InputError(f"{shown(extra[0])} comes after .end")
                return program(builder, len(lines.names), lines=lines)
            elif builder:
                builder.mark(source.place)
                _gate(builder, word, rest, numbers)
            elif word == ".begin":
                numbers, lines = reader.begin()
                builder = Builder()
            else:
                reader.head(word, rest)
        raise InputError(f"the file ends, and {'.end' if builder else '.begin'} is missing")
