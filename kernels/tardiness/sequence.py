"""An order of jobs with its completion times, and the best insertion or swap for one job."""

from typing import NamedTuple

from gpuants.kernels.collectives import lane_argmin, lane_prefix_sum, lane_sum, last_lane, lowest_bit
from gpuants.kernels.warp import BLOCK, Vector, device, lane, lane_count, lane_mask, lanes, sync


class Jobs(NamedTuple):
    """Numbered by due date, and then by length."""

    size: int
    length: Vector
    due: Vector
    weight: Vector


class Sequence(NamedTuple):
    """By position, so that a scan reads along each array."""

    job: Vector
    length: Vector
    weight: Vector
    lateness: Vector  # Negative for an early job.
    end: Vector
    tardy_weight: Vector  # Of the jobs up to and including this one.
    position: Vector  # By job.


@device
def retime(jobs: Jobs, sequence: Sequence, first: int, stop: int) -> None:
    """Fills in the rest after `job` has changed from `first` to `stop`."""
    sync()
    now, tardy = (sequence.end[first - 1], sequence.tardy_weight[first - 1]) if first else (0, 0)
    before = sequence.tardy_weight[stop - 1] if stop < jobs.size else 0
    sync()
    for base in range(first, stop, lane_count()):
        place = base + lane()
        job = sequence.job[min(place, stop - 1)]
        length, weight = (jobs.length[job], jobs.weight[job]) if place < stop else (0, 0)
        end = now + lane_prefix_sum(length)
        running = tardy + lane_prefix_sum(weight if end > jobs.due[job] else 0)
        if place < stop:
            sequence.length[place], sequence.weight[place], sequence.end[place] = length, weight, end
            sequence.lateness[place], sequence.tardy_weight[place] = end - jobs.due[job], running
            sequence.position[job] = place
        now, tardy = last_lane(end), last_lane(running)
    for index in lanes(jobs.size - stop if tardy != before else 0):
        sequence.tardy_weight[stop + index] += tardy - before
    sync()


@device
def delay_cost(sequence: Sequence, place: int, delay: int) -> int:
    lateness = sequence.lateness[place]
    return int(sequence.weight[place] * (max(lateness + delay, 0) - max(lateness, 0)))


@device
def total_cost(sequence: Sequence, first: int, stop: int) -> int:
    total = 0
    for index in lanes(stop - first):
        total += sequence.weight[first + index] * max(sequence.lateness[first + index], 0)
    return lane_sum(total)


@device
def _swap_ends(sequence: Sequence, early: int, late: int) -> int:
    """What two jobs gain or lose themselves by changing places."""
    span = sequence.end[late] - sequence.end[early]
    return delay_cost(sequence, early, span) + delay_cost(
        sequence, late, sequence.length[late] - sequence.length[early] - span
    )


@device
def swap_bound(sequence: Sequence, early: int, late: int) -> int:
    """At most the change from a swap: the jobs between count as if none crossed its due date."""
    between = sequence.tardy_weight[late - 1] - sequence.tardy_weight[early]
    return _swap_ends(sequence, early, late) + (sequence.length[late] - sequence.length[early]) * between


@device
def swap_cost(sequence: Sequence, early: int, late: int) -> int:
    delay, total = sequence.length[late] - sequence.length[early], 0
    for index in lanes(late - early - 1):
        total += delay_cost(sequence, early + 1 + index, delay)
    return lane_sum(total) + _swap_ends(sequence, early, late)


@device
def best_swap(sequence: Sequence, place: int, first: int, stop: int, least: int) -> tuple[int, int, int]:
    """The change, partner and effort of the best swap that beats `least`. The partner may be -1."""
    best, effort = -1, stop - first
    for side in range(2):
        begin, end = (place + 1, stop) if side else (first, place)
        for base in range(begin, end, BLOCK):
            bits = 0
            if side:
                for k in lanes(min(BLOCK, end - base)):
                    bits |= int(swap_bound(sequence, place, base + k) < least) << k
            else:
                for k in lanes(min(BLOCK, end - base)):
                    bits |= int(swap_bound(sequence, base + k, place) < least) << k
            promising = lane_mask(bits)
            while promising:
                other = base + lowest_bit(promising)
                promising &= promising - 1
                change = swap_cost(sequence, min(place, other), max(place, other))
                effort += 8 + abs(place - other) // 4
                if change < least:
                    least, best = change, other
    return least, best, effort


@device
def best_insertion(sequence: Sequence, place: int, first: int, stop: int) -> tuple[int, int]:
    """The change and new position of the best move of one job, or (0, -1). Lanes sum the others' changes."""
    least, best = 0, -1
    length, weight, lateness = sequence.length[place], sequence.weight[place], sequence.lateness[place]
    for step in (-1, 1):
        # Coming forward cannot help a job that is on time.
        reach = stop - place - 1 if step > 0 else place - first if lateness > 0 else 0
        others, moved = -weight * max(lateness, 0), lateness
        for base in range(0, reach, lane_count()):
            inside = base + lane() < reach
            other = place + step * min(base + lane() + 1, reach)
            passed = others + lane_prefix_sum(delay_cost(sequence, other, -step * length) if inside else 0)
            own = moved + step * lane_prefix_sum(sequence.length[other] if inside else 0)
            change = passed + weight * max(own, 0)
            if inside and change < least:
                least, best = change, (int(step > 0) << 60) + (base + lane() << 30) + other
            others, moved = last_lane(passed), last_lane(own)
            if step < 0 and moved <= 0:
                break
    least, best = lane_argmin(least, best)
    return least, best & 0x3FFFFFFF if best >= 0 else -1


@device
def rearrange(jobs: Jobs, sequence: Sequence, place: int, other: int, swapping: bool) -> None:
    """Swaps two jobs, or moves the first to the second's position."""
    job, step = sequence.job[place], 1 if other > place else -1
    count = 1 if swapping else abs(other - place)
    for base in range(0, count, lane_count()):
        target = place + step * min(base + lane(), count - 1)
        sync()
        moved = sequence.job[other if swapping else target + step]
        sync()
        if base + lane() < count:
            sequence.job[target] = moved
    sync()
    if lane() == 0:
        sequence.job[other] = job
    retime(jobs, sequence, min(place, other), max(place, other) + 1)
