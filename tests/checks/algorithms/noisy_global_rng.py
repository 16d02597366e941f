import numpy as np


def build(instance, start, rng):
    D = instance.matrix().astype(float)
    D *= 1 + 0.2 * np.random.random(D.shape)
    t = [start]
    D[:, start] = np.inf
    for _ in range(instance.n - 1):
        j = int(D[t[-1]].argmin())
        t.append(j)
        D[:, j] = np.inf
    return t
