/* Elementary functions on blocks of vectors, for every double. No lane's result depends on another lane.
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

/* ---- Exponentials: x = k ln 2 + r, and exp(x) = 2^k (1 - q). The sign of q lets expm1 keep that of a zero. ---- */

/* For the argument x + tail, where the tail, if there is one, lies below the last bit of x. */
HP_INLINE void hp_exp_reduce(const int n, hp_vec q[], hp_vec k[], const hp_vec x[], const hp_vec *tail)
{
#if HP_AVX512
    const hp_vec *held = x; /* Scaling saturates here, so it is enough to hold r in range. */
#else
    LET(held, hp_not_above(hp_all(710), hp_not_below(hp_all(-746), x[u])));
#endif
    EACH k[u] = hp_line(held[u], HP_ROUNDER, 0x1.71547652b82fep0) - HP_ROUNDER;
    LET(r, hp_fma(k[u], hp_all(-HP_LN2_HIGH), held[u]));
    EACH r[u] = hp_fma(k[u], hp_all(-HP_LN2_LOW), tail ? r[u] + tail[u] : r[u]);
#if HP_AVX512
    EACH r[u] = _mm512_range_pd(r[u], hp_all(0.5), 2);
#endif
    LET(r2, r[u] * r[u]);
    LET(high, hp_cubic(r[u], r2[u], 2.4801521295954376e-05, 2.7557268459997064e-06, 2.7620088445409746e-07,
                       2.510038549551032e-08));
    LET(middle, hp_cubic(r[u], r2[u], 0.04166666666662413, 0.008333333333330062, 0.0013888888917213717,
                         0.00019841269863053618));
    LET(r4, r2[u] * r2[u]);
    EACH high[u] = hp_fma(r4[u], high[u], middle[u]);
    LET(low, hp_fma(r2[u], hp_line(r[u], -0.5000000000000001, -0.16666666666666669), -r[u]));
    EACH q[u] = hp_fma(-r4[u], high[u], low[u]);
}

/* x 2^k, rounded once, through overflow and the subnormals. */
HP_INLINE hp_vec hp_scale(hp_vec x, hp_vec k)
{
#if HP_AVX512
    return _mm512_scalef_pd(x, k);
#else
    const hp_bits biased = (hp_bits)(k + (HP_ROUNDER + 2046)), half = biased >> 1;
    return x * (hp_vec)(half << 52) * (hp_vec)((biased - half) << 52);
#endif
}

HP_INLINE void hp_exp(const int n, hp_vec out[], const hp_vec x[])
{
    hp_vec q[HP_MOST], k[HP_MOST];
    hp_exp_reduce(n, q, k, x, 0);
    EACH out[u] = hp_scale(1 - q[u], k[u]);
}

/* Where exp and expm1 have one argument, the compiler shares the reduction and the polynomial. */
HP_INLINE void hp_expm1(const int n, hp_vec out[], const hp_vec x[])
{
    hp_vec q[HP_MOST], k[HP_MOST];
    hp_exp_reduce(n, q, k, x, 0);
    LET(power, hp_scale(hp_all(1), k[u]));
    EACH out[u] = hp_fma(-power[u], q[u], hp_or_sign(power[u] - 1, x[u]));
    /* The power alone may overflow. A branch, unlike a selection, adds nothing to an orbit's chain. */
    hp_mask large = {0};
    EACH large |= hp_less(hp_all(700), x[u]);
    if (HP_RARELY(hp_any(large))) EACH out[u] = hp_select(hp_less(hp_all(700), x[u]), hp_scale(1 - q[u], k[u]), out[u]);
}

HP_INLINE void hp_tanh(const int n, hp_vec out[], const hp_vec x[])
{
    LET(exponent, hp_abs(x[u]) * -2);
    APPLY(decay, hp_expm1, exponent);
    EACH out[u] = hp_or_sign(hp_abs(decay[u] / (decay[u] + 2)), x[u]);
}

