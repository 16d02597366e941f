import json

import pytest

from tests.support import execute, words_of


@pytest.fixture
def folder(cli):
    cli("run", "--algorithms", "fi", "--instances", "uniform:30", "--runs", 2, "--out", "out")
    execute("out", "UPDATE instances SET reference_kind = 'weak bound'")
    return "out"


def test_a_table_says_that_a_weak_bound_may_far_overstate_the_error(cli, folder):
    assert "may far overstate the error" in words_of(cli("report", folder).stdout)


def test_json_gives_a_weak_bound_its_own_kind(cli, folder):
    cell = json.loads(cli("report", folder, "--format", "json").stdout)["cells"][0]
    assert cell["reference_kind"] == "weak bound"
