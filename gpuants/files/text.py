"""The one way in for every text file: size, encoding and line ends are settled here."""

import codecs
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpuants.errors import InputError
from gpuants.memory import require_memory

LARGEST_FILE = 4 << 30
DEEPEST_JSON = 32

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class _NamedError(InputError):
    """One whose message already says which file it is about."""


def named_error(path: Path | str, cause: object) -> InputError:
    return _NamedError(f"{path}: {cause}")


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Puts the file's name before any input error that does not have one."""
    try:
        yield
    except _NamedError:
        raise
    except InputError as error:
        raise named_error(path, error) from None


def require_modest_archive(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > LARGEST_FILE:
        raise InputError(f"it unpacks to {size / 2**30:,.1f} GB; the limit is {LARGEST_FILE >> 30} GB")
    require_memory(3 * size, "unpacking the file", ("MB of contents", 3 << 20))


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > LARGEST_FILE:
            raise InputError(f"the file has {size / 2**30:.1f} GB; the limit is {LARGEST_FILE >> 30} GB")
        require_memory(8 * size, "reading the file", ("MB of file", 8 << 20))
        with path.open("rb") as file:
            return file.read() if size else file.read(1 << 28)  # A pipe has no size, and may have no end.
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def decode(raw: bytes, encoding: str | None = None, notes: dict[str, str] | None = None) -> str:
    """Text with newline line ends. A guess at a legacy code page is recorded in `notes`."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if not marked and not encoding and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding") from None
    except UnicodeError as error:
        if marked or encoding:
            raise InputError(f"it is not valid {marked or encoding}: {error}") from None
        text = raw.decode("cp1252", "replace")
        if notes is not None:
            notes["encoding"] = "not UTF-8, so read as Windows-1252; if names look wrong, give --encoding"
    if "\0" in text:
        raise InputError("it is not a text file")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def is_json(text: str) -> bool:
    return re.match(r"\s*[{\[]", text) is not None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"'{name}' is given twice")
        found[name] = value
    return found


def parse_json(text: str) -> dict[str, Any]:
    depth = 0
    for match in re.finditer(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[\[\]{}]', text):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > DEEPEST_JSON:
            raise InputError(f"the JSON is nested more than {DEEPEST_JSON} deep")
    try:
        content = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}") from None
    except ValueError as error:
        raise InputError(str(error).split(";")[0]) from None
    if not isinstance(content, dict):
        raise InputError("the JSON must be an object with named fields")
    return content


def require_version(content: dict[str, Any] | Any, newest: int) -> None:
    version = content.get("format_version", 1)
    if version not in range(1, newest + 1):
        raise InputError(f"its format_version is {version!r}, and this gpuants reads up to {newest}; upgrade gpuants")
