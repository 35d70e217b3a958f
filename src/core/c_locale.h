/* The locale of a program that embeds the library may have a decimal comma. */
#ifndef GS_CORE_C_LOCALE_H
#define GS_CORE_C_LOCALE_H

#include <locale.h>

#include "core/error.h"

typedef struct {
    locale_t plain, callers;
} gs_c_locale;

/* Between these two, the calling thread reads and writes numbers as C does. */
static inline gs_status gs_c_locale_begin(gs_c_locale *locale, gs_error *error) {
    if (!(locale->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0)))
        return gs_no_memory(error);
    locale->callers = uselocale(locale->plain);
    return GS_OK;
}

static inline void gs_c_locale_end(gs_c_locale locale) {
    uselocale(locale.callers);
    freelocale(locale.plain);
}

#endif
