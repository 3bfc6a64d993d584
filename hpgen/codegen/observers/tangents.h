/* Lyapunov exponents from the growth of tangent vectors (Benettin, Galgani, Giorgilli and Strelcyn 1980).
 *
 * The vectors are kept apart by elimination with pivoting, which spans the same subspaces as Gram-Schmidt does,
 * needs no square root, and keeps a row of the Jacobian that is tiny beside the others. They are scaled by powers
 * of two, which is exact and needs no logarithm. A vector that a singular Jacobian has made 0 stays 0.
 *
 * gathered[point][tangent] gets the exponent, its standard error by batch means, and that of the later half. */
#ifndef HP_TANGENTS_H
#define HP_TANGENTS_H

#include "run.h"

#define HP_BATCHES 20
#define HP_FLOW_STEPS 8 /* between eliminations: a stable step of a flow changes a vector little */
#define HP_OF(t, i) (((t) + 1) * HPGEN_VARIABLES + (i))
#define EACH_TANGENT HP_UNROLL for (int t = 0; t < HP_TANGENTS; t++)
#define EACH_LATER HP_UNROLL for (int later = t + 1; later < HP_TANGENTS; later++)

typedef hp_vec hp_each[HP_BLOCK][HP_TANGENTS];
typedef int64_t hp_whole __attribute__((vector_size(8 * HP_WIDTH)));

typedef struct {
    hp_whole octaves[HP_BLOCK][HP_TANGENTS];
    hp_each size;                                /* after the last scaling */
    hp_each first, middle, last, mean, squares;  /* logarithms of growth, and Welford's sums of its rate */
    int64_t check_at;
    int checks, batches;
    hp_block *block;
#if HP_MODEL_DELAYS
    hp_ring *ring;
    hp_vec reach[HP_BLOCK]; /* each lane's longest lag, in steps */
    int64_t interval[HP_LANES], shortest;
#endif
} hp_tangents;

typedef struct {
    hp_vec size, value, beside[HP_TANGENTS];
} hp_pivot;

/* Offers one component of every vector, `stride` apart, as the pivot of the vector t. */
HP_INLINE void hp_offer(hp_pivot *pivot, int t, const hp_vec *component, int64_t stride, hp_mask allowed)
{
    const hp_mask better = hp_less(pivot->size, hp_abs(component[t * stride])) & allowed;
    pivot->size = hp_select(better, hp_abs(component[t * stride]), pivot->size);
    pivot->value = hp_select(better, component[t * stride], pivot->value);
    EACH_LATER pivot->beside[later] = hp_select(better, component[later * stride], pivot->beside[later]);
}

/* Turns `beside` into multiples of the vector t, and gives the power of two that brings its size to 1. */
HP_INLINE hp_vec hp_choose(hp_pivot *pivot, int t, hp_whole *octaves, hp_vec *size)
{
    const hp_bits exponent = (hp_bits)hp_not_above(hp_all(0x1p1000), pivot->size) & 0x7ff0000000000000ull;
    const hp_vec scale = (hp_vec)(0x7fe0000000000000ull - exponent);
    EACH_LATER pivot->beside[later] = hp_select(hp_less(hp_all(0), pivot->size), pivot->beside[later] / pivot->value, hp_all(0));
    *octaves += (hp_whole)(exponent >> 52) - 1023;
    *size = pivot->size * scale;
    return scale;
}

/* What is left after all digits have cancelled is 0, not rounding error. */
HP_INLINE void hp_eliminate(const hp_pivot *pivot, int t, hp_vec scale, hp_vec *component, int64_t stride)
{
    EACH_LATER {
        const hp_vec old = component[later * stride], rest = hp_fma(-pivot->beside[later], component[t * stride], old);
        component[later * stride] = hp_select(hp_less(hp_abs(rest), 4 * DBL_EPSILON * hp_abs(old)), hp_all(0), rest);
    }
    component[t * stride] *= scale;
}

