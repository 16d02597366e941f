import gzip

import numpy as np
import pytest

from tests.support import SHARED
from tsp_bench import load, run
from tsp_bench.errors import UnavailableError
from tsp_bench.formats.writing import tsplib_text
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.loading import load_instances
from tsp_bench.instances.suites import suite_members


def test_generated_sets_begin_with_their_published_cities():
    assert load("E1k.0").data[:2].tolist() == [[140237, 801141], [169837, 196125]]
    assert load("C1k.0").data[:2].tolist() == [[877915, 39773], [121704, 262791]]
    assert load("kool100#1").data[0] == pytest.approx([0.19151945, 0.62210877])


@pytest.mark.parametrize("suite", ["dimacs", "national", "vlsi"])
def test_every_instance_equals_its_public_file_which_is_known_by_content(monkeypatch, suite):
    if not (SHARED / "sets").is_dir():
        pytest.skip("these sets may not be redistributed, and ../shared/sets is absent")
    monkeypatch.setenv("TSPBENCH_MIRROR", str(SHARED / "sets"))
    for name in suite_members(suite):
        ours, copy = load(name), load(SHARED / "sets" / f"{name}.tsp.gz")
        assert np.array_equal(ours.data, copy.data)
        assert copy.reference == ours.reference == catalog()[name].reference


def test_a_download_is_verified_by_its_cities_and_not_its_bytes(write, monkeypatch):
    instance = load("uniform:38")
    monkeypatch.setenv("TSPBENCH_MIRROR", "mirror")
    write("mirror/dj38.tsp.gz", gzip.compress(tsplib_text(instance).replace("\n", "\r\n").encode()))
    with pytest.raises(UnavailableError, match="another checksum"):
        load("dj38")
    monkeypatch.setitem(catalog(), "dj38", catalog()["dj38"]._replace(fingerprint=instance.fingerprint))
    assert load("dj38").n == 38


def test_max_cities_cuts_a_suite_before_anything_is_fetched():
    assert set(run("fi", ["pr2392", "uniform:60", "uniform50"], max_cities=50, runs=1).instance) == {
        "uniform50"
    }


def test_a_tour_below_a_best_known_length_is_news(cli, monkeypatch):
    monkeypatch.setitem(catalog(), "E1k.0", catalog()["E1k.0"]._replace(optimum=10**9, is_proven=False))
    text = cli("run", "--algorithms", "fi", "--instances", "E1k.0", "--runs", 1).stdout
    assert "News: FI found" in text
    assert "E1k.0 ¶" in text
    assert "a new record" in cli("solve", "E1k.0", "--algorithm", "fi").stdout


def test_a_users_file_keeps_a_name_that_a_later_suite_took(write):
    assert load(str(write("qa194", "0 0\n3 4\n"))).n == 2


@pytest.mark.parametrize("file", ["b.npy", "b.txt"])
@pytest.mark.parametrize("name", ["kool20#3-9", "7xuniform:20"])
def test_a_written_batch_holds_the_very_same_instances(cli, name, file):
    cli("generate", name, "--output", file)
    written, made = ([each.data.tolist() for each in load_instances([source])] for source in (file, name))
    assert written == made
    assert len({str(each) for each in made}) == 7
