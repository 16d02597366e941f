"""A reference for an instance that has none: the Held–Karp lower bound."""

import dataclasses
import logging
import math

from tsp_bench.algorithms.protocol import Attempt
from tsp_bench.instance import Instance, Reference
from tsp_bench.metrics import SPHERICAL

log = logging.getLogger(__name__)

# The time grows with the square of the cities, and is about a minute at these sizes.
MOST_CITIES, MOST_SPHERICAL_CITIES = 50_000, 20_000
_NOTICEABLE_CITIES = 3_000


def with_reference(instance: Instance) -> Instance:
    if instance.reference:
        return instance
    most = MOST_SPHERICAL_CITIES if instance.metric in SPHERICAL else MOST_CITIES
    if instance.n > most:
        log.warning(
            "%s has no known optimum, and past %s cities a lower bound takes over a minute: "
            "only lengths are reported.",
            instance.name,
            f"{most:,}",
        )
        return instance
    if instance.n >= _NOTICEABLE_CITIES:
        log.info("Computing a lower bound for %s; --no-bound skips this.", instance.name)
    return dataclasses.replace(instance, reference=Reference(lower_bound(instance), "bound"))


def lower_bound(instance: Instance) -> float:
    if instance.n <= 3:
        return instance.length(range(instance.n))

    from tsp_bench.algorithms.ours import constructors, improvers
    from tsp_bench.algorithms.ours.geometry import geometry_of
    from tsp_bench.kernels.bound.held_karp import held_karp_bound

    attempt = Attempt(instance, start=0, seed=0)
    tour = improvers.lin_kernighan_search(attempt, constructors.greedy_matching(attempt, None))
    geometry = geometry_of(attempt)
    near, local_tour = geometry.neighbours.cities, geometry.to_local(tour)
    bound = held_karp_bound(geometry.local_space, near, local_tour, instance.length(tour))
    return math.ceil(bound) if instance.integral else bound
