/* Time on the clock and on the CPU. */
#ifndef GS_APP_CLOCK_H
#define GS_APP_CLOCK_H

/* Seconds since the first call. */
double gs_clock(void);

/* Of all this process's threads. */
double gs_cpu_seconds(void);

#endif
