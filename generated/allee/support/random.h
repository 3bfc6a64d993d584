/* Standard normal draws. Each path has its own xoshiro256++ stream (Blackman and Vigna 2021), started
 * from the seed and the path's number by the SplitMix64 mixer (Steele, Lea and Flood 2014).
 * Each word gives two draws by the method of Box and Muller (1958): its top 40 bits set the radius,
 * so the tails are right to 7.4 deviations, and its low 24 bits set the angle. */
#ifndef HP_RANDOM_H
#define HP_RANDOM_H

#include "lanes.h"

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

/* The Chebyshev fits below are within 1e-10, which no sample can detect. */
HP_INLINE hp_vec hp_quartic(hp_vec z, double c0, double c1, double c2, double c3, double c4)
{
    return hp_fma(hp_fma(hp_fma(hp_line(z, c3, c4), z, hp_all(c2)), z, hp_all(c1)), z, hp_all(c0));
}

/* A word on its way to two draws: -log(uniform) = 2 atanh s - octaves ln 2. */
typedef struct {
    hp_bits word;
    hp_vec s, octaves, radius;
} hp_pair;

HP_INLINE hp_pair hp_pair_begin(hp_bits word)
{
    const hp_vec uniform = (hp_vec)(word >> 12 | HP_ONE_BITS) - (1 - 0x1p-53);
    const hp_bits exponent = hp_log_exponent(uniform);
    const hp_vec m = (hp_vec)((hp_bits)uniform - exponent);
    return (hp_pair){word, (1 - m) / (m + 1), hp_exponent_value(exponent), {0}};
}

HP_INLINE hp_pair hp_pair_radius(hp_pair pair)
{
    const hp_vec ratio = hp_quartic(pair.s * pair.s, 2.0000000000083635, 0.6666666524691081, 0.4000038479011479,
                                    0.2853504356313236, 0.23616504319718873);
    pair.radius = hp_sqrt(hp_fma(pair.s, ratio, pair.octaves * -HP_LN2));
    return pair;
}

/* The angle covers a quarter turn, and two more bits choose the quarter. Both fits hold a factor sqrt(2). */
HP_INLINE void hp_pair_finish(hp_pair pair, hp_vec *first, hp_vec *second)
{
    const hp_vec v = (hp_vec)((pair.word << 30 & 0x000fffffffffffffull) | HP_ONE_BITS) - (1.5 - 0x1p-23);
    const hp_vec sine = v * hp_quartic(v * v, 2.221441469069571, -0.913531185576876, 0.11270233131112666,
                                       -0.006620310229341788, 0.00022373750014248505);
    const hp_vec cosine = hp_quartic(v * v, 1.414213562305905, -1.7447160364704377, 0.35874242816544416,
                                     -0.02950059319931881, 0.0012779230668159257);
    const hp_mask swap = hp_sign_is_set((hp_vec)(pair.word << 40));
    const hp_vec radius = hp_or_sign(pair.radius, (hp_vec)(pair.word << 41));
    *first = radius * hp_select(swap, sine, cosine);
    *second = radius * hp_select(swap, cosine, sine);
}

/* One stream gives lanes nothing to do side by side, so here they run across time. The bits are the same. */
HP_CALLED void hp_draw_shared(hp_streams *streams, hp_vec draws[], int n)
{
    enum { PAIRS = HP_DRAWS / 2, VECTORS = PAIRS / HP_WIDTH };
    union { uint64_t each[PAIRS]; hp_bits vectors[VECTORS]; } words;
    union { double each[PAIRS]; hp_vec vectors[VECTORS]; } first, second;
    uint64_t state[4];
    for (int word = 0; word < 4; word++) state[word] = streams->state[0][word][0];
    for (int k = 0; k < PAIRS; k++) HP_XOSHIRO(words.each[k], state);
    for (int word = 0; word < 4; word++) streams->state[0][word][0] = state[word];
    for (int k = 0; k < VECTORS; k++)
        hp_pair_finish(hp_pair_radius(hp_pair_begin(words.vectors[k])), &first.vectors[k], &second.vectors[k]);
    for (int u = 0; u < n; u++, draws += HP_DRAWS)
        for (int k = 0; k < PAIRS; k++) draws[2 * k] = hp_all(first.each[k]), draws[2 * k + 1] = hp_all(second.each[k]);
}

/* The next HP_DRAWS draws of every lane in the first n vectors, one vector's after another's. */
HP_CALLED void hp_draw(hp_streams *streams, hp_vec draws[], int n)
{
    if (streams->shared) {
        hp_draw_shared(streams, draws, n);
        return;
    }
    for (int u = 0; u < n; u++, draws += HP_DRAWS) {
        hp_bits state[4], word;
        memcpy(state, streams->state[u], sizeof state);
        /* Three pairs are under way at once, so that nothing waits for a division or a square root. */
        HP_XOSHIRO(word, state);
        hp_pair older = hp_pair_radius(hp_pair_begin(word));
        HP_XOSHIRO(word, state);
        hp_pair newer = hp_pair_begin(word);
        for (int k = 0; k < HP_DRAWS - 4; k += 2) {
            HP_XOSHIRO(word, state);
            const hp_pair newest = hp_pair_begin(word);
            newer = hp_pair_radius(newer);
            hp_pair_finish(older, &draws[k], &draws[k + 1]);
            older = newer, newer = newest;
        }
        hp_pair_finish(older, &draws[HP_DRAWS - 4], &draws[HP_DRAWS - 3]);
        hp_pair_finish(hp_pair_radius(newer), &draws[HP_DRAWS - 2], &draws[HP_DRAWS - 1]);
        memcpy(streams->state[u], state, sizeof state);
    }
}

#endif
