/* Standard normal draws. Each path has its own xoshiro256++ stream (Blackman and Vigna 2021), started
 * from the seed and the path's number by the SplitMix64 mixer (Steele, Lea and Flood 2014).
 * Each word gives two draws by the method of Box and Muller (1958): 39 bits set the radius, so the tails
 * are right to 7.4 deviations, and 25 bits set the angle. Both are found in single precision, which has
 * twice the lanes and errs by some 1e-7, less than any sample can detect; their product is a full double. */
#ifndef HP_RANDOM_H
#define HP_RANDOM_H

#include "lanes.h"
#include "singles.h"

#define HP_DRAWS (HP_STRETCH * (HPGEN_NOISES ? HPGEN_NOISES : 1))
#define HP_ROTATE(x, by) ((x) << (by) | (x) >> (64 - (by)))
/* One macro serves vectors and scalars. */
#define HP_XOSHIRO(word, s)                        \
    do {                                           \
        const __typeof__(word) shifted = s[1] << 17; \
        word = HP_ROTATE(s[0] + s[3], 23) + s[0];  \
        s[2] ^= s[0];                              \
        s[3] ^= s[1];                              \
        s[1] ^= s[2];                              \
        s[0] ^= s[3];                              \
        s[2] ^= shifted;                           \
        s[3] = HP_ROTATE(s[3], 45);                \
    } while (0)

typedef struct {
    hp_bits state[HP_BLOCK][4];
    int shared; /* every lane is on the same path */
} hp_streams;

HP_INLINE uint64_t hp_mix(uint64_t x)
{
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ull;
    x = (x ^ x >> 27) * 0x94d049bb133111ebull;
    return x ^ x >> 31;
}

HP_CALLED void hp_seed(hp_streams *streams, uint64_t seed, const int64_t *paths, int count)
{
    const uint64_t golden = 0x9e3779b97f4a7c15ull;
    streams->shared = 1;
    for (int lane = 0; lane < HP_LANES; lane++) {
        const uint64_t path = paths ? paths[lane < count ? lane : count - 1] : 0;
        streams->shared &= !paths || path == (uint64_t)paths[0];
        for (int word = 0; word < 4; word++)
            streams->state[lane / HP_WIDTH][word][lane % HP_WIDTH] =
                hp_mix(hp_mix(seed + (word + 1) * golden) + (path + 1) * golden);
    }
}

/* Two vectors of words on their way to four of draws. */
typedef struct {
    hp_singles radius;
    hp_halves high, low;
} hp_pairs;

/* The polynomials here are Chebyshev fits. */
HP_INLINE hp_pairs hp_pairs_begin(hp_bits first, hp_bits second)
{
    static const float c[] = {-2.0f, 0.99999994f, -0.666683853f, 0.500027061f, -0.399118662f,
                              0.331559867f, -0.29954803f, 0.285385162f, -0.170666263f};
    const hp_halves high = hp_high_halves(first, second), low = hp_low_halves(first, second);
    /* 2^31 times a uniform number is 2^k (1 + f), and the radius squared is -2 log of that number. */
    const hp_singles scaled = hp_singles_of(high >> 1) + hp_fmaf(hp_singles_of(low >> 24), hp_allf(0x1p-8f), hp_allf(0x1p-9f));
    const hp_halves k = ((hp_halves)scaled - 0x3f3504f3u) & 0xff800000u;
    const hp_singles f = (hp_singles)((hp_halves)scaled - k) - 1, f2 = f * f;
    hp_singles ratio = hp_allf(c[8]);
    HP_UNROLL for (int i = 6; i >= 0; i -= 2) ratio = hp_fmaf(ratio, f2, hp_fmaf(f, hp_allf(c[i + 1]), hp_allf(c[i])));
    const hp_singles octaves = hp_fmaf(hp_singles_of((31u << 23) - k), hp_allf(HP_LN2 * 0x1p-22), hp_allf(0x1p-26f));
    return (hp_pairs){hp_sqrtf(hp_fmaf(f, ratio, octaves)), high, low};
}

