"""Fragments, styles, marks, quotes, pictures and the paragraph on method."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from matplotlib.colors import to_hex
from scipy import stats

import tsp_bench
from tests.support import ROOT, words_of
from tsp_bench.reports.grid import Number
from tsp_bench.reports.plots.style import series_style
from tsp_bench.reports.render.latex_text import aligned, escaped
from tsp_bench.reports.statistics.inference import rank_sum_test

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
TITLES = "method,group,length,gap,seconds,source\n"
HOSTILE = "=1+1 \\input{x} 50% $_&#^^5c }{ ą"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "runs"
    instances = ["kool20#1-4", "uniform50", "clustered80"]
    tsp_bench.run(["nn", "fi", "dfi:7", "greedy+lk"], instances, out=folder, bound=False)
    return folder


def compile_paper(body):
    preamble = (
        r"\documentclass[twocolumn]{article}\usepackage[T1]{fontenc}\usepackage{array,booktabs,graphicx}"
    )
    Path("p.tex").write_text(rf"{preamble}\begin{{document}}x{body}\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "p.tex"], capture_output=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_a_fragment_is_one_table_with_its_caption_and_label(cli, runs):
    text = cli("report", runs, "--fragment", "--caption", "Mine", "--label", "tab:x").stdout
    assert text.startswith("% Needs \\usepackage{booktabs,graphicx}")
    assert text.count("\\begin{table}") == text.count("\\begin{tabular}") == 1
    assert "\\caption{Mine}" in text
    assert "\\label{tab:x}" in text


def test_a_tabular_stands_alone(cli, runs):
    text = cli("report", runs, "--fragment", "tabular").stdout
    assert re.findall(r"\\begin\{(\w+)\}", text) == ["tabular"]


def test_four_algorithms_stay_in_one_table(cli, runs):
    assert (
        cli("report", runs, "--format", "latex", "--figures", "avg,dev,best,length,sum").stdout.count(
            "\\toprule"
        )
        == 1
    )


@pytest.mark.parametrize("options", [["--fragment"], ["--format", "latex"]])
def test_a_warning_goes_to_a_comment_and_to_standard_error(cli, runs, write, options):
    result = cli("report", runs, "--quote", write("q.csv", TITLES + "A,kool20,9.0,1.0,,P"), *options)
    assert [line[0] for line in result.stdout.splitlines() if "implies a reference" in line] == ["%"]
    assert "implies a reference" in words_of(result.stderr)


def test_measured_figures_get_the_same_digits_and_a_quoted_one_keeps_its_own():
    cells = [Number(0.009412, 5), Number(12.3456, 1), Number(7.9, 1, keeps_decimals=True), "–"]
    assert aligned(cells) == ["0.0094", "12.3456", r"7.9\pad{.0}{.0000}", "--"]


@needs_latex
def test_every_latin_letter_and_sign_compiles(write):
    write("t.tex", escaped(" ".join(map(chr, range(32, 0x400)))))
    assert "Missing character" not in compile_paper(r"\input{t}")


@needs_latex
@pytest.mark.parametrize("kind", ["table", "tabular"])
def test_hostile_names_compile_as_text(cli, runs, write, kind):
    style = write(
        "s.toml",
        f"caption = '{HOSTILE}'\n[names]\nfi = '{HOSTILE}'\nkool20 = "
        f"'{HOSTILE}!'\n[[sections]]\ntitle = '{HOSTILE}'\nrows = ['fi']",
    )
    cli("report", runs, "--by", "method", "--style", style, "--fragment", kind, "--output", "t.tex")
    assert kind == "tabular" or "Overfull" not in compile_paper(r"\input{t}")
    assert "\\input{x}" not in Path("t.tex").read_text()
    compile_paper(r"\input{t}")


def test_a_hostile_name_is_text_in_a_workbook(cli, runs, write):
    cli(
        "report",
        runs,
        "--by",
        "method",
        "--style",
        write("s.toml", f"[names]\nfi = '{HOSTILE}'"),
        "--output",
        "t.xlsx",
    )
    cells = [
        cell for row in openpyxl.load_workbook(io.BytesIO(Path("t.xlsx").read_bytes())).active for cell in row
    ]
    assert [cell.data_type for cell in cells if cell.value == HOSTILE] == ["s"]


STYLE = """
[names]
kool20 = "TSP20"
"dfi:7" = "Seven"
[[sections]]
title = "Searches"
rows = ["Greedy+LK"]
bold = false
[[sections]]
title = "Constructions"
rows = ["A", "Seven", "fi"]
"""


def test_a_style_names_and_orders_groups_and_rows(cli, runs, write):
    options = ("--style", write("s.toml", STYLE), "--quote", write("q.csv", TITLES + "A,TSP20,,1.0,,P"))
    lines = [
        line
        for line in cli("report", runs, *options, "--format", "markdown").stdout.splitlines()
        if line.startswith("|")
    ]
    labels = [line.split("|")[1].strip(" *").split(" (")[0] for line in lines[2:]]
    assert labels == ["Searches", "Greedy+LK", "Constructions", "A", "Seven", "FI", "NN"]
    assert "TSP20" in lines[0].split("|")[2]
    assert "**" not in lines[3]
    assert "**" in lines[6]


@pytest.mark.parametrize(
    ("style", "cause"),
    [
        ("[names]\nkool21 = 'x'", "Did you mean kool20"),
        ("[[sections]]\nrows = ['fii']", "Valid: "),
        ("[[sections]]\nrows = ['fi', 'FI']", "twice"),
        ("[names]\nfi = 'NN'", "names two algorithms"),
        ("[names]\nmine.py = 'x'", "needs quotes"),
        ("[sections]\nrows = ['fi']", "[[sections]]"),
        ("captoin = 'x'", "Did you mean caption"),
        ("caption = ", "not valid TOML"),
    ],
)
def test_a_bad_style_is_refused_with_its_cause(cli, runs, write, style, cause):
    message = words_of(cli("report", runs, "--style", write("s.toml", style), exit_code=2).stderr)
    assert "s.toml" in message
    assert cause in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--fragment", "--label", "a}b"], "would break LaTeX"),
        (["--fragment", "--format", "html"], "A fragment is LaTeX"),
        (["--per-instance"], "--against"),
        (["--setup", "--format", "csv"], "gives a paragraph"),
    ],
)
def test_options_that_do_not_go_together_are_refused(cli, runs, options, cause):
    assert cause in cli("report", runs, *options, exit_code=2).stderr


def test_each_mark_is_the_rank_sum_test_of_its_runs_ties_included(cli, runs):
    marks = json.loads(
        cli("report", runs, "--each", "--against", "fi", "--per-instance", "--format", "json").stdout
    )["per_instance"]
    lengths = tsp_bench.report(runs).runs.groupby(["instance", "algorithm"]).length
    assert {mark["mark"] for mark in marks} == {"+", "=", "-"}
    for mark in marks:
        ours, theirs = (
            lengths.get_group((mark["instance"], spec)).round(9) for spec in (mark["algorithm"], "fi")
        )
        assert mark["p"] == pytest.approx(rank_sum_test(ours.tolist(), theirs.tolist())[0])
        assert mark["mark"] == (
            "=" if mark["p_holm"] >= 0.05 else "+" if stats.ranksums(ours, theirs).statistic < 0 else "-"
        )


def test_the_marks_are_counted_in_a_last_row(cli, runs):
    text = cli("report", runs, "--algorithms", "fi,nn", "--against", "fi", "--per-instance").stdout
    assert re.search(r"^\+/≈/− +0/0/2$", text, re.MULTILINE)
    assert "level 0.05, with Holm's correction" in words_of(text)


def test_the_median_and_the_deviation_of_the_length_are_those_of_the_runs(runs):
    view = tsp_bench.report(runs)
    cell = view.tables["cells"].query("instance == 'uniform50' and algorithm == 'nn'").iloc[0]
    own = view.runs.query("instance == 'uniform50' and algorithm == 'nn'")
    assert (cell.rho_median, cell.length_dev) == pytest.approx((own.error.median(), own.length.std()))


def test_the_time_to_the_best_tour_ends_at_the_last_improvement():
    def early(n):
        import time

        yield range(n)
        time.sleep(0.2)

    cell = tsp_bench.report(tsp_bench.run(early, "uniform50", runs=1)).tables["cells"].iloc[0]
    assert cell.t_run - cell.t_best >= 0.2


@pytest.mark.parametrize(("count", "shown"), [("", "(0.00600 s)"), ("100", "(0.600 s)"), ("4", "(1m)")])
def test_a_quoted_time_for_other_instances_is_shown_for_each(cli, runs, write, count, shown):
    quotes = write("q.csv", f"method,group,seconds,source,instances\nA,kool20,1m,P,{count}")
    text = cli("report", runs, "--quote", quotes).stdout
    assert shown in text
    assert ("time each" in text) == (count != "4")


def test_quotes_by_instance_get_a_column(cli, runs, write):
    quotes = write("q.csv", TITLES + 'A,uniform50,7700,2.09,1,P\nA,clustered80,"21,500",1.02*,3,P')
    text = cli("report", runs, "--algorithms", "fi", "--quote", quotes).stdout
    assert "A (quoted) [1]" in text
    assert re.search(r"^clustered80 .* 21500 +1\.02\* +\(3 s\)$", text, re.MULTILINE)


def test_a_quoted_group_that_was_not_run_gets_its_column(cli, runs, write):
    assert (
        "kool100 (10,000)"
        in cli("report", runs, "--quote", write("q.csv", TITLES + "A,kool100,7.9,,,P")).stdout
    )


def test_a_wide_table_is_shown_how_to_be_written(cli, runs, write):
    message = cli(
        "report", runs, "--quote", write("q.csv", "Method,TSP20,TSP50\nAM,3.85,5.80"), exit_code=2
    ).stderr
    assert "lengths or gaps" in words_of(message)
    assert "AM,TSP50,5.80" in message


def test_a_picture_has_the_size_that_was_asked_for_and_no_type_3_font(cli, runs):
    options = ("--only", "errors", "--size", "3x2", "--font-size", 7, "--no-title", "--format", "pdf")
    assert cli("plot", runs, *options, "--output", "p").stdout.split() == [str(Path("p/errors.pdf"))]
    pdf = Path("p/errors.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 216 144 ]" in pdf
    assert b"Type3" not in pdf


def test_a_picture_has_the_styles_names(cli, runs, write):
    cli(
        "plot",
        runs,
        "--only",
        "errors",
        "--style",
        write("s.toml", STYLE),
        "--format",
        "svg",
        "--output",
        "p",
    )
    assert {"Seven", "TSP20"} <= set(re.findall(r"<!-- (\w+) -->", Path("p/errors.svg").read_text()))


def test_no_two_series_look_alike_in_colour_or_in_grey():
    styles = [series_style(number) for number in range(40)]
    assert len({to_hex(style["color"]) for style in styles}) == 40
    assert len({(style["marker"], style["fillstyle"]) for style in styles}) == 40


def test_the_paragraph_on_method_states_the_runs_and_cites_what_was_used(cli, runs):
    text = cli("report", runs, "--setup", "--stats", "--algorithms", "dfi:7,greedy+lk").stdout
    for fact in (
        "10 runs on each of 6 instances",
        "seed 0",
        "1 thread",
        "the optimum",
        "signed-rank",
        "numba",
    ):
        assert fact in text
    assert re.search("Sources: .*Makuchowski.*Bentley.*Kernighan.*Kool", text)
    assert "Rosenkrantz" not in text


@needs_latex
def test_the_example_article_compiles_with_no_overfull_box():
    shutil.copytree(ROOT / "examples" / "article", "article", ignore=shutil.ignore_patterns("runs", "*.pdf"))
    environment = os.environ | {"TSPBENCH": f"{sys.executable} -m tsp_bench"}
    done = subprocess.run(
        ["make", "-C", "article", "paper"], env=environment, capture_output=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert not re.search("Overfull|undefined", Path("article/paper.log").read_text(errors="replace"))
