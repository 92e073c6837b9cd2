"""A table with named columns, whose every complaint gives the file, row, column and cause."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from gpuants import validation
from gpuants.errors import InputError
from gpuants.files.text import named_error
from gpuants.tables.moments import DATE_ORDERS
from gpuants.tables.numerals import DECIMAL_MARKS, marks_shown, parse_number
from gpuants.tables.sheets import HEADER_ROWS, Score, Sheet, Source
from gpuants.validation import Floats

Vocabulary = Mapping[str, str]  # Each column's name, and its synonyms from the best to the worst.

_UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "day days",
}
_OTHER_UNITS = "kg t km m units eur usd gbp deg"
_YES, _NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}


@dataclass
class Style:
    """What the user said about how their files are written, and what was assumed for lack of it."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)  # A column's name here, to its header in the file.
    notes: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            validation.choice("decimal", self.decimal, list(DECIMAL_MARKS))
        if self.date_order is not None:
            validation.choice("date_order", self.date_order, DATE_ORDERS)
        self.column = dict(self.column)

    def open(self, given: Any, role: str) -> Source:
        return Source.open(given, role, self.encoding, self.notes)


def _words(header: Any) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(header)[:100]).casefold())


def _keys(header: Any) -> tuple[str, str]:
    """A header without case or punctuation, and the same without its unit."""
    words = _words(re.sub(r"[(\[].*", "", str(header)[:100]))
    if len(words) > 1 and words[-1] in " ".join([*_UNITS.values(), _OTHER_UNITS]).split():
        words.pop()
    return "".join(_words(header)), "".join(words)


def _match(vocabulary: Vocabulary, cells: list[Any]) -> dict[str, list[int]]:
    """For each name, the columns under its best synonym that is present."""
    keys, found = [_keys(cell) if isinstance(cell, str) else () for cell in cells[:2000]], {}
    for name, synonyms in vocabulary.items():
        for synonym in name.replace("_", ""), *synonyms.split():
            if columns := [index for index, key in enumerate(keys) if synonym in key]:
                found[name] = columns
                break
    return found


def scorer(vocabulary: Vocabulary, style: Style) -> Score:
    chosen = {_keys(header)[0] for header in style.column.values()}
    return lambda cells: len(_match(vocabulary, cells)) + sum(_keys(cell)[0] in chosen for cell in cells[:2000])


def label(cell: Any) -> str:
    """An id. A spreadsheet holds 7 as 7.0."""
    whole = isinstance(cell, float) and cell.is_integer()
    return unicodedata.normalize("NFC", str(int(cell)) if whole else str(cell))


def decimal_mark(sheet: Sheet, style: Style, own: set[str], everywhere: Callable[[], set[str]]) -> str | None:
    """From the option, the cells at hand, the whole file, or else the convention that 1.234 is a decimal."""
    if style.decimal:
        return DECIMAL_MARKS[style.decimal]
    shown = own or everywhere()
    if len(shown) == 1:
        return next(iter(shown))
    return ("," if sheet.delimiter == ";" else ".") if own else None if shown or sheet.delimiter == ";" else "?"


def read_number(cell: Any, mark: str | None) -> float:
    return parse_number(cell, mark if mark != "?" else None if "," in str(cell) else ".")


