"""Sets of numbers, as the bits of Python's integers."""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.ir.bits import lowest
from cython.cimports.voqc_engine.ir.gate import Word


def members(bits: Any) -> list[int]:
    """In rising order."""
    words: cython.Py_ssize_t = (bits.bit_length() + 63) // 64
    raw: bytes = bits.to_bytes(8 * words, "little")
    start: cython.p_char = raw
    found: list = []
    word: Word = 0
    i: cython.Py_ssize_t
    for i in range(words):
        memcpy(cython.address(word), start + 8 * i, 8)
        while word:
            found.append(64 * i + lowest(word))
            word &= word - 1
    return found
