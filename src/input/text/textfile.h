/* Text files, however they were saved: UTF-8, UTF-16 or UTF-32 with or without a byte-order mark,
 * or Windows-1252, with any line ends. Typographic blanks, quotes and minus signs become ASCII. */
#ifndef GS_INPUT_TEXT_TEXTFILE_H
#define GS_INPUT_TEXT_TEXTFILE_H

#include "core/text.h"

#define GS_TEXT_MAX_LINE_MIB 16
#define GS_TEXT_MAX_FILE_MIB 256 /* for a file that is read whole */

#define GS_BLANKS " \t"

/* Reads the whole file as UTF-8 with \n line ends and a closing NUL, for the caller to free. A few
 * NULs may stand in the file. Each becomes GS_NUL_MARK, which no other character does. A caller
 * that cannot use them refuses them with the second function. */
gs_status gs_textfile_read(const char *path, char **text, gs_error *error);
gs_status gs_textfile_refuse_marks(const char *path, const char *text, gs_error *error);

/* Cleans a string from a calling program as if it were a file's content, for the caller to free.
 * Messages call it `name`. An empty string gives an empty text. */
gs_status gs_textfile_clean(const char *name, const char *bytes, char **text, gs_error *error);

/* Reads line by line, in memory that does not grow with the file. Every message names the file. */
typedef struct gs_textfile gs_textfile;

/* Refuses a folder, an empty file and the usual binary formats. The path must outlast the file. */
gs_status gs_textfile_open(gs_textfile **file, const char *path, gs_error *error);

/* Gives the next line without its end, or NULL after the last. The caller may change it in place,
 * and it lasts until the next call. */
gs_status gs_textfile_next(gs_textfile *file, char **line, gs_error *error);

/* From now on a NUL is read as a blank if `is_label` holds for its line up to there. Programs pad
 * names with NULs, but one anywhere else is a sign of damage, and is refused. */
void gs_textfile_pad_labels(gs_textfile *file, bool (*is_label)(char *line));

int64_t gs_textfile_line(const gs_textfile *file); /* the number of the latest line, from 1 */
const char *gs_textfile_path(const gs_textfile *file);

/* Puts "path:line: " before the message. */
void gs_error_at_line(gs_error *error, const char *path, int64_t line);

/* Each sets the error and has GS_BAD_INPUT as its value. The second blames the latest line. */
#define gs_bad_line(path, line, error, ...)                                                        \
    (gs_error_set(error, -1, __VA_ARGS__), gs_error_at_line(error, path, line), GS_BAD_INPUT)
#define gs_bad_text(file, error, ...)                                                              \
    gs_bad_line(gs_textfile_path(file), gs_textfile_line(file), error, __VA_ARGS__)

/* Adds a warning with "path:line: " before it. The format ends with \n. */
#define gs_warn_at_line(warnings, path, line, ...)                                                 \
    (gs_text_add(warnings, "%s:%lld: ", path, (long long)(line)),                                  \
     gs_text_add(warnings, __VA_ARGS__))

/* Goes back, so that the next line is the one after `line`. This fails on a pipe. */
gs_status gs_textfile_return_to(gs_textfile *file, int64_t line, gs_error *error);

void gs_textfile_close(gs_textfile *file);

/* Returns the size of the first character, or 0 if reading it from a file would change it. */
int gs_textfile_keeps(const char *text);

/* Both take the blanks off the ends in place. The second also takes off a pair of quotes. */
char *gs_trim(char *text);
char *gs_trim_quotes(char *text);

#endif
