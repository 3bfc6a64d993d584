/* The past for RK4: one cubic for each step, the method's natural continuous extension.
 *
 * The kink of the solution at time 0 returns at each sum of lags, one derivative smoother each time.
 * A step that holds such a break is taken in parts, each with its own cubic, or the order would fall to 2.
 * Bellen and Zennaro, Numerical Methods for Delay Differential Equations (2003), chapters 4 and 5. */
#ifndef HP_CUBIC_PAST_H
#define HP_CUBIC_PAST_H

#include "ring.h"

/* Sums of up to three lags. Three matter only after a jump at time 0, and are left out for many lags. */
#define HP_SUMS_OF_TWO (HPGEN_LAGS * (HPGEN_LAGS + 3) / 2)
#define HP_TRIPLES (HPGEN_LAGS <= 12)
#define HP_BREAKS (HP_SUMS_OF_TWO + HP_TRIPLES * HPGEN_LAGS * (HPGEN_LAGS + 1) * (HPGEN_LAGS + 2) / 6)

typedef struct {
    hp_ring ring;
    hp_vec from[HP_BLOCK], to[HP_BLOCK]; /* the part of the present step that is being taken */
    double breaks[HP_LANES][HP_BREAKS];  /* in steps, rising; the cubic after break b has the spare slot b */
    int count[HP_LANES], passed[HP_LANES];
    double last_break;
    int uniform, whole_step, passes;
} hp_cubics;