/* exp overflows before sinh and cosh do, so a large argument is lowered first. This drop is subtracted exactly,
 * and half its exponential is a double to within a hundredth of an ulp. */
#define HP_DROP 0x1.62e9ap0
#define HP_HALF_EXP_DROP 0x1.0005701f2554dp1
HP_INLINE hp_mask hp_is_large(hp_vec x) { return hp_less(hp_all(700), hp_abs(x)); }
HP_INLINE hp_vec hp_lowered(hp_vec x) { return hp_abs(x) - hp_select(hp_is_large(x), hp_all(HP_DROP), hp_all(0)); }

HP_INLINE void hp_sinh(const int n, hp_vec out[], const hp_vec x[])
{
    LET(size, hp_lowered(x[u]));
    APPLY(rise, hp_expm1, size);
    LET(plain, (rise[u] + rise[u] / (rise[u] + 1)) * 0.5);
    EACH out[u] = hp_or_sign(hp_select(hp_is_large(x[u]), rise[u] * HP_HALF_EXP_DROP, plain[u]), x[u]);
}

HP_INLINE void hp_cosh(const int n, hp_vec out[], const hp_vec x[])
{
    LET(size, hp_lowered(x[u]));
    APPLY(power, hp_exp, size);
    EACH out[u] = hp_fma(power[u], hp_select(hp_is_large(x[u]), hp_all(HP_HALF_EXP_DROP), hp_all(0.5)), 0.5 / power[u]);
}

/* ---- Logarithms: x = 2^k m with m near 1, and log m = -2 atanh s with s = (1 - m)/(1 + m). ---- */

/* k, in the place of a double's exponent, for a positive and normal x. */
HP_INLINE hp_bits hp_log_exponent(hp_vec x) { return ((hp_bits)x - HP_SQRT_HALF_BITS) & 0xfff0000000000000ull; }

HP_INLINE hp_vec hp_exponent_value(hp_bits exponent)
{
#if HP_AVX512
    return _mm512_cvtepi64_pd(_mm512_srai_epi64((__m512i)exponent, 52));
#else
    return (hp_vec)((exponent >> 52) ^ 0x4330000000000800ull) - (0x1p52 + 2048);
#endif
}

/* For any positive x. */
HP_INLINE void hp_log_reduce(const int n, hp_vec m[], hp_vec k[], const hp_vec x[])
{
    LET(normal, hp_select(hp_less(x[u], hp_all(DBL_MIN)), x[u] * 0x1p54, x[u]));
    LET_BITS(exponent, hp_log_exponent(normal[u]));
    EACH m[u] = (hp_vec)((hp_bits)normal[u] - exponent[u]);
    EACH k[u] = hp_exponent_value(exponent[u]) - hp_select(hp_less(x[u], hp_all(DBL_MIN)), hp_all(54), hp_all(0));
}

/* start - (2 atanh s - 2s) */
HP_INLINE void hp_atanh_tail(const int n, hp_vec out[], const hp_vec s[], const hp_vec start[])
{
    LET(z, s[u] * s[u]);
    LET(z2, z[u] * z[u]);
    LET(high, hp_fma(z2[u], hp_all(0.14616585424888623), hp_line(z[u], 0.18182889455674947, 0.15331710618210773)));
    LET(low, hp_cubic(z[u], z2[u], 0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878));
    EACH low[u] = hp_fma(z2[u] * z2[u], high[u], low[u]);
    EACH out[u] = hp_fma(-(s[u] * z[u]), low[u], start[u]);
}

/* Replaces the logarithm of x where x is 0, negative, infinite or NaN. */
HP_INLINE hp_vec hp_log_special(hp_vec result, hp_vec x)
{
#if HP_AVX512
    return _mm512_fixupimm_pd(result, x, _mm512_set1_epi64(0x03530422), 0);
#else
    const hp_vec special = hp_select(hp_equal(x, hp_all(0)), hp_all(-INFINITY), (hp_vec)((hp_bits)x | hp_less(x, hp_all(0))));
    return hp_select(hp_less(hp_all(0), x) & hp_less(x, hp_all(INFINITY)), result, special);
#endif
}

