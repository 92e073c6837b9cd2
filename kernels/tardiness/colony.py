"""The default ant: it moves a few jobs by roulette, then searches around whatever that disturbed."""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, copy, fill, lane_prefix_sum, lane_sum, last_lane, store
from gpuants.kernels.random import below, draw, exponential
from gpuants.kernels.roulette import choose, power
from gpuants.kernels.tardiness.sequence import (
    Jobs,
    Sequence,
    best_insertion,
    best_swap,
    rearrange,
    retime,
    swap_bound,
    total_cost,
)
from gpuants.kernels.warp import (
    BLOCK,
    Matrix,
    Vector,
    atomic_add,
    device,
    lane,
    lane_add,
    lane_count,
    lane_mask,
    lanes,
    sync,
    tail,
)

STRETCHES = 32  # The trail is on (job, stretch of the schedule), so that it grows linearly.


class Colony(NamedTuple):
    order: Matrix  # (ants, jobs) where each ant left off
    best: Matrix  # (ants, jobs) the best of its last burst
    cost: Vector  # (ants,) of `best`
    evaluations: Vector
    champion: Vector  # (jobs,)
    trail: Matrix  # (jobs, STRETCHES)
    alpha: float
    burst: int
    temperature: float
    sweep: int  # Jobs that a burst starts by examining.


class Memory(NamedTuple):
    appeal: Vector  # (BLOCK,)
    state: Vector  # (jobs,) `_WAITING` and `_TARDY` bits
    waiting: Vector  # (jobs,) a stack
    kept: Vector  # (jobs,) what a rejected round returns to


_WAITING, _TARDY = 1, 2


@device
def _wake(sequence: Sequence, memory: Memory, count: int, first: int, stop: int, margin: int) -> int:
    """Stacks the jobs near either end of a range, and those within it that crossed their due dates."""
    for base in range(first, stop, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, stop - base)):
            job, tardy = sequence.job[base + k], _TARDY * int(sequence.lateness[base + k] > 0)
            state = memory.state[job]
            woken = (base + k < first + margin) | (base + k >= stop - margin) | (state & _TARDY != tardy)
            bits |= (int(woken) & ~state & _WAITING) << k
            memory.state[job] = tardy | (state & _WAITING) | int(woken)
        before, count = count, append_marked(memory.waiting, count, base, lane_mask(bits))
        sync()
        for index in lanes(count - before):
            memory.waiting[before + index] = sequence.job[memory.waiting[before + index]]
    sync()
    return count


