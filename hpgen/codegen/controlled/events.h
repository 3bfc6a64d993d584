/* Finds the first event within a step, on the step's polynomial, and crosses switches.
 *
 * Each thing that can happen has a margin, which is 0 or more until it does: a switch keeps its side or keeps
 * sliding, and a density stays above 0. The first margin to fall is found by the Illinois form of regula falsi,
 * as in Hiebert and Shampine, Implicitly defined output points for solutions of ODEs (1980). */
#ifndef HP_EVENTS_H
#define HP_EVENTS_H

#define HP_MARGINS (HP_MODEL_SWITCHES + HPGEN_VARIABLES)
#define HP_PARTS 4 /* of a step, at whose ends the margins are read */
#define HP_BLEND_SLACK 1e-12

typedef hp_vec hp_margins[HP_BLOCK][HP_MARGINS];

HP_INLINE int hp_may_go_negative(int i) { return hp_nonnegative[i] && !hp_per_head[i]; }

/* A fall of this much is within rounding, or within the caller's atol. */
HP_INLINE hp_vec hp_slack(const hp_field *field, int u, int m)
{
#if HP_MODEL_SWITCHES
    if (m < HP_MODEL_SWITCHES) return hp_select(field->sliding[u][m], hp_all(HP_BLEND_SLACK), field->slack[u][m]);
#endif
    return hp_harmless_dip(&field->solver, u, m - HP_MODEL_SWITCHES);
}

#if HP_MODEL_SWITCHES
/* At the inputs that were set last. A switch that is at a tie must stay there. */
HP_CALLED void hp_switch_margins(hp_field *field, hp_switch_values gaps, hp_margins margins)
{
    hp_system rates;
    hp_gaps(field, gaps);
    if (field->any_sliding) hp_rates(field, rates), hp_slide(field, rates);
    FOR(u, HP_BLOCK) FOR(s, HP_MODEL_SWITCHES) {
        const hp_vec side = field->sides[u][s], blend = field->blend[u][s];
        const hp_vec kept = hp_select(hp_above(hp_abs(side), 0), side * gaps[u][s], -hp_abs(gaps[u][s]));
        margins[u][s] = hp_select(field->sliding[u][s], hp_not_above(blend, 1 - blend), kept) + hp_slack(field, u, s);
    }
}
#endif

HP_CALLED void hp_margins_at(hp_field *field, const hp_each_lane share, hp_margins margins)
{
    hp_each_lane t;
    hp_system y;
    hp_interpolate(&field->solver, share, t, y);
#if HP_MODEL_SWITCHES
    hp_switch_values gaps;
    hp_visit(field, t, y);
    hp_switch_margins(field, gaps, margins);
#endif
    FOR(u, HP_BLOCK) FOR(i, HPGEN_VARIABLES) {
        const hp_mask watched = ~(field->solver.negative[u][i] | field->solver.held[u][i]);
        const hp_vec margin = y[u][i] + hp_slack(field, u, HP_MODEL_SWITCHES + i);
        margins[u][HP_MODEL_SWITCHES + i] = hp_may_go_negative(i) ? hp_select(watched, margin, hp_all(1)) : hp_all(1);
    }
}

HP_INLINE hp_mask hp_fallen(const hp_vec margins[HP_MARGINS])
{
    hp_mask fallen = {0};
    FOR(m, HP_MARGINS) fallen |= hp_below(margins[m], 0);
    return fallen;
}

/* The first event lies between `low` and `high`, where `found`. */
typedef struct {
    hp_each_lane low, high;
    hp_margins at_low, at_high;
    hp_lanes found;
} hp_bracket;

HP_CALLED void hp_move_end(hp_vec *end, hp_vec at_end[], hp_mask lanes, hp_vec share, const hp_vec margins[])
{
    *end = hp_select(lanes, share, *end);
    FOR(m, HP_MARGINS) at_end[m] = hp_select(lanes, margins[m], at_end[m]);
}