#if HP_MODEL_DELAYS
/* A vector is the present and its own lane's past. Each lane is treated at times that depend on it alone. */
HP_CALLED void hp_renormalise(int n, hp_tangents *tangents, int64_t step, hp_state x[])
{
    const hp_ring *ring = tangents->ring;
    const int64_t stride = HP_MODEL_DELAYED * n * ring->depth;
    for (int u = 0; u < n; u++) {
        hp_vec wait = {0};
        for (int k = 0; k < HP_WIDTH; k++) wait[k] = step != tangents->check_at && step & (tangents->interval[u * HP_WIDTH + k] - 1);
        const hp_mask due = hp_equal(wait, hp_all(0));
        hp_vec *history = tangents->block->initial[u], *slots = ring->slots + stride + u * ring->depth;
        for (int t = 0; t < HP_TANGENTS && hp_any(due); t++) {
            hp_pivot pivot = {{0}};
            EACH_VARIABLE hp_offer(&pivot, t, &x[u][HP_OF(0, i)], HPGEN_VARIABLES, due);
            for (int c = 0; c < HP_MODEL_DELAYED; c++) {
                hp_offer(&pivot, t, &history[HP_OF(0, hp_variables[c])], HPGEN_VARIABLES, due & hp_less(hp_all(step), tangents->reach[u]));
                for (int64_t back = 0; back < ring->length - 1; back++)
                    hp_offer(&pivot, t, &slots[(hp_slot_back(ring, back) * HP_DELAYED + c) * n * ring->depth], stride,
                             due & hp_less(hp_all(back), tangents->reach[u]) & hp_at_most(tangents->reach[u], hp_all(tangents->block->run->steps)));
            }
            hp_whole octaves = {0};
            const hp_vec scale = hp_select(due, hp_choose(&pivot, t, &octaves, &tangents->size[u][t]), hp_all(1));
            tangents->octaves[u][t] += (hp_whole)hp_select(due, (hp_vec)octaves, hp_all(0));
            EACH_VARIABLE hp_eliminate(&pivot, t, scale, &x[u][HP_OF(0, i)], HPGEN_VARIABLES);
            EACH_VARIABLE hp_eliminate(&pivot, t, scale, &history[HP_OF(0, i)], HPGEN_VARIABLES);
            for (int64_t slot = 0; slot < ring->size; slot++)
                for (int c = 0; c < HP_MODEL_DELAYED; c++)
                    for (int power = 0; power < ring->depth; power++)
                        hp_eliminate(&pivot, t, scale, &slots[(slot * HP_DELAYED + c) * n * ring->depth + power], stride);
        }
    }
}
#else
HP_INLINE void hp_renormalise(const int n, hp_tangents *tangents, int64_t step, hp_state x[])
{
    EACH EACH_TANGENT {
        hp_pivot pivot = {hp_abs(x[u][HP_OF(t, 0)]), x[u][HP_OF(t, 0)], {{0}}};
        hp_vec size;
        EACH_LATER pivot.beside[later] = x[u][HP_OF(later, 0)];
        EACH_VARIABLE if (i && t == HP_TANGENTS - 1) pivot.size = hp_not_below(pivot.size, hp_abs(x[u][HP_OF(t, i)]));
        EACH_VARIABLE if (i && t < HP_TANGENTS - 1) hp_offer(&pivot, t, &x[u][HP_OF(0, i)], HPGEN_VARIABLES, ~(hp_mask){0});
        const hp_vec scale = hp_choose(&pivot, t, &tangents->octaves[u][t], &size);
        EACH_VARIABLE hp_eliminate(&pivot, t, scale, &x[u][HP_OF(0, i)], HPGEN_VARIABLES);
    }
}
#endif

/* The logarithm of each vector's growth so far, apart from the vectors before it. */
HP_CALLED void hp_growth(const hp_tangents *tangents, int u, const hp_state x, hp_vec growth[])
{
    hp_state v;
    memcpy(v, x, sizeof v);
    for (int t = 0; t < HP_TANGENTS; t++) {
        hp_vec square = {0};
        EACH_VARIABLE square += v[HP_OF(t, i)] * v[HP_OF(t, i)];
        if (HP_MODEL_DELAYS) square = hp_select(hp_is_nan(square), square, tangents->size[u][t] * tangents->size[u][t]);
        for (int later = t + 1; !HP_MODEL_DELAYS && later < HP_TANGENTS; later++) {
            hp_vec overlap = {0};
            EACH_VARIABLE overlap += v[HP_OF(t, i)] * v[HP_OF(later, i)];
            overlap = hp_select(hp_equal(square, hp_all(0)), hp_all(0), overlap / square);
            EACH_VARIABLE v[HP_OF(later, i)] -= overlap * v[HP_OF(t, i)];
        }
        growth[t] = hp_log_call(square) / 2 + __builtin_convertvector(tangents->octaves[u][t], hp_vec) * HP_LN2;
    }
}

/* Directions with no special place in any model. */
HP_INLINE double hp_generic(int index) { return (double)(hp_mix(index + 1) >> 11) * 0x1p-52 - 1; }

HP_INLINE int64_t hp_check_step(const hp_tangents *tangents, int check)
{
    const hpgen_run *run = tangents->block->run;
    return run->transient + (run->steps - run->transient) * check / tangents->batches;
}

