"""Loading lark grammars, and turning lark's errors into ours."""

from functools import cache
from pathlib import Path

import lark

from .cache import cached

_SPOKEN = {"NAME": "a name", "NUMBER": "a number", "STRING": "a quoted name", "$END": "the end"}


@cache
def load_grammar(*paths: str) -> lark.Lark:
    """The parser for the grammar that the files make up together."""
    grammar = "\n".join(Path(path).read_text("utf-8") for path in paths)

    def build() -> object:
        parser = lark.Lark(grammar, parser="lalr", maybe_placeholders=True)
        data, memo = parser.memo_serialize([lark.lexer.TerminalDef, lark.grammar.Rule])
        return _plain({"data": data, "memo": memo})

    return lark.Lark.load(cached((lark.__version__, grammar), build))


def _plain(data: object) -> object:
    """With lark's tokens as the strings that they are."""
    if isinstance(data, dict):
        return {_plain(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return type(data)(map(_plain, data))
    return str(data) if isinstance(data, str) else data


def syntax_fault(parser: lark.Lark, error: lark.UnexpectedInput, unit: str) -> tuple[str, int]:
    """The cause of `error` and its offset in the text. `unit` is what was being read."""
    if isinstance(error, lark.UnexpectedCharacters):
        return f"unexpected character {error.char!r}", error.pos_in_stream or 0
    assert isinstance(error, lark.UnexpectedToken)
    spoken = sorted(
        _SPOKEN.get(name) or repr(parser.get_terminal(name).pattern.value)
        for name in error.accepts or error.expected
        if name in _SPOKEN or parser.get_terminal(name).pattern.type == "str"
    )
    needed = f"; expected {' or '.join(spoken)}" if 0 < len(spoken) <= 5 else ""
    token = error.token
    if token.type == "$END":
        return f"the text ends inside {unit}{needed}", token.end_pos or 0
    if "'*'" in spoken and token.type in ("NAME", "NUMBER"):
        needed = "; an operator or a separator is missing before it"
    return f"unexpected '{token[:40]}'{needed}", token.start_pos or 0
