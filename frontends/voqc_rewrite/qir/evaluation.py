"""Running a QIR program as far as it can be run when compiling, and noting down the rest.

Calls are followed into their functions, and memory and arithmetic are worked out while they are
known. So each gate gets the numbers of its qubits, however the program came by them. A branch on
an outcome parts the path. Its arms are taken in turn, and meet again at the block where they do.
"""

from collections.abc import Container, Hashable, Sequence
from fractions import Fraction

from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .llvm import Function, Instruction, Loop, Module, Operand, instruction_of
from .operations import Operations
from .paths import Path, common, held, joined, stem_of
from .residue import Line
from .values import CASTS, Value, cast

Edge = tuple[str, Path]  # the block that a path is about to enter, or _RETURN
_RETURN = ""
_BRIEF, _LONG = 200_000, 2_000_000  # instructions, for which a loop is written out


class Evaluation(Operations):
    """`frames` has the functions that are running, and `line` the instruction at hand."""

    def __init__(self, module: Module, sizes: list[int]) -> None:
        super().__init__(module, sizes)
        self.frames, self.line = list[Function](), ""
        self.endless: set[int] = set()  # the loops that could not be written out
        blocks = (lines for each in module.functions.values() for lines in each.blocks.values())
        self.steps = -sum(map(len, blocks))  # so that only what is run again counts

    def key(self, name: str) -> Hashable:
        return len(self.frames), name

    def head_key(self, loop: Loop) -> Hashable:
        return self.key(f"head {loop.heads[0]}")

    def value(self, path: Path, operand: Operand) -> Value:
        return path.state[self.key(operand)] if isinstance(operand, str) else operand

    def run(self, name: str) -> tuple[str, Value | None]:
        """The statements of that function, and what it returns."""
        self.start.node.next = [(path := self.start.copy()).node]
        end = self.call(path, self.module.functions[name], [])
        outputs = [value for _, value, _ in self.records] + [str(end.state.get(_RETURN))]
        return self.residue.text(self.start.node, outputs), end.state.get(_RETURN)

    def call(self, path: Path, function: Function, given: Sequence[Value]) -> Path:
        """What it returns is then in the state, under _RETURN."""
        if function in self.frames:
            raise InputError(f"{function.name} calls itself, and recursion is not supported")
        limits.require(len(self.frames), limits.NESTING, "levels of functions")
        self.frames.append(function)
        path.state.update(zip(map(self.key, function.parameters), given, strict=True))
        ends = self.follow(function.order, [(next(iter(function.blocks)), path)])
        depth, _ = len(self.frames), self.frames.pop()
        if not ends:
            raise InputError(f"{function.name} never returns")
        for _, end in ends:
            for key in [key for key in end.state if _depth(key) == depth]:
                del end.state[key]
        return joined([end for _, end in ends])

    def follow(
        self, order: Sequence[str | Loop], edges: Sequence[Edge], heads: Container[str] = ()
    ) -> list[Edge]:
        """Take the edges through those blocks. Give the ones that lead out, or back to `heads`."""
        waiting: dict[str, list[Path]] = {}
        for label, path in edges:
            waiting.setdefault(label, []).append(path)
        back: list[Edge] = []
        for part in order:
            if isinstance(part, Loop):
                entries = [(head, path) for head in part.heads for path in waiting.pop(head, ())]
                found = self.loop(part, entries) if entries else []
            else:
                found = self.block(part, joined(waiting.pop(part))) if part in waiting else []
            for label, path in found:
                if label in heads:
                    back.append((label, path))
                else:
                    waiting.setdefault(label, []).append(path)
        return back + [(label, path) for label, paths in waiting.items() for path in paths]

    def block(self, label: str, path: Path) -> list[Edge]:
        function = self.frames[-1]
        *lines, last = function.blocks[label]
        self.steps += len(lines) + 1
        limits.require(self.steps, limits.INSTRUCTIONS, "instructions in calls and loops")
        for self.line in lines:
            path = self.instruction(path, instruction_of(self.line))
        self.line = last
        opcode, _, _, operands, labels = instruction_of(last)
        given = [self.value(path, each) for each in operands]
        for name in function.passing[label]:
            path.state.pop(self.key(name), None)
        if opcode in ("ret", "unreachable"):
            path.state.update(zip([_RETURN], given, strict=False))
            return [(_RETURN, path)]
        if opcode not in ("br", "switch"):
            raise InputError(f"the instruction {opcode} is not supported")
        tests: list[str] = []
        if opcode == "switch":  # whose default comes first
            subject, *cases = given
            subject = path.steady(subject)
            labels, tests = [*labels[1:], labels[0]], [f"{subject} == {each}" for each in cases]
            taken = [*cases, subject].index(subject)
        elif given:
            subject, tests, taken = given[0], [given[0].name], int(not given[0].known)
        if given and not subject.name:
            labels, tests = [labels[taken]], []
        arms = zip(labels, path.parted(tests), strict=True)
        return [(target, self.crossing(arm, label, target)) for target, arm in arms]

    def crossing(self, path: Path, source: str, target: str) -> Path:
        """Carry out the target's phi instructions, which all happen at once."""
        new = {}
        for line in self.frames[-1].blocks[target]:
            if " = phi " not in line:
                break
            phi = instruction_of(line)
            new[self.key(phi.target)] = self.value(path, phi.operands[phi.words.index(source)])
        path.state |= new
        return path

    def instruction(self, path: Path, instruction: Instruction) -> Path:
        opcode, target, shape, operands, words = instruction
        if opcode == "phi":
            return path
        given, key = [self.value(path, each) for each in operands], self.key(target)
        if opcode == "call" and words[0] in self.module.functions:
            path = self.call(path, self.module.functions[words[0]], given)
            found = path.state.pop(_RETURN, Value(shape[0], 0))
        elif opcode == "call":
            return self.intrinsic(path, words[0][1:], given, key)
        elif opcode in ("load", "store"):
            new = given[0] if opcode == "store" else None
            return self.access(path, given[-1], new.kind if new else shape[0], key, new)
        elif opcode == "select":
            arms = path.parted([given[0].name] * bool(given[0].name))
            for arm, value in zip(arms, given[1 + (given[0].known == 0) :], strict=False):
                arm.state[key] = value
            return joined(arms)
        elif opcode == "alloca" and not any(each.name for each in given):
            found = self.allocate((key, shape), (shape[0], (*shape[1], *(n.known for n in given))))
        elif opcode == "getelementptr":
            found = self.moved(path, shape, given[0], given[1:])
        elif opcode in ("inttoptr", "ptrtoint", "freeze"):
            found = given[0]._replace(kind=shape[0])
        elif opcode in CASTS:
            own = cast(opcode, given[0], shape[0])
            found = own if isinstance(own, Value) else path.computed(target, shape[0], own)
        else:
            found = self.arithmetic(path, opcode, "".join(words), given, target)
        if target:
            path.state[key] = found
        return path

    def gathered(self, loop: Loop, edges: Sequence[Edge]) -> Path:
        """As one path, with a pointer to the head that it is at."""
        for label, path in edges:
            path.state[self.head_key(loop)] = Value("ptr", loop.heads.index(label))
        return joined([path for _, path in edges])

    def turn(self, loop: Loop, path: Path) -> tuple[Path | None, list[Edge]]:
        """The path that goes round again, if any does, and the edges that leave."""
        head = path.state[self.head_key(loop)]
        numbers, tested = sorted(head.options or [head.known]), path.steady(head)
        heads = [loop.heads[number] for number in numbers]
        arms = path.parted([f"{tested} == {number}" for number in numbers[:-1]])
        edges = self.follow(loop.order, [*zip(heads, arms, strict=True)], {*loop.heads})
        back = [edge for edge in edges if edge[0] in loop.members]
        exits = [edge for edge in edges if edge[0] not in loop.members]
        return self.gathered(loop, back) if back else None, exits

    def loop(self, loop: Loop, entries: Sequence[Edge]) -> list[Edge]:
        """A short loop with known turns is written out. Any other stays, unless that would leave
        the qubits of its gates open and it can be written out.
        """
        entry = self.gathered(loop, entries)
        exits = self.unrolled(loop, start := entry.copy(), _BRIEF, 0)
        if exits is None:
            choices = self.choices
            exits = self.kept(loop, start := entry.copy())
            if self.choices > choices and id(loop) not in self.endless:
                most = 2 * self.sizes[0] + 8  # exits: enough for a search through all qubits
                found = self.unrolled(loop, other := entry.copy(), _LONG, most)
                if found is None:
                    self.endless.add(id(loop))
                else:
                    start, exits = other, found
        entry.node.next = [start.node]
        return exits

    def unrolled(self, loop: Loop, start: Path, budget: int, most: int) -> list[Edge] | None:
        """None if it takes more instructions than the `budget`, or has over the `most` exits."""
        path: Path | None = start
        exits, last, records, choices = (
            list[Edge](),
            self.steps + budget,
            len(self.records),
            self.choices,
        )
        while path:
            if self.steps > last or len(exits) > most:
                del self.records[records:]
                self.copies = {k: [c for c in v if c[0] < records] for k, v in self.copies.items()}
                self.choices = choices
                return None
            path, found = self.turn(loop, path)
            exits += found
        return exits

    def kept(self, loop: Loop, start: Path) -> list[Edge]:
        """As a `while` loop. Each value that a turn changes gets a variable, and the turn is tried
        again with that unknown, until no more are found.
        """
        carried: dict[Hashable, Value] = {}
        while True:
            body = start.copy()
            body.weight = Fraction()
            body.state |= carried
            before, first, is_settled = dict(body.state), body.node, True
            again, exits = self.turn(loop, body)
            for key in before | again.state if again else ():
                old, new = held(before, key), again and held(again.state, key)
                if new and old != new:
                    name = (carried.get(key) or self.residue.variable(stem_of(key), new.kind)).name
                    carried[key] = common([old or new, new], name)
                    is_settled &= carried[key] == old
            if is_settled:
                break
        if not exits:
            raise InputError("this loop can never end")
        for key, variable in carried.items():
            if value := held(start.state, key):
                start.assign(variable, value)
        way = start.computed("way_out", "i64", 0)
        start.node.lines.append(Line(f"while ({way} == 0)", body=first))
        if again:
            values = ((variable, held(again.state, key)) for key, variable in carried.items())
            news = [(v, again.computed(f"{v}_next", v.kind, n)) for v, n in values if n and n != v]
            for variable, new in news:
                again.assign(variable, new)
        end = self.residue.node()
        for number, path in enumerate([again, *(path for _, path in exits)]):
            if path:
                path.assign(way, number) if number else None
                path.node.next = [end]
        arms = start.parted([f"{way} == {number}" for number in range(1, len(exits))])
        for arm, (_, path) in zip(arms, exits, strict=False):
            arm.state = path.state
        return [(label, arm) for arm, (label, _) in zip(arms, exits, strict=False)]


def _depth(key: Hashable) -> int:
    """Of the frame that a value or a place in memory belongs to; 0 if to none."""
    while isinstance(key, tuple):
        key = key[0]
    return key if isinstance(key, int) else 0
