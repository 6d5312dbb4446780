#include "base/team.h"

#ifndef _OPENMP

void mam_team_run(int threads, void (*task)(void *data, int thread), void *data) {
  (void)threads;
  task(data, 0);
}

#else

#include "base/context.h"

#include <omp.h>
#include <sched.h>
#include <stdlib.h>

// How long a thread stays awake with nothing to do: longer than most gaps between the loops of a solver's
// step, and far shorter than the scheduler's time slice.
static const double helper_patience = 300e-6, caller_patience = 100e-6; // s

typedef struct offer {
  void (*task)(void *data, int thread);
  void *data;
  int threads;
} offer;

// Where threads sleep until a condition holds. Whoever makes it hold rings afterwards.
typedef struct bell {
  pthread_mutex_t lock;
  pthread_cond_t rung;
  atomic_int sleepers;
} bell;

typedef struct team {
  int threads; // asked for, with the caller; the system may have given fewer
  pthread_t host;
  bool in_use;
  _Atomic(const offer *) open; // NULL between tasks
  atomic_uint offers;          // made so far
  atomic_int inside;           // helpers that may be looking at the offer
  atomic_bool dismissed;
  bell offered, emptied, ended;
} team;

// ---- Waiting

typedef bool condition(team *self, unsigned seen);

static bool has_news(team *self, unsigned seen) {
  return self->offers != seen;
}

static bool is_empty(team *self, unsigned seen) {
  (void)seen;
  return self->inside == 0;
}

static bool is_dismissed(team *self, unsigned seen) {
  (void)seen;
  return self->dismissed;
}

static void sleep_until(condition *holds, team *self, unsigned seen, bell *at) {
  if (holds(self, seen)) return;
  pthread_mutex_lock(&at->lock);
  at->sleepers++;
  while (!holds(self, seen)) pthread_cond_wait(&at->rung, &at->lock);
  at->sleepers--;
  pthread_mutex_unlock(&at->lock);
}

static void ring(bell *at) {
  if (at->sleepers == 0) return;
  pthread_mutex_lock(&at->lock); // a sleeper that has just tested its condition is waiting once we hold this
  pthread_mutex_unlock(&at->lock);
  pthread_cond_broadcast(&at->rung);
}

// ---- The helpers

static void help(team *self, int thread) {
  for (unsigned seen = 0;;) {
    const double limit = mam_clock() + helper_patience;
    while (!has_news(self, seen) && mam_clock() < limit) sched_yield(); // anyone else may have the core
    sleep_until(has_news, self, seen, &self->offered);
    seen = self->offers;
    if (self->dismissed) return;
    self->inside++;
    const offer *open = self->open;
    if (open && thread < open->threads) open->task(open->data, thread);
    if (--self->inside == 0) ring(&self->emptied);
  }
}

static void *do_nothing(void *data) {
  return data;
}

// libgomp ends the process when it cannot create a thread, as under a cap on memory, so find out beforehand
// how many there is room for. One more is tried, to leave room for libgomp's own needs.
static int count_possible_helpers(int wanted) {
  pthread_t *trials = malloc((size_t)(wanted + 1) * sizeof *trials);
  int made = 0;
  while (trials && made <= wanted && pthread_create(&trials[made], NULL, do_nothing, NULL) == 0) made++;
  for (int i = 0; i < made; i++) pthread_join(trials[i], NULL);
  free(trials);
  return made > 0 ? made - 1 : 0;
}

// The host holds the region open and sleeps; the caller works in its place, as thread 0.
static void *host_team(void *data) {
  team *self = data;
  const int helpers = count_possible_helpers(self->threads - 1);
  if (helpers == 0) return NULL;
#pragma omp parallel num_threads(helpers + 1)
  {
    if (omp_get_thread_num() == 0) sleep_until(is_dismissed, self, 0, &self->ended);
    else help(self, omp_get_thread_num());
  }
  return NULL;
}

// ---- The caller's team

static pthread_key_t own_team;
static bool has_key;

static void dismiss(void *data) {
  team *self = data;
  self->dismissed = true;
  self->offers++;
  ring(&self->offered);
  ring(&self->ended);
  pthread_join(self->host, NULL);
  free(self);
}

// A forked child has none of its parent's threads. It starts a new host, of which libgomp has no memory.
static void forget_team(void) {
  pthread_setspecific(own_team, NULL);
}

static void create_key(void) {
  has_key = pthread_key_create(&own_team, dismiss) == 0 && pthread_atfork(NULL, NULL, forget_team) == 0;
}

// NULL if there is none to be had.
static team *find_team(int threads) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, create_key);
  if (!has_key || omp_get_active_level() >= omp_get_max_active_levels()) return NULL;
  team *self = pthread_getspecific(own_team);
  if (self && self->in_use) return NULL;
  if (self && self->threads >= threads) return self;
  forget_team();
  if (self) dismiss(self);

  self = malloc(sizeof *self);
  if (!self) return NULL;
  const bell silent = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
  *self = (team){threads, .offered = silent, .emptied = silent, .ended = silent};
  if (pthread_setspecific(own_team, self) == 0 && pthread_create(&self->host, NULL, host_team, self) == 0)
    return self;
  forget_team();
  free(self);
  return NULL;
}

void mam_team_run(int threads, void (*task)(void *data, int thread), void *data) {
  team *self = threads > 1 ? find_team(threads) : NULL;
  if (!self) {
    task(data, 0);
    return;
  }
  const offer work = {task, data, threads};
  self->in_use = true;
  self->open = &work;
  self->offers++;
  ring(&self->offered);
  task(data, 0);

  self->open = NULL;
  const double limit = mam_clock() + caller_patience;
  while (!is_empty(self, 0) && mam_clock() < limit) continue;
  sleep_until(is_empty, self, 0, &self->emptied);
  self->in_use = false;
}

#endif
