import helper


def shuffle(instance, start, rng):
    yield rng.permutation(instance.n)
    yield helper.in_order(instance.n)
