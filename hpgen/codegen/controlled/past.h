/* The past of each lane: the polynomials of its own steps, as far back as its longest lag.
 *
 * A kink of the solution returns after each lag, one derivative smoother each time, and steps end there.
 * A step that is longer than a lag reads its own polynomial, and is repeated until that no longer changes.
 * Bellen and Zennaro, Numerical Methods for Delay Differential Equations (2003), chapters 4 and 5. */
#ifndef HP_PAST_H
#define HP_PAST_H

/* How often a kink is followed. Their number grows as a power of the number of lags. */
#define HP_RETURNS (HPGEN_LAGS <= 3 ? 7 : HPGEN_LAGS <= 6 ? 4 : HPGEN_LAGS <= 20 ? 2 : 1)
#define HP_MOST_KINKS 1024
#define HP_AHEAD 4
#define HP_WORTH_REPEATING 8 /* a step of fewer lags than this is cheaper taken one lag at a time */

typedef struct {
    double start, per_length, c[HP_DELAYED][HP_DENSE];
    char logged[HP_MODEL_DELAYED];
} hp_piece;

typedef struct {
    double time;
    int returns;
} hp_kink;

typedef struct {
    hp_piece *pieces; /* a ring; the one at `count` is the step that is being tried */
    int64_t capacity, oldest, count, cursor[HPGEN_LAGS]; /* the piece that lies a lag before the step */
    hp_kink kinks[HP_MOST_KINKS]; /* the latest first */
    int kink_count;
    double longest;
} hp_memory;

typedef struct {
    hp_vec lags[HP_BLOCK][HPGEN_LAGS];
    hp_vec ahead[HP_BLOCK][HPGEN_LAGS][HP_AHEAD]; /* the starts of the pieces after the cursor, for a search with no branch */
    hp_each_lane shortest, passes, change;
    hp_inputs initial[HP_BLOCK];
    hp_system ends, middles; /* of the last pass over the step */
    hp_memory memory[HP_LANES];
} hp_past;

HP_INLINE hp_piece *hp_piece_at(const hp_memory *memory, int64_t index) { return &memory->pieces[index & (memory->capacity - 1)]; }

/* Times that are this near differ by rounding alone. */
HP_INLINE double hp_blur(const hp_memory *memory, double t) { return 32 * DBL_EPSILON * (fabs(t) + memory->longest); }

/* Makes room for the piece at `count`, and gives 0 if there is none. */
HP_CALLED int hp_make_room(hp_memory *memory)
{
    if (memory->count - memory->oldest < memory->capacity) return 1;
    const int64_t capacity = memory->capacity ? 2 * memory->capacity : 32;
    hp_piece *pieces = (double)capacity * sizeof *pieces < 0x1p30 ? malloc(capacity * sizeof *pieces) : NULL;
    if (!pieces) return 0;
    for (int64_t index = memory->oldest; index < memory->count; index++) pieces[index & (capacity - 1)] = *hp_piece_at(memory, index);
    free(memory->pieces);
    memory->pieces = pieces, memory->capacity = capacity;
    return 1;
}

/* Notes when a kink at this time will return. */
HP_CALLED void hp_echo(hp_past *past, int u, int k, double t, int returns)
{
    hp_memory *memory = &past->memory[LANE];
    for (int l = 0; l < HPGEN_LAGS && returns; l++) {
        const double time = t + past->lags[u][l][k], blur = hp_blur(memory, time);
        int place = 0;
        if (!(time > t + blur)) continue;
        while (place < memory->kink_count && memory->kinks[place].time > time + blur) place++;
        hp_kink *kink = &memory->kinks[place];
        if (place < memory->kink_count && kink->time >= time - blur) {
            if (kink->returns < returns - 1) kink->returns = returns - 1;
        } else if (memory->kink_count < HP_MOST_KINKS) {
            memmove(kink + 1, kink, (memory->kink_count++ - place) * sizeof *kink);
            *kink = (hp_kink){time, returns - 1};
        }
    }
}

