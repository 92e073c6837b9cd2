"""Opens and saves instances. The format is told from the content."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from gpuants.errors import InputError
from gpuants.files.text import decode, is_json, naming, parse_json, read_bytes, require_version
from gpuants.files.writing import write_atomically
from gpuants.options import call_with_options
from gpuants.problem import Family, Problem
from gpuants.problems import family

FORMAT_VERSION = 1


def read(problem: str, path: str | Path, **options: Any) -> Problem:
    """Opens an instance of `problem` from JSON or one of its public layouts.

    Options depend on the layout: `instance`, `customers`, `rounding`. One that does not apply is an error.
    """
    kind = family(problem)
    options = {name: value for name, value in options.items() if value is not None}
    with naming(path):
        text = decode(read_bytes(Path(path)), options.pop("encoding", None))
        if is_json(text) or kind.read_text is None:
            return from_arguments(kind, parse_json(text), options)
        return call_with_options(kind.read_text, "this file's format", options, text)


def from_arguments(kind: Family, content: dict[str, Any], options: dict[str, Any]) -> Problem:
    require_version(content, FORMAT_VERSION)
    content.pop("format_version", None)
    if (named := content.pop("problem", kind.problem.name)) != kind.problem.name:
        raise InputError(f"it holds a {named} instance, not {kind.problem.name}")
    return call_with_options(kind.problem, f"a {kind.problem.name} instance", content | options)


def _plain(value: Any) -> Any:
    """JSON has no infinity, so null stands for it."""
    if callable(value):
        raise InputError("an instance that holds a Python function cannot be saved")
    if not isinstance(value, np.ndarray):
        return None if isinstance(value, float) and np.isinf(value) else value
    finite = np.isfinite(value)
    if (np.abs(value[finite]) < 2**53).all() and (value == np.rint(value)).all():
        value = np.where(finite, value, 0).astype(np.int64)
    return (value if finite.all() else np.where(finite, value, None)).tolist()


def instance_json(problem: Problem) -> str:
    fields = {name: _plain(value) for name, value in problem._arguments().items() if value is not None}
    content = {"format_version": FORMAT_VERSION, "problem": problem.name, **fields}
    return json.dumps(content, separators=(",", ":"), allow_nan=False) + "\n"


def save_instance(problem: Problem, path: Path) -> None:
    write_atomically(path, instance_json(problem).encode())
