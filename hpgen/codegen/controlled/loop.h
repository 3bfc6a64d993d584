/* The loop of every kernel with error control. Each turn tries one step on every lane. */
#ifndef HP_LOOP_H
#define HP_LOOP_H

#define HP_DEFAULT_RTOL 1e-10
#define HP_DEFAULT_WORK 6e7 /* over the cost of a step */
#define HP_AUDIT 16384      /* attempts between two looks at a lane's headway */

typedef struct {
    hp_field field;
    hp_stepper stepper;
    hp_observer observer;
#if HP_TANGENTS || HP_TRACE
    hp_growth growth;
#endif
    hp_each_lane audit, events;
    struct { double t, since, attempts, reported; } audited[HP_LANES];
    hp_lanes rejected, repeating;
    int64_t taken_up;
    double limit;
    int result, idle;
} hp_work;

/* A step ends wherever a pulse may stand, or a kink, or the observer wants a value. */
HP_CALLED void hp_next_stop(hp_work *work, int u, int k)
{
    hp_solver *solver = &work->field.solver;
    const double t = solver->t[u][k], beyond = t + 8 * DBL_EPSILON * fabs(t);
    double stop = solver->end[u][k];
#if HP_MODEL_DELAYS
    const int recalls = t < solver->run->start + work->field.past.memory[LANE].longest;
#endif
    FOR(j, HP_LANDMARKS) {
        const double origin = solver->landmarks[u][2 * j][k], spacing = fabs(solver->landmarks[u][2 * j + 1][k]);
#if HP_MODEL_DELAYS
        if (j >= HP_OWN_LANDMARKS && !recalls) break;
#endif
        double next = spacing ? origin + (floor((beyond - origin) / spacing) + 1) * spacing : origin;
        if (next <= beyond) next += spacing;
        if (next > beyond && next < stop) stop = next;
    }
#if HP_MODEL_DELAYS
    stop = fmin(stop, hp_next_kink(&work->field.past, u, k, t));
    if (recalls) stop = hp_kink_of_history(&work->field.past, solver, u, k, t, stop);
#endif
#if HP_TANGENTS || HP_TRACE
    stop = fmin(stop, work->growth.check[u][k]);
#endif
    solver->stop[u][k] = stop;
}

HP_CALLED void hp_count_progress(hp_work *work, int u, int k, double share)
{
    const hpgen_run *run = work->field.solver.run;
    const double done = floor(share * run->steps);
    if (run->done) *run->done += (int64_t)(done - work->audited[LANE].reported);
    work->audited[LANE].reported = done;
}

/* `kind` is HPGEN_OK at the end of the run, and otherwise says why the orbit goes no further. */
HP_CALLED void hp_finish(hp_work *work, int u, int k, int kind, int variable)
{
    hp_solver *solver = &work->field.solver;
    if (kind) hp_report(solver, u, k, kind, variable), solver->run->status[solver->point[LANE]].nonfinite_time = solver->t[u][k];
    hp_observe_end(&work->observer, solver, u, k);
#if HP_TANGENTS || HP_TRACE
    hp_growth_end(&work->growth, solver, u, k);
#endif
    hp_count_progress(work, u, k, 1);
    solver->alive[u] &= ~hp_only(k), solver->accepted[u] &= ~hp_only(k), solver->smooth[u] &= ~hp_only(k), work->idle = 1;
#if HP_MODEL_SWITCHES
    hp_note_sliding(&work->field);
#endif
}

HP_CALLED void hp_load_point(hp_work *work, int u, int k)
{
    hp_solver *solver = &work->field.solver;
    const hpgen_run *run = solver->run;
    const int64_t point = solver->point[LANE] = work->taken_up++;
    const hp_mask others = ~hp_only(k);
    run->status[point] = (hpgen_status){NAN, NAN, HPGEN_OK, -1};
    solver->t[u][k] = run->start, solver->t_low[u][k] = solver->attempts[u][k] = work->events[u][k] = 0;
    solver->begin[u][k] = run->spans ? run->spans[2 * point] : run->start + run->transient * run->dt;
    solver->end[u][k] = run->spans ? run->spans[2 * point + 1] : run->start + run->steps * run->dt;
    solver->h[u][k] = solver->wish[u][k] = solver->pace[u][k] = 1e-3 * (solver->end[u][k] - run->start);
    work->audit[u][k] = fmin(HP_AUDIT, work->limit), work->rejected[u] &= others, work->repeating[u] &= others;
    work->audited[LANE].t = work->audited[LANE].since = run->start, work->audited[LANE].attempts = work->audited[LANE].reported = 0;
    FOR(j, HPGEN_PARAMETERS) solver->parameters[u][j][k] = run->parameters[point * HPGEN_PARAMETERS + j];
    FOR(i, HPGEN_VARIABLES) {
        double y = run->initial[point * HPGEN_VARIABLES + i];
        solver->logged[u][i] &= others, solver->negative[u][i] &= others, solver->held[u][i] &= others, solver->faded[u][i] &= others;
        solver->crowded[u][i] &= others;
        if (hp_nonnegative[i] && y < 0) {
            hp_report(solver, u, k, run->boundary == HPGEN_ABSORB ? HPGEN_ABSORBED : run->boundary ? HPGEN_REFLECTED : HPGEN_NEGATIVE, i);
            if (run->boundary) y = run->boundary == HPGEN_ABSORB ? 0 : -y;
            else solver->negative[u][i] |= ~others;
        }
        solver->y[u][i][k] = y, solver->peak[u][i][k] = fabs(y), solver->floor[u][i][k] = 0;
    }
    solver->alive[u] |= ~others;
}

