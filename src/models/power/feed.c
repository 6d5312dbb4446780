#include "models/power/trace.h"

#include <math.h>
#include <string.h>

// A block of this many values stays in the cache from one stage to the next.
enum { BLOCK_VALUES = 4096, LEAST_ROWS = 16 };

static mam_status allocate_block(mam_context *ctx, mam_power_feed *feed) {
  const mam_power *power = feed->power;
  const mam_power_trace *trace = power->trace;
  const size_t parts = power->part_count;
  const size_t wanted = BLOCK_VALUES / parts > LEAST_ROWS ? BLOCK_VALUES / parts : LEAST_ROWS;
  feed->capacity = (wanted + trace->window - 1) / trace->window * trace->window;
  const size_t size = feed->capacity * parts;
  mam_power_block *block = &feed->block;
  MAM_ALLOC(ctx, block->power, size);
  MAM_ALLOC(ctx, block->kelvin, size);
  for (size_t i = 0; i < size; i++) block->power[i] = trace->fixed_power[i % parts];
  for (size_t m = 0; m < power->mechanisms.count; m++) {
    MAM_ALLOC(ctx, block->factors[m], size);
    MAM_ALLOC(ctx, block->rates[m], size);
    const double factor = mam_mechanism_factor(&power->mechanisms.items[m], trace->stress);
    for (size_t i = 0; i < size; i++) block->factors[m][i] = factor;
  }
  if (trace->entry == MAM_FROM_UTILIZATION) MAM_ALLOC(ctx, feed->loads, size);
  return MAM_OK;
}

mam_status mam_power_feed_open(mam_context *ctx, const mam_power *power, mam_power_feed *feed) {
  const mam_power_trace *trace = power->trace;
  *feed = (mam_power_feed){.power = power};
  MAM_TRY(allocate_block(ctx, feed));
  MAM_ALLOC(ctx, feed->managers, power->part_count);
  for (size_t p = 0; p < power->part_count; p++)
    if (power->parts[p].core)
      feed->managers[p] = mam_power_manager_start(power->parts[p].core, trace->interval, p);
  if (trace->entry == MAM_FROM_STEADY) return MAM_OK;
  MAM_TRY(mam_trace_open(ctx, trace->path, trace->kind, &feed->file));
  const char *source = trace->floorplan ? trace->floorplan->path : trace->path;
  if (trace->column_count < power->part_count)
    MAM_TRY(mam_text_format(ctx, &source, "%s (less trace.fixed_power)", source));
  return mam_trace_match(ctx, feed->file, trace->column_count, trace->column_names, source);
}

static mam_status read_rows(mam_context *ctx, mam_power_feed *feed, double *values) {
  const mam_power_trace *trace = feed->power->trace;
  for (mam_power_block *block = &feed->block; block->rows < feed->capacity; block->rows++) {
    const double *row = NULL;
    MAM_TRY(mam_trace_next(ctx, feed->file, &row));
    if (!row) {
      feed->file = NULL;
      break;
    }
    double *into = values + block->rows * feed->power->part_count;
    for (size_t column = 0; column < trace->column_count; column++)
      into[trace->column_parts[column]] = row[column];
  }
  return MAM_OK;
}

static void manage(mam_power_feed *feed, size_t part) {
  const size_t parts = feed->power->part_count, window = feed->power->trace->window;
  mam_power_block *block = &feed->block;
  mam_power_manager *manager = &feed->managers[part];
  for (size_t first = 0; first < block->rows; first += window) {
    const size_t end = first + window < block->rows ? first + window : block->rows;
    double load = 0;
    for (size_t row = first; row < end; row++) load += feed->loads[row * parts + part];
    mam_power_manager_foresee(manager, end - first, load);
    for (size_t i = first * parts + part; i < end * parts; i += parts) {
      const mam_power_state mean = mam_power_manager_step(manager, feed->loads[i]);
      block->power[i] = mean.power;
      for (size_t m = 0; m < feed->power->mechanisms.count; m++) block->factors[m][i] = mean.factors[m];
    }
  }
}

static void let_current_follow_power(mam_power_feed *feed) {
  const mam_power *power = feed->power;
  const mam_mechanism *first = &power->mechanisms.items[0];
  if (isnan(power->trace->full_power) || first->kind != MAM_ELECTROMIGRATION) return;
  for (size_t i = 0; i < feed->block.rows * power->part_count; i++) {
    const mam_stress stress = {.current = feed->block.power[i] / power->trace->full_power};
    feed->block.factors[0][i] = mam_mechanism_factor(first, stress);
  }
}

mam_status mam_power_feed_next(mam_context *ctx, mam_power_feed *feed) {
  const mam_power *power = feed->power;
  const mam_power_trace *trace = power->trace;
  mam_power_block *block = &feed->block;
  block->first += block->rows;
  block->rows = 0;
  if (trace->entry == MAM_FROM_STEADY && block->first == 0) {
    memcpy(block->kelvin, trace->steady, power->part_count * sizeof *block->kelvin);
    block->rows = 1;
  }
  if (!feed->file) return MAM_OK;
  if (trace->entry == MAM_FROM_TEMPERATURE) return read_rows(ctx, feed, block->kelvin);
  if (trace->entry == MAM_FROM_POWER) {
    MAM_TRY(read_rows(ctx, feed, block->power));
    let_current_follow_power(feed);
    return MAM_OK;
  }
  MAM_TRY(read_rows(ctx, feed, feed->loads));
  for (size_t column = 0; column < trace->column_count; column++) manage(feed, trace->column_parts[column]);
  return MAM_OK;
}

mam_status mam_power_feed_survey(mam_context *ctx, const mam_power *power) {
  mam_power_trace *trace = power->trace;
  const size_t parts = power->part_count;
  MAM_ALLOC(ctx, trace->mean_power, parts);
  const mam_resource *mark = mam_context_mark(ctx);
  mam_power_feed feed;
  MAM_TRY(mam_power_feed_open(ctx, power, &feed));
  do {
    if (feed.file) MAM_TRY(mam_progress(ctx, "checking the trace", mam_reader_progress(feed.file->reader)));
    MAM_TRY(mam_power_feed_next(ctx, &feed));
    for (size_t row = 0; power->knows_power && row < feed.block.rows; row++)
      for (size_t p = 0; p < parts; p++) trace->mean_power[p] += feed.block.power[row * parts + p];
  } while (feed.block.rows > 0);
  trace->rows = feed.block.first;
  for (size_t p = 0; p < parts; p++) trace->mean_power[p] /= (double)trace->rows;
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}
