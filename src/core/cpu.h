/* Whether this CPU has the instructions that the compiler was allowed to use. On a cluster, the
 * node that runs a build is often not the one that made it. Only x86-64 is checked. */
#ifndef GS_CORE_CPU_H
#define GS_CORE_CPU_H

#include "gyrosplit.h"

/* Marks a function that runs before the check, and so is compiled for the oldest x86-64. Clang
 * keeps the extensions that the command line names, unless they are turned off one by one; no-sse3
 * turns off all the later vector instructions. */
#ifdef __x86_64__
#define GS_ANY_CPU                                                                                 \
    __attribute__((target("arch=x86-64,no-sse3,no-popcnt,no-lzcnt,no-bmi,no-bmi2,no-tbm,no-"       \
                          "movbe")))
#else
#define GS_ANY_CPU
#endif

/* The name of an extension that this build may use and this CPU lacks, or NULL. */
const char *gs_cpu_lacks(void);

/* Returns an error that names such an extension, if there is one. */
gs_status gs_cpu_check(gs_error *error);

#endif
