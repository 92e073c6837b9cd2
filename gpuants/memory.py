"""Refuses work that would not fit in this machine's memory, before anything is allocated."""

import math
import os
from pathlib import Path

from gpuants.errors import InputError


def total_memory() -> float:
    """Bytes of memory that this process may use, or infinity where the system does not say."""
    try:
        total = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return math.inf
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def require_memory(needed: float, what: str, unit: tuple[str, float]) -> None:
    """`unit` names something and the bytes that one takes, so that the message can say how many would fit."""
    total = total_memory()
    if needed > 0.9 * total:
        raise InputError(
            f"{what} would need about {needed / 2**30:,.1f} GB of memory and this machine has {total / 2**30:.1f} GB; "
            f"about {int(0.8 * total / unit[1]):,} {unit[0]} would fit"
        )


def require_matrix(rows: int, columns: int, bytes_per_cell: float, row_name: str) -> None:
    """For a square matrix the advice keeps it square."""
    needed, what = rows * columns * bytes_per_cell, f"{rows:,} x {columns:,} pairs"
    width = columns if rows != columns else math.sqrt(0.8 * total_memory() / bytes_per_cell)
    require_memory(needed, what, (row_name, width * bytes_per_cell))
