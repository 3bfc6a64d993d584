/* What a kernel with error control knows of its lanes. Each lane has its own point, time and step, and takes
 * up the next point as soon as it ends. No lane's numbers depend on those of another. */
#ifndef HP_SOLVER_H
#define HP_SOLVER_H

#ifdef __clang__
#pragma clang diagnostic ignored "-Wconstant-logical-operand" /* A model's counts serve as truth values. */
#endif

/* The stepped system is the variables, any tangent vectors, and perhaps the integral of the Jacobian's trace. */
#define HP_SIZE (HP_STATES + HP_TRACE)
#define HP_SOME(count) ((count) ? (count) : 1)
#define HP_DENSE 8 /* coefficients of a step's polynomial */

/* Loops for code that runs seldom, where unrolling would only slow the compiler. */
#define FOR(index, count) for (int index = 0; index < (count); index++)
#define FOR_LANES(mask) FOR(u, HP_BLOCK) for (unsigned left = hp_lanes_of(mask), k; left && (k = __builtin_ctz(left), 1); left &= left - 1)
#define BLOCK HP_UNROLL for (int u = 0; u < HP_BLOCK; u++)
#define EACH_STEPPED HP_UNROLL for (int i = 0; i < HP_SIZE; i++)
#define LANE (u * HP_WIDTH + k)
#define ANY(mask) ({ hp_mask some = {0}; BLOCK some |= (mask); hp_any(some); })

typedef hp_vec hp_each_lane[HP_BLOCK];
typedef hp_mask hp_lanes[HP_BLOCK];
typedef hp_vec hp_system[HP_BLOCK][HP_SIZE];
typedef hp_vec hp_variables_of[HP_BLOCK][HPGEN_VARIABLES];
typedef hp_mask hp_flags[HP_BLOCK][HPGEN_VARIABLES];

typedef struct {
    hp_parameters parameters[HP_BLOCK];
    model_rates_fixed fixed[HP_BLOCK];
    hp_inputs in[HP_BLOCK];
    hp_system y, slope, next, dense[HP_DENSE];
    hp_system tolerance;            /* of the step's error, in each component */
    hp_variables_of peak, rounding; /* the largest size so far; what rounding adds to a slope */
    hp_variables_of floor;          /* the part of the tolerance that is not relative */
    hp_variables_of surface;        /* the logarithm of the peak, while y is a logarithm */
    hp_variables_of ceiling;        /* where a variable has one */
    hp_flags logged, negative, held, faded, crowded;
    hp_each_lane t, t_low;          /* their sum is the time, so that a step may lie below the last bit of t */
    hp_each_lane h, wish, pace;     /* this step; the one that the controller wants; the first one */
    hp_each_lane share, taken;      /* of this step that counts, which an event makes less than 1; the last step */
    hp_each_lane stop, begin, end;  /* the next time to step to; the span that is observed */
    hp_each_lane attempts;
    hp_vec landmarks[HP_BLOCK][HP_SOME(2 * HP_LANDMARKS)]; /* each an origin and a spacing, which is 0 for a single time */
    hp_lanes alive, accepted, smooth; /* smooth: the last step's polynomial leads on to this one */
    int64_t point[HP_LANES];
    int any_logged, any_held;
    double rtol;
    const hpgen_run *run;
} hp_solver;

HP_INLINE hp_mask hp_only(int k)
{
    hp_vec lane = {0};
    HP_UNROLL for (int j = 0; j < HP_WIDTH; j++) lane[j] = j;
    return hp_equal(lane, hp_all(k));
}

HP_INLINE int hp_has(hp_mask mask, int k) { return hp_lanes_of(mask) >> k & 1; }
HP_INLINE hp_mask hp_above(hp_vec x, double level) { return hp_less(hp_all(level), x); }
HP_INLINE hp_mask hp_below(hp_vec x, double level) { return hp_less(x, hp_all(level)); }
HP_INLINE hp_mask hp_zero(hp_vec x) { return hp_equal(x, hp_all(0)); }
#if HP_AVX512
HP_INLINE hp_vec hp_where(hp_mask mask, hp_vec x) { return hp_select(mask, x, hp_all(0)); }
#else
HP_INLINE hp_vec hp_where(hp_mask mask, hp_vec x) { return (hp_vec)(mask & (hp_bits)x); }
#endif
HP_INLINE hp_vec hp_finite_part(hp_vec x) { return hp_where(hp_is_finite(x), x); }
/* The larger size. A NaN in b stays, and one in a is dropped. */
HP_INLINE hp_vec hp_larger(hp_vec a, hp_vec b) { return hp_not_below(hp_abs(a), hp_abs(b)); }

/* The step's polynomial, in the nested form of Hairer, Norsett and Wanner (1993), II.6. `c(j)` is coefficient j. */
#define HP_POLYNOMIAL(c, s, rest) \
    hp_fma(s, hp_fma(rest, hp_fma(s, hp_fma(rest, hp_fma(s, hp_fma(rest, hp_fma(s, c(7), c(6)), c(5)), c(4)), c(3)), c(2)), c(1)), c(0))

/* Its derivative by s. */
#define HP_POLYNOMIAL_SLOPE(c, s, rest) ({                            \
    hp_vec value = c(7), slope = {0};                                 \
    HP_UNROLL for (int j = 6; j >= 0; j--) {                          \
        slope = j % 2 ? rest * slope - value : s * slope + value;     \
        value = c(j) + (j % 2 ? rest : s) * value;                    \
    }                                                                 \
    slope; })

#define HP_OWN(j) solver->dense[j][u][i]
HP_INLINE hp_vec hp_value_at(const hp_solver *solver, int u, int i, hp_vec s) { return HP_POLYNOMIAL(HP_OWN, s, (1 - s)); }
HP_INLINE hp_vec hp_slope_at(const hp_solver *solver, int u, int i, hp_vec s) { return HP_POLYNOMIAL_SLOPE(HP_OWN, s, (1 - s)); }

HP_CALLED void hp_interpolate(const hp_solver *solver, const hp_each_lane share, hp_each_lane t, hp_system y)
{
    FOR(u, HP_BLOCK) {
        t[u] = solver->t[u] + share[u] * solver->h[u];
        FOR(i, HP_SIZE) y[u][i] = hp_value_at(solver, u, i, share[u]);
    }
}

/* The variable i from its stepped form. A density is never quite 0 here, so that it keeps its side of a switch. */
HP_INLINE hp_vec hp_density(const hp_solver *solver, int u, int i, hp_vec y)
{
    if (!hp_per_head[i] || !HP_RARELY(hp_any(solver->logged[u][i]))) return y;
    return hp_select(solver->logged[u][i], hp_exp_call(hp_not_below(hp_all(-690), y)), y);
}

/* Keeps the first trouble of a point, which a boundary is not. */
HP_CALLED void hp_report(hp_solver *solver, int u, int k, int kind, int variable)
{
    hpgen_status *status = &solver->run->status[solver->point[LANE]];
    const int harmless = status->kind == HPGEN_ABSORBED || status->kind == HPGEN_REFLECTED;
    if (status->kind == HPGEN_OK || (harmless && kind != status->kind) || kind == HPGEN_STIFF)
        status->kind = kind, status->variable = variable, status->time = solver->t[u][k];
}

#endif
