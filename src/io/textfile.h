/* Text files, however they were saved. */
#ifndef GS_IO_TEXTFILE_H
#define GS_IO_TEXTFILE_H

#include "base/error.h"

/* The whole file as UTF-8 with \n line ends and a closing NUL, for the caller to free. */
gs_status gs_textfile_read(const char *path, char **text, gs_error *error);

#endif
