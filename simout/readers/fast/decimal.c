/* Decimal text to the nearest double, without the C library, so that no locale has a say.
 *
 * As in the method of Eisel and Lemire, the digits are multiplied by the first 128 bits of the
 * power of ten. That settles the rounding unless the product is all but halfway between two
 * doubles. Such numbers are left to the caller, as are subnormal ones and those that overflow.
 */

#include <float.h>

#include "bits.h"
#include "scanner.h"

enum { LEAST_POWER = -330, MOST_POWER = 310, MOST_DIGITS = 19, LIMBS = 32 };

/* The power of ten lies from (high, low) to just under one more, times 2 to the `exponent`. */
typedef struct {
    uint64_t high, low;
    int exponent;
} Power;

static Power powers[MOST_POWER - LEAST_POWER + 1];

/* Keep the first 128 bits of a long integer, which is a power of five times 2 to the `scale`. */
static void keep_power(int power, const uint32_t *limbs, int scale) {
    int top = LIMBS - 1;
    while (!limbs[top]) top--;
    int length = 32 * top + 64 - leading_zeros(limbs[top]);
    Power kept = {0, 0, length - 128 - scale + power};
    for (int bit = length - 1; bit >= length - 128; bit--) {
        kept.high = kept.high << 1 | kept.low >> 63;
        kept.low = kept.low << 1 | (bit < 0 ? 0 : limbs[bit / 32] >> bit % 32 & 1);
    }
    powers[power - LEAST_POWER] = kept;
}

void prepare_powers(void) {
    uint32_t rising[LIMBS] = {1}, falling[LIMBS] = {0};
    falling[LIMBS - 1] = 1;
    for (int power = 0; power <= MOST_POWER; power++) {
        keep_power(power, rising, 0);
        uint64_t carry = 0;
        for (int i = 0; i < LIMBS; i++, carry >>= 32)
            rising[i] = (uint32_t)(carry += UINT64_C(5) * rising[i]);
    }
    for (int power = -1; power >= LEAST_POWER; power--) {
        uint64_t rest = 0;
        for (int i = LIMBS - 1; i >= 0; i--, rest %= 5) {
            rest = rest << 32 | falling[i];
            falling[i] = (uint32_t)(rest / 5);
        }
        keep_power(power, falling, 32 * (LIMBS - 1));
    }
}

/* The bits of the double nearest to `digits` times 10 to the `power`, or 0 if in doubt. */
static inline uint64_t nearest(uint64_t digits, int64_t power) {
    if (power < LEAST_POWER || power > MOST_POWER) return 0;
    const Power *ten = &powers[power - LEAST_POWER];
    int shift = leading_zeros(digits);
    uint64_t low, lowest, high = multiply(digits << shift, ten->high, &low);
    uint64_t carried = multiply(digits << shift, ten->low, &lowest);
    low += carried;
    high += low < carried;
    /* The true product is less than 2 above (high, low). Its first 53 bits are kept. */
    int spare = 10 + (int)(high >> 63);
    uint64_t half = UINT64_C(1) << (spare - 1), rest = high & (2 * half - 1);
    if ((low == 0 && rest == half) || (low == UINT64_MAX && rest == half - 1)) return 0;
    int exponent = ten->exponent - shift + 128 + spare + 52 + 1023;
    if (exponent < 1 || exponent > 2045) return 0;
    /* The leading bit adds one to the exponent, and a carry out of the fraction one more. */
    return ((uint64_t)(exponent - 1) << 52) + (high >> spare) + (rest >= half);
}

static const uint32_t TENS[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};

/* The top bit of each byte that is over 9. After the first, a carry may mark others too. */
static inline uint64_t over_nine(uint64_t word) {
    return ((word + EVERY_BYTE(0x76)) | word) & EVERY_BYTE(0x80);
}

