"""Memory for kernels, which is freed with the object that holds it."""

import cython
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.voqc_engine.circuit.memory import prefer_huge_pages


@cython.cclass
class Arena:
    def __cinit__(self) -> None:
        self.blocks: list = []

    def __dealloc__(self) -> None:
        for address in self.blocks or ():
            free(cython.cast(cython.p_void, cython.cast(cython.size_t, address)))

    def take(self, count: cython.size_t, size: cython.size_t) -> cython.p_void:
        """`count` items of `size` bytes, zeroed."""
        block: cython.p_void = calloc(count + 1, size)
        if block == cython.NULL:
            raise MemoryError
        prefer_huge_pages(block, count * size)
        self.blocks.append(cython.cast(cython.size_t, block))
        return block

    def grow(
        self, block: cython.p_void, count: cython.size_t, size: cython.size_t
    ) -> cython.p_void:
        """Resize a block from `take`. The new part is not zeroed."""
        index = self.blocks.index(cython.cast(cython.size_t, block))
        block = realloc(block, (count + 1) * size)
        if block == cython.NULL:
            raise MemoryError
        self.blocks[index] = cython.cast(cython.size_t, block)
        return block
