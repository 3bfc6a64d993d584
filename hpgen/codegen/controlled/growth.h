/* Lyapunov exponents under error control (Benettin, Galgani, Giorgilli and Strelcyn 1980).
 *
 * Tangent vectors are kept apart by elimination with pivoting. With a delay, a vector is the present and a stretch
 * of the past. Where all exponents are wanted, the last is what the others leave of the Jacobian's trace, so that no
 * step has to follow the fastest decay.
 *
 * The logarithm of each vector's growth is averaged over each of HP_BATCHES parts of the observed span, which takes
 * out its wobble around a cycle. gathered[point][exponent] gets the slope of these means, its standard error, and the
 * slope of the later half. */
#ifndef HP_GROWTH_H
#define HP_GROWTH_H

#define HP_BATCHES 20
#define HP_EXPONENTS (HP_TANGENTS + HP_TRACE)
#define HP_PAST_READINGS (2 * HP_TANGENTS + 4)
#define HP_READINGS (HPGEN_VARIABLES + HP_PAST_READINGS * HP_MODEL_DELAYED)

typedef struct {
    hp_variables_of per_unit; /* weighs the variables alike, whatever their units */
    hp_vec level[HP_BLOCK][HP_EXPONENTS], area[HP_BLOCK][HP_EXPONENTS];
    hp_each_lane since, waited, batch, check; /* the batch is -1 in the transient, and ends at `check` */
    hp_vec readings[HP_SOME(HP_TANGENTS)][HP_READINGS], multiples[HP_SOME(HP_TANGENTS)][HP_SOME(HP_TANGENTS)];
    double means[HP_LANES][HP_EXPONENTS][HP_BATCHES];
} hp_growth;

/* Directions with no special place in any model. */
HP_INLINE double hp_generic(int index) { return sin(1 + 0.7 * index * index); }

HP_INLINE double hp_batch_end(const hp_solver *solver, int u, int k, int batch)
{
    const double begin = solver->begin[u][k], end = solver->end[u][k];
    return batch + 1 >= HP_BATCHES ? end : begin + (end - begin) * (batch + 1) / HP_BATCHES;
}

HP_CALLED int hp_growth_start(hp_growth *growth, hp_field *field, int u, int k)
{
    hp_solver *solver = &field->solver;
    FOR(i, HPGEN_VARIABLES) growth->per_unit[u][i][k] = 1 / (fabs(solver->y[u][i][k]) > 1e-100 ? fabs(solver->y[u][i][k]) : 1);
    for (int i = HPGEN_VARIABLES; i < HP_SIZE; i++)
        solver->y[u][i][k] = i < HP_STATES ? hp_generic(i) / growth->per_unit[u][i % HPGEN_VARIABLES][k] : 0;
    FOR(t, HP_EXPONENTS) {
        growth->level[u][t][k] = growth->area[u][t][k] = 0;
        FOR(batch, HP_BATCHES) growth->means[LANE][t][batch] = NAN;
    }
    growth->since[u][k] = solver->t[u][k], growth->waited[u][k] = 0;
    growth->batch[u][k] = solver->begin[u][k] > solver->t[u][k] ? -1 : 0;
    growth->check[u][k] = hp_batch_end(solver, u, k, growth->batch[u][k]);
#if HP_MODEL_DELAYS
    /* Each vector's past has bumps of its own, so that there can be more vectors than variables. */
    hp_memory *memory = &field->past.memory[LANE];
    for (int part = 0; memory->longest > 0 && part < HP_TANGENTS; part++) {
        hp_piece *piece = memset(hp_piece_at(memory, memory->count++), 0, sizeof *piece);
        piece->start = solver->t[u][k] - memory->longest * (HP_TANGENTS - part) / HP_TANGENTS, piece->per_length = HP_TANGENTS / memory->longest;
        for (int column = HP_MODEL_DELAYED; column < HP_DELAYED; column++) {
            const int i = hp_delayed_variable(column);
            piece->c[column][0] = solver->y[u][i][k];
            piece->c[column][6] = 32 * hp_generic(HP_STATES + part * HP_DELAYED + column) / growth->per_unit[u][i % HPGEN_VARIABLES][k];
        }
        if (!hp_make_room(memory)) return HPGEN_NO_MEMORY;
    }
#endif
    return HPGEN_DONE;
}

