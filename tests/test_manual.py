import doctest
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.manual import PAGES, shows, steps_of
from tests.support import ROOT
from tsp_bench import api, instance
from tsp_bench.algorithms.functions import batching

# The commands of this page need a scheduler, and have a test of their own.
LOCAL_PAGES = [page for page in PAGES if page.name != "clusters.md"]


def run_command(cli, command):
    program, *arguments = shlex.split(command, comments=True)
    if program == "tspbench":
        # A check of runs that go by the clock has its 1% of false alarms, so it gets a second try.
        if arguments[0] == "check" and (result := cli(*arguments, exit_code=None)).exit_code == 0:
            return result.stdout
        return cli(*arguments).stdout
    if program == "make":  # its targets include this very test
        return subprocess.check_output(["make", "--dry-run", "-C", ROOT, *arguments], text=True)
    assert program == "python"
    return subprocess.check_output([sys.executable, *arguments], text=True)


@pytest.mark.parametrize("page", LOCAL_PAGES, ids=lambda page: page.name)
def test_a_page_runs_from_top_to_bottom_and_shows_the_real_output(page, cli, write, request, monkeypatch):
    steps = list(steps_of(page))
    if any(re.search(r"--table \d(?!.*--suite builtin)", step.text) for step in steps):
        request.getfixturevalue("tsplib")
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.syspath_prepend(Path.cwd())
    for kind, text, detail in steps:
        if kind == "file":
            write(detail, text)
        elif kind == "command":
            output = run_command(cli, text)
            assert detail is None or shows(detail, output), f"$ {text}\n{output}"
        elif kind == "python":
            exec(text, {})
        elif kind == "toml":
            tomllib.loads(text)
        else:
            assert kind in ("pycon", "text")


@pytest.mark.parametrize("module", [api, batching, instance])
def test_the_examples_in_docstrings_show_the_real_results(module):
    assert doctest.testmod(module).failed == 0


def test_the_commands_for_a_cluster_run_on_loopback(cli):
    pytest.importorskip("distributed")
    scheduler, worker, run = (s.text for s in steps_of(ROOT / "docs" / "clusters.md") if s.kind == "command")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def start(command, extra):
        words = shlex.split(f"{command.partition('#')[0]} --host 127.0.0.1 --no-dashboard {extra}")
        words = [word.replace("head:8786", f"127.0.0.1:{port}") for word in words]
        return subprocess.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL)

    servers = [
        start(scheduler, f"--port {port} --dashboard-address 127.0.0.1:0"),
        start(worker, "--nworkers 1"),
    ]
    try:
        assert "Table 1" in run_command(
            cli, run.replace("head:8786", f"127.0.0.1:{port}") + " --suite builtin"
        )
    finally:
        for server in reversed(servers):
            server.terminate()
            server.wait()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_annealer_of_the_manual_is_the_example_file():
    annealer = next(steps_of(ROOT / "docs" / "own-algorithms.md"))
    assert annealer.text == (ROOT / "examples" / "sa.py").read_text()


def test_an_output_with_another_figure_is_noticed():
    assert shows("FI 10.91 0.00123 ...", "FI   10.91   0.0456\nall")
    assert not shows("FI 10.91 0.00123 ...", "FI   10.92   0.0456\nall")
