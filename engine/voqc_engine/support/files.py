"""Reading text in whatever encoding it came in, and writing files whole or not at all."""

import codecs
import os
import stat
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress

from . import limits
from .errors import InputError, Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_LATIN = dict.fromkeys(range(0x80, 0xA0), "?")  # bytes of other code pages, in comments
_CHUNK = 1 << 16


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:64]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[0::2].count(0) > len(head) // 4 else None


def as_utf8(data: bytes, name: str) -> bytes:
    """`data` as UTF-8 with line feeds, plain spaces and no byte-order mark."""
    encoding = _wide_encoding(data)
    if encoding or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise InputError(f"not valid {encoding}: {error.reason}", Place(name)) from None
            text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1").translate(_NOT_LATIN)
        data = text.replace("\ufeff", "").replace("\u00a0", " ").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError("not a text file: it holds a zero byte", Place(name, line))
    return data


def read_utf8(path: str, limit: int, binary: bytes = b"") -> bytes:
    """The file at `path`, or standard input for '-', through `as_utf8`.

    One that starts with the bytes in `binary` is given as it is.
    """
    if path == "-" and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require(size, limit, f"bytes in {path}")
            chunks = [file.read(size or _CHUNK)]
            size = len(chunks[0])
            is_binary = any(binary) and chunks[0].startswith(binary)
            while (is_binary or b"\0" * 8 not in chunks[0][:64]) and (chunk := file.read(_CHUNK)):
                chunks.append(chunk)
                size += len(chunk)
                limits.require(size, limit, f"bytes in {path}")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    return b"".join(chunks) if is_binary else as_utf8(b"".join(chunks), path)


def read_text(path: str) -> str:
    """A rule file, schedule or device file."""
    return read_utf8(path, limits.SMALL_FILE_BYTES).decode()


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None


def _is_stream(path: str) -> bool:
    if path.startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def write_whole(contents: Mapping[str, Iterable[bytes]]) -> None:
    """Write several files. None is replaced until all of them are complete."""
    drafts: dict[str, str] = {}
    path = ""
    try:
        for path, chunks in contents.items():
            if _is_stream(path):
                with open(path, "ab") as file:
                    file.writelines(list(chunks))
                continue
            target = os.path.realpath(path)
            draft = os.path.join(os.path.dirname(target), f".voqc-{os.urandom(8).hex()}.tmp")
            with open(draft, "xb") as file:
                drafts[draft] = target
                file.writelines(chunks)
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
        for draft, path in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in drafts:
            with suppress(OSError):
                os.unlink(draft)


def bundled_folder() -> str:
    """Inside the installed package, or else at the top of the checkout."""
    packages = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    installed = os.path.join(packages, "voqc_rewrite", "rules")
    return (
        installed if os.path.isdir(installed) else os.path.join(os.path.dirname(packages), "rules")
    )


def bundled_files(*endings: str) -> list[str]:
    names = sorted(name for name in os.listdir(bundled_folder()) if name.endswith(endings))
    return [os.path.join(bundled_folder(), name) for name in names]


def names_gate_set(path: str) -> bool:
    return path.lower().endswith(".gates")
