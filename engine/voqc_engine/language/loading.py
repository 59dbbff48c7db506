"""The only way that engines get rules: proved, with the proofs cached by the file's content."""

from functools import lru_cache
from typing import Any

from ..support.cache import cached
from ..support.errors import FalseRuleError, InputError
from ..support.files import read_text
from .rule import Rule, rule_data, rule_from


def _prove(text: str, path: str) -> list[tuple[Any, ...]]:
    from .checker import check_text

    found = check_text(text, path)
    if len(found.malformed) == 1 and not found.false:
        raise found.malformed[0]
    if found.malformed:
        raise InputError("\n".join([*map(str, found.malformed), *found.false]))
    if found.false:
        raise FalseRuleError("\n".join(found.false))
    return [rule_data(rule) for rule in found.proved]


@lru_cache(maxsize=64)
def _rules(text: str, path: str) -> list[Rule]:
    return [rule_from(data, path) for data in cached(("rules", text), lambda: _prove(text, path))]


def load_rules(path: str) -> list[Rule]:
    return list(_rules(read_text(path), path))
