/* How points lie in vectors, and how they get there from the caller's rows. */
#ifndef HP_LANES_H
#define HP_LANES_H

#include <stdlib.h>
#include <string.h>

#include "maths.h"

#define HP_LANES (HP_BLOCK * HP_WIDTH)
/* Steps between visits to the slow work: drawing noise, writing output, looking for a stop. */
#define HP_STRETCH 64
#define EACH_VARIABLE HP_UNROLL for (int i = 0; i < HPGEN_VARIABLES; i++)

/* A kernel may carry tangent vectors. Each follows the model's own variables, with delayed values of its own. */
#ifndef HP_TANGENTS
#define HP_TANGENTS 0
#endif
#define HP_STATES (HPGEN_VARIABLES * (1 + HP_TANGENTS))
#define HP_DELAYS (HP_MODEL_DELAYS * (1 + HP_TANGENTS))
#define HP_DELAYED (HP_MODEL_DELAYED * (1 + HP_TANGENTS))
#define EACH_STATE HP_UNROLL for (int i = 0; i < HP_STATES; i++)

/* The inputs of a formula, in one array for each vector. */
#define HP_TIME 0
#define HP_STATE 1
#define HP_PAST (HP_STATE + HP_STATES)
#define HP_NOISE (HP_PAST + HP_DELAYS)
#define HP_SIDE (HP_NOISE + HPGEN_NOISES)
#define HP_PAST_RATE (HP_SIDE + HP_MODEL_SWITCHES)
#define HP_INPUTS (HP_PAST_RATE + (HP_MODEL_SWITCHES ? HP_MODEL_DELAYS : 0))
#define TIME in[u][HP_TIME]
#define STATE(i) in[u][HP_STATE + (i)]
#define PAST(i) in[u][HP_PAST + (i)]
#define NOISE(i) in[u][HP_NOISE + (i)]
#define SIDE(i) in[u][HP_SIDE + (i)]
#define PAST_RATE(i) in[u][HP_PAST_RATE + (i)]
#define PARAMETER(i) parameters[i]
#define DT parameters[HPGEN_PARAMETERS]
#define FIXED(i) fixed[u][i]

typedef hp_vec hp_inputs[HP_INPUTS];
typedef hp_vec hp_state[HP_STATES];
typedef hp_vec hp_parameters[HPGEN_PARAMETERS + 1];

/* Zeroed memory, aligned for vectors. Not every C library has aligned_alloc. */
HP_CALLED void *hp_allocate(double bytes)
{
    char *raw = bytes < (double)(SIZE_MAX / 2) ? calloc(1, (size_t)bytes + 128) : NULL;
    if (!raw) return NULL;
    char *aligned = raw + 128 - (uintptr_t)raw % 64;
    memcpy(aligned - sizeof raw, &raw, sizeof raw);
    return aligned;
}

HP_CALLED void hp_release(void *aligned)
{
    char *raw = NULL;
    if (aligned) memcpy(&raw, (char *)aligned - sizeof raw, sizeof raw);
    free(raw);
}

/* Loads `columns` values of each point from `first` on. Lanes past the last point repeat it. */
HP_CALLED void hp_load(hp_vec *to, const double *rows, int64_t stride, int columns, int64_t first, int64_t points)
{
    for (int lane = 0; lane < HP_WIDTH; lane++) {
        const int64_t point = first + lane < points ? first + lane : points - 1;
        for (int column = 0; column < columns; column++) to[column][lane] = rows[point * stride + column];
    }
}

HP_CALLED void hp_store(double *rows, const hp_vec *from, int columns, int64_t first, int64_t points)
{
    for (int lane = 0; lane < HP_WIDTH && first + lane < points; lane++)
        for (int column = 0; column < columns; column++) rows[(first + lane) * columns + column] = from[column][lane];
}

#endif
