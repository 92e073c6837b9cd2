"""The three families of Gafarov's experiments."""

import numpy as np

from gpuants import validation
from gpuants.problems.tardiness.instance import Tardiness


def potts(
    random: np.random.Generator, size: int, tardiness: float = 0.6, spread: float = 0.2, weighted: bool = False
) -> Tardiness:
    """Potts and Van Wassenhove, with the tardiness factor TF and the range of due dates RDD."""
    length = random.integers(1, 101, size)
    middle, half = (1 - validation.number("tardiness", tardiness), validation.number("spread", spread, least=0) / 2)
    due = np.rint(length.sum() * random.uniform(middle - half, middle + half, size))
    weighted = bool(
        validation.whole_number("weighted", int(weighted) if isinstance(weighted, bool) else weighted, most=1)
    )
    return Tardiness(length, due, random.integers(1, 11, size) if weighted else None)


def case_b1(random: np.random.Generator, size: int) -> Tardiness:
    """Longer jobs are due sooner, and all due dates lie within the shortest job's length."""
    length = np.sort(random.integers(1, 501, size))[::-1]
    earliest = random.integers(0, length.sum() - length[-1] + 1)
    return Tardiness(length, np.sort(earliest + random.integers(0, length[-1] + 1, size)))


def du_leung(random: np.random.Generator, size: int) -> Tardiness:
    """The reduction from even-odd partition. It has 3n + 1 jobs, for the largest n >= 1 that `size` allows."""
    n = max(1, (size - 1) // 3)
    gaps, index = random.integers(1, 51, n), np.arange(1, n + 1)
    smaller = 1 + np.append(np.cumsum((gaps + 1)[::-1])[::-1][1:], 0)
    half = gaps.sum() / 2
    smaller = smaller + (9 * n * n + 3 * n - index + 1) * half + 5 * n * (smaller[0] + gaps[0] - 1)
    filler, total = (4 * n + 1) * half, np.cumsum(smaller)
    odd_due = (index - 1) * filler + half + total
    filler_due = index * filler + total
    return Tardiness(
        np.concatenate([smaller + gaps, smaller, np.full(n + 1, filler)]),
        np.concatenate([odd_due, odd_due + 2 * (n - index + 1) * gaps, filler_due, [filler_due[-1] + half + filler]]),
    )