HP_CALLED double hp_next_kink(hp_past *past, int u, int k, double t)
{
    hp_memory *memory = &past->memory[LANE];
    while (memory->kink_count) {
        const hp_kink kink = memory->kinks[memory->kink_count - 1];
        if (kink.time > t + hp_blur(memory, t)) return kink.time;
        memory->kink_count--;
        hp_echo(past, u, k, kink.time, kink.returns);
    }
    return INFINITY;
}

HP_CALLED int hp_past_start(hp_past *past, const hp_solver *solver, int u, int k)
{
    hp_memory *memory = &past->memory[LANE];
    double shortest = INFINITY;
    model_lags(solver->parameters[u], NULL, past->lags[u]);
    memory->oldest = memory->count = memory->kink_count = memory->longest = 0;
    FOR(l, HPGEN_LAGS) {
        const double lag = past->lags[u][l][k];
        if (!(lag >= 0 && lag <= DBL_MAX)) return HPGEN_BAD_LAG;
        memory->cursor[l] = 0, memory->longest = fmax(memory->longest, lag);
        if (lag > 0) shortest = fmin(shortest, lag);
    }
    past->shortest[u][k] = shortest, past->passes[u][k] = 0;
    FOR(i, HPGEN_VARIABLES) past->initial[u][HP_STATE + i][k] = solver->y[u][i][k];
    hp_echo(past, u, k, solver->t[u][k], HP_RETURNS + 1);
    return hp_make_room(memory) ? HPGEN_DONE : HPGEN_NO_MEMORY;
}

/* The variables before the start: the caller's table, joined by straight lines, or else the spec's history. */
HP_CALLED void hp_before_start(hp_past *past, const hp_solver *solver, int u, hp_vec t, hp_vec out[])
{
    const hpgen_run *run = solver->run;
    past->initial[u][HP_TIME] = t;
    model_history(solver->parameters[u], &past->initial[u], out);
    for (int i = 0; run->history && i < HPGEN_VARIABLES; i++)
        FOR(k, HP_WIDTH) {
            const double *row = run->history + i * (run->history_steps + 1);
            const double place = fmin(fmax((t[k] - run->start) / run->dt + run->history_steps, 0), run->history_steps);
            const int64_t older = (int64_t)place;
            out[i][k] = older == place ? row[older] : row[older] + (place - older) * (row[older + 1] - row[older]);
        }
}

#ifdef HP_RECALLED_GAPS
/* A bit for each side of a switch that the history is on, as the lags bring it back at the time t. */
HP_CALLED uint64_t hp_recalled_sides(hp_past *past, const hp_solver *solver, int u, int k, double t)
{
    hp_vec gaps[HP_RECALLED_GAPS];
    uint64_t sides = 0;
    past->initial[u][HP_TIME] = hp_all(t);
    model_recalled_gaps(solver->parameters[u], &past->initial[u], gaps);
    FOR(j, HP_RECALLED_GAPS) sides ^= (uint64_t)(gaps[j][k] > 0) << j % 64;
    return sides;
}
#endif

/* The first kink of the history that returns between t and `stop`, or else `stop`. */
HP_CALLED double hp_kink_of_history(hp_past *past, const hp_solver *solver, int u, int k, double t, double stop)
{
    const hpgen_run *run = solver->run;
    t += 2 * hp_blur(&past->memory[LANE], t);
    for (int l = 0; run->history && l < HPGEN_LAGS; l++) {
        const double end = run->start + past->lags[u][l][k];
        if (t < end) stop = fmin(stop, end - floor((end - t) / run->dt) * run->dt);
    }
#ifdef HP_RECALLED_GAPS
    const uint64_t sides = hp_recalled_sides(past, solver, u, k, t);
    const double part = (stop - t) / 64;
    FOR(j, 64) {
        double low = t + j * part, high = low + part;
        if (run->history || hp_recalled_sides(past, solver, u, k, high) == sides) continue;
        FOR(round, 60) {
            const double middle = (low + high) / 2;
            *(hp_recalled_sides(past, solver, u, k, middle) == sides ? &low : &high) = middle;
        }
        return fmin(stop, high);
    }
#endif
    return stop;
}

