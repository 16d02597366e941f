/* Farthest insertion in plain C, to show that the plain twin is no weak baseline. */
#include <limits.h>
#include <math.h>
#include <string.h>

static inline int distance(const double *xy, int a, int b) {
    double dx = xy[2 * a] - xy[2 * b], dy = xy[2 * a + 1] - xy[2 * b + 1];
    return (int)(sqrt(dx * dx + dy * dy) + 0.5);
}

void farthest_insertion(int n, const double *xy, int *cycle, int *outside, int *gaps) {
    for (int at = 0; at < n - 1; at++) outside[at] = at + 1, gaps[at] = INT_MAX;
    int city = cycle[0] = 0;
    for (int size = 1; size < n; size++) {
        int remaining = n - size, farthest = 0, widest = -1;
        for (int at = 0; at < remaining; at++) {
            int gap = distance(xy, city, outside[at]);
            if (gap < gaps[at]) gaps[at] = gap;
            if (gaps[at] > widest) farthest = at, widest = gaps[at];
        }
        city = outside[farthest];
        outside[farthest] = outside[remaining - 1], gaps[farthest] = gaps[remaining - 1];

        int edge = 0, least = INT_MAX;
        for (int at = 0; at < size; at++) {
            int a = cycle[at], b = cycle[at + 1 < size ? at + 1 : 0];
            int cost = distance(xy, a, city) + distance(xy, city, b) - distance(xy, a, b);
            if (cost < least) edge = at, least = cost;
        }
        memmove(cycle + edge + 2, cycle + edge + 1, (size - edge - 1) * sizeof *cycle);
        cycle[edge + 1] = city;
    }
}
