/* When a run looks up from its push. It goes in legs of a second or more, after each of which the
 * ranks agree on the clock and on signals. Legs never change a result. */
#ifndef GS_APP_PACE_H
#define GS_APP_PACE_H

#include "app/run.h"

typedef struct {
    int64_t leg;         /* steps in the next one */
    double checkpointed; /* the clock at the latest checkpoint */
    bool checkpoint_is_due;
    const char *stop; /* why the run has to stop now, or NULL */
} gs_pace;

gs_pace gs_pace_begin(void);

/* Collective: after a leg of so many steps, which took this rank so long. */
void gs_pace_update(gs_pace *pace, const gs_run *run, int64_t steps, double seconds);

#endif
