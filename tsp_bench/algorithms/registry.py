"""The stages that come with tspbench."""

import re
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

from tsp_bench import limits
from tsp_bench.algorithms.availability import OutsideSolver
from tsp_bench.algorithms.context import Step
from tsp_bench.errors import TspBenchError


class Parameter(NamedTuple):
    name: str
    low: int
    high: int
    default: int | None  # None: the stage chooses, and the spec shows no number


class Entry(NamedTuple):
    label: str
    constructs: bool
    function: str  # in tsp_bench.algorithms, as module:name
    description: str
    citation: str
    parameter: Parameter | None = None
    solver: OutsideSolver | None = None  # if the method is not our own
    spends_budget: bool = False
    revision: int = 1  # rises only if a wrong result is corrected; tests/release pins the tours


_WINDOW = Parameter("p", 4, limits.MAX_WINDOW, 11)
_PAPER = "Makuchowski, Dynamic insertion algorithm and dynamic improved algorithm for Euclidean TSP"
_PARTITIONING = "D-opt's fixed ends, with the partitioning of Karp, Math. Operations Research 2(3), 1977"
_ROSENKRANTZ = "Rosenkrantz, Stearns and Lewis, SIAM J. Computing 6(3), 1977"
_CONCORDES_LICENCE = "academic research use only"
_BUILD_CONCORDE = "Build Concorde from math.uwaterloo.ca/tsp/concorde, and put {} on the PATH."

# Users' functions and imported runs could bear these names before they were ours, and still may.
_LATER_NAMES = ("ortools", "pyvrp", "lkh", "linkern", "concorde", "regions", "regions-eax")

# The first release knew our stages by a digest of its files, with either kind of line end.
_FIRST_RELEASE = ("57ec2589febab750", "80869b500c9a7e37")

REGISTRY = {
    "fi": Entry("FI", True, "builtin.constructors:farthest_insertion", "farthest insertion", _ROSENKRANTZ),
    "dfi": Entry(
        "DFI",
        True,
        "builtin.constructors:farthest_insertion",
        "FI, reordering p cities exactly after each insertion",
        _PAPER,
        _WINDOW,
    ),
    "nn": Entry(
        "NN",
        True,
        "builtin.constructors:nearest_neighbour",
        "always go to the nearest unvisited city",
        _ROSENKRANTZ,
    ),
    "greedy": Entry(
        "Greedy",
        True,
        "builtin.constructors:greedy_matching",
        "join paths by the shortest edges on the neighbour lists",
        "Bentley, ORSA J. Computing 4(4), 1992",
    ),
    "random-insertion": Entry(
        "RI",
        True,
        "builtin.constructors:random_insertion",
        "insert the cities in random order, each where it costs least",
        _ROSENKRANTZ,
    ),
    "nearest-insertion": Entry(
        "NI",
        True,
        "builtin.constructors:nearest_insertion",
        "insert the city nearest to the cycle, where it costs least",
        _ROSENKRANTZ,
    ),
    "cheapest-insertion": Entry(
        "CI",
        True,
        "builtin.constructors:cheapest_insertion",
        "insert the city that costs least",
        _ROSENKRANTZ,
    ),
    "savings": Entry(
        "Savings",
        True,
        "builtin.constructors:savings",
        "join paths by what that saves over trips to a central city",
        "Clarke and Wright, Operations Research 12(4), 1964",
    ),
    "eax": Entry(
        "EAX",
        True,
        "builtin.eax:eax",
        "a genetic algorithm with edge assembly crossover",
        "Nagata and Kobayashi, INFORMS J. Computing 25(2), 2013",
        Parameter("population", 2, 10**4, None),
        spends_budget=True,
    ),
    "exact": Entry(
        "Exact",
        True,
        "builtin.exact:exact",
        "a proven optimum, by branch and bound within a limit on work",
        "Volgenant and Jonker, European J. Operational Research 9(1), 1982",
        spends_budget=True,
    ),
    "2opt": Entry(
        "2-opt",
        False,
        "builtin.improvers:two_opt_search",
        "exchange two edges until no exchange at all gains",
        "Croes, Operations Research 6, 1958",
    ),
    "dopt": Entry(
        "D-opt",
        False,
        "builtin.improvers:d_opt_search",
        "slide a window of p cities along, reordering it exactly",
        _PAPER,
        _WINDOW,
    ),
    "oropt": Entry(
        "Or-opt",
        False,
        "builtin.improvers:or_opt_search",
        "move stretches of up to three cities",
        "Or, PhD thesis, Northwestern University, 1976",
    ),
    "lk": Entry(
        "LK",
        False,
        "builtin.improvers:lin_kernighan_search",
        "Lin–Kernighan-style variable-depth search",
        "Lin and Kernighan, Operations Research 21(2), 1973",
    ),
    "clk": Entry(
        "CLK",
        False,
        "builtin.improvers:chained_search",
        "LK with local double-bridge kicks; n kicks by default",
        "Applegate, Cook and Rohe, INFORMS J. Computing 15(1), 2003",
        Parameter("kicks", 0, 10**12, None),
        spends_budget=True,
    ),
    "regions": Entry(
        "Regions",
        False,
        "builtin.regions:chained_search_in_regions",
        "chained LK in regions of a large instance, on several threads",
        _PARTITIONING,
        Parameter("rounds", 1, 10**6, None),
        spends_budget=True,
    ),
    "regions-eax": Entry(
        "Regions-EAX",
        False,
        "builtin.regions:eax_in_regions",
        "EAX in such regions: slower, and nearer to the optimum",
        _PARTITIONING,
        Parameter("rounds", 1, 10**6, None),
        spends_budget=True,
    ),
    "fast-tsp": Entry(
        "fast-tsp",
        True,
        "adapters.peers:solve_with_fast_tsp",
        "the fast-tsp package, for a number of milliseconds",
        "github.com/shmulvad/fast-tsp",
        Parameter("milliseconds", 1, 10**9, 2000),
        OutsideSolver("MIT", "Run: pip install fast-tsp", "fast_tsp"),
        spends_budget=True,
    ),
    "elkai": Entry(
        "elkai",
        True,
        "adapters.peers:solve_with_elkai",
        "LKH, through the elkai package",
        "Helsgaun, European J. Operational Research 126(1), 2000",
        Parameter("runs", 1, 10**6, 1),
        OutsideSolver("non-commercial use only", "Run: pip install elkai", "elkai"),
    ),
    "ortools": Entry(
        "OR-Tools",
        True,
        "adapters.peers:solve_with_ortools",
        "Google's routing solver; guided local search under a budget",
        "Furnon and Perron, OR-Tools Routing Library",
        solver=OutsideSolver("Apache 2.0", "Run: pip install 'ortools<10'", "ortools"),
        spends_budget=True,
    ),
    "pyvrp": Entry(
        "PyVRP",
        True,
        "adapters.peers:solve_with_pyvrp",
        "iterated local search with one vehicle; 2,000 iterations, or the budget",
        "Wouda, Lan and Kool, INFORMS J. Computing 36(4), 2024",
        Parameter("iterations", 1, 10**12, None),
        OutsideSolver("MIT", "Run: pip install pyvrp", "pyvrp"),
        spends_budget=True,
    ),
    "lkh": Entry(
        "LKH",
        True,
        "adapters.solver_programs:solve_with_lkh",
        "one run of Helsgaun's Lin–Kernighan program",
        "Helsgaun, European J. Operational Research 126(1), 2000",
        solver=OutsideSolver(
            "academic and non-commercial use only",
            "Build it from webhotel4.ruc.dk/~keld/research/LKH-3, and put LKH on the PATH.",
            programs=("LKH", "lkh"),
        ),
        spends_budget=True,
    ),
    "linkern": Entry(
        "linkern",
        True,
        "adapters.solver_programs:solve_with_linkern",
        "Concorde's chained Lin–Kernighan program",
        "Applegate, Cook and Rohe, INFORMS J. Computing 15(1), 2003",
        solver=OutsideSolver(_CONCORDES_LICENCE, _BUILD_CONCORDE.format("linkern"), programs=("linkern",)),
        spends_budget=True,
    ),
    "concorde": Entry(
        "Concorde",
        True,
        "adapters.solver_programs:solve_with_concorde",
        "an optimum, by branch and cut",
        "Applegate, Bixby, Chvátal and Cook, The Traveling Salesman Problem, 2006",
        solver=OutsideSolver(_CONCORDES_LICENCE, _BUILD_CONCORDE.format("concorde"), programs=("concorde",)),
    ),
}

