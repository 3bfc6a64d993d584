/* Notices points that go negative or stop being finite, and applies the boundary that the user chose. */
#ifndef HP_WATCH_H
#define HP_WATCH_H

#include "lanes.h"

typedef struct {
    hp_vec floor[HP_BLOCK]; /* 0, until a lane has been marked as negative */
    hp_mask alive[HP_BLOCK];
    hp_mask absorbed[HP_BLOCK][HPGEN_VARIABLES];
    hpgen_status *status;
    int boundary;
} hp_watch;

HP_CALLED void hp_watch_start(hp_watch *watch, hpgen_status *status, int count, int boundary)
{
    memset(watch, 0, sizeof *watch);
    watch->status = status;
    watch->boundary = boundary;
    for (int u = 0; u < HP_BLOCK; u++) {
        hp_vec lane = {0};
        for (int k = 0; k < HP_WIDTH; k++) lane[k] = u * HP_WIDTH + k;
        watch->alive[u] = hp_less(lane, hp_all(count));
    }
    for (int lane = 0; lane < count; lane++) status[lane] = (hpgen_status){NAN, NAN, HPGEN_OK, -1};
}

/* The test of every step: it may raise a false alarm, and misses nothing. */
HP_INLINE int hp_troubled(const int n, const hp_watch *watch, hp_state x[])
{
    hp_mask trouble = {0};
    EACH {
        hp_vec size = hp_nonnegative[0] ? x[u][0] : hp_abs(x[u][0]);
        EACH_VARIABLE if (i) size += hp_nonnegative[i] ? x[u][i] : hp_abs(x[u][i]);
        hp_mask fine = hp_at_most(size, hp_all(DBL_MAX));
        EACH_VARIABLE if (hp_nonnegative[i]) fine &= hp_at_most(watch->floor[u], x[u][i]);
        trouble |= ~fine & watch->alive[u];
    }
    return hp_any(trouble);
}

HP_CALLED void hp_mark(hp_watch *watch, int u, unsigned lanes, int kind, int variable, double time)
{
    for (int lane = 0; lane < HP_WIDTH; lane++) {
        if (!(lanes >> lane & 1)) continue;
        hpgen_status *status = &watch->status[u * HP_WIDTH + lane];
        const int lost = kind == HPGEN_OVERFLOW || kind == HPGEN_UNDEFINED;
        const int only_bounded = status->kind == HPGEN_ABSORBED || status->kind == HPGEN_REFLECTED;
        if (lost) status->nonfinite_time = time;
        if (status->kind == HPGEN_OK || (lost && only_bounded))
            status->kind = kind, status->variable = variable, status->time = time;
    }
}

/* Marks what happened to the vector u of a block at this time. */
HP_CALLED void hp_settle(hp_watch *watch, int u, hp_state x, double time)
{
    const int boundary = watch->boundary;
    if (boundary == HPGEN_ABSORB) EACH_VARIABLE x[i] = hp_select(watch->absorbed[u][i], hp_all(0), x[i]);
    /* Infinity comes first: it is the cause, where one variable overflows and another turns NaN. */
    for (int kind = HPGEN_OVERFLOW; kind <= HPGEN_UNDEFINED; kind++)
        for (int i = 0; i < HPGEN_VARIABLES; i++) {
            const hp_mask lost = kind == HPGEN_OVERFLOW ? hp_equal(hp_abs(x[i]), hp_all(INFINITY)) : hp_is_nan(x[i]);
            if (!hp_any(lost & watch->alive[u])) continue;
            hp_mark(watch, u, hp_lanes_of(lost & watch->alive[u]), kind, i, time);
            watch->alive[u] &= ~lost;
        }
    for (int i = 0; i < HPGEN_VARIABLES; i++) {
        const hp_mask negative = hp_less(x[i], hp_all(0)) & watch->alive[u];
        if (!hp_nonnegative[i] || !hp_any(negative)) continue;
        const int kind = boundary == HPGEN_ABSORB ? HPGEN_ABSORBED : boundary ? HPGEN_REFLECTED : HPGEN_NEGATIVE;
        hp_mark(watch, u, hp_lanes_of(negative & hp_less(x[i], watch->floor[u])), kind, i, time);
        watch->floor[u] = hp_select(negative, hp_all(-DBL_MAX), watch->floor[u]);
        if (boundary == HPGEN_ABSORB) watch->absorbed[u][i] |= negative;
        if (boundary) x[i] = hp_select(negative, boundary == HPGEN_ABSORB ? hp_all(0) : -x[i], x[i]);
    }
}

#endif
