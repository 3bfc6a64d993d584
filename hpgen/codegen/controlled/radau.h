/* The implicit stepper, for stiff equations: Radau IIA, solved by Newton's method with the Jacobian at the step's start.
 * Hairer and Wanner, Solving Ordinary Differential Equations II (1996), IV.8.
 *
 * The error is the polynomial's defect within the step, filtered by (gamma I - h J)^-1. Samples and the past are read
 * from that polynomial, which in a stiff variable is far less exact than the step's end (Guglielmi and Hairer 2001). */
#ifndef HP_RADAU_H
#define HP_RADAU_H

#include "linear.h"
#include "radau_tableau.h"

#define HP_ORDER 6
#define HP_COST (4 * HP_SIZE + 8 + HP_N * HP_N * (HP_N / 100. + 0.5))
#define HP_DEFECT_AT 0.43 /* between two nodes, where the defect is largest */
#define HP_NEWTON_STEPS 10
#define EACH_STAGE HP_UNROLL for (int stage = 0; stage < HP_STAGES; stage++)

typedef struct {
    model_derivatives_fixed fixed[HP_BLOCK];
    hp_vec derivatives[HP_BLOCK][HP_SOME(HP_DERIVATIVES)];
    hp_matrix scaled;
    /* A tangent vector is never a logarithm, so it has matrices of its own. */
    hp_factors factors[HP_BLOCK][1 + (HP_TANGENTS > 0)][3];
    hp_system increments[HP_STAGES], slopes[HP_STAGES], last[HP_STAGES + 1];
    hp_each_lane last_h; /* of the polynomial in `last`; 0 if it does not lead on to this step */
    hp_lanes stiff;
} hp_stepper;

HP_INLINE void hp_stepper_start(hp_stepper *stepper, const hp_solver *solver, int u, int k)
{
    model_derivatives_prepare(solver->parameters[u], stepper->fixed[u]);
}

/* h times the Jacobian of the stepped form, or of the plain one, from the derivatives of the rates. */
HP_INLINE void hp_scaled_jacobian(hp_stepper *stepper, hp_field *field, int u, int plain)
{
    const hp_solver *solver = &field->solver;
    const hp_vec *x = &solver->in[u][HP_STATE], h = solver->h[u];
    memset(stepper->scaled, 0, sizeof stepper->scaled);
    HP_UNROLL FOR(entry, HP_DERIVATIVES) {
        const int i = hp_entries[entry].row, j = hp_entries[entry].column, lag = hp_entries[entry].lag;
        hp_vec value = stepper->derivatives[u][entry];
        if (lag == HP_OWN_RATE) value = plain ? value : hp_where(~solver->logged[u][i], value);
        if (lag != HP_OWN_RATE && hp_per_head[j] && !plain) value = hp_select(solver->logged[u][j], value * x[j], value);
        if (lag != HP_OWN_RATE && hp_per_head[i]) value = plain ? value * x[i] : hp_select(solver->logged[u][i], value, value * x[i]);
#if HP_MODEL_DELAYS
        if (lag >= 0) value = hp_where(hp_zero(field->past.lags[u][lag]), value);
#endif
        stepper->scaled[i][j] += hp_where(~(solver->held[u][i] & hp_zero(solver->slope[u][i])), hp_finite_part(h * value));
    }
}

HP_CALLED void hp_factor_all(hp_stepper *stepper, hp_field *field)
{
    hp_solver *solver = &field->solver;
    hp_variables_of exposure;
    model_derivatives_values(HP_BLOCK, stepper->fixed, solver->in, stepper->derivatives, solver->alive);
    FOR(u, HP_BLOCK) FOR(plain, 1 + (HP_TANGENTS > 0)) {
        hp_vec sizes[HP_N];
        hp_scaled_jacobian(stepper, field, u, plain);
        EACH_VARIABLE {
            sizes[i] = hp_larger(solver->h[u] * solver->slope[u][i] * 1e-6, solver->y[u][i]);
            sizes[i] = hp_select(solver->logged[u][i], plain ? solver->in[u][HP_STATE + i] : hp_all(1), sizes[i]);
            if (!plain) exposure[u][i] = solver->h[u] / (1 + hp_abs(stepper->scaled[i][i]));
        }
        hp_factor(0, &stepper->factors[u][plain][0], hp_eigenvalues[0], stepper->scaled, sizes);
        for (int mode = 1; mode < 3; mode++) hp_factor(1, &stepper->factors[u][plain][mode], hp_eigenvalues[mode], stepper->scaled, sizes);
    }
    hp_set_floors(solver, exposure);
}

