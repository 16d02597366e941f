import json
import shutil
import subprocess

import pytest

import tsp_bench
from tests.support import execute, words_of

INSTANCES = "kool20#1-40,uniform50,clustered80,uniform200"
TITLES = "method,group,length,gap,seconds,source\n"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("methods") / "out"
    tsp_bench.run("nn,fi,greedy+lk", INSTANCES.split(","), runs=2, out=folder)
    return folder


@pytest.fixture
def out(stored):
    return shutil.copytree(stored, "out")


def groups_of(cli, *options):
    report = json.loads(cli("report", "out", "--by", "method", "--format", "json", *options).stdout)
    return {(each["group"], each["algorithm"]): each for each in report["groups"]}


def test_a_group_has_the_means_of_its_runs_and_the_time_of_one_pass(cli, out):
    runs = tsp_bench.report(out).runs.query("algorithm == 'fi' and instance.str.startswith('kool')")
    record = groups_of(cli)["kool20", "fi"]
    assert record["instances"] == 40
    assert record["length_avg"] == pytest.approx(runs.length.mean())
    assert record["rho_avg"] == pytest.approx(runs.error.mean())
    assert record["seconds"] == pytest.approx(runs.seconds.sum() / 2)


def test_single_instances_are_grouped_by_size_and_a_batch_stays_whole(cli, out):
    sizes = {group: each["instances"] for (group, _), each in groups_of(cli, "--groups", "50,100").items()}
    assert sizes == {"1-50": 1, "51-100": 1, "over 100": 1, "kool20": 40}


def test_a_group_of_one_instance_can_show_every_figure(cli, out):
    assert (
        "nan" not in cli("report", out, "--groups", 50, "--figures", "optimum,interval,hits,integral").stdout
    )


def test_a_method_that_lacks_part_of_a_group_is_marked_as_partial(cli, out):
    execute(out, "DELETE FROM runs WHERE algorithm = 'nn' AND instance = 'uniform50'")
    assert groups_of(cli)["builtin", "nn"]["partial"]
    assert "(partial: 2 missing)" in cli("report", out, "--by", "method").stdout


@pytest.mark.parametrize(
    ("options", "instances"),
    [
        (("--min-cities", 60, "--max-cities", 100), {"clustered80"}),
        (("--instances", "kool20#2-3,uniform50"), {"kool20#2", "kool20#3", "uniform50"}),
        (("--instances", "builtin"), {"uniform50", "clustered80", "uniform200"}),
    ],
)
def test_narrowing_reaches_the_cells_and_the_ranks(cli, out, options, instances):
    report = json.loads(cli("report", out, "--ranks", "--format", "json", *options).stdout)
    assert {cell["instance"] for cell in report["cells"]} == {*instances, "all"}
    assert report["ranks"]["instances"] == len(instances)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--groups", "100,ten"), "'ten' is no number of cities"),
        (("--groups", "100,50"), "do not rise"),
        (("--groups", "100", "--by", "instance"), "belongs to the table by method"),
        (("--instances", "uniform51"), "Did you mean uniform50"),
        (("--min-cities", 1000), "They have 20 to 200 cities"),
    ],
)
def test_bad_groups_and_filters_are_refused_with_their_cause(cli, out, options, cause):
    assert cause in cli("report", out, *options, exit_code=2).stderr


def test_a_quoted_row_names_its_source_and_is_never_bold(cli, out, write):
    write("q.csv", TITLES + 'AM,kool20,1.00,,1.5m,"Kool, 2019"\n')
    text = cli("report", out, "--quote", "q.csv", "--format", "markdown").stdout
    row = next(line for line in text.splitlines() if "AM (quoted)" in line)
    assert "(0.00900 s)" in row
    assert "**" not in row
    assert "Quoted, and not measured here: Kool, 2019" in text


def test_a_quoted_row_stays_out_of_the_tests(out, write):
    view = tsp_bench.report(out, quote=write("q.csv", TITLES + "AM,kool20,1,,,K\n"), stats=True, ranks=True)
    assert "AM" in set(view.tables["groups"].algorithm)
    assert "AM" not in {*view.tables["ranks"].algorithm, *view.tables["comparisons"].b}


