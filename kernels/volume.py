"""Lagrangian prices by the volume algorithm of Barahona and Anbil, in whole numbers.

Each step starts from the best prices so far and follows a running average of subgradients.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import copy, lane_sum, store
from gpuants.kernels.warp import Vector, device, lanes, sync

UNIT = 1 << 16  # One, in `direction`.


class Ascent(NamedTuple):
    size: int
    price: Vector  # (size,) the best so far
    trial: Vector  # (size,)
    shortfall: Vector  # (size,) the subgradient at `trial`
    direction: Vector  # (size,)
    bound: Vector  # (1,)
    stride: Vector  # (1,) a float: the share of the gap that a step aims to close
    failures: Vector  # (1,)


@device
def move_prices(ascent: Ascent, highest: Vector, upper: int) -> None:
    """Fills `trial`, keeping each price between zero and `highest`."""
    length = 0
    for index in lanes(ascent.size):
        length += ascent.direction[index] * ascent.direction[index]
    step = ascent.stride[0] * max(upper - ascent.bound[0], 0) * UNIT / max(lane_sum(length), UNIT)
    for index in lanes(ascent.size):
        price = ascent.price[index] + step * ascent.direction[index]
        ascent.trial[index] = min(int(min(max(price + 0.5, 0.0), 1e18)), highest[index])
    sync()


@device
def judge_prices(ascent: Ascent, value: int) -> bool:
    """Takes in the relaxation's value and `shortfall` at the trial prices. True if they are the best yet."""
    agreement, distance, own = 0, 0, 0
    for index in lanes(ascent.size):
        new, old = max(ascent.shortfall[index], -64) * UNIT, ascent.direction[index]
        agreement, distance, own = (agreement + new * old, distance + (new - old) * (new - old), own + old * old)
    agreement = lane_sum(agreement)
    # The blend that leaves the shortest direction, within limits that tighten as the stride does.
    most = min(0.2, max(ascent.stride[0], 0.02))
    blend = min(max((lane_sum(own) - agreement) / max(lane_sum(distance), 1), 0.1 * most), most)
    for index in lanes(ascent.size):
        new = max(ascent.shortfall[index], -64) * UNIT
        ascent.direction[index] += int(blend * (new - ascent.direction[index]))
    better = value > ascent.bound[0]
    failures = 0 if better else ascent.failures[0] + 1
    if better:
        copy(ascent.price, ascent.trial, ascent.size)
        store(ascent.bound, 0, value)
        if agreement >= 0:
            store(ascent.stride, 0, min(2.0, 1.1 * ascent.stride[0]))
    elif failures == 20:
        store(ascent.stride, 0, 0.66 * ascent.stride[0])
        failures = 0
    store(ascent.failures, 0, failures)
    return bool(better)
