"""What the folders of all releases must also do."""

import shutil
from pathlib import Path

import pytest

from tests.support import restore_folders, words_of


def restore(version):
    shutil.copytree(Path(__file__).with_name(f"format-{version}"), ".", dirs_exist_ok=True)
    restore_folders(old="folder.sql")
    shutil.copy("runs.csv", "old")


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_the_folder_of_a_release_is_verified(cli, version):
    restore(version)
    found = words_of(cli("verify", "old", "--rerun", 1).stdout)
    assert "tours verified" in found
    assert "runs.csv verified" in found


def test_a_column_of_a_release_is_marked_once_its_file_has_changed(cli):
    restore(4)
    more = ("--instances", "uniform50", "--seed", 3, "--seconds", 0.5, "--runs", 1, "--out", "old")
    assert "earlier" not in cli("run", "--algorithms", "mine.py:by_x+lk", *more).stdout
    Path("mine.py").write_text(Path("mine.py").read_text() + "# edited")
    assert "Mine (earlier code)" in cli("run", "--algorithms", "mine.py:by_x+oropt", *more).stdout
