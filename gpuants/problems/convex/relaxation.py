"""The continuous relaxation of a quadratic: an origin near its minimum, and a lower bound."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpuants.errors import InputError
from gpuants.validation import Floats

if TYPE_CHECKING:
    from gpuants.problems.convex.instance import ConvexInteger

_FARTHEST = 2.0**52
_STEPS = 100
_NOISE = 1e-14  # Of an eigenvalue, as a share of the largest, for each variable.


class Relaxation(NamedTuple):
    """The objective at `origin + y` is `value + gradient @ y + y @ matrix @ y`."""

    matrix: Floats
    origin: Floats
    value: float
    gradient: Floats
    lower: Floats  # Like the next three, counted from the origin.
    upper: Floats
    minimum: Floats
    slope: Floats  # The gradient at `minimum` where a bound holds it back, and 0 elsewhere.
    bound: float | None
    condition: float


class _Spectrum:
    """Of the matrix scaled to a unit diagonal, so that the variables' units do not decide what is singular."""

    def __init__(self, matrix: Floats) -> None:
        diagonal = np.abs(np.diag(matrix))
        self.units = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        self.values, self.vectors = np.linalg.eigh(matrix / np.outer(self.units, self.units))
        self.flat = self.values <= _NOISE * len(matrix) * max(self.values[-1], 0)

    def parts(self, vector: Floats) -> tuple[Floats, Floats]:
        """A vector's coordinates along the curved directions, and the part of it along the flat ones."""
        coordinates = self.vectors.T @ (vector / self.units)
        return coordinates[~self.flat], self.vectors[:, self.flat] @ coordinates[self.flat] * self.units


def _gradient(problem: "ConvexInteger", matrix: Floats, point: Floats) -> Floats:
    wide = point.astype(np.longdouble)
    if problem.A is not None:
        return np.array(2 * (problem.A @ wide - problem.b) @ problem.A, np.float64)
    return np.array(2 * (matrix @ (wide - problem.centre)) + problem.linear, np.float64)


def _refuse_unbounded(problem: "ConvexInteger", spectrum: _Spectrum) -> None:
    """Looks for a flat direction that the box allows for ever, and along which the linear term falls."""
    flat, linear = spectrum.vectors[:, spectrum.flat], problem.linear / spectrum.units
    if not flat.size or not linear.any() or np.isfinite([problem.lower, problem.upper]).all():
        return
    import highspy

    highs, (size, count) = highspy.Highs(), flat.shape
    highs.setOptionValue("output_flag", False)
    highs.addVars(count, -np.ones(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), linear @ flat / np.abs(linear).max())
    limits = (np.where(np.isinf(bound), bound, 0) for bound in (problem.lower, problem.upper))
    highs.addRows(size, *limits, flat.size, count * np.arange(size), np.tile(np.arange(count), size), flat.ravel())
    highs.run()
    if highs.getObjectiveValue() < -1e-8:
        direction = flat @ np.array(highs.getSolution().col_value)
        index = int(np.argmax(np.abs(direction)))
        way, bound = ("rises", "an upper") if direction[index] > 0 else ("falls", "a lower")
        raise InputError(
            f"the problem is unbounded: the objective falls without end as x[{index}] {way}; give it {bound} bound"
        )


def _minimise(matrix: Floats, gradient: Floats, lower: Floats, upper: Floats, units: Floats, steps: int) -> Floats:
    """Projected Newton steps from 0. A trace of curvature sends flat directions to the box's walls."""
    point, value = np.zeros(len(matrix)), 0.0
    for _ in range(steps):
        slope = gradient + 2 * matrix @ point
        free = ~(((point <= lower) & (slope >= 0)) | ((point >= upper) & (slope <= 0)))
        curved = 2 * matrix[np.ix_(free, free)] + np.diag(_NOISE * 4 * len(matrix) * units[free] ** 2)
        newton, steepest = np.zeros(len(point)), -slope * free / (2 * units**2)
        newton[free] = np.linalg.solve(curved, -slope[free])
        trials = np.clip([point + step * 0.3**k for step in (newton, steepest) for k in range(30)], lower, upper)
        values = trials @ gradient + np.einsum("ij,ij->i", trials @ matrix, trials)
        if not values.min() < value - 1e-13 * abs(value):
            break
        point, value = trials[np.argmin(values)], values.min()
    return point


def _least_in_box(slope: Floats, lower: Floats, upper: Floats) -> float:
    return float(slope @ np.where(slope > 0, lower, np.where(slope < 0, upper, 0)))


def _most_below(
    spectrum: _Spectrum, gradient: Floats, slope: Floats, lower: Floats, upper: Floats, noise: Any
) -> float:
    """How far below its value at a point the objective can go, for any point and any split of the gradient.

    The part `slope` is charged to the box, and the rest to the curvature where there is any.
    """
    curved, flat = spectrum.parts(gradient - slope)
    slope = slope + np.where(np.abs(flat) <= noise, 0, flat)
    by_curvature = _least_in_box(slope, lower, upper) - float(curved**2 @ (0.25 / spectrum.values[~spectrum.flat]))
    return max(by_curvature, _least_in_box(gradient, lower, upper))


def relax(problem: "ConvexInteger", steps: int = _STEPS) -> Relaxation:
    given: Any = problem.quadratic
    matrix = (given + given.T) / 2 if problem.A is None else problem.A.T @ problem.A
    spectrum = _Spectrum(matrix)
    if spectrum.values[0] < -1e-9 * np.abs(spectrum.values).max():
        raise InputError(
            f"quadratic is not convex: its least eigenvalue is {np.linalg.eigvalsh(matrix)[0]:.3g}, below 0"
        )
    _refuse_unbounded(problem, spectrum)
    lower, upper = np.maximum(problem.lower, -_FARTHEST), np.minimum(problem.upper, _FARTHEST)
    origin, minimum = np.clip(np.rint(problem.centre), lower, upper), np.zeros(len(matrix))
    # The second pass starts near the minimum, where the gradient has no large terms to cancel.
    for _ in range(2):
        origin = origin + np.rint(minimum)
        gradient = _gradient(problem, matrix, origin)
        minimum = _minimise(matrix, gradient, lower - origin, upper - origin, spectrum.units, steps)
    if (np.abs(origin + minimum) >= _FARTHEST).any():
        raise InputError("the minimum lies beyond 2**52, where floats skip whole numbers; give tighter bounds")
    lower, upper, value = problem.lower - origin, problem.upper - origin, problem._value(origin)
    there = gradient + 2 * matrix @ minimum
    slope = np.where(((minimum <= lower) & (there > 0)) | ((minimum >= upper) & (there < 0)), there, 0)
    scale = np.abs(gradient) + 2 * np.abs(matrix) @ np.abs(minimum) + np.abs(problem.linear)
    drop = _most_below(spectrum, there, slope, lower - minimum, upper - minimum, 1e-9 * scale.max())
    bound = value + (gradient + there) @ minimum / 2 + drop - 1e-11 * (abs(value) + abs(drop) + scale @ np.abs(minimum))
    if problem.A is not None or not problem.linear.any():
        bound = max(bound, problem.constant)
    condition = math.inf if spectrum.flat.any() else float(spectrum.values[-1] / spectrum.values[0])
    return Relaxation(
        matrix,
        origin,
        value,
        gradient,
        lower,
        upper,
        minimum,
        slope,
        float(bound) if math.isfinite(bound) else None,
        condition,
    )
