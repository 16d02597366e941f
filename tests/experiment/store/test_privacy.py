"""What people publish holds no host's name, no absolute path and no line of source code."""

import json
import platform
import shutil
from pathlib import Path

import pytest

import tsp_bench
from tests.support import CASES, execute, read_runs, tsp_text
from tsp_bench.experiment.store import provenance
from tsp_bench.privacy import without_private_parts

HOST = "lab-secret-7"
KEY = "key-0000-not-real"
IN_ORDER = "def solve(n, weights=''):\n    return range(n)\n"
RUN = ("run", "--instances", "uniform50", "--runs", 2, "--out", "out")


@pytest.fixture(autouse=True)
def on_a_named_host(monkeypatch):
    monkeypatch.setattr(platform, "node", lambda: HOST)
    provenance.host_name.cache_clear()
    yield
    provenance.host_name.cache_clear()


def leaks_in(*paths):
    files = [file for path in map(Path, paths) for file in (path, *path.rglob("*")) if file.is_file()]
    secrets = (HOST, KEY, str(Path.cwd().parent))
    return [(file.name, each) for file in files for each in secrets if each.encode() in file.read_bytes()]


@pytest.fixture
def failed(cli):
    shutil.copy(CASES / "main" / "private.py", ".")
    file = Path("private.py").resolve()
    return cli(*RUN, "--algorithms", f"{file}:with_a_key,{file}:with_a_path", exit_code=1)


def test_a_folder_and_its_page_hold_nothing_private(cli, failed):
    cli("report", "out", "--output", "page.html")
    assert leaks_in("out", "page.html") == []


def test_a_stored_traceback_has_files_lines_and_functions(failed):
    assert 'File "private.py", line 7, in with_a_key\nNameError' in failed.stdout


def test_run_shows_the_source_once_on_standard_error(failed):
    assert (failed.stdout.count(KEY), failed.stderr.count(KEY)) == (0, 1)


def test_the_paths_of_instances_data_and_arguments_are_relative(cli, write):
    data = write("weights.txt", "1").resolve()
    write("mine.py", "def solve(n, weights):\n    open(weights).read()\n    return range(n)\n")
    namesakes = [
        write(f"{name}/city.tsp", tsp_text([(0, 0), (0, 5), (len(name), 0)])) for name in ("a", "bb")
    ]
    instances = ",".join(str(each.resolve()) for each in namesakes)
    cli("run", "--algorithms", f"mine.py:solve(weights='{data}')", "--instances", instances, "--out", "out")
    assert leaks_in("out") == []


def test_files_of_one_name_keep_different_keys(cli, write):
    files = [write(f"{folder}/mine.py", IN_ORDER).resolve() for folder in ("v1", "v2")]
    cli(*RUN, "--algorithms", ",".join(f"{file}:solve" for file in files))
    assert {run["algorithm"] for run in read_runs("out")} == {"v1/mine.py:solve", "v2/mine.py:solve"}


def test_an_absolute_spec_still_names_its_algorithm(cli, write):
    spec = f"{write('mine.py', IN_ORDER).resolve()}:solve"
    cli(*RUN, "--algorithms", spec)
    cli(*RUN, "--algorithms", spec, "--redo", spec)
    assert "mine.py:solve" in cli("report", "out", "--algorithms", spec).stdout


def test_a_folder_that_holds_an_absolute_spec_keeps_it_as_its_key(cli, write):
    spec = f"{write('mine.py', IN_ORDER).resolve()}:solve"
    cli(*RUN, "--algorithms", spec)
    execute("out", f"UPDATE runs SET algorithm = '{spec}'")
    execute("out", f"UPDATE algorithms SET spec = '{spec}'")
    execute("out", f"UPDATE settings SET value = replace(value, 'mine.py:solve', '{spec}')")
    cli(*RUN, "--algorithms", spec, "--runs", 3)
    assert [run["algorithm"] for run in read_runs("out")] == [spec] * 3


def test_a_failed_import_names_no_absolute_path(cli, write):
    tours = write("tours.txt", " ".join(map(str, range(50))) + "\n" + "1 " * 50).resolve()
    cli("import", "out", "--name", "Mine", "--instances", "uniform50", "--tours", tours, exit_code=1)
    assert leaks_in("out") == []


@pytest.mark.parametrize("output_format", ["markdown", "json", "junit"])
def test_a_baseline_and_its_verdict_hold_nothing_private(cli, write, output_format):
    spec = f"{write('mine.py', IN_ORDER).resolve()}:solve"
    config = f'algorithms = ["{spec}"]\ninstances = ["uniform50"]\nruns = 1\nscheduler = "tcp://{HOST}:1"'
    check = ("check", "--baseline", Path("b.json").resolve(), "--config", write("c.toml", config).resolve())
    cli(*check, "--update")
    write("verdict", cli(*check, "--format", output_format).stdout)
    assert leaks_in("b.json", "verdict") == []


def test_each_host_keeps_its_number(monkeypatch, cli):
    for runs, host in enumerate((HOST, "another", HOST), start=1):
        monkeypatch.setattr(platform, "node", lambda host=host: host)
        provenance.host_name.cache_clear()
        cli(*RUN, "--algorithms", "fi", "--runs", runs)
    invocations = json.loads(Path("out/provenance.json").read_text())["invocations"]
    assert [run["host"] for run in read_runs("out")] == ["host 1", "host 2", "host 1"]
    assert [each["machine"]["host"] for each in invocations] == ["host 1", "host 2", "host 1"]


def test_source_within_a_compilers_message_is_left_out(write):
    write("mine.py", f"import numba\n\n@numba.njit\ndef solve(n):\n    return connect('{KEY}')\n")
    tsp_bench.run("mine.py:solve", "uniform50", runs=1, out="out")
    assert leaks_in("out") == []


@pytest.mark.parametrize(
    ("message", "shared"),
    [
        ("No such file: '{cwd}/data/w.pt'", "No such file: 'data/w.pt'"),
        ("No such file: '/srv/my models/w.pt'", "No such file: '.../w.pt'"),
        ("cannot open /srv/models/w.pt: denied", "cannot open .../w.pt: denied"),
        (r"No such file: 'C:\\Users\\me\\w.pt'", "No such file: '.../w.pt'"),
        (f"{HOST}.example.org refused", "host refused"),
        ("a / b, 1/2/3 and x[0]/y/z", "a / b, 1/2/3 and x[0]/y/z"),
    ],
)
def test_a_message_keeps_all_but_its_private_parts(message, shared):
    assert without_private_parts(message.format(cwd=Path.cwd()), HOST) == shared
