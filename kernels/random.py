"""Counter-based random numbers: a draw is a pure function of a key and a counter.

A draw also serves as the key of further draws, so keys form a tree: seed, iteration, ant, step.
No lane or thread number enters it.
"""

import math

import numpy as np

from gpuants.kernels.warp import device

CERTAIN = 1 << 30  # A probability of one, in fixed point.


@device
def draw(key: int, counter: int) -> int:
    """62 random bits, by the SplitMix64 mixing function."""
    bits = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2)))


@device
def below(key: int, counter: int, limit: int) -> int:
    """A draw from `range(limit)`, for limits under 2**31."""
    return ((draw(key, counter) >> 30) * limit) >> 32


@device
def chance(key: int, counter: int, probability: int) -> bool:
    return (draw(key, counter) >> 32) < probability


@device
def uniform(key: int, counter: int) -> float:
    """A draw from the open interval (0, 1)."""
    return ((draw(key, counter) >> 10) + 0.5) * (1.0 / (1 << 52))


@device
def exponential(key: int, counter: int) -> float:
    """A draw with mean one, near enough to -log(u) for annealing.

    Square roots are exact on every target and a library's logarithm is not.
    """
    root = math.sqrt(math.sqrt(math.sqrt(uniform(key, counter))))
    return 4.0 * (1.0 / root - root)


def fixed_probability(probability: float) -> int:
    return round(probability * CERTAIN)


def iteration_key(seed: int, iteration: int) -> int:
    """The key that the host hands to one iteration's kernels."""
    with np.errstate(over="ignore"):
        return draw(draw(seed, 0), iteration)
