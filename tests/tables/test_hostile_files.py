"""Whatever is in a file, a reader gives an instance or one line of complaint."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpuants import InputError
from tests.problems.test_vrptw_formats import SOLOMON, VRPLIB
from tests.support import read_text
from tests.tables.test_tables import FLEET, STOPS

SAMPLES = [
    ("ufl", "2 2\n0 3\n0 4\n1 1 5\n1 2 4\n", {}),
    ("ufl", "FILE: a\n2 2 0\n1 3 1 2\n2 4 5 4\n", {}),
    ("ufl", '{"cost": [[1, 2], [3, null]], "opening_cost": [1, 2], "forbidden": [[0, 1]], "site_ids": ["a", "b"]}', {}),
    ("ufl", "id,lat,lon,rent\na,50.5,3,9\nb,51,4,8\n", {}),
    ("cpmp", "1\n1 0\n2 1 7\n1 0 0 3\n2 1 1 4\n", {}),
    ("cpmp", "2 1\n0 0 7 3\n1 1 8 4\n", {}),
    ("cpmp", '{"cost": [[1, 2]], "demand": [1], "capacity": [2, 3], "p": 1, "budget": 4, "forced_open": [0]}', {}),
    ("vrptw", SOLOMON, {}),
    ("vrptw", VRPLIB, {}),
    ("vrptw", STOPS, FLEET),
    ("vrptw", '{"distance": [[0, 1], [2, 0]], "demand": 1, "capacity": 2, "time_window": [[0, 9], [1, 5]]}', {}),
    ("tardiness", "2\n5 9 1\n6 8 2\n", {}),
    ("tardiness", "job;time (h);due\na;2,5;13.01.2030 6:00\nb;1;14 Jan 2030 8:00\n", {"time_origin": "2030-01-01"}),
    ("tardiness", '{"processing_time": [1, 2], "due_date": [3, 4], "time_origin": "08:00"}', {}),
    ("convex", '{"quadratic": [[2, 1], [1, 2]], "linear": [1, 0], "lower": [0, null], "upper": 5}', {}),
    ("convex", '{"A": [[2, 1], [1, 2]], "b": [1, 0]}', {}),
]
PIECES = [
    "",
    "\n",
    " ",
    ",",
    ";",
    '"',
    "-",
    ":",
    ".",
    "[",
    "]",
    "{}",
    "[]",
    "0",
    "9" * 30,
    "1e999",
    "1e99",
    "nan",
    "inf",
    "null",
    "true",
    "é",
]


def read_or_refuse(folder, problem, text, options):
    try:
        return read_text(folder, problem, text, **options)._size()
    except InputError as error:
        assert "\n" not in str(error)
        return None


@pytest.mark.parametrize(("problem", "text", "options"), SAMPLES)
@settings(max_examples=100)
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(PIECES)), max_size=3))
def test_damage(tmp_path, problem, text, options, edits):
    for place, cut, piece in edits:
        text = text[: int(place * len(text))] + piece + text[int(place * len(text)) + cut :]
    assert read_or_refuse(tmp_path, problem, text, options) or edits


def boastful_archive():
    np.lib.format.write_array_header_1_0(
        header := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**3)}
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    return content.getvalue()


@pytest.mark.parametrize(
    ("problem", "content", "message"),
    [
        ("ufl", "1000000000 1000000000\n1 1\n", "ends early"),
        ("cpmp", "1000000000 5\n1 1 1 1\n", "ends early"),
        ("tardiness", "1000000000\n1 1\n", "ends early"),
        ("convex", '{"A": ' + "[" * 100_000, "nested more than"),
        ("convex", boastful_archive(), "claims the shape"),
        ("vrptw", boastful_archive(), "not a readable xlsx"),
        ("ufl", b"\x00\x01\x02" * 99, "text|valid"),
        ("ufl", " \n", "empty"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_refused_before_any_allocation(tmp_path, problem, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, problem, content)
