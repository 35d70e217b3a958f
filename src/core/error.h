/* Errors are returned, with a message for the user. */
#ifndef GS_CORE_ERROR_H
#define GS_CORE_ERROR_H

#include "gyrosplit.h"

#define GS_PRINTF(format_index) __attribute__((format(printf, (format_index), (format_index) + 1)))
/* Marks a function of the library that the program replaces with its own when it is linked. */
#define GS_REPLACEABLE __attribute__((weak))

// NOLINTNEXTLINE(bugprone-sizeof-expression): the elements may be pointers
#define GS_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* Returns from the calling function if the call fails. */
#define GS_TRY(call)                                                                               \
    do {                                                                                           \
        const gs_status gs_try_status = (call);                                                    \
        if (gs_try_status != GS_OK)                                                                \
            return gs_try_status;                                                                  \
    } while (0)

/* Sets the message and the item, and clears the line and column. */
void gs_error_set(gs_error *error, int item, const char *format, ...) GS_PRINTF(3);

/* Puts context, such as "deck.ini:3: ", before the message. */
void gs_error_prefix(gs_error *error, const char *format, ...) GS_PRINTF(2);

/* Adds to the end of the message. */
void gs_error_append(gs_error *error, const char *format, ...) GS_PRINTF(2);

/* Each of these sets the error and has its status as its value: return gs_bad_input(...). */
#define gs_bad_input(error, ...) (gs_error_set(error, -1, __VA_ARGS__), GS_BAD_INPUT)
#define gs_bad_item(error, item, ...) (gs_error_set(error, item, __VA_ARGS__), GS_BAD_INPUT)
#define gs_io_error(error, ...) (gs_error_set(error, -1, __VA_ARGS__), GS_IO_ERROR)
#define gs_no_memory(error) (gs_error_set(error, -1, "out of memory"), GS_NO_MEMORY)

#endif
