"""Gafarov's two colonies. The trail is on (position, job), in floats that are never summed across lanes."""

from typing import NamedTuple

from gpuants.kernels.collectives import copy, store
from gpuants.kernels.random import draw
from gpuants.kernels.roulette import choose, power
from gpuants.kernels.tardiness.decomposition import admissible
from gpuants.kernels.tardiness.sequence import Jobs, Sequence, best_swap, rearrange, retime, total_cost
from gpuants.kernels.warp import Matrix, Vector, broadcast, device, lane, lanes, sync, tail

HEURISTICS = ("edd", "mdd", "l-mdd", "spt")
_EDD, _MDD, _LOOK_AHEAD, _SPT = range(4)


class Ants(NamedTuple):
    order: Matrix  # (ants, jobs)
    cost: Vector  # (ants,)
    trail: Matrix  # (jobs, jobs) in units of the first level
    look_ahead: Matrix  # (jobs, jobs) for L-MDD
    heuristic: int
    alpha: float
    beta: float
    greed: int


class Work(NamedTuple):
    appeal: Vector  # (jobs,) floats
    stack: Vector  # (3 * jobs + 3,)
    choices: Matrix  # (3, jobs)


@device
def construct(ant: int, jobs: Jobs, work: Work, ants: Ants, key: int) -> None:
    """Section 2: position by position."""
    now, done = 0, work.stack
    for job in lanes(jobs.size):
        done[job] = 0
    for place in range(jobs.size):
        for job in lanes(jobs.size):
            urgency = jobs.length[job] if ants.heuristic == _SPT else jobs.due[job]
            if ants.heuristic == _MDD:
                urgency = max(now + jobs.length[job], urgency)
            elif ants.heuristic == _LOOK_AHEAD:
                urgency = ants.look_ahead[place, job]
            appeal = power(ants.trail[place, job], ants.alpha) * power(1.0 / max(urgency, 1), ants.beta)
            work.appeal[job] = 0.0 if done[job] else max(appeal, 1e-300)
        job = choose(work.appeal, jobs.size, ants.greed, draw(draw(key, ant), place))
        store(done, job, 1)
        store(ants.order[ant], place, job)
        now += jobs.length[job]


@device
def decompose(ant: int, jobs: Jobs, work: Work, ants: Ants, key: int) -> None:
    """Section 3: the longest job of each subproblem takes an admissible position by roulette."""
    order, positions, ends, costs = ants.order[ant], work.choices[0], work.choices[1], work.choices[2]
    for place in lanes(jobs.size):
        order[place] = place
    first, count, start, depth = 0, jobs.size, 0, 0
    while count > 1 or depth:
        sync()
        if count < 2:
            depth -= 3
            first, count, start = work.stack[depth], work.stack[depth + 1], work.stack[depth + 2]
            continue
        listed, longest, found = tail(order, first), 0, 0
        if lane() == 0:
            longest, found = admissible(jobs, listed, count, start, positions, ends, costs)
        sync()
        longest, found = broadcast(longest, 0), broadcast(found, 0)
        job = listed[longest]
        for index in lanes(found):
            work.appeal[index] = max(ants.trail[first + positions[index], job] / max(costs[index], 1), 1e-300)
        chosen = choose(work.appeal, found, 0, draw(draw(key, ant), job))
        position = positions[chosen]
        if lane() == 0:
            for index in range(longest, position):
                listed[index] = listed[index + 1]
            listed[position] = job
            work.stack[depth], work.stack[depth + 1] = first + position + 1, count - position - 1
            work.stack[depth + 2] = ends[chosen]
        count, depth = position, depth + 3


@device
def interchange(ant: int, jobs: Jobs, sequence: Sequence, ants: Ants, searching: int) -> None:
    """Swaps pairs of jobs until no swap helps, if `searching`, and prices the order."""
    copy(sequence.job, ants.order[ant], jobs.size)
    retime(jobs, sequence, 0, jobs.size)
    place, idle = 0, 0
    while searching and idle < jobs.size:
        other = best_swap(sequence, place, place, jobs.size, 0)[1]
        if other >= 0:
            rearrange(jobs, sequence, place, other, True)
        place, idle = (place + 1) % jobs.size, 0 if other >= 0 else idle + 1
    copy(ants.order[ant], sequence.job, jobs.size)
    store(ants.cost, ant, total_cost(sequence, 0, jobs.size))


@device
def update_locally(place: int, ants: Ants, wave: int, rho: float) -> None:
    """Each ant of the wave draws the level that it used toward the first level."""
    if lane() == 0:
        for ant in range(wave):
            job = ants.order[ant, place]
            ants.trail[place, job] = (1 - rho) * ants.trail[place, job] + rho


@device
def update_globally(place: int, size: int, ants: Ants, best: Vector, rho: float, amount: float) -> None:
    for job in lanes(size):
        ants.trail[place, job] = max((1 - rho) * ants.trail[place, job], 1e-30) + (
            rho * amount if job == best[place] else 0.0
        )
