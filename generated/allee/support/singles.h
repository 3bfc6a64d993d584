/* Vectors of floats, with twice the lanes of a vector of doubles. Only the normal draws use them. */
#ifndef HP_SINGLES_H
#define HP_SINGLES_H

#include "simd.h"

typedef float hp_singles __attribute__((vector_size(8 * HP_WIDTH)));
typedef uint32_t hp_halves __attribute__((vector_size(8 * HP_WIDTH)));
typedef int32_t hp_signed_halves __attribute__((vector_size(8 * HP_WIDTH)));

#if HP_WIDTH == 8
#define HP_EVERY_OTHER(k) k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14, \
    k + 16, k + 18, k + 20, k + 22, k + 24, k + 26, k + 28, k + 30
#elif HP_WIDTH == 4
#define HP_EVERY_OTHER(k) k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14
#else
#define HP_EVERY_OTHER(k) k, k + 2, k + 4, k + 6
#endif
#if defined(__clang__)
#define HP_HALVES(a, b, k) __builtin_shufflevector((hp_halves)a, (hp_halves)b, HP_EVERY_OTHER(k))
#else
#define HP_HALVES(a, b, k) __builtin_shuffle((hp_halves)a, (hp_halves)b, (hp_halves){HP_EVERY_OTHER(k)})
#endif

/* One half of each word of a, and then of each word of b. */
HP_INLINE hp_halves hp_low_halves(hp_bits a, hp_bits b) { return HP_HALVES(a, b, 0); }
HP_INLINE hp_halves hp_high_halves(hp_bits a, hp_bits b) { return HP_HALVES(a, b, 1); }

HP_INLINE hp_singles hp_allf(float value) { return value - (hp_singles){0}; }
/* Of whole numbers below 2^31. */
HP_INLINE hp_singles hp_singles_of(hp_halves x) { return __builtin_convertvector((hp_signed_halves)x, hp_singles); }

HP_INLINE hp_singles hp_fmaf(hp_singles a, hp_singles b, hp_singles c)
{
#if HP_AVX512
    return _mm512_fmadd_ps(a, b, c);
#elif HP_AVX2
    return _mm256_fmadd_ps(a, b, c);
#elif HP_NEON
    return (hp_singles)vfmaq_f32((float32x4_t)c, (float32x4_t)a, (float32x4_t)b);
#else
    return a * b + c;
#endif
}

HP_INLINE hp_singles hp_sqrtf(hp_singles x)
{
#if HP_AVX512
    return _mm512_sqrt_ps(x);
#elif HP_AVX2
    return _mm256_sqrt_ps(x);
#elif HP_SSE2
    return _mm_sqrt_ps(x);
#elif HP_NEON
    return (hp_singles)vsqrtq_f32((float32x4_t)x);
#else
    return (hp_singles){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
#endif
}

HP_INLINE void hp_widen(hp_singles x, hp_vec out[2])
{
#if HP_AVX512
    out[0] = _mm512_cvtps_pd(_mm512_castps512_ps256(x)), out[1] = _mm512_cvtps_pd(_mm512_extractf32x8_ps(x, 1));
#elif HP_AVX2
    out[0] = _mm256_cvtps_pd(_mm256_castps256_ps128(x)), out[1] = _mm256_cvtps_pd(_mm256_extractf128_ps(x, 1));
#else
    out[0] = (hp_vec){x[0], x[1]}, out[1] = (hp_vec){x[2], x[3]};
#endif
}

#endif