HP_INLINE hp_vec hp_mixed(const double weights[HP_STAGES], const hp_vec *first, int stride)
{
    hp_vec sum = weights[0] * first[0];
    EACH_STAGE if (stage) sum = hp_fma(hp_all(weights[stage]), first[stage * stride], sum);
    return sum;
}

#define HP_OF_STAGES(weights, array) hp_mixed(weights, &stepper->array[0][u][i], HP_BLOCK * HP_SIZE)

/* One step of Newton's method on the open lanes of a vector. It gives the sizes of the changes of each component. */
HP_CALLED void hp_correct(hp_stepper *restrict stepper, int u, hp_mask open, hp_vec *restrict moved)
{
    FOR(vector, 1 + HP_TANGENTS + HP_TRACE) {
        const int traced = vector > HP_TANGENTS, first = vector * HP_N;
        const hp_factors *factors = stepper->factors[u][vector > 0 && HP_TANGENTS];
        hp_vec modes[HP_STAGES][HP_N];
        HP_ROWS for (int j = 0, i = first; j < HP_N; j++, i += !traced) {
            hp_vec residual[HP_STAGES];
            EACH_STAGE residual[stage] = stepper->slopes[stage][u][i] - HP_OF_STAGES(hp_inverse[stage], increments);
            EACH_STAGE modes[stage][j] = hp_mixed(hp_to_modes[stage], residual, 1);
        }
        if (traced) {
            /* The trace is a plain integral, whose Jacobian is 0. */
            modes[0][0] /= hp_eigenvalues[0][0];
            for (int mode = 1; mode < 3; mode++) {
                const double a = hp_eigenvalues[mode][0], b = hp_eigenvalues[mode][1];
                hp_times(1, &modes[2 * mode - 1][0], &modes[2 * mode][0], hp_all(a / (a * a + b * b)), hp_all(-b / (a * a + b * b)));
            }
        } else {
            hp_substitute(0, &factors[0], modes[0], modes[0]);
            HP_ROWS for (int mode = 1; mode < 3; mode++) hp_substitute(1, &factors[mode], modes[2 * mode - 1], modes[2 * mode]);
        }
        HP_ROWS for (int j = 0, i = first; j < HP_N; j++, i++) {
            if (traced && j) break;
            moved[i] = hp_all(0);
            EACH_STAGE {
                const hp_vec change = hp_mixed(hp_from_modes[stage], &modes[0][j], HP_N);
                stepper->increments[stage][u][i] += hp_where(open, change);
                moved[i] = hp_larger(moved[i], change);
            }
        }
    }
}

/* The last step's polynomial, carried on, is the first guess. */
HP_INLINE void hp_predict(hp_stepper *stepper, const hp_solver *solver, int u)
{
    const hp_mask known = hp_above(stepper->last_h[u], 0);
    const hp_vec ratio = solver->h[u] / stepper->last_h[u];
    EACH_STAGE {
        const hp_vec rest = -hp_nodes[stage] * ratio, s = 1 - rest;
        EACH_STEPPED {
            const hp_vec *c = &stepper->last[0][u][i];
            enum { NEXT = HP_BLOCK * HP_SIZE };
            const hp_vec bend = hp_fma(s, hp_fma(rest, hp_fma(s, c[5 * NEXT], c[4 * NEXT]), c[3 * NEXT]), c[2 * NEXT]);
            stepper->increments[stage][u][i] = i < HP_N ? hp_where(known, rest * hp_fma(s, bend, -c[NEXT])) : hp_all(0);
        }
    }
}