HP_CALLED void hp_prepare(hp_work *work, int u)
{
    hp_field *field = &work->field;
    const hp_vec *parameters = field->solver.parameters[u];
    model_rates_prepare(parameters, field->solver.fixed[u]);
    model_rounding_prepare(parameters, field->rounding_fixed[u]);
    model_landmarks(parameters, NULL, field->solver.landmarks[u]);
#if HP_CAPPED
    model_ceilings(parameters, NULL, field->solver.ceiling[u]);
#endif
#if HP_MODEL_SWITCHES
    model_gaps_prepare(parameters, field->gaps_fixed[u]);
    model_approach_prepare(parameters, field->approach_fixed[u]);
#endif
}

/* Gives each idle lane the next point. */
HP_CALLED void hp_take_up(hp_work *work)
{
    hp_field *field = &work->field;
    hp_solver *solver = &field->solver;
    hp_lanes fresh = {0};
    work->idle = 0;
    FOR_LANES(~solver->alive[u]) if (work->taken_up < solver->run->points) hp_load_point(work, u, k), fresh[u] |= hp_only(k);
    FOR(u, HP_BLOCK) if (hp_any(fresh[u])) hp_prepare(work, u);
    FOR_LANES(fresh[u]) {
#if HP_MODEL_DELAYS
        if ((work->result = hp_past_start(&field->past, solver, u, k))) return;
#endif
#if HP_TANGENTS || HP_TRACE
        if ((work->result = hp_growth_start(&work->growth, field, u, k))) return;
#endif
        hp_stepper_start(&work->stepper, solver, u, k);
        hp_observe_start(&work->observer, solver, u, k);
        hp_next_stop(work, u, k);
        if (!(solver->t[u][k] < solver->end[u][k])) hp_finish(work, u, k, HPGEN_OK, -1);
    }
    hp_take_care(solver, fresh);
#if HP_MODEL_DELAYS
    hp_sketch(&field->past, solver, fresh, 1);
#endif
#if HP_MODEL_SWITCHES
    hp_visit(field, solver->t, solver->y);
    hp_take_sides(field, fresh);
    FOR(u, HP_BLOCK) FOR(s, HP_MODEL_SWITCHES) field->sides[u][s] = solver->in[u][HP_SIDE + s];
#endif
}

/* Infinity comes first: it is the cause, where one variable overflows and another turns NaN. */
HP_CALLED void hp_lose(hp_work *work, int u, int k)
{
    const hp_solver *solver = &work->field.solver;
    int culprit = 0;
    double worst = -1;
    FOR(i, HPGEN_VARIABLES) {
        const double size = fmax(fabs(solver->y[u][i][k]), fabs(solver->slope[u][i][k]));
        const double badness = size >= HP_HUGE / HPGEN_VARIABLES / 2 ? 2 + (fabs(solver->y[u][i][k]) > 1e100) : isnan(solver->slope[u][i][k]);
        if (badness > worst) worst = badness, culprit = i;
    }
    hp_finish(work, u, k, worst >= 2 ? HPGEN_OVERFLOW : HPGEN_UNDEFINED, culprit);
}