/* The leading terms of log x = k ln 2 + log(1 + f), where 1 + f rounds to m. Writing -2s as f + s f keeps
 * the division's error small. Special values go in here, where the tail is still being summed. */
HP_INLINE hp_vec hp_log_head(hp_vec s, hp_vec k, hp_vec f, hp_vec x)
{
    return hp_log_special(hp_fma(s, f, hp_fma(k, hp_all(HP_LN2), f)), x);
}

HP_INLINE void hp_log(const int n, hp_vec out[], const hp_vec x[])
{
    hp_vec m[HP_MOST], k[HP_MOST];
    hp_log_reduce(n, m, k, x);
    LET(s, (1 - m[u]) / (m[u] + 1));
    LET(head, hp_log_head(s[u], k[u], m[u] - 1, x[u]));
    hp_atanh_tail(n, out, s, head);
}

HP_INLINE void hp_log1p(const int n, hp_vec out[], const hp_vec x[])
{
    LET(sum, x[u] + 1);
    LET_BITS(exponent, hp_log_exponent(sum[u]));
    LET(m, (hp_vec)((hp_bits)sum[u] - exponent[u]));
    LET(s, (1 - m[u]) / (m[u] + 1));
    /* f takes back what the sum lost, times 2^-k. That wraps to -infinity at k = 1024, where nothing is lost. */
    LET(f, hp_fma(x[u] - (sum[u] - 1), hp_not_below(hp_all(0), (hp_vec)(HP_ONE_BITS - exponent[u])), m[u] - 1));
    LET(head, hp_or_sign(hp_log_head(s[u], hp_exponent_value(exponent[u]), f[u], sum[u]), x[u]));
    hp_atanh_tail(n, out, s, head);
}

/* k log10 2 is carried in two doubles, so that a power of ten gives its exponent exactly. */
HP_INLINE void hp_log10(const int n, hp_vec out[], const hp_vec x[])
{
    hp_vec m[HP_MOST], k[HP_MOST];
    hp_log_reduce(n, m, k, x);
    LET(s, (1 - m[u]) / (m[u] + 1));
    LET(head, hp_fma(s[u], m[u] - 1, m[u] - 1));
    APPLY(natural, hp_atanh_tail, s, head);
    LET(low, hp_fma(natural[u], hp_all(0x1.bcb7b1526e50ep-2), k[u] * 0x1.9fef311f12b36p-42));
    EACH out[u] = hp_log_special(hp_fma(k[u], hp_all(0x1.34413509f6p-2), low[u]), x[u]);
}

/* ---- Powers: exp(y log x), with the logarithm and the product carried in two doubles. ---- */

/* a*b - near, for a number near the product (Dekker 1971, where there is no fused multiply-add) */
HP_INLINE hp_vec hp_product_less(hp_vec a, hp_vec b, hp_vec near)
{
#if HP_FUSED
    return hp_fma(a, b, -near);
#else
    const hp_vec a1 = (hp_vec)((hp_bits)a & ~0x7ffffffull), b1 = (hp_vec)((hp_bits)b & ~0x7ffffffull);
    return a1 * b1 - near + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
#endif
}

/* A negative base is rare in a population model; it takes the C library's value, as do infinities and NaN. */
HP_CALLED hp_vec hp_pow_special(hp_vec x, hp_vec y, hp_vec result, unsigned lanes)
{
    for (int lane = 0; lane < HP_WIDTH; lane++)
        if (lanes >> lane & 1) result[lane] = pow(x[lane], y[lane]);
    return result;
}