class Table:
    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, style: Style) -> None:
        self.sheet, self.style, self._vocabulary = sheet, style, vocabulary
        scores = list(map(scorer(vocabulary, style), (cells for _, cells in sheet.rows[:HEADER_ROWS])))
        if not any(scores):
            self.refuse(f"no header row names any of the columns {', '.join(vocabulary)}")
        top = scores.index(max(scores))
        self._header_row, self._header = sheet.rows[top]
        self._columns = _match(vocabulary, self._header)
        for name, header in style.column.items():
            columns = [index for index, cell in enumerate(self._header) if _keys(cell)[0] == _keys(header)[0]]
            if name in vocabulary and columns:
                self._columns[name] = columns
        self._used: set[int] = set()
        self.rows = [row for row in sheet.rows[top + 1 :] if row[1] != self._header and not _is_comment(row[1])]
        if self.rows and str(self.rows[-1][1][0]).lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
            style.notes["skipped"] = f"row {self.rows.pop()[0]} of {sheet.name}, a total"
        if not self.rows:
            self.refuse("there are no rows below the header")
        for number, cells in self.rows if sheet.delimiter else []:
            if len(cells) > len(self._header):
                self.refuse(
                    f"row {number} has {len(cells)} cells and the header {len(self._header)}; "
                    f"put quotes around a cell that holds '{sheet.delimiter}'"
                )

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def refuse(self, cause: str) -> NoReturn:
        raise named_error(self.sheet.name, cause)

    def fault(self, row: int, name: str, cause: str) -> NoReturn:
        cell = self.cells(name)[row]
        what = "the cell is empty" if cell == "" else f"{str(cell)[:40]!r} {cause}"
        self.refuse(f"row {self.rows[row][0]}, column {self.header(name)!r}: {what}")

    def _index(self, name: str) -> int:
        if name not in self._columns:
            synonyms = ", ".join(self._vocabulary[name].split()[:3])
            self.refuse(
                f"row {self._header_row}: no column is named {name} (or {synonyms}); --column {name}=HEADER names one"
            )
        if len(columns := self._columns[name]) > 1:
            self.refuse(f"row {self._header_row}: columns {columns[0] + 1} and {columns[1] + 1} both stand for {name}")
        self._used.add(columns[0])
        return columns[0]

    def header(self, name: str) -> str:
        return str(self._header[self._index(name)])

    def cells(self, name: str) -> list[Any]:
        index = self._index(name)
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def split(self, name: str, first: str, second: str) -> None:
        """Makes two columns of one whose cells hold a range, as "8:00 - 12:00"."""
        if name not in self or first in self or second in self:
            return
        width = max(len(self._header), *(len(cells) for _, cells in self.rows))
        for row, cell in enumerate(self.cells(name)):
            ends = re.split(r"\s+(?:-|to)\s+|\s*[\u2013\u2014]\s*", str(cell)) if cell != "" else ["", ""]
            if len(ends := ends if len(ends) == 2 else str(cell).split("-")) != 2:
                self.fault(row, name, "is not a range, as 8:00 - 12:00")
            number, cells = self.rows[row]
            self.rows[row] = number, [*cells, *[""] * (width - len(cells)), *map(str.strip, ends)]
        self._header = [*self._header, *[""] * (width - len(self._header)), *[self.header(name)] * 2]
        self._columns.update({first: [width], second: [width + 1]})

    def time_unit(self, name: str) -> str | None:
        """The unit that a column's header names."""
        words = _words(self.header(name)) if name in self else []
        return next((unit for unit, spellings in _UNITS.items() if set(words) & set(spellings.split())), None)

    def _marks_everywhere(self) -> set[str]:
        known = [columns[0] for name, columns in self._columns.items() if name != "id"]
        return marks_shown(cells[index] for _, cells in self.rows for index in known if index < len(cells))

    def numbers(
        self,
        name: str,
        *,
        least: float = -math.inf,
        most: float = validation.LARGEST,
        blank: Mapping[int, float] | None = None,
    ) -> Floats:
        """`blank` gives the rows that may be empty, and what they then mean."""
        cells = self.cells(name)
        mark = decimal_mark(self.sheet, self.style, marks_shown(cells), self._marks_everywhere)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            if blank and cell == "" and row in blank:
                values[row] = blank[row]
                continue
            try:
                values[row] = read_number(cell, mark)
            except ValueError as error:
                self.fault(row, name, str(error))
            if not max(least, -validation.LARGEST) <= values[row] <= most:
                self.fault(
                    row, name, f"must be at most {most:g}" if values[row] > most else f"must be at least {least:g}"
                )
        return values

    def numbers_or(self, name: str, option: Any, **limits: Any) -> Any:
        """A column, or the one value that an option gives for every row, or None."""
        if option is not None and name in self:
            self.style.notes[name] = f"{option} from the option, and not from column {self.header(name)!r}"
        return self.numbers(name, **limits) if option is None and name in self else option

    def flagged(self, name: str) -> list[int]:
        words = [label(cell).lower() for cell in self.cells(name)] if name in self else []
        for row, word in enumerate(words):
            if word not in _YES | _NO:
                self.fault(row, name, "is neither yes nor no")
        return [row for row, word in enumerate(words) if word in _YES]

    def ids(self) -> list[str] | None:
        names, first = [label(cell) for cell in self.cells("id")] if "id" in self else [], dict[str, int]()
        for row, name in enumerate(names):
            if not name or first.setdefault(name, row) != row:
                self.fault(row, "id", f"is already the id of row {self.rows[first.get(name, 0)][0]}")
        return names or None

    def coordinates(self) -> tuple[Floats | None, str]:
        """The points if there are any, and their metric."""
        if "latitude" in self or "longitude" in self:
            north, east = (
                self.numbers("latitude", least=-90, most=90),
                self.numbers("longitude", least=-360, most=360),
            )
            return np.column_stack([north, east]), "haversine"
        planar = "x" in self or "y" in self
        return np.column_stack([self.numbers("x"), self.numbers("y")]) if planar else None, "euclidean"

    def note_unused(self, key: str = "unused_columns") -> None:
        """A misspelt header would otherwise drop a constraint in silence."""
        if unused := [str(cell) for index, cell in enumerate(self._header) if index not in self._used and cell != ""]:
            self.style.notes[key] = ", ".join(unused[:20])


def _is_comment(cells: list[Any]) -> bool:
    return len(cells) == 1 and str(cells[0]).startswith("#")


PLACE_COLUMNS = {
    "x": "xcoord xcoordinate coordx easting",
    "y": "ycoord ycoordinate coordy northing",
    "latitude": "lat",
    "longitude": "lon lng long",
}


def require_known_columns(style: Style, vocabulary: Vocabulary, *tables: Table) -> None:
    for name, header in style.column.items():
        validation.choice("the name in --column", name, list(vocabulary))
        if not any(name in table and _keys(table.header(name))[0] == _keys(header)[0] for table in tables):
            raise InputError(f"no column has the header {header!r}")
