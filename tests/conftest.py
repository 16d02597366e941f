import functools
import gc
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from tests.support import SHARED
from tsp_bench.checks import regression
from tsp_bench.cli import main
from tsp_bench.experiment.workers import local, run_task

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


_calibration_seconds = functools.cache(regression.calibration_seconds)


def pytest_collection_finish():
    """Spare the collector all that was imported: it would walk that again and again, in every fork too."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """Keep the bytes of a file out of a test's name.

    A compressed file holds the time, so two workers would otherwise disagree on which tests exist.
    """
    return argname if isinstance(val, bytes) else None


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees the user's cache or a public source, or writes into the checkout."""
    monkeypatch.setenv("TSPBENCH_CACHE", str(tmp_path / ".cache"))
    monkeypatch.setenv("TSPBENCH_MIRROR", str(tmp_path / "no-mirror"))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def calibrated_once(monkeypatch):
    """Each check would time the machine anew, which takes longer than its runs do."""
    monkeypatch.setattr(regression, "calibration_seconds", _calibration_seconds)


@pytest.fixture(autouse=True)
def one_job(request, monkeypatch):
    """Each job costs two forks of this large process, so most tests do with one."""
    if not {"experiment", "test_manual.py"} & set(request.path.parts[-3:]):
        monkeypatch.setattr(local, "usable_cores", lambda: 1)


@pytest.fixture(autouse=True)
def never_disturbed(request, monkeypatch):
    """Tests share the cores, so their short runs would often be done again, and some tests count calls."""
    if request.path.name != "test_disturbed_runs.py":
        monkeypatch.setattr(run_task, "_SHORT_SECONDS", 0)


@pytest.fixture(scope="session")
def _baselines():
    return {}


@pytest.fixture
def record_baseline(cli, write, _baselines):
    """Write the baseline b.json of a config. It is measured once, for all tests that start from it."""

    def record(config):
        key = Path(config).read_text()
        if key not in _baselines:
            cli("check", "--baseline", "b.json", "--config", config, "--update")
            _baselines[key] = Path("b.json").read_text()
        return write("b.json", _baselines[key])

    return record


@pytest.fixture
def tsplib(monkeypatch):
    if not (SHARED / "tsplib").is_dir():
        pytest.skip("TSPLIB may not be redistributed, and ../shared/tsplib is absent")
    monkeypatch.setenv("TSPBENCH_MIRROR", str(SHARED / "tsplib"))
    return SHARED / "tsplib"


@pytest.fixture
def inputs():
    if not (SHARED / "inputs").is_dir():
        pytest.skip("other people's files may not be redistributed, and ../shared/inputs is absent")
    return SHARED / "inputs"


@pytest.fixture
def cli():
    def invoke(*arguments, exit_code=0):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert exit_code in (None, result.exit_code), result.output
        return result

    return invoke


@pytest.fixture
def write():
    def write_file(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
