/* What tells one regime of a map from another. It needs every step as a sample, and one tangent vector.
 * `settings` are the usual sizes of the variables.
 *
 * out[point] gets the least and the greatest value of each variable in the first half of the samples, the same
 * for the second half, and then the period (0 if there is none) and the misfit of the short periods. */
#include "run.h"

#define HP_LONGEST 64 /* period that is looked for */
#define HP_CONFIRMED 8
#define HP_SELF_CONTAINED (!HP_MODEL_FORCED && !HP_MODEL_DELAYS)
#define HP_EVENTS (2 * HP_LONGEST)

typedef struct {
    hp_vec low[HP_BLOCK][HPGEN_VARIABLES][2], high[HP_BLOCK][HPGEN_VARIABLES][2];
    hp_vec events[HP_BLOCK][HPGEN_VARIABLES][HP_EVENTS]; /* the last states, newest first */
} hp_observer;

HP_CALLED void hp_observe_start(hp_observer *observer, hp_block *block, int n)
{
    for (int u = 0; u < n; u++)
        for (int i = 0; i < HPGEN_VARIABLES; i++) {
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
            for (int64_t j = left > HP_EVENTS ? left - HP_EVENTS : 0; j < held; j++) events[left - 1 - j] = samples[j];
        }
    return 0;
}

/* How far the orbit is from repeating after p steps, over a whole period. */
HP_INLINE hp_vec hp_gap(const hp_vec events[], int p)
{
    hp_vec gaps[2] = {{0}};
    for (int k = 0; k < HP_CONFIRMED || k < p; k += 2)
        HP_UNROLL for (int j = 0; j < 2; j++) gaps[j] = hp_not_below(gaps[j], hp_abs(events[k + j] - events[k + j + p]));
    return hp_not_below(gaps[0], gaps[1]);
}

/* The orbit is about gap/(1 - multiplier) from its cycle. The period is the shortest whose gap that distance can
 * explain, so that a fixed point which is approached from alternate sides is no 2-cycle.
 *
 * The last states repeat also in a deep trough, on a plateau that a lag will end, and within one season. So a cycle
 * must span all that the orbit has lately visited, unless it returns exactly and there is no clock or memory. */
HP_INLINE void hp_map_period(const hp_observer *observer, const hp_block *block, int u, hp_vec out[2])
{
    const hpgen_run *run = block->run;
    hp_vec per_size[HPGEN_VARIABLES], low[HPGEN_VARIABLES], high[HPGEN_VARIABLES];
    hp_vec gaps[HP_LONGEST], late, distance = hp_all(INFINITY), likely = distance, least = distance;
    hp_vec multiplier = hp_all(1), measured = multiplier; /* the first allows for the error of the second */
    hp_load(&late, run->gathered + 2, 3, 1, block->first + u * HP_WIDTH, run->points);
    const hp_vec decay = hp_exp_call(late + 6.0 / (run->steps - run->transient)), measured_decay = hp_exp_call(late);
    EACH_VARIABLE {
        per_size[i] = 1 / (hp_not_below(hp_abs(observer->low[u][i][1]), hp_abs(observer->high[u][i][1])) + 1e-4 * run->settings[i]);
        low[i] = high[i] = observer->events[u][i][0];
    }
    out[0] = hp_all(0), out[1] = hp_all(INFINITY);
    int p = 0;
    for (hp_mask open = hp_less(hp_all(0), least); p < HP_LONGEST && hp_any(open); open = hp_less(hp_all(1e-11), least)) {
        hp_vec gap = {0}, beyond[2] = {{0}};
        hp_mask strays = {0};
        p++, multiplier *= decay, measured *= measured_decay;
        EACH_VARIABLE {
            const hp_vec *events = observer->events[u][i], own = hp_gap(events, p);
            hp_vec outside;
            low[i] = hp_not_above(low[i], events[p - 1]), high[i] = hp_not_below(high[i], events[p - 1]);
            for (int half = 0; half < 2; half++) {
                outside = hp_not_below(observer->high[u][i][half] - high[i], low[i] - observer->low[u][i][half]) * per_size[i];
                beyond[half] = hp_not_below(beyond[half], outside);
            }
            const double exact = HP_SELF_CONTAINED ? 1e-9 : 0;
            strays |= hp_less(hp_all(0.05), outside) & ~hp_less(own, exact * hp_not_below(high[i], -low[i]));
            gap = hp_not_below(gap, own * per_size[i]);
        }
        gap = hp_select(strays, hp_all(INFINITY), hp_if_nan(gap, hp_all(INFINITY)));
        if (p <= 4) out[1] = hp_select(open, hp_not_above(out[1], gap), out[1]);
        if (!HP_SELF_CONTAINED) open &= hp_at_most(beyond[1], 0.5 * beyond[0] + 1e-7);
        gaps[p - 1] = gap = hp_select(open, gap, hp_all(INFINITY));
        distance = hp_not_above(distance, gap / hp_if_nan(hp_not_below(hp_all(1e-7), 1 - multiplier), hp_all(1e-7)));
        likely = hp_not_above(likely, gap / hp_if_nan(hp_not_below(hp_all(1e-7), 1 - measured), hp_all(1e-7)));
        least = hp_not_above(least, gap);
    }
    /* A gap that the contraction would have closed by now belongs to a longer cycle, or to the forcing. */
    const hp_vec left = 1e4 * hp_exp_call(late * (0.5 * (run->steps - run->transient)));
    const hp_mask repeats = hp_less(distance, hp_all(1e-3)) & ~hp_less(left + 1e-9, least);
    for (; p; p--) out[0] = hp_select(hp_at_most(gaps[p - 1], 10 * likely + 1e-10) & repeats, hp_all(p), out[0]);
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
        hp_map_period(observer, block, u, out + 4 * HPGEN_VARIABLES);
        hp_store(block->run->out, out, 4 * HPGEN_VARIABLES + 2, block->first + u * HP_WIDTH, block->run->points);
    }
}
