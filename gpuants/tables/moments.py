"""Clock times, dates and lengths of time in cells."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

DATE_ORDERS = ("dmy", "mdy")
_CLOCK = re.compile(r"(\d{1,3})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.?m\.?)?", re.I | re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b", re.ASCII)

Moment = timedelta | datetime  # A clock time is the time since midnight.


def _orders(cell: Any) -> list[str]:
    """The orders of day and month in which a cell can be read. With dots, the day is always first."""
    if not (match := isinstance(cell, str) and _NUMERIC_DATE.match(cell)):
        return []
    first, second = int(match[1]), int(match[3])
    return ["dmy"] if first > 12 or match[2] == "." else ["mdy"] if second > 12 else list(DATE_ORDERS)


def order_shown(cells: Iterable[Any]) -> str | None:
    return next((orders[0] for orders in map(_orders, cells) if len(orders) == 1), None)


def _parse_date(text: str, order: str | None) -> datetime | None:
    from dateutil import parser

    if match := _NUMERIC_DATE.match(text):
        if order is None and int(match[1]) != int(match[3]) and len(_orders(text)) == 2:
            raise ValueError("may have the day or the month first; give --date-order dmy or mdy")
        order = order or _orders(text)[0]
        day, month = (match[1], match[3]) if order == "dmy" else (match[3], match[1])
        text = f"{int(match[4]) + 2000 * (len(match[4]) == 2):04}-{int(month):02}-{int(day):02}{text[match.end() :]}"
    elif not re.match(r"\d{4}[-/.]\d\d?[-/.]\d", text) and not re.search(r"[A-Za-z]{3}.*\d\d", text):
        return None
    try:
        # Two defaults show up any part of the date that the text leaves out.
        one, other = (
            parser.parse(text, default=datetime(year, year - 2000, year - 2000), tzinfos=_offset)
            for year in (2001, 2003)
        )
    except (ValueError, OverflowError, ArithmeticError):
        raise ValueError("is not a date" + (f" in the order {order}" if match else "")) from None
    if one != other:
        raise ValueError("is not a whole date")
    return one


def _offset(name: str | None, seconds: int | None) -> int | None:
    if name and seconds is None:
        raise ValueError("a zone's name is ambiguous")
    return seconds


def parse_moment(cell: Any, order: str | None) -> Moment | None:
    """None for a cell that is not written as a time. Raises ValueError with the cause."""
    if isinstance(cell, timedelta | datetime):
        return cell
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if not isinstance(cell, str):
        return None
    text = unicodedata.normalize("NFKC", cell)
    if (clock := _CLOCK.fullmatch(text)) and (clock[2] or clock[4]):
        hours = int(clock[1])
        if clock[4] and not 1 <= hours <= 12:
            raise ValueError("is not a clock time")
        hours = hours % 12 + 12 * (clock[4].lower() == "p") if clock[4] else hours
        return timedelta(hours=hours, minutes=int(clock[2] or 0), seconds=float(clock[3] or 0))
    return _parse_date(text, order) if len(text) < 60 else None
