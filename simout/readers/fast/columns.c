/* Go down the wanted columns of some rows whose fields have been found. */

#include <math.h>
#include <stdlib.h>

#include "bits.h"
#include "scanner.h"

enum { FIRST_SLOTS = 64 };

typedef struct {
    const uint8_t *start, *end;
} Cell;

static inline bool is_blank(const Table *table, uint8_t byte) {
    return byte <= ' ' && (byte == ' ' || byte == '\t' || byte == '\r' ||
                           (table->delimiter == ' ' && byte >= '\n' && byte <= '\f'));
}

static inline Cell trimmed(const Table *table, Cell cell) {
    while (cell.start < cell.end && is_blank(table, *cell.start)) cell.start++;
    while (cell.start < cell.end && is_blank(table, cell.end[-1])) cell.end--;
    return cell;
}

static inline Cell tidied(const Table *table, Cell cell) {
    if (*cell.start != '"' || cell.end[-1] != '"') cell = trimmed(table, cell);
    if (!table->quoting || cell.end - cell.start < 2 || *cell.start != '"') return cell;
    Table within_quotes = {.delimiter = '\n'};
    return trimmed(&within_quotes, (Cell){cell.start + 1, cell.end - 1});
}

/* The cell from `bounds[0]` on, without its padding and quotes. Its end is within the block. */
static inline Cell cell_at(const Table *table, const uint8_t *data, const uint32_t *bounds) {
    Cell cell = {data + bounds[0], data + bounds[1] - 1};
    bool is_bare = cell.start == cell.end || (*cell.start > '"' && cell.end[-1] > '"');
    return is_bare ? cell : tidied(table, cell);
}

/* Each row must end its line, and must not begin as a comment does. */
static bool are_regular(const Table *table, Rows rows) {
    const uint8_t *data = table->data;
    size_t width = table->width;
    for (const uint32_t *bounds = rows.bounds; bounds < rows.end; bounds += width) {
        const uint8_t *end = data + bounds[width] - 1;
        for (; *end != '\n'; end++)
            if (table->delimiter != ' ' || !is_blank(table, *end)) return false;
        uint8_t first = data[*bounds];
        if (first > '/' && first != '@') continue;
        if (first <= '"') first = *cell_at(table, data, bounds).start;
        if (first == '#' || first == '%' || first == '@' || first == '/') return false;
    }
    return true;
}

static bool append(Output *output, const void *bytes, size_t size) {
    if (output->size + size >= output->room) {
        size_t room = 2 * (output->size + size) + 64;
        uint8_t *larger = realloc(output->bytes, room);
        if (!larger) return false;
        output->bytes = larger;
        output->room = room;
    }
    memcpy(output->bytes + output->size, bytes, size);
    output->size += size;
    return true;
}

static bool keep_cell(Column *column, Cell cell) {
    return append(&column->cells, cell.start, (size_t)(cell.end - cell.start)) &&
           append(&column->cells, "\n", 1);
}

/* The marks that R, pandas, C and JSON write mean the same in every notation. */
static bool is_missing(Cell cell) {
    ptrdiff_t length = cell.end - cell.start;
    return !length || (length == 2 && !memcmp(cell.start, "NA", 2)) ||
           (length == 3 && (!memcmp(cell.start, "NaN", 3) || !memcmp(cell.start, "nan", 3))) ||
           (length == 4 && !memcmp(cell.start, "null", 4));
}

static bool take_numbers(const Table *table, Rows rows, Column *column) {
    double *values = (double *)(void *)column->values.bytes + rows.first;
    const uint8_t *data = table->data, *limit = data + table->size;
    size_t step = column->step, width = table->width;
    uint8_t way = (uint8_t)column->way;
    for (size_t row = 0; step > 1 && row < rows.count; row++) values[row] = (double)NAN;
    const uint32_t *bounds = rows.bounds + column->position;
    for (size_t row = (step - rows.first % step) % step; row < rows.count; row += step) {
        Cell cell = cell_at(table, data, bounds + row * width);
        if (way != TEXT && read_decimal(cell.start, cell.end, limit, way, &values[row])) continue;
        values[row] = (double)NAN;
        if (way != TEXT && is_missing(cell)) continue;
        int32_t number = (int32_t)(rows.first + row);
        if (!append(&column->rows, &number, sizeof number) || !keep_cell(column, cell))
            return false;
    }
    return true;
}