#if HP_MODEL_DELAYS
#define HP_STORED(j) piece->c[(t + 1) * HP_MODEL_DELAYED + column][j]
#define HP_STORED_IN_ALL(j) hp_all(HP_STORED(j))

HP_CALLED void hp_read_past(hp_growth *growth, hp_field *field, int u, int k)
{
    hp_memory *memory = &field->past.memory[LANE];
    int64_t cursor = memory->count;
    FOR(reading, HP_PAST_READINGS) {
        const double time = field->solver.t[u][k] - memory->longest * (reading + 0.618) / HP_PAST_READINGS;
        const hp_piece *piece = hp_find_piece(memory, &cursor, time);
        const hp_vec s = hp_all((time - piece->start) * piece->per_length);
        FOR(t, HP_TANGENTS) FOR(column, HP_MODEL_DELAYED)
            growth->readings[t][HPGEN_VARIABLES + reading * HP_MODEL_DELAYED + column][k] =
                memory->longest > 0 ? HP_POLYNOMIAL(HP_STORED_IN_ALL, s, (1 - s))[0] * growth->per_unit[u][hp_variables[column]][k] : 0;
    }
}

HP_CALLED void hp_eliminate_past(const hp_growth *growth, hp_memory *memory, int k)
{
    for (int64_t index = memory->oldest; index < memory->count; index++) {
        hp_piece *piece = hp_piece_at(memory, index);
        FOR(t, HP_TANGENTS) FOR(column, HP_MODEL_DELAYED) FOR(j, HP_DENSE) {
            for (int later = t + 1; later < HP_TANGENTS; later++)
                piece->c[(later + 1) * HP_MODEL_DELAYED + column][j] -= growth->multiples[t][later][k] * HP_STORED(j);
            HP_STORED(j) = growth->multiples[t][t][k] ? HP_STORED(j) * growth->multiples[t][t][k] : 0;
        }
    }
}
#endif

/* Takes the vector t out of the later ones, brings it to the size 1, and gives the logarithm of the size that it had.
 * A vector that is `gone`, or has no size, starts again in a generic direction. */
HP_INLINE hp_vec hp_eliminate(hp_growth *growth, int t, hp_mask gone)
{
    hp_vec (*readings)[HP_READINGS] = growth->readings, *multiples = growth->multiples[t], pivot = {0};
    hp_mask undefined = {0};
    FOR(j, HP_READINGS) {
        const hp_mask better = hp_less(hp_abs(pivot), hp_abs(readings[t][j]));
        pivot = hp_select(better, readings[t][j], pivot), undefined |= ~hp_is_finite(readings[t][j]);
        for (int later = t + 1; later < HP_TANGENTS; later++) multiples[later] = hp_select(better, readings[later][j], multiples[later]);
    }
    const hp_mask usable = hp_above(hp_abs(pivot), 1e-280) & ~undefined & ~gone;
    multiples[t] = hp_where(usable, 1 / pivot);
    for (int later = t + 1; later < HP_TANGENTS; later++) multiples[later] = hp_where(usable, multiples[later] / pivot);
    FOR(j, HP_READINGS) {
        for (int later = t + 1; later < HP_TANGENTS; later++) {
            const hp_vec old = readings[later][j], rest = hp_fma(-multiples[later], hp_where(usable, readings[t][j]), old);
            readings[later][j] = hp_where(~hp_less(hp_abs(rest), 4 * DBL_EPSILON * hp_abs(old)), rest);
        }
        readings[t][j] *= multiples[t];
    }
    if (HP_RARELY(hp_any(~usable))) FOR(j, HPGEN_VARIABLES) readings[t][j] = hp_select(usable, readings[t][j], hp_all(hp_generic(t * HPGEN_VARIABLES + j)));
    return hp_select(undefined, hp_all(NAN), hp_log_call(hp_where(usable, hp_abs(pivot))));
}

HP_CALLED void hp_close_batch(hp_growth *growth, const hp_solver *solver, int u, int k)
{
    const int batch = growth->batch[u][k]++;
    FOR(t, HP_EXPONENTS) {
        if (batch < 0) growth->level[u][t][k] = 0; /* What befell a vector in the transient is not held against it. */
        else growth->means[LANE][t][batch] = growth->area[u][t][k] * HP_BATCHES / (solver->end[u][k] - solver->begin[u][k]);
        growth->area[u][t][k] = 0;
    }
    growth->check[u][k] = hp_batch_end(solver, u, k, batch + 1);
}

