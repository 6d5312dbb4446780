#include "base/parallel.h"

#include "base/cpu_quota.h"
#include "base/team.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#ifdef _OPENMP
#include <omp.h>
#endif

enum {
  MAX_PIECES = 256,
  ALIGNED_GRAIN = 64,
  CACHE_LINE = 64,
  CACHE_LINE_DOUBLES = CACHE_LINE / sizeof(double)
};

#ifdef _OPENMP
static double thread_limit = MAM_MAX_THREADS;

// OpenMP counts the cores that the process may run on, but not the share of their time that it may use.
static void find_thread_limit(void) {
  const char *chosen = getenv("OMP_NUM_THREADS");
  if (chosen && *chosen) return;
  thread_limit = fmin(thread_limit, ceil(mam_cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup")));
}
#endif

int mam_default_threads(void) {
#ifdef _OPENMP
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, find_thread_limit);
  return (int)fmin(omp_get_max_threads(), thread_limit);
#else
  return 1;
#endif
}

typedef struct job {
  size_t count, grain, pieces;
  void (*body)(void *data, mam_span span);
  void (*summing_body)(void *data, mam_span span, double *sums);
  void *data;
  double (*sums)[MAM_MAX_SUMS]; // for each piece
} job;

static size_t piece_count(size_t count, size_t grain) {
  const size_t pieces = count / (grain ? grain : 1);
  return pieces < 1 ? 1 : pieces < MAX_PIECES ? pieces : MAX_PIECES;
}

static size_t piece_start(const job *work, size_t piece) {
  if (piece == work->pieces) return work->count;
  const size_t start = work->count * piece / work->pieces;
  return work->grain % ALIGNED_GRAIN ? start : start - start % CACHE_LINE_DOUBLES;
}

static void run_piece(const job *work, size_t piece, int thread) {
  const mam_span span = {piece_start(work, piece), piece_start(work, piece + 1), thread};
  if (work->body) {
    work->body(work->data, span);
    return;
  }
  double sums[MAM_MAX_SUMS] = {0}; // local, so that threads do not share a cache line while they add
  work->summing_body(work->data, span, sums);
  for (size_t i = 0; i < MAM_MAX_SUMS; i++) work->sums[piece][i] = sums[i];
}

// The pieces are dealt into shares. A thread begins with its own, which keeps its part of an array in its
// cache, and then takes what is left of the others'. So nobody waits for a thread that has no core.
typedef struct deal {
  const job *work;
  size_t share_count;
  struct {
    _Alignas(CACHE_LINE) atomic_size_t next;
    size_t end;
  } shares[MAX_PIECES];
} deal;

static void take_pieces(void *data, int thread) {
  deal *dealt = data;
  for (size_t i = 0; i < dealt->share_count; i++) {
    const size_t share = ((size_t)thread + i) % dealt->share_count, end = dealt->shares[share].end;
    atomic_size_t *next = &dealt->shares[share].next;
    for (size_t piece; *next < end && (piece = (*next)++) < end;) run_piece(dealt->work, piece, thread);
  }
}

static void run(int threads, const job *work) {
  if (threads <= 1) {
    for (size_t piece = 0; piece < work->pieces; piece++) run_piece(work, piece, 0);
    return;
  }
  deal dealt; // most of it stays unused, so it is not cleared
  dealt.work = work;
  dealt.share_count = (size_t)threads < work->pieces ? (size_t)threads : work->pieces;
  for (size_t share = 0; share < dealt.share_count; share++) {
    atomic_init(&dealt.shares[share].next, work->pieces * share / dealt.share_count);
    dealt.shares[share].end = work->pieces * (share + 1) / dealt.share_count;
  }
  mam_team_run((int)dealt.share_count, take_pieces, &dealt);
}

void mam_parallel_for(int threads, size_t count, size_t grain, void (*body)(void *data, mam_span span),
                      void *data) {
  const size_t pieces = piece_count(count, grain);
  if (pieces == 1) body(data, (mam_span){0, count, 0});
  else run(threads, &(job){count, grain, pieces, .body = body, .data = data});
}

// Not inlined, so that a sum of one piece does not touch the pages of this frame.
__attribute__((noinline)) static void sum_pieces(int threads, job work, size_t sum_count, double *sums) {
  double partial[MAX_PIECES][MAM_MAX_SUMS];
  work.sums = partial;
  run(threads, &work);
  for (size_t piece = 0; piece < work.pieces; piece++)
    for (size_t i = 0; i < sum_count; i++) sums[i] += partial[piece][i];
}

void mam_parallel_sum(int threads, size_t count, size_t grain,
                      void (*body)(void *data, mam_span span, double *sums), void *data, size_t sum_count,
                      double *sums) {
  for (size_t i = 0; i < sum_count; i++) sums[i] = 0;
  const size_t pieces = piece_count(count, grain);
  if (pieces == 1) body(data, (mam_span){0, count, 0}, sums);
  else sum_pieces(threads, (job){count, grain, pieces, .summing_body = body, .data = data}, sum_count, sums);
}