@pytest.mark.parametrize(("factor", "is_warned"), [(1, False), (1.005, True)])
def test_a_quote_that_implies_another_reference_gets_a_warning(cli, out, write, factor, is_warned):
    reference = tsp_bench.report(out, instances="kool20").runs.reference.mean()
    write("q.csv", TITLES + f"AM,kool20,{reference * factor * 1.02:.2f},2.00%,,K\n")
    assert ("implies a reference" in words_of(cli("report", out, "--quote", "q.csv").stdout)) == is_warned


@pytest.mark.parametrize(
    ("text", "passed_over"),
    [
        ("Figures from papers\n\n" + TITLES + "AM,kool20,,0.34,,K\n", "line 1"),
        ("sep=;\nmethod;group;gap;source\nAM;kool20;0.34;K\n", "line 1"),
        ("method,group,remarks,gap,source\nAM,kool20,Table 1,0.34,K\n", "the column 'remarks'"),
    ],
)
def test_what_stands_beside_the_quotes_is_passed_over_with_a_notice(cli, out, write, text, passed_over):
    assert f"passed over {passed_over}" in cli("report", out, "--quote", write("q.csv", text)).stderr
    assert groups_of(cli, "--quote", "q.csv")["kool20", "AM"]["rho_avg"] == 0.34


def test_a_quoted_method_is_one_however_its_name_is_spaced(cli, out, write):
    quotes = write("q.csv", TITLES + "A M,kool20,3.85,,,K\nA\N{NO-BREAK SPACE}M,kool20,3.85,,,K\n")
    assert "again" in cli("report", out, "--quote", quotes, exit_code=2).stderr


def test_quotes_may_have_semicolons_and_decimal_commas(cli, out, write):
    write("q.csv", "Method;Group;Gap;Source\nAM;KOOL20;0,34 %;Kool, van Hoof and Welling\n")
    assert groups_of(cli, "--quote", "q.csv")["kool20", "AM"]["rho_avg"] == 0.34


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TITLES, "no rows of figures"),
        ("method,group,gap\nAM,kool20,1\n", "no column source"),
        ("method,group,lenght,source\nAM,kool20,1,K\n", "Did you mean length"),
        (TITLES + "AM,kol20,3.85,,,K\n", "Unknown group 'kol20'"),
        (TITLES + "AM,kool20,fast,,,K\n", "'fast' under length"),
        (TITLES + "AM,kool20,,,-3,K\n", "the time '-3' cannot be read"),
        (TITLES + "AM,kool20,,,,K\n", "no length, gap or seconds"),
        (TITLES + "AM,kool20,3.85,,,\n", "line 2 has no source"),
        (TITLES + "AM,kool20,3.85,,,Kool, 2019\n", "expected 6 values"),
        (TITLES + "AM,kool20,3.85,,,K\n" * 2, "again"),
    ],
)
def test_a_bad_quote_file_is_refused_with_its_name_and_cause(cli, out, write, text, cause):
    message = cli("report", out, "--quote", write("q.csv", text), exit_code=2).stderr
    assert "q.csv" in message
    assert cause in message


@pytest.mark.parametrize("output_format", ["text", "markdown", "csv", "json", "latex", "html"])
def test_the_api_gives_the_commands_report(cli, out, output_format):
    printed = cli("report", out, "--by", "method", "--ranks", "--format", output_format).stdout
    assert tsp_bench.report(out, by="method", ranks=True, format=output_format).render() == printed


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")
def test_the_latex_of_the_table_compiles(out, write):
    quotes = write("q.csv", TITLES + "A_M,kool20,3.85,,2h,K & co\n")
    tsp_bench.report(out, quote=quotes, ranks=True, output="table.tex")
    assert subprocess.run(["pdflatex", "-halt-on-error", "table.tex"], capture_output=True).returncode == 0
