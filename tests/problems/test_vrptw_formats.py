import pytest

import gpuants
from gpuants import InputError
from tests.support import read_text

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME
    0      0      0     0     0    100     0
    1      1      1     4     5     50     2
    2      3      4     5     0     60     3
"""
VRPLIB = """NAME : tiny
TYPE : VRPTW
DIMENSION : 3
CAPACITY : 10
SERVICE_TIME : 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
3 3 4
2 1 1
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
EOF
"""


def test_solomon(tmp_path):
    problem = read_text(tmp_path, "vrptw", SOLOMON, rounding="dimacs")
    assert (problem._lengths(0, 1), problem.vehicles, problem.time_window[1].tolist()) == (1.4, 2, [5, 50])
    assert read_text(tmp_path, "vrptw", SOLOMON, customers=1).demand.tolist() == [0, 4]
    with pytest.raises(InputError, match="ends early"):
        read_text(tmp_path, "vrptw", SOLOMON[:-8])


def test_vrplib_follows_node_numbers_and_its_own_rounding(tmp_path):
    problem = read_text(tmp_path, "vrptw", VRPLIB)
    assert problem._lengths(0, [1, 2]).tolist() == [1, 5]
    assert (problem.service_time.tolist(), problem.notes["rounding"]) == ([0, 2, 2], "round")


def test_another_depot_moves_to_the_front(tmp_path):
    problem = read_text(tmp_path, "vrptw", VRPLIB.replace("SECTION\n1\n", "SECTION\n3\n"))
    assert (problem.ids, problem._lengths(0, 1)) == (["3", "1", "2"], 5)


@pytest.mark.parametrize(
    ("layout", "values"),
    [("FULL_MATRIX", "0 1 2\n1 0 3\n2 3 0"), ("LOWER_ROW", "1 2 3"), ("UPPER_DIAG_ROW", "0 1 2 0 3 0")],
)
def test_explicit_distances(tmp_path, layout, values):
    text = VRPLIB.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{values}")
    assert read_text(tmp_path, "vrptw", text)._distance.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EOF", "RELEASE_TIME_SECTION\n1 0\nEOF", "release times"),
        ("1\n-1", "1\n2\n-1", "lists 2 depots"),
        ("CAPACITY", "DISTANCE : 9\nCAPACITY", "limit on a route's length"),
        ("EUC_2D", "EUC_3D", "EDGE_WEIGHT_TYPE is 'EUC_3D'"),
        ("VRPTW", "PDPTW", "TYPE is 'PDPTW'"),
        ("2 4\n", "3 4\n", "no row for node 2"),
        ("DIMENSION : 3", "DIMENSION : 1000000000", "at most"),
        ("EOF", "TIME_WINDOW_SECTION\n1 0 9\n2 5 4\n3 0 9\nEOF", "opens at 5, after it closes at 4"),
    ],
)
def test_what_would_change_the_problem_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "vrptw", VRPLIB.replace(old, new))


def test_sol_files(tmp_path):
    problem, path = read_text(tmp_path, "vrptw", VRPLIB), tmp_path / "a.sol"
    path.write_text("Route #1: 2 1\nCost 0\n")
    assert gpuants.check(problem, path).objective == 10
    path.write_text("Route #1: x\n")
    with pytest.raises(InputError, match="Route #1"):
        gpuants.check(problem, path)
