"""Routing from a table of stops, perhaps with matrices of distances and travel times."""

import math
from typing import Any

import numpy as np

from gpuants import validation
from gpuants.clock_times import SECONDS_IN
from gpuants.errors import InputError
from gpuants.problems.vrptw.instance import VehicleRouting
from gpuants.tables.matrix import MatrixFile
from gpuants.tables.sheets import Source
from gpuants.tables.table import PLACE_COLUMNS, Style, Table, label, require_known_columns, scorer
from gpuants.tables.timeline import Timeline
from gpuants.validation import Floats

COLUMNS = {
    "id": "stopid customerid stop customer name location code custno no",
    **PLACE_COLUMNS,
    "demand": "quantity qty load volume weight parcels pallets",
    "opens": "open earliest ready readytime windowstart twstart timewindowstart starttime start from twearly",
    "closes": "close latest due duetime duedate windowend twend timewindowend endtime end until to twlate",
    "time_window": "window",
    "service_time": "service serviceduration stoptime unloading duration",
    "role": "type kind",
}


def _depot(table: Table, ids: list[str] | None, chosen: Any) -> int:
    if chosen is not None:
        if label(chosen) not in (ids or []):
            raise InputError(f"no stop has the id {label(chosen)!r}, which was given as the depot")
        return (ids or []).index(label(chosen))
    for name in "role", "id":
        rows = [
            row for row, cell in enumerate(table.cells(name) if name in table else []) if label(cell).lower() == "depot"
        ]
        if len(rows) > 1:
            table.fault(rows[1], name, "is a second depot; gpuants solves problems with one")
        if rows:
            return rows[0]
    table.style.notes["depot"] = "the first row; --depot names another"
    return 0


def _windows(table: Table, timeline: Timeline, depot: int) -> Floats | None:
    present = [name for name in ("opens", "closes") if name in table]
    if not present:
        return None
    free = [
        row
        for row, cells in enumerate(zip(*map(table.cells, present), strict=True))
        if not any(cell != "" for cell in cells)
    ]
    if free:
        table.style.notes["no_window"] = f"{len(free)} of the rows, the first being row {table.rows[free[0]][0]}"
    closes = (
        timeline.moments("closes", closing=True, blank=dict.fromkeys(free, math.inf))
        if "closes" in table
        else np.full(len(table), math.inf)
    )
    opens = (
        timeline.moments("opens", closing=False, blank=dict.fromkeys(free, math.nan))
        if "opens" in table
        else np.zeros(len(table))
    )
    opens = np.nan_to_num(opens, nan=0 if np.isnan(opens[depot]) else opens[depot])
    for row in np.flatnonzero(opens > closes)[:1]:
        table.fault(row, present[-1], "is before the window opens; for a window past midnight, give dates")
    return np.column_stack([opens, closes])


def _speed(speed: Any, timeline: Timeline, needed: bool, notes: dict[str, str]) -> float:
    """Per hour wherever the unit of time is known."""
    if speed is None:
        if needed:
            raise InputError("time windows need travel times; give --speed, or --durations")
        return 1
    speed = validation.number("speed", speed, least=1e-9)
    notes["speed"] = f"{speed:g} per {'hour' if timeline.unit else 'unit of time'}"
    return float(speed * SECONDS_IN[timeline.unit] / 3600 if timeline.unit else speed)


def _durations(file: MatrixFile, timeline: Timeline, notes: dict[str, str]) -> Floats:
    own = file.pairs.time_unit("duration") if file.pairs else None
    if timeline.unit and not own:
        notes["durations"] = f"in {timeline.unit}"
    values = file.values("duration", least=0)
    return values * SECONDS_IN[own] / SECONDS_IN[timeline.unit] if own and timeline.unit else values


def read_tables(
    source: Source,
    style: Style,
    capacity: float | None = None,
    vehicles: int | None = None,
    matrix: Any = None,
    durations: Any = None,
    speed: float | None = None,
    depot: Any = None,
    time_unit: str | None = None,
    rounding: str = "none",
) -> VehicleRouting:
    roads = source.named_sheet("matrix", "distance", "distances") if matrix is None else style.open(matrix, "matrix")
    lags = source.named_sheet("duration", "durations") if durations is None else style.open(durations, "durations")
    table = Table(source.sheet(scorer(COLUMNS, style), style.sheet), COLUMNS, style)
    require_known_columns(style, COLUMNS, table)
    table.split("time_window", "opens", "closes")
    ids, (points, metric) = table.ids(), table.coordinates()
    if points is None and roads is None:
        table.refuse("stops need columns x and y, or latitude and longitude; or give --matrix")
    if ("demand" in table) != (capacity is not None):
        table.refuse("a column named demand and --capacity go together; --capacity inf means no limit")
    home = _depot(table, ids, depot)
    timeline = Timeline(table, ["opens", "closes"], "service_time", time_unit)
    timeline.unit = timeline.unit or (None if timeline.origin is None else "minutes")
    if timeline.unit:
        style.notes["time_unit"] = timeline.unit
    distances = MatrixFile(roads, ids, ids, style) if roads else None
    both = distances and distances.pairs and "duration" in distances.pairs and speed is None
    times = MatrixFile(lags, ids, ids, style) if lags else distances if both else None
    windows = _windows(table, timeline, home)
    arrays = {
        "distance": distances.values("distance", least=0) if distances else None,
        "duration": _durations(times, timeline, style.notes) if times else None,
        "demand": table.numbers("demand", least=0, blank={home: 0}) if "demand" in table else np.zeros(len(table)),
        "time_window": windows,
        "service_time": timeline.lengths("service_time", {home: 0}) if "service_time" in table else None,
        "coordinates": points,
        "ids": None if ids is None else np.array(ids, object),
    }
    order = np.append(home, np.delete(np.arange(len(table)), home))
    for name, array in arrays.items():
        if array is not None:
            arrays[name] = array[np.ix_(order, order)] if name in ("distance", "duration") else array[order]
    real_units = timeline.unit is not None or metric == "haversine"
    if metric == "haversine" and not distances:
        style.notes["distances"] = "great-circle, in km"
    table.note_unused()
    return VehicleRouting(
        **arrays,  # type: ignore[arg-type]
        capacity=capacity,
        vehicles=vehicles,
        metric=metric,
        rounding=rounding,
        speed=_speed(speed, timeline, real_units and windows is not None and not times, style.notes),
        time_origin=timeline.origin_text(),
        time_unit=timeline.unit or "minutes",
    )
