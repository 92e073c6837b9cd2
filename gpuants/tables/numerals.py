"""Numbers as spreadsheets write them. Which mark is the decimal one is settled from the file as a whole."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

DECIMAL_MARKS = {"point": ".", "comma": ","}
_CURRENCY = re.compile(r"\s?[$€£¥₽]\s?")
_WHOLE = r"\d+|[1-9]\d{0,2}([ '\u2019_%s])(?:\d{2,3}\1)*\d{3}"  # Plain, or in groups.
_FORMS = {
    mark: re.compile(rf"[+-]?(?:{_WHOLE % other}|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}


def _plain(text: str) -> str:
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-").lstrip("'")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that makes it a number."""
    text = _plain(text)
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    shown: set[str] = set()
    for cell in cells:
        if (
            isinstance(cell, str)
            and ("," in cell or ("." in cell and "." not in shown))
            and len(found := readings(cell)) == 1
        ):
            shown |= found.keys()
    return shown


def parse_number(cell: Any, mark: str | None) -> float:
    """Raises ValueError with the cause."""
    if isinstance(cell, bool):
        raise ValueError("is not a number")
    if not isinstance(cell, str):
        try:
            return float(cell)
        except (TypeError, OverflowError):
            raise ValueError("is not a number") from None
    if cell.isascii() and cell.isdigit():
        return float(cell)
    if cell.lower() in ("inf", "infinity", "\u221e"):
        return math.inf
    found = readings(cell)
    if not found:
        raise ValueError("is not a number")
    if mark is None and len(set(found.values())) > 1:
        raise ValueError(f"may be {found['.']:g} or {found[',']:g}; give --decimal point or --decimal comma")
    if mark is not None and mark not in found:
        raise ValueError(f"is not a number with '{mark}' as the decimal mark")
    return found[mark or next(iter(found))]
