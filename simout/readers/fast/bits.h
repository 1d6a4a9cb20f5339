/* Operations on words and vectors.
 *
 * For tests, PLAIN_C selects the forms that any compiler takes, and NARROW_VECTORS turns off AVX2.
 */

#ifndef SIMOUT_BITS_H
#define SIMOUT_BITS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define EVERY_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

static inline int count_ones(uint64_t word) {
    word -= word >> 1 & EVERY_BYTE(0x55);
    word = (word & EVERY_BYTE(0x33)) + (word >> 2 & EVERY_BYTE(0x33));
    return (int)(((word + (word >> 4)) & EVERY_BYTE(0x0f)) * EVERY_BYTE(1) >> 56);
}

/* The word must not be 0. */
#if defined(__GNUC__) && !defined(PLAIN_C)
static inline int trailing_zeros(uint64_t word) { return __builtin_ctzll(word); }
static inline int leading_zeros(uint64_t word) { return __builtin_clzll(word); }
#else
static inline int trailing_zeros(uint64_t word) { return count_ones(~word & (word - 1)); }
static inline int leading_zeros(uint64_t word) {
    for (int shift = 1; shift < 64; shift *= 2) word |= word >> shift;
    return count_ones(~word);
}
#endif

/* Give the upper half of the product, and store the lower. */
static inline uint64_t multiply(uint64_t a, uint64_t b, uint64_t *low) {
    *low = a * b;
#if defined(__SIZEOF_INT128__) && !defined(PLAIN_C)
    return (uint64_t)(__extension__(unsigned __int128) a * b >> 64);
#else
    uint64_t a0 = a & UINT32_MAX, a1 = a >> 32, b0 = b & UINT32_MAX, b1 = b >> 32;
    uint64_t one = a1 * b0 + (a0 * b0 >> 32), other = a0 * b1 + (one & UINT32_MAX);
    return a1 * b1 + (one >> 32) + (other >> 32);
#endif
}

/* Up to 8 bytes from `p` on, the first of them lowest, with zeros for those beyond `limit`. */
static inline uint64_t word_at(const uint8_t *p, const uint8_t *limit) {
    uint64_t word = 0;
#if (defined(_WIN32) || __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) && !defined(PLAIN_C)
    if (limit - p >= 8) {
        memcpy(&word, p, 8);
        return word;
    }
#endif
    for (int i = 0; i < 8 && i < limit - p; i++) word |= (uint64_t)p[i] << 8 * i;
    return word;
}

static inline uint64_t full_word(const uint8_t *p) { return word_at(p, p + 8); }

/* A mask for the first bytes of a word. The count may be from -16 to 16. */
static inline uint64_t first_bytes(ptrdiff_t count) {
    static const uint8_t ONES_THEN_ZEROS[40] = {255, 255, 255, 255, 255, 255, 255, 255,
                                                255, 255, 255, 255, 255, 255, 255, 255};
    return full_word(ONES_THEN_ZEROS + 16 - count);
}

/* Bit i of `places_of` says whether the i-th of 64 bytes is the given one. */
#if (defined(__SSE2__) || defined(_M_X64)) && !defined(PLAIN_C)
#include <emmintrin.h>
#define INSTRUCTIONS "SSE2"
static inline uint64_t places_of(const uint8_t *bytes, uint8_t byte) {
    uint64_t places = 0;
    for (int i = 0; i < 64; i += 16) {
        __m128i part = _mm_loadu_si128((const __m128i *)(const void *)(bytes + i));
        places |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(part, _mm_set1_epi8((char)byte))) << i;
    }
    return places;
}
#elif defined(__aarch64__) && defined(__AARCH64EL__) && !defined(PLAIN_C)
#include <arm_neon.h>
#define INSTRUCTIONS "NEON"
static inline uint64_t places_of(const uint8_t *bytes, uint8_t byte) {
    /* Each match keeps the bit of its place among eight, and sums of pairs gather those. */
    uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201))), parts[4];
    for (int i = 0; i < 4; i++)
        parts[i] = vandq_u8(vceqq_u8(vld1q_u8(bytes + 16 * i), vdupq_n_u8(byte)), bits);
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(parts[0], parts[1]), vpaddq_u8(parts[2], parts[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}
#else
#define INSTRUCTIONS "plain C"
static inline uint64_t places_of(const uint8_t *bytes, uint8_t byte) {
    uint64_t places = 0;
    for (int i = 0; i < 64; i += 8) {
        uint64_t difference = word_at(bytes + i, bytes + 64) ^ EVERY_BYTE(byte);
        uint64_t nonzero = ((difference & EVERY_BYTE(0x7f)) + EVERY_BYTE(0x7f)) | difference;
        /* The product moves the top bit of each byte into the top byte. */
        places |= (~nonzero & EVERY_BYTE(0x80)) * UINT64_C(0x0002040810204081) >> 56 << i;
    }
    return places;
}
#endif

/* Most x86 processors have wider vectors than a portable build may assume. A function marked
 * WIDE uses them, and may only be called if `has_wide_vectors` says so. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32) && !defined(PLAIN_C) && \
    !defined(NARROW_VECTORS)
#include <immintrin.h>
#define WIDE __attribute__((target("avx2,bmi,popcnt"), flatten))
static inline int has_wide_vectors(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi");
}
WIDE static inline uint64_t wide_places_of(const uint8_t *bytes, uint8_t byte) {
    uint64_t places = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i part = _mm256_loadu_si256((const __m256i *)(const void *)(bytes + i));
        __m256i equal = _mm256_cmpeq_epi8(part, _mm256_set1_epi8((char)byte));
        places |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << i;
    }
    return places;
}
#else
#define WIDE
#define has_wide_vectors() 0
#define wide_places_of places_of
#endif

#endif
