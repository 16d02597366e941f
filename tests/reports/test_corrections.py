"""Guards against wrong figures that would look plausible."""

import numpy as np
import pytest

import tsp_bench
from tests.support import execute
from tsp_bench.reports.statistics.ranks import ranking_of


def test_a_mark_needs_holms_correction_over_the_instances():
    tsp_bench.run("fi,nn", ["uniform50", "uniform120"], runs=4, out="out")
    # Four runs below four others give p = 0.029, which is not enough for two instances.
    execute("out", "UPDATE runs SET length = 2e7 + run + 10 * (algorithm = 'nn')")
    marks = tsp_bench.report("out", against="nn", per_instance=True).tables["per_instance"]
    assert marks.p.tolist() == pytest.approx([2 / 70] * 2)
    assert marks.mark.tolist() == ["=", "="]


def test_no_pair_is_told_apart_unless_friedmans_test_shows_a_difference():
    # A is always just ahead of B, which Wilcoxon's test shows. The others are far ahead or behind, in turns.
    swings = np.outer(np.resize([5, -5], 12), [1, -1, 2, -2, 3, -3])
    scores = np.c_[np.zeros(12), np.full(12, 0.1), swings]
    ranking = ranking_of(list("ABCDEFGH"), scores)
    assert ranking.friedman_p > 0.05
    assert [len(group) for group in ranking.alike] == [8]


def test_a_batch_has_the_weakest_of_its_references():
    tsp_bench.run("fi", "kool20#1-3", runs=1, out="out")
    execute("out", "UPDATE instances SET reference_kind = 'bound' WHERE name = 'kool20#2'")
    assert tsp_bench.report("out").tables["batches"].reference_kind.tolist() == ["bound"]


@pytest.mark.parametrize(("instance", "excess"), [("uniform50", 1), ("kool20#1", 1e-6)])
def test_a_run_just_above_the_optimum_is_no_hit(instance, excess):
    tsp_bench.run("fi", instance, runs=2, out="out")
    execute("out", f"UPDATE runs SET length = (SELECT reference FROM instances) + (run - 1) * {excess}")
    assert tsp_bench.report("out").tables["cells"].hits[0] == 1
