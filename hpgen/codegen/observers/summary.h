/* What tells one regime from another. It needs every step as a sample, and one tangent vector.
 * `settings` are the usual sizes of the variables.
 *
 * out[point] gets the least and the greatest value of each variable in the first half of the samples, the same
 * for the second half, and then the period (0 if there is none) and the misfit of the short periods.
 * A map's period is counted in steps, and a flow's in maxima of the first variable that still has them. */
#include "peaks.h"

#define HP_LONGEST 64 /* period that is looked for */
#define HP_CONFIRMED 8
#define HP_EVENTS (HP_LONGEST + HP_CONFIRMED)

typedef struct {
    hp_vec low[HP_BLOCK][HPGEN_VARIABLES][2], high[HP_BLOCK][HPGEN_VARIABLES][2];
    hp_vec events[HP_BLOCK][HPGEN_VARIABLES][HP_EVENTS]; /* the last states, newest first, or a ring of maxima */
    hp_window windows[HP_BLOCK][HPGEN_VARIABLES];
    int64_t found[HP_LANES][HPGEN_VARIABLES];
} hp_observer;

HP_CALLED void hp_observe_start(hp_observer *observer, hp_block *block, int n)
{
    memset(observer->found, 0, sizeof observer->found);
    for (int u = 0; u < n; u++)
        for (int i = 0; i < HPGEN_VARIABLES; i++) {
            observer->windows[u][i] = hp_window_empty();
            for (int half = 0; half < 2; half++) observer->low[u][i][half] = hp_all(INFINITY), observer->high[u][i][half] = hp_all(-INFINITY);
            for (int k = 0; k < HP_EVENTS; k++) observer->events[u][i][k] = hp_all(NAN);
        }
}

HP_INLINE void hp_envelop(const hp_vec samples[], int64_t from, int64_t to, hp_vec *low, hp_vec *high)
{
    /* Two chains of each, so that no comparison waits for the last. */
    hp_vec least[2] = {*low, *low}, most[2] = {*high, *high};
    for (; from < to; from++, to--)
        HP_UNROLL for (int k = 0; k < 2; k++) {
            const hp_vec sample = samples[k ? to - 1 : from];
            least[k] = hp_not_above(least[k], sample), most[k] = hp_not_below(most[k], sample);
        }
    *low = hp_not_above(least[0], least[1]), *high = hp_not_below(most[0], most[1]);
}

HP_CALLED int hp_observe(hp_observer *observer, hp_block *block, int n, int held)
{
    const int64_t left = hp_samples(block->run) - block->written, to_middle = hp_samples(block->run) / 2 - block->written;
    const int split = to_middle < 0 ? 0 : to_middle < held ? to_middle : held;
    for (int u = 0; u < n; u++)
        for (int i = 0; i < HPGEN_VARIABLES; i++) {
            const hp_vec *samples = block->samples[u][i];
            hp_vec *events = observer->events[u][i];
            hp_envelop(samples, 0, split, &observer->low[u][i][0], &observer->high[u][i][0]);
            hp_envelop(samples, split, held, &observer->low[u][i][1], &observer->high[u][i][1]);
            if (HPGEN_DISCRETE) {
                for (int64_t j = left > HP_EVENTS ? left - HP_EVENTS : 0; j < held; j++) events[left - 1 - j] = samples[j];
                continue;
            }
            hp_window window = observer->windows[u][i];
            for (int j = 0; j < held; j++) {
                const unsigned lanes = hp_window_push(&window, samples[j]);
                if (!HP_RARELY(lanes)) continue;
                const hp_vec height = hp_window_height(&window);
                for (int k = 0; k < HP_WIDTH; k++)
                    if (lanes >> k & 1) events[observer->found[u * HP_WIDTH + k][i]++ % HP_EVENTS][k] = height[k];
            }
            observer->windows[u][i] = window;
        }
    return 0;
}

/* Whether the last states span all that the orbit still visits. Within one season of a forcing they do not. */
HP_INLINE hp_mask hp_lasts(const hp_observer *observer, int u, const hp_vec per_size[])
{
    hp_vec beyond[2] = {{0}};
    EACH_VARIABLE {
        hp_vec low = hp_all(INFINITY), high = hp_all(-INFINITY);
        hp_envelop(observer->events[u][i], 0, HP_EVENTS, &low, &high);
        for (int half = 0; half < 2; half++) {
            const hp_vec own = hp_not_below(observer->high[u][i][half] - high, low - observer->low[u][i][half]);
            beyond[half] = hp_not_below(beyond[half], own * per_size[i]);
        }
    }
    return hp_at_most(beyond[1], 0.5 * beyond[0] + 1e-7);
}

/* The orbit is about gap/(1 - multiplier) from its cycle. The period is the shortest whose gap that distance can
 * explain, so that a fixed point which is approached from alternate sides is no 2-cycle. */
