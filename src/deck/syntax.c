/* INI text to entries. inih reads the sections and keys. Its usual build cuts lines at 200
 * characters, joins indented lines and knows no quotes, so each value is kept back from it. */
#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "deck/deck.h"
#include "text/textfile.h"

#define LONGEST_HEADER 48 /* inih cuts a section's name at 49 characters */

typedef struct {
    gs_deck *deck;
    char *rest;  /* the text not yet read */
    char *start; /* of the current line */
    int line;
    char *value;       /* kept back; NULL after a section's header */
    bool after_header; /* inih reports a section only with a key, so it is given an empty one */
    gs_status status;
    gs_error *error;
} parser;

static bool is_comment(const char *text) {
    text += strspn(text, GS_BLANKS);
    return !*text || *text == '#' || *text == ';';
}

/* In place. Between double quotes, \x and two hexadecimal digits stand for a byte. */
static gs_status unquote(char *value, gs_error *error) {
    char *end = strchr(value + 1, value[0]);
    if (!end)
        return gs_bad_input(error, "the closing quote is missing");
    if (!is_comment(end + 1))
        return gs_bad_input(error, "there is text after the closing quote");
    char *to = value + 1;
    for (const char *from = to; from < end; to++) {
        long byte = 0;
        if (value[0] == '"' && strncmp(from, "\\x", 2) == 0 && isxdigit((unsigned char)from[2]) &&
            isxdigit((unsigned char)from[3]))
            byte = strtol((char[]){from[2], from[3], '\0'}, NULL, 16);
        *to = byte ? (char)byte : *from;
        from += byte ? 4 : 1;
    }
    *to = '\0';
    return GS_OK;
}

/* A # or ; inside a file's name is part of the name. */
static gs_status cut_comment(char *value, bool path, gs_error *error) {
    for (char *mark = strpbrk(value, "#;"); mark; mark = strpbrk(mark + 1, "#;")) {
        const bool joined = mark > value && !isblank((unsigned char)mark[-1]);
        if (joined && path && mark[1] && !isblank((unsigned char)mark[1]))
            continue;
        const char next = mark[1 + strspn(mark + 1, GS_BLANKS "+-.")];
        if (joined && *mark == ';' && (strpbrk(mark, "=<>") || isdigit((unsigned char)next)))
            return gs_bad_input(
                error, "';' would turn the rest of the line into a comment; give each key a line, "
                       "join conditions with 'or', and put a blank before a comment");
        *mark = '\0';
        break;
    }
    return GS_OK;
}

static gs_status take_header(parser *p, const char *name) {
    char copy[LONGEST_HEADER + 1];
    snprintf(copy, sizeof copy, "%s", name);
    gs_section section;
    GS_TRY(gs_section_find(gs_trim(copy), &section, p->error));
    if (!p->deck->section_line[section])
        p->deck->section_line[section] = p->line;
    return GS_OK;
}

static gs_status take_key(parser *p, const char *section, const char *name) {
    char header[LONGEST_HEADER + 1], key[GS_DECK_MAX_NAME + 1];
    snprintf(header, sizeof header, "%s", section);
    snprintf(key, sizeof key, "%s", name);
    gs_entry entry = {.name = gs_trim_quotes(key), .line = p->line};
    if (!*entry.name)
        return gs_bad_input(p->error, "there is no key before the '='");
    if (!*header) {
        const int home = gs_key_home(entry.name);
        return gs_bad_input(p->error, "'%s' stands before the first section, such as [%s]",
                            entry.name, gs_section_names[home < 0 ? GS_IN_CONSTANTS : home]);
    }
    GS_TRY(gs_section_find(gs_trim(header), &entry.section, p->error));

    char *value = p->value + strspn(p->value, GS_BLANKS);
    const bool quoted = *value == '"' || *value == '\'';
    const gs_status status =
        quoted ? unquote(value, p->error)
               : cut_comment(value, strcasecmp(entry.name, "file") == 0, p->error);
    if (status != GS_OK) {
        gs_error_prefix(p->error, "%s.%s: ", gs_section_names[entry.section], entry.name);
        return status;
    }
    entry.value = quoted ? value + 1 : gs_trim(value);
    entry.column = (int)(entry.value - p->start) + 1;
    return gs_deck_add(p->deck, &entry, p->error);
}

static int handle(void *user, const char *section, const char *name, const char *value) {
    (void)value;
    parser *p = user;
    p->status = p->value ? take_key(p, section, name) : take_header(p, section);
    return p->status == GS_OK;
}

/* Writes what inih is to see of a line: "[section]" or "key=". */
static gs_status outline(parser *p, char *line, char *out, size_t size) {
    p->value = NULL;
    if (*line == '[') {
        const size_t length = strcspn(line, "]#;");
        if (line[length] != ']')
            return gs_bad_input(p->error, "the section's name has no closing ']'");
        if (!is_comment(line + length + 1))
            return gs_bad_input(p->error, "there is text after the section's name");
        if (length > LONGEST_HEADER)
            return gs_bad_input(p->error, "there is no section %.40s...]", line);
        snprintf(out, size, "%.*s]\n", (int)length, line);
        p->after_header = true;
        return GS_OK;
    }
    const size_t length = strcspn(line, "=:#;");
    if (line[length] != '=' && line[length] != ':')
        return gs_bad_input(p->error,
                            "expected 'key = value' or '[section]' on one line, not '%.60s'", line);
    line[length] = '\0';
    p->value = line + length + 1;
    if (strlen(gs_trim(line)) > GS_DECK_MAX_NAME)
        return gs_bad_input(p->error, "a key has at most %d characters", GS_DECK_MAX_NAME);
    snprintf(out, size, "%s=\n", line);
    return GS_OK;
}

static char *next_line(char *out, int size, void *user) {
    parser *p = user;
    if (p->after_header) {
        p->after_header = false;
        snprintf(out, (size_t)size, "=\n");
        return out;
    }
    while (p->status == GS_OK && p->rest) {
        p->start = strsep(&p->rest, "\n");
        p->line++;
        if (!is_comment(p->start)) {
            p->status = outline(p, gs_trim(p->start), out, (size_t)size);
            return p->status == GS_OK ? out : NULL;
        }
    }
    return NULL;
}

gs_status gs_deck_parse(gs_deck **deck, const char *path, const char *text, gs_error *error) {
    gs_deck *d = *deck = calloc(1, sizeof **deck);
    if (!d)
        return gs_no_memory(error);
    d->path = strdup(path);
    d->entries = calloc(GS_DECK_MAX_KEYS, sizeof *d->entries);
    d->constants = calloc(GS_DECK_MAX_KEYS, sizeof *d->constants);
    d->values = calloc(GS_NKEYS, sizeof *d->values);
    if (!d->path || !d->entries || !d->constants || !d->values)
        return gs_no_memory(error);
    if (strlen(text) > (size_t)GS_DECK_MAX_MIB << 20)
        return gs_bad_input(error, "%s: a deck holds at most %d MiB", path, GS_DECK_MAX_MIB);

    char *copy = strdup(text);
    if (!copy)
        return gs_no_memory(error);
    parser p = {.deck = d, .rest = copy, .error = error};
    if (ini_parse_stream(next_line, &p, handle, &p) != 0 && p.status == GS_OK)
        p.status = gs_bad_input(error, "this is not an INI file");
    free(copy);
    if (p.status != GS_OK) {
        gs_error_prefix(error, "%s:%d: ", path, p.line);
        error->line = p.line;
    }
    return p.status;
}
