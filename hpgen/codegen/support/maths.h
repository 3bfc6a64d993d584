/* Elementary functions on vectors, for every double. A lane's result never depends on another lane.
 * Range reductions follow Cody and Waite, Software Manual for the Elementary Functions (1980).
 * Polynomials are Chebyshev fits (mpmath.chebyfit), in Estrin's form, which keeps the chains short. */
#ifndef HP_MATHS_H
#define HP_MATHS_H

#include "simd.h"

#define HP_LN2 0x1.62e42fefa39efp-1
#define HP_LN2_HIGH 0x1.62e42fefa2p-1 /* 40 bits, so that its product with an exponent is exact */
#define HP_LN2_LOW 0x1.9ef35793c7673p-41
#define HP_ROUNDER 0x1.8p52 /* adding it rounds to a whole number, which lands in the low bits */
#define HP_ONE_BITS 0x3ff0000000000000ull
#define HP_SQRT_HALF_BITS 0x3fe6a09e667f3bcdull

HP_INLINE hp_vec hp_line(hp_vec x, double c0, double c1) { return hp_fma(x, hp_all(c1), hp_all(c0)); }

HP_INLINE hp_vec hp_cubic(hp_vec x, hp_vec x2, double c0, double c1, double c2, double c3)
{
    return hp_fma(x2, hp_line(x, c2, c3), hp_line(x, c0, c1));
}

/* ---- Exponentials: x = k ln 2 + r, and exp(x) = 2^k (1 + q). ---- */

typedef struct {
    hp_vec k, rounded, q;
} hp_exp_parts;

/* For the argument x + tail, where tail is below the last bit of x. */
HP_INLINE hp_exp_parts hp_exp_reduce(hp_vec x, const hp_vec *tail)
{
    x = hp_not_above(hp_all(710), hp_not_below(hp_all(-746), x));
    const hp_vec rounded = hp_line(x, HP_ROUNDER, 0x1.71547652b82fep0), k = rounded - HP_ROUNDER;
    hp_vec r = hp_fma(k, hp_all(-HP_LN2_HIGH), x);
    r = hp_fma(k, hp_all(-HP_LN2_LOW), tail ? r + *tail : r);
    const hp_vec r2 = r * r, r4 = r2 * r2;
    const hp_vec low = hp_cubic(r, r2, 0.5000000000000001, 0.16666666666666669, 0.04166666666662413,
                                0.008333333333330062);
    const hp_vec middle = hp_cubic(r, r2, 0.0013888888917213717, 0.00019841269863053618,
                                   2.4801521295954376e-05, 2.7557268459997064e-06);
    const hp_vec high = hp_line(r, 2.7620088445409746e-07, 2.510038549551032e-08);
    const hp_vec q = hp_fma(r2, hp_fma(r4, hp_fma(r4, high, middle), low), r);
    return (hp_exp_parts){k, rounded, q};
}

/* x 2^k, rounded once, through overflow and the subnormals. */
HP_INLINE hp_vec hp_exp_scale(hp_vec x, hp_exp_parts parts)
{
#if HP_AVX512
    return _mm512_scalef_pd(x, parts.k);
#else
    const hp_bits biased = (hp_bits)parts.rounded + 2046, half = biased >> 1;
    return x * (hp_vec)(half << 52) * (hp_vec)((biased - half) << 52);
#endif
}

HP_INLINE hp_vec hp_exp(hp_vec x)
{
    const hp_exp_parts parts = hp_exp_reduce(x, 0);
    return hp_exp_scale(parts.q + 1, parts);
}

/* Where exp and expm1 have one argument, the compiler shares the reduction and the polynomial. */
HP_INLINE hp_vec hp_expm1(hp_vec x)
{
    const hp_exp_parts parts = hp_exp_reduce(x, 0);
    const hp_vec power = hp_exp_scale(hp_all(1), parts);
    const hp_vec moderate = hp_fma(power, parts.q, power - 1);
    return hp_or_sign(hp_select(hp_less(x, hp_all(700)), moderate, hp_exp_scale(parts.q + 1, parts)), x);
}

HP_INLINE hp_vec hp_tanh(hp_vec x)
{
    const hp_vec decay = hp_expm1(hp_abs(x) * -2);
    return hp_or_sign(hp_abs(decay / (decay + 2)), x);
}

/* ---- Logarithms: x = 2^k m with m near 1, and log m = 2 atanh s with s = (m - 1)/(m + 1). ---- */

typedef struct {
    hp_vec k, m;
    hp_bits exponent; /* k, in the place of a double's exponent */
} hp_log_parts;