HP_INLINE void hp_pow(const int n, hp_vec out[], const hp_vec x[], const hp_vec y[])
{
    hp_vec m[HP_MOST], k[HP_MOST], q[HP_MOST];
    hp_log_reduce(n, m, k, x);
    LET(f, m[u] - 1);
    LET(s, -f[u] / (m[u] + 1));
    LET(head, hp_fma(k[u], hp_all(HP_LN2_HIGH), -2 * s[u]));
    LET(rest, hp_fma(k[u], hp_all(HP_LN2_LOW), hp_fma(k[u], hp_all(HP_LN2_HIGH), -head[u]) - 2 * s[u]));
    /* What the rounding of s took from -2 atanh s. */
    EACH rest[u] = hp_fma(hp_product_less(s[u], f[u], -2 * s[u] - f[u]), hp_fma(s[u], s[u] + 1, hp_all(1)), rest[u]);
    hp_atanh_tail(n, rest, s, rest);
    LET(high, head[u] + rest[u]);
    LET(product, y[u] * high[u]);
    LET(tail, hp_fma(y[u], head[u] - high[u] + rest[u], hp_product_less(y[u], high[u], product[u])));
    EACH tail[u] = hp_select(hp_less(hp_abs(product[u]), hp_all(750)), tail[u], hp_all(0));
    hp_exp_reduce(n, q, k, product, tail);
    EACH out[u] = hp_scale(1 - q[u], k[u]);
    EACH {
        const hp_mask plain = hp_less(hp_all(0), x[u]) & hp_less(x[u], hp_all(INFINITY)) & hp_is_finite(y[u]);
        if (!HP_RARELY(hp_any(~plain))) continue;
        /* An extinct population stays at 0, so that case keeps clear of the library. */
        const hp_mask extinct = hp_equal(hp_or_sign(x[u] + 1, x[u]), hp_all(1)) & hp_equal(x[u], hp_all(0)) & hp_less(hp_all(0), y[u]);
        out[u] = hp_select(extinct, hp_all(0), out[u]);
        if (hp_any(~(plain | extinct))) out[u] = hp_pow_special(x[u], y[u], out[u], hp_lanes_of(~(plain | extinct)));
    }
}

/* ---- Sine and cosine: x = (k - shift) pi + r. ---- */

HP_CALLED hp_vec hp_wave_far(hp_vec x, hp_vec result, unsigned lanes, int cosine)
{
    for (int lane = 0; lane < HP_WIDTH; lane++)
        if (lanes >> lane & 1) result[lane] = cosine ? cos(x[lane]) : sin(x[lane]);
    return result;
}

HP_INLINE void hp_wave(const int n, hp_vec out[], const hp_vec x[], int cosine)
{
    const double shift = cosine ? 0.5 : 0;
    LET(rounded, hp_line(x[u], shift, 0x1.45f306dc9c883p-2) + HP_ROUNDER);
    LET(k, rounded[u] - HP_ROUNDER - shift);
    LET(r, hp_fma(k[u], hp_all(-0x1.921fb544p1), x[u]));
    EACH r[u] = hp_fma(k[u], hp_all(-0x1.0b4611a6p-33), r[u]);
    EACH r[u] = hp_fma(k[u], hp_all(-0x1.3198a2ep-68), r[u]);
    EACH r[u] = hp_fma(k[u], hp_all(-0x1.b839a252049c1p-103), r[u]);
    LET(z, r[u] * r[u]);
    LET(z2, z[u] * z[u]);
    LET(high, hp_cubic(z[u], z2[u], -2.505210761669045e-08, 1.6058977292642743e-10, -7.643969663988074e-13,
                       2.7314368769379893e-15));
    LET(low, hp_cubic(z[u], z2[u], -0.16666666666666666, 0.008333333333333316, -0.00019841269841254966,
                      2.7557319219160833e-06));
    LET(size, hp_not_above(hp_all(1), hp_abs(hp_fma(r[u] * z[u], hp_fma(z2[u] * z2[u], high[u], low[u]), r[u]))));
    EACH out[u] = (hp_vec)((hp_bits)hp_or_sign(size[u], r[u]) ^ ((hp_bits)rounded[u] << 63));
    EACH {
        /* Below this, k times each part of pi is exact. */
        const unsigned far = hp_lanes_of(hp_less(hp_all(3e6), hp_abs(x[u])));
        if (HP_RARELY(far)) out[u] = hp_wave_far(x[u], out[u], far, cosine);
    }
}

