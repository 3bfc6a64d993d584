/* Vectors of doubles, and the few operations on them that differ between instruction sets.
 * Compile with -ffp-contract=off: fusing is explicit, so that every copy of a formula rounds alike. */
#ifndef HP_SIMD_H
#define HP_SIMD_H

#include <float.h>
#include <math.h>
#include <stdint.h>

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define HP_AVX512 1
#define HP_WIDTH 8
#include <immintrin.h>
#elif defined(__AVX2__) && defined(__FMA__)
#define HP_AVX2 1
#define HP_WIDTH 4
#include <immintrin.h>
#elif defined(__SSE2__)
#define HP_SSE2 1
#define HP_WIDTH 2
#include <emmintrin.h>
#elif defined(__aarch64__)
#define HP_NEON 1
#define HP_WIDTH 2
#include <arm_neon.h>
#else
#define HP_WIDTH 2
#endif

#define HP_INLINE static inline __attribute__((always_inline, unused))
#define HP_CALLED static __attribute__((noinline, unused))
#define HP_RARELY(condition) __builtin_expect(!!(condition), 0)
#if defined(__clang__)
#define HP_UNROLL _Pragma("clang diagnostic ignored \"-Wpass-failed\"") _Pragma("unroll 16")
#else
#define HP_UNROLL _Pragma("GCC unroll 16")
#endif

typedef double hp_vec __attribute__((vector_size(8 * HP_WIDTH)));
typedef uint64_t hp_bits __attribute__((vector_size(8 * HP_WIDTH)));
#define HP_SIGN 0x8000000000000000ull

/* Subtracting +0 keeps the sign of a zero, where adding it would not. */
HP_INLINE hp_vec hp_all(double value) { return value - (hp_vec){0}; }
HP_INLINE hp_vec hp_abs(hp_vec x) { return (hp_vec)((hp_bits)x & ~HP_SIGN); }
/* Makes x negative where `sign` is. */
HP_INLINE hp_vec hp_or_sign(hp_vec x, hp_vec sign) { return (hp_vec)((hp_bits)x | ((hp_bits)sign & HP_SIGN)); }

/* A mask has one truth value for each lane, and combines with &, | and ~. */
#if HP_AVX512
typedef __mmask8 hp_mask;
HP_INLINE hp_mask hp_less(hp_vec a, hp_vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
HP_INLINE hp_mask hp_at_most(hp_vec a, hp_vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
HP_INLINE hp_mask hp_equal(hp_vec a, hp_vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
HP_INLINE hp_mask hp_either_nan(hp_vec a, hp_vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_UNORD_Q); }
HP_INLINE hp_vec hp_select(hp_mask mask, hp_vec a, hp_vec b) { return _mm512_mask_blend_pd(mask, b, a); }
HP_INLINE unsigned hp_lanes_of(hp_mask mask) { return mask; }
#else
typedef hp_bits hp_mask;
HP_INLINE hp_mask hp_less(hp_vec a, hp_vec b) { return (hp_mask)(a < b); }
HP_INLINE hp_mask hp_at_most(hp_vec a, hp_vec b) { return (hp_mask)(a <= b); }
HP_INLINE hp_mask hp_equal(hp_vec a, hp_vec b) { return (hp_mask)(a == b); }
HP_INLINE hp_mask hp_either_nan(hp_vec a, hp_vec b)
{
#if HP_AVX2
    return (hp_mask)_mm256_cmp_pd(a, b, _CMP_UNORD_Q);
#else
    return ~(hp_equal(a, a) & hp_equal(b, b));
#endif
}
HP_INLINE hp_vec hp_select(hp_mask mask, hp_vec a, hp_vec b)
{
#if HP_AVX2
    return _mm256_blendv_pd(b, a, (hp_vec)mask);
#else
    return (hp_vec)((mask & (hp_bits)a) | (~mask & (hp_bits)b));
#endif
}
HP_INLINE unsigned hp_lanes_of(hp_mask mask)
{
#if HP_AVX2
    return _mm256_movemask_pd((hp_vec)mask);
#elif HP_SSE2
    return _mm_movemask_pd((hp_vec)mask);
#else
    return (mask[0] & 1) | (mask[1] & 2);
#endif
}
#endif

HP_INLINE int hp_any(hp_mask mask) { return hp_lanes_of(mask) != 0; }
HP_INLINE hp_mask hp_is_nan(hp_vec x) { return hp_either_nan(x, x); }
HP_INLINE hp_mask hp_is_finite(hp_vec x) { return hp_at_most(hp_abs(x), hp_all(DBL_MAX)); }

#define HP_FUSED (HP_AVX512 || HP_AVX2 || HP_NEON)

/* a*b + c, rounded once where the processor can. */
HP_INLINE hp_vec hp_fma(hp_vec a, hp_vec b, hp_vec c)
{
#if HP_AVX512
    return _mm512_fmadd_pd(a, b, c);
#elif HP_AVX2
    return _mm256_fmadd_pd(a, b, c);
#elif HP_NEON
    return (hp_vec)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
#else
    return a * b + c;
#endif
}

HP_INLINE hp_vec hp_sqrt(hp_vec x)
{
#if HP_AVX512
    return _mm512_sqrt_pd(x);
#elif HP_AVX2
    return _mm256_sqrt_pd(x);
#elif HP_SSE2
    return _mm_sqrt_pd(x);
#elif HP_NEON
    return (hp_vec)vsqrtq_f64((float64x2_t)x);
#else
    return (hp_vec){sqrt(x[0]), sqrt(x[1])};
#endif
}

/* x, or `low` if that is greater. A NaN in x stays. */
HP_INLINE hp_vec hp_not_below(hp_vec low, hp_vec x)
{
#if HP_AVX512
    return _mm512_max_pd(low, x);
#elif HP_AVX2
    return _mm256_max_pd(low, x);
#elif HP_SSE2
    return _mm_max_pd(low, x);
#else
    return hp_select(hp_less(x, low), low, x);
#endif
}

/* x, or `high` if that is less. A NaN in x stays. */
HP_INLINE hp_vec hp_not_above(hp_vec high, hp_vec x)
{
#if HP_AVX512
    return _mm512_min_pd(high, x);
#elif HP_AVX2
    return _mm256_min_pd(high, x);
#elif HP_SSE2
    return _mm_min_pd(high, x);
#else
    return hp_select(hp_less(high, x), high, x);
#endif
}

/* The branches of a spec. A comparison with NaN gives NaN, so that no fault is hidden. */
#define HP_WHERE(name, holds)                                                                  \
    HP_INLINE hp_vec name(hp_vec left, hp_vec right, hp_vec a, hp_vec b)                       \
    {                                                                                          \
        return hp_select(hp_either_nan(left, right), hp_all(NAN), hp_select(holds(left, right), a, b)); \
    }
HP_WHERE(hp_where_less, hp_less)
HP_WHERE(hp_where_at_most, hp_at_most)
HP_WHERE(hp_where_equal, hp_equal)

HP_INLINE hp_vec hp_if_nan(hp_vec x, hp_vec instead) { return hp_select(hp_is_nan(x), instead, x); }

#endif
