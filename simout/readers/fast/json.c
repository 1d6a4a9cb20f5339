/* Find the values in lines of JSON that differ in nothing else. */

#include <string.h>

#include "scanner.h"

/* These functions need no limit: the block ends in a line feed, which no value may hold. */

static inline const uint8_t *after_digits(const uint8_t *p) {
    if (!is_digit(*p)) return NULL;
    while (is_digit(*p)) p++;
    return p;
}

static const uint8_t *after_number(const uint8_t *p) {
    p += *p == '-';
    p = *p == '0' ? p + 1 : after_digits(p);
    if (p && *p == '.') p = after_digits(p + 1);
    if (p && (*p | 0x20) == 'e') p = after_digits(p + 1 + (p[1] == '+' || p[1] == '-'));
    return p;
}

static const uint8_t *after_string(const uint8_t *p) {
    for (p++; *p != '"'; p++) {
        if (*p < ' ') return NULL;
        if (*p != '\\') continue;
        if (*++p != 'u' && !memchr("\"\\/bfnrt", *p, 8)) return NULL;
        for (int left = *p == 'u' ? 4 : 0; left; left--)
            if (!memchr("0123456789abcdefABCDEF", *++p, 22)) return NULL;
    }
    return p + 1;
}

static const uint8_t *after_word(const uint8_t *p) {
    static const char *const WORDS[] = {"null", "true", "false", "NaN"};
    for (size_t i = 0; i < sizeof WORDS / sizeof *WORDS; i++) {
        size_t length = 0;
        while (WORDS[i][length] && p[length] == (uint8_t)WORDS[i][length]) length++;
        if (!WORDS[i][length]) return p + length;
    }
    return NULL;
}

uint32_t *list_object(const Table *table, uint32_t *bounds) {
    const uint8_t *p = table->data + bounds[-1], *end = table->data + table->size;
    const Literal *last = table->literals + table->width / 2;
    for (const Literal *literal = table->literals;; literal++) {
        if ((size_t)(end - p) < literal->size || memcmp(p, literal->bytes, literal->size))
            return NULL;
        p += literal->size;
        *bounds++ = (uint32_t)(p - table->data);
        if (literal == last) return literal->size ? bounds : NULL;
        if (p == end || !literal->size) return NULL;
        p = *p == '"' ? after_string(p) : *p > '9' ? after_word(p) : after_number(p);
        if (!p) return NULL;
        *bounds++ = (uint32_t)(p - table->data) + 1;
    }
}
