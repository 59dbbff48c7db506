"""Loading lark grammars, and turning lark's errors into ours."""

import io
from functools import cache
from pathlib import Path

import lark

from .cache import cached

_SPOKEN = {"NAME": "a name", "NUMBER": "a number", "STRING": "a quoted name", "$END": "the end"}


@cache
def load_grammar(*paths: str) -> lark.Lark:
    """The parser for the grammar that the files make up together."""
    grammar = "\n".join(Path(path).read_text("utf-8") for path in paths)

    def build() -> bytes:
        saved = io.BytesIO()
        lark.Lark(grammar, parser="lalr", maybe_placeholders=True).save(saved)
        return saved.getvalue()

    return lark.Lark.load(io.BytesIO(cached((lark.__version__, grammar), build)))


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
