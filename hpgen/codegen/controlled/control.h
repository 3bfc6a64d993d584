/* The controller: how much error a step may make, and how long the next one is. It knows no scheme.
 *
 * The error of each variable is relative to its own size, so that no choice of units matters and a rare species is
 * followed as closely as a common one. Only rounding sets a floor, unless the caller gives one.
 * Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I (1993), II.4. */
#ifndef HP_CONTROL_H
#define HP_CONTROL_H

#define HP_LEAST 1e-283 /* an error that is too near underflow to matter */

/* `exposure` is the time over which rounding gathers in each variable, if that is less than the step. */
HP_INLINE void hp_set_floors(hp_solver *solver, hp_variables_of exposure)
{
    BLOCK {
        /* A power such as t^9 or sqrt(1 - t) looks the same at every scale, so at its 0 no step is short enough. */
        const hp_vec age = hp_not_below(hp_larger(solver->t[u] - solver->run->start, 1e-4 * solver->t[u]), 1e3 * solver->pace[u]);
        const hp_mask cramped = hp_less(solver->h[u], 1e-9 * age);
        hp_vec largest = {0};
        EACH_VARIABLE largest = hp_not_below(largest, solver->peak[u][i]);
        largest = hp_select(hp_zero(largest), hp_all(1e-30), largest);
        EACH_VARIABLE if (!hp_per_head[i])
            solver->floor[u][i] = (exposure ? exposure[u][i] : solver->h[u]) * solver->rounding[u][i] + (solver->run->atol + HP_LEAST)
                                  + hp_where(cramped, 1e-13 * solver->peak[u][i] + 1e-35 * largest);
    }
}

/* For the step from y to next. */
HP_INLINE void hp_set_tolerances(hp_solver *solver)
{
    BLOCK {
        hp_vec size[HPGEN_VARIABLES];
        EACH_VARIABLE {
            size[i] = hp_larger(solver->y[u][i], solver->next[u][i]);
            /* A factor of its own equation keeps its sign, so no tolerance allows a step across 0. */
            const hp_vec kept = hp_where(~hp_below(hp_or_sign(hp_all(1), solver->y[u][i]) * solver->next[u][i], 0), size[i]);
            if (hp_per_head[i]) solver->tolerance[u][i] = solver->rtol * hp_select(solver->logged[u][i], 1 + size[i] * (1. / 64), kept) + DBL_MIN;
            else solver->tolerance[u][i] = solver->rtol * size[i] + solver->floor[u][i];
        }
        /* Near its ceiling, it is a variable's distance from there that must keep its digits. */
        EACH_VARIABLE if (hp_capped[i]) {
            const hp_vec room = hp_larger(solver->ceiling[u][i] - solver->y[u][i], solver->ceiling[u][i] - solver->next[u][i]);
            const hp_vec near = hp_not_above(solver->rtol * room + 4 * DBL_EPSILON * size[i] + solver->floor[u][i], solver->tolerance[u][i]);
            solver->tolerance[u][i] = hp_select(solver->logged[u][i] | hp_zero(near), solver->tolerance[u][i], near);
        }
        /* A tangent's component may pass through 0, but that of a rare species must keep its digits. */
        for (int i = 0; HP_TANGENTS && i < HPGEN_VARIABLES; i++)
            if (hp_per_head[i]) size[i] = hp_where(~solver->logged[u][i], size[i]);
        for (int first = HPGEN_VARIABLES; first < HP_STATES; first += HPGEN_VARIABLES) {
            hp_vec *tolerance = &solver->tolerance[u][first], norm = {0};
            EACH_VARIABLE {
                tolerance[i] = hp_larger(solver->y[u][first + i], solver->next[u][first + i]);
                norm = hp_not_below(norm, hp_finite_part(tolerance[i] / solver->peak[u][i]));
            }
            EACH_VARIABLE {
                const hp_vec own = hp_nonnegative[i] ? size[i] : solver->peak[u][i];
                tolerance[i] = 30 * solver->rtol * (tolerance[i] + 1e-2 * norm * own) + HP_LEAST;
            }
        }
    }
}

/* The largest share of its tolerance that a component has. A tangent without a value does not stop the orbit. */
HP_INLINE hp_vec hp_worst(hp_vec worst, int i, hp_vec share)
{
    return hp_not_below(i < HPGEN_VARIABLES ? hp_if_nan(hp_abs(share), hp_all(INFINITY)) : hp_finite_part(hp_abs(share)), worst);
}

/* 1/x to within 6%, for a positive x, with no division to wait for. */
HP_INLINE hp_vec hp_rough_inverse(hp_vec x) { return (hp_vec)(0x7fde623822fc16e6ull - (hp_bits)hp_not_above(hp_all(1e300), x)); }

/* log2 x to within 0.05, from the bits of x, and its inverse. A step need not be chosen more finely. */
HP_INLINE hp_vec hp_rough_log2(hp_vec x) { return ((hp_vec)((hp_bits)x >> 12 | 0x4330000000000000ull) - 0x1p52) * 0x1p-40 - 1022.96; }
HP_INLINE hp_vec hp_rough_exp2(hp_vec x) { return (hp_vec)((hp_bits)((x + 1022.96) * 0x1p40 + 0x1p52) << 12); }

/* By how much to change a step whose error, which grows as its power `order`, was this share of the tolerance. */
HP_INLINE hp_vec hp_step_factor(hp_vec error, int order)
{
    const hp_vec factor = 0.7 * hp_rough_exp2(hp_rough_log2(error) * (-1. / order));
    return hp_not_above(hp_all(6), hp_not_below(hp_all(0.2), factor));
}

#endif
