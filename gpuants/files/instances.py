"""Opens and saves instances. The format is told from the content."""

import io
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from gpuants.errors import InputError
from gpuants.files.arrays import read_arrays
from gpuants.files.text import decode, is_json, naming, parse_json, read_bytes, require_version
from gpuants.files.writing import write_atomically
from gpuants.options import call_with_options
from gpuants.problem import Family, Problem
from gpuants.problems import family
from gpuants.tables.sheets import Source
from gpuants.tables.table import Style, Vocabulary, scorer

FORMAT_VERSION = 1
_STYLE_OPTIONS = "decimal", "date_order", "sheet", "column"


def read(problem: str, source: Any, **options: Any) -> Problem:
    """Opens an instance of `problem` from a file or a data frame. The format is told from the content.

    Options depend on the format, and have the names of the command's. One that does not apply is an error.
    """
    kind, notes = family(problem), dict[str, str]()
    options = {name: value for name, value in options.items() if value is not None}
    encoding = options.pop("encoding", None)
    if kind.tables is None and isinstance(source, str | Path):
        with naming(source):
            raw = read_bytes(Path(source))
            content = _from_archive(raw) if raw.startswith(b"PK") else parse_json(decode(raw, encoding))
            return from_arguments(kind, content, options)
    if kind.tables is None or kind.read_text is None:
        raise InputError(f"a {problem} instance is read from a JSON or .npz file")
    opened = Source.open(source, "instance", encoding, notes)
    with naming(opened.name):
        if opened.text is not None and is_json(opened.text):
            return from_arguments(kind, parse_json(opened.text), options)
        style = Style(encoding, notes=notes, column=options.get("column", {}))
        if opened.text is not None and not _is_table(opened, kind.tables.columns, style):
            return call_with_options(kind.read_text, "this file's format", options, opened.text)
        style = Style(encoding, notes=notes, **{name: options.pop(name) for name in _STYLE_OPTIONS if name in options})
        instance = call_with_options(kind.tables.read, f"a {problem} table", options, opened, style)
        instance.notes.update(notes)
        return instance


def _is_table(source: Source, columns: Vocabulary, style: Style) -> bool:
    if re.search(r"(?im)^\s*(VEHICLE\s*$|FILE\s*:|DIMENSION\s*:|\w+_SECTION)", (source.text or "")[:20_000]):
        return False
    return source.name.lower().endswith((".csv", ".tsv")) or source.delimiter(scorer(columns, style))[1] >= 2


def _from_archive(raw: bytes) -> dict[str, Any]:
    return {name: array.item() if array.ndim == 0 else array for name, array in read_arrays(raw).items()}


def from_arguments(kind: Family, content: dict[str, Any], options: dict[str, Any]) -> Problem:
    require_version(content, FORMAT_VERSION)
    content.pop("format_version", None)
    if (named := content.pop("problem", kind.problem.name)) != kind.problem.name:
        raise InputError(f"it holds a {named} instance, not {kind.problem.name}")
    if clash := [name for name in ("sites", "matrix", "durations") if name in options]:
        raise InputError(f"--{clash[0]} goes with a table, and not with JSON")
    return call_with_options(kind.problem, f"a {kind.problem.name} instance", content | options)


def _storable(value: Any) -> Any:
    if callable(value):
        raise InputError("an instance that holds a Python function cannot be saved")
    return value


def _plain(value: Any) -> Any:
    """JSON has no infinity, so null stands for it."""
    if not isinstance(value, np.ndarray):
        return None if isinstance(value, float) and np.isinf(value) else value
    finite: Any = np.isfinite(value)
    if (np.abs(value[finite]) < 2**53).all() and (value == np.rint(value)).all():
        value = np.where(finite, value, 0).astype(np.int64)
    return (value if finite.all() else np.where(finite, value, np.array(None))).tolist()


def instance_json(problem: Problem) -> str:
    fields = {name: _plain(_storable(value)) for name, value in problem._arguments().items() if value is not None}
    content = {"format_version": FORMAT_VERSION, "problem": problem.name, **fields}
    return json.dumps(content, separators=(",", ":"), allow_nan=False) + "\n"


def save_instance(problem: Problem, path: Path) -> None:
    if path.suffix.lower() != ".npz":
        write_atomically(path, instance_json(problem).encode())
        return
    if family(problem.name).tables is not None:
        raise InputError(f"{path}: .npz files are for convex instances; use .json")
    fields = {name: _storable(value) for name, value in problem._arguments().items() if value is not None}
    content = io.BytesIO()
    np.savez(content, format_version=FORMAT_VERSION, problem=problem.name, **fields)
    write_atomically(path, content.getvalue())
