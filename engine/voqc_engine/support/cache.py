"""A cache of plain data by content. A missing, corrupt or unwritable one only costs time."""

import marshal
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TypeVar

from .. import VERSION
from . import limits
from .errors import InputError
from .files import write_whole

try:  # hashlib has the same function, but takes 3 ms to load OpenSSL
    from _blake2 import blake2b
except ImportError:
    from hashlib import blake2b

T = TypeVar("T")
_DIGEST = 20
_BLOCK = 32_768  # what a small entry counts as, which also bounds their number


def _folder() -> str:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.environ.get("VOQC_REWRITE_CACHE") or os.path.join(home, "voqc-rewrite")


@cache
def _code_stamp() -> bytes:
    """Changes with the code that fills the cache, so that an edited checkout starts afresh."""
    engine = os.path.dirname(os.path.dirname(__file__))
    stamps = sorted(
        (entry.name, entry.stat().st_mtime_ns)
        for part in ("ir", "gates", "language", "engines/greedy", "engines/search", "support")
        for entry in os.scandir(os.path.join(engine, part))
        if entry.name.endswith((".py", ".lark"))
    )
    return repr((VERSION, marshal.version, stamps)).encode()


def _digest(*parts: bytes) -> bytes:
    state = blake2b(digest_size=_DIGEST)
    for part in parts:
        state.update(part)
    return state.digest()


def _trim() -> None:
    """The oldest entries go first. Files that are not ours are left alone."""
    entries = [
        (entry.stat().st_mtime, entry.stat().st_size, entry.path)
        for entry in os.scandir(_folder())
        if len(entry.name) == 2 * _DIGEST and not entry.name.strip("0123456789abcdef")
    ]
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += max(size, _BLOCK)
        if total > limits.CACHE_BYTES:
            os.unlink(path)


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
        if len(data) <= limits.CACHE_BYTES // 8:
            write_whole({path: [_digest(name, data), data]})
            _trim()
    return value
