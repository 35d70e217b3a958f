/* A table of a beam's injectors. */
#ifndef GS_INPUT_TEXT_BEAM_FILE_H
#define GS_INPUT_TEXT_BEAM_FILE_H

#include "physics/beam/beam.h"

/* The column of each of an injector's numbers. */
extern const char *const gs_injector_columns[GS_INJECTOR_NUMBERS];

/* Adds an array in SI for each of those columns that the table has, after one named "line" with
 * each row's line in the file. Adds whole lines to the warnings. */
gs_status gs_injectors_read(const char *path, gs_arrays *arrays, gs_text *warnings,
                            gs_error *error);

#endif