@device
def _partner(size: int, place: int, key: int, k: int) -> int:
    """A position at a distance of any order of magnitude."""
    reach = max(size >> below(key, 2 * k, 6), min(size, 8))
    first = min(max(place - reach // 2, 0), size - reach)
    return first + below(key, 2 * k + 1, reach)


@device
def _kick(jobs: Jobs, sequence: Sequence, memory: Memory, colony: Colony, place: int, key: int) -> int:
    """Where a job goes: one of some random positions, by roulette over trail and the cost of swapping there."""
    for k in lanes(BLOCK):
        other = _partner(jobs.size, place, key, k)
        memory.appeal[k] = 0.0
        if other != place:
            harm = abs(swap_bound(sequence, min(place, other), max(place, other))) + colony.temperature
            trail = colony.trail[sequence.job[place], other * STRETCHES // jobs.size]
            trail *= colony.trail[sequence.job[other], place * STRETCHES // jobs.size]
            memory.appeal[k] = power(trail / 2**32, colony.alpha / 2) * (abs(other - place) + 0.0) / harm
    chosen = choose(memory.appeal, BLOCK, 0, draw(key, -1))
    return _partner(jobs.size, place, key, chosen) if chosen >= 0 else -1


@device
def forage(ant: int, jobs: Jobs, sequence: Sequence, memory: Memory, colony: Colony, key: int) -> None:
    """One burst. Most ants go on from where they left off, and the rest start from the champion."""
    key, size = draw(key, ant), jobs.size
    copy(sequence.job, colony.champion if below(key, -1, 10) == 0 else colony.order[ant], size)
    copy(memory.kept, sequence.job, size)
    copy(colony.best[ant], sequence.job, size)
    retime(jobs, sequence, 0, size)
    fill(memory.state, size, 0)
    first = min(max(below(key, -2, size + colony.sweep) - colony.sweep, 0), size - colony.sweep)
    for index in lanes(size):
        memory.state[sequence.job[index]] = _TARDY * int(sequence.lateness[index] > 0)
    sync()
    count = _wake(sequence, memory, 0, first, first + colony.sweep, size)
    cost = kept_cost = best_cost = total_cost(sequence, 0, size)
    low, high, kicks, work, step, place = size, 0, 0, 0, 0, 0
    # Kicks and improving moves share one `rearrange`, which is inlined once.
    while True:
        step, other, swapping = step + 1, -1, True
        step_key = draw(key, step)
        if kicks:
            kicks -= 1
            other, swapping = (_kick(jobs, sequence, memory, colony, place, step_key), below(step_key, -2, 3) > 0)
            work += 400
        elif count and work < 4 * colony.burst:
            # At random, so that a kick is not simply undone.
            pick, count = below(step_key, 0, count), count - 1
            job, last = memory.waiting[pick], memory.waiting[count]
            store(memory.waiting, pick, last)
            store(memory.state, job, memory.state[job] & _TARDY)
            place = sequence.position[job]
            change, other = best_insertion(sequence, place, 0, size)
            _, partner, effort = best_swap(sequence, place, 0, size, change)
            other, swapping, work = (
                max(partner, other if partner < 0 else -1),
                partner >= 0,
                work + size + effort + 50,
            )
        else:
            accepted = cost <= kept_cost + int(colony.temperature * exponential(step_key, 0))
            if high > low:
                source, target = (sequence.job, memory.kept) if accepted else (memory.kept, sequence.job)
                copy(tail(target, low), tail(source, low), high - low)
                if not accepted:
                    retime(jobs, sequence, low, high)
                    _wake(sequence, memory, count, low, high, 0)
                    for index in lanes(high - low):
                        memory.state[sequence.job[low + index]] &= _TARDY
            cost = kept_cost = cost if accepted else kept_cost
            if cost <= best_cost:
                best_cost = cost
                copy(colony.best[ant], sequence.job, size)
            if work >= colony.burst or cost == 0:
                break
            low, high, kicks, place = size, 0, 1 + below(step_key, 1, 2), below(step_key, 2, size)
        if other >= 0:
            first, stop = min(place, other), max(place, other) + 1
            cost -= total_cost(sequence, first, stop)
            rearrange(jobs, sequence, place, other, swapping)
            cost, work = cost + total_cost(sequence, first, stop), work + 4 * (stop - first)
            count = _wake(sequence, memory, count, max(first - 1, 0), min(stop + 1, size), 3)
            low, high = min(low, first), max(high, stop)
            place = min(max(other + below(step_key, -3, 17) - 8, 0), size - 1)
    copy(colony.order[ant], memory.kept, size)
    store(colony.cost, ant, best_cost)
    store(colony.evaluations, ant, colony.evaluations[ant] + work)


@device
def merge(
    pair: int,
    jobs: Jobs,
    position: Vector,
    part: Vector,
    saving: Vector,
    target: Matrix,
    source: Matrix,
    gap: int,
    costs: Vector,
) -> None:
    """Row `2 * gap * pair` of `target` takes in the row of `source` that lies `gap` further on.

    Wherever both orders have done the same set of jobs, what came before cannot affect what follows, so
    each part between two such points is taken from the order that does it more cheaply.
    """
    row = 2 * gap * pair
    mine, theirs = target[row], source[row + gap]
    for place in lanes(jobs.size):
        position[theirs[place]], saving[place] = place, 0
    sync()
    my_time, their_time, drift, parts, total = 0, 0, 0, 0, 0
    for base in range(0, jobs.size, lane_count()):
        place, inside = min(base + lane(), jobs.size - 1), int(base + lane() < jobs.size)
        one, other = mine[place], theirs[place]
        my_end = my_time + lane_prefix_sum(inside * jobs.length[one])
        their_end = their_time + lane_prefix_sum(inside * jobs.length[other])
        drifted = drift + lane_prefix_sum(inside * (position[one] - place))
        closed = parts + lane_prefix_sum(int(drifted == 0))
        if inside:
            cost = jobs.weight[one] * max(my_end - jobs.due[one], 0)
            part[place], total = closed - int(drifted == 0), total + cost
            lane_add(saving, part[place], cost - jobs.weight[other] * max(their_end - jobs.due[other], 0))
        my_time, their_time, drift, parts = (
            last_lane(my_end),
            last_lane(their_end),
            last_lane(drifted),
            last_lane(closed),
        )
    sync()
    for place in lanes(jobs.size):
        total -= max(saving[place], 0)
        if saving[part[place]] >= 0:
            mine[place] = theirs[place]
    store(costs, row, lane_sum(total))


@device
def lay_trail(rank: int, size: int, colony: Colony, ranking: Vector, amount: int) -> None:
    for place in lanes(size):
        atomic_add(colony.trail[colony.best[ranking[rank], place]], place * STRETCHES // size, amount)