/* An orbit ends where its steps no longer move the time, or as soon as its headway shows that it would pass the limit. */
HP_CALLED void hp_audit(hp_work *work, int u, int k)
{
    const hp_solver *solver = &work->field.solver;
    const double t = solver->t[u][k], start = solver->run->start, attempts = solver->attempts[u][k];
    const double recent = attempts - work->audited[LANE].attempts, headway = t - work->audited[LANE].since;
    const int stalled = t - work->audited[LANE].t <= 1e-14 * fabs(t) && attempts >= HP_AUDIT, judged = recent >= work->limit / 200;
    const int spent = attempts >= work->limit || (judged && recent * (solver->end[u][k] - t) > (work->limit - attempts) * headway);
    if (stalled || spent) {
        const int chattering = HP_MODEL_SWITCHES != 0 && work->events[u][k] > recent / 10;
        hp_finish(work, u, k, chattering ? HPGEN_CHATTERED : stalled ? HPGEN_FAILED : HPGEN_EXHAUSTED, -1);
        return;
    }
    if (judged) work->audited[LANE].since = t, work->audited[LANE].attempts = attempts, work->events[u][k] = 0;
    work->audited[LANE].t = t, work->audit[u][k] = fmin(attempts + HP_AUDIT, work->limit);
    hp_count_progress(work, u, k, (t - start) / (solver->end[u][k] - start));
}

/* From the slopes at the start, which also show an orbit that is lost. */
HP_INLINE void hp_choose_steps(hp_work *work)
{
    hp_solver *solver = &work->field.solver;
    hp_lanes lost;
    BLOCK {
        hp_vec size = {0};
        EACH_VARIABLE size += hp_abs(solver->y[u][i]) + hp_abs(solver->slope[u][i]);
        lost[u] = solver->alive[u] & ~hp_below(size, HP_HUGE);
    }
    if (HP_RARELY(ANY(lost[u]))) FOR_LANES(lost[u]) hp_lose(work, u, k);
    if (HP_RARELY(solver->any_logged || ANY(hp_zero(solver->attempts[u]) & solver->alive[u])))
        FOR(u, HP_BLOCK) FOR(i, HPGEN_VARIABLES) {
            /* The first step changes no variable by much, and no step of a logarithm leaps over its return. */
            const hp_vec y = solver->y[u][i], speed = hp_abs(solver->slope[u][i]);
            const hp_mask first = hp_zero(solver->attempts[u]), logged = solver->logged[u][i];
            const hp_vec room = hp_select(logged, 2 + hp_abs(solver->surface[u][i] - y) / 2, hp_not_below(1e-9 * speed * solver->pace[u], 0.05 * hp_abs(y)));
            solver->wish[u] = hp_select(logged | (first & ~hp_zero(y)), hp_not_above(room / speed, solver->wish[u]), solver->wish[u]);
            if (i == HPGEN_VARIABLES - 1) solver->pace[u] = hp_select(first, solver->wish[u], solver->pace[u]);
        }
    BLOCK {
        const hp_vec left = solver->stop[u] - solver->t[u] - solver->t_low[u], wish = solver->wish[u];
        hp_vec h = hp_select(hp_at_most(left, 1.05 * wish), left, wish);
#if HP_MODEL_DELAYS
        const hp_vec lag = work->field.past.shortest[u];
        h = hp_select(hp_less(lag + 32 * DBL_EPSILON * hp_abs(solver->t[u]), h) & hp_less(h, HP_WORTH_REPEATING * lag), lag, h);
#endif
        solver->h[u] = hp_where(solver->alive[u], h), solver->share[u] = hp_all(1);
    }
}

#if HP_PACED
/* An error estimate cannot see what lies between its stages. So a step may turn a wave by only part of a radian,
 * and may approach the 0 of another paced part only by stages. A longer one counts as having made too large an error. */
HP_CALLED void hp_keep_pace(hp_field *field, hp_vec before[][HP_PACED], hp_each_lane error)
{
    hp_solver *solver = &field->solver;
    hp_each_lane t;
    FOR(u, HP_BLOCK) t[u] = solver->t[u] + solver->h[u];
    hp_visit(field, t, solver->next);
    FOR(u, HP_BLOCK) {
        hp_vec after[HP_PACED];
        model_paced(solver->parameters[u], &solver->in[u], after);
        FOR(j, HP_PACED) {
            const hp_vec allowed = hp_phases[j] ? hp_all(1) : 1 + 0.75 * hp_larger(before[u][j], after[j]);
            const hp_vec share = hp_finite_part((after[j] - before[u][j]) / allowed), square = share * share;
            error[u] = hp_not_below(square * square * square * square, error[u]);
        }
    }
}
#endif

