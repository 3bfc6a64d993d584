/* The explicit stepper. A stepper tries one step on every lane and gives its error, and on request its polynomial.
 * This one also notices stiffness, by the test of Hairer and Wanner (1996), IV.2. Such a point ends with HPGEN_STIFF. */
#ifndef HP_DOP853_H
#define HP_DOP853_H

#include "dop853_tableau.h"

#define HP_ORDER 8
#define HP_COST (HP_SIZE + 2.) /* of a step, roughly */
#define HP_LEAST_RATIO (HP_MODEL_DELAYS ? 0.1 : 0.02) /* a delay reads the polynomial, which is one order less exact */
#define HP_FLAT (HP_BLOCK * HP_SIZE)
#define HP_TILE (HP_FLAT < 8 ? HP_FLAT : 8)
#define HP_TOGETHER (HP_BLOCK > 1 ? 2 : 1)

typedef struct {
    hp_system stages[16], input; /* the slopes times the step; the state of the latest stage */
    hp_system last_input;        /* of stage 11, which lies at the step's end as the result does */
    hp_each_lane last_h, suspicion;
    hp_lanes stiff;
} hp_stepper;

HP_INLINE void hp_stepper_start(hp_stepper *stepper, const hp_solver *solver, int u, int k) { stepper->suspicion[u][k] = 0; }

/* Some components of a sum of stages, added to those of `start` if there is one. */
HP_INLINE void hp_sum_tile(const hp_stepper *stepper, const hp_row *row, int first, const int count, const hp_vec *start, hp_vec out[])
{
    hp_vec sums[HP_FLAT];
    HP_UNROLL FOR(i, count) {
        const hp_vec slope = ((const hp_vec *)stepper->stages[0])[first + i];
        sums[i] = start ? hp_fma(hp_all(row->weights[0]), slope, start[first + i]) : row->weights[0] * slope;
    }
    for (int j = 1; j < row->count; j++) {
        const hp_vec weight = hp_all(row->weights[j]), *stage = (const hp_vec *)stepper->stages[(int)row->stages[j]] + first;
        HP_UNROLL FOR(i, count) sums[i] = hp_fma(weight, stage[i], sums[i]);
    }
    HP_UNROLL FOR(i, count) out[i] = sums[i];
}

HP_INLINE void hp_sum(const hp_stepper *stepper, const hp_row *row, hp_system start, hp_system out)
{
    for (int tile = 0; tile < HP_FLAT; tile += HP_TILE) {
        const int first = tile + HP_TILE <= HP_FLAT ? tile : HP_FLAT - HP_TILE;
        hp_sum_tile(stepper, row, first, HP_TILE, (hp_vec *)start, (hp_vec *)out + first);
    }
}

HP_CALLED void hp_take_stages(hp_stepper *restrict stepper, hp_field *restrict field, int first, int last)
{
    hp_solver *solver = &field->solver;
    for (int stage = first; stage <= last; stage++) {
        hp_vec (*input)[HP_SIZE] = stage == 11 ? stepper->last_input : stepper->input;
        hp_each_lane t;
        BLOCK t[u] = hp_fma(hp_all(hp_nodes[stage]), solver->h[u], solver->t[u]);
        hp_sum(stepper, &hp_stages[stage - 1], solver->y, input);
        hp_slopes(field, t, input, solver->h, stepper->stages[stage]);
    }
}

/* Stages 1 to 11 for most steps of a small model. Gives 0 where a formula had no value, and `hp_slopes` must try. */
HP_CALLED int hp_take_stages_quickly(hp_stepper *restrict stepper, hp_field *restrict field)
{
    hp_solver *solver = &field->solver;
    hp_mask undefined = {0};
    for (int stage = 1; stage <= 11; stage++)
        for (int first = 0; first < HP_BLOCK; first += HP_TOGETHER) {
            hp_inputs in[HP_TOGETHER];
            hp_vec input[HP_TOGETHER][HP_SIZE];
            hp_sum_tile(stepper, &hp_stages[stage - 1], first * HP_SIZE, HP_TOGETHER * HP_SIZE, (hp_vec *)solver->y, (hp_vec *)input);
            HP_UNROLL FOR(u, HP_TOGETHER) {
                TIME = hp_fma(hp_all(hp_nodes[stage]), solver->h[first + u], solver->t[first + u]);
                EACH_STATE STATE(i) = input[u][i];
                if (stage == 11) EACH_VARIABLE stepper->last_input[first + u][i] = input[u][i];
            }
            hp_quick_slopes(field, first, HP_TOGETHER, in, &stepper->stages[stage][first]);
        }
    /* A NaN in any stage reaches the input of the last. */
    BLOCK EACH_VARIABLE undefined |= hp_either_nan(stepper->last_input[u][i], stepper->stages[11][u][i]) & solver->alive[u];
    return !hp_any(undefined);
}

