"""The only way that engines get rules: proved, with the proofs cached by the file's content."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..gates.library import standard_text
from ..ir.labels import Label
from ..support.cache import cached
from ..support.errors import FalseRuleError, InputError
from ..support.files import names_gate_set, read_text
from .rule import Rule, rule_data, rule_from

if TYPE_CHECKING:
    from .checker import Findings


def proved_rules(found: "Findings") -> list[tuple[Any, ...]]:
    """As plain data for the cache. Raises the faults, if there are any."""
    if len(found.malformed) == 1 and not found.false:
        raise found.malformed[0]
    if found.malformed:
        raise InputError("\n".join([*map(str, found.malformed), *found.false]))
    if found.false:
        raise FalseRuleError("\n".join(found.false))
    return [rule_data(rule) for rule in found.proved]


@lru_cache(maxsize=64)
def _rules(text: str, path: str) -> list[Rule]:
    def prove() -> list[tuple[Any, ...]]:
        from .checker import check_text

        return proved_rules(check_text(text, path))

    key, declared = (
        ("rules", text, names_gate_set(path), standard_text()),
        dict[str, Label](),
    )
    return [rule_from(data, path, declared) for data in cached(key, prove)]


def load_rules(path: str) -> list[Rule]:
    return list(_rules(read_text(path), path))
