"""Writes random instances and tours in the forms in which people keep them."""

import csv
import io
import itertools
import json
from typing import Any, NamedTuple

import numpy as np
import openpyxl

DIALECTS = [
    (",", "."),
    (";", ","),
    (";", "."),
    ("\t", "."),
    ("\t", ","),
    (" ", "."),
    ("|", "."),
    ("xlsx", "."),
]
TOWNS = ["Oslo", "New York", "Łódź", "St. Gallen", "Paris, TX", "Rome", "Kyiv", "São Paulo", "Perth", "Graz"]


class Form(NamedTuple):
    """A table, and the distances or the tour that it holds."""

    kind: str
    header: list | None
    rows: list[list]
    truth: Any


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def distances_of(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def random_names(rng, n):
    towns = [TOWNS[at % 10] + " East" * (at // 10) for at in range(n)]
    return pick(rng, towns, [f"c{at}" for at in range(n)], list(range(n)), list(range(1, n + 1)))


def random_points(rng):
    n = pick(rng, 5, 6, 9, 12, 30)
    return rng.uniform(pick(rng, -50, 1), pick(rng, 60, 900, 20_000), (n, 2)).round(pick(rng, 0, 1, 2, 6))


def point_forms(rng):
    points = random_points(rng)
    n = len(points)
    rows = points.tolist()
    named = [[name, *row] for name, row in zip(random_names(rng, n), rows, strict=True)]
    truth = distances_of(points)
    yield Form("points", pick(rng, ["x", "y"], ["X (m)", "Y (m)"], ["Easting", "Northing"]), rows, truth)
    yield Form("bare points", None, rows, truth)
    yield Form("points under their count", None, [pick(rng, [n], [n, 2]), *rows], truth)
    yield Form("named points", [pick(rng, "id", "City", "Nr."), "x", "y"], named, truth)
    yield Form("named points without titles", None, named, truth)
    with_demand = [[rng.integers(1, 9), y, x, name] for name, x, y in named]
    yield Form("points among other columns", ["demand", "y", "x", "name"], with_demand, truth)


def matrix_forms(rng):
    points = random_points(rng)
    n = len(points)
    truth = (distances_of(points) + 1 - np.eye(n)).round(pick(rng, 0, 1, 2))
    names = random_names(rng, n)
    diagonal = pick(rng, 0, 0, "-", "nan", "inf")
    full = [[diagonal if a == b else truth[a, b] for b in range(n)] for a in range(n)]
    shapes = {
        "full matrix": full,
        "lower triangle": [row[: at + 1] for at, row in enumerate(full)],
        "upper triangle": [[""] * at + row[at:] for at, row in enumerate(full)],
    }
    for (kind, rows), has_top, has_side in itertools.product(shapes.items(), (False, True), (False, True)):
        labelled = [[name, *row] for name, row in zip(names, rows, strict=True)] if has_side else rows
        corner = [pick(rng, "", "city")] if has_side else []
        yield Form(kind, corner + names if has_top else None, labelled, truth)
    yield Form("matrix under its size", None, [[n], *full], truth)
    yield Form("triangle without a diagonal", None, [row[:at] for at, row in enumerate(full) if at], truth)


def edge_forms(rng):
    points = random_points(rng)
    n = len(points)
    truth = (distances_of(points) + 1 - np.eye(n)).round(pick(rng, 0, 2))
    names = random_names(rng, n)
    for header in (["from", "to", "km"], ["Origin", "Destination", "Cost"], ["a", "b", "c"], None):
        pairs = pick(rng, itertools.combinations, itertools.permutations)(range(n), 2)
        yield Form("edge list", header, [[names[a], names[b], truth[a, b]] for a, b in pairs], truth)


def instance_forms(rng):
    yield from point_forms(rng)
    yield from matrix_forms(rng)
    yield from edge_forms(rng)


def ring(rng):
    """Return the rows of a table of cities on a ring, in a random order, and the tour around it."""
    n = pick(rng, 8, 9, 12, 30)
    tour = rng.permutation(n)
    angles = 2 * np.pi * (np.argsort(tour) + rng.uniform(0, 0.5, n)) / n
    points = (500 * np.column_stack([np.cos(angles), np.sin(angles)])).round(2)
    towns = [TOWNS[at % 10] + " East" * (at // 10) for at in range(n)]
    return [
        [at + 1, town, *point] for at, (town, point) in enumerate(zip(towns, points.tolist(), strict=True))
    ], tour


def tour_forms(rng, cities, tour):
    n = len(tour)
    first = pick(rng, 0, 1)
    label = pick(rng, [row[1] for row in cities], list(range(first, n + first)))
    visits = [label[city] for city in tour]
    closed = visits + visits[: pick(rng, 0, 1)]
    edges = [[a, b] for a, b in zip(visits, visits[1:] + visits[:1], strict=True)]
    shuffled = [edges[at] for at in rng.permutation(n)]
    successors = [dict(edges)[city] for city in label]
    places = np.argsort(tour) + 1
    for kind, header, rows in [
        ("one line", None, [closed]),
        ("one column", pick(rng, None, ["city"], ["Tour"]), [[city] for city in closed]),
        (
            "a counted column",
            pick(rng, None, ["step", "city"], ["", "node"]),
            [*map(list, enumerate(closed))],
        ),
        ("a column of places", ["city", "order"], [*map(list, zip(label, places.tolist(), strict=True))]),
        ("whole rows", ["id", "name", "x", "y"], [cities[city] for city in tour]),
        ("coordinates", pick(rng, None, ["x", "y"]), [cities[city][2:] for city in tour]),
        ("one cell", ["tour", "time (s)"], [[json.dumps(closed, ensure_ascii=False), 0.5]]),
        ("edges", pick(rng, ["from", "to"], ["i", "j"]), shuffled),
        ("edges in their order", None, edges),
        ("edges in any direction", ["source", "target"], [sorted(edge) for edge in shuffled]),
        (
            "successors",
            pick(rng, ["city", "next"], ["i", "j"]),
            [*map(list, zip(label, successors, strict=True))],
        ),
    ]:
        yield Form(kind, header, rows, tour)


def saved(form, separator, decimal, rng):
    """Return the bytes of a file, which may have a title, blank rows, and other line ends."""
    rows = [form.header, *form.rows] if form.header else form.rows
    rows = [*pick(rng, [], [], [["My table"]], [["Deliveries of week 12"], []]), *rows, *pick(rng, [], [[]])]
    if separator == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(stream := io.BytesIO())
        return stream.getvalue()
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=pick(rng, "\n", "\r\n"))
    for row in rows:
        writer.writerow(
            f"{cell:.12g}".replace(".", decimal) if isinstance(cell, float) else cell for cell in row
        )
    return text.getvalue().encode(pick(rng, "utf-8", "utf-8-sig", "utf-16"))