/* The number that has a digit in each byte, the first of them lowest. */
static inline uint32_t number_of(uint64_t word) {
    word = (word * 10 + (word >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    word = (word * 100 + (word >> 16)) & UINT64_C(0x0000ffff0000ffff);
    return (uint32_t)(word * 10000 + (word >> 32));
}

/* Convert 1 to 8 bytes of digits and at most one mark, with no branch on where that is.
 * Both sides of the division are exact, so it rounds once. */
static inline bool read_short(uint64_t word, int length, uint8_t mark, double *value) {
    word = (word ^ EVERY_BYTE('0')) << (64 - 8 * length);
    uint64_t others = over_nine(word), unit = others >> 7, before = unit - (unit != 0);
    if ((others & (others - 1)) | ((word & unit * 0xff) ^ unit * (uint64_t)(mark ^ '0')) |
        ((length == 1) & (unit != 0)))
        return false;
    word = (word & ~(before | unit * 0xff)) | (word & before) << 8;
    *value = (double)number_of(word) / TENS[7 - trailing_zeros(others | UINT64_C(1) << 63) / 8];
    return true;
}

/* The values of the first `count` of 8 digits, and zeros for the rest. */
static inline uint64_t digits_at(const uint8_t *p, ptrdiff_t count) {
    return (full_word(p) ^ EVERY_BYTE('0')) & first_bytes(count);
}

/* Convert what a float at full precision mostly looks like: 9 to 20 bytes, with the mark among the
 * first 8. Zeros fill it up to 19 digits, so that no branch depends on the length. */
static inline bool read_long(const uint8_t *p, ptrdiff_t length, uint8_t mark, uint64_t *bits) {
    uint64_t start = digits_at(p, 8), others = over_nine(start);
    int whole = trailing_zeros(others | UINT64_C(1) << 63) / 8;
    uint64_t before = (UINT64_C(1) << 8 * whole) - 1;
    uint64_t first = (start & before) | (digits_at(p + 1, 8) & ~before);
    uint64_t second = digits_at(p + 9, length - 9), third = digits_at(p + 17, length - 17);
    if (p[whole] != mark || over_nine(first) | over_nine(second) | over_nine(third)) return false;
    uint64_t digits = (UINT64_C(100000000) * number_of(first) + number_of(second)) * 1000 +
                      number_of(third << 40);
    *bits = digits ? nearest(digits, whole - MOST_DIGITS) : 0;
    return *bits || !digits;
}

/* Append a run of digits to `digits`, eight at a time, and give its end. Overflow wraps. */
static inline const uint8_t *read_digits(const uint8_t *p, const uint8_t *end,
                                         const uint8_t *limit, uint64_t *digits) {
    for (;;) {
        uint64_t word = word_at(p, limit) ^ EVERY_BYTE('0');
        uint64_t others = over_nine(word);
        ptrdiff_t count = others ? trailing_zeros(others) / 8 : 8;
        if (count > end - p) count = end - p;
        if (!count) return p;
        *digits = *digits * TENS[count] + number_of(word << (64 - 8 * count));
        p += count;
        if (count < 8) return p;
    }
}

/* Like `nearest`, for more digits than a word holds. The first ones must settle the result. */
static bool nearest_of_many(const uint8_t *p, const uint8_t *end, uint8_t mark, int64_t power,
                            uint64_t *bits) {
    uint64_t digits = 0;
    int taken = 0;
    bool is_cut = false;
    for (; p < end; p++) {
        if (*p == mark) continue;
        if (taken < MOST_DIGITS) {
            digits = 10 * digits + (uint64_t)(*p - '0');
            taken += digits > 0;
        } else {
            power++;
            is_cut |= *p != '0';
        }
    }
    *bits = digits ? nearest(digits, power) : 0;
    return !digits || (*bits && (!is_cut || *bits == nearest(digits + 1, power)));
}

static bool read_any(const uint8_t *p, const uint8_t *end, const uint8_t *limit, uint8_t mark,
                     double *value) {
    uint64_t sign = (uint64_t)(*p == '-') << 63, digits = 0, bits = 0;
    p += *p == '-' || *p == '+';
    const uint8_t *first = p;
    p = read_digits(p, end, limit, &digits);
    int64_t count = p - first, power = 0;
    if (p < end && *p == mark) {
        const uint8_t *fraction = p + 1;
        p = read_digits(fraction, end, limit, &digits);
        power = fraction - p;
        count -= power;
    }
    if (!count) return false;
    const uint8_t *last = p;
    if (p < end) {
        if ((*p | 0x20) != 'e' || ++p == end) return false;
        bool is_negative = *p == '-';
        p += is_negative || *p == '+';
        uint64_t exponent = 0;
        if (p == end || end - p > 8 || read_digits(p, end, limit, &exponent) != end) return false;
        power += is_negative ? -(int64_t)exponent : (int64_t)exponent;
    }
    if (count > MOST_DIGITS) {
        if (!nearest_of_many(first, last, mark, power, &bits)) return false;
    } else if (digits && !(bits = nearest(digits, power))) {
        return false;
    }
    bits |= sign;
    memcpy(value, &bits, sizeof bits);
    return true;
}

bool read_decimal(const uint8_t *p, const uint8_t *end, const uint8_t *limit, uint8_t mark,
                  double *value) {
    if (p == end) return false;
    const uint8_t *first = p + (*p == '-');
    ptrdiff_t length = end - first;
    uint64_t bits;
    /* A processor that divides in a wider format would round twice. */
    if (FLT_EVAL_METHOD == 0 && length > 0 && length <= 8 &&
        read_short(word_at(first, limit), (int)length, mark, value)) {
        memcpy(&bits, value, sizeof bits);
    } else if (length <= 8 || length > MOST_DIGITS + 1 || limit - first < 25 ||
               !read_long(first, length, mark, &bits)) {
        return read_any(p, end, limit, mark, value);
    }
    bits |= (uint64_t)(first - p) << 63;
    memcpy(value, &bits, sizeof bits);
    return true;
}
