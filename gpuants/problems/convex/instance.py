"""The convex integer instance and its check."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants import validation
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.memory import require_matrix
from gpuants.problem import Problem, Solution
from gpuants.problems.convex.relaxation import Relaxation, relax
from gpuants.validation import Floats, Integers

WIDEST = 2.0**52  # Floats hold every whole number up to here.


@dataclass(frozen=True)
class Point(Solution):
    x: list[int]


class ConvexInteger(Problem):
    """Minimise a convex function over the whole numbers from `lower` to `upper`, both included.

    Give one of three forms: `quadratic` Q for (x - centre)' Q (x - centre) + linear' x + constant; `A` and
    `b` for the squared norm of A x - b; or `function`, which takes an int64 array and needs finite bounds.
    `variables` gives its length where both bounds are single numbers. A bound may be None or infinite.
    """

    name = "convex"

    def __init__(
        self,
        quadratic: ArrayLike | None = None,
        centre: ArrayLike | None = None,
        linear: ArrayLike | None = None,
        constant: float | None = None,
        *,
        A: ArrayLike | None = None,
        b: ArrayLike | None = None,
        function: Callable[[Integers], float] | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        variables: int | None = None,
    ) -> None:
        super().__init__()
        if (quadratic is not None) + (A is not None) + (function is not None) != 1 or (A is None) != (b is None):
            raise InputError("give exactly one of quadratic, A with b, and function")
        if quadratic is None and not (centre is None and linear is None and constant is None):
            raise InputError("centre, linear and constant go with quadratic")
        if function is not None and not callable(function):
            raise InputError("function must be a Python function, and so cannot come from a file")
        self.function = function
        self.quadratic: Any = None if quadratic is None else validation.numbers("quadratic", quadratic, (None, None))
        self.A = None if A is None else validation.numbers("A", A, (None, None))
        self.b: Any = None if self.A is None else validation.numbers("b", b, (len(self.A),))
        self.variables = size = self._count_variables(variables, lower, upper)
        self.centre = validation.numbers("centre", 0 if centre is None else centre, (size,))
        self.linear = validation.numbers("linear", 0 if linear is None else linear, (size,))
        self.constant = validation.number("constant", 0 if constant is None else constant)
        self._set_box(lower, upper)
        self._relaxation: Relaxation | None = None if function else relax(self)

    def _count_variables(self, variables: int | None, lower: Any, upper: Any) -> int:
        matrix = self.A if self.quadratic is None else self.quadratic
        if matrix is None:
            lengths = [len(bound) for bound in (lower, upper) if np.ndim(np.array(bound, object))]
            if variables is None and not lengths:
                raise InputError("give variables, or bounds with an entry for each variable")
            return validation.whole_number(
                "variables", lengths[0] if variables is None else variables, least=1, most=10**5
            )
        if self.quadratic is not None and matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"quadratic has shape {matrix.shape[0]} x {matrix.shape[1]}; it must be square")
        if variables not in (None, matrix.shape[1]):
            raise InputError(f"variables is {variables}, and the matrix has {matrix.shape[1]} columns")
        require_matrix(matrix.shape[1], matrix.shape[1], 200, "variables")
        return int(matrix.shape[1])

    def _set_box(self, lower: Any, upper: Any) -> None:
        self.lower: Floats = np.ceil(validation.numbers("lower", lower, (self.variables,), infinity=-math.inf))
        self.upper: Floats = np.floor(validation.numbers("upper", upper, (self.variables,), infinity=math.inf))
        for index in np.flatnonzero(self.lower > self.upper)[:1]:
            raise InputError(f"the box is empty: no whole number lies between lower[{index}] and upper[{index}]")
        validation.refuse("lower", self.lower, self.lower > WIDEST, "it must be under 2**52")
        validation.refuse("upper", self.upper, self.upper < -WIDEST, "it must be over -2**52")
        for name, bound in (("lower", self.lower), ("upper", self.upper)) if self.function else ():
            validation.refuse(name, bound, np.abs(bound) > WIDEST, "a function needs finite bounds, within 2**52")

    def _value(self, point: Any) -> float:
        if self.function is not None:
            returned = self.function(np.array(point, np.int64))
            try:
                value = float(returned)
            except (TypeError, ValueError):
                raise InputError(f"the function must return one number, not a {type(returned).__name__}") from None
            if not value > -math.inf:
                shown = np.array2string(np.array(point, np.int64), separator=", ", threshold=20, max_line_width=10**6)
                raise InputError(f"the function returned {'NaN' if math.isnan(value) else value} at x = {shown}")
            return value
        # In extended precision where the machine has it: large points cancel in these sums.
        wide = np.asarray(point, np.longdouble)
        if self.A is not None:
            return float(np.square(self.A @ wide - self.b).sum())
        return float((wide - self.centre) @ self.quadratic @ (wide - self.centre) + self.linear @ wide + self.constant)

    def _size(self) -> str:
        return f"{self.variables:,} variables"

    def _arguments(self) -> dict[str, Any]:
        terms: dict[str, Any] = {"centre": self.centre, "linear": self.linear, "constant": self.constant}
        bounds = {"lower": self.lower, "upper": self.upper}
        return {
            **{name: getattr(self, name) for name in ("quadratic", "A", "b", "function")},
            **{name: term for name, term in terms.items() if np.any(term)},
            **{name: bound for name, bound in bounds.items() if np.isfinite(bound).any()},
        }

    def _identity(self) -> dict[str, Any]:
        """A function is known by its values at a few points."""
        shares = np.arange(1, 5)[:, None] * np.arange(1, self.variables + 1) * 0.6180339887 % 1
        points = self.lower + np.floor(shares * (self.upper - self.lower + 1)) if self.function else []
        return self._arguments() | {"function": [f"{self._value(point):.9g}" for point in points] or None}

    def _check(self, solution: Mapping[str, Any]) -> Point:
        point = validation.numbers("x", validation.field(solution, "x"), (None,))
        if len(point) != self.variables:
            raise InfeasibleSolutionError(f"x has {len(point)} entries, and there are {self.variables} variables")
        for index in np.flatnonzero((point != np.rint(point)) | (point < self.lower) | (point > self.upper))[:1]:
            raise InfeasibleSolutionError(
                f"x[{index}] is {point[index]:.15g}; it must be a whole number "
                f"from {self.lower[index]:.15g} to {self.upper[index]:.15g}"
            )
        if math.isinf(value := self._value(point)):
            raise InfeasibleSolutionError("the objective is infinite at x")
        return Point(value, [int(entry) for entry in point])

    def _summary(self, solution: Point) -> str:
        return f"x = {', '.join(map(str, solution.x[:20]))}{', ...' if self.variables > 20 else ''}"

    def _table(self, solution: Point) -> list[dict[str, Any]]:
        return [{"variable": index, "x": value} for index, value in enumerate(solution.x)]
