import re
import shlex
from pathlib import Path

from tests.support import ROOT


def test_the_page_on_users_algorithms_runs_from_top_to_bottom(cli, write, monkeypatch):
    page = (ROOT / "docs" / "own-algorithms.md").read_text(encoding="utf-8")
    (_, annealer), (_, config), *commands, (_, notebook) = re.findall(r"(?s)```(\w+)\n(.*?)```", page)
    assert annealer == (ROOT / "examples" / "sa.py").read_text() and annealer.count("\n") < 30
    write("sa.py", annealer)
    write("sa.toml", config)
    *making, checking = [shlex.split(line)[1:] for _, block in commands for line in block.splitlines()]
    for command in making:
        cli(*command)
    assert {"convergence", "targets", "sweep"} <= {path.stem for path in Path("annealing/plots").iterdir()}
    assert "T 0.5" in Path("table.tex").read_text()
    # These runs go by the clock, so the verdict has its 1% of false alarms.
    assert "Regression check against sa.json" in cli(*checking, exit_code=None).stdout
    monkeypatch.syspath_prepend(".")
    exec(notebook, names := {})
    assert set(names["runs"].label) == {"Hot", "CLK"} and set(names["runs"].status) == {"ok"}
