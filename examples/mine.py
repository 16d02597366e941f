"""A constructor and an improver: `tspbench run --algorithms fi+examples/mine.py:swap_neighbours`."""


def nearest_neighbour(instance, start, rng):
    tour, unvisited = [start], [city for city in range(instance.n) if city != start]
    while unvisited:
        tour.append(unvisited.pop(instance.distance(tour[-1], unvisited).argmin()))
    return tour


def swap_neighbours(instance, tour, rng):
    """Try once, in random order, to swap each two consecutive cities."""
    distance = instance.distance
    for at in rng.permutation(instance.n) if instance.n > 3 else []:
        a, b, c, d = tour[[at - 3, at - 2, at - 1, at]]
        if distance(a, c) + distance(b, d) < distance(a, b) + distance(c, d):
            tour[[at - 2, at - 1]] = c, b
    return tour