HP_INLINE void hp_judge(hp_work *work, const hp_each_lane error)
{
    hp_solver *solver = &work->field.solver;
    BLOCK {
        const hp_mask tried = solver->alive[u] & ~work->repeating[u], accepted = tried & hp_at_most(error[u], hp_all(1));
        const hp_vec h = solver->h[u], factor = hp_step_factor(error[u], HP_ORDER);
        hp_vec wish = h * hp_select(work->rejected[u], hp_not_above(hp_all(1), factor), factor);
        /* A step that something else cut short says little about the next. */
        wish = hp_select(accepted & hp_less(h, solver->wish[u]) & hp_above(factor, 1.3), hp_not_below(1.05 * solver->wish[u], wish), wish);
        solver->wish[u] = hp_select(tried, hp_not_above(solver->end[u] - solver->run->start, wish), solver->wish[u]);
        solver->accepted[u] = solver->smooth[u] = accepted, solver->taken[u] = h;
        work->rejected[u] = (tried & ~accepted) | (work->repeating[u] & work->rejected[u]);
        solver->attempts[u] += 1;
    }
}

HP_INLINE hp_vec hp_reached(const hp_solver *solver, int u)
{
    const hp_vec length = hp_fma(solver->share[u], solver->h[u], solver->t_low[u]);
    const hp_mask whole = hp_equal(solver->share[u] * solver->h[u], solver->stop[u] - solver->t[u] - solver->t_low[u]);
    return hp_select(whole, solver->stop[u], hp_not_above(solver->stop[u], solver->t[u] + length));
}

HP_INLINE void hp_advance(hp_solver *solver, const hp_each_lane reached)
{
    BLOCK {
        const hp_mask accepted = solver->accepted[u];
        const hp_vec lost = hp_fma(solver->share[u], solver->h[u], solver->t_low[u]) - (reached[u] - solver->t[u]);
        solver->t_low[u] = hp_select(accepted, hp_where(hp_less(reached[u], solver->stop[u]), lost), solver->t_low[u]);
        solver->t[u] = hp_select(accepted, reached[u], solver->t[u]), solver->h[u] = solver->wish[u];
        EACH_STEPPED solver->y[u][i] = hp_select(accepted, solver->next[u][i], solver->y[u][i]);
        EACH_VARIABLE solver->peak[u][i] = hp_not_below(hp_where(~solver->logged[u][i], hp_abs(solver->y[u][i])), solver->peak[u][i]);
    }
}

#if HP_MODEL_SWITCHES
HP_CALLED void hp_switch(hp_work *work, const hp_lanes cut)
{
    hp_field *field = &work->field;
    hp_lanes entangled;
    if (ANY(cut[u])) {
        hp_cross(field, cut, entangled);
        FOR_LANES(cut[u] & entangled[u]) hp_finish(work, u, k, HPGEN_CHATTERED, -1);
#if HP_MODEL_DELAYS
        FOR_LANES(cut[u] & field->solver.alive[u]) hp_echo(&field->past, u, k, field->solver.t[u][k], HP_RETURNS), field->solver.stop[u][k] = field->solver.t[u][k];
#endif
    }
    if (field->any_sliding) hp_return_to_switches(field, field->solver.accepted);
}
#endif

/* Lanes that have reached a stop, or can go no further. */
HP_CALLED void hp_attend(hp_work *work, const hp_lanes lanes, const hp_each_lane error)
{
    hp_solver *solver = &work->field.solver;
    FOR_LANES(lanes[u]) {
        const double t = solver->t[u][k];
        const int cornered = solver->wish[u][k] < 1e-18 * fmax(fabs(t), solver->pace[u][k]) && !(error[u][k] <= DBL_MAX);
        if (t >= solver->end[u][k]) hp_finish(work, u, k, HPGEN_OK, -1);
        else if (hp_has(work->stepper.stiff[u], k)) hp_finish(work, u, k, HPGEN_STIFF, -1);
        else if (cornered) {
            /* No step has a value, however short: the next state would overflow, or lies where the model is undefined. */
            int culprit = 0;
            FOR(i, HPGEN_VARIABLES) if (fabs(solver->y[u][i][k]) > 1e100 || (isnan(solver->next[u][i][k]) && !isnan(solver->next[u][culprit][k]))) culprit = i;
            hp_finish(work, u, k, fabs(solver->y[u][culprit][k]) + fabs(solver->slope[u][culprit][k]) > 1e100 ? HPGEN_OVERFLOW : HPGEN_UNDEFINED, culprit);
        } else {
            if (t >= solver->stop[u][k]) hp_next_stop(work, u, k);
            if (solver->attempts[u][k] >= work->audit[u][k]) hp_audit(work, u, k);
        }
    }
}