/* For a positive, normal x. */
HP_INLINE hp_log_parts hp_log_reduce(hp_vec x)
{
    const hp_bits exponent = ((hp_bits)x - HP_SQRT_HALF_BITS) & 0xfff0000000000000ull;
#if HP_AVX512
    const hp_vec k = _mm512_cvtepi64_pd(_mm512_srai_epi64((__m512i)exponent, 52));
#else
    const hp_vec k = (hp_vec)((exponent >> 52) ^ 0x4330000000000800ull) - (0x1p52 + 2048);
#endif
    return (hp_log_parts){k, (hp_vec)((hp_bits)x - exponent), exponent};
}

/* For any positive x. */
HP_INLINE hp_log_parts hp_log_reduce_any(hp_vec x)
{
    const hp_mask subnormal = hp_less(x, hp_all(DBL_MIN));
    hp_log_parts parts = hp_log_reduce(hp_select(subnormal, x * 0x1p54, x));
    parts.k = hp_select(subnormal, parts.k - 54, parts.k);
    return parts;
}

/* start + 2 atanh s - 2s */
HP_INLINE hp_vec hp_atanh_tail(hp_vec s, hp_vec start)
{
    const hp_vec z = s * s, z2 = z * z;
    const hp_vec low = hp_cubic(z, z2, 0.666666666666667, 0.39999999999899444, 0.2857142862600327,
                                0.22222211130259878);
    const hp_vec high = hp_fma(z2, hp_all(0.14616585424888623), hp_line(z, 0.18182889455674947, 0.15331710618210773));
    return hp_fma(s * z, hp_fma(z2 * z2, high, low), start);
}

/* k ln 2 + log(1 + f), where 1 + f rounds to m. Writing 2s as f - s f keeps the division's error small. */
HP_INLINE hp_vec hp_log_join(hp_log_parts parts, hp_vec f)
{
    const hp_vec s = (parts.m - 1) / (parts.m + 1);
    return hp_atanh_tail(s, hp_fma(-s, f, hp_fma(parts.k, hp_all(HP_LN2), f)));
}

/* Replaces the logarithm of x where x is 0, negative, infinite or NaN. */
HP_INLINE hp_vec hp_log_special(hp_vec result, hp_vec x)
{
#if HP_AVX512
    return _mm512_fixupimm_pd(result, x, _mm512_set1_epi64(0x03530422), 0);
#else
    const hp_vec lowest = hp_select(hp_less(x, hp_all(0)), hp_all(NAN), hp_all(-INFINITY));
    return hp_select(hp_at_most(x, hp_all(0)), lowest, hp_select(hp_less(x, hp_all(INFINITY)), result, x));
#endif
}

HP_INLINE hp_vec hp_log(hp_vec x)
{
    const hp_log_parts parts = hp_log_reduce_any(x);
    return hp_log_special(hp_log_join(parts, parts.m - 1), x);
}

HP_INLINE hp_vec hp_log1p(hp_vec x)
{
    const hp_vec sum = x + 1, lost = x - (sum - 1);
    const hp_log_parts parts = hp_log_reduce(sum);
    /* 2^-k wraps to minus infinity at k = 1024, where nothing was lost. */
    const hp_vec scale = hp_not_below(hp_all(0), (hp_vec)(HP_ONE_BITS - parts.exponent));
    return hp_or_sign(hp_log_special(hp_log_join(parts, hp_fma(lost, scale, parts.m - 1)), sum), x);
}

/* ---- Powers: exp(y log x), with the logarithm and the product carried in two doubles. ---- */

/* a*b - rounded (Dekker 1971, where there is no fused multiply-add) */
HP_INLINE hp_vec hp_product_error(hp_vec a, hp_vec b, hp_vec rounded)
{
#if HP_FUSED
    return hp_fma(a, b, -rounded);
#else
    const hp_vec a1 = (hp_vec)((hp_bits)a & ~0x7ffffffull), b1 = (hp_vec)((hp_bits)b & ~0x7ffffffull);
    return a1 * b1 - rounded + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
#endif
}

/* Lanes with a zero, negative or non-finite argument take the C library's value. */
HP_CALLED hp_vec hp_pow_special(hp_vec x, hp_vec y, hp_vec result, unsigned lanes)
{
    for (int lane = 0; lane < HP_WIDTH; lane++)
        if (lanes >> lane & 1) result[lane] = pow(x[lane], y[lane]);
    return result;
}

