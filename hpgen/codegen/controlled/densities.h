/* What befalls a variable at the ends of its range: 0, underflow and overflow. */
#ifndef HP_DENSITIES_H
#define HP_DENSITIES_H

#define HP_HUGE 1e300
/* A variable with a rate per head becomes a logarithm below the first share of its peak, until it is above the second. */
#define HP_DEEP 1e-6
#define HP_LOG_SHALLOW -9.2
/* Any other density that fades below the first size is held at the second, which can only overstate it. If it then
 * grows through the sizes up to the third, it has recovered at a time that cannot be known. */
#define HP_FADED 1e-275
#define HP_HELD_AT 1e-285
#define HP_REVIVED 1e-150
/* The same three for the distance from a ceiling, as a share of it. */
#define HP_CROWDED 1e-10
#define HP_HELD_OFF 1e-12
#define HP_CLEAR 1e-6

/* A density that lies no further below 0 has only met rounding, underflow or the caller's atol. */
HP_INLINE hp_vec hp_harmless_dip(const hp_solver *solver, int u, int i) { return 10 * solver->floor[u][i] + HP_FADED; }

/* Values of the lane k as the caller gets them. */
HP_INLINE hp_vec hp_shown(const hp_solver *solver, int u, int i, int k, hp_vec stepped)
{
    if (hp_per_head[i]) return hp_has(solver->logged[u][i], k) ? hp_exp_call(stepped) : stepped;
    if (!hp_nonnegative[i] || hp_has(solver->negative[u][i], k)) return stepped;
    return hp_where(~hp_below(stepped, hp_has(solver->faded[u][i], k) ? HP_FADED : 0), stepped);
}

HP_INLINE hp_mask hp_dives(const hp_solver *solver, int u, int i)
{
    const hp_vec y = solver->y[u][i];
    return ~solver->logged[u][i] & hp_above(y, 0) & hp_less(y, hp_not_below(hp_all(1e-250), HP_DEEP * solver->peak[u][i]));
}

/* How far a variable lies from its ceiling, as a share of that. */
HP_INLINE hp_vec hp_room(const hp_solver *solver, int u, int i) { return hp_abs(1 - solver->y[u][i] / solver->ceiling[u][i]); }

/* The test of every step: it may raise a false alarm, and misses nothing. */
HP_INLINE hp_mask hp_needs_care(const hp_solver *solver, int u)
{
    hp_mask odd = {0};
    EACH_VARIABLE {
        const hp_vec y = solver->y[u][i];
        if (hp_per_head[i]) odd |= solver->logged[u][i] | hp_dives(solver, u, i);
        else if (hp_nonnegative[i]) odd |= (hp_below(y, HP_REVIVED) & ~hp_zero(y)) | solver->held[u][i] | solver->faded[u][i];
    }
    EACH_VARIABLE if (hp_capped[i]) odd |= solver->crowded[u][i] | hp_less(hp_room(solver, u, i), hp_all(HP_CROWDED));
    return odd & solver->accepted[u];
}

HP_CALLED void hp_report_all(hp_solver *solver, int u, hp_mask lanes, int kind, int variable)
{
    for (int k = 0; hp_any(lanes) && k < HP_WIDTH; k++) if (hp_has(lanes, k)) hp_report(solver, u, k, kind, variable);
}

HP_CALLED void hp_change_scale(hp_solver *solver, int u, int i, hp_mask lanes)
{
    hp_vec *y = &solver->y[u][i];
    const hp_mask dives = lanes & hp_dives(solver, u, i);
    const hp_mask returns = lanes & solver->logged[u][i] & hp_less(hp_not_below(hp_all(-550), solver->surface[u][i] + HP_LOG_SHALLOW), *y);
    /* A tangent vector is no logarithm, and does underflow. */
    if (HP_TANGENTS) solver->faded[u][i] |= lanes & solver->logged[u][i] & hp_below(*y, -620);
    if (!hp_any(dives | returns)) return;
    hp_report_all(solver, u, returns & solver->faded[u][i], HPGEN_UNDERFLOW, i);
    solver->surface[u][i] = hp_select(dives, hp_log_call(solver->peak[u][i]), solver->surface[u][i]);
    *y = hp_select(dives, hp_log_call(*y), hp_select(returns, hp_exp_call(*y), *y));
    solver->logged[u][i] ^= dives | returns, solver->smooth[u] &= ~(dives | returns);
}

