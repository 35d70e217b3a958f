/* A file is read in blocks. iconv turns a block of UTF-16 or UTF-32 into UTF-8, the text is cut
 * into lines, and a line that is not plain ASCII is cleaned character by character.
 *
 * glibc has UTF-8 built in, but loads other encodings from modules that a slim system may lack. So
 * their converters are opened only for a file that needs them. Lines are not read by getline, which
 * neither stops at a lone CR nor limits the memory that a line may take. */
#include "input/text/textfile.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_NULS 65536 /* more than any padding of a record, and soon reached in a binary file */
#define BLOCK 65536
#define REPLACEMENT "\uFFFD" /* stands for a character that text should not hold */
#define END_OF_DOS_FILE '\x1A'

struct gs_textfile {
    FILE *stream;
    const char *path;
    size_t unit;                                /* bytes in a unit of UTF-16 or UTF-32 */
    iconv_t from_wide, from_utf8, from_windows; /* each is NULL until it is needed */
    char block[BLOCK];                          /* bytes that are not yet in the text */
    size_t nblock;
    char *text; /* the lines in [start, end) are still to be read */
    size_t start, end;
    bool plain;    /* all the text is printable ASCII, so no line of it needs cleaning */
    char *cleaned; /* the latest line that was not plain ASCII */
    int64_t line;
    int nuls_allowed;             /* how many more NULs may be read */
    bool after_nul;               /* the latest piece of text ended at a NUL, within its line */
    int64_t first_nul;            /* the line of the first NUL, or 0 */
    bool (*is_label)(char *line); /* see gs_textfile_pad_labels; it may be NULL */
};

/* Characters */

static gs_status open_converter(iconv_t *converter, const char *to, const char *from,
                                const char *path, gs_error *error) {
    if (*converter || (intptr_t)(*converter = iconv_open(to, from)) != -1)
        return GS_OK;
    *converter = NULL;
    if (errno == ENOMEM)
        return gs_no_memory(error);
    return gs_bad_input(error,
                        "%s: the text is in %s, which this system's iconv cannot convert; save it "
                        "as UTF-8, or install the C library's gconv modules",
                        path, from);
}

static void close_converter(iconv_t converter) {
    if (converter)
        iconv_close(converter);
}

/* Returns the number of bytes in the UTF-8 character that starts the text, or 0 if there is none.
 * glibc accepts codes beyond the end of Unicode, so those are refused here. */
static size_t decode(iconv_t from_utf8, const char *text, wchar_t *code) {
    char *in = (char *)text, *out = (char *)code;
    size_t left = strnlen(text, 4), room = sizeof *code;
    iconv(from_utf8, &in, &left, &out, &room);
    return room == 0 && *code <= 0x10FFFF ? (size_t)(in - text) : 0;
}

/* Returns the text that replaces a typographic, invisible or control character, or else NULL. */
static const char *substitute(wchar_t code) {
    if (code == '\v' || code == '\f' || code == 0xA0 || (code >= 0x2000 && code <= 0x200A) ||
        code == 0x202F || code == 0x205F || code == 0x3000)
        return " ";
    if (code == 0xFEFF || code == 0x200B || code == 0x200E || code == 0x200F || code == 0x2060)
        return "";
    if (code >= 0x2018 && code <= 0x201F)
        return code < 0x201C ? "'" : "\"";
    if (code == 0x2212)
        return "-";
    return (code < ' ' && code != '\t') || (code >= 0x7F && code < 0xA0) ? REPLACEMENT : NULL;
}

static bool is_plain(const char *text, size_t length) {
    unsigned char odd = 0;
    for (size_t i = 0; i < length; i++)
        odd |= ((unsigned char)(text[i] - ' ') >= 0x7F - ' ') & (text[i] != '\t') &
               (text[i] != '\n') & (text[i] != '\r');
    return !odd;
}

