"""The paths through a QIR program: what is known on each, and how they part and meet."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

from .residue import Line, Node, Residue
from .values import Value

State = dict[Hashable, Value]  # by (frame, name) or (memory, position)
RESULTS = "results"  # the memory of what `write_result` has put in the place of an outcome
LOST = "lost"  # that of a pointer which may lead into one or another


def outcome(number: int) -> Value:
    return Value("i1", None, f"c[{number}]")


def stem_of(key: Hashable) -> str:
    """A name for the variable that is to hold it."""
    while isinstance(key, tuple):
        key = key[1] if isinstance(key[1], str) else key[0]
    return str(key)


def held(state: State, key: Hashable) -> Value | None:
    is_result = isinstance(key, tuple) and key[0] == RESULTS
    return state.get(key) or (outcome(key[1]) if is_result else None)  # type: ignore[index]


def common(values: Sequence[Value], name: str) -> Value:
    """The variable of that name, as it holds one of the values."""
    memories = {each.memory for each in values}
    options = [each.options if each.name else frozenset([each.known]) for each in values]
    is_listed = values[0].kind == "ptr" and memories == {None} and None not in options
    return Value(
        values[0].kind,
        None,
        name,
        frozenset().union(*filter(None, options)) if is_listed else None,
        memories.pop() if len(memories) == 1 else LOST,
    )


class Path:
    """It goes on in `node`. `weight` is 1 if every run is on it, and 0 in a loop that stays."""

    def __init__(self, residue: Residue, node: Node, state: State, weight: Fraction) -> None:
        self.residue, self.node, self.state, self.weight = residue, node, state, weight

    def copy(self, share: int = 1) -> "Path":
        """In a new node, to which nothing leads yet."""
        return Path(self.residue, self.residue.node(), dict(self.state), self.weight / share)

    def add(self, text: str) -> None:
        self.node.lines.append(Line(text))

    def assign(self, variable: Value, value: object) -> None:
        self.node.lines.append(Line(f"{variable.name} = {value};", variable.name))

    def computed(self, stem: str, kind: str, value: object) -> Value:
        """A new variable that holds it."""
        self.assign(variable := self.residue.variable(stem, kind), value)
        return variable

    def steady(self, value: Value) -> Value:
        """A copy that no arm of a branch on it can change."""
        return self.computed("tested", value.kind, value) if value.name else value

    def parted(self, tests: Sequence[str]) -> "list[Path]":
        """One for each test, and a last one for when none holds."""
        arms = [self.copy(len(tests) + 1) for _ in range(len(tests) + 1)] if tests else [self]
        self.node.tests, self.node.next = [*tests], [arm.node for arm in arms] * bool(tests)
        return arms

    def release(self, bit: str) -> None:
        """Keep the values that depend on a bit, as that is about to change."""
        if keys := [key for key, each in self.state.items() if each.name.lstrip("!") == bit]:
            saved = self.computed(stem_of(keys[0]), "i1", bit)
            for key in keys:
                self.state[key] = saved if self.state[key].name == bit else saved.negated()


def joined(paths: Sequence[Path]) -> Path:
    """Where they meet, each value that they do not agree on goes into a new variable."""
    if len(paths) == 1:
        return paths[0]
    residue, state = paths[0].residue, State()
    for path in paths:
        state |= path.state
    doubtful = {key for path in paths for key, _ in state.items() ^ path.state.items()}
    for key in sorted(doubtful, key=str):
        values = [held(path.state, key) for path in paths]
        if any(each and each != state[key] for each in values):
            name = residue.variable(stem_of(key), state[key].kind).name
            state[key] = common([*filter(None, values)], name)
            for path, value in zip(paths, values, strict=True):
                path.assign(state[key], value) if value else None
    end = Path(residue, residue.node(), state, sum((each.weight for each in paths), Fraction()))
    for path in paths:
        path.node.next = [end.node]
    return end