HP_INLINE const hp_piece *hp_find_piece(hp_memory *memory, int64_t *cursor, double t)
{
    int64_t index = *cursor < memory->oldest ? memory->oldest : *cursor;
    while (index < memory->count && hp_piece_at(memory, index + 1)->start <= t) index++;
    while (index > memory->oldest && hp_piece_at(memory, index)->start > t) index--;
    return hp_piece_at(memory, *cursor = index);
}

#define HP_GATHERED(j) c[j]

/* Fills in the delayed values at the times t, which lie in the present step, and with `rates` their slopes too. */
HP_INLINE void hp_recall(hp_past *past, hp_solver *solver, const hp_each_lane t, const int rates)
{
    hp_inputs *in = solver->in;
    FOR(u, HP_BLOCK) HP_UNROLL for (int l = 0; l < HPGEN_LAGS; l++) {
        static const hp_piece none;
        const hp_vec lag = past->lags[u][l], then = t[u] - lag;
        /* A step's ends take their limits from within it, where the past has a jump. */
        const hp_vec blur = hp_not_above(solver->h[u] / 2, 64 * DBL_EPSILON * (hp_abs(t[u]) + lag));
        const hp_vec within = hp_not_above(solver->t[u] + solver->h[u] - blur, hp_not_below(solver->t[u] + blur, t[u])) - lag;
        const hp_mask early = hp_below(within, solver->run->start) & solver->alive[u];
        const hp_piece *pieces[HP_WIDTH];
        hp_vec start = {0}, per_length = {0}, passed = hp_all(0x1p52), history[2][HPGEN_VARIABLES];
        HP_UNROLL FOR(j, HP_AHEAD) passed += hp_where(hp_at_most(past->ahead[u][l][j], within), hp_all(1));
        const unsigned alive = hp_lanes_of(solver->alive[u]);
        HP_UNROLL for (int k = 0; k < HP_WIDTH; k++) {
            hp_memory *memory = &past->memory[LANE];
            const int onward = ((hp_bits)passed)[k] & 15;
            int64_t index = memory->cursor[l] + onward;
            pieces[k] = HP_RARELY(!(alive >> k & 1)) ? &none : HP_RARELY(onward == HP_AHEAD) ? hp_find_piece(memory, &index, within[k]) : hp_piece_at(memory, index);
            start[k] = pieces[k]->start, per_length[k] = pieces[k]->per_length;
        }
        const hp_vec s = (then - start) * per_length;
        const int any_early = hp_any(early);
        for (int back = 0; any_early && back <= rates; back++) hp_before_start(past, solver, u, within - back * 1e-7 * lag, history[back]);
        FOR(delay, HP_DELAYS) {
            if (hp_delay_lag(delay) != l) continue;
            const int column = hp_delay_column(delay), i = hp_delayed_variable(column);
            hp_vec c[HP_DENSE];
            HP_UNROLL for (int j = 0; j < HP_DENSE; j += HP_WIDTH) {
                HP_UNROLL for (int k = 0; k < HP_WIDTH; k++) memcpy(&c[j + k], &pieces[k]->c[column][j], sizeof(hp_vec));
                hp_transpose(&c[j]);
            }
            hp_vec value = HP_POLYNOMIAL(HP_GATHERED, s, (1 - s));
            if (delay < HP_MODEL_DELAYS) {
                hp_vec rate = rates ? HP_POLYNOMIAL_SLOPE(HP_GATHERED, s, (1 - s)) * per_length : s, logged = {0};
                for (int k = 0; hp_per_head[i] && k < HP_WIDTH; k++) logged[k] = pieces[k]->logged[column];
                if (HP_RARELY(hp_any(~hp_zero(logged)))) {
                    value = hp_select(hp_zero(logged), value, hp_exp_call(hp_not_below(hp_all(-690), value)));
                    rate = hp_select(hp_zero(logged), rate, rate * value);
                }
                if (any_early) value = hp_select(early, history[0][i], value);
                if (any_early && rates) rate = hp_select(early, (history[0][i] - history[rates][i]) / (1e-7 * lag), rate);
                if (rates) PAST_RATE(delay) = rate;
            }
            PAST(delay) = hp_select(hp_zero(lag), STATE(i), value);
        }
    }
}

