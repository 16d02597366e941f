"""Seeded simulations: the verdict's false alarms, and its power."""

import numpy as np
import pytest

from tsp_bench.checks.record import InstanceRow, Record, Runs
from tsp_bench.checks.verdict import Criteria, changes_between, findings, judge, mostly_repeats

SPREADS = np.array([0.3, 1, 2, 4])[:, None]
ERRORS = {
    "normal": lambda rng, runs: 20 + SPREADS * rng.normal(size=(4, runs)),
    "skewed": lambda rng, runs: SPREADS * rng.lognormal(size=(4, runs)),
    "mostly optimal": lambda rng, runs: (
        SPREADS * rng.exponential(size=(4, runs)) * (rng.random((4, runs)) < 0.3)
    ),
}


def record(errors):
    rows = {str(at): InstanceRow("", [100], list(range(len(errors[0][at])))) for at in range(len(errors[0]))}
    cells = {
        str(spec): {name: Runs(list(100 + each[int(name)]), [1] * len(each[0])) for name in rows}
        for spec, each in enumerate(errors)
    }
    return Record(rows, cells)


def judged(before, now, rule=Criteria()):  # noqa: B008
    return judge(changes_between(record(before), record(now), rule), {}, rule, len(before[0][0]))


SHAPES = {
    "normal": lambda rng, shape: rng.normal(5, 1.5, shape),
    "lognormal": lambda rng, shape: rng.lognormal(np.log(5), 0.5, shape),
    "two humps": lambda rng, shape: np.where(rng.random(shape) < 0.1, 10.0, 5.0),
    "mostly zero": lambda rng, shape: rng.exponential(1, shape) * (rng.random(shape) < 0.2),
    "a long tail": lambda rng, shape: rng.exponential(6, shape) * (rng.random(shape) < 0.1),
    "few local optima": lambda rng, shape: rng.choice([0, 2.5, 6, 11], shape, p=[0.75, 0.1, 0.1, 0.05]),
}


def fails(before, now):
    rule = Criteria()
    changes = changes_between(record([before]), record([now]), rule)
    noiseless = ["0"] if mostly_repeats(changes["0"]) else []
    return any(finding.fails for finding in findings(changes, rule, noiseless)["0"])


@pytest.mark.parametrize("cells", [1, 3, 16])
@pytest.mark.parametrize("shape", SHAPES)
def test_at_most_1_percent_of_reseedings_fail(shape, cells):
    rng = np.random.default_rng(3)
    assert sum(fails(*SHAPES[shape](rng, (2, cells, 10))) for _ in range(600)) <= 6


@pytest.mark.parametrize("cells", [1, 16])
@pytest.mark.parametrize("shape", SHAPES)
def test_one_random_tour_always_fails(shape, cells):
    rng = np.random.default_rng(4)
    for _ in range(50):
        before, now = SHAPES[shape](rng, (2, cells, 10))
        now[0, 0] = 300
        assert fails(before, now)


@pytest.mark.parametrize(
    ("cells_shifted", "shift", "is_reseeded"), [(1, 7.5, True), (16, 1.5, True), (16, 0.3, False)]
)
def test_a_few_far_worse_runs_do_not_excuse_a_worsening(cells_shifted, shift, is_reseeded):
    rng = np.random.default_rng(5)
    for _ in range(50):
        before, now = SHAPES["normal"](rng, (2, 16, 10))
        now = now if is_reseeded else before.copy()
        now[:cells_shifted] += shift
        assert fails(before, now)
        now[0, 0] = 3.9 * before[0].max() + 10
        assert fails(before, now)


@pytest.mark.parametrize("kind", ERRORS)
def test_at_most_2_percent_of_1000_reseedings_fail(kind):
    rng, failed = np.random.default_rng(0), 0
    for _ in range(1000):
        before, now = ([ERRORS[kind](rng, 10) for _ in range(2)] for _ in range(2))
        failed += any(judgement.fails for judgement in judged(before, now).values())
    assert failed <= 20


@pytest.mark.parametrize("kind", ["normal", "skewed"])
@pytest.mark.parametrize("where", ["overall", "in_a_cell"])
def test_the_worsening_called_detectable_fails_at_least_80_percent_of_the_time(kind, where):
    rng, failed = np.random.default_rng(1), 0
    for _ in range(300):
        before, now = ERRORS[kind](rng, 10), ERRORS[kind](rng, 10)
        size = getattr(judged([before], [before])["0"].detectable, where)
        now[-1 if where == "in_a_cell" else slice(None)] += size
        failed += judged([before], [now])["0"].fails
    assert failed >= 240


def test_the_runs_said_to_halve_the_detectable_size_do_so():
    def detectable(runs):
        draws = np.random.default_rng(2).normal(size=(4, runs))
        errors = 20 + SPREADS * draws / draws.std(axis=1, ddof=1, keepdims=True)
        return judged([errors], [errors])["0"].detectable

    assert detectable(detectable(10).runs_to_halve).overall == pytest.approx(
        detectable(10).overall / 2, rel=0.03
    )


@pytest.mark.parametrize("runs", [1, 5])
def test_without_spread_the_tolerance_alone_decides(runs):
    before = np.ones((4, runs))
    assert [judged([before], [before + shift])["0"].fails for shift in (0.01, 0.03)] == [False, True]


def test_the_exact_rule_fails_what_noise_would_excuse():
    before = np.tile([1.0, 9.0], (4, 5))
    now = before[:, ::-1] + 0.5
    assert not judged([before], [now])["0"].fails
    assert judged([before], [now], Criteria(exact=True))["0"].fails
