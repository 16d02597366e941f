import dataclasses
import itertools
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import execute
from tsp_bench.experiment.store.results import load_results
from tsp_bench.reports.plots import charts
from tsp_bench.reports.plots.tour import draw_tour
from tsp_bench.reports.render.headline import headline
from tsp_bench.reports.selection import summarise

HOSTILE = "<b>a_b&%#$</b>"


@pytest.fixture
def folder():
    names = {"uniform50": HOSTILE, "clustered80": r"[\input{x}] $^$ Łódź 東京"}
    instances = [dataclasses.replace(tsp_bench.load(name), name=shown) for name, shown in names.items()]
    tsp_bench.run("dfi:5", instances, table=[1, 2], runs=2, out="out")
    return "out"


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed")


def test_the_latex_compiles_with_names_as_text_and_nothing_past_the_margin(cli, folder):
    cli("report", folder, "--stats", "--paper", "--output", "report.tex")
    source = Path("report.tex").read_text()
    assert r"b\ensuremath{>}a\_b\&\%\#\$\ensuremath{<}/b" in source
    assert r"\toprule" in source
    assert r"DFI$^{11}$" in source
    assert source.isascii()
    compiled = subprocess.run(
        [program("pdflatex"), "-halt-on-error", "report.tex"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert compiled.returncode == 0, compiled.stdout
    assert "Overfull \\hbox" not in compiled.stdout, compiled.stdout


def test_the_best_cell_of_a_row_is_bold(cli):
    best = tsp_bench.run("nn,greedy+lk", "uniform200", runs=1, out="out").error.min()
    row = next(
        line
        for line in cli("report", "out", "--format", "latex").stdout.splitlines()
        if line.startswith("uniform")
    )
    assert row.count("textbf") == 1
    assert rf"\textbf{{{best:.2f}}}" in row


def test_the_page_is_self_contained_keeps_names_as_text_and_fits_a_phone(cli, folder):
    chromium, api = (
        program("chromium", "chromium-browser", "google-chrome"),
        pytest.importorskip("playwright.sync_api"),
    )
    cli("report", folder, "--output", "report.html")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        page, requests = browser.new_page(viewport={"width": 375, "height": 700}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("report.html").resolve().as_uri())
        assert page.locator("h2").all_inner_texts() == [
            "Tables",
            "Ranks",
            "Statistics",
            "Plots",
            "Provenance",
        ]
        assert page.locator("tbody th").first.inner_text() == HOSTILE
        assert page.locator("b, script").count() == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert len([url for url in requests if not url.startswith("data:")]) == 1
        browser.close()


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_every_picture_is_drawn_in_every_format(cli, folder, suffix, magic):
    paths = [Path(line) for line in cli("plot", folder, "--format", suffix).stdout.splitlines()]
    assert [path.stem for path in paths] == [
        "ranks",
        "pareto",
        "errors",
        "profile",
        "scaling",
        "sweep",
        "tour",
    ]
    assert all(path.read_bytes().startswith(magic) for path in paths)


@pytest.mark.parametrize("output_format", ["text", "markdown", "json", "latex", "html"])
def test_a_folder_with_no_runs_yet_can_be_reported(cli, folder, output_format):
    execute(folder, "DELETE FROM runs")
    assert "missing" in cli("report", folder, "--stats", "--format", output_format, "--paper").stdout


def test_the_pareto_front_keeps_what_nothing_beats():
    assert charts.pareto_front([(3, 1), (1, 5), (2, 5), (2, 3), (4, 2)]) == [(1, 5), (2, 3), (3, 1)]


def test_crowded_labels_do_not_overlap(folder):
    execute(folder, "UPDATE runs SET seconds = 1")
    (axes,) = charts.error_against_time(summarise(load_results(Path(folder)))).axes
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert len(boxes) == 9
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_tour_is_drawn_with_the_edges_that_differ_from_the_optimum():
    instance = tsp_bench.load("uniform50")
    tour = instance.reference.tour.copy()
    tour[10:20] = tour[10:20][::-1].copy()
    lines = draw_tour(instance, tour, "test").axes[0].lines[:3]
    assert [int(np.isnan(line.get_xdata()).sum()) for line in lines] == [48, 2, 2]


def test_the_page_opens_with_the_leader_its_significance_and_the_failures(cli):
    tsp_bench.run("nn,greedy+lk", suite="builtin", runs=1, out="out")
    lead, failures = headline(summarise(load_results(Path("out"))))
    assert lead.startswith("Greedy+LK leads")
    assert "is significant" in lead
    assert "p = 0.002" in lead
    assert failures == "No run failed."
