#include <iconv.h>
#include <stdlib.h>

#include "check.h"
#include "core/text.h"
#include "files.h"
#include "input/text/textfile.h"

static gs_error error;

static void reads_as(const void *bytes, size_t size, const char *expected) {
    char *text;
    assert_ok(gs_textfile_read(file_of(bytes, size), &text, &error));
    assert_string_equal(text, expected);
    free(text);
}

static void is_refused(const char *path, const char *cause) {
    char *text;
    gs_status status = gs_textfile_read(path, &text, &error);
    if (status == GS_OK)
        status = gs_textfile_refuse_marks(path, text, &error);
    free(text);
    assert_int_equal(status, GS_BAD_INPUT);
    assert_contains(error.message, path);
    assert_contains(error.message, cause);
}

static void line_ends(void **state) {
    reads_as(BYTES("a\r\n\r\nb\rc\n\nd"), "a\n\nb\nc\n\nd\n");
    reads_as(BYTES("a\r\n\x1A"), "a\n\n");
}

static void code_pages_and_typography(void **state) {
    reads_as(BYTES("\xEF\xBB\xBF"
                   "x = 1\n"),
             "x = 1\n");
    reads_as(BYTES("# Amp\xE8re \x80\n"), "# Ampère €\n");
    reads_as(BYTES("x\u00A0= “\u22121”\u200B"), "x = \"-1\"\n");
    reads_as(BYTES("Bob’s/a.csv"), "Bob’s/a.csv\n");
    reads_as(BYTES("\x1B[2J"), "\uFFFD[2J\n");
}

static void damaged_and_mixed_text(void **state) {
    reads_as(BYTES("\xC3\xA8 \xE8\n\x93\x81\x94"), "è è\n\"\uFFFD\"\n");
    reads_as(BYTES("\xF5\xB0\xB0\xB0 \xED\xB0\xB0"), "õ°°° í°°\n"); /* no codes of Unicode */
    reads_as(BYTES("\xFF\xFE"
                   "a\0\0\xD8"
                   "b\0\0\xD8"
                   "c"),
             "a\uFFFDb\uFFFD\uFFFD\n");
    assert_int_equal(gs_textfile_keeps("èa"), 2);
    assert_int_equal(gs_textfile_keeps("\xE8"
                                       "a"),
                     0);
    assert_int_equal(gs_textfile_keeps("\u2212"), 0);
}

static void strings_are_cleaned_as_files_are(void **state) {
    static const char *const cases[][2] = {{"\uFEFFx = \u22121\r\ny = “a”", "x = -1\ny = \"a\"\n"},
                                           {"", ""}};
    char *text;
    for (int k = 0; k < GS_COUNT(cases); k++) {
        assert_ok(gs_textfile_clean("deck", cases[k][0], &text, &error));
        assert_string_equal(text, cases[k][1]);
        free(text);
    }
    assert_int_equal(gs_textfile_clean("deck", "{\\rtf1", &text, &error), GS_BAD_INPUT);
    assert_contains(error.message, "deck: this is rich text");
}

/* The C library encodes. With the shifts, a surrogate pair and a CRLF straddle a block's end. */
static void wide_encodings_across_blocks(void **state) {
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    for (int shift = 0; shift < 9; shift++) {
        gs_text saved = {0}, expected = {0};
        gs_text_add(&saved, "%s%*s", shift % 2 ? "\uFEFF" : "", shift, "");
        gs_text_add(&expected, "%*s", shift, "");
        for (int i = 0; i < 6000; i++) {
            gs_text_add(&saved, "abcd𝛼é\r\n");
            gs_text_add(&expected, "abcd𝛼é\n");
        }
        char *wide = malloc(4 * saved.length);
        for (int e = 0; e < GS_COUNT(encodings); e++) {
            iconv_t converter = iconv_open(encodings[e], "UTF-8");
            char *from = saved.data, *to = wide;
            size_t left = saved.length, room = 4 * saved.length;
            assert_int_equal(iconv(converter, &from, &left, &to, &room), 0);
            iconv_close(converter);
            reads_as(wide, (size_t)(to - wide), expected.data);
        }
        free(wide);
        gs_text_free(&saved);
        gs_text_free(&expected);
    }
}

static void long_lines_up_to_the_limit(void **state) {
    const size_t limit = (size_t)GS_TEXT_MAX_LINE_MIB << 20;
    char *line = malloc(limit + 2);
    memset(line, 'a', limit + 1);
    is_refused(file_of(line, limit + 1), ":1: a line holds at most 16 MiB");
    memcpy(line + 300000, "\n", 2);
    reads_as(line, 300000, line);
    free(line);
}

static void what_is_not_text(void **state) {
    is_refused("no such file", "No such file");
    is_refused(".", "a folder");
    is_refused(file_of(BYTES("")), "empty");
    is_refused(file_of(BYTES("\xEF\xBB\xBF \r\n")), "empty");
    is_refused(file_of(BYTES("PK\x03\x04...")), "save it as CSV");
    is_refused(file_of(BYTES("\x1F\x8B\x08")), "gzip");
    is_refused(file_of(BYTES("x = 1\ny = 2\0\0\0\0")), ":2: the file is binary or damaged");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(line_ends),
        cmocka_unit_test(code_pages_and_typography),
        cmocka_unit_test(damaged_and_mixed_text),
        cmocka_unit_test(strings_are_cleaned_as_files_are),
        cmocka_unit_test(wide_encodings_across_blocks),
        cmocka_unit_test(long_lines_up_to_the_limit),
        cmocka_unit_test(what_is_not_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
