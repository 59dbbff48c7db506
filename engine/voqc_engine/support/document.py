"""YAML (and so JSON) as plain data that remembers where each part was written."""

import re
from functools import lru_cache
from typing import Any

from . import limits
from .cache import cached
from .errors import InputError, Place
from .files import read_text

_NODES = 500_000


class Node:
    """A text, a list of nodes, or a mapping from text to nodes. Scalars are never converted."""

    def __init__(self, raw: tuple[Any, int, int], file: str, lines: list[str]) -> None:
        content, line, column = raw
        self.place = Place(file, line + 1, column + 1, lines[line] if line < len(lines) else "")
        self.keys: dict[str, Place] = {}
        self.value: Any = content
        if isinstance(content, list):
            self.value = [Node(item, file, lines) for item in content]
        elif isinstance(content, tuple):
            self.value = {}
            for raw_key, item in content:
                key = Node(raw_key, file, lines)
                if key.text("a key") in self.value:
                    raise key.error(f"the key '{key.value}' is given twice")
                self.keys[key.value] = key.place
                self.value[key.value] = Node(item, file, lines)

    def over(self, base: "Node") -> "Node":
        """This mapping, with the entries of `base` that it lacks."""
        merged = object.__new__(type(self))
        merged.__dict__ |= self.__dict__
        merged.keys, merged.value = base.keys | self.keys, base.mapping("a pass") | self.value
        return merged

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.place)

    def _as(self, kind: type, name: str, what: str) -> Any:
        if not isinstance(self.value, kind):
            raise self.error(f"{what} must be {name}")
        return self.value

    def text(self, what: str) -> str:
        return self._as(str, "a single value", what)

    def items(self, what: str) -> list["Node"]:
        return self._as(list, "a list", what)

    def mapping(self, what: str) -> dict[str, "Node"]:
        return self._as(dict, "a mapping of keys to values", what)

    def plain(self) -> Any:
        """Python data, with numbers and truth values read as such."""
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        for convert in (int, float):
            try:
                return convert(self.value)
            except ValueError:
                continue
        words = {"true": True, "yes": True, "false": False, "no": False, "null": None}
        return words.get(self.value.lower(), self.value)


def _parse(text: str, path: str) -> tuple[Any, int, int]:
    import yaml

    budget = _NODES

    def convert(node: yaml.Node, depth: int) -> tuple[Any, int, int]:
        nonlocal budget
        budget -= 1
        mark = node.start_mark
        if depth > limits.NESTING or budget < 0:
            cause = f"the limits are {limits.NESTING} levels of nesting and {_NODES:,} values"
            raise InputError(cause, Place(path, mark.line + 1, mark.column + 1))
        content = node.value
        if isinstance(node, yaml.SequenceNode):
            content = [convert(item, depth + 1) for item in content]
        elif isinstance(node, yaml.MappingNode):
            content = tuple((convert(k, depth + 1), convert(v, depth + 1)) for k, v in content)
        return content, mark.line, mark.column

    try:
        root = yaml.compose(text.expandtabs(2), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        offset = error.problem_mark.index if error.problem_mark else 0
        place = Place.at(path, text.expandtabs(2), offset)
        raise InputError(f"not valid YAML: {error.problem}", place) from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", Place(path)) from None
    except RecursionError:
        raise InputError(f"the limit is {limits.NESTING} levels of nesting", Place(path)) from None
    if root is None:
        raise InputError("the file is empty", Place(path, 1))
    return convert(root, 0)


def read_document(path: str) -> Node:
    text = read_text(path)
    if path.lower().endswith(".json"):
        text = re.sub(r"(?m)^([ \t]*)//", r"\1# ", text)
    return _document(text, path)


@lru_cache(maxsize=32)
def _document(text: str, path: str) -> Node:
    return Node(cached(("yaml", text), lambda: _parse(text, path)), path, text.split("\n"))
