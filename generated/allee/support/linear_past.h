/* The past for maps and Euler schemes: stored steps, joined by straight lines. */
#ifndef HP_LINEAR_PAST_H
#define HP_LINEAR_PAST_H

#include "ring.h"

/* Where lags differ between lanes, each lane reads its own slot. */
HP_INLINE hp_vec hp_gather(const int n, const hp_ring *ring, const hp_lag *lag, int column, int u, int older)
{
    hp_vec value = {0};
    HP_UNROLL for (int k = 0; k < HP_WIDTH; k++)
        value[k] = ring->slots[(hp_slot_back(ring, lag->whole[u * HP_WIDTH + k] + older) * HP_DELAYED + column) * n + u][k];
    return value;
}

HP_INLINE hp_vec hp_between(hp_vec newer, hp_vec older, hp_vec fraction)
{
    return hp_select(hp_equal(fraction, hp_all(0)), newer, hp_fma(fraction, older - newer, newer));
}

/* The general case: lags that differ between lanes, or that reach back before time 0. */
HP_CALLED void hp_recall_any(int n, const hp_ring *ring, const hp_block *block, int delay, int64_t step, hp_vec past[])
{
    const hp_lag *lag = &ring->lags[hp_delay_lag(delay)];
    const int column = hp_delay_column(delay);
    for (int u = 0; u < n; u++) {
        past[u] = hp_gather(n, ring, lag, column, u, 0);
        if (!lag->on_grid) past[u] = hp_between(past[u], hp_gather(n, ring, lag, column, u, 1), lag->fraction[u]);
        const hp_vec then = (double)step - lag->steps[u];
        const hp_mask before = hp_less(then, hp_all(0));
        if (hp_any(before)) past[u] = hp_select(before, hp_history(block, delay, u, then), past[u]);
    }
}

/* Stores the present state, and fills in every delayed value. */
HP_INLINE void hp_recall(const int n, hp_ring *ring, const hp_block *block, int64_t step, hp_inputs in[])
{
    hp_ring_turn(ring);
    hp_vec *slots = ring->slots;
    HP_UNROLL for (int column = 0; column < HP_DELAYED; column++)
        EACH slots[(ring->head * HP_DELAYED + column) * n + u] = STATE(hp_delayed_variable(column));
    HP_UNROLL for (int delay = 0; delay < HP_DELAYS; delay++) {
        const hp_lag *lag = &ring->lags[hp_delay_lag(delay)];
        const int column = hp_delay_column(delay);
        if (HP_RARELY(!lag->uniform || (double)step < lag->steps[0][0])) {
            hp_vec past[HP_BLOCK];
            hp_recall_any(n, ring, block, delay, step, past);
            EACH PAST(delay) = past[u];
            continue;
        }
        EACH PAST(delay) = slots[(hp_slot_back(ring, lag->whole[0]) * HP_DELAYED + column) * n + u];
        if (lag->on_grid) continue;
        const hp_vec *older = &slots[(hp_slot_back(ring, lag->whole[0] + 1) * HP_DELAYED + column) * n];
        EACH PAST(delay) = hp_fma(lag->fraction[0], older[u] - PAST(delay), PAST(delay));
    }
}

#endif