/* Two slopes at the end of the last step show the fastest rate. The step is held back by it, and not by the orbit,
 * if it lies at the edge of stability, or if the slope has changed far less than that rate would change it. */
HP_CALLED void hp_suspect(hp_stepper *stepper, const hp_solver *solver, int u, hp_mask lanes)
{
    hp_vec apart = {0}, slopes_apart = {0}, turn = {0}, size = {0};
    FOR(i, HPGEN_VARIABLES) {
        const hp_vec weight = 1 / solver->tolerance[u][i], slope = stepper->last_h[u] * solver->slope[u][i];
        apart = hp_larger((solver->y[u][i] - stepper->last_input[u][i]) * weight, apart);
        slopes_apart = hp_larger((slope - stepper->stages[11][u][i]) * weight, slopes_apart);
        turn = hp_larger((slope - stepper->stages[0][u][i]) * weight, turn), size = hp_larger(slope * weight, size);
    }
    const hp_vec rate = slopes_apart / apart;
    const hp_mask held_back = hp_above(rate, 4.5) | (hp_above(rate, 0.8) & hp_less(turn, 0.05 * rate * size));
    const hp_vec counted = hp_not_below(hp_all(0), stepper->suspicion[u] + hp_select(held_back, hp_all(1), hp_all(-1)));
    stepper->suspicion[u] = hp_select(lanes, counted, stepper->suspicion[u]);
    stepper->stiff[u] = lanes & hp_above(counted, 12);
}

HP_INLINE void hp_attempt(hp_stepper *stepper, hp_field *field, hp_each_lane error)
{
    hp_solver *solver = &field->solver;
    hp_system fine, coarse;
    BLOCK {
        /* The implicit kernel starts afresh, its steps cost more, and it may have to be compiled. */
        const hp_vec worthwhile = (1 + HPGEN_VARIABLES * HPGEN_VARIABLES / 2000.) * (10000 + 10 * solver->attempts[u]);
        const hp_mask slow = solver->smooth[u] & hp_less(worthwhile * stepper->last_h[u], solver->end[u] - solver->t[u]);
        stepper->stiff[u] = (hp_mask){0};
        if (HP_RARELY(hp_any(slow))) hp_suspect(stepper, solver, u, slow);
        stepper->last_h[u] = solver->h[u];
        EACH_STEPPED stepper->stages[0][u][i] = solver->h[u] * solver->slope[u][i];
    }
    if (!hp_is_plain(field) || !hp_take_stages_quickly(stepper, field)) hp_take_stages(stepper, field, 1, 11);
    hp_sum(stepper, &hp_stages[11], NULL, solver->next);
    hp_sum(stepper, &hp_fifth_order_error, NULL, fine);
    hp_sum(stepper, &hp_third_order, NULL, coarse);
    BLOCK EACH_STEPPED coarse[u][i] -= solver->next[u][i], solver->next[u][i] += solver->y[u][i];
    hp_set_floors(solver, NULL);
    hp_set_tolerances(solver);
    /* DOP853 scales its estimate of order 5 by the ratio to that of order 3. Here each component has its own ratio,
     * or a slow variable would hide the error of a fast one, and the ratio has a floor, since either may pass through 0. */
    BLOCK {
        hp_vec worst = {0};
        EACH_STATE {
            const hp_vec fifth = hp_abs(fine[u][i]), ratio = 2 * fifth * hp_rough_inverse(hp_abs(coarse[u][i]));
            worst = hp_worst(worst, i, fifth * hp_rough_inverse(solver->tolerance[u][i]) * hp_not_above(hp_all(1), hp_not_below(hp_all(HP_LEAST_RATIO), ratio)));
        }
        error[u] = worst;
    }
}

HP_CALLED void hp_extend(hp_stepper *stepper, hp_field *field)
{
    hp_solver *solver = &field->solver;
    hp_take_stages(stepper, field, 12, 15);
    FOR(j, 4) hp_sum(stepper, &hp_extension[j], NULL, solver->dense[4 + j]);
    FOR(u, HP_BLOCK) FOR(i, HP_SIZE) {
        const hp_vec change = solver->next[u][i] - solver->y[u][i], first = stepper->stages[0][u][i];
        solver->dense[0][u][i] = solver->y[u][i], solver->dense[1][u][i] = change;
        solver->dense[2][u][i] = first - change, solver->dense[3][u][i] = 2 * change - (first + stepper->stages[12][u][i]);
    }
}

#endif
