"""Random instances and tours as each kind of table, in each dialect, and the containers that hold them."""

import io
import itertools
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.formats import forms
from tsp_bench import InputError, load
from tsp_bench.formats.tours.reader import read_tour


@pytest.mark.parametrize(("separator", "decimal"), forms.DIALECTS)
def test_an_instance_in_a_random_ordinary_form_reads_back_right(write, separator, decimal):
    for seed in range(2 if separator == "xlsx" else 8):
        rng = np.random.default_rng(seed)
        for form in forms.instance_forms(rng):
            instance = load(write("t.txt", forms.saved(form, separator, decimal, rng)))
            assert instance.matrix() == pytest.approx(form.truth), form


def test_an_instance_in_a_random_frame_reads_back_right():
    for seed in range(8):
        for form in forms.instance_forms(np.random.default_rng(seed)):
            if "under" not in form.kind:  # a frame has no line for its size
                frame = pd.DataFrame(
                    zip(*itertools.zip_longest(*form.rows), strict=True), columns=form.header
                )
                assert load(frame).matrix() == pytest.approx(form.truth), form


@pytest.mark.parametrize(("separator", "decimal"), forms.DIALECTS)
def test_a_tour_in_a_random_ordinary_form_reads_back_right(separator, decimal):
    for seed in range(3 if separator == "xlsx" else 12):
        rng = np.random.default_rng(seed)
        cities, tour = forms.ring(rng)
        instance = load(pd.DataFrame(cities, columns=["id", "name", "x", "y"]))
        for form in forms.tour_forms(rng, cities, tour):
            read = read_tour(forms.saved(form, separator, decimal, rng), "t", instance)
            assert instance.length(read.cities) == pytest.approx(instance.length(tour)), form


def archive(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(name, content)
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


LIAR = npy(np.zeros((4, 2))).replace(b"(4, 2), }" + b" " * 12, b"(4000000000000, 2), }")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: LIAR, "claims 64,000,000,000,000 bytes"),
        (lambda: archive("a.npy", LIAR), "claims"),
        (lambda: archive("a.npy", bytes(2**25)), "unpacks to more"),
        (lambda: archive("xl/workbook.xml", bytes(2**25)), "unpacks to more"),
        (lambda: archive("xl/workbook.xml", "<"), "workbook is damaged"),
        (lambda: npy(np.array([{}, {}])), "pickled objects"),
        (lambda: pickle.dumps([(0, 0)]), "a Python pickle"),
        (lambda: b"PAR1\x15\x04", "Parquet"),
        (lambda: b'{"type": "Feature", "geometry": 3}', "not valid GeoJSON"),
    ],
)
def test_a_container_that_lies_or_cannot_be_trusted_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        load(write("t.bin", content()))


def test_of_several_arrays_the_user_chooses():
    np.savez("t.npz", small=np.ones((4, 2)), large=np.ones((9, 2)))
    with pytest.raises(InputError, match="--sheet: small or large"):
        load("t.npz")
    assert load("t.npz", sheet="large").n == 9


def test_a_matrix_longer_than_the_sample_is_read_whole(write):
    matrix = load("uniform:230").matrix()
    for rows in (
        matrix,
        [row[: at + 1] for at, row in enumerate(matrix)],
        [row[at + 1 :] for at, row in enumerate(matrix)],
    ):
        text = "230\n" + "\n".join(" ".join(map(str, row)) for row in rows)
        assert np.array_equal(load(write("t.txt", text)).matrix(), matrix)
