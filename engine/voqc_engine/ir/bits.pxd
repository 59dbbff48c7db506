# Sets of small numbers, as arrays of words.

from voqc_engine.ir.gate cimport Word

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    #define voqc_count(word) ((int)__popcnt64(word))
    #define voqc_lowest(word) voqc_count(~(word) & ((word) - 1))
    #else
    #define voqc_count __builtin_popcountll
    #define voqc_lowest __builtin_ctzll
    #endif
    """
    int count "voqc_count"(Word word) noexcept nogil
    int lowest "voqc_lowest"(Word word) noexcept nogil

cdef inline Word bit(int number) noexcept nogil:
    return <Word>1 << (number & 63)

cdef inline Word all_if(int condition) noexcept nogil:
    return 0 - <Word>(condition != 0)

cdef inline bint has(Word* words, int number) noexcept nogil:
    return words[number >> 6] >> (number & 63) & 1

cdef inline void flip(Word* words, int number) noexcept nogil:
    words[number >> 6] ^= bit(number)

cdef inline void toggle(Word* words, Word* others, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        words[i] ^= others[i]

cdef inline int odd_overlap(Word* first, Word* second, int size) noexcept nogil:
    cdef Word total = 0
    cdef int i
    for i in range(size):
        total ^= first[i] & second[i]
    return count(total) & 1