int gs_textfile_keeps(const char *text) {
    if (!(*text & 0x80))
        return !substitute(*text);
    iconv_t from_utf8 = NULL;
    wchar_t code;
    if (open_converter(&from_utf8, "WCHAR_T", "UTF-8", "", &(gs_error){0}) != GS_OK)
        return 0;
    const size_t size = decode(from_utf8, text, &code);
    iconv_close(from_utf8);
    return size && !substitute(code) ? (int)size : 0;
}

/* Writes the character at *at as UTF-8 in `character`, which is zeroed, and moves *at past it. A
 * byte that is not UTF-8 is taken as Windows-1252. */
static gs_status read_character(gs_textfile *file, char **at, char character[5], wchar_t *code,
                                gs_error *error) {
    const size_t size = decode(file->from_utf8, *at, code);
    memcpy(character, *at, size);
    if (size == 0) {
        GS_TRY(open_converter(&file->from_windows, "UTF-8", "CP1252", file->path, error));
        iconv(file->from_windows, &(char *){*at}, &(size_t){1}, &(char *){character}, &(size_t){4});
        if (!decode(file->from_utf8, character, code))
            *code = 0; /* the five bytes that Windows leaves undefined count as control codes */
    }
    *at += size ? size : 1;
    return GS_OK;
}

static gs_status clean(gs_textfile *file, char *line, size_t length, gs_error *error) {
    GS_TRY(open_converter(&file->from_utf8, "WCHAR_T", "UTF-8", file->path, error));
    free(file->cleaned);
    char *out = file->cleaned = calloc(3 * length + 1, 1); /* a byte becomes at most three */
    if (!out)
        return gs_no_memory(error);
    while (length > 0 && line[length - 1] == END_OF_DOS_FILE)
        length--;
    for (char *at = line; at < line + length;) {
        if (is_plain(at, 1)) {
            *out++ = *at++;
            continue;
        }
        const bool after_letter = at > line && isalpha((unsigned char)at[-1]);
        char character[5] = "";
        wchar_t code;
        GS_TRY(read_character(file, &at, character, &code, error));
        /* An apostrophe within a word stays, since it may be part of a folder's name. */
        const bool apostrophe = code == 0x2019 && after_letter && isalpha((unsigned char)*at);
        const char *plain = apostrophe ? NULL : substitute(code);
        out = stpcpy(out, plain ? plain : character);
    }
    return GS_OK;
}

/* Blocks */

static gs_status read_block(gs_textfile *file, gs_error *error) {
    file->nblock += fread(file->block + file->nblock, 1, BLOCK - file->nblock, file->stream);
    if (ferror(file->stream))
        return gs_bad_input(error, "%s: %s", file->path,
                            errno == EISDIR ? "this is a folder, not a file" : strerror(errno));
    return GS_OK;
}

/* Writes the block's UTF-16 or UTF-32 as UTF-8, and returns the end of that. A character that
 * continues in the next block stays behind. */
static char *convert_block(gs_textfile *file, char *out) {
    const bool last = feof(file->stream);
    char *in = file->block;
    while (iconv(file->from_wide, &in, &file->nblock, &out, &(size_t){2 * BLOCK}) == (size_t)-1 &&
           (errno == EILSEQ || last) && file->nblock >= file->unit) {
        out = stpcpy(out, REPLACEMENT);
        in += file->unit;
        file->nblock -= file->unit;
    }
    memmove(file->block, in, file->nblock);
    const bool cut_short = last && file->nblock > 0 && !strchr("\n\x1A", file->block[0]);
    return cut_short ? stpcpy(out, REPLACEMENT) : out;
}

