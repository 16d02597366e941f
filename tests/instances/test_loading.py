import numpy as np
import pytest

from instances.highs import optimal_tour
from tests.support import tsp_text
from tsp_bench import InputError, TspBenchError, load
from tsp_bench.instances.catalog import BUILTIN_FOLDER, catalog
from tsp_bench.instances.generators import generate
from tsp_bench.instances.loading import load_instances
from tsp_bench.instances.suites import SUITES, suite_members


def test_the_suites_have_their_sizes():
    assert {name: len(suite_members(name)) for name in SUITES} == {
        "paper": 16,
        "euc2d": 77,
        "all": 110,
        "builtin": 10,
        **{"national": 26, "vlsi": 93, "dimacs": 40, "kool20": 1, "kool50": 1, "kool100": 1},
        **{"fu200": 1, "fu500": 1},
    }


@pytest.mark.parametrize("name", suite_members("builtin"))
def test_a_built_in_instance_is_what_its_generator_makes(name):
    assert (
        generate(catalog()[name].generator).fingerprint
        == load(name).fingerprint
        == catalog()[name].fingerprint
    )


def test_highs_proves_the_smallest_optimum_again():
    instance = load("uniform50")
    assert instance.length(optimal_tour(instance.matrix())) == instance.reference.length


@pytest.mark.parametrize("name", ["drill:4", "drill:48:3", "drill:2000:1"])
def test_a_drill_boards_tour_takes_the_shortest_possible_step_each_time(name):
    board = load(name)
    assert len(np.unique(board.coordinates, axis=0)) == board.n
    assert not (board.coordinates % 100).any()
    assert board.length(board.reference.tour) == board.reference.length == 100 * board.n


def test_an_optimum_goes_by_content_not_by_name(write):
    text = (BUILTIN_FOLDER / "uniform50.tsp").read_text()
    assert load(write("renamed.tsp", text.replace("\n", "\r\n"))).reference == (
        catalog()["uniform50"].optimum,
        "optimum",
        None,
    )
    assert load(write("uniform50.tsp", text.replace("\n50 ", "\n50 1"))).reference is None


def test_an_optimal_tour_is_checked_against_the_catalog(monkeypatch):
    monkeypatch.setitem(catalog(), "uniform50", catalog()["uniform50"]._replace(optimum=1))
    with pytest.raises(TspBenchError, match="the catalog says 1"):
        load("uniform50")


def test_folders_and_globs_give_their_files_in_natural_order(write, caplog):
    for number in (10, 2):
        write(f"a/n{number}.tsp", tsp_text([(0, 0), (number, 0)]))
    write("a/n2.opt.tour", "1 2")
    write("a/notes.md", "-")
    write("b/n2.csv", "0,0\n5,5\n")
    assert [instance.name for instance in load_instances(["a"])] == [
        "n2",
        "n10",
    ]
    assert "notes.md" in caplog.text
    assert [instance.name for instance in load_instances(["*/n2.*"])] == ["n2", "b/n2.csv"]
    assert load("a/n2.tsp").reference[:2] == (4, "tour")


def test_one_line_of_a_data_set_can_be_named(write):
    write("set.txt", "0 0 1 0 1 1 output 1 2 3 1\n0 0 0.5 0 output 2 1 2\n")
    assert load("set.txt#2").reference.length == 1
    with pytest.raises(InputError, match="holds 2 instances"):
        load("set.txt")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("berlin25", "Did you mean berlin52"),
        ("unifrom:500", "Did you mean uniform:500"),
        ("eil51.tsp", "write eil51"),
        ("uniform:0", "Cannot generate"),
        ("uniform:99999999999", "past the limit"),
        ("drill:10", "multiple of 4"),
        ("x" * 5000, "Unknown instance"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_name_gets_a_remedy(name, message):
    with pytest.raises(InputError, match=message):
        load(name)
