/* Notices points that go negative, vanish or stop being finite, and applies the boundary that the user chose. */
#ifndef HP_WATCH_H
#define HP_WATCH_H

#include "lanes.h"

/* A density below this has fewer than seven digits left, and is said to have vanished. */
#define HP_VANISHED 0x1p-1050
/* The rows of a point's notes: its last state, when each density vanished and to what value, and the state from
 * which a map last took a density straight to 0. */
enum { HP_NOTE_LAST, HP_NOTE_TIME, HP_NOTE_VALUE, HP_NOTE_BEFORE, HP_NOTE_ROWS };

typedef struct {
    hp_vec floor[HP_BLOCK][HPGEN_VARIABLES]; /* HP_VANISHED if that is to be noted, else 0 until it has gone negative */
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
        EACH_VARIABLE if (hp_nonnegative[i]) fine &= hp_at_most(watch->floor[u][i], x[u][i]);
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

/* Has the test of every step look out for the vanishing of each density that is now present. */
HP_INLINE void hp_raise_floors(const int n, hp_watch *watch, hp_inputs in[])
{
    EACH EACH_VARIABLE if (hp_nonnegative[i]) {
        const hp_mask present = hp_equal(watch->floor[u][i], hp_all(0)) & hp_at_most(hp_all(HP_VANISHED), STATE(i));
        watch->floor[u][i] = hp_select(present, hp_all(HP_VANISHED), watch->floor[u][i]);
    }
}

/* `notes` are those of the block's first point. A density that came back from exactly 0 is noted afresh. */
HP_CALLED void hp_note_vanishing(hp_watch *watch, double *notes, int u, const hp_state before, const hp_state x, double time)
{
    for (int i = 0; i < HPGEN_VARIABLES; i++) {
        const hp_mask vanished = hp_less(x[i], watch->floor[u][i]) & hp_at_most(hp_all(0), x[i]) & watch->alive[u];
        if (!hp_any(vanished)) continue;
        watch->floor[u][i] = hp_select(vanished, hp_all(0), watch->floor[u][i]);
        for (int lane = 0; lane < HP_WIDTH; lane++) {
            if (!(hp_lanes_of(vanished) >> lane & 1)) continue;
            double(*note)[HPGEN_VARIABLES] = (void *)(notes + (u * HP_WIDTH + lane) * HP_NOTE_ROWS * HPGEN_VARIABLES);
            if (note[HP_NOTE_VALUE][i] > 0) continue;
            note[HP_NOTE_TIME][i] = time, note[HP_NOTE_VALUE][i] = x[i][lane];
            for (int j = 0; HPGEN_DISCRETE && x[i][lane] == 0 && j < HPGEN_VARIABLES; j++) note[HP_NOTE_BEFORE][j] = before[j][lane];
        }
    }
}

HP_INLINE int hp_any_absorbed(const hp_watch *watch, int u)
{
    hp_mask absorbed = {0};
    EACH_VARIABLE absorbed |= watch->absorbed[u][i];
    return hp_any(absorbed);
}

/* Frees each absorbed density that the model without its noise raises from 0. */
HP_INLINE void hp_free_inflows(hp_watch *watch, int u, const hp_vec inflow[])
{
    EACH_VARIABLE watch->absorbed[u][i] &= ~hp_less(hp_all(0), inflow[i]);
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
        hp_mark(watch, u, hp_lanes_of(negative & hp_less(x[i], watch->floor[u][i])), kind, i, time);
        watch->floor[u][i] = hp_select(negative, hp_all(-DBL_MAX), watch->floor[u][i]);
        if (boundary == HPGEN_ABSORB) watch->absorbed[u][i] |= negative;
        if (boundary) x[i] = hp_select(negative, boundary == HPGEN_ABSORB ? hp_all(0) : -x[i], x[i]);
    }
}

#endif
