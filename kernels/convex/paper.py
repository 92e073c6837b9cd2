"""Lin and Zhu's ants. Rows of the trail are independent, so one warp takes a variable through every ant."""

from typing import NamedTuple

from gpuants.kernels.collectives import lane_min, store
from gpuants.kernels.random import below, chance, draw
from gpuants.kernels.roulette import choose, strongest
from gpuants.kernels.warp import Matrix, Vector, device, lane, lanes, sync


class Ants(NamedTuple):
    size: int  # Of the colony.
    points: Matrix  # (ants, variables) counted from the box's lower corner
    costs: Vector
    widths: Vector  # (variables,) how many values each has
    trail: Matrix  # (variables, widest) floats
    first_level: float
    decay: float  # The paper's alpha.
    greed: int


@device
def scatter(variable: int, ants: Ants, key: int) -> None:
    for ant in lanes(ants.size):
        ants.points[ant, variable] = below(draw(key, variable), ant, ants.widths[variable])


@device
def construct(variable: int, ants: Ants, appeal: Vector, improved: int, key: int) -> None:
    """The improved rule leaves the strongest value out of the roulette, and pulls toward the row's least."""
    trail, width, floor = ants.trail[variable], ants.widths[variable], 1e300
    for value in lanes(width):
        floor = min(floor, trail[value])
    floor = lane_min(floor) if improved else ants.first_level
    for ant in range(ants.size):
        ant_key, chosen = draw(draw(key, variable), ant), strongest(trail, width)
        if width > 1 and not chance(ant_key, 2, ants.greed):
            for value in lanes(width):
                appeal[value] = 0.0 if improved and value == chosen else trail[value]
            chosen = choose(appeal, width, 0, ant_key)
        store(trail, chosen, (1 - ants.decay) * trail[chosen] + ants.decay * floor)
        store(ants.points[ant], variable, float(chosen))


@device
def deposit(variable: int, ants: Ants, reward: float, shift: float) -> None:
    """Equations 4 and 5. `shift` makes every cost positive."""
    trail = ants.trail[variable]
    for value in lanes(ants.widths[variable]):
        trail[value] = max((1 - ants.decay) * trail[value], 1e-290)
    sync()
    for ant in range(ants.size if lane() == 0 else 0):
        trail[int(ants.points[ant, variable])] += ants.decay * reward / (ants.costs[ant] + shift)
