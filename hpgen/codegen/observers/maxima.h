/* Keeps the first settings[0] local maxima of each variable, in out[variable][point][maximum].
 * A variable with none has its last value in their place; one with too few has NaN for the rest. */
#include "peaks.h"

typedef struct {
    hp_window windows[HP_BLOCK][HPGEN_VARIABLES];
    int64_t found[HP_LANES][HPGEN_VARIABLES];
} hp_observer;

HP_CALLED void hp_observe_start(hp_observer *observer, hp_block *block, int n)
{
    memset(observer->found, 0, sizeof observer->found);
    EACH EACH_VARIABLE observer->windows[u][i] = hp_window_empty();
}

HP_INLINE double *hp_maxima_of(const hp_block *block, int lane, int variable)
{
    const hpgen_run *run = block->run;
    return run->out + variable * run->variable_stride + (block->first + lane) * (int64_t)run->settings[0];
}

HP_CALLED int hp_observe(hp_observer *observer, hp_block *block, int n, int held)
{
    const int64_t keep = (int64_t)block->run->settings[0];
    int waiting = 0;
    for (int u = 0; u < n; u++) {
        for (int i = 0; i < HPGEN_VARIABLES; i++) {
            hp_window window = observer->windows[u][i];
            for (int j = 0; j < held; j++) {
                const unsigned lanes = hp_window_push(&window, block->samples[u][i][j]);
                if (!HP_RARELY(lanes)) continue;
                const hp_vec height = hp_window_height(&window);
                for (int k = 0, lane = u * HP_WIDTH; k < HP_WIDTH && lane < block->count; k++, lane++)
                    if (lanes >> k & 1 && observer->found[lane][i] < keep)
                        hp_maxima_of(block, lane, i)[observer->found[lane][i]++] = height[k];
            }
            observer->windows[u][i] = window;
        }
        /* A lane that has all its maxima is watched no more, so that its status does not depend on its neighbours. */
        hp_vec missing = {0};
        for (int k = 0; k < HP_WIDTH; k++) EACH_VARIABLE missing[k] += keep - observer->found[u * HP_WIDTH + k][i];
        block->watch.alive[u] &= hp_less(hp_all(0), missing);
        waiting |= hp_any(block->watch.alive[u]);
    }
    return !waiting;
}

HP_CALLED void hp_observe_end(hp_observer *observer, hp_block *block, int n)
{
    for (int lane = 0; lane < block->count; lane++)
        for (int i = 0; i < HPGEN_VARIABLES; i++) {
            const int lost = !isnan(block->watch.status[lane].nonfinite_time);
            const double last = observer->windows[lane / HP_WIDTH][i].at[4][lane % HP_WIDTH];
            for (int64_t k = lost ? 0 : observer->found[lane][i]; k < block->run->settings[0]; k++)
                hp_maxima_of(block, lane, i)[k] = lost || observer->found[lane][i] ? NAN : last;
        }
}
