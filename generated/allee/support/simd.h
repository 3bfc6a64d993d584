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
#elif defined(__AVX2__) && defined(__FMA__)
#define HP_AVX2 1
#define HP_WIDTH 4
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

/* To read all of immintrin.h takes gcc longer than to compile most kernels. In the versions whose layout is known,
 * the few parts that are needed are read by themselves. */
#if defined(HP_AVX512) || defined(HP_AVX2)
#if defined(__clang__) || defined(_IMMINTRIN_H_INCLUDED) || __GNUC__ < 8 || __GNUC__ > 14
#include <immintrin.h>
#else
#define _IMMINTRIN_H_INCLUDED
#include <smmintrin.h>
#include <avxintrin.h>
#include <fmaintrin.h>
#ifdef HP_AVX512
#include <avx2intrin.h>
#include <avx512fintrin.h>
#include <avx512dqintrin.h>
#endif
#undef _IMMINTRIN_H_INCLUDED
#endif
#endif

#define HP_INLINE static inline __attribute__((always_inline, unused))
#define HP_CALLED static __attribute__((noinline, unused))
#define HP_RARELY(condition) __builtin_expect(!!(condition), 0)
#if defined(__clang__)
#define HP_UNROLL /* clang would unroll before it knows the count, and does well unasked */
#else
#define HP_UNROLL _Pragma("GCC unroll 16")
#endif

typedef double hp_vec __attribute__((vector_size(8 * HP_WIDTH)));
typedef uint64_t hp_bits __attribute__((vector_size(8 * HP_WIDTH)));
#define HP_SIGN 0x8000000000000000ull

/* A block is n vectors, at most HP_MOST, that take each operation together. One orbit is a chain of
 * dependent steps, and the processor looks only some 60 operations ahead for independent work. */
#define HP_MOST 4
#define EACH HP_UNROLL for (int u = 0; u < n; u++)
#define LET(name, value) hp_vec name[HP_MOST]; EACH name[u] = (value)
#define LET_BITS(name, value) hp_bits name[HP_MOST]; EACH name[u] = (value)
#define APPLY(name, function, ...) hp_vec name[HP_MOST]; function(n, name, __VA_ARGS__)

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

#if defined(__clang__)
#define HP_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define HP_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (hp_bits){__VA_ARGS__})
#endif

/* Swaps the rows and columns of a square, in blocks of 1, then 2, then 4. */
#define HP_SWAP_BLOCKS(size, first, second)                                    \
    HP_UNROLL for (int k = 0; k < HP_WIDTH; k++) {                             \
        if (k & size) continue;                                                \
        const hp_vec a = square[k], b = square[k + size];                      \
        square[k] = HP_SHUFFLE(a, b, HP_LIST first);                           \
        square[k + size] = HP_SHUFFLE(a, b, HP_LIST second);                   \
    }
#define HP_LIST(...) __VA_ARGS__
HP_INLINE void hp_transpose(hp_vec square[HP_WIDTH])
{
#if HP_WIDTH == 8
    HP_SWAP_BLOCKS(1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    HP_SWAP_BLOCKS(2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    HP_SWAP_BLOCKS(4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#elif HP_WIDTH == 4
    HP_SWAP_BLOCKS(1, (0, 4, 2, 6), (1, 5, 3, 7))
    HP_SWAP_BLOCKS(2, (0, 1, 4, 5), (2, 3, 6, 7))
#else
    HP_SWAP_BLOCKS(1, (0, 2), (1, 3))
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
