/* Find the fields of a block 64 bytes at a time, and then convert the wanted ones.
 *
 * The block is taken in tiles that fit the cache. A first pass over a tile lists where its fields
 * end, and a second, in `columns.c`, goes down each wanted column.
 */

#include "scanner.h"

#include <stdlib.h>

#include "bits.h"

enum { TILE_BYTES = 1 << 14 };

const char *scanner_instructions(void) { return has_wide_vectors() ? "AVX2" : INSTRUCTIONS; }

typedef uint64_t (*Find)(const uint8_t *bytes, uint8_t byte);

/* What one stretch of 64 bytes hands to the next. Each but `faults` is about its last byte. */
typedef struct {
    uint64_t inside, separator, closing, carriage, faults;
} Carry;

/* The bytes that end a field. Quotes must enclose whole fields, and CR must come before LF. */
static inline uint64_t field_ends(const Table *table, const uint8_t *bytes, Carry *carry,
                                  Find find) {
    uint64_t feeds = find(bytes, '\n'), returns = find(bytes, '\r');
    uint64_t quotes = table->quoting ? find(bytes, '"') : 0;
    uint64_t separators = feeds | find(bytes, table->delimiter);
    if (table->delimiter == ' ')
        separators |= returns | find(bytes, '\t') | find(bytes, '\v') | find(bytes, '\f');
    carry->faults |= (returns << 1 | carry->carriage) & ~feeds;
    carry->carriage = returns >> 63;
    uint64_t after_separator = separators << 1 | carry->separator;
    carry->separator = separators >> 63;
    if (quotes | carry->inside | carry->closing) {
        /* Each bit becomes the parity of the quotes up to it. */
        uint64_t inside = quotes ^ carry->inside;
        for (int shift = 1; shift < 64; shift *= 2) inside ^= inside << shift;
        uint64_t closing = quotes & ~inside, after_closing = closing << 1 | carry->closing;
        carry->faults |= quotes & inside & ~(after_separator | after_closing);
        carry->faults |= after_closing & ~(separators | returns | quotes);
        carry->inside = inside >> 63;
        carry->closing = closing >> 63;
        separators &= ~inside;
    }
    return table->delimiter == ' ' ? separators & ~after_separator : separators;
}

/* List the offset after each set bit. Up to 7 items beyond the list are overwritten. */
static inline uint32_t *list_bounds(uint32_t *bounds, uint64_t ends, size_t offset) {
    uint32_t *stop = bounds + count_ones(ends);
    /* Eight at a time, because a branch on each would often be mispredicted. */
    for (; bounds < stop; bounds += 8)
        for (int i = 0; i < 8; i++, ends &= ends - 1)
            bounds[i] = (uint32_t)offset + 1 + (uint32_t)trailing_zeros(ends | UINT64_C(1) << 63);
    return stop;
}

static inline uint32_t *list_tile(Table table, size_t offset, uint32_t *bounds, Carry *shared,
                                  Find find) {
    Carry carry = *shared;
    size_t stop = table.size - offset < TILE_BYTES ? table.size : offset + TILE_BYTES;
    uint8_t padded[64];
    for (; offset < stop; offset += 64) {
        const uint8_t *bytes = table.data + offset;
        uint64_t real = UINT64_MAX;
        if (stop - offset < 64) {
            memset(padded, '\n', 64);
            bytes = memcpy(padded, bytes, stop - offset);
            real >>= 64 - (stop - offset);
        }
        bounds = list_bounds(bounds, field_ends(&table, bytes, &carry, find) & real, offset);
    }
    *shared = carry;
    return bounds;
}

WIDE static uint32_t *list_wide_tile(Table table, size_t offset, uint32_t *bounds, Carry *carry) {
    return list_tile(table, offset, bounds, carry, wide_places_of);
}

/* List the fields of a tile from `*offset` on, and move that past it. NULL declines the block. */
static uint32_t *list_fields(const Table *table, size_t *offset, uint32_t *bounds, Carry *carry) {
    if (table->literals) {
        for (size_t stop = *offset + TILE_BYTES / 2; *offset < stop && *offset < table->size;) {
            if (!(bounds = list_object(table, bounds))) return NULL;
            *offset = bounds[-1];
        }
        return bounds;
    }
    bounds = has_wide_vectors() ? list_wide_tile(*table, *offset, bounds, carry)
                                : list_tile(*table, *offset, bounds, carry, places_of);
    *offset += TILE_BYTES;
    return carry->faults ? NULL : bounds;
}

static size_t count_lines(const Table *table) {
    size_t lines = 0, offset = 0;
    /* Sums that fit a byte let the compiler use whole vectors. */
    for (; offset + 192 <= table->size; offset += 192) {
        uint8_t some = 0;
        for (size_t i = 0; i < 192; i++) some = (uint8_t)(some + (table->data[offset + i] == '\n'));
        lines += some;
    }
    for (; offset < table->size; offset++) lines += table->data[offset] == '\n';
    return lines;
}

static bool make_room(Column *column, size_t width, size_t lines) {
    if (column->position >= width || !column->step) return false;
    if (lines / column->step < column->step) column->step = 1;
    if (column->way == PROBE) return true;
    column->values.size = lines * (column->way == LABEL ? sizeof(uint32_t) : sizeof(double));
    column->values.bytes = malloc(column->values.size);
    return column->values.bytes != NULL;
}

size_t scan_table(const Table *table, Column *columns, size_t count) {
    if (!table->size || table->size > INT32_MAX / 8 || table->data[table->size - 1] != '\n')
        return 0;
    size_t lines = count_lines(table), width = table->width;
    if (!width || width > table->size / lines) return 0;
    for (size_t i = 0; i < count; i++)
        if (!make_room(&columns[i], width, lines)) return 0;
    uint32_t *bounds = malloc((width + TILE_BYTES + 8) * sizeof *bounds);
    if (!bounds) return 0;
    bounds[0] = 0;
    Rows rows = {bounds, bounds, 0, 0};
    Carry carry = {.separator = 1};
    size_t fields = 0;
    bool fine = true;
    for (size_t offset = 0; fine && offset < table->size;) {
        const uint32_t *end = list_fields(table, &offset, bounds + 1 + fields, &carry);
        if (!end) break;
        fields = (size_t)(end - bounds) - 1;
        rows.count = fields / width;
        rows.end = bounds + rows.count * width;
        fine = !rows.count || take_columns(table, rows, columns, count);
        rows.first += rows.count;
        fields %= width;
        memmove(bounds, rows.end, (fields + 1) * sizeof *bounds);
    }
    free(bounds);
    /* Each row has ended a line, so with as many rows as lines none holds another line break. */
    return fine && !fields && rows.first == lines ? lines : 0;
}

void free_column(Column *column) {
    free(column->values.bytes);
    free(column->rows.bytes);
    free(column->cells.bytes);
    free(column->slots);
}
