/* Local maxima of a flow's samples, each refined by the cubic of its five nearest samples. */
#ifndef HP_PEAKS_H
#define HP_PEAKS_H

#include "run.h"

/* The last samples of one variable, oldest first. */
typedef struct {
    hp_vec at[5];
} hp_window;

HP_INLINE hp_window hp_window_empty(void)
{
    return (hp_window){{hp_all(NAN), hp_all(NAN), hp_all(NAN), hp_all(NAN), hp_all(NAN)}};
}

/* Takes a sample in, and gives the lanes where the middle one is a maximum. A level stretch holds none. */
HP_INLINE unsigned hp_window_push(hp_window *w, hp_vec sample)
{
    *w = (hp_window){{w->at[1], w->at[2], w->at[3], w->at[4], sample}};
    return hp_lanes_of(hp_less(w->at[1], w->at[2]) & hp_at_most(w->at[3], w->at[2]) & hp_less(w->at[0], w->at[2]) & hp_less(w->at[4], w->at[2]));
}

HP_INLINE hp_vec hp_window_height(const hp_window *w)
{
    const hp_vec odd = w->at[3] - w->at[1], wide_odd = w->at[4] - w->at[0];
    const hp_vec even = w->at[3] + w->at[1] - 2 * w->at[2], wide_even = w->at[4] + w->at[0] - 2 * w->at[2];
    const hp_vec slope = (8 * odd - wide_odd) / 12, bend = (16 * even - wide_even) / 24, twist = (wide_odd - 2 * odd) / 12;
    const hp_vec s = slope / (-2 * bend), rise = s * (slope + s * (bend + s * twist));
    /* At a kink, or in rounding noise, the cubic means nothing. */
    return hp_select(hp_at_most(hp_abs(s), hp_all(1)), w->at[2] + rise, w->at[2]);
}

#endif
