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

    /* Below 32 MB calloc may clear the block itself, in small pages, before it can be advised. */
    #include <stdlib.h>
    #include <string.h>
    static inline void *voqc_zeroed(size_t count, size_t size) {
        int is_middling = count < ((size_t)1 << 25) / size && count * size >= (size_t)1 << 22;
        void *block = is_middling ? malloc(count * size) : calloc(count, size);
        if (!block) return NULL;
        voqc_prefer_huge_pages(block, count * size);
        return is_middling ? memset(block, 0, count * size) : block;
    }
    """
    void* zeroed "voqc_zeroed"(size_t count, size_t size) noexcept nogil
    void prefetch "voqc_prefetch"(void* address) noexcept nogil
    void prefer_huge_pages "voqc_prefer_huge_pages"(void* block, size_t size) noexcept nogil

cdef enum:
    LOOK_AHEAD = 12     # gates between a prefetch and its use
