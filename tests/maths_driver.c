/* Applies one function of maths.h to pairs of doubles from standard input. */
#include <stdio.h>
#include <string.h>

#include "maths.h"

int main(int count, char **arguments)
{
    double pairs[HP_WIDTH][2];
    while (count > 1 && fread(pairs, sizeof pairs, 1, stdin)) {
        hp_vec x = {0}, y = {0}, out = {0};
        for (int lane = 0; lane < HP_WIDTH; lane++) x[lane] = pairs[lane][0], y[lane] = pairs[lane][1];
#define OFFER(name) if (!strcmp(arguments[1], #name)) out = hp_##name##_call(x)
        OFFERS; /* The compiler is given one for each routine. */
        if (!strcmp(arguments[1], "pow")) out = hp_pow_call(x, y);
        fwrite(&out, sizeof out, 1, stdout);
    }
    return 0;
}
