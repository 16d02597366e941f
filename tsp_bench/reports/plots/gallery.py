"""All the pictures that an experiment's stored runs allow."""

from collections.abc import Callable, Iterator, Sequence

from matplotlib.figure import Figure

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.store.store import read_store
from tsp_bench.reports.plots import charts, convergence
from tsp_bench.reports.plots.ranks import critical_difference
from tsp_bench.reports.plots.sweep import sweep
from tsp_bench.reports.plots.tour import draw_tour
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import titled

_CLEAREST_SIZE = 250  # cities


def best_tour(summary: Summary, name: str | None = None) -> Figure | None:
    """Return the shortest stored tour of an instance; by default, of a legible one with a reference tour."""
    results = summary.results
    if name is not None and name not in results.instances:
        raise InputError(f"{results.folder}: {unknown_name('instance', name, results.instances)}")
    if results.moment:  # only a run's last tour is stored
        return None
    runs = summary.good_runs
    solved = set(runs.instance)
    with read_store(results.folder) as store:
        with_tours = store.instances_with_tours()
        names = sorted(
            results.instances,
            key=lambda each: (each not in with_tours, abs(results.instances[each].n - _CLEAREST_SIZE)),
        )
        for each in [name] if name else names:
            instance = store.instance(each)
            if each in solved and (name or instance.coordinates is not None or instance.display is not None):
                best = runs.loc[runs[runs.instance == each].length.idxmin()]
                tour = store.tour(Task(each, best.algorithm, int(best.run)))
                return draw_tour(
                    instance, tour, titled(summary, f"best run of {summary.label(best.algorithm)}")
                )
    return None


PICTURES: dict[str, tuple[str, Callable[[Summary], Figure | None]]] = {
    "ranks": (
        "Mean ranks; lower is better. A bar joins algorithms that the tests cannot tell apart.",
        critical_difference,
    ),
    "pareto": (
        "Error against time. Nothing is both faster and better than a point on the front.",
        charts.error_against_time,
    ),
    "errors": ("Each algorithm's mean error on each instance.", charts.error_by_instance),
    "profile": (
        "How often each algorithm is within a margin of the best. Higher is better.",
        charts.performance_profile,
    ),
    "scaling": ("The time of one run against the number of cities.", charts.time_against_size),
    "sweep": ("Error and time against each setting that was varied.", sweep),
    "convergence": (
        "The median error over time. The band holds the middle half of the runs.",
        convergence.convergence,
    ),
    "targets": ("The share of runs that have reached each target, over time.", convergence.targets),
    "batches": (
        "The median, the quartiles, and the 1st and 99th percentiles of each batch's instances.",
        charts.distributions,
    ),
    "tour": ("The best stored tour of one instance.", best_tour),
}


def draw_all(
    summary: Summary, instance: str | None = None, only: Sequence[str] = ()
) -> Iterator[tuple[str, str, Figure]]:
    """Return the name, caption and figure of each picture that the runs allow, or of those named."""
    for name in only or PICTURES:
        if name not in PICTURES:
            raise InputError(unknown_name("picture", name, PICTURES))
        caption, draw = PICTURES[name]
        if figure := best_tour(summary, instance) if draw is best_tour else draw(summary):
            yield name, caption, figure
        elif only:
            raise InputError(
                f"{summary.results.folder}: its runs do not allow the picture {name!r}. Leave out "
                "--only to see which they do."
            )