HP_INLINE hp_singles hp_cubicf(hp_singles z, float c0, float c1, float c2, float c3)
{
    return hp_fmaf(hp_fmaf(hp_fmaf(z, hp_allf(c3), hp_allf(c2)), z, hp_allf(c1)), z, hp_allf(c0));
}

/* The angle covers a quarter turn, and two more bits choose the quarter. */
HP_INLINE void hp_pairs_finish(hp_pairs pairs, hp_vec draws[4])
{
    const hp_singles v = (hp_singles)((pairs.low & 0x7fffffu) | 0x3f800000u) - 1.5f + 0x1p-24f;
    const hp_halves sine = (hp_halves)(v * hp_cubicf(v * v, 1.57079637f, -0.64596349f, 0.0796802193f, -0.00460214913f));
    const hp_halves cosine = (hp_halves)hp_cubicf(v * v, 1.0f, -1.23369706f, 0.253598571f, -0.0204081591f);
    const hp_halves swap = (sine ^ cosine) & (hp_halves)((hp_signed_halves)(pairs.low << 8) >> 31);
    hp_vec radius[2], along[2], across[2];
    hp_widen((hp_singles)((hp_halves)pairs.radius | pairs.high << 31), radius);
    hp_widen((hp_singles)(cosine ^ swap), along);
    hp_widen((hp_singles)(sine ^ swap), across);
    HP_UNROLL for (int k = 0; k < 2; k++) draws[2 * k] = radius[k] * along[k], draws[2 * k + 1] = radius[k] * across[k];
}

/* One stream gives lanes nothing to do side by side, so here they run across time. The bits are the same. */
HP_CALLED void hp_draw_shared(hp_streams *streams, hp_vec draws[], int n)
{
    enum { PAIRS = HP_DRAWS / 2, VECTORS = PAIRS / HP_WIDTH };
    union { uint64_t each[PAIRS]; hp_bits vectors[VECTORS]; } words;
    union { double each[VECTORS][2][HP_WIDTH]; hp_vec vectors[2 * VECTORS]; } made;
    uint64_t state[4];
    for (int word = 0; word < 4; word++) state[word] = streams->state[0][word][0];
    for (int k = 0; k < PAIRS; k++) HP_XOSHIRO(words.each[k], state);
    for (int word = 0; word < 4; word++) streams->state[0][word][0] = state[word];
    for (int k = 0; k < VECTORS; k += 2)
        hp_pairs_finish(hp_pairs_begin(words.vectors[k], words.vectors[k + 1]), &made.vectors[2 * k]);
    for (int u = 0; u < n; u++, draws += HP_DRAWS)
        for (int k = 0; k < VECTORS; k++)
            HP_UNROLL for (int i = 0; i < 2 * HP_WIDTH; i++) draws[2 * HP_WIDTH * k + i] = hp_all(made.each[k][i % 2][i / 2]);
}

/* The next HP_DRAWS draws of every lane in the first n vectors, one vector's after another's. */
HP_CALLED void hp_draw(hp_streams *streams, hp_vec draws[], int n)
{
    if (streams->shared) {
        hp_draw_shared(streams, draws, n);
        return;
    }
    for (int u = 0; u < n; u++, draws += HP_DRAWS) {
        hp_bits state[4], first, second;
        memcpy(state, streams->state[u], sizeof state);
        /* The next pairs begin before these finish, so that nothing waits for a square root. */
        HP_XOSHIRO(first, state);
        HP_XOSHIRO(second, state);
        hp_pairs older = hp_pairs_begin(first, second);
        for (int k = 0; k < HP_DRAWS - 4; k += 4) {
            HP_XOSHIRO(first, state);
            HP_XOSHIRO(second, state);
            const hp_pairs newer = hp_pairs_begin(first, second);
            hp_pairs_finish(older, &draws[k]);
            older = newer;
        }
        hp_pairs_finish(older, &draws[HP_DRAWS - 4]);
        memcpy(streams->state[u], state, sizeof state);
    }
}

#endif
