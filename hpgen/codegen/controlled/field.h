/* The slopes of the stepped system, from the model's formulas.
 *
 * For a variable that is a factor of its own equation, the formula is the rate per head. That is also the slope of
 * the variable's logarithm, which is stepped in its place while it lies far below its peak.
 *
 * Each switch keeps its SIDE through a step, so that the step is smooth. Where both sides push towards a switch, the
 * orbit slides along it, with the blend of the two fields that stays on it (Filippov 1988, chapter 2). */
#ifndef HP_FIELD_H
#define HP_FIELD_H

#define HP_APPROACHES (2 * HP_MODEL_SWITCHES * (1 + HP_TANGENTS))
/* Places of a switch's gap and of its slope, in the orbit (t = 0) or along a tangent vector. */
#define HP_GAP(t, s) (2 * HP_MODEL_SWITCHES * (t) + (s))
#define HP_CLOSING(t, s) (HP_GAP(t, s) + HP_MODEL_SWITCHES)

typedef hp_vec hp_switch_values[HP_BLOCK][HP_SOME(HP_MODEL_SWITCHES)];
typedef hp_vec hp_approach[HP_BLOCK][HP_SOME(HP_APPROACHES)];

typedef struct {
    hp_solver solver;
    model_rounding_fixed rounding_fixed[HP_BLOCK];
#if HP_MODEL_DELAYS
    hp_past past;
#endif
#if HP_MODEL_SWITCHES
    model_gaps_fixed gaps_fixed[HP_BLOCK];
    model_approach_fixed approach_fixed[HP_BLOCK];
    hp_switch_values sides, slack, blend; /* a sliding switch has the side -1, and this share of the other */
    hp_mask sliding[HP_BLOCK][HP_MODEL_SWITCHES];
    int any_sliding;
    /* What each sliding switch changes as it goes from -1 to 1, and the equations of the blend. */
    hp_system jump[HP_MODEL_SWITCHES];
    hp_approach approach, approach_jump[HP_MODEL_SWITCHES];
    hp_vec coupling[HP_MODEL_SWITCHES][HP_MODEL_SWITCHES];
#endif
} hp_field;

/* Where all the terms of a ratio are tiny, they are raised by one factor, so that the ratio survives their underflow. */
HP_CALLED void hp_keep_ratios(hp_solver *solver, int u, const hp_vec y[])
{
    hp_inputs *in = solver->in;
    hp_vec top = hp_all(-INFINITY);
    FOR(i, HPGEN_VARIABLES) if (hp_in_ratio[i]) {
        const hp_vec depth = hp_select(solver->logged[u][i], y[i], hp_log_call(hp_abs(y[i])));
        top = hp_select(hp_below(depth, -120), hp_not_below(top, depth), top);
    }
    const hp_vec lift = hp_not_below(hp_all(0), -160 - top);
    FOR(i, HPGEN_VARIABLES) if (hp_in_ratio[i])
        STATE(i) = hp_select(solver->logged[u][i] & hp_below(y[i], -160), hp_exp_call(hp_not_below(hp_all(-690), y[i] + lift)), STATE(i));
}

HP_INLINE void hp_set_inputs(hp_field *field, const hp_each_lane t, hp_system y, const int rates)
{
    hp_solver *solver = &field->solver;
    hp_inputs *in = solver->in;
    BLOCK TIME = t[u];
    BLOCK EACH_STATE STATE(i) = y[u][i];
    if (HP_RARELY(solver->any_logged)) FOR(u, HP_BLOCK) FOR(i, HPGEN_VARIABLES) STATE(i) = hp_density(solver, u, i, y[u][i]);
    if (HP_RATIOS && HP_RARELY(solver->any_logged)) FOR(u, HP_BLOCK) hp_keep_ratios(solver, u, y[u]);
#if HP_MODEL_DELAYS
    hp_recall(&field->past, solver, t, rates);
#endif
#if HP_MODEL_SWITCHES
    BLOCK FOR(s, HP_MODEL_SWITCHES) SIDE(s) = field->sides[u][s];
#endif
}

/* With the slopes of the past, which the slopes of the gaps need. */
HP_CALLED void hp_visit(hp_field *field, const hp_each_lane t, hp_system y) { hp_set_inputs(field, t, y, HP_MODEL_SWITCHES > 0); }

HP_CALLED void hp_rates(hp_field *field, hp_system out)
{
    model_rates_carry(HP_BLOCK, field->solver.fixed, field->solver.in, out, field->solver.alive);
}

HP_INLINE hp_vec hp_sign(hp_vec x) { return hp_select(hp_zero(x) | hp_is_nan(x), x, hp_or_sign(hp_all(1), x)); }

