"""Proves a small quadratic's optimum by enumeration, on the host, a slice in each iteration."""

import numpy as np

from gpuants.kernels.convex.lattice import LEVEL, STATUS, Enumeration, enumerate_points
from gpuants.problems.convex.reduction import triangular_columns
from gpuants.problems.convex.relaxation import Relaxation
from gpuants.search import Search
from gpuants.validation import Floats

_NODES = 300_000
_MOST_VARIABLES = 64


class Proof:
    """The objective is a constant, a quadratic about a centre, and a linear part that the box keeps positive."""

    @staticmethod
    def suits(relaxation: Relaxation) -> bool:
        return len(relaxation.matrix) <= _MOST_VARIABLES and relaxation.condition < 1e9

    def __init__(self, search: Search, relaxation: Relaxation, directions: Floats) -> None:
        self._host = host = search.host
        matrix, slope, size = relaxation.matrix, relaxation.slope, len(directions)
        centre = np.linalg.solve(2 * matrix, slope - relaxation.gradient)
        least_slope = float(slope @ relaxation.minimum)
        self._floor = least_slope - centre @ matrix @ centre
        columns = triangular_columns(np.asarray(np.linalg.cholesky(matrix).T, np.float64), directions)
        residual, status = np.zeros((size + 1, size)), np.zeros(STATUS, np.int64)
        residual[size], status[LEVEL] = np.linalg.solve(directions.T, centre) @ columns, size - 1
        # All of it is state, as another machine's arithmetic may reduce to another basis.
        changing = {
            "columns": columns,
            "directions": directions,
            "lower": relaxation.lower,
            "upper": relaxation.upper,
            "slope": slope,
            "residual": residual,
            "partial": np.zeros(size + 1),
            "value": np.zeros(size),
            "stride": np.zeros(size),
            "status": status,
            "radius": np.full(1, np.inf),
            "point": np.zeros((2, size)),
        }
        state = {name: search.state(f"proof_{name}", array, host) for name, array in changing.items()}
        self._walk = Enumeration(size, least_slope=least_slope, **state)

    def advance(self, best: float) -> Floats | None:
        """Looks for a point whose cost, counted from the origin's, is under `best`."""
        host, walk = self._host, self._walk
        radius = min(host.scalar(walk.radius), best - self._floor)
        host.overwrite(walk.radius, np.array(radius))
        host.launch(enumerate_points, 1, walk, _NODES)
        return host.download(walk.point)[0] if host.scalar(walk.radius) < radius else None

    def is_complete(self) -> bool:
        return bool(self._host.scalar(self._walk.status, LEVEL) == self._walk.size)