/* A margin may dip below 0 and rise again between two readings. Parabolas through ever nearer ones find its least. */
HP_CALLED void hp_seek_dip(hp_field *field, hp_bracket *bracket, hp_margins readings[], int m, int part, const hp_lanes lanes)
{
    hp_each_lane centre, reach, values[3];
    hp_lanes open;
    FOR(u, HP_BLOCK) {
        centre[u] = hp_all((double)part / HP_PARTS), reach[u] = hp_all(1. / HP_PARTS), open[u] = lanes[u];
        FOR(j, 3) values[j][u] = readings[part - 1 + j][u][m];
    }
    FOR(round, 6) {
        FOR(u, HP_BLOCK) {
            const hp_vec tilt = (values[2][u] - values[0][u]) / 2, bend = values[0][u] + values[2][u] - 2 * values[1][u];
            open[u] &= hp_less(hp_abs(tilt), 1.2 * bend) & hp_less(values[1][u] - tilt * tilt / (2 * bend), bend / 4);
            centre[u] = hp_select(open[u], centre[u] - reach[u] * tilt / bend, centre[u]), reach[u] /= 4;
            centre[u] = hp_not_above(1 - reach[u], hp_not_below(reach[u], centre[u]));
            open[u] &= ~bracket->found[u] | hp_less(centre[u], bracket->high[u]);
        }
        if (!ANY(open[u])) return;
        FOR(j, 3) {
            hp_each_lane share;
            hp_margins margins;
            FOR(u, HP_BLOCK) share[u] = centre[u] + (double)(j - 1) * reach[u];
            hp_margins_at(field, share, margins);
            FOR(u, HP_BLOCK) {
                const hp_mask dipped = open[u] & hp_below(margins[u][m], 0);
                values[j][u] = margins[u][m];
                hp_move_end(&bracket->low[u], bracket->at_low[u], dipped, hp_all(0), readings[0][u]);
                hp_move_end(&bracket->high[u], bracket->at_high[u], dipped, share[u], margins[u]);
                bracket->found[u] |= dipped, open[u] &= ~dipped;
            }
        }
    }
}

HP_CALLED void hp_narrow(hp_field *field, hp_bracket *bracket)
{
    hp_each_lane share, low_weight, high_weight, moved;
    hp_lanes open;
    hp_margins margins;
    FOR(u, HP_BLOCK) low_weight[u] = high_weight[u] = hp_all(1), moved[u] = hp_all(0), open[u] = bracket->found[u];
    FOR(round, 100) {
        FOR(u, HP_BLOCK) {
            hp_vec first = hp_all(1);
            hp_mask far = {0};
            FOR(m, HP_MARGINS) {
                const hp_vec slack = hp_slack(field, u, m), after = bracket->at_high[u][m];
                const hp_vec above = low_weight[u] * (bracket->at_low[u][m] + slack / 2), beneath = high_weight[u] * (after + slack / 2);
                first = hp_select(hp_less(after, -slack), hp_not_above(above / (above - beneath), first), first);
                far |= hp_less(after, -slack);
            }
            const hp_vec width = bracket->high[u] - bracket->low[u];
            open[u] &= far & hp_above(width, DBL_EPSILON);
            first = round % 8 == 7 ? hp_all(0.5) : hp_select(hp_above(first, 0) & hp_below(first, 1), first, hp_all(0.5));
            share[u] = bracket->low[u] + hp_not_above(width - DBL_EPSILON / 2, hp_not_below(hp_all(DBL_EPSILON / 2), first * width));
            share[u] = hp_where(open[u], share[u]);
        }
        if (!ANY(open[u])) return;
        hp_margins_at(field, share, margins);
        FOR(u, HP_BLOCK) {
            const hp_mask fallen = hp_fallen(margins[u]);
            hp_move_end(&bracket->high[u], bracket->at_high[u], open[u] & fallen, share[u], margins[u]);
            hp_move_end(&bracket->low[u], bracket->at_low[u], open[u] & ~fallen, share[u], margins[u]);
            low_weight[u] = hp_select(fallen, hp_select(hp_above(moved[u], 0), low_weight[u] / 2, low_weight[u]), hp_all(1));
            high_weight[u] = hp_select(fallen, hp_all(1), hp_select(hp_below(moved[u], 0), high_weight[u] / 2, high_weight[u]));
            moved[u] = hp_select(fallen, hp_all(1), hp_all(-1));
        }
    }
}

/* Cuts the steps of these lanes just after their first event, and leaves set the lanes that have one. */
HP_CALLED void hp_locate(hp_field *field, hp_lanes lanes)
{
    hp_solver *solver = &field->solver;
    hp_margins readings[HP_PARTS + 1];
    hp_bracket bracket;
    hp_each_lane share, t;
    hp_system y;
    memset(&bracket, 0, sizeof bracket);
    FOR(part, HP_PARTS + 1) {
        FOR(u, HP_BLOCK) share[u] = hp_all((double)part / HP_PARTS);
        hp_margins_at(field, share, readings[part]);
        FOR(u, HP_BLOCK) {
            const hp_mask open = lanes[u] & ~bracket.found[u], fallen = open & hp_fallen(readings[part][u]);
            hp_move_end(&bracket.low[u], bracket.at_low[u], open & ~fallen, share[u], readings[part][u]);
            if (hp_any(fallen)) hp_move_end(&bracket.high[u], bracket.at_high[u], fallen, share[u], readings[part][u]);
            bracket.found[u] |= fallen;
        }
    }
    for (int part = 1; part < HP_PARTS; part++)
        FOR(m, HP_MARGINS) {
            hp_lanes bent;
            FOR(u, HP_BLOCK) {
                const hp_vec here = readings[part][u][m], bend = readings[part - 1][u][m] + readings[part + 1][u][m] - 2 * here;
                bent[u] = lanes[u] & hp_less(here, bend) & hp_less(8 * hp_slack(field, u, m), bend);
            }
            if (ANY(bent[u])) hp_seek_dip(field, &bracket, readings, m, part, bent);
        }
    memcpy(lanes, bracket.found, sizeof bracket.found);
    if (!ANY(lanes[u])) return;
    hp_narrow(field, &bracket);
    hp_interpolate(solver, bracket.high, t, y);
    FOR(u, HP_BLOCK) {
        solver->share[u] = hp_select(lanes[u], bracket.high[u], solver->share[u]);
        FOR(i, HP_SIZE) solver->next[u][i] = hp_select(lanes[u], y[u][i], solver->next[u][i]);
    }
}