/* The slope of the variable i in its own units, from its rate. */
HP_INLINE hp_vec hp_from_rate(int i, hp_vec x, hp_vec rate) { return hp_per_head[i] ? hp_where(~hp_zero(x), x * rate) : rate; }

#if HP_MODEL_SWITCHES
HP_CALLED void hp_gaps(hp_field *field, hp_switch_values out)
{
    model_gaps_values(HP_BLOCK, field->gaps_fixed, field->solver.in, out, field->solver.alive);
}

HP_CALLED void hp_approaches(hp_field *field, hp_approach out)
{
    model_approach_carry(HP_BLOCK, field->approach_fixed, field->solver.in, out, field->solver.alive);
}

/* Puts these lanes' inputs on the sides where they lie. A gap may hold earlier switches. */
HP_CALLED void hp_take_sides(hp_field *field, const hp_lanes lanes)
{
    hp_inputs *in = field->solver.in;
    hp_switch_values gaps;
    FOR(round, HP_MODEL_NESTING) {
        hp_gaps(field, gaps);
        FOR(u, HP_BLOCK) FOR(s, HP_MODEL_SWITCHES) SIDE(s) = hp_select(lanes[u] & ~field->sliding[u][s], hp_sign(gaps[u][s]), SIDE(s));
    }
}

/* Adds to the rates what keeps every sliding switch at rest, and the same for their variations. */
HP_CALLED void hp_slide(hp_field *field, hp_system rates)
{
    hp_inputs *in = field->solver.in;
    int list[HP_MODEL_SWITCHES], count = 0;
    hp_approaches(field, field->approach);
    FOR(s, HP_MODEL_SWITCHES) {
        if (!ANY(field->sliding[u][s])) continue;
        list[count++] = s;
        FOR(u, HP_BLOCK) SIDE(s) = hp_select(field->sliding[u][s], hp_all(1), SIDE(s));
        hp_rates(field, field->jump[s]);
        hp_approaches(field, field->approach_jump[s]);
        FOR(u, HP_BLOCK) {
            SIDE(s) = hp_select(field->sliding[u][s], hp_all(-1), SIDE(s));
            FOR(i, HP_SIZE) field->jump[s][u][i] -= rates[u][i];
            FOR(i, HP_APPROACHES) field->approach_jump[s][u][i] -= field->approach[u][i];
        }
    }
    if (count < 1 || count > HP_MODEL_SWITCHES) return;
    FOR(u, HP_BLOCK) {
        hp_mask active[HP_MODEL_SWITCHES];
        hp_vec (*m)[HP_MODEL_SWITCHES] = field->coupling, blend[HP_MODEL_SWITCHES] = {{0}}, x[HP_MODEL_SWITCHES] = {{0}};
        FOR(a, count) active[a] = field->sliding[u][list[a]] & hp_below(field->approach_jump[list[a]][u][HP_CLOSING(0, list[a])], 0);
        FOR(a, count) FOR(b, count)
            m[a][b] = hp_select(active[a] & active[b], field->approach_jump[list[b]][u][HP_CLOSING(0, list[a])], hp_all(a == b));
        FOR(a, count) for (int b = a + 1; b < count; b++) {
            m[b][a] /= m[a][a];
            for (int c = a + 1; c < count; c++) m[b][c] -= m[b][a] * m[a][c];
        }
        FOR(t, 1 + HP_TANGENTS) {
            FOR(a, count) {
                x[a] = field->approach[u][HP_CLOSING(t, list[a])];
                for (int b = 0; t && b < count; b++)
                    x[a] += hp_where(active[b], blend[b] * field->approach_jump[list[b]][u][HP_CLOSING(t, list[a])]);
                x[a] = hp_where(active[a], -x[a]);
                FOR(b, a) x[a] -= m[a][b] * x[b];
            }
            for (int a = count - 1; a >= 0; a--) {
                for (int b = a + 1; b < count; b++) x[a] -= m[a][b] * x[b];
                x[a] /= m[a][a];
            }
            FOR(a, count) {
                const hp_vec *jump = field->jump[list[a]][u];
                if (!t) blend[a] = x[a], field->blend[u][list[a]] = hp_select(active[a], x[a], hp_all(-1));
                FOR(i, HPGEN_VARIABLES) {
                    hp_vec *rate = &rates[u][t * HPGEN_VARIABLES + i];
                    const hp_vec turned = t ? x[a] * hp_from_rate(i, STATE(i), jump[i]) : hp_all(0);
                    *rate = hp_select(active[a], *rate + blend[a] * jump[t * HPGEN_VARIABLES + i] + turned, *rate);
                }
            }
        }
    }
}
#endif

