#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void gs_error_set(gs_error *error, int item, const char *format, ...) {
    gs_error fresh = {.item = item}; /* the arguments may point into the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *error = fresh;
}

void gs_error_prefix(gs_error *error, const char *format, ...) {
    char joined[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(joined, sizeof joined, format, arguments);
    va_end(arguments);
    const size_t used = strlen(joined);
    const size_t kept = strnlen(error->message, sizeof joined - used - 1);
    memcpy(joined + used, error->message, kept);
    joined[used + kept] = '\0';
    memcpy(error->message, joined, used + kept + 1);
}

void gs_error_append(gs_error *error, const char *format, ...) {
    const size_t used = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    va_end(arguments);
}
