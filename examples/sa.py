import math
import time


def anneal(instance, start, rng, seconds=1.0, temperature=0.2):
    """2-opt moves, under a temperature that falls to zero as the time runs out."""
    n, distance = instance.n, instance.matrix().tolist()
    tour = rng.permutation(n).tolist()
    length, best = instance.length(tour), math.inf
    hottest = temperature * length / n**1.5
    began = time.perf_counter()
    while (spent := (time.perf_counter() - began) / seconds) < 1:
        moves = rng.integers(n, size=(1000, 2))
        moves.sort()
        allowances = rng.exponential(hottest * (1 - spent), 1000)
        for (i, j), allowance in zip(moves.tolist(), allowances.tolist(), strict=True):
            a, b, c, d = tour[i], tour[i + 1 - n], tour[j], tour[j + 1 - n]
            loss = distance[a][c] + distance[b][d] - distance[a][b] - distance[c][d]
            if i < j and loss < allowance:
                tour[i + 1 : j + 1] = tour[j:i:-1]
                length += loss
        if length < best:
            best = length
            yield tour
