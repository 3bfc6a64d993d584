/* Standard normal draws. Each path has its own xoshiro256++ stream (Blackman and Vigna 2021), started
 * from the seed and the path's number by the SplitMix64 mixer (Steele, Lea and Flood 2014).
 * Two words give two draws by the method of Box and Muller (1958); the tails reach 8.5 deviations. */
#ifndef HP_RANDOM_H
#define HP_RANDOM_H

#include "lanes.h"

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

/* The square root of an exponential draw. */
HP_INLINE hp_vec hp_radius(hp_bits word)
{
    const hp_log_parts parts = hp_log_reduce((2 - 0x1p-52) - (hp_vec)(word >> 12 | HP_ONE_BITS) + 0x1p-53);
    const hp_vec s = (1 - parts.m) / (parts.m + 1);
    return hp_sqrt(hp_atanh_tail(s, hp_fma(parts.k, hp_all(-HP_LN2), s + s)));
}

/* The angle covers a quarter turn; two spare bits of the word choose the quarter. */
HP_INLINE void hp_turn(hp_vec radius, hp_bits word, hp_vec *first, hp_vec *second)
{
    const hp_vec v = (hp_vec)(word >> 12 | HP_ONE_BITS) - 1.5, z = v * v, z2 = z * z, z4 = z2 * z2;
    /* sqrt(2) sin(pi v/2) / v and sqrt(2) cos(pi v/2), each within 1e-14 */
    const hp_vec sine = hp_fma(z4, hp_line(z, 0.0002268812424281249, -5.029489682926044e-06),
        hp_cubic(z, z2, 2.2214414690791737, -0.9135311874966903, 0.1127023927305849, -0.006620998010515583));
    const hp_vec cosine = hp_fma(z4,
        hp_fma(z2, hp_all(6.583583005207542e-07), hp_line(z, 0.0013000298886953307, -3.563837306438805e-05)),
        hp_cubic(z, z2, 1.414213562373095, -1.7447160499096936, 0.3587428584324977, -0.029505417413671225));
    radius = hp_or_sign(radius, (hp_vec)(word << 63));
    const hp_mask swap = hp_less(hp_or_sign(hp_all(1), (hp_vec)(word << 62)), hp_all(0));
    const hp_vec along = radius * cosine, across = radius * v * sine;
    *first = hp_select(swap, across, along);
    *second = hp_select(swap, along, across);
}

/* One stream gives lanes nothing to do side by side, so here they run across time. The bits are the same. */
HP_CALLED void hp_draw_shared(hp_streams *streams, int count, hp_vec draws[][HP_BLOCK], int n)
{
    uint64_t state[4];
    for (int word = 0; word < 4; word++) state[word] = streams->state[0][word][0];
    for (int done = 0; done < count; done += 32) {
        hp_bits words[2][16 / HP_WIDTH];
        hp_vec pair[2][16 / HP_WIDTH];
        for (int k = 0; k < 32; k++) {
            uint64_t word;
            HP_XOSHIRO(word, state);
            words[k % 2][k / 2 / HP_WIDTH][k / 2 % HP_WIDTH] = word;
        }
        for (int k = 0; k < 16 / HP_WIDTH; k++) hp_turn(hp_radius(words[0][k]), words[1][k], &pair[0][k], &pair[1][k]);
        for (int u = 0; u < n; u++)
            for (int k = 0; k < 32; k++) draws[done + k][u] = hp_all(pair[k % 2][k / 2 / HP_WIDTH][k / 2 % HP_WIDTH]);
    }
    for (int word = 0; word < 4; word++) streams->state[0][word][0] = state[word];
}

/* The next `count` draws, a multiple of 32, of every lane in the first n vectors. */
HP_CALLED void hp_draw(hp_streams *streams, int count, hp_vec draws[][HP_BLOCK], int n)
{
    if (streams->shared) {
        hp_draw_shared(streams, count, draws, n);
        return;
    }
    for (int u = 0; u < n; u++) {
        hp_bits state[4], word;
        memcpy(state, streams->state[u], sizeof state);
        for (int k = 0; k < count; k += 2) {
            HP_XOSHIRO(word, state);
            const hp_vec radius = hp_radius(word);
            HP_XOSHIRO(word, state);
            hp_turn(radius, word, &draws[k][u], &draws[k + 1][u]);
        }
        memcpy(streams->state[u], state, sizeof state);
    }
}

#endif
