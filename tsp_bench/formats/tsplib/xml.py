"""TSPLIB's XML form, in which each vertex lists the costs of its edges."""

import io
import re
from xml.etree import ElementTree

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.text import Source
from tsp_bench.instance import check_city_count
from tsp_bench.metrics import Floats


def is_tsplib_xml(data: bytes) -> bool:
    return (
        re.match(rb"(?s)\W*<.{0,500}travellingSalesmanProblemInstance", data[:2000].replace(b"\0", b""))
        is not None
    )


def read_tsplib_xml(source: Source, data: bytes) -> Floats:
    """Return the matrix of costs, with NaN where there is no edge."""
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise source.error("this XML defines entities, which could expand without end. Remove them.")
    rows = []
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(data.lstrip(b" \t\r\n"))):
            if element.tag == "vertex":
                heads = np.array([edge.text for edge in element], np.int64)
                rows.append((heads, np.array([edge.attrib["cost"] for edge in element], np.float64)))
                check_city_count(len(rows), source.path, matrix=True)
                element.clear()
    except ElementTree.ParseError as error:
        raise source.error(f"this is not valid XML ({error}). Get the file again.") from error
    except (KeyError, TypeError, ValueError, OverflowError, LookupError) as error:
        if isinstance(error, InputError):
            raise
        raise source.error(
            f"vertex {len(rows)} has an edge without a cost or a vertex number. Correct it."
        ) from error
    if not rows:
        raise source.error("there is no vertex. Check that the file is whole.")
    matrix = np.full((len(rows), len(rows)), np.nan)
    for vertex, (heads, costs) in enumerate(rows):
        if ((heads < 0) | (heads >= len(rows))).any():
            raise source.error(
                f"vertex {vertex} has an edge to no vertex from 0 to {len(rows) - 1}. Correct it."
            )
        matrix[vertex, heads] = costs
    return matrix