/* The lanes whose accepted step may hold an event. */
HP_INLINE hp_mask hp_eventful(const hp_solver *solver, int u)
{
    hp_mask falling = {0};
    EACH_VARIABLE if (hp_may_go_negative(i)) {
        const hp_vec least = hp_not_above(solver->next[u][i], hp_fma(solver->h[u], solver->slope[u][i], solver->y[u][i]));
        falling |= hp_less(least, -hp_harmless_dip(solver, u, i)) & ~(solver->negative[u][i] | solver->held[u][i]);
    }
    return HP_MODEL_SWITCHES ? solver->accepted[u] : solver->accepted[u] & falling;
}

#if HP_MODEL_SWITCHES
HP_CALLED void hp_note_sliding(hp_field *field)
{
    field->any_sliding = 0;
    FOR(s, HP_MODEL_SWITCHES) field->any_sliding |= ANY(field->sliding[u][s] &= field->solver.alive[u]);
}

/* The rates and the approach at the present state, with any sliding. */
HP_CALLED void hp_look(hp_field *field, hp_system rates, hp_approach approach)
{
    hp_visit(field, field->solver.t, field->solver.y);
    hp_rates(field, rates);
    hp_rates_within(field, rates);
    hp_visit(field, field->solver.t, field->solver.y);
    hp_approaches(field, approach);
    if (field->any_sliding) hp_slide(field, rates);
    for (int s = 0; field->any_sliding && s < HP_MODEL_SWITCHES; s++)
        FOR(u, HP_BLOCK) FOR(other, HP_MODEL_SWITCHES) {
            const hp_vec added = field->blend[u][s] * field->approach_jump[s][u][HP_CLOSING(0, other)];
            approach[u][HP_CLOSING(0, other)] += hp_where(field->sliding[u][s] & hp_above(field->blend[u][s], 0), added);
        }
}

/* Moves each tangent vector along `direction`, which holds rates, by its share of the gap s over `speed`. */
HP_CALLED void hp_shift_tangents(hp_field *field, int u, hp_mask lanes, int s, const hp_vec approach[], const hp_vec direction[], hp_vec speed)
{
    hp_solver *solver = &field->solver;
    for (int t = 1; t <= HP_TANGENTS; t++)
        FOR(i, HPGEN_VARIABLES) {
            const hp_vec shift = hp_from_rate(i, solver->in[u][HP_STATE + i], direction[i]) * (approach[HP_GAP(t, s)] / speed);
            solver->y[u][t * HPGEN_VARIABLES + i] += hp_where(lanes, hp_finite_part(shift));
        }
}

/* Takes out the drift of sliding lanes from their switches, and that of their tangent vectors. */
HP_CALLED void hp_return_to_switches(hp_field *field, const hp_lanes lanes)
{
    hp_solver *solver = &field->solver;
    hp_system rates;
    hp_approach approach;
    hp_look(field, rates, approach);
    FOR(s, HP_MODEL_SWITCHES) FOR(u, HP_BLOCK) {
        const hp_vec speed = -field->approach_jump[s][u][HP_CLOSING(0, s)], *jump = field->jump[s][u];
        const hp_mask moved = lanes[u] & field->sliding[u][s] & hp_above(speed, 0);
        if (!hp_any(moved)) continue;
        FOR(i, HPGEN_VARIABLES) {
            const hp_vec slope = hp_select(solver->logged[u][i], jump[i], hp_from_rate(i, solver->y[u][i], jump[i]));
            solver->y[u][i] += hp_where(moved, hp_finite_part(slope * (approach[u][HP_GAP(0, s)] / speed)));
        }
        hp_shift_tangents(field, u, moved, s, approach[u], jump, speed);
    }
}

/* The switch s has reached its other side. The orbit crosses, unless that side pushes it back.
 * Tangent vectors jump by the saltation matrix (Muller 1995), and the volume by its determinant. */
