"""LKH, linkern and Concorde as stages, with no config. Each is looked for on the PATH."""

import re
from typing import Any

import numpy as np

from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.programs.scaling import as_tsplib, with_tours_below
from tsp_bench.algorithms.programs.stage import ExecutableStage
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.solvers.availability import SOLVERS
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance
from tsp_bench.metrics import SPHERICAL, Ints

_ENDLESS = 2**31 - 1
_FEWEST_CITIES_FOR_CONCORDE = 10  # below this it takes a method that fails on edges of 32,768 or more
_MOST_CITIES_AS_MATRIX = 5_000
_LINKERNS_SET_UP = 5e-6  # seconds for each city
# Concorde's own formulas for these are TSPLIB's. It lacks some other metrics, so those go as a matrix.
_CONCORDES_METRICS = ("EUC_2D", "CEIL_2D", "ATT", "EXPLICIT")
_DELAUNAYS_METRICS = ("EUC_2D", "CEIL_2D", "ATT", "EUCLIDEAN")


def _program(key: str, arguments: str, parameters: str = "", **options: Any) -> ExecutableStage:
    return ExecutableStage(key, (SOLVERS[key].program() or key, *arguments.split()), parameters, **options)


def _search_seconds(context: RunContext, setup_seconds_per_city: float) -> str | None:
    """Return the budget for a program whose own clock starts only after its set-up; None without one."""
    left = context.seconds_left()
    return (
        None
        if left is None
        else f"{max(0.97 * left - setup_seconds_per_city * context.instance.n, 0.001):.3f}"
    )


def solve_with_lkh(context: RunContext, _: None) -> Ints:
    if context.instance.n <= 3:
        return np.arange(context.instance.n, dtype=np.int32)
    lines = ["PROBLEM_FILE = {instance}", "OUTPUT_TOUR_FILE = {tour}", "TOUR_FILE = {tour}"]
    lines += ["SEED = {seed}", "RUNS = 1", "TRACE_LEVEL = 0"]
    if seconds := _search_seconds(context, 0.0):
        # Newer versions also have TOTAL_TIME_LIMIT, but with it a long set-up leaves no tour at all.
        lines += [f"TIME_LIMIT = {seconds}", f"MAX_TRIALS = {_ENDLESS - 1}"]
        lines += _quicker_set_up(context.instance, float(seconds))
    program = _program("lkh", "{parameters}", "\n".join([*lines, ""]), rewrites_its_tour=True)
    return program.run(context, None).tour


def _quicker_set_up(instance: Instance, seconds: float) -> list[str]:
    """Return the settings by which LKH's set-up leaves most of a budget for its search.

    Its default set-up takes about a second for 1,000 cities, and grows with n². With POPMUSIC it takes
    0.8 ms for each city. Delaunay's candidates take a third of that, but they are poorer, and need a plane.
    """
    if seconds >= 10 * (instance.n / 1000) ** 2:
        return []
    is_hurried = (
        seconds < 0.004 * instance.n and instance.metric in _DELAUNAYS_METRICS and instance.data.shape[1] == 2
    )
    candidates = "DELAUNAY" if is_hurried else "POPMUSIC"
    return [f"CANDIDATE_SET_TYPE = {candidates}", "INITIAL_PERIOD = 100", "INITIAL_TOUR_ALGORITHM = GREEDY"]


@on_distinct_points  # it can hang on cities that share a point
def solve_with_linkern(context: RunContext, _: None) -> Ints:
    if context.instance.n < _FEWEST_CITIES_FOR_CONCORDE:
        return _solved_by_exact(context)
    with context.clock.paused():
        problem = _for_concorde(context.instance)

    def search(options: str, first_tour: str = "") -> Ints:
        arguments = f"-Q -s {{seed}} -S {{tour}} -o {{tour}} {options} {{instance}}"
        return (
            _program("linkern", arguments, first_tour, rewrites_its_tour=True)
            .run(context, None, problem)
            .tour
        )

    if (seconds := _search_seconds(context, _LINKERNS_SET_UP)) is None:
        return search("")
    # It counts CPU time, and may write no tour until it ends. So a first call takes half of the budget, and
    # its tour stands if a busy machine holds up the second.
    tour = search(f"-t {float(seconds) / 2:.4f} -R {_ENDLESS}")
    context.report(lambda: tour, is_due=True)
    options = f"-t {_search_seconds(context, _LINKERNS_SET_UP)} -R {_ENDLESS} -y {{parameters}}"
    return search(options, " ".join(map(str, [len(tour), *tour.tolist()])))


def solve_with_concorde(context: RunContext, _: None, time_limit: float | None = None) -> Ints:
    """Run Concorde. Its tour counts as proven only if it was given the instance's own distances."""
    instance = context.instance
    context.stats.seeks_proof = True
    if instance.n < _FEWEST_CITIES_FOR_CONCORDE:
        return _solved_by_exact(context)
    with context.clock.paused():
        problem = _for_concorde(instance)
    # Some builds exit with 255 after a proof, so the text that it prints decides.
    program = _program(
        "concorde",
        "-x -s {seed} -o {tour} {instance}",
        success_text="Optimal Solution:",
        fatal_text="FATAL ERROR",  # after which it sleeps for an hour, to wait for a debugger
        time_limit=time_limit,
    )
    tour, output = program.run(context, None, problem)
    with context.clock.paused():
        claimed = re.search(r"Optimal Solution: (\d+)\.0+\b", output)
        length = instance.length(tour)
        if claimed and int(claimed[1]) == length and concorde_can_prove(instance):
            context.stats.proven_length = length
    return tour


def concorde_can_prove(instance: Instance) -> bool:
    """Return whether Concorde can be given the instance's distances as they are, with no scaling."""
    if not instance.integral or (
        instance.metric not in _CONCORDES_METRICS and instance.n > _MOST_CITIES_AS_MATRIX
    ):
        return False
    return with_tours_below(as_tsplib(instance), _ENDLESS).data is instance.data


def _for_concorde(instance: Instance) -> Instance:
    problem = as_tsplib(instance)
    if problem.metric not in _CONCORDES_METRICS and problem.n <= _MOST_CITIES_AS_MATRIX:
        problem = Instance("instance", "EXPLICIT", weights=problem.matrix())
    if problem.metric in ("MAN_3D", "MAX_3D"):
        raise InputError(
            f"Concorde lacks {problem.metric}, and past {_MOST_CITIES_AS_MATRIX:,} cities gets no matrix"
        )
    # Concorde adds up a tour in 32 bits. Its geographic metrics cannot be scaled.
    return problem if problem.metric in SPHERICAL else with_tours_below(problem, _ENDLESS)


def _solved_by_exact(context: RunContext) -> Ints:
    from tsp_bench.algorithms.builtin.exact import exact

    return exact(context, None)
