/* A plasma's profiles as a table. */
#ifndef GS_INPUT_TEXT_PROFILE_FILE_H
#define GS_INPUT_TEXT_PROFILE_FILE_H

#include "core/array.h"
#include "core/text.h"

#define GS_MAX_PROFILE_ROWS 100000

/* Adds the array `profiles`, [row][rho, ne, Te, Ti], in SI and in increasing rho, and whole lines
 * to the warnings. */
gs_status gs_profiles_read(const char *path, gs_arrays *arrays, gs_text *warnings, gs_error *error);

#endif
