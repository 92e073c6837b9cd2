"""Gets rows of cells out of a CSV or TSV file, an xlsx workbook, or a data frame."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpuants.errors import InputError
from gpuants.files.text import decode, naming, read_bytes, require_modest_archive

MOST_CELLS = 150_000_000
HEADER_ROWS = 30  # A header must come within this many rows that are not empty.

Row = tuple[int, list[Any]]  # Its number as a spreadsheet shows it, and its cells. An empty cell is "".
Score = Callable[[list[Any]], int]  # How much a row looks like the header that is wanted.


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    try:
        return "" if cell is None or cell != cell else cell
    except TypeError:  # pandas' NA.
        return ""


def _filled(rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Row]:
    total = 0
    for number, raw in rows:
        if (total := total + len(raw) + 50) > MOST_CELLS:
            raise InputError(
                f"row {number}: the table is too large; the limit is {MOST_CELLS:,} cells, a row counting 50"
            )
        cells = [_tidy(cell) for cell in raw]
        while cells and isinstance(cells[-1], str) and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) > max(len(cells), 2) for cell in cells):
                raise InputError(f"row {number}: a quotation mark is never closed")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}") from None


@dataclass
class Sheet:
    name: str
    rows: list[Row]
    delimiter: str = ""


@dataclass
class Source:
    """One file or data frame. A workbook may hold several tables."""

    name: str
    text: str | None = None
    sheets: dict[str, list[Row]] = field(default_factory=dict)

    @classmethod
    def open(cls, source: Any, role: str, encoding: str | None, notes: dict[str, str]) -> "Source":
        if hasattr(source, "columns"):
            return cls(f"the {role} frame", sheets={"": list(_filled(_frame_rows(source)))})
        if not isinstance(source, str | Path):
            raise InputError(f"{role} must be a path or a data frame, not a {type(source).__name__}")
        with naming(source):
            return cls.parse(str(source), read_bytes(Path(source)), encoding, notes)

    @classmethod
    def parse(cls, name: str, raw: bytes, encoding: str | None, notes: dict[str, str]) -> "Source":
        if raw.startswith(b"PK\x03\x04"):
            return cls(name, sheets=_workbook(raw))
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old or encrypted Excel file; save it as .xlsx or CSV")
        return cls(name, decode(raw, encoding, notes))

    def delimiter(self, score: Score) -> tuple[str, int]:
        """The delimiter under which some early row looks most like the header, and how much it does."""
        assert self.text is not None
        declared = re.match(r'"?sep=(.)"?\n', self.text)

        def best_score(delimiter: str) -> int:
            head = _filled(_split((self.text or "")[: 1 << 20], delimiter))
            best = 0
            try:
                for _, cells in itertools.islice(head, HEADER_ROWS):
                    best = max(best, score(cells))
            except InputError:
                pass  # Reading it in earnest reports this.
            return best

        scores = {delimiter: best_score(delimiter) for delimiter in (declared[1] if declared else ",;\t|")}
        if max(scores.values()) < 2:
            scores[" "] = best_score(" ")
        return max(scores.items(), key=lambda item: item[1])

    def named_sheet(self, *titles: str) -> "Source | None":
        """Takes out of a workbook the sheet with one of these titles."""
        for title in list(self.sheets) if len(self.sheets) > 1 else []:
            if title.strip().lower() in titles:
                return Source(self.name, sheets={title: self.sheets.pop(title)})
        return None

    def sheet(self, score: Score, title: str | None = None) -> Sheet:
        with naming(self.name):
            if self.text is not None:
                if title is not None:
                    raise InputError("--sheet is for workbooks")
                delimiter = self.delimiter(score)[0]
                return Sheet(self.name, list(_filled(_split(self.text, delimiter))), delimiter)
            scores = {
                name: max((score(cells) for _, cells in rows[:HEADER_ROWS]), default=0)
                for name, rows in self.sheets.items()
            }
            titles = [name for name in scores if scores[name] == max(scores.values())] if title is None else [title]
            if len(titles) != 1 or titles[0] not in self.sheets:
                raise InputError(f"choose a sheet with --sheet; it has {', '.join(self.sheets) or 'no filled one'}")
            return Sheet(f"{self.name}, sheet {titles[0]}" if titles[0] else self.name, self.sheets[titles[0]])


def _frame_rows(frame: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    """Numbered as in the CSV file that the frame would make. A plain count as the index is no column."""
    index = getattr(frame, "index", None)
    header, rows = list(frame.columns), frame.iter_rows() if index is None else frame.itertuples(index=False)
    if index is not None and (index.name is not None or index.dtype.kind not in "iu" or set(index) == set(header)):
        taken = index.name is None and "id" in (str(name).lower() for name in header)
        header, rows = ["index" if taken else index.name or "id", *header], frame.itertuples()
    return enumerate(itertools.chain([header], rows), 1)


def _workbook(raw: bytes) -> dict[str, list[Row]]:
    import openpyxl

    try:
        require_modest_archive(zipfile.ZipFile(io.BytesIO(raw)))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # The file's own claim may be absurd.
                if sheet.sheet_state == "visible" and (rows := list(_filled(enumerate(sheet.values, 1)))):
                    sheets[sheet.title] = rows
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise.
        raise InputError(f"it is not a readable xlsx workbook ({str(error)[:80]})") from None
