"""The public layouts: a row for each job, a line for each quantity, and OR-Library's 125 instances."""

import re

from gpuants import validation
from gpuants.errors import InputError
from gpuants.files.tokens import Tokens
from gpuants.problems.tardiness.instance import Tardiness

_NAMES = {"p": "processing_time", "d": "due_date", "w": "weight", "id": "ids"}
_OR_LIBRARY = 125


def _order(columns: str | None, assumed: str, width: int) -> list[str]:
    words = re.split(r"[,\s]+", (columns or assumed).strip().lower())
    names = [_NAMES.get(word, word) for word in words]
    if (
        len(names) != width
        or len(set(names)) < width
        or not {"processing_time", "due_date"} <= set(names) <= set(_NAMES.values())
    ):
        raise InputError(f"the file has {width} quantities for each job; name them with --columns, from p, d, w and id")
    return names


def read_text(text: str, instance: int | None = None, columns: str | None = None) -> Tardiness:
    """`columns` names the quantities in the file's order, such as "p,w,d"."""
    tokens = Tokens(text)
    lines = [(number, len(line.split())) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    widths = [width for _, width in lines]
    if instance is not None or (widths[0] > 4 and tokens.left % (3 * _OR_LIBRARY) == 0):
        if tokens.left % (3 * _OR_LIBRARY):
            raise InputError(
                f"--instance is for OR-Library files of {_OR_LIBRARY} instances, and this is not one, or is cut short"
            )
        if instance is None:
            raise InputError(f"it holds {_OR_LIBRARY} instances; choose one with --instance")
        chosen = validation.whole_number("instance", instance, least=1, most=_OR_LIBRARY)
        values, assumed = tokens.take(tokens.left, "jobs").reshape(_OR_LIBRARY, 3, -1)[chosen - 1], "p,w,d"
    else:
        jobs = tokens.count("the number of jobs") if widths[0] == 1 else len(lines)
        body = lines[widths[0] == 1 :]
        width = body[0][1] if body else 2
        if widths[0] == 1 and widths[1:] == [3, 3, 3] and jobs == 3:
            raise InputError("three lines of three numbers may be jobs or quantities; leave out the count to mean jobs")
        if widths[0] == 1 and (width > 4 or width == 1 or (len(body) == 3 != jobs and width == jobs)):
            values, assumed = tokens.table(3, jobs, f"{jobs:,} jobs"), "p,w,d"
        else:
            for number, found in body:
                if found != width or width > 4:
                    raise InputError(
                        f"line {number}: {found} numbers, where a job has {width if width <= 4 else '2 to 4'}"
                    )
            values, assumed = tokens.table(jobs, width, f"{jobs:,} jobs").T, "p,d" if width == 2 else "p,d,w"
        tokens.finish()
    arguments = dict(zip(names := _order(columns, assumed, len(values)), values, strict=True))
    ids = [f"{value:.15g}" for value in arguments.pop("ids")] if "ids" in arguments else None
    problem = Tardiness(**arguments, ids=ids)
    problem.notes["columns"] = ", ".join(names) + ("" if columns else " (assumed; --columns names another order)")
    return problem
