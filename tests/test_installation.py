"""The wheel, away from the checkout, as a user has it."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.support import ROOT


def test_the_wheel_compiles_once_prints_table_1_and_runs_the_readmes_example(tmp_path, write):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    installed = set(site.rglob("*"))
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": str(tmp_path / "numba"),
    }

    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True
        )

    assert python("-c", "import tsp_bench; print(tsp_bench.__file__)").stdout.startswith(str(site))
    first, second = (python("-m", "tsp_bench", "run", "--table", "1", "--suite", "builtin") for _ in range(2))
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert "Table 1" in second.stdout
    assert "built-in suite" in second.stdout
    assert set(site.rglob("*")) == installed, "a read-only install could not have been written to"

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code, command = re.search(
        r"```python\n(def nearest.*?)```\s*```sh\ntspbench (.*?)\n```", readme, re.DOTALL
    ).groups()
    write("mine.py", code)
    assert "mine.py" in python("-m", "tsp_bench", *shlex.split(command)).stdout
    assert len(list(Path("results/runs").iterdir())) == 3