/* After each accepted step. */
HP_CALLED void hp_grow(hp_growth *growth, hp_field *field)
{
    hp_solver *solver = &field->solver;
    FOR(u, HP_BLOCK) {
        const hp_mask closing = solver->accepted[u] & hp_at_most(growth->check[u], solver->t[u]);
        hp_mask due = solver->accepted[u];
        hp_vec gains[HP_EXPONENTS], rank = hp_all(HPGEN_VARIABLES), others = {0}, *y = solver->y[u];
#if HP_MODEL_DELAYS
        hp_vec pieces = {0};
        FOR(k, HP_WIDTH) pieces[k] = field->past.memory[LANE].count - field->past.memory[LANE].oldest;
        growth->waited[u] += hp_where(due, hp_all(1));
        due &= closing | hp_less(2 + pieces / 8, growth->waited[u]);
        growth->waited[u] = hp_where(~due, growth->waited[u]), rank = hp_all(INFINITY);
        FOR(k, HP_WIDTH) if (hp_has(due, k)) hp_read_past(growth, field, u, k);
#endif
#if HP_MODEL_SWITCHES
        FOR(s, HP_MODEL_SWITCHES) rank -= hp_where(field->sliding[u][s], hp_all(1));
#endif
        if (!hp_any(due)) continue;
        FOR(t, HP_TANGENTS) EACH_VARIABLE growth->readings[t][i] = y[(t + 1) * HPGEN_VARIABLES + i] * growth->per_unit[u][i];
        FOR(t, HP_TANGENTS) {
            others += gains[t] = hp_eliminate(growth, t, hp_at_most(rank, hp_all(t)));
            EACH_VARIABLE y[(t + 1) * HPGEN_VARIABLES + i] = hp_select(due, growth->readings[t][i] / growth->per_unit[u][i], y[(t + 1) * HPGEN_VARIABLES + i]);
        }
        if (HP_TRACE) {
            const hp_mask flat = hp_below(rank, HPGEN_VARIABLES) | hp_equal(others, hp_all(-INFINITY));
            gains[HP_EXPONENTS - 1] = hp_select(flat, hp_all(-INFINITY), y[HP_SIZE - 1] - others);
            y[HP_SIZE - 1] = hp_where(~due, y[HP_SIZE - 1]);
        }
        FOR(t, HP_EXPONENTS) {
            growth->area[u][t] += hp_where(due & hp_less(growth->since[u], solver->t[u]), (growth->level[u][t] + gains[t] / 2) * (solver->t[u] - growth->since[u]));
            growth->level[u][t] += hp_where(due, gains[t]);
        }
        growth->since[u] = hp_select(due, solver->t[u], growth->since[u]);
#if HP_MODEL_DELAYS
        FOR(k, HP_WIDTH) if (hp_has(due, k)) hp_eliminate_past(growth, &field->past.memory[LANE], k);
#endif
        for (int k = 0; HP_RARELY(hp_any(closing)) && k < HP_WIDTH; k++) if (hp_has(closing, k)) hp_close_batch(growth, solver, u, k);
    }
}

HP_CALLED void hp_growth_end(const hp_growth *growth, const hp_solver *solver, int u, int k)
{
    const double length = (solver->end[u][k] - solver->begin[u][k]) / HP_BATCHES;
    FOR(t, HP_EXPONENTS) {
        const double *means = growth->means[LANE][t], last = means[HP_BATCHES - 1], slope = (last - means[0]) / (HP_BATCHES - 1);
        double *out = solver->run->gathered + 3 * (solver->point[LANE] * HP_EXPONENTS + t), squares = 0;
        for (int batch = 1; batch < HP_BATCHES; batch++) squares += pow(means[batch] - means[batch - 1] - slope, 2);
        /* Neighbouring means of a random walk differ by 2/3 of the variance that their ends would. */
        out[0] = slope / length, out[1] = sqrt(1.5 * squares / ((HP_BATCHES - 1) * (HP_BATCHES - 2))) / length;
        out[2] = (last - means[HP_BATCHES / 2]) / ((HP_BATCHES / 2 - 1) * length);
        if (last == -INFINITY) out[0] = out[2] = last, out[1] = 0;
    }
}

#endif