static int hp_rising(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

HP_CALLED int hp_find_breaks(const double lag[], double steps, double breaks[])
{
    int found = 0, kept = 0;
    for (int a = 0; a < HPGEN_LAGS; a++) {
        breaks[found++] = lag[a];
        for (int b = a; b < HPGEN_LAGS; b++) {
            breaks[found++] = lag[a] + lag[b];
            for (int c = b; HP_TRIPLES && c < HPGEN_LAGS; c++) breaks[found++] = lag[a] + lag[b] + lag[c];
        }
    }
    qsort(breaks, found, sizeof *breaks, hp_rising);
    for (int b = 0; b < found && breaks[b] < steps; b++)
        if (breaks[b] != floor(breaks[b]) && (!kept || breaks[b] > breaks[kept - 1])) breaks[kept++] = breaks[b];
    return kept;
}

HP_CALLED int hp_cubics_start(hp_cubics *past, const hp_block *block, int n)
{
    const int result = hp_ring_start(&past->ring, block, n, 4, HP_BREAKS);
    if (result) return result;
    past->uniform = past->passes = 1, past->last_break = -1;
    for (int lane = 0; lane < n * HP_WIDTH; lane++) {
        double lag[HPGEN_LAGS];
        for (int l = 0; l < HPGEN_LAGS; l++) {
            lag[l] = past->ring.lags[l].steps[lane / HP_WIDTH][lane % HP_WIDTH];
            past->uniform &= past->ring.lags[l].uniform;
            /* A lag within the step reads the step's own cubic. Each pass over the step gains one order. */
            if (lag[l] > 0 && lag[l] < 1) past->passes = 4;
        }
        past->passed[lane] = 0;
        past->count[lane] = hp_find_breaks(lag, block->run->steps, past->breaks[lane]);
        if (past->count[lane]) past->last_break = fmax(past->last_break, past->breaks[lane][past->count[lane] - 1]);
    }
    return HPGEN_DONE;
}

/* Chooses each lane's next part of the step. Gives 0 when the step is complete. */
HP_CALLED int hp_next_part(int n, hp_cubics *past, int64_t step, int part)
{
    if (part == 0) {
        hp_ring_turn(&past->ring);
        for (int u = 0; u < n; u++) past->from[u] = hp_all(0), past->to[u] = hp_all(1);
        past->whole_step = 1;
        if (step > past->last_break) return 1;
    } else if (past->whole_step) {
        return 0;
    }
    int unfinished = 0;
    for (int lane = 0; lane < n * HP_WIDTH; lane++) {
        const int u = lane / HP_WIDTH, k = lane % HP_WIDTH;
        if (part) past->from[u][k] = past->to[u][k];
        if (past->from[u][k] == 1) continue;
        unfinished = 1;
        past->passed[lane] += part > 0;
        const int next = past->passed[lane];
        past->to[u][k] = next < past->count[lane] ? fmin(1, past->breaks[lane][next] - step) : 1;
        past->whole_step &= past->to[u][k] == 1;
    }
    return unfinished;
}

HP_INLINE hp_vec *hp_cubic_at(int n, const hp_cubics *past, int64_t slot, int column, int u)
{
    return &past->ring.slots[((slot * HP_DELAYED + column) * n + u) * 4];
}

/* Stores the cubic through the ends of the present part, with the first and last stages as its slopes. */
HP_CALLED void hp_store_cubics(int n, hp_cubics *past, double dt, hp_state start[], hp_state end[],
                               hp_state first[], hp_state last[])
{
    for (int u = 0; u < n; u++) {
        const hp_vec per_length = past->whole_step ? hp_all(1) : 1 / (past->to[u] - past->from[u]);
        for (int column = 0; column < HP_DELAYED; column++) {
            const int i = hp_delayed_variable(column);
            const hp_vec mean = (end[u][i] - start[u][i]) * per_length;
            const hp_vec early = dt * first[u][i] - mean, late = dt * last[u][i] - mean;
            const hp_vec cubic[4] = {start[u][i], dt * first[u][i], -(2 * early + late) * per_length,
                                     (early + late) * per_length * per_length};
            if (past->whole_step) memcpy(hp_cubic_at(n, past, past->ring.head, column, u), cubic, sizeof cubic);
            for (int k = 0; !past->whole_step && k < HP_WIDTH; k++) {
                if (past->from[u][k] == 1) continue;
                const int64_t spare = past->ring.length + past->passed[u * HP_WIDTH + k] - 1;
                hp_vec *stored = hp_cubic_at(n, past, past->from[u][k] == 0 ? past->ring.head : spare, column, u);
                for (int power = 0; power < 4; power++) stored[power][k] = cubic[power][k];
            }
        }
    }
}

/* The slot of the cubic that covers `offset` steps from the present step's start, or -1 before time 0.
 * `*within` gets the place in that cubic. The end of a part takes the limit from the left. */
HP_INLINE int64_t hp_locate(const hp_cubics *past, int lane, int64_t step, double offset, int is_end, double *within)
{
    double back = -floor(offset);
    if (is_end && back == -offset) back += 1;
    *within = offset + back;
    if (back > step) return -1;
    const double start = step - back;
    for (int b = start < past->last_break ? past->count[lane] - 1 : -1; b >= 0 && past->breaks[lane][b] > start; b--)
        if (past->breaks[lane][b] - start < *within) {
            *within -= past->breaks[lane][b] - start;
            return past->ring.length + b;
        }
    return hp_slot_back(&past->ring, back > 0 ? (int64_t)back : 0);
}

HP_INLINE hp_vec hp_horner(const hp_vec cubic[4], hp_vec s)
{
    return hp_fma(hp_fma(hp_fma(cubic[3], s, cubic[2]), s, cubic[1]), s, cubic[0]);
}

/* Every delayed value at the stage that lies `share` (0, 1/2 or 1) of the way through the present part. */
HP_CALLED void hp_recall_stage(int n, const hp_cubics *past, const hp_block *block, int64_t step, double share,
                               hp_vec values[][HP_DELAYS])
{
    for (int delay = 0; delay < HP_DELAYS; delay++) {
        const hp_lag *lag = &past->ring.lags[hp_delay_lag(delay)];
        const int column = hp_delay_column(delay);
        int64_t slot = 0;
        double within = 0;
        for (int u = 0; u < n; u++) {
            const hp_vec offset = (1 - share) * past->from[u] + share * past->to[u] - lag->steps[u];
            if (past->uniform) {
                if (u == 0) slot = hp_locate(past, 0, step, offset[0], share == 1, &within);
                values[u][delay] = slot < 0 ? hp_history(block, delay, u, (double)step + offset)
                                            : hp_horner(hp_cubic_at(n, past, slot, column, u), hp_all(within));
                continue;
            }
            hp_vec cubic[4] = {{0}}, places = {0}, slots = {0};
            for (int k = 0; k < HP_WIDTH; k++) {
                slots[k] = slot = hp_locate(past, u * HP_WIDTH + k, step, offset[k], share == 1, &within);
                places[k] = within;
                for (int power = 0; slot >= 0 && power < 4; power++)
                    cubic[power][k] = hp_cubic_at(n, past, slot, column, u)[power][k];
            }
            const hp_mask before = hp_less(slots, hp_all(0));
            values[u][delay] = hp_horner(cubic, places);
            if (hp_any(before))
                values[u][delay] = hp_select(before, hp_history(block, delay, u, (double)step + offset), values[u][delay]);
        }
    }
}

/* A lag of 0 reads the stage's own state. */
HP_INLINE void hp_use_past(const int n, const hp_cubics *past, hp_vec values[][HP_DELAYS], hp_inputs in[])
{
    HP_UNROLL for (int delay = 0; delay < HP_DELAYS; delay++)
        EACH PAST(delay) = hp_select(hp_equal(past->ring.lags[hp_delay_lag(delay)].steps[u], hp_all(0)),
                                     STATE(hp_delayed_variable(hp_delay_column(delay))), values[u][delay]);
}

#endif