/* Drops the text that has been read, and adds the next block. */
static gs_status refill(gs_textfile *file, gs_error *error) {
    const size_t kept = file->end - file->start;
    if (file->start)
        memmove(file->text, file->text + file->start, kept);
    char *text = realloc(file->text, kept + 2 * BLOCK);
    if (!text)
        return gs_no_memory(error);
    file->text = text;
    GS_TRY(read_block(file, error));
    char *end = file->from_wide ? convert_block(file, text + kept)
                                : mempcpy(text + kept, file->block, file->nblock);
    *end = '\0';
    file->nblock = file->from_wide ? file->nblock : 0;
    file->start = 0;
    file->end = (size_t)(end - text);
    file->plain = kept < BLOCK && is_plain(text, file->end);
    return GS_OK;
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
        if (strncmp(file->block, formats[i].magic, strlen(formats[i].magic)) == 0)
            return gs_bad_input(error, "%s: this is %s", file->path, formats[i].what);
    return file->nblock ? GS_OK : gs_bad_input(error, "%s: the file is empty", file->path);
}

/* Whether the first block, read in units of this size, starts with a byte-order mark, or is mostly
 * ASCII and has no NUL. The mark is later dropped, as other invisible characters are. */
static bool suits(const gs_textfile *file, size_t unit, bool big_endian) {
    size_t ascii = 0;
    for (size_t at = 0; at + unit <= file->nblock; at += unit) {
        uint32_t code = 0;
        for (size_t i = 0; i < unit; i++)
            code = code << 8 | (unsigned char)file->block[at + (big_endian ? i : unit - 1 - i)];
        if (code == 0 || (at == 0 && code == 0xFEFF))
            return code != 0;
        ascii += code < 0x80;
    }
    return 2 * ascii > file->nblock / unit;
}

static gs_status read_first_block(gs_textfile *file, gs_error *error) {
    static const char *const wide[] = {"UTF-32LE", "UTF-32BE", "UTF-16LE", "UTF-16BE"};
    GS_TRY(read_block(file, error));
    GS_TRY(refuse_binary(file, error));
    for (int k = 0; k < GS_COUNT(wide) && !file->from_wide; k++) {
        file->unit = k < 2 ? 4 : 2;
        if (suits(file, file->unit, k % 2))
            GS_TRY(open_converter(&file->from_wide, "UTF-8", wide[k], file->path, error));
    }
    return refill(file, error);
}

/* Lines */

/* Takes over the stream. If that is NULL, errno says why it could not be opened. */
static gs_status open_stream(gs_textfile **file, FILE *stream, const char *path, gs_error *error) {
    *file = NULL;
    if (!stream)
        return gs_bad_input(error, "%s: %s", path, strerror(errno));
    gs_textfile *f = calloc(1, sizeof *f);
    if (!f) {
        fclose(stream);
        return gs_no_memory(error);
    }
    f->stream = stream;
    f->path = path;
    const gs_status status = read_first_block(f, error);
    if (status == GS_OK)
        *file = f;
    else
        gs_textfile_close(f);
    return status;
}

gs_status gs_textfile_open(gs_textfile **file, const char *path, gs_error *error) {
    return open_stream(file, fopen(path, "rbe"), path, error);
}

void gs_textfile_close(gs_textfile *file) {
    if (!file)
        return;
    fclose(file->stream);
    close_converter(file->from_wide);
    close_converter(file->from_utf8);
    close_converter(file->from_windows);
    free(file->text);
    free(file->cleaned);
    free(file);
}

/* Finds the length of the line at file->start, and reads on until the text holds the line and the
 * two bytes after it, which may be a CR and an LF. */
