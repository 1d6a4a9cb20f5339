/* The scanner takes columns out of a block of regular rows. It knows nothing of Python. */

#ifndef SIMOUT_SCANNER_H
#define SIMOUT_SCANNER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What to make of a column. `wanted.py` has the same letters, and explains them. */
enum Way { POINT = '.', COMMA = ',', TEXT = 't', LABEL = 'l', PROBE = 'p' };

typedef struct {
    uint8_t *bytes;
    size_t size, room;
} Output;

typedef struct {
    uint64_t key;
    uint32_t start, length;
    uint32_t number; /* The label's code plus one, or 0 in a free slot. */
} Slot;

/* The caller sets the first three members and zeroes the rest. */
typedef struct {
    size_t position;
    int way;
    size_t step;   /* In a block of step * step rows or more, only every step-th number is read. */
    Output values; /* A double for each row, or for a label its int32 code. */
    Output rows;   /* As int32, the rows whose numbers are left to the caller. */
    Output cells;  /* Those cells, or the distinct labels. Each ends in a line feed. */
    Slot *slots;
    size_t slot_count, labels;
} Column;

typedef struct {
    const char *bytes;
    size_t size;
} Literal;

typedef struct {
    const uint8_t *data;
    size_t size;
    size_t width;      /* The fields in each row. */
    uint8_t delimiter; /* A space stands for any run of blanks, and a line feed for none. */
    bool quoting;
    /* For JSON, the text around the values. Then the fields are literals and values in turn. */
    const Literal *literals;
} Table;

/* Give the number of rows, or 0 to decline the block, also for lack of memory. */
size_t scan_table(const Table *table, Column *columns, size_t count);
void free_column(Column *column);
const char *scanner_instructions(void);

static inline bool is_digit(uint8_t byte) { return byte >= '0' && byte <= '9'; }

/* Whole rows. Field f of row r lies from `bounds[r * width + f]` to just before the next. */
typedef struct {
    const uint32_t *bounds, *end;
    size_t first, count;
} Rows;

/* Check the rows, and add their cells to the columns. False declines the block. */
bool take_columns(const Table *table, Rows rows, Column *columns, size_t count);

/* List the bounds of the fields of the line that starts at `bounds[-1]`. Give the end of the
 * list, or NULL unless the line is the table's literals with valid JSON values between them. */
uint32_t *list_object(const Table *table, uint32_t *bounds);

/* List the rows by ascending code, and those of one code in turn. False for lack of memory. */
bool order_codes(const uint16_t *codes, size_t count, size_t *order);

/* Call this once before any scan. */
void prepare_powers(void);

/* Convert the text from `p` to `end` to the nearest double. Bytes may be read up to `limit`.
 * The result is false for other text, and for the rare numbers that need more arithmetic. */
bool read_decimal(const uint8_t *p, const uint8_t *end, const uint8_t *limit, uint8_t mark,
                  double *value);

#endif
