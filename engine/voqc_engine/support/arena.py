"""Memory for kernels, which is freed with the object that holds it."""

from typing import Any

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.voqc_engine.support.memory import zeroed


def checked(block: cython.p_void) -> cython.p_void:
    if block == cython.NULL:
        with cython.gil:
            raise MemoryError
    return block


@cython.cclass
class Arena:
    def __cinit__(self) -> None:
        self.blocks: Any = cython.NULL
        self.size = self.room = 0

    def __dealloc__(self) -> None:
        self.clear()
        free(self.blocks)

    def clear(self) -> cython.int:
        while self.size:
            self.size -= 1
            free(self.blocks[self.size])
        return 0

    def take(self, count: cython.size_t, size: cython.size_t) -> cython.p_void:
        """`count` items of `size` bytes, zeroed."""
        if self.size == self.room:
            block: cython.p_void = checked(realloc(self.blocks, 8 * (2 * self.room + 8)))
            self.blocks, self.room = cython.cast(cython.pp_void, block), 2 * self.room + 8
        block = checked(zeroed(count + 1, max(size, 1)))
        self.blocks[self.size] = block
        self.size += 1
        return block

    def grow(
        self, block: cython.p_void, count: cython.size_t, size: cython.size_t
    ) -> cython.p_void:
        """Resize a block from `take`. The new part is not zeroed."""
        index: cython.int = 0
        while self.blocks[index] != block:
            index += 1
        self.blocks[index] = checked(realloc(block, (count + 1) * size))
        return self.blocks[index]
