import sys

import numpy as np

import tsp_bench

STRIDE = 7


def strided(instance, start, rng):
    return np.arange(instance.n) * STRIDE % instance.n


if __name__ == "__main__":
    tsp_bench.run([strided], ["uniform50"], runs=int(sys.argv[1]), out="functions")
