"""Choosing an item in proportion to its weight, by prefix sums across the lanes."""

import math

from gpuants.kernels.collectives import first_lane, lane_argmin, lane_max, lane_prefix_sum, lane_sum, last_lane
from gpuants.kernels.random import chance, draw
from gpuants.kernels.warp import Vector, device, lane, lane_count, lanes, sync

_HEAVIEST = float(1 << 30)  # The integer weight of the most attractive item.


@device
def power(base: float, exponent: float) -> float:
    """`base ** exponent`, with the exponent cut to sixteenths, from operations that are exact everywhere."""
    result = 1.0
    exponent = math.floor(exponent * 16.0) / 16.0
    while exponent >= 1.0:
        result *= base
        exponent -= 1.0
    while exponent > 0.0:
        base = math.sqrt(base)
        exponent *= 2.0
        if exponent >= 1.0:
            result *= base
            exponent -= 1.0
    return result


@device
def locate(weights: Vector, count: int, pointer: int) -> int:
    """The first item at which the running sum of weights passes `pointer`, or -1."""
    passed = 0
    for base in range(0, count, lane_count()):
        item = base + lane()
        running = passed + lane_prefix_sum(int(weights[item]) if item < count else 0)
        hit = first_lane(running > pointer)
        if hit >= 0:
            return base + hit
        passed = last_lane(running)
    return -1


@device
def spin(weights: Vector, count: int, key: int) -> int:
    """A random item in proportion to its whole-number weight, or -1 when all weigh nothing."""
    sync()
    total = 0
    for item in lanes(count):
        total += int(weights[item])
    total = lane_sum(total)
    chosen = locate(weights, count, draw(key, 0) % total) if total > 0 else -1
    sync()
    return chosen


@device
def strongest(appeal: Vector, count: int) -> int:
    """The first item of greatest appeal, or -1 when none is positive."""
    top, best = 0.0, -1
    for item in lanes(count):
        if appeal[item] > top:
            top, best = appeal[item], item
    return lane_argmin(-top, best)[1]


@device
def choose(appeal: Vector, count: int, greed: int, key: int) -> int:
    """With probability `greed` the most appealing item, else a spin; -1 when none has any appeal.

    `appeal` holds floats, and is overwritten. They are turned into whole numbers before any are added,
    so the order of the sum cannot matter.
    """
    sync()
    if chance(key, 1, greed):
        chosen = strongest(appeal, count)
        sync()
        return chosen
    top = 0.0
    for item in lanes(count):
        top = max(top, appeal[item])
    top = lane_max(top)
    if top > 0.0:
        for item in lanes(count):
            appeal[item] = math.ceil(appeal[item] / top * _HEAVIEST)
    return spin(appeal, count, key)
