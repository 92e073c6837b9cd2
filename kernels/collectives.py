"""Reductions, scans and small array routines built from the lane primitives. Every lane must call them."""

from gpuants.kernels.warp import (
    BLOCK,
    Number,
    Vector,
    broadcast,
    count_bits,
    device,
    lane,
    lane_count,
    lane_mask,
    lanes,
    sync,
)


@device
def lane_sum(value: int) -> int:
    step = 1
    while step < lane_count():
        value += broadcast(value, lane() ^ step)
        step *= 2
    return value


@device
def lane_or(value: int) -> int:
    step = 1
    while step < lane_count():
        value |= broadcast(value, lane() ^ step)
        step *= 2
    return value


@device
def lane_min(value: Number) -> Number:
    step = 1
    while step < lane_count():
        value = min(value, broadcast(value, lane() ^ step))
        step *= 2
    return value


@device
def lane_max(value: Number) -> Number:
    return -lane_min(-value)


@device
def lane_argmin(value: Number, index: int) -> tuple[Number, int]:
    """The least value and, of the lanes that hold it, the lowest index."""
    least = lane_min(value)
    return least, lane_min(index if value == least else 1 << 62)


@device
def lane_prefix_sum(value: int) -> int:
    """The sum over this lane and those below it."""
    step = 1
    while step < lane_count():
        lower = broadcast(value, max(lane() - step, 0))
        if lane() >= step:
            value += lower
        step *= 2
    return value


@device
def last_lane(value: Number) -> Number:
    return broadcast(value, lane_count() - 1)


@device
def lowest_bit(mask: int) -> int:
    """The position of the lowest set bit of a mask that is not zero."""
    return count_bits((mask - 1) & ~mask)


@device
def first_lane(flag: bool) -> int:
    """The lowest lane whose flag is true, or -1."""
    mask = lane_mask(int(flag) << lane())
    return lowest_bit(mask) if mask else -1


@device
def store(vector: Vector, index: int, value: Number) -> None:
    """Writes one cell on behalf of the whole ant."""
    sync()
    if lane() == 0:
        vector[index] = value
    sync()


@device
def fill(vector: Vector, count: int, value: Number) -> None:
    sync()
    for index in lanes(count):
        vector[index] = value
    sync()


@device
def copy(target: Vector, source: Vector, count: int) -> None:
    sync()
    for index in lanes(count):
        target[index] = source[index]
    sync()


@device
def append_marked(items: Vector, count: int, base: int, mask: int) -> int:
    """Appends `base + k` for each bit k of a block's mask, in order, and returns the new count."""
    if lane_count() == 1:
        while mask:
            items[count] = base + lowest_bit(mask)
            count += 1
            mask &= mask - 1
        return count
    if (mask >> lane()) & 1:
        items[count + count_bits(mask & ((1 << lane()) - 1))] = base + lane()
    return count + count_bits(mask)


@device
def list_equal(items: Vector, values: Vector, count: int, wanted: int) -> int:
    """Lists the indices at which `values` holds `wanted`, in order, and returns how many there are."""
    sync()
    found = 0
    for base in range(0, count, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, count - base)):
            bits |= int(values[base + k] == wanted) << k
        found = append_marked(items, found, base, lane_mask(bits))
    sync()
    return found
