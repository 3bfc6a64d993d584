/* Gaussian elimination of (eigenvalue I - h J) on every lane at once, in real or complex numbers.
 *
 * Each lane has its own pivots. They are judged against the variables' sizes, so that units do not matter, and rows
 * are exchanged only where the gain is large, so that most steps exchange none (Duff, Erisman and Reid 1986, 4.4). */
#ifndef HP_LINEAR_H
#define HP_LINEAR_H

#define HP_N HPGEN_VARIABLES
#if HP_N <= 4
#define HP_ROWS HP_UNROLL
#else
#define HP_ROWS
#endif

typedef hp_vec hp_matrix[HP_N][HP_N];

typedef struct {
    hp_matrix real, imaginary; /* the diagonal holds the reciprocals of the pivots */
    hp_mask exchanged[HP_N][HP_N];
    int any_exchanged;
} hp_factors;

HP_INLINE void hp_exchange(hp_mask lanes, hp_vec *a, hp_vec *b)
{
    const hp_vec first = *a;
    *a = hp_select(lanes, *b, first), *b = hp_select(lanes, first, *b);
}

/* (x + iy) -= (a + ib)(c + id) */
HP_INLINE void hp_less_product(const int paired, hp_vec *x, hp_vec *y, hp_vec a, hp_vec b, hp_vec c, hp_vec d)
{
    *x = hp_fma(-a, c, *x);
    if (paired) *x = hp_fma(b, d, *x), *y = hp_fma(-b, c, hp_fma(-a, d, *y));
}

HP_INLINE void hp_times(const int paired, hp_vec *x, hp_vec *y, hp_vec c, hp_vec d)
{
    const hp_vec a = *x;
    *x = paired ? hp_fma(a, c, -*y * d) : a * c;
    if (paired) *y = hp_fma(a, d, *y * c);
}

HP_INLINE void hp_factor(const int paired, hp_factors *f, const double eigenvalue[2], hp_matrix scaled, const hp_vec sizes[])
{
    hp_vec scale[HP_N];
    f->any_exchanged = 0;
    HP_ROWS FOR(i, HP_N) {
        HP_ROWS FOR(j, HP_N) f->real[i][j] = -scaled[i][j], f->imaginary[i][j] = hp_all(0);
        f->real[i][i] += eigenvalue[0], f->imaginary[i][i] = hp_all(eigenvalue[1]), scale[i] = sizes[i];
    }
    HP_ROWS FOR(p, HP_N) {
        HP_ROWS for (int i = p + 1; i < HP_N; i++) {
            const hp_vec held = hp_abs(f->real[p][p]) + hp_abs(f->imaginary[p][p]), offered = hp_abs(f->real[i][p]) + hp_abs(f->imaginary[i][p]);
            /* A variable at 0 makes any offer look large, so the pivot must also have cancelled, or be outweighed by a loop. */
            const hp_mask weak = hp_below(held, 0.1 * eigenvalue[0]) | hp_less(1e3 * held * hp_abs(f->real[i][i]), offered * hp_abs(f->real[p][i]));
            const hp_mask better = f->exchanged[p][i] = weak & hp_less(1e3 * held * scale[i], offered * scale[p]);
            if (!HP_RARELY(hp_any(better))) continue;
            f->any_exchanged = 1;
            hp_exchange(better, &scale[p], &scale[i]);
            FOR(j, HP_N) hp_exchange(better, &f->real[p][j], &f->real[i][j]), hp_exchange(better, &f->imaginary[p][j], &f->imaginary[i][j]);
        }
        const hp_vec a = f->real[p][p], b = f->imaginary[p][p], inverse = 1 / (paired ? hp_fma(a, a, b * b) : a);
        f->real[p][p] = paired ? a * inverse : inverse, f->imaginary[p][p] = -b * inverse;
        HP_ROWS for (int i = p + 1; i < HP_N; i++) {
            if (HP_N > 4 && !hp_any(~(hp_zero(f->real[i][p]) & hp_zero(f->imaginary[i][p])))) continue;
            hp_times(paired, &f->real[i][p], &f->imaginary[i][p], f->real[p][p], f->imaginary[p][p]);
            HP_ROWS for (int j = p + 1; j < HP_N; j++)
                hp_less_product(paired, &f->real[i][j], &f->imaginary[i][j], f->real[i][p], f->imaginary[i][p], f->real[p][j], f->imaginary[p][j]);
        }
    }
}

/* In place. y is not touched unless the system is complex. */
HP_INLINE void hp_substitute(const int paired, const hp_factors *f, hp_vec x[], hp_vec y[])
{
    for (int p = 0; HP_RARELY(f->any_exchanged) && p < HP_N; p++)
        for (int i = p + 1; i < HP_N; i++) {
            hp_exchange(f->exchanged[p][i], &x[p], &x[i]);
            if (paired) hp_exchange(f->exchanged[p][i], &y[p], &y[i]);
        }
    HP_ROWS for (int i = 1; i < HP_N; i++)
        HP_ROWS FOR(j, i) hp_less_product(paired, &x[i], &y[i], f->real[i][j], f->imaginary[i][j], x[j], y[j]);
    HP_ROWS for (int i = HP_N - 1; i >= 0; i--) {
        HP_ROWS for (int j = HP_N - 1; j > i; j--) hp_less_product(paired, &x[i], &y[i], f->real[i][j], f->imaginary[i][j], x[j], y[j]);
        hp_times(paired, &x[i], &y[i], f->real[i][i], f->imaginary[i][i]);
    }
}

#endif
