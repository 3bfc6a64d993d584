/* What tells one regime of a flow from another, over each point's observed span. It needs one exponent.
 * settings[0] is the number of maxima to keep.
 *
 * out[point][variable] gets the HP_FACTS below, and then the last maxima, oldest first and padded with NaN. */
#ifndef HP_DENSE_SUMMARY_H
#define HP_DENSE_SUMMARY_H

#define HP_LONGEST 64 /* period that is looked for, in maxima */
#define HP_CONFIRMED 8

/* Each pair is for the first and the second half of the span. A depth is a logarithm at the half's end, and
 * the deepest is the least one far below the peak. */
enum { HP_LOW, HP_HIGH = 2, HP_DEPTH = 4, HP_DEEPEST = 6, HP_PEAK = 8, HP_FINAL, HP_MAXIMA, HP_PERIOD, HP_MISFIT, HP_ATTEMPTS, HP_FACTS };

typedef struct {
    hp_vec low[HP_BLOCK][HPGEN_VARIABLES][2], high[HP_BLOCK][HPGEN_VARIABLES][2], deepest[HP_BLOCK][HPGEN_VARIABLES][2];
    hp_variables_of extreme, halfway; /* since the last turn; the depth */
    hp_flags rising;
    hp_each_lane middle;
    int64_t found[HP_LANES][HPGEN_VARIABLES], keep, length;
    double *rings;
} hp_observer;

HP_INLINE int hp_observer_open(hp_observer *observer, const hpgen_run *run)
{
    observer->keep = run->settings[0], observer->length = observer->keep > 2 * HP_LONGEST ? observer->keep : 2 * HP_LONGEST;
    return !!(observer->rings = hp_allocate((double)HP_LANES * HPGEN_VARIABLES * observer->length * sizeof(double)));
}

HP_INLINE void hp_observer_close(hp_observer *observer) { hp_release(observer->rings); }

HP_INLINE double *hp_maximum(const hp_observer *observer, int lane, int i, int64_t number)
{
    return &observer->rings[(lane * HPGEN_VARIABLES + i) * observer->length + number % observer->length];
}

HP_CALLED void hp_observe_start(hp_observer *observer, const hp_solver *solver, int u, int k)
{
    observer->middle[u][k] = hp_batch_end(solver, u, k, HP_BATCHES / 2 - 1);
    FOR(i, HPGEN_VARIABLES) {
        FOR(half, 2) observer->low[u][i][half][k] = observer->deepest[u][i][half][k] = INFINITY, observer->high[u][i][half][k] = -INFINITY;
        observer->extreme[u][i][k] = INFINITY, observer->rising[u][i] &= ~hp_only(k), observer->found[LANE][i] = 0;
    }
}

HP_INLINE hp_mask hp_wanted(const hp_observer *observer, const hp_solver *solver, int u, hp_vec reached) { return hp_at_most(solver->begin[u], solver->t[u]); }

/* A turn counts once the orbit has gone back by more than the solver's own error. */
HP_CALLED void hp_pass(hp_observer *observer, const hp_solver *solver, int u, int i, hp_mask lanes, hp_vec stepped)
{
    const hp_vec value = hp_density(solver, u, i, stepped), extreme = observer->extreme[u][i];
    const hp_mask late = hp_at_most(observer->middle[u], solver->t[u]), rising = observer->rising[u][i];
    HP_UNROLL FOR(half, 2) {
        const hp_mask own = lanes & (half ? late : ~late);
        observer->low[u][i][half] = hp_select(own & hp_less(value, observer->low[u][i][half]), value, observer->low[u][i][half]);
        observer->high[u][i][half] = hp_select(own & hp_less(observer->high[u][i][half], value), value, observer->high[u][i][half]);
        hp_vec *deepest = &observer->deepest[u][i][half];
        *deepest = hp_select(own & solver->logged[u][i] & hp_less(stepped, *deepest), stepped, *deepest);
    }
    const hp_vec back = hp_select(rising, extreme - value, value - extreme);
    const hp_mask turned = lanes & hp_less(100 * (solver->rtol * hp_abs(value) + solver->floor[u][i]), back);
    observer->extreme[u][i] = hp_select(turned | (lanes & hp_below(back, 0)), value, extreme);
    observer->rising[u][i] ^= turned;
    for (int k = 0; hp_any(turned & rising) && k < HP_WIDTH; k++)
        if (hp_has(turned & rising, k)) *hp_maximum(observer, LANE, i, observer->found[LANE][i]++) = extreme[k];
}

HP_INLINE hp_vec hp_depth(const hp_solver *solver, int u, int i, hp_vec stepped) { return hp_select(solver->logged[u][i], stepped, hp_log_call(hp_abs(stepped))); }