HP_CALLED void hp_check(int n, hp_tangents *tangents, hp_state x[])
{
    const hp_block *block = tangents->block;
    const hpgen_run *run = block->run;
    const int check = tangents->checks++, half = tangents->batches / 2;
    const int64_t step = tangents->check_at;
    hp_renormalise(n, tangents, step, x);
    for (int u = 0; u < n && !check; u++) {
        /* What befell a vector in the transient is not held against it. */
        hp_vec growth[HP_TANGENTS];
        hp_growth(tangents, u, x[u], growth);
        for (int t = 0; t < HP_TANGENTS; t++)
            EACH_VARIABLE x[u][HP_OF(t, i)] = hp_select(hp_is_finite(growth[t]), x[u][HP_OF(t, i)], hp_all(hp_generic(HP_OF(t, i))));
    }
    if (!check) hp_renormalise(n, tangents, step, x);
    for (int u = 0; u < n; u++) {
        hp_vec growth[HP_TANGENTS], out[3 * HP_TANGENTS];
        hp_growth(tangents, u, x[u], growth);
        for (int t = 0; t < HP_TANGENTS; t++) {
            if (check) {
                const hp_vec rate = (growth[t] - tangents->last[u][t]) / ((step - hp_check_step(tangents, check - 1)) * run->dt);
                const hp_vec surprise = rate - tangents->mean[u][t];
                tangents->mean[u][t] += surprise / (double)check;
                tangents->squares[u][t] += surprise * (rate - tangents->mean[u][t]);
            }
            if (check == 0) tangents->first[u][t] = growth[t];
            if (check == half) tangents->middle[u][t] = growth[t];
            tangents->last[u][t] = growth[t];
            if (check < tangents->batches) continue;
            const hp_mask gone = hp_equal(growth[t], hp_all(-INFINITY));
            out[3 * t] = hp_select(gone, growth[t], (growth[t] - tangents->first[u][t]) / ((step - run->transient) * run->dt));
            out[3 * t + 1] = check > 1 ? hp_sqrt(tangents->squares[u][t] / (double)(check * (check - 1))) : hp_all(INFINITY);
            out[3 * t + 1] = hp_select(gone, hp_all(0), out[3 * t + 1]);
            out[3 * t + 2] = hp_select(gone, growth[t], (growth[t] - tangents->middle[u][t]) / ((step - hp_check_step(tangents, half)) * run->dt));
        }
        if (check == tangents->batches) hp_store(run->gathered, out, 3 * HP_TANGENTS, block->first + u * HP_WIDTH, run->points);
    }
    tangents->check_at = hp_check_step(tangents, check + 1);
}

HP_CALLED void hp_tangents_start(hp_tangents *tangents, hp_block *block, int n, void *ring)
{
    const hpgen_run *run = block->run;
    memset(tangents, 0, sizeof *tangents);
    tangents->block = block, tangents->check_at = run->transient;
    tangents->batches = run->steps - run->transient < HP_BATCHES ? run->steps - run->transient : HP_BATCHES;
    for (int u = 0; u < n; u++)
        for (int i = HPGEN_VARIABLES; i < HP_STATES; i++) block->initial[u][i] = hp_all(hp_generic(i));
#if HP_MODEL_DELAYS
    tangents->ring = ring, tangents->shortest = INT64_MAX;
    for (int lane = 0; lane < n * HP_WIDTH; lane++) {
        double reach = 0;
        for (int l = 0; l < HPGEN_LAGS; l++) reach = fmax(reach, tangents->ring->lags[l].steps[lane / HP_WIDTH][lane % HP_WIDTH]);
        int64_t interval = HPGEN_DISCRETE ? 1 : HP_FLOW_STEPS;
        while (!HPGEN_DISCRETE && 4 * interval < fmin(reach, 1024)) interval *= 2;
        tangents->reach[lane / HP_WIDTH][lane % HP_WIDTH] = reach, tangents->interval[lane] = interval;
        if (interval < tangents->shortest) tangents->shortest = interval;
    }
#endif
    if (run->transient) return;
    hp_state x[HP_BLOCK];
    memcpy(x, block->initial, sizeof x);
    hp_check(n, tangents, x);
    memcpy(block->initial, x, sizeof x);
}

/* A lone vector needs only scaling, which is exact, so it can wait until some lane's size is far from 1. */
HP_INLINE int hp_has_drifted(const int n, hp_state x[])
{
    hp_mask far = {0};
    EACH {
        hp_vec square = x[u][HP_OF(0, 0)] * x[u][HP_OF(0, 0)];
        EACH_VARIABLE if (i) square = hp_fma(x[u][HP_OF(0, i)], x[u][HP_OF(0, i)], square);
        far |= hp_less(square, hp_all(0x1p-128)) | hp_less(hp_all(0x1p128), square);
    }
    return hp_any(far);
}

/* `step` steps are done. The copies let the caller keep its own array in registers. */
HP_INLINE void hp_tangents_step(const int n, hp_tangents *tangents, int64_t step, hp_state x[])
{
    const int checking = step == tangents->check_at;
#if HP_MODEL_DELAYS
    if (!checking && step & (tangents->shortest - 1)) return;
#else
    if (!HP_RARELY(checking)) {
        if (HP_TANGENTS == 1 ? HP_RARELY(hp_has_drifted(n, x)) : HPGEN_DISCRETE || step % HP_FLOW_STEPS == 0)
            hp_renormalise(n, tangents, step, x);
        return;
    }
#endif
    hp_state copy[HP_BLOCK];
    EACH EACH_STATE copy[u][i] = x[u][i];
    if (checking) hp_check(n, tangents, copy);
    else hp_renormalise(n, tangents, step, copy);
    EACH EACH_STATE x[u][i] = copy[u][i];
}

#endif
