"""The stages that come with tspbench."""

import re

from tsp_bench import limits
from tsp_bench.algorithms.availability import OutsideSolver
from tsp_bench.algorithms.builtin_stage import Builtin, Parameter

_WINDOW = Parameter("p", 4, limits.MAX_WINDOW, 11)
_PAPER = "Makuchowski, Dynamic insertion algorithm and dynamic improved algorithm for Euclidean TSP"
_PARTITIONING = "D-opt's fixed ends, with the partitioning of Karp, Math. Operations Research 2(3), 1977"
_ROSENKRANTZ = "Rosenkrantz, Stearns and Lewis, SIAM J. Computing 6(3), 1977"
_CONCORDES_LICENCE = "academic research use only"
_BUILD_CONCORDE = "Build Concorde from math.uwaterloo.ca/tsp/concorde, and put {} on the PATH."

REGISTRY = {
    "fi": Builtin(
        "FI",
        True,
        "builtin.constructors:farthest_insertion",
        "farthest insertion",
        _ROSENKRANTZ,
        usual_names="farthestinsertion furthestinsertion farthest",
        reserves_name=True,
    ),
    "dfi": Builtin(
        "DFI",
        True,
        "builtin.constructors:farthest_insertion",
        "FI, reordering p cities exactly after each insertion",
        _PAPER,
        _WINDOW,
        usual_names="dynamicinsertion dynamicfarthestinsertion",
        reserves_name=True,
    ),
    "nn": Builtin(
        "NN",
        True,
        "builtin.constructors:nearest_neighbour",
        "always go to the nearest unvisited city",
        _ROSENKRANTZ,
        usual_names="nearestneighbor nearestneighbour nearest",
        reserves_name=True,
    ),
    "greedy": Builtin(
        "Greedy",
        True,
        "builtin.constructors:greedy_matching",
        "join paths by the shortest edges on the neighbour lists",
        "Bentley, ORSA J. Computing 4(4), 1992",
        usual_names="greedyedge greedymatching multifragment multiplefragment",
        reserves_name=True,
    ),
    "random-insertion": Builtin(
        "RI",
        True,
        "builtin.constructors:random_insertion",
        "insert the cities in random order, each where it costs least",
        _ROSENKRANTZ,
        usual_names="ri arbitraryinsertion",
        reserves_name=True,
    ),
    "nearest-insertion": Builtin(
        "NI",
        True,
        "builtin.constructors:nearest_insertion",
        "insert the city nearest to the cycle, where it costs least",
        _ROSENKRANTZ,
        usual_names="ni",
        reserves_name=True,
    ),
    "cheapest-insertion": Builtin(
        "CI",
        True,
        "builtin.constructors:cheapest_insertion",
        "insert the city that costs least",
        _ROSENKRANTZ,
        usual_names="ci",
        reserves_name=True,
    ),
    "savings": Builtin(
        "Savings",
        True,
        "builtin.constructors:savings",
        "join paths by what that saves over trips to a central city",
        "Clarke and Wright, Operations Research 12(4), 1964",
        usual_names="clarkewright cw",
        reserves_name=True,
    ),
    "eax": Builtin(
        "EAX",
        True,
        "builtin.eax:eax",
        "a genetic algorithm with edge assembly crossover",
        "Nagata and Kobayashi, INFORMS J. Computing 25(2), 2013",
        Parameter("population", 2, 10**4),
        spends_budget=True,
        usual_names="ga gaeax genetic",
        is_interruptible=True,
        reserves_name=True,
    ),
    "exact": Builtin(
        "Exact",
        True,
        "builtin.exact:exact",
        "a proven optimum, by branch and bound within a limit on work",
        "Volgenant and Jonker, European J. Operational Research 9(1), 1982",
        spends_budget=True,
        usual_names="optimal heldkarp branchandbound bruteforce",
        reserves_name=True,
    ),
    "2opt": Builtin(
        "2-opt",
        False,
        "builtin.improvers:two_opt_search",
        "exchange two edges until no exchange at all gains",
        "Croes, Operations Research 6, 1958",
        usual_names="twoopt 2opt",
        reserves_name=True,
    ),
    "dopt": Builtin(
        "D-opt",
        False,
        "builtin.improvers:d_opt_search",
        "slide a window of p cities along, reordering it exactly",
        _PAPER,
        _WINDOW,
        usual_names="dopt",
        reserves_name=True,
    ),
    "oropt": Builtin(
        "Or-opt",
        False,
        "builtin.improvers:or_opt_search",
        "move stretches of up to three cities",
        "Or, PhD thesis, Northwestern University, 1976",
        usual_names="oropt",
        reserves_name=True,
    ),
    "lk": Builtin(
        "LK",
        False,
        "builtin.improvers:lin_kernighan_search",
        "Lin–Kernighan-style variable-depth search",
        "Lin and Kernighan, Operations Research 21(2), 1973",
        usual_names="linkernighan kopt",
        compiles_slowly=True,
        reserves_name=True,
    ),
    "clk": Builtin(
        "CLK",
        False,
        "builtin.improvers:chained_search",
        "LK with local double-bridge kicks; n kicks by default",
        "Applegate, Cook and Rohe, INFORMS J. Computing 15(1), 2003",
        Parameter("kicks", 0),
        spends_budget=True,
        usual_names="chainedlk chainedlinkernighan iteratedlk ils",
        is_interruptible=True,
        compiles_slowly=True,
        reserves_name=True,
    ),
    "regions": Builtin(
        "Regions",
        False,
        "builtin.regions:chained_search_in_regions",
        "chained LK in regions of a large instance, on several threads",
        _PARTITIONING,
        Parameter("rounds", 1, 10**6),
        spends_budget=True,
        is_interruptible=True,
    ),
    "regions-eax": Builtin(
        "Regions-EAX",
        False,
        "builtin.regions:eax_in_regions",
        "EAX in such regions: slower, and nearer to the optimum",
        _PARTITIONING,
        Parameter("rounds", 1, 10**6),
        spends_budget=True,
        is_interruptible=True,
    ),
    "fast-tsp": Builtin(
        "fast-tsp",
        True,
        "adapters.peers:solve_with_fast_tsp",
        "the fast-tsp package, for a number of milliseconds",
        "github.com/shmulvad/fast-tsp",
        Parameter("milliseconds", 1, 10**9, 2000),
        solver=OutsideSolver("MIT", "Run: pip install fast-tsp", "fast_tsp"),
        spends_budget=True,
        reserves_name=True,
    ),
    "elkai": Builtin(
        "elkai",
        True,
        "adapters.peers:solve_with_elkai",
        "LKH, through the elkai package",
        "Helsgaun, European J. Operational Research 126(1), 2000",
        Parameter("runs", 1, 10**6, 1),
        solver=OutsideSolver("non-commercial use only", "Run: pip install elkai", "elkai"),
        reserves_name=True,
        without_seed="are all the same run",
    ),
    "ortools": Builtin(
        "OR-Tools",
        True,
        "adapters.peers:solve_with_ortools",
        "Google's routing solver; guided local search under a budget",
        "Furnon and Perron, OR-Tools Routing Library",
        solver=OutsideSolver(
            "Apache 2.0", "Run: pip install 'ortools<10'", "ortools.constraint_solver.pywrapcp"
        ),
        spends_budget=True,
        without_seed="differ only in their start",
    ),
    "pyvrp": Builtin(
        "PyVRP",
        True,
        "adapters.peers:solve_with_pyvrp",
        "iterated local search with one vehicle; 2,000 iterations, or the budget",
        "Wouda, Lan and Kool, INFORMS J. Computing 36(4), 2024",
        Parameter("iterations", 1),
        solver=OutsideSolver("MIT", "Run: pip install pyvrp", "pyvrp"),
        spends_budget=True,
    ),
    "lkh": Builtin(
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
    "linkern": Builtin(
        "linkern",
        True,
        "adapters.solver_programs:solve_with_linkern",
        "Concorde's chained Lin–Kernighan program",
        "Applegate, Cook and Rohe, INFORMS J. Computing 15(1), 2003",
        solver=OutsideSolver(_CONCORDES_LICENCE, _BUILD_CONCORDE.format("linkern"), programs=("linkern",)),
        spends_budget=True,
    ),
    "concorde": Builtin(
        "Concorde",
        True,
        "adapters.solver_programs:solve_with_concorde",
        "an optimum, by branch and cut",
        "Applegate, Bixby, Chvátal and Cook, The Traveling Salesman Problem, 2006",
        solver=OutsideSolver(_CONCORDES_LICENCE, _BUILD_CONCORDE.format("concorde"), programs=("concorde",)),
    ),
}

USUAL_NAMES = {usual: name for name, entry in REGISTRY.items() for usual in entry.usual_names.split()}


def is_reserved(name: str) -> bool:
    """Return whether a name for a user's algorithm would pass for a spec of ours, as `3xfi+mine` would."""
    first = re.sub(r"^\d+[x×]", "", name.lower().partition("+")[0].partition(":")[0]).strip()
    return first in REGISTRY and REGISTRY[first].reserves_name


def without_own_time(label: str) -> str:
    """Drop fast-tsp's milliseconds from a label or a spec, for a run under a budget, which replaces them."""
    return re.sub(r"^(\d+[x×])?fast-tsp:\d+", r"\1fast-tsp", label)