/* Gives the lanes where Newton's method did not converge. */
HP_CALLED void hp_collocate(hp_stepper *restrict stepper, hp_field *restrict field, hp_lanes failed)
{
    hp_solver *solver = &field->solver;
    hp_each_lane t, last = {0};
    hp_system input, moved;
    hp_lanes open;
    FOR(u, HP_BLOCK) hp_predict(stepper, solver, u), open[u] = solver->alive[u], failed[u] = (hp_mask){0};
    for (int round = 0; ANY(open[u]); round++) {
        FOR(stage, HP_STAGES) {
            BLOCK t[u] = hp_fma(hp_all(hp_nodes[stage]), solver->h[u], solver->t[u]);
            BLOCK EACH_STEPPED input[u][i] = solver->y[u][i] + stepper->increments[stage][u][i];
            hp_slopes(field, t, input, solver->h, stepper->slopes[stage]);
        }
        BLOCK if (hp_any(open[u])) hp_correct(stepper, u, open[u], moved[u]);
        BLOCK EACH_STEPPED solver->next[u][i] = solver->y[u][i] + stepper->increments[HP_STAGES - 1][u][i];
        hp_set_tolerances(solver);
        BLOCK {
            hp_vec size = {0};
            if (!hp_any(open[u])) continue;
            EACH_STATE size = hp_worst(size, i, moved[u][i] / solver->tolerance[u][i]);
            /* Tangent vectors follow the state one round behind. */
            const hp_vec rate = round > (HP_TANGENTS > 0) ? hp_not_above(hp_all(0.9), size / last[u]) : hp_all(0.9);
            const hp_mask done = hp_below(size * rate, 0.03) & hp_less(size * rate, 0.03 * (1 - rate));
            const hp_mask lost = ~hp_is_finite(size) | (round >= HP_NEWTON_STEPS ? open[u] : round > 1 + (HP_TANGENTS > 0) ? hp_above(rate, 0.8) : (hp_mask){0});
            failed[u] |= open[u] & lost & ~done & ~hp_below(size, 0.1);
            open[u] &= ~(done | lost), last[u] = size;
        }
    }
}

HP_CALLED void hp_attempt(hp_stepper *restrict stepper, hp_field *restrict field, hp_each_lane error)
{
    hp_solver *solver = &field->solver;
    hp_each_lane t;
    hp_system input, defect;
    hp_lanes failed;
    FOR(u, HP_BLOCK) {
        /* After a rejected step the polynomial before it still serves. */
        const hp_mask moved = solver->accepted[u] | hp_zero(solver->attempts[u]);
        for (int j = 1; j <= HP_STAGES; j++) FOR(i, HP_N) stepper->last[j][u][i] = hp_select(moved, solver->dense[j][u][i], stepper->last[j][u][i]);
        stepper->last_h[u] = hp_select(moved, hp_where(solver->smooth[u], solver->taken[u]), stepper->last_h[u]);
    }
    hp_factor_all(stepper, field);
    hp_collocate(stepper, field, failed);
    BLOCK {
        t[u] = solver->t[u] + HP_DEFECT_AT * solver->h[u];
        EACH_STEPPED {
            solver->dense[0][u][i] = solver->y[u][i];
            EACH_STAGE solver->dense[1 + stage][u][i] = HP_OF_STAGES(hp_to_polynomial[stage], increments);
            input[u][i] = hp_value_at(solver, u, i, hp_all(HP_DEFECT_AT));
        }
    }
    hp_slopes(field, t, input, solver->h, defect);
    FOR(u, HP_BLOCK) {
        error[u] = hp_where(failed[u], hp_all(1e3));
        EACH_STATE defect[u][i] -= hp_slope_at(solver, u, i, hp_all(HP_DEFECT_AT));
        FOR(vector, 1 + HP_TANGENTS) hp_substitute(0, stepper->factors[u][vector > 0], &defect[u][vector * HP_N], &defect[u][vector * HP_N]);
        EACH_STATE error[u] = hp_worst(error[u], i, defect[u][i] / solver->tolerance[u][i]);
    }
}

HP_INLINE void hp_extend(hp_stepper *stepper, hp_field *field) {}

#endif
