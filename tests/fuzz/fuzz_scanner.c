/* Run the scanner on damaged tables: fuzz_scanner INPUTS. `make fuzz` adds the sanitizers.
 *
 * Each input lies in an allocation of exactly its size. Numbers are checked against `strtod`, and
 * a digest of all results lets builds for different instructions be compared.
 */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scanner.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ANY(array) (array)[below(COUNT(array))]

enum { MOST_BYTES = 1 << 17, MOST_FIELDS = 40, MOST_COLUMNS = 6, LONGEST_CELL = 96 };

static const char *const CELLS[] = {
    "", "NA", "nan", "null", "true", "fifo", "\"a,b\"", "\"say \"\"hi\"\"\"", "\"\"", " 7 ",
    "\" 1.5\"", "1,5", "a_label_of_many_bytes", "-", "1e", "\xc3\xa9"};
static const char *const JSON_VALUES[] = {
    "null", "true", "false", "NaN", "\"\"", "\"fifo\"", "\"a\\\"\\u00e9\"", "0", "-1.25e+3", "17"};
static const char DAMAGE[] = "\"\"\n\n\r,; \t\v#/\\{}.eE+-09u";

static uint64_t state = 1, digest;
static char text[MOST_BYTES];
static size_t length;

static size_t below(size_t bound) {
    state = state * UINT64_C(6364136223846793005) + 1;
    return (size_t)((state >> 33) % bound);
}

static void put(const char *part) {
    memcpy(text + length, part, strlen(part));
    length += strlen(part);
}

static void put_digits(size_t count) {
    while (count--) text[length++] = (char)('0' + below(10));
}

static void put_number(void) {
    if (!below(4)) put("-");
    put_digits(1 + below(below(8) ? 4 : 30));
    if (below(4)) put("."), put_digits(below(below(8) ? 18 : 40));
    if (!below(4)) put(below(2) ? "e-" : "E"), put_digits(1 + below(below(30) ? 3 : 12));
}

static void check_number(void) {
    length = 0;
    put_number();
    text[length] = 0;
    double value, expected = strtod(text, NULL);
    /* The quickest ways need bytes after the number, whose digits must not count. */
    size_t end = length;
    put_digits(below(2) ? 0 : below(30));
    uint8_t *copy = memcpy(malloc(length), text, length);
    text[end] = 0;
    if (read_decimal(copy, copy + end, copy + length, '.', &value) &&
        memcmp(&value, &expected, sizeof value)) {
        fprintf(stderr, "%s was read as %a, not as %a\n", text, value, expected);
        exit(1);
    }
    free(copy);
}

static void write_table(Table *table, Literal *literals) {
    static const char *const KEYS[] = {",\"a\":", ", \"wait\": ", ",\"b\":{\"c\":"};
    size_t fields = 1 + below(below(20) ? 6 : MOST_FIELDS), rows = 1 + below(below(300) ? 8 : 2000);
    const char *ending = below(4) ? "\n" : "\r\n";
    bool is_json = !below(4);
    *table = (Table){.width = is_json ? 2 * fields + 1 : fields, .delimiter = '\n'};
    if (is_json) {
        for (size_t i = 0; i <= fields; i++) {
            const char *literal = !i ? "{\"t\":" : i < fields ? ANY(KEYS) : below(50) ? "}\n" : "";
            literals[i] = (Literal){literal, strlen(literal)};
        }
        table->literals = literals;
    } else {
        table->delimiter = (uint8_t)(fields == 1 && below(2) ? '\n' : ",,;\t| "[below(6)]);
        table->quoting = below(8);
    }
    length = 0;
    while (rows-- && length < MOST_BYTES - 2 * MOST_FIELDS * LONGEST_CELL) {
        for (size_t i = 0; i < fields; i++) {
            if (is_json)
                put(literals[i].bytes);
            else if (i)
                text[length++] = (char)table->delimiter;
            if (is_json || !below(6))
                put(is_json ? ANY(JSON_VALUES) : ANY(CELLS));
            else
                put_number();
        }
        put(is_json ? literals[fields].bytes : ending);
    }
}

static void damage(void) {
    for (size_t count = 1 + below(3); count-- && length;) {
        size_t at = below(length), way = below(8);
        char byte = below(5) ? ANY(DAMAGE) : (char)below(256);
        if (way < 4) {
            text[at] = byte;
        } else if (way < 6) {
            memmove(text + at + 1, text + at, length++ - at);
            text[at] = byte;
        } else if (way < 7) {
            memmove(text + at, text + at + 1, --length - at);
        } else {
            length = at;
            put(below(8) ? "\n" : "");
        }
    }
}

static void take_in(const Output *output) {
    for (size_t i = 0; i < output->size; i++) digest = digest * 1099511628211 + output->bytes[i];
}

static bool scan_damaged_table(void) {
    Table table;
    Literal literals[MOST_FIELDS + 1];
    write_table(&table, literals);
    damage();
    uint8_t *copy = malloc(length + !length);
    table.data = memcpy(copy, text, length);
    table.size = length;
    Column columns[MOST_COLUMNS] = {{0}};
    size_t count = below(MOST_COLUMNS + 1);
    for (size_t i = 0; i < count; i++) {
        columns[i].position = below(table.width + !below(100));
        columns[i].way = "..,tlp"[below(6)];
        columns[i].step = below(4) ? 1 : below(40);
    }
    size_t rows = scan_table(&table, columns, count);
    digest = digest * 31 + rows;
    for (size_t i = 0; i < count; i++) {
        const Output *outputs[] = {&columns[i].values, &columns[i].rows, &columns[i].cells};
        for (size_t j = 0; rows && j < COUNT(outputs); j++) take_in(outputs[j]);
        free_column(&columns[i]);
    }
    free(copy);
    return rows > 0;
}

static void check_order(void) {
    size_t count = 1 + below(40), kinds = below(50) ? 1 + below(20) : 1 << 16;
    uint16_t *codes = malloc(count * sizeof *codes);
    size_t *order = malloc(count * sizeof *order);
    for (size_t row = 0; row < count; row++) codes[row] = (uint16_t)below(kinds);
    if (kinds > UINT16_MAX) codes[0] = UINT16_MAX;
    bool is_right = order_codes(codes, count, order);
    for (size_t i = 1; is_right && i < count; i++)
        is_right = codes[order[i - 1]] * count + order[i - 1] < codes[order[i]] * count + order[i];
    if (!is_right) {
        fprintf(stderr, "%zu codes were put in a wrong order\n", count);
        exit(1);
    }
    free(codes);
    free(order);
}

int main(int count, char **arguments) {
    unsigned long inputs = count > 1 ? strtoul(arguments[1], NULL, 10) : 0, accepted = 0;
    prepare_powers();
    for (unsigned long i = 0; i < inputs; i++) {
        accepted += scan_damaged_table();
        check_number();
        check_order();
    }
    fprintf(stderr, "%s: %lu damaged tables, of which %lu were accepted, and as many numbers\n",
            scanner_instructions(), inputs, accepted);
    printf("%016" PRIx64 "\n", digest);
    return 0;
}
