// Makes Ctrl-C cancel a call into libmam. Python runs its own handler only once the call has returned, and
// libmam leaves signals to the program. Only Python's main thread calls these.
#include <mam/mam.h>

#include <signal.h>

typedef void canceller(mam_session *session);

MAM_API void mam_interrupt_watch(canceller *cancel, mam_session *session);
MAM_API void mam_interrupt_release(void);

static struct sigaction pythons;
static canceller *cancel_session;
static _Atomic(mam_session *) watched;

static void on_interrupt(int number) {
  mam_session *session = watched;
  if (session) cancel_session(session);
  pythons.sa_handler(number);
}

// A program that ignores the signal, dies of it or has a C handler of its own is left as it is.
void mam_interrupt_watch(canceller *cancel, mam_session *session) {
  struct sigaction action;
  if (sigaction(SIGINT, NULL, &action) != 0 || (action.sa_flags & SA_SIGINFO)) return;
  if (action.sa_handler == SIG_IGN || action.sa_handler == SIG_DFL) return;
  if (action.sa_handler != on_interrupt) pythons = action;
  cancel_session = cancel;
  watched = session;
  action.sa_handler = on_interrupt;
  sigaction(SIGINT, &action, NULL);
}

void mam_interrupt_release(void) {
  if (watched) sigaction(SIGINT, &pythons, NULL);
  watched = NULL;
}