HP_INLINE void hp_map_period(const hp_observer *observer, const hp_block *block, int u, hp_vec out[2])
{
    const hpgen_run *run = block->run;
    hp_vec gaps[HP_LONGEST], per_size[HPGEN_VARIABLES], late, distance = hp_all(INFINITY), least = distance, multiplier = hp_all(1);
    hp_load(&late, run->gathered + 2, 3, 1, block->first + u * HP_WIDTH, run->points);
    const hp_vec decay = hp_exp_call(late + 6.0 / (run->steps - run->transient));
    EACH_VARIABLE per_size[i] = 1 / (hp_not_below(hp_abs(observer->low[u][i][1]), hp_abs(observer->high[u][i][1])) + 1e-4 * run->settings[i]);
    out[0] = hp_all(0), out[1] = hp_all(INFINITY);
    for (int p = 1; p <= HP_LONGEST; p++) {
        hp_vec gap = {0};
        EACH_VARIABLE {
            hp_vec own = {0};
            HP_UNROLL for (int k = 0; k < HP_CONFIRMED; k++) own = hp_not_below(own, hp_abs(observer->events[u][i][k] - observer->events[u][i][k + p]));
            gap = hp_not_below(gap, own * per_size[i]);
        }
        gaps[p - 1] = gap = hp_if_nan(gap, hp_all(INFINITY)), multiplier *= decay;
        distance = hp_not_above(distance, gap / hp_if_nan(hp_not_below(hp_all(1e-7), 1 - multiplier), hp_all(1e-7)));
        least = hp_not_above(least, gap);
        if (p <= 4) out[1] = least;
    }
    /* A gap that the contraction would have closed by now belongs to a longer cycle, or to the forcing. */
    const hp_vec left = 1e4 * hp_exp_call(late * (0.5 * (run->steps - run->transient)));
    hp_mask repeats = hp_less(distance, hp_all(1e-3)) & ~hp_less(left + 1e-9, least);
    if (HP_MODEL_FORCED) repeats &= hp_lasts(observer, u, per_size);
    for (int p = HP_LONGEST; p; p--) out[0] = hp_select(hp_at_most(gaps[p - 1], 10 * distance + 1e-10) & repeats, hp_all(p), out[0]);
}

/* The period of one variable's maxima, or 0. `*misfit` gets how far the short periods are from fitting. */
HP_CALLED int hp_period_of_maxima(const hp_vec ring[], int k, int64_t found, double range, double *misfit)
{
    *misfit = INFINITY;
    for (int p = 1; p <= HP_LONGEST && 2 * p < found; p++) {
        double gap = 0;
        for (int64_t last = found - 1; last >= found - HP_CONFIRMED && last - p >= found / 4; last--)
            gap = fmax(gap, fabs(ring[last % HP_EVENTS][k] - ring[(last - p) % HP_EVENTS][k]));
        if (gap <= 1e-4 * range) return p;
        if (p <= 4) *misfit = fmin(*misfit, gap / range);
    }
    return 0;
}

/* Every variable that still oscillates must repeat itself. */
HP_CALLED void hp_flow_period(const hp_observer *observer, const hp_block *block, int u, int k, hp_vec out[2])
{
    int first = 0, wandering = 0;
    out[1][k] = 0;
    for (int i = 0; i < HPGEN_VARIABLES; i++) {
        const int64_t found = observer->found[u * HP_WIDTH + k][i];
        const double range = observer->high[u][i][1][k] - observer->low[u][i][1][k];
        if (found < 3 || !(range > 1e-6 * block->run->settings[i])) continue;
        double misfit;
        const int period = hp_period_of_maxima(observer->events[u][i], k, found, range, &misfit);
        first = first ? first : period, wandering |= !period;
        /* A few maxima cannot tell a torus from a long cycle. */
        if (!period && found >= 40) out[1][k] = fmax(out[1][k], misfit);
    }
    out[0][k] = wandering ? 0 : first;
}

HP_CALLED void hp_observe_end(hp_observer *observer, hp_block *block, int n)
{
    for (int u = 0; u < n; u++) {
        hp_vec out[4 * HPGEN_VARIABLES + 2];
        for (int half = 0; half < 2; half++)
            EACH_VARIABLE {
                out[2 * half * HPGEN_VARIABLES + i] = observer->low[u][i][half];
                out[(2 * half + 1) * HPGEN_VARIABLES + i] = observer->high[u][i][half];
            }
        if (HPGEN_DISCRETE) hp_map_period(observer, block, u, out + 4 * HPGEN_VARIABLES);
        for (int k = 0; !HPGEN_DISCRETE && k < HP_WIDTH; k++) hp_flow_period(observer, block, u, k, out + 4 * HPGEN_VARIABLES);
        hp_store(block->run->out, out, 4 * HPGEN_VARIABLES + 2, block->first + u * HP_WIDTH, block->run->points);
    }
}
