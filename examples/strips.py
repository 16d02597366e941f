"""A stand-alone solver: `python strips.py INSTANCE TOUR`. It sweeps up and down vertical strips."""

import sys
from pathlib import Path

rows = Path(sys.argv[1]).read_text().partition("NODE_COORD_SECTION")[2].splitlines()
cities = sorted((float(row[1]), float(row[2]), row[0]) for row in map(str.split, rows) if len(row) > 2)
per_strip = round((2 * len(cities)) ** 0.5)
tour = []
for number, first in enumerate(range(0, len(cities), per_strip)):
    tour += sorted(cities[first : first + per_strip], key=lambda city: city[1], reverse=number % 2 == 1)
Path(sys.argv[2]).write_text("\n".join(city[2] for city in tour))
