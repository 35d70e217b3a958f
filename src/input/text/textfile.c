#include "input/text/textfile.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/text.h"

#define MAX_NULS 65536 /* more than any padding of a record, and soon reached in a binary file */
#define BLOCK 65536
#define REPLACEMENT 0xFFFD /* stands for a character that text should not hold */
#define END_OF_DOS_FILE '\x1A'

typedef struct {
    char *data;
    size_t capacity;
} buffer;

struct gs_textfile {
    FILE *stream;
    char *path;
    int unit; /* bytes in a code unit: 1, 2 or 4 */
    bool big_endian;
    unsigned char block[BLOCK]; /* as read */
    size_t nblock;
    buffer text; /* blocks, with wide units turned into UTF-8; [start, end) is still to be given */
    size_t start, end;
    bool ended, after_return;
    bool plain, no_return; /* known of all the text: it is printable ASCII, and has no \r */
    buffer cleaned;        /* the latest line, if it was not plain ASCII */
    int64_t line;
    int nuls_allowed;             /* how many more may be read. Each ends a part of its line, */
    bool after_nul;               /* as the latest did */
    int64_t first_nul;            /* its line, or 0 */
    bool (*is_label)(char *line); /* of a line whose NULs are blanks, or NULL */
};

static bool reserve(buffer *b, size_t size) {
    if (size <= b->capacity)
        return true;
    char *grown = realloc(b->data, 2 * size);
    if (grown)
        *b = (buffer){grown, 2 * size};
    return grown != NULL;
}

/* Characters */

static size_t encode_utf8(uint32_t code, char *out) {
    static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    const size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(lead[size] | code);
    return size;
}

static bool is_character(uint32_t code) {
    return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

/* The bytes that it took, or 0 if they are not UTF-8. */
static int decode_utf8(const char *text, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    const int size = bytes[0] < 0x80 ? 1 : bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    *code = size == 1 ? bytes[0] : bytes[0] & (0x7Fu >> size);
    for (int i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3F);
    }
    const bool leads = size == 1 || (bytes[0] >= 0xC0 && bytes[0] < 0xF8);
    return leads && *code >= least[size] && is_character(*code) ? size : 0;
}