HP_CALLED void hp_meet_switch(hp_field *field, int s, const hp_lanes lanes, hp_switch_values gaps)
{
    hp_system before, after;
    hp_approach coming, going;
    hp_lanes slides;
    for (int late = 0; late < 2; late++) {
        FOR(u, HP_BLOCK) field->sides[u][s] = hp_select(lanes[u], (late ? 1. : -1.) * hp_sign(gaps[u][s]), field->sides[u][s]);
        if (hp_jumps[s]) hp_look(field, late ? after : before, late ? going : coming);
    }
    if (!hp_jumps[s]) return;
    FOR(u, HP_BLOCK) {
        const hp_vec side = field->sides[u][s], speed = coming[u][HP_CLOSING(0, s)], later = going[u][HP_CLOSING(0, s)];
        slides[u] = lanes[u] & hp_below(side * later, 0) & hp_less(side * later, side * speed);
        field->sliding[u][s] |= slides[u], field->sides[u][s] = hp_select(slides[u], hp_all(-1), side);
        FOR(i, HPGEN_VARIABLES) after[u][i] -= before[u][i];
        /* On entering a slide, the return to the switch does the same. */
        hp_shift_tangents(field, u, lanes[u] & ~slides[u], s, coming[u], after[u], speed);
        if (HP_TRACE) field->solver.y[u][HP_SIZE - 1] += hp_where(lanes[u] & ~slides[u] & ~hp_zero(speed), hp_log_call(hp_abs(later / speed)));
    }
    hp_note_sliding(field);
    if (ANY(slides[u])) hp_return_to_switches(field, slides);
}

/* Whether the blend is a mixture of the model's own fields, as it is where sliding switches act apart. */
HP_CALLED void hp_find_entangled(hp_field *field, hp_lanes entangled)
{
    hp_inputs *in = field->solver.in;
    hp_system lowest, highest;
    hp_approach approach;
    hp_look(field, lowest, approach);
    hp_rates(field, lowest);
    FOR(u, HP_BLOCK) FOR(s, HP_MODEL_SWITCHES) SIDE(s) = hp_select(field->sliding[u][s], hp_all(1), SIDE(s));
    hp_rates(field, highest);
    FOR(u, HP_BLOCK) FOR(i, HPGEN_VARIABLES) {
        hp_vec rest = highest[u][i] - lowest[u][i], size = hp_larger(highest[u][i], lowest[u][i]);
        FOR(s, HP_MODEL_SWITCHES) {
            const hp_vec jump = hp_where(field->sliding[u][s], field->jump[s][u][i]);
            rest -= jump, size += hp_abs(jump);
        }
        entangled[u] |= hp_less(1e-9 * size, hp_abs(rest));
    }
}

/* Deals with each switch whose margin has fallen. Gives the lanes that slide on switches in no defined way. */
HP_CALLED void hp_cross(hp_field *field, const hp_lanes lanes, hp_lanes entangled)
{
    hp_solver *solver = &field->solver;
    hp_switch_values first, gaps;
    hp_margins margins;
    int changed = 1;
    FOR(s, HP_MODEL_SWITCHES) {
        hp_lanes met;
        if (changed) hp_visit(field, solver->t, solver->y), hp_switch_margins(field, gaps, margins);
        if (!s) memcpy(first, gaps, sizeof first);
        changed = 0;
        FOR(u, HP_BLOCK) {
            /* A gap that holds an earlier switch has jumped with it. */
            const hp_mask thrown = lanes[u] & hp_less(1e3 * field->slack[u][s], hp_abs(gaps[u][s] - first[u][s])) & ~hp_zero(hp_all(hp_nested[s]));
            const hp_mask fallen = lanes[u] & hp_below(margins[u][s], 0) & ~thrown, leaves = fallen & field->sliding[u][s];
            met[u] = fallen & ~leaves;
            if (hp_any(leaves)) {
                const hp_mask pushed = hp_equal(field->blend[u][s], hp_all(-1)) & hp_above(field->approach[u][HP_CLOSING(0, s)], 0);
                field->sides[u][s] = hp_select(leaves & (hp_above(field->blend[u][s], 0.5) | pushed), hp_all(1), field->sides[u][s]);
            }
            field->sides[u][s] = hp_select(thrown, hp_sign(gaps[u][s]), field->sides[u][s]);
            field->sliding[u][s] &= ~(thrown | leaves);
            changed |= hp_any(thrown | fallen);
        }
        if (ANY(met[u])) hp_meet_switch(field, s, met, gaps);
    }
    hp_note_sliding(field);
    memset(entangled, 0, sizeof(hp_lanes));
    if (HP_MODEL_SWITCHES > 1 && field->any_sliding) hp_find_entangled(field, entangled);
}
#endif

#endif