HP_INLINE hp_vec hp_pow(hp_vec x, hp_vec y)
{
    const hp_log_parts parts = hp_log_reduce_any(x);
    const hp_vec f = parts.m - 1, s = f / (parts.m + 1), twice = s + s, whole = parts.k * HP_LN2_HIGH;
    /* What the rounding of s took from 2 atanh s. */
    const hp_vec residual = -hp_product_error(s, f, f - twice) * hp_fma(s, s - 1, hp_all(1));
    const hp_vec head = whole + twice;
    const hp_vec rest = hp_atanh_tail(s, hp_fma(parts.k, hp_all(HP_LN2_LOW), (whole - head + twice) + residual));
    const hp_vec high = head + rest, low = head - high + rest, product = y * high;
    const hp_vec error = hp_fma(y, low, hp_product_error(y, high, product));
    const hp_vec tail = hp_select(hp_less(hp_abs(product), hp_all(750)), error, hp_all(0));
    const hp_exp_parts exponential = hp_exp_reduce(product, &tail);
    hp_vec result = hp_exp_scale(exponential.q + 1, exponential);

    /* Extinct populations stay at 0, so that case is kept off the slow path. */
    const hp_mask extinct = hp_equal(hp_or_sign(hp_all(1), x), hp_all(1)) & hp_equal(x, hp_all(0)) & hp_less(hp_all(0), y);
    const hp_mask plain = hp_less(hp_all(0), x) & hp_less(x, hp_all(INFINITY)) & hp_is_finite(y);
    result = hp_select(extinct, hp_all(0), result);
    const unsigned special = hp_lanes_of(~(plain | extinct));
    return HP_RARELY(special) ? hp_pow_special(x, y, result, special) : result;
}

/* ---- Sine and cosine: x = (k - shift) pi + r. ---- */

HP_CALLED hp_vec hp_wave_far(hp_vec x, hp_vec result, unsigned lanes, int cosine)
{
    for (int lane = 0; lane < HP_WIDTH; lane++)
        if (lanes >> lane & 1) result[lane] = cosine ? cos(x[lane]) : sin(x[lane]);
    return result;
}

HP_INLINE hp_vec hp_wave(hp_vec x, int cosine)
{
    const double shift = cosine ? 0.5 : 0;
    const hp_vec rounded = hp_line(x, shift, 0x1.45f306dc9c883p-2) + HP_ROUNDER, k = rounded - HP_ROUNDER - shift;
    hp_vec r = hp_fma(k, hp_all(-0x1.921fb544p1), x);
    r = hp_fma(k, hp_all(-0x1.0b4611a6p-33), r);
    r = hp_fma(k, hp_all(-0x1.3198a2ep-68), r);
    r = hp_fma(k, hp_all(-0x1.b839a252049c1p-103), r);
    const hp_vec z = r * r, z2 = z * z;
    const hp_vec low = hp_cubic(z, z2, -0.16666666666666666, 0.008333333333333316, -0.00019841269841254966,
                                2.7557319219160833e-06);
    const hp_vec high = hp_cubic(z, z2, -2.505210761669045e-08, 1.6058977292642743e-10, -7.643969663988074e-13,
                                 2.7314368769379893e-15);
    const hp_vec sine = hp_not_above(hp_all(1), hp_abs(hp_fma(r * z, hp_fma(z2 * z2, high, low), r)));
    const hp_vec result = (hp_vec)((hp_bits)hp_or_sign(sine, r) ^ ((hp_bits)rounded << 63));
    const unsigned far = hp_lanes_of(hp_less(hp_all(3e6), hp_abs(x))); /* k times a part of pi is exact below */
    return HP_RARELY(far) ? hp_wave_far(x, result, far, cosine) : result;
}

HP_INLINE hp_vec hp_sin(hp_vec x) { return hp_wave(x, 0); }
HP_INLINE hp_vec hp_cos(hp_vec x) { return hp_wave(x, 1); }
HP_INLINE hp_vec hp_tan(hp_vec x) { return hp_sin(x) / hp_cos(x); }

/* The same, out of line: for code that runs rarely, or that would grow too long. */
#define HP_OUT_OF_LINE(name) HP_CALLED hp_vec name##_call(hp_vec x) { return name(x); }
HP_OUT_OF_LINE(hp_exp)
HP_OUT_OF_LINE(hp_expm1)
HP_OUT_OF_LINE(hp_log)
HP_OUT_OF_LINE(hp_log1p)
HP_OUT_OF_LINE(hp_sin)
HP_OUT_OF_LINE(hp_cos)
HP_OUT_OF_LINE(hp_tan)
HP_OUT_OF_LINE(hp_tanh)
HP_CALLED hp_vec hp_pow_call(hp_vec x, hp_vec y) { return hp_pow(x, y); }

#endif