/* Keep the cells that do not look like numbers, and for an empty one the first of its row. */
static bool take_doubts(const Table *table, Rows rows, Column *column) {
    const uint8_t *data = table->data;
    size_t position = column->position, width = table->width;
    for (const uint32_t *first = rows.bounds; first < rows.end; first += width) {
        const uint32_t *bounds = first + position;
        if (is_digit(data[bounds[0]]) && bounds[1] - bounds[0] > 1) continue;
        Cell cell = cell_at(table, data, bounds);
        if (cell.start == cell.end)
            cell = cell_at(table, data, first);
        else if (is_digit(*cell.start) ||
                 (*cell.start >= '+' && *cell.start <= '.' && is_digit(cell.end[-1])))
            continue;
        if (!keep_cell(column, cell)) return false;
    }
    return true;
}

static inline size_t home_of(uint64_t key, size_t slot_count) {
    uint64_t low, high = multiply(key, UINT64_C(0x9e3779b97f4a7c15), &low);
    return (size_t)(high ^ low >> 32) & (slot_count - 1);
}

/* Of up to 8 bytes the key is the text itself, and of more a hash. */
static inline uint64_t key_of(Cell cell, const uint8_t *limit) {
    uint64_t key = 0;
    for (; cell.end - cell.start > 8; cell.start += 8) {
        uint64_t low, high = multiply(key ^ word_at(cell.start, limit), EVERY_BYTE(0xa7), &low);
        key = high + low * 31;
    }
    return key ^ (word_at(cell.start, limit) & first_bytes(cell.end - cell.start));
}

static bool add_slots(Column *column) {
    size_t count = column->slot_count ? 4 * column->slot_count : FIRST_SLOTS;
    Slot *slots = calloc(count, sizeof *slots);
    if (!slots) return false;
    for (size_t old = 0; old < column->slot_count; old++) {
        if (!column->slots[old].number) continue;
        size_t place = home_of(column->slots[old].key, count);
        while (slots[place].number) place = (place + 1) & (count - 1);
        slots[place] = column->slots[old];
    }
    free(column->slots);
    column->slots = slots;
    column->slot_count = count;
    return true;
}

/* Whether all the rows have the same field of up to 16 bytes, as with a run or a scenario. */
static bool are_alike(const Table *table, Rows rows, size_t position) {
    const uint8_t *data = table->data;
    const uint32_t *bounds = rows.bounds + position;
    uint32_t length = bounds[1] - bounds[0];
    if (length > 17 || table->size - *rows.end < 16) return false;
    uint64_t front = full_word(data + *bounds), front_mask = first_bytes((ptrdiff_t)length - 1);
    uint64_t back = full_word(data + *bounds + 8), back_mask = first_bytes((ptrdiff_t)length - 9);
    for (const uint32_t *first = rows.bounds; first < rows.end; first += table->width) {
        const uint8_t *field = data + first[position];
        uint64_t unlike = (full_word(field) ^ front) & front_mask;
        unlike |= (full_word(field + 8) ^ back) & back_mask;
        if (unlike || first[position + 1] - first[position] != length) return false;
    }
    return true;
}

static bool take_labels(const Table *table, Rows rows, Column *column) {
    uint32_t *codes = (uint32_t *)(void *)column->values.bytes + rows.first;
    const uint8_t *data = table->data, *limit = data + table->size;
    const uint32_t *bounds = rows.bounds + column->position;
    size_t width = table->width;
    size_t looked_up = are_alike(table, rows, column->position) ? 1 : rows.count;
    if (!column->slots && !add_slots(column)) return false;
    for (size_t row = 0; row < looked_up; row++) {
        Cell cell = cell_at(table, data, bounds + row * width);
        uint32_t length = (uint32_t)(cell.end - cell.start);
        uint64_t key = key_of(cell, limit);
        size_t place = home_of(key, column->slot_count);
        Slot *slot;
        while ((slot = &column->slots[place])->number &&
               (slot->key != key || slot->length != length ||
                (length > 8 && memcmp(data + slot->start, cell.start, length))))
            place = (place + 1) & (column->slot_count - 1);
        codes[row] = slot->number - 1;
        if (slot->number) continue;
        codes[row] = (uint32_t)column->labels;
        *slot = (Slot){key, (uint32_t)(cell.start - data), length, (uint32_t)++column->labels};
        if (!keep_cell(column, cell)) return false;
        if (4 * column->labels >= column->slot_count && !add_slots(column)) return false;
    }
    for (size_t row = looked_up; row < rows.count; row++) codes[row] = codes[0];
    return true;
}

bool take_columns(const Table *table, Rows rows, Column *columns, size_t count) {
    bool fine = are_regular(table, rows);
    for (Column *column = columns; fine && column < columns + count; column++) {
        if (column->way == PROBE)
            fine = take_doubts(table, rows, column);
        else if (column->way == LABEL)
            fine = take_labels(table, rows, column);
        else
            fine = take_numbers(table, rows, column);
    }
    return fine;
}
