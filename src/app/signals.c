#include "app/console.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#define PATIENCE_SECONDS 1 /* for the loading to finish, after an INT */
/* A wrapper such as timeout repeats an INT. Two within this time count as one Ctrl-C. */
#define ECHO_MILLISECONDS 20

static atomic_int caught;
static atomic_llong first_interrupt; /* in milliseconds, or 0 */
static atomic_bool loaded, speaking;

/* Dies by the signal itself, so that a shell's loop ends too. No visible file is half written. */
static void end_by(int number) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    raise(number);
}

static void lose_patience(int number) {
    if (!first_interrupt)
        end_by(number); /* the alarm is someone else's */
    else if (!loaded)
        end_by(SIGINT);
}

static void interrupt(void) {
    static const char answer[] =
        "\ngyrosplit: stopping with a checkpoint; a second Ctrl-C exits at once, without one\n";
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const long long now = 1 + 1000LL * clock.tv_sec + clock.tv_nsec / 1000000;
    long long first = 0;
    if (!atomic_compare_exchange_strong(&first_interrupt, &first, now)) {
        if (now - first > ECHO_MILLISECONDS)
            end_by(SIGINT);
    } else if (!loaded) {
        alarm(PATIENCE_SECONDS);
    } else if (speaking) {
        (void)!write(STDERR_FILENO, answer, sizeof answer - 1);
    }
}

static void note(int number) {
    const int before = errno;
    caught = number;
    if (number == SIGINT)
        interrupt();
    errno = before;
}

void gs_catch_signals(void) {
    const struct sigaction action = {.sa_handler = note, .sa_flags = SA_RESTART};
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = lose_patience, .sa_flags = SA_RESTART},
              NULL);
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    /* A limit on file size is then an error like a full disk, and a closed pipe ends no run. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

void gs_signals_after_loading(bool speaks) {
    speaking = speaks;
    loaded = true;
}

void gs_signals_heed_term(void) {
    if (caught == SIGTERM)
        end_by(SIGTERM);
}

int gs_signal(void) {
    return caught;
}