/* Windows-1252 is Latin-1 but for these. */
static uint32_t decode_windows(unsigned char byte) {
    static const uint16_t from_0x80[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

/* What a character is read as; 0 if it is invisible and left out. */
static uint32_t fold(uint32_t code) {
    if (code == '\v' || code == '\f' || code == 0xA0 || (code >= 0x2000 && code <= 0x200A) ||
        code == 0x202F || code == 0x205F || code == 0x3000)
        return ' ';
    if (code == 0xFEFF || code == 0x200B || code == 0x200E || code == 0x200F || code == 0x2060)
        return 0;
    if (code >= 0x2018 && code <= 0x201F)
        return code < 0x201C ? '\'' : '"';
    if (code == 0x2212)
        return '-';
    return (code < ' ' && code != '\t') || (code >= 0x7F && code < 0xA0) ? REPLACEMENT : code;
}

int gs_textfile_keeps(const char *text) {
    uint32_t code;
    const int size = decode_utf8(text, &code);
    return size && fold(code) == code ? size : 0;
}

static bool is_plain(const char *text, size_t length) {
    unsigned char odd = 0;
    for (size_t i = 0; i < length; i++)
        odd |= ((unsigned char)(text[i] - ' ') >= 0x7F - ' ') & (text[i] != '\t') &
               (text[i] != '\n') & (text[i] != '\r');
    return !odd;
}

/* Bytes that are not UTF-8 are taken as Windows-1252. `out` has room for three bytes for each. */
static void clean(const char *line, size_t length, char *out) {
    while (length > 0 && line[length - 1] == END_OF_DOS_FILE)
        length--;
    for (size_t i = 0; i < length;) {
        uint32_t code;
        int size = decode_utf8(line + i, &code);
        if (size == 0) {
            code = decode_windows((unsigned char)line[i]);
            size = 1;
        }
        const bool apostrophe = code == 0x2019 && i > 0 && isalpha((unsigned char)line[i - 1]) &&
                                isalpha((unsigned char)line[i + size]); /* as in a folder's name */
        code = apostrophe ? code : fold(code);
        if (code)
            out += encode_utf8(code, out);
        i += (size_t)size;
    }
    *out = '\0';
}

/* Blocks */

static gs_status read_block(gs_textfile *file, gs_error *error) {
    file->nblock += fread(file->block + file->nblock, 1, BLOCK - file->nblock, file->stream);
    if (ferror(file->stream))
        return gs_bad_input(error, "%s: %s", file->path,
                            errno == EISDIR ? "this is a folder, not a file" : strerror(errno));
    return GS_OK;
}

static uint32_t unit_at(const gs_textfile *file, size_t at) {
    uint32_t code = 0;
    for (int i = 0; i < file->unit; i++)
        code = code << 8 | file->block[at + (size_t)(file->big_endian ? i : file->unit - 1 - i)];
    return code;
}

/* Moves the block's UTF-16 or UTF-32 to the text, but for a character that the next block ends. */
static void transcode(gs_textfile *file, bool last) {
    const size_t unit = (size_t)file->unit;
    size_t at = 0;
    while (at + (last ? unit : 4) <= file->nblock) {
        uint32_t code = unit_at(file, at);
        at += unit;
        if (unit == 2 && code >> 10 == 0x36 && at + 2 <= file->nblock &&
            unit_at(file, at) >> 10 == 0x37) { /* a surrogate pair */
            code = 0x10000 + ((code & 0x3FF) << 10) + (unit_at(file, at) & 0x3FF);
            at += 2;
        }
        file->end +=
            encode_utf8(is_character(code) ? code : REPLACEMENT, file->text.data + file->end);
    }
    file->nblock -= at;
    memmove(file->block, file->block + at, file->nblock);
    if (last && file->nblock > 0 && !strchr("\n\x1A", file->block[0])) /* cut in mid-character */
        file->end += encode_utf8(REPLACEMENT, file->text.data + file->end);
}

static gs_status refill(gs_textfile *file, gs_error *error) {
    const size_t kept = file->end - file->start;
    if (!reserve(&file->text, kept + 2 * BLOCK))
        return gs_no_memory(error);
    memmove(file->text.data, file->text.data + file->start, kept);
    file->start = 0;
    file->end = kept;
    GS_TRY(read_block(file, error));
    file->ended = file->nblock < BLOCK;
    if (file->unit == 1) {
        memcpy(file->text.data + kept, file->block, file->nblock);
        file->end += file->nblock;
        file->nblock = 0;
    } else {
        transcode(file, file->ended);
    }
    file->text.data[file->end] = '\0';
    file->plain = kept < BLOCK && is_plain(file->text.data, file->end);
    file->no_return = kept < BLOCK && !memchr(file->text.data, '\r', file->end);
    return GS_OK;
}

static bool starts_with(const gs_textfile *file, const char *bytes, size_t count) {
    return file->nblock >= count && memcmp(file->block, bytes, count) == 0;
}

static gs_status refuse_binary(const gs_textfile *file, gs_error *error) {
    static const struct {
        const char *magic, *what;
    } formats[] = {
        {"PK\x03\x04", "a spreadsheet or a zip archive; save it as CSV or plain text"},
        {"\xD0\xCF\x11\xE0", "an Excel or Word file; save it as CSV or plain text"},
        {"{\\rtf", "rich text; save it as plain text"},
        {"\x89HDF", "an HDF5 file, not text"},
        {"CDF\x01", "a netCDF file, not text; VMEC's are for model = vmec"},
        {"CDF\x02", "a netCDF file, not text; VMEC's are for model = vmec"},
        {"\x93NUMPY", "a NumPy array, not text; write it with numpy.savetxt"},
        {"%PDF-", "a PDF file, not text"},
        {"\x1F\x8B", "compressed with gzip; unpack it first"},
        {"\xFD\x37zXZ", "compressed with xz; unpack it first"},
        {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"},
        {"BZh91AY", "compressed with bzip2; unpack it first"},
    };
    for (int i = 0; i < GS_COUNT(formats); i++)
        if (starts_with(file, formats[i].magic, strlen(formats[i].magic)))
            return gs_bad_input(error, "%s: this is %s", file->path, formats[i].what);
    return file->nblock ? GS_OK : gs_bad_input(error, "%s: the file is empty", file->path);
}

/* Takes the first encoding that has its mark, or in which the start is mostly ASCII, with no NUL.
 * The mark itself goes with the other invisible characters. */
static void detect_encoding(gs_textfile *file) {
    for (file->unit = 4; file->unit > 1; file->unit /= 2) {
        for (int order = 0; order < 2; order++) {
            file->big_endian = order;
            size_t units = 0, ascii = 0, nuls = 0;
            for (size_t at = 0; at + (size_t)file->unit <= file->nblock; at += (size_t)file->unit) {
                const uint32_t code = unit_at(file, at);
                units++;
                ascii += code < 0x80;
                nuls += code == 0;
            }
            if (units > 0 && (unit_at(file, 0) == 0xFEFF || (2 * ascii > units && nuls == 0)))
                return;
        }
    }
}

/* Lines */

gs_status gs_textfile_open(gs_textfile **file, const char *path, gs_error *error) {
    gs_textfile *f = calloc(1, sizeof *f);
    gs_status status = f && (f->path = strdup(path)) ? GS_OK : gs_no_memory(error);
    if (status == GS_OK && !(f->stream = fopen(path, "rbe")))
        status = gs_bad_input(error, "%s: %s", path, strerror(errno));
    if (status == GS_OK)
        status = read_block(f, error);
    if (status == GS_OK)
        status = refuse_binary(f, error);
    if (status == GS_OK) {
        detect_encoding(f);
        status = refill(f, error);
    }
    if (status != GS_OK)
        gs_textfile_close(f);
    *file = status == GS_OK ? f : NULL;
    return status;
}

/* The length of the line at file->start, all of which is then in the text. */
static gs_status find_line(gs_textfile *file, size_t *length, gs_error *error) {
    for (*length = 0;;) {
        if (file->after_return && file->start < file->end) {
            file->start += file->text.data[file->start] == '\n';
            file->after_return = false;
        }
        const char *from = file->text.data + file->start + *length;
        *length += file->no_return ? (size_t)(strchrnul(from, '\n') - from) : strcspn(from, "\r\n");
        if (*length > (size_t)GS_TEXT_MAX_LINE_MIB << 20)
            return gs_bad_line(file, file->line + 1, error, "a line holds at most %d MiB",
                               GS_TEXT_MAX_LINE_MIB);
        char *line = file->text.data + file->start;
        const bool whole = file->start + *length < file->end;
        if (whole && line[*length] == '\0' && file->is_label && file->is_label(line))
            line[*length] = ' ';
        else if (whole || file->ended)
            return GS_OK;
        else
            GS_TRY(refill(file, error));
    }
}

void gs_textfile_pad_labels(gs_textfile *file, bool (*is_label)(char *line)) {
    file->is_label = is_label;
}

gs_status gs_textfile_next(gs_textfile *file, char **line, gs_error *error) {
    *line = NULL;
    size_t length;
    GS_TRY(find_line(file, &length, error));
    if (file->start == file->end)
        return GS_OK;
    file->line += !file->after_nul;
    char *found = file->text.data + file->start;
    file->start += length;
    file->after_nul = file->start < file->end && found[length] == '\0';
    if (file->after_nul && !file->first_nul)
        file->first_nul = file->line;
    if (file->after_nul && file->nuls_allowed-- <= 0)
        return gs_bad_line(file, file->first_nul, error, GS_NUL_MESSAGE);
    if (file->start < file->end) {
        file->after_return = found[length] == '\r';
        found[length] = '\0';
        file->start++;
    }
    if (!file->plain && !is_plain(found, length)) {
        if (!reserve(&file->cleaned, 3 * length + 1))
            return gs_no_memory(error);
        clean(found, length, file->cleaned.data);
        found = file->cleaned.data;
    }
    *line = found;
    return GS_OK;
}

int64_t gs_textfile_line(const gs_textfile *file) {
    return file->line;
}

gs_status gs_textfile_blame(const gs_textfile *file, int64_t line, gs_error *error) {
    gs_error_prefix(error, "%s:%" PRId64 ": ", file->path, line);
    error->line = line < INT_MAX ? (int)line : INT_MAX;
    return GS_BAD_INPUT;
}

gs_status gs_textfile_return_to(gs_textfile *file, int64_t line, gs_error *error) {
    if (fseek(file->stream, 0, SEEK_SET) != 0)
        return gs_bad_input(error, "%s: it is read twice, so it must be a file and not a pipe",
                            file->path);
    file->nblock = file->start = file->end = 0;
    file->line = 0;
    file->after_return = file->after_nul = false;
    GS_TRY(refill(file, error));
    for (char *skipped = ""; skipped && file->line < line;)
        GS_TRY(gs_textfile_next(file, &skipped, error));
    return GS_OK;
}

void gs_textfile_close(gs_textfile *file) {
    if (!file)
        return;
    if (file->stream)
        fclose(file->stream);
    free(file->path);
    free(file->text.data);
    free(file->cleaned.data);
    free(file);
}

static gs_status read_lines(gs_textfile *file, buffer *whole, gs_error *error) {
    for (size_t used = 0;;) {
        char *line;
        GS_TRY(gs_textfile_next(file, &line, error));
        const size_t length = line ? strlen(line) : 0;
        if (used + length > (size_t)GS_TEXT_MAX_FILE_MIB << 20)
            return gs_bad_input(error, "%s: the file is too large; the limit is %d MiB", file->path,
                                GS_TEXT_MAX_FILE_MIB);
        if (!reserve(whole, used + length + 1))
            return gs_no_memory(error);
        if (!line) {
            whole->data[used] = '\0';
            return whole->data[strspn(whole->data, GS_BLANKS "\n")]
                       ? GS_OK
                       : gs_bad_input(error, "%s: the file is empty", file->path);
        }
        memcpy(whole->data + used, line, length);
        used += length;
        whole->data[used++] = file->after_nul ? GS_NUL_MARK : '\n';
    }
}

static gs_status read_whole(const char *path, int nuls_allowed, char **text, gs_error *error) {
    *text = NULL;
    gs_textfile *file;
    GS_TRY(gs_textfile_open(&file, path, error));
    file->nuls_allowed = nuls_allowed;
    buffer whole = {0};
    const gs_status status = read_lines(file, &whole, error);
    gs_textfile_close(file);
    if (status == GS_OK)
        *text = whole.data;
    else
        free(whole.data);
    return status;
}

gs_status gs_textfile_read(const char *path, char **text, gs_error *error) {
    return read_whole(path, 0, text, error);
}

gs_status gs_textfile_read_marked(const char *path, char **text, gs_error *error) {
    return read_whole(path, MAX_NULS, text, error);
}

gs_status gs_textfile_refuse_marks(const char *path, const char *text, gs_error *error) {
    int line = 1;
    for (; *text && *text != GS_NUL_MARK; text++)
        line += *text == '\n';
    if (!*text)
        return GS_OK;
    gs_error_set(error, -1, "%s:%d: " GS_NUL_MESSAGE, path, line);
    error->line = line;
    return GS_BAD_INPUT;
}

char *gs_trim(char *text) {
    while (*text == ' ' || *text == '\t')
        text++;
    char *end = text + strlen(text);
    while (end > text && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    *end = '\0';
    return text;
}

char *gs_trim_quotes(char *text) {
    text = gs_trim(text);
    char *last = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;
    if (!last || last[1])
        return text;
    *last = '\0';
    return text + 1;
}