static gs_status find_line(gs_textfile *file, size_t *length, gs_error *error) {
    for (*length = 0;;) {
        char *line = file->text + file->start;
        *length += strcspn(line + *length, "\r\n");
        if (*length > (size_t)GS_TEXT_MAX_LINE_MIB << 20)
            return gs_bad_line(file->path, file->line + 1, error, "a line holds at most %d MiB",
                               GS_TEXT_MAX_LINE_MIB);
        const size_t after = file->end - file->start - *length;
        if (after < 2 && !feof(file->stream))
            GS_TRY(refill(file, error));
        else if (after > 0 && !line[*length] && file->is_label && file->is_label(line))
            line[*length] = ' ';
        else
            return GS_OK;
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
    char *found = file->text + file->start, *end = found + length;
    const bool terminated = file->start + length < file->end;
    file->line += !file->after_nul;
    file->after_nul = terminated && !*end;
    if (file->after_nul && !file->first_nul)
        file->first_nul = file->line;
    if (file->after_nul && file->nuls_allowed-- <= 0)
        return gs_bad_line(file->path, file->first_nul, error, GS_NUL_MESSAGE);
    file->start += length + terminated + (end[0] == '\r' && end[1] == '\n');
    *end = '\0';
    const bool plain = file->plain || is_plain(found, length);
    if (!plain)
        GS_TRY(clean(file, found, length, error));
    *line = plain ? found : file->cleaned;
    return GS_OK;
}

int64_t gs_textfile_line(const gs_textfile *file) {
    return file->line;
}

const char *gs_textfile_path(const gs_textfile *file) {
    return file->path;
}

void gs_error_at_line(gs_error *error, const char *path, int64_t line) {
    gs_error_prefix(error, "%s:%" PRId64 ": ", path, line);
    error->line = line < INT_MAX ? (int)line : INT_MAX;
}

gs_status gs_textfile_return_to(gs_textfile *file, int64_t line, gs_error *error) {
    if (fseek(file->stream, 0, SEEK_SET) != 0)
        return gs_bad_input(error, "%s: it is read twice, so it must be a file and not a pipe",
                            file->path);
    file->nblock = file->start = file->end = 0;
    file->line = 0;
    file->after_nul = false;
    GS_TRY(refill(file, error));
    for (char *skipped = ""; skipped && file->line < line;)
        GS_TRY(gs_textfile_next(file, &skipped, error));
    return GS_OK;
}

/* Whole files */

static gs_status join_lines(gs_textfile *file, gs_text *whole, gs_error *error) {
    for (;;) {
        char *line;
        GS_TRY(gs_textfile_next(file, &line, error));
        if (whole->length + (line ? strlen(line) : 0) > (size_t)GS_TEXT_MAX_FILE_MIB << 20)
            return gs_bad_input(error, "%s: the file is too large; the limit is %d MiB", file->path,
                                GS_TEXT_MAX_FILE_MIB);
        if (!line)
            break;
        gs_text_add(whole, "%s%c", line, file->after_nul ? GS_NUL_MARK : '\n');
    }
    if (whole->failed)
        return gs_no_memory(error);
    const char *text = gs_text_string(whole);
    return text[strspn(text, GS_BLANKS "\n")]
               ? GS_OK
               : gs_bad_input(error, "%s: the file is empty", file->path);
}

static gs_status read_whole(FILE *stream, const char *path, int nuls_allowed, char **text,
                            gs_error *error) {
    *text = NULL;
    gs_textfile *file;
    GS_TRY(open_stream(&file, stream, path, error));
    file->nuls_allowed = nuls_allowed;
    gs_text whole = {0};
    const gs_status status = join_lines(file, &whole, error);
    gs_textfile_close(file);
    if (status != GS_OK)
        gs_text_free(&whole);
    *text = whole.data;
    return status;
}

gs_status gs_textfile_read(const char *path, char **text, gs_error *error) {
    return read_whole(fopen(path, "rbe"), path, MAX_NULS, text, error);
}

gs_status gs_textfile_clean(const char *name, const char *bytes, char **text, gs_error *error) {
    if (!*bytes)
        return (*text = strdup("")) ? GS_OK : gs_no_memory(error);
    return read_whole(fmemopen((char *)bytes, strlen(bytes), "r"), name, 0, text, error);
}

gs_status gs_textfile_refuse_marks(const char *path, const char *text, gs_error *error) {
    int line = 1;
    for (; *text && *text != GS_NUL_MARK; text++)
        line += *text == '\n';
    return *text ? gs_bad_line(path, line, error, GS_NUL_MESSAGE) : GS_OK;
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
