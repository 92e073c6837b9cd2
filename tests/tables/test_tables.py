import io
import math
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuants
from gpuants import InputError
from tests.support import assert_same_instance, read_text

STOPS = """id,x,y,demand,opens,closes,service
Depot,0,0,0,8:00,17:00,0
Café,1.5,2,1200,9:00,13:30,10
B 2,-3,0.25,40,8:15,9:00,5
"""
FLEET = {"capacity": 2000, "speed": 30}
SEMICOLONS = STOPS.replace(",", ";").replace(".", ",")


def stops(folder, text, **options):
    return read_text(folder, "vrptw", text, "stops.csv", **FLEET | options)


def test_the_clean_file(tmp_path):
    problem = stops(tmp_path, STOPS)
    assert (problem.ids, problem.demand.tolist(), problem.speed) == (["Depot", "Café", "B 2"], [0, 1200, 40], 0.5)
    assert problem.time_window.tolist() == [[480, 1020], [540, 810], [495, 540]]


@pytest.mark.parametrize(
    "text",
    [
        *(STOPS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        STOPS.replace("\n", "\r\n"),
        STOPS.replace("\n", "\r"),
        STOPS.replace(",", "\t"),
        STOPS.replace(",", " , "),
        STOPS.replace("\n", ",,\n,,,\n\n"),
        STOPS.replace("1200", '"1,200"'),
        STOPS.replace("13:30", "1:30 PM").replace("9:00", "09:00:00"),
        STOPS.replace("id,x,y,demand,opens,closes,service", "Stop ID,X,Y,Qty (kg),Ready Time,DUE_TIME,Service (min)"),
        STOPS.replace(",10\n", ",0:10\n").replace(",5\n", ",0:05\n").replace(",0\n", ",\n"),
        STOPS.replace("opens,closes", "time window").replace(":00,1", ":00-1").replace("15,9", "15 - 9"),
        STOPS + "Total,,,1240\n",
        "Deliveries for Monday\n\n" + STOPS,
        "\n".join(",".join(["note", *line.split(",")[::-1]]) for line in STOPS.splitlines()),
        "\n".join(STOPS.splitlines()[row] for row in (0, 2, 1, 3)),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("1200", "1.200"),
        SEMICOLONS.replace("1200", "1\u202f200").replace("-3", "\u22123"),
    ],
)
def test_files_as_people_save_them(tmp_path, text):
    assert_same_instance(stops(tmp_path, text), stops(tmp_path, STOPS))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_workbooks_and_frames(tmp_path):
    rows = [["Plan"], [], STOPS.split("\n")[0].split(","), ["Depot", 0, 0, 0, time(8), time(17), 0]]
    rows += [["Café", 1.5, 2, 1200, time(9), time(13, 30), 10], ["B 2", -3, 0.25, "40", time(8, 15), time(9), 5]]
    clean = stops(tmp_path, STOPS)
    assert_same_instance(stops(tmp_path, workbook(Notes=[["hello"]], Monday=rows)), clean)
    with pytest.raises(InputError, match="choose a sheet"):
        stops(tmp_path, workbook(Monday=rows, Tuesday=rows))
    for index in None, "id":
        assert_same_instance(gpuants.read("vrptw", pd.read_csv(io.StringIO(STOPS), index_col=index), **FLEET), clean)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1200", "", "stops.csv: row 3, column 'demand': the cell is empty"),
        ("1200", "lots", "row 3, column 'demand': 'lots' is not a number"),
        ("1200", "-1", "must be at least 0"),
        ("B 2", "Café", "row 4, column 'id': 'Café' is already the id of row 3"),
        ("1.5", "1,5", "row 3 has 8 cells"),
        ("13:30", "810", "is not a clock time"),
        ("13:30", "", "row 3, column 'closes': the cell is empty"),
        ("13:30", "7:00", "before the window opens"),
        ("id,x,y", "id,x,x", "columns 2 and 3 both stand for x"),
        ("Café", '"Café', "never closed"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        stops(tmp_path, STOPS.replace(old, new))


def test_what_is_ambiguous_needs_an_option(tmp_path):
    text = "id;p;d\na;1.234;5\n"
    with pytest.raises(InputError, match=r"row 2, column 'p'.*--decimal"):
        read_text(tmp_path, "tardiness", text)
    assert read_text(tmp_path, "tardiness", text, decimal="comma").processing_time.tolist() == [1234]
    text, origin = "job,duration (h),due\na,2,01/02/2030 6:00\n", {"time_origin": "2030-01-01"}
    with pytest.raises(InputError, match=r"row 2, column 'due'.*--date-order"):
        read_text(tmp_path, "tardiness", text, **origin)
    assert read_text(tmp_path, "tardiness", text, date_order="mdy", **origin).due_date.tolist() == [30]
    assert read_text(tmp_path, "tardiness", text + "b,1,13/01/2030 1:00\n", **origin).due_date.tolist() == [750, 289]
    with pytest.raises(InputError, match="--time-origin"):
        read_text(tmp_path, "tardiness", text, date_order="mdy")


def test_date_serials_are_not_taken_for_times(tmp_path):
    with pytest.raises(InputError, match="number for a date"):
        read_text(tmp_path, "tardiness", "time (h),due\n2,47546.625\n", time_origin="2030-03-04")


def test_a_bare_due_date_runs_to_the_end_of_its_day():
    frame = pd.DataFrame({"processing_time": [2], "due_date": [datetime(2030, 1, 2)]})
    problem = gpuants.read("tardiness", frame, time_origin="2030-01-01 08:00", time_unit="hours")
    assert problem.due_date.tolist() == [40] and "end of the day" in problem.notes["dates"]


def test_an_unknown_header_is_noted_and_can_be_named(tmp_path):
    text = "id,x,y,people,rent\na,0,0,3,9\nb,3,4,2,8\n"
    assert read_text(tmp_path, "ufl", text).notes["unused_columns"] == "people"
    assert read_text(tmp_path, "ufl", text, column={"weight": "People"}).cost.tolist() == [[0, 15], [10, 0]]


@pytest.mark.parametrize(
    "matrix",
    [
        ",S,T\na,1,2.5\nb,3,inf\n",
        "Costs\n\nid;T;U;S\nb;inf;0;3\nz;0;0;0\na;2,5;0;1\n",
        "t,s,\n2.5,1,A\ninf,3,B\n",
        "site,a,b\nS,1,3\nT,2.5,inf\n",
        "from,to,cost\na,S,1\na,T,2.5\nb,S,3\nb,T,inf\n",
    ],
)
def test_matrices_are_matched_by_id(tmp_path, matrix):
    (tmp_path / "matrix.csv").write_text(matrix)
    sites = pd.DataFrame({"site": ["S", "T"], "capacity": [5, 6], "fixed cost": [7, 8], "must open": ["", "yes"]})
    problem = read_text(tmp_path, "cpmp", "id,demand\na,1\nb,2\n", p=1, sites=sites, matrix=tmp_path / "matrix.csv")
    assert (problem.cost.tolist(), problem.forced_open.tolist()) == ([[1, 2.5], [3, math.inf]], [1])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",a,b,c\na,0,1,2\nb,1,0,\nc,2,3,0\n", r"matrix.csv: row 3, column 'c': the cell is empty"),
        (",a,b,c\na,0,1,2\nb,1,0,x\nc,2,3,0\n", "row 3, column 'c': 'x' is not a number"),
        (",a,b\na,0,1\nb,1,0\n", "column for 'c'"),
        ("from,to,km\na,b,1\nb,a,1\n", "no row gives a to c"),
    ],
)
def test_matrix_faults(tmp_path, matrix, message):
    (tmp_path / "matrix.csv").write_text(matrix)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "vrptw", "id,service\na,0\nb,1\nc,1\n", matrix=tmp_path / "matrix.csv")


@given(
    st.lists(st.tuples(st.integers(0, 10**9), st.integers(-(10**9), 10**9)), min_size=1, max_size=6),
    st.sampled_from([(";", ",", "."), (";", ",", " "), ("\t", ".", ","), (",", ".", ","), ("|", ".", "'")]),
    st.sampled_from(["utf-8", "utf-16", "utf-8-sig"]),
)
def test_numbers_survive_any_style(tmp_path, jobs, style, encoding):
    delimiter, decimal, thousands = style
    marks = str.maketrans({".": decimal, ",": thousands})
    rows = [delimiter.join(f'"{value / 100:,.2f}"'.translate(marks) for value in job) for job in jobs]
    problem = read_text(tmp_path, "tardiness", "\n".join([f"duration{delimiter}due", *rows]).encode(encoding))
    assert list(zip(problem.processing_time, problem.due_date, strict=True)) == [(p / 100, d / 100) for p, d in jobs]
