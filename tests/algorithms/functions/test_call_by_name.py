"""A function is called as its names ask, and its result is read as what it is."""

import shutil

import numpy as np
import pytest

import tsp_bench
from tests.support import CASES, from_array, words_of
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.formats.tours.cycles import order_in

NEAREST_NEIGHBOUR = 8980


@pytest.fixture(autouse=True)
def cases(isolated):
    shutil.copytree(CASES / "code", ".", dirs_exist_ok=True)


def refusal_of(spec):
    with pytest.raises(tsp_bench.InputError) as refusal:
        tsp_bench.solve("uniform50", spec)
    return str(refusal.value)


@pytest.mark.parametrize(
    "call",
    [
        *("with_a_switch", "three_names", "with_weights", "short_names(instance,start,rng)"),
        *("vague(data=points)", "vague(points)", "as_a_dict", "with_an_array_for_a_length", "as_edges"),
        "as_successors",
    ],
)
def test_each_form_of_nearest_neighbour_gives_its_length(tsplib, call):
    assert tsp_bench.solve("berlin52", f"calls.py:{call}").length == NEAREST_NEIGHBOUR


def test_unknown_names_are_refused_with_the_spec_that_binds_them_in_order():
    assert "calls.py:short_names(instance,start,rng)" in refusal_of("calls.py:short_names")


def test_advice_for_an_unknown_name_shows_both_points_and_matrix():
    advice = refusal_of("calls.py:vague")
    assert "calls.py:vague(data=points)" in advice
    assert "calls.py:vague(data=matrix)" in advice


def test_the_wrapper_for_a_class_uses_its_parameters_and_its_method(write):
    advice = refusal_of("calls.py:Solver")
    wrapper = advice[advice.index("def solve") :]
    assert wrapper == "def solve(coords):\n    return Solver(coords).run()"


def test_a_function_without_a_signature_takes_words_and_literals_in_order(write):
    write("mine.py", "def solve(*given):\n    points, axis = given\n    return points[:, axis].argsort()\n")
    runs = tsp_bench.run("mine.py:solve(points,0),2x(mine.py:solve(points, 1)+2opt)", "uniform50", runs=1)
    assert runs.algorithm.tolist() == ["mine.py:solve(points,0)", "2x(mine.py:solve(points,1)+2opt)"]
    assert set(runs.status) == {"ok"}


def test_a_start_with_a_default_still_gets_the_start():
    given = []
    tsp_bench.solve("uniform50", lambda n, start=0: given.append(start) or range(n), start=7)
    assert given == [7]


def test_a_matrix_has_floats_unless_whole_numbers_are_asked_for():
    instance = from_array([(0, 0), (0, 1.6), (3, 0)])
    assert tsp_bench.load("uniform50").matrix().dtype == np.float64
    assert instance.matrix(int)[0].tolist() == [0, 2, 3]


def test_a_notice_says_that_successors_were_read(cli):
    result = cli("run", "--algorithms", "calls.py:as_successors", "--instances", "uniform50", "--runs", 1)
    assert "each city's successor" in words_of(result.stdout)


@pytest.mark.parametrize("seed", range(20))
def test_edges_in_any_order_and_direction_give_their_cycle(seed):
    rng = np.random.default_rng(seed)
    instance = tsp_bench.load(f"uniform:{3 + seed}")
    tour = rng.permutation(instance.n)
    edges = rng.permuted(rng.permutation(np.c_[tour, np.roll(tour, 1)]), axis=1)
    assert instance.length(order_in(edges, instance).cities) == instance.length(tour)


def test_edges_that_form_two_cycles_are_refused():
    edges = np.array([(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)])
    with pytest.raises(tsp_bench.InputError, match="a cycle of 3 of the 6 cities"):
        order_in(edges, tsp_bench.load("uniform:6"))


@pytest.mark.parametrize("shift", [1, 3, 19])
def test_a_rotation_is_always_an_order(shift):
    angles = np.arange(20) * 7 % 20 * np.pi / 10  # stepping by three cities goes round the circle
    instance = from_array(np.c_[np.cos(angles), np.sin(angles)])
    rotation = np.roll(np.arange(20), -shift)
    assert order_in(rotation, instance).cities.tolist() == rotation.tolist()


def test_random_orders_are_never_read_as_successors():
    instance, rng = tsp_bench.load("uniform:20"), np.random.default_rng(0)
    assert not any(order_in(rng.permutation(20), instance).reading for _ in range(2000))


def test_a_colon_after_a_packages_name_names_its_function():
    pytest.importorskip("elkai")
    assert parse_spec("elkai:solve_float_matrix").stages[0].load().function.__name__ == "solve_float_matrix"


def test_solve_takes_a_program(cli):
    program = "mine={python} -c 'print(*range(50))'"
    assert "algorithm  mine\n" in cli("solve", "uniform50", "--program", program).stdout


def test_the_cause_of_a_java_programs_failure_is_its_exception(cli, write):
    stack = 'Exception in thread "main" java.lang.StackOverflowError\n' + "\tat Tsp.go(Tsp.java:7)\n" * 1024
    write("java.py", f"import sys\nsys.exit({stack!r})")
    error = cli("solve", "uniform50", "--program", "mine={python} java.py", exit_code=1).stderr
    assert error.endswith("exited with code 1: java.lang.StackOverflowError\n")


def test_a_length_in_metres_is_not_held_against_kilometres(cli, write):
    write("places.csv", "lat,lon\n50.0,19.0\n50.1,19.0\n50.1,19.2\n50.0,19.2\n")
    write("lkh.py", "print('COMMENT : Length = 50800\\nTOUR_SECTION\\n1\\n2\\n3\\n4\\n-1')")
    assert "claims" not in cli("solve", "places.csv", "--program", "mine={python} lkh.py").stderr


def test_guides_as_reevo_writes_them_are_told_apart(tsplib):
    def mean_error(guide):
        spec = f"aco(guide='guides.py:{guide}',local=None,iterations=40)"
        return np.mean([tsp_bench.solve("kroA100", spec, seed=seed).error for seed in range(10)])

    assert [mean_error(guide) for guide in ("by_row", "fading", "constant")] == pytest.approx(
        [10, 20, 45], abs=4
    )


@pytest.mark.parametrize(("spec", "diagonal"), [("aco", 1), ("nn+gls", 1e-5)])
def test_a_guide_gets_distances_in_the_unit_square(write, spec, diagonal):
    write(
        "mine.py", "import numpy\n\ndef guide(matrix):\n    numpy.save('given', matrix)\n    return matrix\n"
    )
    points = np.array([(0, 0), (400, 0), (400, 300), (0, 300), (100, 100), (200, 100), (300, 200)])
    tsp_bench.solve(points, f"{spec}(guide='mine.py:guide',iterations=1)")
    assert np.load("given.npy")[0, :4] == pytest.approx([diagonal, 1, 1.25, 0.75])


def test_a_guide_whose_weights_are_all_zero_fails_its_run(write):
    write("mine.py", "def guide(matrix):\n    return 0 * matrix\n")
    assert "all zero" in tsp_bench.run("aco(guide='mine.py:guide')", "uniform50", runs=1).cause[0]
