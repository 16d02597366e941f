import numba
import numpy as np


@numba.njit
def core(D, t, T, iterations, seed):
    np.random.seed(seed)
    n = len(t)
    a = (1e-2) ** (1 / iterations)
    for _k in range(iterations):
        i = np.random.randint(1, n)
        j = np.random.randint(1, n)
        T *= a
        if i > j:
            i, j = j, i
        d = D[t[i - 1], t[j]] + D[t[i], t[(j + 1) % n]] - D[t[i - 1], t[i]] - D[t[j], t[(j + 1) % n]]
        if d < 0 or np.random.random() < np.exp(-d / T):
            while i < j:
                t[i], t[j] = t[j], t[i]
                i += 1
                j -= 1
    return t


def anneal(instance, start, rng, temperature=0.1, iterations=200000):
    D = instance.matrix().astype(float)
    return core(D, rng.permutation(instance.n), temperature * D.mean(), iterations, int(rng.integers(2**31)))
