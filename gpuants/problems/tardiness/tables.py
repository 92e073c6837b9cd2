"""Jobs from a table."""

from gpuants.errors import InputError
from gpuants.problems.tardiness.instance import Tardiness
from gpuants.tables.sheets import Source
from gpuants.tables.table import Style, Table, require_known_columns, scorer
from gpuants.tables.timeline import Timeline

COLUMNS = {
    "id": "jobid job orderid order task name jobname no",
    "processing_time": "processing proctime duration runtime length time p",
    "due_date": "due duetime deadline dueby d",
    "weight": "penalty importance priority w",
}


def read_tables(
    source: Source, style: Style, time_origin: str | None = None, time_unit: str | None = None
) -> Tardiness:
    table = Table(source.sheet(scorer(COLUMNS, style), style.sheet), COLUMNS, style)
    require_known_columns(style, COLUMNS, table)
    lengths, dates = table.header("processing_time"), table.header("due_date")
    timeline = Timeline(table, ["due_date"], "processing_time", time_unit, time_origin)
    if timeline.origin is not None and time_origin is None:
        raise InputError(f"column {dates!r} holds times or dates; say when the machine starts with --time-origin")
    if timeline.origin is not None and timeline.unit is None:
        raise InputError(
            f"column {lengths!r} has no unit; add one to its header, as '{lengths} (hours)', or give --time-unit"
        )
    due = timeline.moments("due_date", closing=True)
    if timeline.origin is None and time_origin and "-" in time_origin and ((due > 30_000) & (due < 70_000)).all():
        table.fault(0, "due_date", "may be a spreadsheet's number for a date; format the column as dates")
    weight = table.numbers_or("weight", None, least=0)
    if weight is not None and "priority" in table.header("weight").lower():
        style.notes["weights"] = "a higher priority counts for more"
    problem = Tardiness(
        timeline.lengths("processing_time"),
        due,
        weight,
        ids=table.ids(),
        time_origin=timeline.origin_text() or time_origin,
        time_unit=timeline.unit or "minutes",
    )
    if timeline.unit:
        style.notes["time_unit"] = timeline.unit
    table.note_unused()
    return problem
