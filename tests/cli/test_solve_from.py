"""`solve --from` improves a tour that the user has."""

import json
from pathlib import Path

import pytest

import tsp_bench

GIVEN = tsp_bench.solve("uniform200", "nn", start=7)


@pytest.fixture(autouse=True)
def given_tour():
    Path("given.txt").write_text(" ".join(map(str, GIVEN.tour + 1)))


def solve(cli, *options):
    return json.loads(cli("solve", "uniform200", "--from", "given.txt", "--format", "json", *options).stdout)


def test_the_spec_improves_that_very_tour(cli):
    assert (
        solve(cli, "--algorithm", "dopt:11")["length"]
        == tsp_bench.solve("uniform200", "nn+dopt:11", start=7).length
    )


@pytest.mark.parametrize("options", [(), ("--seconds", 0.1)])
def test_the_default_is_an_improver(cli, options):
    solved = solve(cli, *options)
    assert solved["algorithm"] == "clk"
    assert solved["length"] < solved["length_before"] == GIVEN.length


def test_the_text_shows_the_length_before_and_after(cli):
    lines = cli("solve", "uniform200", "--from", "given.txt").stdout.splitlines()
    assert [line.split()[0] for line in lines[2:4]] == ["before", "length"]


def test_the_tour_keeps_its_first_city(cli):
    assert solve(cli)["tour"][0] == 8


def test_a_constructor_is_refused(cli):
    refused = cli("solve", "uniform200", "--from", "given.txt", "--algorithm", "fi+lk", exit_code=2)
    assert "fi builds a tour anew" in refused.stderr


def test_a_function_is_given_the_tour_from_python():
    solved = tsp_bench.solve("uniform200", lambda points, tour: tour, start=7, from_tour=GIVEN.tour)
    assert solved.tour.tolist() == GIVEN.tour.tolist()
