/* The plain observer under error control: it reads the samples from the steps' polynomials.
 * An observer has a start and an end for each point, says which lanes it wants to see, and sees their steps. */
#ifndef HP_DENSE_SAMPLES_H
#define HP_DENSE_SAMPLES_H

typedef struct {
    hp_each_lane due; /* the time of the next sample */
    int64_t written[HP_LANES];
} hp_observer;

HP_INLINE int hp_observer_open(hp_observer *observer, const hpgen_run *run) { return 1; }
HP_INLINE void hp_observer_close(hp_observer *observer) {}

HP_INLINE double *hp_row_of(const hp_solver *solver, int lane, int i)
{
    return solver->run->out + i * solver->run->variable_stride + solver->point[lane] * solver->run->time_count;
}

HP_INLINE void hp_await(hp_observer *observer, const hpgen_run *run, int u, int k, int64_t sample)
{
    observer->written[LANE] = sample, observer->due[u][k] = sample < run->time_count ? run->times[sample] : INFINITY;
}

/* Samples at the lane's present time are its state, and not a value of a polynomial. */
HP_CALLED void hp_sample_state(hp_observer *observer, const hp_solver *solver, int u, int k)
{
    for (int64_t sample = observer->written[LANE]; observer->due[u][k] <= solver->t[u][k]; hp_await(observer, solver->run, u, k, ++sample))
        FOR(i, HPGEN_VARIABLES) hp_row_of(solver, LANE, i)[sample] = hp_shown(solver, u, i, k, solver->y[u][i])[k];
}

HP_INLINE void hp_observe_start(hp_observer *observer, const hp_solver *solver, int u, int k)
{
    hp_await(observer, solver->run, u, k, 0);
    hp_sample_state(observer, solver, u, k);
}

HP_INLINE hp_mask hp_wanted(const hp_observer *observer, const hp_solver *solver, int u, hp_vec reached) { return hp_less(observer->due[u], reached); }

#define HP_SPREAD(j) c[j]

/* Within one lane, the vectors run across times. */
HP_CALLED void hp_observe(hp_observer *observer, const hp_solver *solver, const hp_each_lane reached)
{
    const hpgen_run *run = solver->run;
    FOR_LANES(solver->accepted[u] & hp_wanted(observer, solver, u, reached[u])) {
        const int64_t first = observer->written[LANE], count = run->time_count;
        const double t = solver->t[u][k], t_low = solver->t_low[u][k], per_length = 1 / solver->h[u][k], until = reached[u][k];
        int64_t last = first + 1;
        while (last + 8 < count && run->times[last + 8] < until) last += 8;
        while (last < count && run->times[last] < until) last++;
        FOR(i, HPGEN_VARIABLES) {
            double *row = hp_row_of(solver, LANE, i);
            hp_vec c[HP_DENSE];
            HP_UNROLL FOR(j, HP_DENSE) c[j] = hp_all(solver->dense[j][u][i][k]);
            for (int64_t sample = first; sample < last; sample += HP_WIDTH) {
                /* What lands beyond `last` is written again by a later step. */
                const int whole = sample + HP_WIDTH <= count;
                hp_vec s = {0};
                if (whole) memcpy(&s, run->times + sample, sizeof s);
                else FOR(j, count - sample) s[j] = run->times[sample + j];
                s = (s - t - t_low) * per_length;
                const hp_vec values = hp_shown(solver, u, i, k, HP_POLYNOMIAL(HP_SPREAD, s, (1 - s)));
                if (whole) memcpy(row + sample, &values, sizeof values);
                else FOR(j, count - sample) row[sample + j] = values[j];
            }
        }
        hp_await(observer, run, u, k, last);
    }
}

/* Beyond the end of a lost orbit there is NaN, and infinity for a variable that overflowed. */
HP_CALLED void hp_observe_end(hp_observer *observer, const hp_solver *solver, int u, int k)
{
    const hpgen_status *status = &solver->run->status[solver->point[LANE]];
    hp_sample_state(observer, solver, u, k);
    for (int i = 0; status->kind != HPGEN_STIFF && i < HPGEN_VARIABLES; i++) {
        const double rest = status->kind == HPGEN_OVERFLOW && status->variable == i ? copysign(INFINITY, solver->y[u][i][k]) : NAN;
        for (int64_t sample = observer->written[LANE]; sample < solver->run->time_count; sample++) hp_row_of(solver, LANE, i)[sample] = rest;
    }
}

#endif