/* A long step can leap to a false crossing, so the orbit is first put on 0, and crosses only if it falls from there.
 * With a boundary, a flow that reaches 0 is held there for as long as its equation presses it down. */
HP_CALLED void hp_meet_zero(hp_solver *solver, int u, int i, hp_mask lanes)
{
    const int boundary = solver->run->boundary;
    hp_vec *y = &solver->y[u][i];
    const hp_mask beneath = lanes & ~solver->negative[u][i] & hp_below(*y, 0);
    const hp_mask fallen = beneath & ~solver->held[u][i] & hp_less(*y, -hp_harmless_dip(solver, u, i));
    const hp_mask crossed = fallen & hp_zero(solver->dense[0][u][i]) & ~hp_above(solver->slope[u][i], 0);
    hp_report_all(solver, u, crossed, boundary == HPGEN_ABSORB ? HPGEN_ABSORBED : boundary ? HPGEN_REFLECTED : HPGEN_NEGATIVE, i);
    if (boundary) solver->held[u][i] = (solver->held[u][i] & ~(lanes & hp_above(*y, 0))) | crossed;
    else solver->negative[u][i] |= crossed;
    *y = hp_where(~beneath | solver->negative[u][i], *y);
    solver->smooth[u] &= ~beneath;
}

HP_CALLED void hp_fade(hp_solver *solver, int u, int i, hp_mask lanes)
{
    hp_vec *y = &solver->y[u][i];
    lanes &= ~solver->negative[u][i];
    hp_report_all(solver, u, lanes & solver->faded[u][i] & hp_above(*y, 1e-250) & hp_below(*y, HP_REVIVED), HPGEN_UNDERFLOW, i);
    solver->faded[u][i] &= ~(lanes & hp_above(*y, 1e-250));
    solver->faded[u][i] |= lanes & hp_above(*y, 0) & hp_below(*y, HP_FADED) & hp_above(solver->peak[u][i], 1e-250);
    *y = hp_select(lanes & solver->faded[u][i] & hp_below(*y, HP_HELD_AT), hp_all(HP_HELD_AT), *y);
}

/* A start on the ceiling stays there. */
HP_CALLED void hp_near_ceiling(hp_solver *solver, int u, int i, hp_mask lanes)
{
    const hp_vec room = hp_room(solver, u, i), ceiling = solver->ceiling[u][i];
    const double *initial = solver->run->initial + i;
    hp_vec first = {0};
    FOR(k, HP_WIDTH) if (hp_has(lanes, k)) first[k] = 1 - initial[solver->point[LANE] * HPGEN_VARIABLES] / ceiling[k];
    lanes &= ~solver->logged[u][i] & hp_above(hp_abs(first), HP_CROWDED);
    hp_report_all(solver, u, lanes & solver->crowded[u][i] & hp_above(room, HP_CLEAR), HPGEN_UNDERFLOW, i);
    solver->crowded[u][i] = (solver->crowded[u][i] & ~(lanes & hp_above(room, HP_CLEAR))) | (lanes & hp_below(room, HP_CROWDED));
    solver->y[u][i] = hp_select(lanes & hp_below(room, HP_HELD_OFF), ceiling * (1 - hp_or_sign(hp_all(HP_HELD_OFF), first)), solver->y[u][i]);
}

HP_CALLED void hp_take_care(hp_solver *solver, const hp_lanes lanes)
{
    solver->any_logged = solver->any_held = 0;
    FOR(u, HP_BLOCK) FOR(i, HPGEN_VARIABLES) {
        if (hp_per_head[i]) hp_change_scale(solver, u, i, lanes[u]);
        else if (hp_nonnegative[i] && hp_any(lanes[u])) hp_meet_zero(solver, u, i, lanes[u]), hp_fade(solver, u, i, lanes[u]);
        if (hp_capped[i]) hp_near_ceiling(solver, u, i, lanes[u]);
        solver->any_logged |= hp_any(solver->logged[u][i] & solver->alive[u]);
        solver->any_held |= hp_any(solver->held[u][i] & solver->alive[u]);
    }
}

#endif