# What papers and other tools call our stages, without hyphens or spaces. They serve only as suggestions.
USUAL_NAMES = {
    usual: name
    for name, others in {
        "nn": "nearestneighbor nearestneighbour nearest",
        "fi": "farthestinsertion furthestinsertion farthest",
        "dfi": "dynamicinsertion dynamicfarthestinsertion",
        "greedy": "greedyedge greedymatching multifragment multiplefragment",
        "random-insertion": "ri arbitraryinsertion",
        "nearest-insertion": "ni",
        "cheapest-insertion": "ci",
        "savings": "clarkewright cw",
        "eax": "ga gaeax genetic",
        "exact": "optimal heldkarp branchandbound bruteforce",
        "2opt": "twoopt 2opt",
        "dopt": "dopt",
        "oropt": "oropt",
        "lk": "linkernighan kopt 3opt",
        "clk": "chainedlk chainedlinkernighan iteratedlk ils",
    }.items()
    for usual in others.split()
}


@dataclass(frozen=True)
class BuiltinStage:
    key: str
    parameter: int | None
    code_digest: str
    origin: str = ""

    @property
    def name(self) -> str:
        return self.key if self.parameter is None else f"{self.key}:{self.parameter}"

    @property
    def label(self) -> str:
        entry = REGISTRY[self.key]
        if self.parameter is None:
            return entry.label
        return f"{entry.label}{'^' if entry.parameter is _WINDOW else ':'}{self.parameter}"

    def load(self) -> Step:
        if self.code_digest != builtin_digest(self.key):
            raise TspBenchError(f"this worker has another version of {self.key}; install the client's there")
        module, name = REGISTRY[self.key].function.split(":")
        function = getattr(import_module(f"tsp_bench.algorithms.{module}"), name)
        if self.parameter is None:
            return function
        return lambda context, tour: function(context, tour, self.parameter)


def builtin_digest(key: str) -> str:
    """Return what identifies a built-in stage's code: its revision, or its solver's version."""
    if solver := REGISTRY[key].solver:
        return solver.version()
    return f"revision {REGISTRY[key].revision}"


def is_reserved(name: str) -> bool:
    """Return whether a name for a user's algorithm would pass for a spec of ours."""
    first = re.sub(r"^\d+[x×]", "", name.lower().partition("+")[0].partition(":")[0]).strip()
    return first in REGISTRY and first not in _LATER_NAMES


def current_digest(stored: str) -> str:
    """Translate a stored code digest, so that the first release's stages count as revision 1."""
    return "+".join("revision 1" if part in _FIRST_RELEASE else part for part in stored.split("+"))


def without_own_time(label: str) -> str:
    """Drop fast-tsp's milliseconds from a label or a spec, for a run under a budget, which replaces them."""
    return re.sub(r"^(\d+[x×])?fast-tsp:\d+", r"\1fast-tsp", label)
