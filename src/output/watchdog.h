/* A thread that notices when the thread that started it is stuck in a call on a file. MPI-IO can
 * hang on the very rank that has failed, which could then never report the failure. */
#ifndef GS_OUTPUT_WATCHDOG_H
#define GS_OUTPUT_WATCHDOG_H

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>

/* How long a call may take: after the system has reported a fault of the disk, and without one.
 * The second outlasts the failover of a parallel file system. */
#define GS_FAULT_SECONDS 5
#define GS_SILENCE_SECONDS 1800

/* Whether an errno is one that MPI never meets in the course of its ordinary work. */
bool gs_is_fault_of_disk(int number);

/* Runs on the watchdog's thread, and is given the watched thread's errno. */
typedef void gs_alarm(int cause, void *context);

typedef struct {
    gs_alarm *alarm;
    void *context;
    const volatile int *watched; /* the watched thread's errno */
    atomic_int idle;             /* seconds since it was fed */
    sem_t dismissal;
    pthread_t thread;
    bool awake;
} gs_watchdog;

/* Where no thread can be made, the calls go unwatched. */
void gs_watchdog_start(gs_watchdog *dog, gs_alarm *alarm, void *context);

/* Resets the timer, after each call on the file. Returns that call's errno, and clears it. */
int gs_watchdog_feed(gs_watchdog *dog);

/* Harmless on one that is all zeros. */
void gs_watchdog_stop(gs_watchdog *dog);

#endif
