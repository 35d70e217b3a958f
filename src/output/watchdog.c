#include "output/watchdog.h"

#include <errno.h>
#include <time.h>

#include "core/error.h"

bool gs_is_fault_of_disk(int number) {
    static const int faults[] = {ENOSPC, EDQUOT, EFBIG,     EIO,       ESTALE, EROFS,
                                 EMFILE, ENFILE, ESHUTDOWN, EREMOTEIO, EUCLEAN};
    for (int i = 0; i < GS_COUNT(faults); i++)
        if (number == faults[i])
            return true;
    return false;
}

/* It counts its one-second waits, and not the clock, so time in a suspended job is left out. */
static void *watch(void *self) {
    gs_watchdog *dog = self;
    for (;;) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec++;
        if (sem_timedwait(&dog->dismissal, &until) == 0)
            return NULL;
        const int cause = *dog->watched;
        const int patience = gs_is_fault_of_disk(cause) ? GS_FAULT_SECONDS : GS_SILENCE_SECONDS;
        if (errno == ETIMEDOUT && ++dog->idle > patience)
            dog->alarm(cause, dog->context);
    }
}

void gs_watchdog_start(gs_watchdog *dog, gs_alarm *alarm, void *context) {
    *dog = (gs_watchdog){.alarm = alarm, .context = context, .watched = &errno};
    dog->awake =
        sem_init(&dog->dismissal, 0, 0) == 0 && pthread_create(&dog->thread, NULL, watch, dog) == 0;
    errno = 0;
}

int gs_watchdog_feed(gs_watchdog *dog) {
    const int cause = errno;
    errno = 0;
    dog->idle = 0;
    return cause;
}

void gs_watchdog_stop(gs_watchdog *dog) {
    if (!dog->awake)
        return;
    sem_post(&dog->dismissal);
    pthread_join(dog->thread, NULL);
    sem_destroy(&dog->dismissal);
    dog->awake = false;
}
