/* The clock, and the signals that ask a run to stop. */
#ifndef GS_APP_CLOCK_H
#define GS_APP_CLOCK_H

/* Seconds since the first call. */
double gs_clock(void);

/* Of all this process's threads. */
double gs_cpu_seconds(void);

/* From now on USR1, TERM and INT only leave a note, for gs_signal. */
void gs_catch_signals(void);

/* The latest of them that this process got, or 0. */
int gs_signal(void);

#endif
