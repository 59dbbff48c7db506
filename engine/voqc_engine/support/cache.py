"""A cache of plain data by content. A missing, corrupt or unwritable one only costs time."""

import marshal
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from typing import TypeVar

from .. import VERSION
from .errors import InputError
from .files import write_whole

T = TypeVar("T")
_DIGEST = 20


def _folder() -> str:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.environ.get("VOQC_REWRITE_CACHE") or os.path.join(home, "voqc-rewrite")


@cache
def _code_stamp() -> bytes:
    """Changes with the code that fills the cache, so that an edited checkout starts afresh."""
    engine = os.path.dirname(os.path.dirname(__file__))
    stamps = sorted(
        (entry.name, entry.stat().st_mtime_ns)
        for part in ("circuit", "language", "rewriting", "search", "support")
        for entry in os.scandir(os.path.join(engine, part))
        if entry.name.endswith((".py", ".lark"))
    )
    return repr((VERSION, marshal.version, stamps)).encode()


def _digest(*parts: bytes) -> bytes:
    state = blake2b(digest_size=_DIGEST)
    for part in parts:
        state.update(part)
    return state.digest()


def cached(key: object, compute: Callable[[], T]) -> T:
    """`compute()`, remembered on disk under `repr(key)`. The value must suit `marshal`."""
    name = _digest(_code_stamp(), repr(key).encode())
    path = os.path.join(_folder(), name.hex())
    with suppress(OSError, ValueError, EOFError), open(path, "rb") as file:
        check, data = file.read(_DIGEST), file.read()
        if check == _digest(name, data):
            return marshal.loads(data)
    value = compute()
    with suppress(OSError, InputError):
        os.makedirs(_folder(), mode=0o700, exist_ok=True)
        data = marshal.dumps(value)  # type: ignore[arg-type]
        write_whole({path: [_digest(name, data), data]})
    return value
