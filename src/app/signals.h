/* The signals that ask a run to stop. */
#ifndef GS_APP_SIGNALS_H
#define GS_APP_SIGNALS_H

#include <stdbool.h>

/* From now on USR1, TERM and INT only leave a note, for gs_signal. But INT is a person who waits: a
 * second one ends the process at once, and so does a first one if loading goes on for long. */
void gs_catch_signals(void);

/* There is now something for a checkpoint to keep. A process that `speaks` answers an INT. */
void gs_signals_after_loading(bool speaks);

/* The latest of them that this process got, or 0. */
int gs_signal(void);

/* Ends the process if TERM has come: for long work before there is anything to save. */
void gs_signals_heed_term(void);

#endif
