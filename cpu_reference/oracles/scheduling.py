"""Tardiness by definition, and its optimum by a dynamic programme over subsets."""

from collections.abc import Iterator, Sequence
from typing import Any


def tardiness(order: Sequence[int], length: Any, due: Any, weight: Any) -> float:
    now, total = 0, 0
    for job in order:
        now += length[job]
        total += weight[job] * max(now - due[job], 0)
    return total


def neighbours(order: list[int], place: int) -> Iterator[list[int]]:
    """Every order in which the job at `place` has moved, or swapped with another."""
    rest = order[:place] + order[place + 1 :]
    for other in range(len(order)):
        yield [*rest[:other], order[place], *rest[other:]]
        swapped = list(order)
        swapped[place], swapped[other] = order[other], order[place]
        yield swapped


def least_tardiness(length: Any, due: Any, weight: Any) -> float:
    best = [0.0] * (1 << len(length))
    for subset in range(1, len(best)):
        jobs = [job for job in range(len(length)) if subset >> job & 1]
        end = sum(length[job] for job in jobs)
        best[subset] = min(best[subset ^ 1 << job] + weight[job] * max(end - due[job], 0) for job in jobs)
    return best[-1]
