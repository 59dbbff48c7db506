# The judges' inner loops, on a word of 64 rows at a time. As in circuit/lanes.pxd, each has an AVX2
# path and a portable one, and both add their floats in the same order.

from voqc_engine.ir.bits cimport lowest
from voqc_engine.ir.gate cimport Word
from voqc_engine.support.lanes cimport is_wide

cdef extern from *:
    """
    typedef unsigned long long VoqcWord;

    /* What the nine moves do to one row. Eight fill a vector, and the ninth is beside its twin. */
    typedef struct {
        float falls[8], rises[8], ninth[2];
        int lowering, padding[5];
    } VoqcEffect;

    static inline int voqc_row_code(const VoqcWord *bits, int count, int row) {
        int code = 0;
        for (int i = 0; i < count; i++) code |= (int)(bits[i] >> row & 1) << i;
        return code;
    }

    #ifdef VOQC_WIDE
    /* For 32 bits, a byte each: all ones where it is set. */
    VOQC_WIDE static inline __m256i voqc_spread(unsigned bits) {
        const __m256i homes = _mm256_setr_epi64x(
            0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
        const __m256i own = _mm256_set1_epi64x((long long)0x8040201008040201ULL);
        __m256i copies = _mm256_shuffle_epi8(_mm256_set1_epi32((int)bits), homes);
        return _mm256_cmpeq_epi8(_mm256_and_si256(copies, own), own);
    }

    VOQC_WIDE static inline int voqc_add_effects_wide(
        const VoqcEffect *table, const unsigned char *codes, VoqcWord rows, VoqcWord marked,
        const float *slopes, float *sums
    ) {
        __m256 falls = _mm256_setzero_ps(), rises = falls;
        float fall = 0, rise = 0;
        int lowering = 0;
        for (; rows; rows &= rows - 1) {
            int row = __builtin_ctzll(rows);
            const VoqcEffect *effect = table + codes[row];
            const float *slope = slopes + 2 * row;
            falls += _mm256_set1_ps(slope[0]) * _mm256_loadu_ps(effect->falls);
            rises += _mm256_set1_ps(slope[1]) * _mm256_loadu_ps(effect->rises);
            fall += slope[0] * effect->ninth[0];
            rise += slope[1] * effect->ninth[1];
            lowering |= effect->lowering & -(int)(marked >> row & 1);
        }
        _mm256_storeu_ps(sums, _mm256_loadu_ps(sums) + (falls - rises));
        sums[8] += fall - rise;
        return lowering;
    }

    VOQC_WIDE static int voqc_add_rows_wide(
        const VoqcEffect *table, const VoqcWord *bits, int count, VoqcWord rows, VoqcWord marked,
        const float *slopes, float *sums
    ) {
        unsigned char codes[64];
        for (int half = 0; half < 64 && rows >> half; half += 32) {
            __m256i code = _mm256_setzero_si256();
            for (int i = count - 1; i >= 0; i--)
                code = _mm256_sub_epi8(_mm256_add_epi8(code, code), voqc_spread(bits[i] >> half));
            _mm256_storeu_si256((__m256i *)(codes + half), code);
        }
        return voqc_add_effects_wide(table, codes, rows, marked, slopes, sums);
    }

    VOQC_WIDE static int voqc_add_planes_wide(
        const VoqcEffect *table, const unsigned char *high, const unsigned char *low, VoqcWord rows,
        VoqcWord marked, const float *slopes, float *sums
    ) {
        unsigned char codes[64];
        for (int half = 0; half < 64 && rows >> half; half += 32) {
            __m256i upper = _mm256_loadu_si256((const __m256i *)(high + half));
            upper = _mm256_slli_epi16(_mm256_and_si256(upper, _mm256_set1_epi8(15)), 4);
            __m256i lower = _mm256_loadu_si256((const __m256i *)(low + half));
            _mm256_storeu_si256((__m256i *)(codes + half), _mm256_or_si256(upper, lower));
        }
        return voqc_add_effects_wide(table, codes, rows, marked, slopes, sums);
    }

    VOQC_WIDE static int voqc_count_letters_wide(
        const VoqcWord *columns, int qubits, VoqcWord rows, int *weights
    ) {
        int total = 0;
        for (int half = 0; half < 64 && rows >> half; half += 32)
            for (int start = 0; start < qubits; start += 255) {
                __m256i counts = _mm256_setzero_si256();
                unsigned char bytes[32];
                for (int wire = start; wire < qubits && wire < start + 255; wire++) {
                    unsigned used = ((columns[2 * wire] | columns[2 * wire + 1]) & rows) >> half;
                    counts = _mm256_sub_epi8(counts, voqc_spread(used));
                    total += __builtin_popcount(used);
                }
                _mm256_storeu_si256((__m256i *)bytes, counts);
                for (int i = 0; i < 32; i += 8) {
                    __m256i *at = (__m256i *)(weights + half + i);
                    __m256i more = _mm256_cvtepu8_epi32(_mm_loadl_epi64((__m128i *)(bytes + i)));
                    _mm256_storeu_si256(at, _mm256_add_epi32(_mm256_loadu_si256(at), more));
                }
            }
        return total;
    }
    #endif

    static inline int voqc_add_effects(
        const VoqcEffect *table, const unsigned char *codes, VoqcWord rows, VoqcWord marked,
        const float *slopes, float *sums
    ) {
        float falls[8] = {0}, rises[8] = {0}, fall = 0, rise = 0;
        int lowering = 0;
        for (; rows; rows &= rows - 1) {
            int row = voqc_lowest(rows);
            const VoqcEffect *effect = table + codes[row];
            float gain = slopes[2 * row], loss = slopes[2 * row + 1];
            for (int i = 0; i < 8; i++) falls[i] += gain * effect->falls[i];
            for (int i = 0; i < 8; i++) rises[i] += loss * effect->rises[i];
            fall += gain * effect->ninth[0];
            rise += loss * effect->ninth[1];
            lowering |= effect->lowering & -(int)(marked >> row & 1);
        }
        for (int i = 0; i < 8; i++) sums[i] += falls[i] - rises[i];
        sums[8] += fall - rise;
        return lowering;
    }

    static inline int voqc_add_rows(
        const VoqcEffect *table, const VoqcWord *bits, int count, VoqcWord rows, VoqcWord marked,
        const float *slopes, float *sums
    ) {
        unsigned char codes[64];
        VOQC_IF_WIDE(voqc_add_rows_wide(table, bits, count, rows, marked, slopes, sums))
        for (VoqcWord left = rows; left; left &= left - 1)
            codes[voqc_lowest(left)] = voqc_row_code(bits, count, voqc_lowest(left));
        return voqc_add_effects(table, codes, rows, marked, slopes, sums);
    }

    static inline int voqc_add_planes(
        const VoqcEffect *table, const unsigned char *high, const unsigned char *low, VoqcWord rows,
        VoqcWord marked, const float *slopes, float *sums
    ) {
        unsigned char codes[64];
        VOQC_IF_WIDE(voqc_add_planes_wide(table, high, low, rows, marked, slopes, sums))
        for (VoqcWord left = rows; left; left &= left - 1)
            codes[voqc_lowest(left)] = high[voqc_lowest(left)] << 4 | low[voqc_lowest(left)];
        return voqc_add_effects(table, codes, rows, marked, slopes, sums);
    }

    static inline int voqc_count_letters(const VoqcWord *columns, int qubits, VoqcWord rows, int *weights) {
        int total = 0;
        VOQC_IF_WIDE(voqc_count_letters_wide(columns, qubits, rows, weights))
        for (int wire = 0; wire < qubits; wire++)
            for (VoqcWord used = (columns[2 * wire] | columns[2 * wire + 1]) & rows; used; used &= used - 1) {
                weights[voqc_lowest(used)]++;
                total++;
            }
        return total;
    }
    """
    ctypedef struct Effect "VoqcEffect":
        float falls[8]
        float rises[8]
        float ninth[2]
        int lowering    # a bit for each move with a fall

    # For each of the `rows`, add to the nine `sums` its falls times its first slope, less its rises
    # times its second. Its effect is the one of the table that its `count` bits spell. Returns the
    # moves that lower any row that is `marked`.
    int add_rows "voqc_add_rows"(
        Effect* table, Word* bits, int count, Word rows, Word marked, float* slopes, float* sums
    ) noexcept nogil
    # The same where two codes of four bits spell it. 64 of each must be readable.
    int add_planes "voqc_add_planes"(
        Effect* table, unsigned char* high, unsigned char* low, Word rows, Word marked,
        float* slopes, float* sums,
    ) noexcept nogil
    # Add to the 64 `weights` the letters of each of the `rows`. Returns their sum.
    int count_letters "voqc_count_letters"(
        Word* columns, int qubits, Word rows, int* weights
    ) noexcept nogil

cdef inline void set_effect(Effect* effect, int move, float fall, float rise) noexcept:
    if move < 8:
        effect.falls[move], effect.rises[move] = fall, rise
    else:
        effect.ninth[0], effect.ninth[1] = fall, rise
    effect.lowering |= (fall > 0) << move

cdef inline int add_effect(Effect* effect, float* slopes, float* sums) noexcept nogil:
    """Of one row."""
    cdef int move
    for move in range(8):
        sums[move] += slopes[0] * effect.falls[move] - slopes[1] * effect.rises[move]
    sums[8] += slopes[0] * effect.ninth[0] - slopes[1] * effect.ninth[1]
    return effect.lowering
