"""A matrix file: a grid with labels on both edges, or a row for each origin and destination."""

import math
from collections import Counter
from typing import Any

import numpy as np

from gpuants.errors import InputError
from gpuants.files.text import named_error
from gpuants.memory import require_matrix
from gpuants.tables.numerals import marks_shown
from gpuants.tables.sheets import HEADER_ROWS, Sheet, Source
from gpuants.tables.table import Style, Table, decimal_mark, label, read_number, scorer
from gpuants.validation import Floats

_PAIR_COLUMNS = {
    "origin": "from fromid originid source customer customerid",
    "destination": "to toid destinationid dest target site siteid facility",
    "distance": "cost dist km miles length value",
    "duration": "time traveltime minutes seconds hours",
}
_CLOSED = ("inf", "infinity", "forbidden", "closed", "\u221e")


class MatrixFile:
    """Its rows and columns are found by the ids of the tables, in any order. Other labels are left out."""

    def __init__(self, source: Source, rows: list[str] | None, columns: list[str] | None, style: Style) -> None:
        if rows is None or columns is None:
            raise InputError("a matrix is matched to a table by its ids, so the table needs a column named id")
        require_matrix(len(rows), len(columns), 24, "rows")
        self._style, self._ids, self._same = style, (rows, columns), rows == columns
        self._rows, self._columns = ({name: index for index, name in enumerate(ids)} for ids in (rows, columns))
        self._spellings = {name.casefold(): name for name in (*rows, *columns)}
        as_pairs = scorer(_PAIR_COLUMNS, Style())

        def score(cells: list[Any]) -> int:
            names = {self._label(cell) for cell in cells}
            return max(len(names & self._rows.keys()), len(names & self._columns.keys()), 3 * (as_pairs(cells) >= 3))

        self._sheet: Sheet = source.sheet(score)
        listed = any(as_pairs(cells) >= 3 for _, cells in self._sheet.rows[:HEADER_ROWS])
        self.pairs = Table(self._sheet, _PAIR_COLUMNS, style) if listed else None

    def _label(self, cell: Any) -> str:
        """An id as the tables spell it."""
        name = label(cell)
        return name if name in self._rows or name in self._columns else self._spellings.get(name.casefold(), name)

    def values(self, name: str, least: float = -math.inf) -> Floats:
        """`name` picks the column of a file of pairs, where it has both."""
        return self._from_pairs(self.pairs, name, least) if self.pairs else self._from_grid(least)

    def _from_pairs(self, table: Table, name: str, least: float) -> Floats:
        name = name if name in table else "distance" if "distance" in table else "duration"
        matrix = np.full([len(ids) for ids in self._ids], np.nan)
        ends = [[self._label(cell) for cell in table.cells(end)] for end in ("origin", "destination")]
        if not self._same and not set(ends[0]) & self._rows.keys():
            ends.reverse()
        values = table.numbers(name, least=least, most=math.inf)
        for row, (origin, destination) in enumerate(zip(*ends, strict=True)):
            if origin in self._rows and destination in self._columns:
                cell = self._rows[origin], self._columns[destination]
                if not np.isnan(matrix[cell]) and matrix[cell] != values[row]:
                    table.fault(row, name, f"differs from an earlier row for {origin} to {destination}")
                matrix[cell] = values[row]
        return self._complete(matrix, "no row gives")

    def _complete(self, matrix: Floats, fault: str) -> Floats:
        """A square matrix may leave out its diagonal, or one whole side of it."""
        if self._same:
            np.fill_diagonal(matrix, np.nan_to_num(np.diag(matrix), posinf=math.inf))
            missing = np.isnan(matrix)
            if missing.any() and (missing != missing.T).sum() == len(matrix) * (len(matrix) - 1):
                self._style.notes["matrix"] = "each pair is given once, so both ways are taken as equal"
                matrix = np.where(missing, matrix.T, matrix)
        for row, column in np.argwhere(np.isnan(matrix))[:1]:
            pair = f"{self._ids[0][row]} to {self._ids[1][column]}"
            raise named_error(self._sheet.name, f"{fault} {pair}; write inf for a pair that may not be used")
        return matrix

    def _from_grid(self, least: float) -> Floats:
        sheet = self._sheet
        for turned in False, True:
            down, across = (self._columns, self._rows) if turned else (self._rows, self._columns)
            for top, (_, cells) in enumerate(sheet.rows[:HEADER_ROWS]):
                header = [self._label(cell) for cell in cells]
                if across.keys() <= set(header):
                    matrix = self._read_grid(top, header, down, across, least)
                    return matrix.T if turned else matrix
        head = {self._label(cell) for _, cells in sheet.rows[:HEADER_ROWS] for cell in cells[1:]}
        missing = next((name for name in self._columns if name not in head), self._ids[1][-1])
        raise named_error(
            sheet.name, f"no header has a column for {missing!r}, or the columns origin, destination and distance"
        )

    def _read_grid(
        self, top: int, header: list[str], down: dict[str, int], across: dict[str, int], least: float
    ) -> Floats:
        sheet = self._sheet
        body = sheet.rows[top + 1 :]
        labelled = Counter(
            index for _, cells in body[:50] for index, cell in enumerate(cells) if self._label(cell) in down
        )
        # Numbers may look like ids, so a tie goes to the left.
        edge = min(labelled, key=lambda index: (-labelled[index], index), default=0)
        body = [(number, cells) for number, cells in body if edge < len(cells)]
        header = header + [""] * (edge + 1 - len(header))
        if header[edge] in across and header.count(header[edge]) == 1:
            header.insert(edge, "")  # No cell above the row labels.
        wanted = [(index, across[name]) for index, name in enumerate(header) if index != edge and name in across]
        if len(wanted) != len(across):
            raise named_error(sheet.name, f"row {sheet.rows[top][0]}: a label is repeated")
        mark = decimal_mark(
            sheet, self._style, marks_shown(cell for _, cells in body for cell in cells[:edge] + cells[edge + 1 :]), set
        )
        matrix, numbers = np.full((len(down), len(across)), np.nan), dict[str, int]()
        for number, cells in body:
            if (name := self._label(cells[edge])) not in down:
                continue
            if numbers.setdefault(name, number) != number or len(cells) > len(header):
                fault = f"repeats row {numbers[name]}" if numbers[name] != number else "has more cells than the header"
                raise named_error(sheet.name, f"row {number}: {name!r} {fault}")
            for index, column in wanted:
                if index < len(cells) and (cell := cells[index]) != "":
                    try:
                        value = math.inf if str(cell).lower() in _CLOSED else read_number(cell, mark)
                        if value < least:
                            raise ValueError(f"must be at least {least:g}")
                    except ValueError as error:
                        raise named_error(
                            sheet.name, f"row {number}, column {header[index]!r}: {str(cell)[:40]!r} {error}"
                        ) from None
                    matrix[down[name], column] = value
        if absent := down.keys() - numbers.keys():
            raise named_error(sheet.name, f"no row is labelled {min(absent)!r}")
        if down is self._rows and not np.isnan(matrix).all():
            try:
                return self._complete(matrix, "")
            except InputError:
                pass  # Reported below, where the row's number is known.
        for row, column in np.argwhere(np.isnan(matrix) & ~(self._same & np.eye(*matrix.shape, dtype=bool)))[:1]:
            place = f"row {numbers[list(down)[row]]}, column {list(across)[column]!r}"
            raise named_error(sheet.name, f"{place}: the cell is empty; write inf for a pair that may not be used")
        return matrix
