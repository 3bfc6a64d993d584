/* The ring buffer of a block's past, and each lane's lags counted in steps. */
#ifndef HP_RING_H
#define HP_RING_H

#include "run.h"

typedef struct {
    hp_vec steps[HP_BLOCK];    /* the lag over dt */
    hp_vec fraction[HP_BLOCK]; /* of a step, beyond `whole` */
    int64_t whole[HP_LANES];   /* no more than the ring holds */
    int uniform, on_grid;      /* of every lane in the block */
} hp_lag;

typedef struct {
    hp_lag lags[HPGEN_LAGS];
    hp_vec *slots;
    int64_t length, head;
    int64_t depth, size; /* vectors for each delayed variable in a slot; slots, with the spare ones */
} hp_ring;

/* Each slot holds `depth` vectors for each delayed variable; `spare` slots follow the ring itself. */
HP_CALLED int hp_ring_start(hp_ring *ring, const hp_block *block, int n, int depth, int spare)
{
    const hpgen_run *run = block->run;
    for (int u = 0; u < n; u++) {
        hp_vec lags[HPGEN_LAGS];
        model_lags(block->parameters[u], NULL, lags);
        for (int l = 0; l < HPGEN_LAGS; l++)
            for (int k = 0; k < HP_WIDTH; k++) {
                hp_lag *lag = &ring->lags[l];
                double steps = lags[l][k] / run->dt;
                /* 0.3/0.1 is meant as 3, though it rounds to just under. */
                if (fabs(steps - round(steps)) <= 1e-12 * steps) steps = round(steps);
                if (!(steps >= 0 && steps <= DBL_MAX) || (HPGEN_DISCRETE && steps != round(steps))) return HPGEN_BAD_LAG;
                if (u == 0 && k == 0) lag->uniform = lag->on_grid = 1;
                lag->steps[u][k] = steps;
                lag->fraction[u][k] = steps - floor(steps);
                lag->uniform &= steps == lag->steps[0][0];
                lag->on_grid &= steps == floor(steps);
                /* A lag longer than the run reads the history alone, and needs no room. */
                lag->whole[u * HP_WIDTH + k] = steps <= run->steps ? (int64_t)steps : 0;
            }
    }
    ring->length = 2, ring->head = 0;
    for (int l = 0; l < HPGEN_LAGS; l++)
        for (int lane = 0; lane < n * HP_WIDTH; lane++)
            if (ring->lags[l].whole[lane] + 2 > ring->length) ring->length = ring->lags[l].whole[lane] + 2;
    ring->depth = depth, ring->size = ring->length + spare;
    ring->slots = hp_allocate((double)ring->size * HP_DELAYED * depth * n * sizeof(hp_vec));
    return ring->slots ? HPGEN_DONE : HPGEN_NO_MEMORY;
}

HP_INLINE int64_t hp_slot_back(const hp_ring *ring, int64_t back)
{
    return ring->head - back + (ring->head < back ? ring->length : 0);
}

HP_INLINE void hp_ring_turn(hp_ring *ring) { ring->head = ring->head + 1 < ring->length ? ring->head + 1 : 0; }

/* The history of a delay's variable, at a time counted in steps. */
HP_CALLED hp_vec hp_history(const hp_block *block, int delay, int u, hp_vec steps)
{
    const hpgen_run *run = block->run;
    const int variable = hp_delayed_variable(hp_delay_column(delay));
    hp_inputs in[1];
    hp_state history;
    if (run->level_past || (HP_TANGENTS && variable >= HPGEN_VARIABLES)) return block->initial[u][variable];
    if (run->history) {
        const double *row = run->history + variable * (run->history_steps + 1);
        for (int k = 0; k < HP_WIDTH; k++) {
            const double place = fmin(fmax(steps[k] + run->history_steps, 0), run->history_steps);
            const int64_t older = (int64_t)place;
            steps[k] = older == place ? row[older] : row[older] + (place - older) * (row[older + 1] - row[older]);
        }
        return steps;
    }
    in[0][HP_TIME] = run->start + steps * run->dt;
    EACH_VARIABLE in[0][HP_STATE + i] = block->initial[u][i];
    model_history(block->parameters[u], in, history);
    return history[variable];
}

#endif
