# Loops over arrays that are laid out for vector instructions. Each has an AVX2 path, chosen when its
# kernel is loaded, and a portable one with the same results to the last bit. Setting the variable
# VOQC_REWRITE_PORTABLE chooses the second on any processor.

cdef extern from *:
    """
    #include <stdlib.h>

    #if defined(__GNUC__) && defined(__x86_64__)
    #include <immintrin.h>
    #define VOQC_WIDE __attribute__((target("avx2")))

    static int voqc_is_wide;

    __attribute__((constructor)) static void voqc_choose_path(void) {
        __builtin_cpu_init();
        voqc_is_wide = __builtin_cpu_supports("avx2") && !getenv("VOQC_REWRITE_PORTABLE");
    }

    VOQC_WIDE static int voqc_least_wide(const int *keys, int size) {
        __m256i least = _mm256_loadu_si256((const __m256i *)keys);
        for (int i = 8; i < size; i += 8)
            least = _mm256_min_epi32(least, _mm256_loadu_si256((const __m256i *)(keys + i)));
        least = _mm256_min_epi32(least, _mm256_permute2x128_si256(least, least, 1));
        least = _mm256_min_epi32(least, _mm256_shuffle_epi32(least, 0x4e));
        return _mm256_cvtsi256_si32(_mm256_min_epi32(least, _mm256_shuffle_epi32(least, 0xb1)));
    }

    VOQC_WIDE static int voqc_next_within_wide(const int *keys, int start, int size, int most) {
        __m256i bound = _mm256_set1_epi32(most);
        int wanted = 255 << (start & 7) & 255;
        for (int i = start & ~7; i < size; i += 8, wanted = 255) {
            __m256i above = _mm256_cmpgt_epi32(_mm256_loadu_si256((const __m256i *)(keys + i)), bound);
            int found = wanted & ~_mm256_movemask_ps(_mm256_castsi256_ps(above));
            if (found) return i + __builtin_ctz(found);
        }
        return size;
    }
    #define VOQC_IF_WIDE(call) if (voqc_is_wide) return call;
    #else
    #define VOQC_IF_WIDE(call)
    #define voqc_is_wide 0
    #endif

    static inline int voqc_least(const int *keys, int size) {
        VOQC_IF_WIDE(voqc_least_wide(keys, size))
        int least = keys[0];
        for (int i = 1; i < size; i++) least = keys[i] < least ? keys[i] : least;
        return least;
    }

    static inline int voqc_next_within(const int *keys, int start, int size, int most) {
        VOQC_IF_WIDE(voqc_next_within_wide(keys, start, size, most))
        while (start < size && keys[start] > most) start++;
        return start;
    }
    """
    bint is_wide "voqc_is_wide"
    # `size` is a positive multiple of 8.
    int least "voqc_least"(int* keys, int size) noexcept nogil
    # The first position from `start` on whose key is at most `most`, or else `size`.
    int next_within "voqc_next_within"(int* keys, int start, int size, int most) noexcept nogil
