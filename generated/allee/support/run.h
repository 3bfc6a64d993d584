/* What every stepping kernel keeps for its block of points. */
#ifndef HP_RUN_H
#define HP_RUN_H

#include "random.h"
#include "watch.h"

typedef struct {
    hp_parameters parameters[HP_BLOCK];
    hp_state initial[HP_BLOCK];
    hp_vec samples[HP_BLOCK][HPGEN_VARIABLES][2 * HP_STRETCH + 1];
    hp_vec draws[HP_BLOCK * HP_DRAWS];
    hp_streams streams;
    hp_watch watch;
    const hpgen_run *run;
    int64_t first, written;
    int count;
    hp_vec halves[HPGEN_NOISES ? HP_BLOCK * HP_DRAWS : 1];
} hp_block;

HP_CALLED void hp_block_start(hp_block *block, const hpgen_run *run, int64_t first, int n)
{
    const int64_t left = run->points - first;
    block->run = run, block->first = first, block->written = 0;
    block->count = left < n * HP_WIDTH ? left : n * HP_WIDTH;
    hp_watch_start(&block->watch, run->status + first, block->count, run->boundary);
    if (HPGEN_NOISES) hp_seed(&block->streams, run->seed, run->paths ? run->paths + first : NULL, block->count);
    for (int u = 0; u < n; u++) {
        const int64_t point = first + u * HP_WIDTH;
        hp_load(block->parameters[u], run->parameters, HPGEN_PARAMETERS, HPGEN_PARAMETERS, point, run->points);
        block->parameters[u][HPGEN_PARAMETERS] = hp_all(run->dt);
        hp_load(block->initial[u], run->initial, HPGEN_VARIABLES, HPGEN_VARIABLES, point, run->points);
        hp_settle(&block->watch, u, block->initial[u], 0);
    }
}

HP_INLINE double *hp_notes(const hp_block *block) { return block->run->notes + block->first * HP_NOTE_ROWS * HPGEN_VARIABLES; }

HP_CALLED void hp_note_last(const hp_block *block, int u, const hp_state x)
{
    for (int lane = 0; lane < HP_WIDTH && u * HP_WIDTH + lane < block->count; lane++)
        EACH_VARIABLE hp_notes(block)[((u * HP_WIDTH + lane) * HP_NOTE_ROWS + HP_NOTE_LAST) * HPGEN_VARIABLES + i] = x[i][lane];
}

/* The draws of one stretch, each pooled from the two that a run at half the step takes in its place. */
HP_CALLED void hp_draw_pooled(hp_block *block, int n)
{
    for (int half = 0; half < 2; half++) {
        hp_draw(&block->streams, block->halves, n);
        for (int u = 0; u < n; u++)
            for (int tick = 0; tick < HP_STRETCH / 2; tick++)
                for (int i = 0; i < HPGEN_NOISES; i++) {
                    const hp_vec *pair = &block->halves[u * HP_DRAWS + 2 * tick * HPGEN_NOISES + i];
                    block->draws[u * HP_DRAWS + (half * HP_STRETCH / 2 + tick) * HPGEN_NOISES + i] = (pair[0] + pair[HPGEN_NOISES]) * sqrt(0.5);
                }
    }
}

HP_INLINE int64_t hp_samples(const hpgen_run *run) { return (run->steps - run->transient) / run->every + 1; }

/* Reports progress, and says whether the caller wants the run to stop. */
HP_INLINE int hp_interrupted(const hp_block *block, int64_t steps)
{
    const hpgen_run *run = block->run;
    if (run->done) *run->done += steps * block->count;
    return run->stop && *run->stop;
}

/* A stepping kernel behind pointers to int and double alone, as R's .C passes them. */
HP_CALLED int hp_run_plain(int (*kernel)(const hpgen_run *), int points, int steps, int every, double dt, double seed,
                           const double *parameters, const double *initial, double *out, int *kind, double *time)
{
    if (points < 1 || every < 1) return HPGEN_BAD_ARGUMENT;
    hpgen_status *status = hp_allocate((double)points * (sizeof *status + sizeof(int64_t)));
    if (!status) return HPGEN_NO_MEMORY;
    int64_t *paths = (int64_t *)(status + points);
    for (int point = 0; point < points; point++) paths[point] = point;
    const hpgen_run run = {.points = points, .steps = steps, .every = every, .dt = dt, .seed = (uint64_t)seed,
                           .paths = paths, .parameters = parameters, .initial = initial, .out = out,
                           .variable_stride = (int64_t)points * (steps / every + 1), .status = status};
    const int result = kernel(&run);
    for (int point = 0; point < points; point++) kind[point] = status[point].kind, time[point] = status[point].time;
    hp_release(status);
    return result;
}

#endif
