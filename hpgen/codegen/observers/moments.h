/* Statistics over paths that share their parameters. It needs every step as a sample, from step 0.
 * `settings` are the first step that counts as stationary, the steps between reported times, and a threshold for
 * each variable. Sums are taken about a value of the sample itself, so that they do not cancel.
 *
 * gathered[row][time], zeroed and with its times padded to 8, gets the first path's state, the sums of the
 * deviations d from it, and for each pair i <= j the sums of w = d_i d_j, of w d_i, of w d_j and of w w.
 * out[path] gets its own means over time, its covariances over time, and the steps at which it first fell. */
#include "run.h"

#define HP_PAIRS (HPGEN_VARIABLES * (HPGEN_VARIABLES + 1) / 2)
#define EACH_PAIR HP_UNROLL for (int i = 0, pair = 0; i < HPGEN_VARIABLES; i++) HP_UNROLL for (int j = i; j < HPGEN_VARIABLES; j++, pair++)

typedef struct {
    hp_state origin[HP_BLOCK], sums[HP_BLOCK], level[HP_BLOCK], fell[HP_BLOCK];
    hp_vec products[HP_BLOCK][HP_PAIRS];
    hp_vec pending[HPGEN_VARIABLES][HP_LANES]; /* [u * HP_WIDTH + time] holds paths; transposed, [path] holds times */
    int64_t reported;
} hp_observer;

HP_CALLED void hp_observe_start(hp_observer *observer, hp_block *block, int n)
{
    memset(observer, 0, sizeof *observer);
    EACH EACH_VARIABLE observer->level[u][i] = hp_all(block->run->settings[2 + i]), observer->fell[u][i] = hp_all(NAN);
}

/* The lanes now run across times, and paths are added in their order, whatever the width of a vector. */
HP_CALLED void hp_add_pending(hp_observer *observer, const hp_block *block, int n, int64_t time)
{
    const hpgen_run *run = block->run;
    const int64_t row = (run->steps / (int64_t)run->settings[1] + 8) / 8 * 8;
    double *at = run->gathered + time;
    for (int i = 0; i < HPGEN_VARIABLES; i++) {
        hp_vec *paths = observer->pending[i], origin, sum;
        for (int u = 0; u < n; u++) hp_transpose(&paths[u * HP_WIDTH]);
        if (block->first == 0) memcpy(at + i * row, &paths[0], sizeof origin);
        memcpy(&origin, at + i * row, sizeof origin);
        memcpy(&sum, at + (HPGEN_VARIABLES + i) * row, sizeof sum);
        for (int path = 0; path < block->count; path++) sum += paths[path] -= origin;
        memcpy(at + (HPGEN_VARIABLES + i) * row, &sum, sizeof sum);
    }
    at += 2 * HPGEN_VARIABLES * row;
    for (int i = 0; i < HPGEN_VARIABLES; i++)
        for (int j = i; j < HPGEN_VARIABLES; j++, at += 4 * row) {
            hp_vec sums[4];
            HP_UNROLL for (int k = 0; k < 4; k++) memcpy(&sums[k], at + k * row, sizeof(hp_vec));
            for (int path = 0; path < block->count; path++) {
                const hp_vec left = observer->pending[i][path], right = observer->pending[j][path], w = left * right;
                sums[0] += w, sums[1] = hp_fma(w, left, sums[1]), sums[2] = hp_fma(w, right, sums[2]), sums[3] = hp_fma(w, w, sums[3]);
            }
            HP_UNROLL for (int k = 0; k < 4; k++) memcpy(at + k * row, &sums[k], sizeof(hp_vec));
        }
}

/* Each stretch is summed by itself first, which keeps the rounding of a long run small. */
HP_INLINE void hp_add_stationary(hp_observer *observer, const hp_block *block, int u, int64_t from, int held)
{
    hp_vec sums[HPGEN_VARIABLES] = {{0}}, products[HP_PAIRS] = {{0}};
    if (from >= 0) EACH_VARIABLE observer->origin[u][i] = block->samples[u][i][from];
    for (int k = from > 0 ? from : 0; k < held; k++) {
        hp_state d;
        EACH_VARIABLE sums[i] += d[i] = block->samples[u][i][k] - observer->origin[u][i];
        EACH_PAIR products[pair] = hp_fma(d[i], d[j], products[pair]);
    }
    EACH_VARIABLE observer->sums[u][i] += sums[i];
    for (int pair = 0; pair < HP_PAIRS; pair++) observer->products[u][pair] += products[pair];
}

HP_INLINE void hp_note_falls(hp_observer *observer, const hp_block *block, int u, int i, int held)
{
    hp_mask below = {0};
    for (int k = 0; k < held; k++) below |= hp_at_most(block->samples[u][i][k], observer->level[u][i]);
    for (int k = 0; HP_RARELY(hp_any(below)) && k < held; k++) {
        const hp_mask now = hp_at_most(block->samples[u][i][k], observer->level[u][i]);
        observer->fell[u][i] = hp_select(now, hp_all(block->written + k), observer->fell[u][i]);
        observer->level[u][i] = hp_select(now, hp_all(NAN), observer->level[u][i]);
    }
}

HP_CALLED int hp_observe(hp_observer *observer, hp_block *block, int n, int held)
{
    const double *settings = block->run->settings;
    const int64_t from = (int64_t)settings[0] - block->written, stride = (int64_t)settings[1];
    for (int u = 0; u < n; u++) {
        if (from < held) hp_add_stationary(observer, block, u, from, held);
        for (int i = 0; i < HPGEN_VARIABLES; i++)
            if (settings[2 + i] > -INFINITY) hp_note_falls(observer, block, u, i, held);
    }
    for (int64_t k = observer->reported * stride - block->written; k < held; k += stride) {
        const int place = observer->reported++ % HP_WIDTH;
        for (int u = 0; u < n; u++) EACH_VARIABLE observer->pending[i][u * HP_WIDTH + place] = block->samples[u][i][k];
        if (place == HP_WIDTH - 1) hp_add_pending(observer, block, n, observer->reported - HP_WIDTH);
    }
    return 0;
}

HP_CALLED void hp_observe_end(hp_observer *observer, hp_block *block, int n)
{
    const double count = block->run->steps + 1 - block->run->settings[0];
    if (observer->reported % HP_WIDTH) hp_add_pending(observer, block, n, observer->reported / HP_WIDTH * HP_WIDTH);
    for (int u = 0; u < n; u++) {
        const hp_vec *sums = observer->sums[u];
        hp_vec out[2 * HPGEN_VARIABLES + HP_PAIRS];
        EACH_VARIABLE out[i] = observer->origin[u][i] + sums[i] / count, out[HPGEN_VARIABLES + HP_PAIRS + i] = observer->fell[u][i];
        EACH_PAIR out[HPGEN_VARIABLES + pair] = (observer->products[u][pair] - sums[i] * sums[j] / count) / count;
        hp_store(block->run->out, out, 2 * HPGEN_VARIABLES + HP_PAIRS, block->first + u * HP_WIDTH, block->run->points);
    }
}
