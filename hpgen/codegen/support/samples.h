/* The plain observer, which stores every sample. An observer is all that a kernel does with its samples:
 * it has a start, a call for each stretch of them, which may ask to finish early, and an end. */
#ifndef HP_SAMPLES_H
#define HP_SAMPLES_H

#include "run.h"

typedef char hp_observer;

HP_INLINE void hp_observe_start(hp_observer *observer, hp_block *block, int n) {}
HP_INLINE void hp_observe_end(hp_observer *observer, hp_block *block, int n) {}

/* Samples lie with their lanes together, and the output with its times together. */
HP_CALLED int hp_observe(hp_observer *observer, hp_block *block, int n, int held)
{
    const hpgen_run *run = block->run;
    const int64_t times = hp_samples(run);
    for (int i = 0; i < HPGEN_VARIABLES; i++)
        for (int u = 0; u * HP_WIDTH < block->count; u++) {
            double *rows = run->out + i * run->variable_stride + (block->first + u * HP_WIDTH) * times + block->written;
            const int lanes = block->count - u * HP_WIDTH < HP_WIDTH ? block->count - u * HP_WIDTH : HP_WIDTH;
            int k = 0;
            for (; lanes == HP_WIDTH && k + HP_WIDTH <= held; k += HP_WIDTH) {
                hp_vec square[HP_WIDTH];
                HP_UNROLL for (int j = 0; j < HP_WIDTH; j++) square[j] = block->samples[u][i][k + j];
                hp_transpose(square);
                HP_UNROLL for (int lane = 0; lane < HP_WIDTH; lane++) {
                    memcpy(&rows[lane * times + k], &square[lane], sizeof(hp_vec));
                    /* There are too many rows for the processor to foresee. */
                    __builtin_prefetch((void *)((uintptr_t)&rows[lane * times + k] + 8 * HP_STRETCH), 1, 2);
                }
            }
            for (int lane = 0; lane < lanes; lane++)
                for (int j = k; j < held; j++) rows[lane * times + j] = block->samples[u][i][j][lane];
        }
    return 0;
}

#endif
