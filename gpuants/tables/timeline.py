"""Turns columns of clock times, dates and lengths of time into numbers in one unit, from one origin."""

from collections.abc import Mapping
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from gpuants import validation
from gpuants.clock_times import SECONDS_IN
from gpuants.errors import InputError
from gpuants.tables.moments import Moment, order_shown, parse_moment
from gpuants.tables.table import Table
from gpuants.validation import Floats


def _kind(moment: Moment | None) -> str:
    if isinstance(moment, datetime):
        return "a date with a time zone" if moment.tzinfo else "a date"
    return "a plain number" if moment is None else "a clock time"


class Timeline:
    """`origin` is None where the table's moments are plain numbers. `unit` is None where nothing names one."""

    def __init__(
        self, table: Table, moments: list[str], length: str, unit: str | None, origin: str | None = None
    ) -> None:
        """`moments` and `length` name the columns; without `origin`, it is the first midnight."""
        self._table = table
        present = [name for name in moments if name in table]
        self._order = table.style.date_order or order_shown(cell for name in present for cell in table.cells(name))
        self._moments = self._parse(present)
        self._lengths = self._parse([length] if length in table else [])
        if unit is not None:
            validation.choice("time_unit", unit, list(SECONDS_IN))
        named = (table.time_unit(name) for name in (length, *present))
        written = "minutes" if any(moment is not None for moment in self._lengths.get(length, [])) else None
        self.unit = unit or next(filter(None, named), written)
        every = [moment for column in self._moments.values() for moment in column if moment is not None]
        self.origin: Any = None
        if every:
            self.origin = self._read_origin(origin, every[0]) if origin else _first_midnight(every)

    def _parse(self, names: list[str]) -> dict[str, list[Moment | None]]:
        """All the filled cells of these columns must be of one kind."""
        table, parsed, first = self._table, dict[str, list[Moment | None]](), None
        for name in names:
            parsed[name] = []
            for row, cell in enumerate(table.cells(name)):
                try:
                    parsed[name].append(moment := parse_moment(cell, self._order))
                except ValueError as error:
                    table.fault(row, name, str(error))
                if cell != "" and (first := first or _kind(moment)) != _kind(moment):
                    table.fault(row, name, f"is not {first}, as the cells before it are")
        return parsed

    def _read_origin(self, text: str, like: Moment) -> Moment:
        try:
            origin = parse_moment(text, self._order)
        except ValueError as error:
            raise InputError(f"the time origin {text!r} {error}") from None
        if origin is None or _kind(origin) != _kind(like):
            raise InputError(f"the time origin {text!r} must be {_kind(like)}, like the table's times")
        return origin

    def origin_text(self) -> str | None:
        if isinstance(self.origin, timedelta):
            return "{:02}:{:02}".format(*divmod(round(self.origin.total_seconds() / 60), 60))
        return None if self.origin is None else str(self.origin.isoformat(" "))

    def _in_unit(self, span: Any) -> float:
        return float(span.total_seconds() / SECONDS_IN[self.unit or "minutes"])

    def _numbers(self, name: str, **limits: Any) -> Floats:
        values, own = self._table.numbers(name, **limits), self._table.time_unit(name)
        return values * SECONDS_IN[own] / SECONDS_IN[self.unit] if own and self.unit and own != self.unit else values

    def _convert(self, name: str, spans: list[Any], blank: Mapping[int, float]) -> Floats:
        for row, span in enumerate(spans):
            if span is None and row not in blank:
                self._table.fault(row, name, "")
        return np.array([blank[row] if span is None else self._in_unit(span) for row, span in enumerate(spans)])

    def moments(self, name: str, *, closing: bool, blank: Mapping[int, float] | None = None) -> Floats:
        """A `closing` column of bare dates means the end of each day."""
        if self.origin is None:
            return self._numbers(name, blank=blank)
        column: list[Any] = self._moments[name]
        shift = timedelta()
        if (
            closing
            and all(isinstance(moment, datetime) and moment.time() == time() for moment in filter(None, column))
            and isinstance(self.origin, datetime)
        ):
            shift, self._table.style.notes["dates"] = (
                timedelta(days=1),
                f"those in {self._table.header(name)!r} run to the end of the day",
            )
        return self._convert(
            name, [None if moment is None else moment - self.origin + shift for moment in column], blank or {}
        )

    def lengths(self, name: str, blank: Mapping[int, float] | None = None) -> Floats:
        column = self._lengths[name]
        for row, moment in enumerate(column):
            if isinstance(moment, datetime):
                self._table.fault(row, name, "is a date, and not a length of time")
        if all(moment is None for moment in column):
            return self._numbers(name, least=0, blank=blank)
        return self._convert(name, column, blank or {})


def _first_midnight(moments: list[Any]) -> Moment:
    first = min(moments)
    return first.replace(hour=0, minute=0, second=0, microsecond=0) if isinstance(first, datetime) else timedelta()
