import helper
import tsp_bench


def shuffle(instance, start, rng):
    yield rng.permutation(instance.n)
    yield helper.in_order(instance.n)


@tsp_bench.batched(size=2)
def by_x(coordinates, rng):
    return coordinates[:, :, 0].argsort(axis=1)