HP_INLINE void hp_sin(const int n, hp_vec out[], const hp_vec x[]) { hp_wave(n, out, x, 0); }
HP_INLINE void hp_cos(const int n, hp_vec out[], const hp_vec x[]) { hp_wave(n, out, x, 1); }

HP_INLINE void hp_tan(const int n, hp_vec out[], const hp_vec x[])
{
    APPLY(sine, hp_sin, x);
    APPLY(cosine, hp_cos, x);
    EACH out[u] = sine[u] / cosine[u];
}

HP_INLINE void hp_cot(const int n, hp_vec out[], const hp_vec x[])
{
    APPLY(tangent, hp_tan, x);
    EACH out[u] = 1 / tangent[u];
}

/* ---- Arctangent: atan |x| = k pi/4 + atan r, with k = 0, 1 or 2 and |r| at most tan(pi/8). ---- */

/* The value for the k of x. */
HP_INLINE hp_vec hp_by_octant(hp_vec x, hp_vec low, hp_vec middle, hp_vec high)
{
    return hp_select(hp_less(hp_all(2.4142135623730950), x), high, hp_select(hp_less(hp_all(0.4142135623730950), x), middle, low));
}

HP_INLINE void hp_atan(const int n, hp_vec out[], const hp_vec x[])
{
    LET(size, hp_abs(x[u]));
    LET(k, hp_by_octant(size[u], hp_all(0), hp_all(1), hp_all(2)));
    LET(r, hp_by_octant(size[u], size[u], size[u] - 1, hp_all(-1)) / hp_by_octant(size[u], hp_all(1), size[u] + 1, size[u]));
    LET(z, r[u] * r[u]);
    LET(z2, z[u] * z[u]);
    LET(z4, z2[u] * z2[u]);
    LET(high, hp_cubic(z[u], z2[u], -0.052304374642516874, 0.045515165635903104, -0.0345685906686069, 0.01628357235648259));
    LET(middle, hp_cubic(z[u], z2[u], -0.09090908753118594, 0.07692296363979952, -0.066664246872465, 0.05878926715756726));
    LET(low, hp_cubic(z[u], z2[u], -0.3333333333333333, 0.19999999999999804, -0.14285714285659748, 0.11111111105147764));
    EACH low[u] = hp_fma(z4[u], hp_fma(z4[u], high[u], middle[u]), low[u]);
    LET(tail, hp_fma(r[u] * z[u], low[u], k[u] * 0x1.1a62633145c07p-55));
    EACH out[u] = hp_or_sign(hp_fma(k[u], hp_all(0x1.921fb54442d18p-1), r[u]) + tail[u], x[u]);
}

/* The same for one vector, out of line: for code that runs rarely, or that would grow too long. */
#define HP_OUT_OF_LINE(name) HP_CALLED hp_vec name##_call(hp_vec x) { hp_vec out; name(1, &out, &x); return out; }
HP_OUT_OF_LINE(hp_exp)
HP_OUT_OF_LINE(hp_expm1)
HP_OUT_OF_LINE(hp_log)
HP_OUT_OF_LINE(hp_log1p)
HP_OUT_OF_LINE(hp_log10)
HP_OUT_OF_LINE(hp_sin)
HP_OUT_OF_LINE(hp_cos)
HP_OUT_OF_LINE(hp_tan)
HP_OUT_OF_LINE(hp_cot)
HP_OUT_OF_LINE(hp_atan)
HP_OUT_OF_LINE(hp_sinh)
HP_OUT_OF_LINE(hp_cosh)
HP_OUT_OF_LINE(hp_tanh)
HP_CALLED hp_vec hp_pow_call(hp_vec x, hp_vec y) { hp_vec out; hp_pow(1, &out, &x, &y); return out; }

#endif