/* A stage may lie just below 0, or just beyond a switch, where a formula such as sqrt(x) has no value. */
HP_CALLED void hp_rates_within(hp_field *field, hp_system rates)
{
    hp_solver *solver = &field->solver;
    hp_inputs *in = solver->in;
    hp_lanes undefined = {0};
    hp_system again;
    FOR(u, HP_BLOCK) {
        FOR(i, HPGEN_VARIABLES) undefined[u] |= hp_is_nan(hp_from_rate(i, STATE(i), rates[u][i]));
        FOR(i, HPGEN_VARIABLES)
            if (hp_nonnegative[i]) STATE(i) = hp_select(undefined[u] & ~solver->negative[u][i], hp_not_below(hp_all(0), STATE(i)), STATE(i));
    }
    if (!ANY(undefined[u] & solver->alive[u])) return;
#if HP_MODEL_SWITCHES
    hp_take_sides(field, undefined);
#endif
    hp_rates(field, again);
    FOR(u, HP_BLOCK) FOR(i, HP_SIZE) rates[u][i] = hp_select(undefined[u], again[u][i], rates[u][i]);
}

/* The slopes at (t, y), times `scale`. */
HP_CALLED void hp_slopes(hp_field *restrict field, const hp_each_lane t, hp_system y, const hp_each_lane scale, hp_vec (*restrict out)[HP_SIZE])
{
    hp_solver *solver = &field->solver;
    hp_inputs *in = solver->in;
    hp_mask undefined = {0};
    hp_set_inputs(field, t, y, HP_MODEL_LAGGED_GAPS);
    model_rates_carry(HP_BLOCK, solver->fixed, in, out, solver->alive);
    BLOCK {
        hp_vec total = out[u][0];
        EACH_VARIABLE if (i > 1) total += out[u][i];
        undefined |= hp_either_nan(total, out[u][HPGEN_VARIABLES > 1]) & solver->alive[u];
    }
    if (HP_RARELY(hp_any(undefined))) hp_rates_within(field, out);
#if HP_MODEL_SWITCHES
    if (field->any_sliding) hp_slide(field, out);
#endif
    BLOCK EACH_STEPPED {
        if (i >= HPGEN_VARIABLES || !hp_per_head[i]) out[u][i] *= scale[u];
        else out[u][i] = hp_select(solver->logged[u][i], scale[u], scale[u] * STATE(i)) * hp_where(~hp_zero(STATE(i)), out[u][i]);
    }
    if (HP_RARELY(solver->any_held))
        FOR(u, HP_BLOCK) FOR(i, HPGEN_VARIABLES) {
            const hp_mask pressed = solver->held[u][i] & hp_below(out[u][i], 0);
            FOR(vector, 1 + HP_TANGENTS) out[u][vector * HPGEN_VARIABLES + i] = hp_where(~pressed, out[u][vector * HPGEN_VARIABLES + i]);
        }
}

/* Whether `hp_quick_slopes` may serve. A large model has work enough in its formulas, and gains nothing by it. */
HP_INLINE int hp_is_plain(const hp_field *field)
{
#if HP_MODEL_SWITCHES
    if (field->any_sliding) return 0;
#endif
    return HP_BLOCK > 1 && !HP_MODEL_DELAYS && !field->solver.any_logged && !field->solver.any_held;
}

/* For n vectors from `first` on: the bits of `hp_slopes` times h, or else NaN, from inputs that can stay in registers. */
HP_INLINE void hp_quick_slopes(hp_field *field, int first, const int n, hp_inputs in[], hp_vec out[][HP_SIZE])
{
    hp_solver *solver = &field->solver;
    hp_system rates;
#if HP_MODEL_SWITCHES
    EACH HP_UNROLL FOR(s, HP_MODEL_SWITCHES) SIDE(s) = field->sides[first + u][s];
#endif
    model_rates_carry(n, solver->fixed + first, in, rates, solver->alive + first);
    EACH EACH_STEPPED {
        const hp_vec h = solver->h[first + u];
        out[u][i] = (i < HPGEN_VARIABLES && hp_per_head[i] ? h * STATE(i) : h) * rates[u][i];
    }
}

/* How much rounding there is in each slope and in each gap, at the inputs that were set last. */
HP_INLINE void hp_weigh_rounding(hp_field *field)
{
    hp_solver *solver = &field->solver;
    hp_vec sizes[HP_BLOCK][HPGEN_VARIABLES + HP_MODEL_SWITCHES];
    model_rounding(HP_BLOCK, field->rounding_fixed, solver->in, sizes);
    BLOCK EACH_VARIABLE if (!hp_per_head[i]) solver->rounding[u][i] = 4 * DBL_EPSILON * hp_finite_part(sizes[u][i]);
#if HP_MODEL_SWITCHES
    BLOCK FOR(s, HP_MODEL_SWITCHES) field->slack[u][s] = 2 * DBL_EPSILON * hp_finite_part(sizes[u][HPGEN_VARIABLES + s]);
#endif
}

#endif