/* Each half of a step is searched for a turning point, by regula falsi on the polynomial's slope (Anderson and Bjorck 1973). */
HP_CALLED void hp_observe(hp_observer *observer, const hp_solver *solver, const hp_each_lane reached)
{
    FOR(u, HP_BLOCK) {
        const hp_mask lanes = solver->accepted[u] & hp_wanted(observer, solver, u, reached[u]);
        const hp_mask halfway = lanes & hp_equal(reached[u], observer->middle[u]);
        for (int i = 0; hp_any(lanes) && i < HPGEN_VARIABLES; i++) {
            hp_vec from = {0}, before = solver->dense[1][u][i] + solver->dense[2][u][i];
            FOR(half, 2) {
                const hp_vec to = solver->share[u] * (0.5 + 0.5 * half), after = hp_slope_at(solver, u, i, to);
                const hp_mask turning = lanes & ((hp_above(before, 0) & hp_below(after, 0)) | (hp_below(before, 0) & hp_above(after, 0)));
                hp_vec ends[2] = {from, to}, slopes[2] = {before, after}, s = to;
                for (int round = 0; hp_any(turning) && round < 5; round++) {
                    s = hp_if_nan(ends[1] - slopes[1] * (ends[1] - ends[0]) / (slopes[1] - slopes[0]), s);
                    const hp_vec slope = hp_slope_at(solver, u, i, s);
                    const hp_mask passed = ~hp_equal(hp_sign(slope), hp_sign(slopes[1]));
                    const hp_vec shrink = 1 - slope / slopes[1];
                    ends[0] = hp_select(passed, ends[1], ends[0]), ends[1] = s;
                    slopes[0] = hp_select(passed, slopes[1], slopes[0] * hp_select(hp_above(shrink, 0), shrink, hp_all(0.5))), slopes[1] = slope;
                }
                if (hp_any(turning)) hp_pass(observer, solver, u, i, turning, hp_value_at(solver, u, i, s));
                from = to, before = after;
            }
            hp_pass(observer, solver, u, i, lanes, solver->next[u][i]);
            if (HP_RARELY(hp_any(halfway))) observer->halfway[u][i] = hp_select(halfway, hp_depth(solver, u, i, solver->next[u][i]), observer->halfway[u][i]);
        }
    }
}

/* The period of one variable's maxima, or 0. `*misfit` gets how far the short periods are from fitting. */
HP_CALLED int hp_period(const hp_observer *observer, int lane, int i, double range, double *misfit)
{
    const int64_t found = observer->found[lane][i];
    *misfit = INFINITY;
    for (int p = 1; p <= HP_LONGEST && 2 * p < found; p++) {
        double gap = 0;
        for (int64_t last = found - 1; last >= found - (p > HP_CONFIRMED ? p : HP_CONFIRMED) && last - p >= 0; last--)
            gap = fmax(gap, fabs(*hp_maximum(observer, lane, i, last) - *hp_maximum(observer, lane, i, last - p)));
        if (gap <= 1e-4 * range) return p;
        if (p <= 4) *misfit = fmin(*misfit, gap / range);
    }
    return 0;
}

HP_CALLED void hp_observe_end(hp_observer *observer, const hp_solver *solver, int u, int k)
{
    FOR(i, HPGEN_VARIABLES) {
        double *out = solver->run->out + (solver->point[LANE] * HPGEN_VARIABLES + i) * (HP_FACTS + observer->keep);
        const int64_t found = observer->found[LANE][i], first = found > observer->keep ? found - observer->keep : 0;
        FOR(half, 2) out[HP_LOW + half] = observer->low[u][i][half][k], out[HP_HIGH + half] = observer->high[u][i][half][k];
        FOR(half, 2) out[HP_DEEPEST + half] = observer->deepest[u][i][half][k];
        out[HP_DEPTH] = observer->halfway[u][i][k], out[HP_DEPTH + 1] = hp_depth(solver, u, i, solver->y[u][i])[k];
        out[HP_PEAK] = solver->peak[u][i][k], out[HP_FINAL] = hp_shown(solver, u, i, k, solver->y[u][i])[k];
        out[HP_MAXIMA] = found, out[HP_ATTEMPTS] = solver->attempts[u][k];
        out[HP_PERIOD] = hp_period(observer, LANE, i, out[HP_HIGH + 1] - out[HP_LOW + 1], &out[HP_MISFIT]);
        for (int64_t j = 0; j < observer->keep; j++) out[HP_FACTS + j] = first + j < found ? *hp_maximum(observer, LANE, i, first + j) : NAN;
    }
}

#endif