HP_INLINE void hp_turn(hp_work *work)
{
    hp_field *field = &work->field;
    hp_solver *solver = &field->solver;
    hp_each_lane ones, error, reached;
    hp_lanes cut, lanes;
    BLOCK ones[u] = hp_all(1);
#if HP_MODEL_DELAYS
    BLOCK lanes[u] = solver->alive[u] & ~work->repeating[u];
    hp_sketch(&field->past, solver, lanes, 1);
#endif
    hp_slopes(field, solver->t, solver->y, ones, solver->slope);
    hp_weigh_rounding(field);
#if HP_PACED
    hp_vec paced[HP_BLOCK][HP_PACED];
    FOR(u, HP_BLOCK) model_paced(solver->parameters[u], &solver->in[u], paced[u]);
#endif
    hp_choose_steps(work);
    hp_attempt(&work->stepper, field, error);
#if HP_PACED
    hp_keep_pace(field, paced, error);
#endif
#if HP_MODEL_DELAYS
    hp_extend(&work->stepper, field);
    hp_compare_passes(&field->past, solver, error, work->repeating);
    hp_sketch(&field->past, solver, solver->alive, HP_DENSE);
#endif
    hp_judge(work, error);
    BLOCK cut[u] = hp_eventful(solver, u), reached[u] = hp_reached(solver, u);
    const int eventful = ANY(cut[u]), observed = ANY(solver->accepted[u] & hp_wanted(&work->observer, solver, u, reached[u]));
    if (!HP_MODEL_DELAYS && (eventful || observed)) hp_extend(&work->stepper, field);
    if (eventful) {
        hp_locate(field, cut);
        FOR(u, HP_BLOCK) reached[u] = hp_reached(solver, u), solver->smooth[u] &= ~cut[u], work->events[u] += hp_where(cut[u], hp_all(1));
    }
    if (observed) hp_observe(&work->observer, solver, reached);
    hp_advance(solver, reached);
#if HP_MODEL_DELAYS
    FOR_LANES(solver->accepted[u]) if (!hp_remember(&field->past, solver, u, k)) work->result = HPGEN_NO_MEMORY;
    if (work->result) return;
    if (HP_MODEL_SWITCHES || HP_TANGENTS) hp_sketch(&field->past, solver, solver->accepted, 1);
#endif
#if HP_MODEL_SWITCHES
    hp_switch(work, cut);
#endif
    if (HP_RARELY(ANY(hp_needs_care(solver, u)))) hp_take_care(solver, solver->accepted);
#if HP_TANGENTS || HP_TRACE
    hp_grow(&work->growth, field);
#endif
    BLOCK lanes[u] = solver->alive[u] & (hp_at_most(solver->stop[u], solver->t[u]) | hp_at_most(work->audit[u], solver->attempts[u])
                                         | work->stepper.stiff[u] | ~hp_is_finite(error[u]));
    if (ANY(lanes[u])) hp_attend(work, lanes, error);
}

HP_CALLED int hp_solve(const hpgen_run *given)
{
    hpgen_run run = *given;
    if (run.every < 1 || run.transient < 0 || run.steps < run.transient || !(run.dt > 0) || !(run.rtol >= 0 && run.atol >= 0)) return HPGEN_BAD_ARGUMENT;
    if (!run.times) run.time_count = (run.steps - run.transient) / run.every + 1;
    double *grid = run.times ? NULL : hp_allocate((double)run.time_count * sizeof *grid);
    for (int64_t sample = 0; grid && sample < run.time_count; sample++) grid[sample] = run.start + (run.transient + sample * run.every) * run.dt;
    if (grid) run.times = grid;

    hp_work *work = run.times ? hp_allocate(sizeof *work) : NULL;
    int result = HPGEN_NO_MEMORY;
    if (work && hp_observer_open(&work->observer, &run)) {
        work->field.solver.run = &run, work->field.solver.rtol = run.rtol ? run.rtol : HP_DEFAULT_RTOL;
        const double usual = fmax(1e5, HP_DEFAULT_WORK / HP_COST / (HP_MODEL_SWITCHES || HP_MODEL_DELAYS ? 3 : 1));
        work->limit = run.max_steps ? run.max_steps : fmax(usual, run.allowed_steps), work->idle = 1;
        while (!work->result) {
            if (work->idle) hp_take_up(work);
            if (run.stop && *run.stop) work->result = HPGEN_STOPPED;
            else if (!work->result && ANY(work->field.solver.alive[u])) hp_turn(work);
            else if (work->taken_up >= run.points) break;
        }
        result = work->result;
        hp_observer_close(&work->observer);
#if HP_MODEL_DELAYS
        FOR(lane, HP_LANES) free(work->field.past.memory[lane].pieces);
#endif
    }
    hp_release(work), hp_release(grid);
    return result;
}

#endif
