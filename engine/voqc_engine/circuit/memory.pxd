# Hints that keep circuits far larger than the processor's cache from stalling on memory.

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define voqc_prefetch(address) __builtin_prefetch(address)
    #else
    #define voqc_prefetch(address) ((void)0)
    #endif

    #if defined(__linux__)
    #include <sys/mman.h>
    #endif
    static inline void voqc_prefer_huge_pages(void *block, size_t bytes) {
    #if defined(MADV_HUGEPAGE)
        size_t offset = (size_t)block & 4095;
        if (bytes >= (size_t)1 << 22) madvise((char *)block - offset, bytes + offset, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefetch "voqc_prefetch"(void* address) noexcept nogil
    void prefer_huge_pages "voqc_prefer_huge_pages"(void* block, size_t size) noexcept nogil

cdef enum:
    LOOK_AHEAD = 12     # gates between a prefetch and its use