/* The piece of the step that is being tried: its polynomial, or before there is one, the state held still. */
HP_CALLED void hp_sketch(hp_past *past, const hp_solver *solver, const hp_lanes lanes, int terms)
{
    FOR_LANES(lanes[u]) {
        hp_memory *memory = &past->memory[LANE];
        hp_piece *piece = hp_piece_at(memory, memory->count);
        piece->start = solver->t[u][k], piece->per_length = terms > 1 ? 1 / solver->h[u][k] : 0;
        for (int l = 0; terms == 1 && l < HPGEN_LAGS; l++) {
            int64_t *cursor = &memory->cursor[l];
            hp_find_piece(memory, cursor, piece->start - past->lags[u][l][k]);
            HP_UNROLL FOR(j, HP_AHEAD) past->ahead[u][l][j][k] = *cursor + j < memory->count ? hp_piece_at(memory, *cursor + j + 1)->start : INFINITY;
        }
        FOR(column, HP_DELAYED) {
            const int i = hp_delayed_variable(column);
            piece->c[column][0] = solver->y[u][i][k];
            for (int j = 1; j < HP_DENSE; j++) piece->c[column][j] = j < terms ? solver->dense[j][u][i][k] : 0;
            if (column < HP_MODEL_DELAYED) piece->logged[column] = hp_has(solver->logged[u][i], k);
        }
    }
}

/* Keeps the piece of an accepted step, once the lane's time has moved on. */
HP_INLINE int hp_remember(hp_past *past, const hp_solver *solver, int u, int k)
{
    hp_memory *memory = &past->memory[LANE];
    const double needed = solver->t[u][k] - memory->longest - 4 * hp_blur(memory, solver->t[u][k]);
    while (memory->oldest < memory->count && hp_piece_at(memory, memory->oldest + 1)->start < needed) memory->oldest++;
    memory->count++;
    return hp_make_room(memory);
}

/* Says which lanes must pass over their step again. Where the passes do not converge, the error is made large. */
HP_CALLED void hp_compare_passes(hp_past *past, const hp_solver *solver, hp_each_lane error, hp_lanes again)
{
    FOR(u, HP_BLOCK) {
        const hp_vec reach = past->shortest[u] + 64 * DBL_EPSILON * hp_abs(solver->t[u]);
        const hp_mask overlaps = hp_less(reach, solver->h[u]) & solver->alive[u] & hp_is_finite(error[u]);
        hp_vec change = {0};
        for (int i = 0; hp_any(overlaps) && i < HP_STATES; i++) {
            const hp_vec middle = hp_value_at(solver, u, i, hp_all(0.5));
            const hp_vec moved = hp_larger(solver->next[u][i] - past->ends[u][i], middle - past->middles[u][i]);
            change = hp_not_below(moved / solver->tolerance[u][i], change);
            past->ends[u][i] = solver->next[u][i], past->middles[u][i] = middle;
        }
        const hp_mask open = overlaps & (hp_zero(past->passes[u]) | hp_above(change, 0.1));
        const hp_mask stuck = hp_above(past->passes[u], 2) & (hp_less(0.5 * past->change[u], change) | hp_above(past->passes[u], 20));
        error[u] = hp_select(open & stuck, hp_all(1e3), error[u]);
        again[u] = open & ~stuck;
        past->passes[u] = hp_where(again[u], past->passes[u] + 1), past->change[u] = change;
    }
}

#endif
