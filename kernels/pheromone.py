"""Trails in fixed point, so that deposits may land in any order."""

from gpuants.kernels.collectives import store
from gpuants.kernels.warp import Matrix, Vector, atomic_add, device, lanes

ONE = 1 << 16  # A share of one, in fixed point.
_LARGEST_DEPOSIT = float(1 << 32)
HIGHEST_LEVEL = 1 << 45  # Leaves room for thousands of deposits before the next evaporation.


def fixed_share(share: float) -> int:
    return round(share * ONE)


@device
def evaporate(row: int, trail: Matrix, width: int, kept: int, floor: int, ceiling: int) -> None:
    """Keeps the share `kept` of one row, within limits. Levels must stay under 2**47."""
    levels = trail[row]
    for column in lanes(width):
        levels[column] = min(max((levels[column] * kept) >> 16, floor), ceiling)


@device
def deposit(ant: int, trail: Matrix, choices: Matrix, rows: int, amounts: Vector) -> None:
    """Adds the ant's amount to the column that it chose in each row. A negative choice is none."""
    amount = amounts[ant]
    if amount > 0:
        for row in lanes(rows):
            if choices[ant, row] >= 0:
                atomic_add(trail[row], choices[ant, row], amount)


@device
def deposit_marks(place: int, trail: Vector, marks: Matrix, width: int, ranking: Vector, amount: int) -> None:
    """The ant in this place of the ranking adds `amount` wherever its row of `marks` is set."""
    for column in lanes(width):
        if marks[ranking[place], column]:
            atomic_add(trail, column, amount)


@device
def inverse_costs(ant: int, costs: Vector, numerator: float, amounts: Vector) -> None:
    """Each ant's deposit: `numerator` over its cost."""
    store(amounts, ant, int(min(numerator / max(costs[ant], 1), _LARGEST_DEPOSIT)))
