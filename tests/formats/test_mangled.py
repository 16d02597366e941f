import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import tsp_text
from tsp_bench import InputError, Instance, load
from tsp_bench.formats.instances import read_text
from tsp_bench.formats.text import ReadOptions, source_from
from tsp_bench.formats.times import TimeOptions, read_times
from tsp_bench.formats.tour_sets.reader import read_tour_set
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.reader import read_tour
from tsp_bench.formats.tours.written import route_of

SAMPLES = [
    tsp_text([(1, 2.5), (3, 4), (5, 6e1)]),
    "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2\n3\n"
    "DISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n3 2 0\n",
    'Title\nid;name;lat;lon\n1;"a;b";1,5;2\n2;c;3;4\n3;d;5;6\n',
    ",A,B,C,D\nA,0,1,2,3\nB,1,0,4,5\nC,2,4,0,6\nD,3,5,6,0\n",
    "4\n1\n2 3\n4 5 6\n",
    "from,to,km\n1,2,5\n1,3,7\n2,3,9\n",
    "n,lat,NS,lon,EW\nA,51°5,N,2,W\nB,4,S,3,E\n",
    "Route: 1 -> 3 -> 2\n",
    "1 2 3\n2 4 5\n3 6 7\n",
    "0.1 0.2 0.3 0.4 0.5 0.6 output 1 3 2 1\n0.1 0.2 0.3 0.4 output 1 2 1\n",
    "TYPE: TOUR\nDIMENSION: 3\nTOUR_SECTION\n1\n3\n2\n-1\nEOF\n",
    "id,x,y\n1,0,0\n3,1,1\n2,2,2\n",
]
NOISE = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;"#-.e9\xff\x1f'),
    b"",
    b"nan",
    b"EOF",
    b"9" * 5000,
    b"\xd9\xa3",
    b"\xc2\xb2",
    b"\xc2\xa0",
    b"output",
]
edits = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 12), st.sampled_from(NOISE)), min_size=1, max_size=5
)


def mangled(sample, changes):
    data = sample.encode()
    for place, removed, inserted in changes:
        place %= len(data) + 1
        data = data[:place] + inserted + data[place + removed :]
    return data


@pytest.mark.parametrize("sample", SAMPLES)
def test_each_sample_is_read_before_it_is_mangled(write, sample):
    path = write("t.txt", sample)
    if sample.startswith(("Route", "TYPE: TOUR")):
        assert read_tour(path.read_bytes(), "t", load([(0, 0), (1, 1), (2, 0)])).cities.tolist() == [0, 2, 1]
    else:
        assert read_text(source_from(path.read_bytes(), "t"), "t", ReadOptions())


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=150)
@given(edits)
def test_mangled_input_gives_a_sound_result_or_our_own_error(sample, changes):
    data = mangled(sample, changes)
    with contextlib.suppress(InputError):
        for instance in read_text(source_from(data, "t"), "t", ReadOptions()):
            assert np.isfinite(instance.length(range(instance.n)))
            assert len(set(instance.ids)) == instance.n
    with contextlib.suppress(InputError):
        assert sorted(read_tour(data, "t", load([(0, 0), (1, 1), (2, 0)])).cities) == [0, 1, 2]


SETS = [
    "0 2 1 3\n1 0 3 2\n",
    'instance,tour,length,seconds\n0,"[0, 2, 1, 3]",2.6,0.5\n1,"[1, 0, 3, 2]",2.9,0.25\n',
    ",0,1,2,3\n0,0,2,1,3\n1,1,0,3,2\n",
    "tensor([[0, 2, 1, 3],\n        [1, 0, 3, 2]], device='cuda:0')",
    '{"tours": [[0, 2, 1, 3], [1, 0, 3, 2]], "costs": [1.5, 2]}',
    "a: length=3.5 time=2s [0, 2, 1, 3]\nb\n4.5\n1 -> 0 -> 3 -> 2\n",
    "name,city\na,0\na,2\na,1\na,3\nb,1\nb,0\nb,3\nb,2\n",
    "x,y\n0,0\n1,1\n2,0\n5,5\n",
    "instance;seconds\na;0,5\nb;1,5\n",
]


@pytest.mark.parametrize("sample", SETS)
@settings(max_examples=80)
@given(edits)
def test_mangled_tours_and_times_give_a_sound_result_or_our_own_error(write, sample, changes):
    path = write("t.txt", mangled(sample, changes))
    instances = [Instance(name, "EUC_2D", np.array([(0, 0), (1, 1), (2, 0), (5, 5.0)])) for name in "ab"]
    for count in (1, 2):
        finders = [*map(CityFinder, instances[:count])]
        with contextlib.suppress(InputError):
            for finder, tours in zip(finders, read_tour_set(path, finders, "M").runs, strict=True):
                assert all(sorted(route_of(tour, finder).cities) == [0, 1, 2, 3] for tour in tours)
        with contextlib.suppress(InputError):
            assert read_times(path, InstanceNames(instances[:count]), 1, False, TimeOptions()).size == count
