"""Random instances as each kind of table, in each dialect. None may read back as another instance."""

import io
import itertools
import pickle
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tsp_bench import InputError, load

DIALECTS = [
    (",", "."),
    (";", ","),
    (";", "."),
    ("\t", "."),
    (" ", "."),
    ("|", "."),
    ("workbook", "."),
    ("frame", "."),
]


def tables(rng):
    """Each table's kind, its header or None, and its rows; with the distances that it holds."""
    n = int(rng.choice([4, 5, 6, 9, 30]))
    points = rng.uniform(1, rng.choice([60, 900]), (n, 2)).round(rng.choice([0, 2]))
    exact = load(points, metric="EUCLIDEAN").matrix()
    matrix = (exact + 1 - np.eye(n)).round(rng.choice([0, 2]))
    names = [[f"c{at}" for at in range(n)], list(range(1, n + 1))][rng.integers(2)]
    diagonal = [0, "", "-", "nan", "inf"][rng.integers(5)]
    yield "points", ["x", "y"], points.tolist(), exact
    yield "bare points", None, points.tolist(), exact
    for header in (["id", "x", "y"], None):
        yield (
            "named points",
            header,
            [[name, *row] for name, row in zip(names, points.tolist(), strict=True)],
            exact,
        )
    full = [[diagonal if a == b else matrix[a, b] for b in range(n)] for a in range(n)]
    shapes = {
        "full": full,
        "lower": [row[: at + 1] for at, row in enumerate(full)],
        "upper": [[""] * at + row[at:] for at, row in enumerate(full)],
    }
    for (shape, rows), top, side in itertools.product(shapes.items(), (False, True), (False, True)):
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)] if side else rows
        yield shape, [""] * side + names if top else None, rows, matrix
    for header, pairs in itertools.product(
        (["from", "to", "km"], ["a", "b", "c"], None), (itertools.combinations, itertools.permutations)
    ):
        yield "edges", header, [[names[a], names[b], matrix[a, b]] for a, b in pairs(range(n), 2)], matrix


def saved(write, header, rows, delimiter, decimal, title):
    if delimiter == "frame":
        width = len(header) if header else max(map(len, rows))
        return pd.DataFrame([row + [None] * (width - len(row)) for row in rows], columns=header)
    rows = [["My table"]] * title + [header] * bool(header) + rows
    if delimiter == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save("t.xlsx")
        return "t.xlsx"
    cells = [
        [f"{cell:.10g}".replace(".", decimal) if isinstance(cell, float) else str(cell) for cell in row]
        for row in rows
    ]
    return write("t.txt", "".join(delimiter.join(row) + "\n" for row in cells))


@pytest.mark.parametrize(("delimiter", "decimal"), DIALECTS)
def test_a_table_reads_back_as_the_same_instance_or_is_refused(write, delimiter, decimal):
    refused = []
    for seed in range(4 if delimiter == "workbook" else 12):
        for kind, header, rows, distances in tables(np.random.default_rng(seed)):
            try:
                instance = load(saved(write, header, rows, delimiter, decimal, seed % 3 == 0))
            except InputError as error:
                refused.append((kind, header, rows[:2], str(error)))
                continue
            assert instance.n == len(distances), (
                kind,
                header,
                rows,
                instance.reading,
            )
            assert np.allclose(instance.matrix(), distances), (
                kind,
                header,
                rows,
                instance.reading,
            )
    assert len(refused) <= 8, refused[:4]  # of 264: where labels could be distances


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
