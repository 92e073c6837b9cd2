"""Keeps a Lagrangian bound's prices on the host, where they are raised between iterations."""

import numpy as np

from gpuants.kernels.volume import UNIT, Ascent
from gpuants.scaling import Scale
from gpuants.search import Search

_SETTLED_STRIDE = 2e-5


class Prices:
    def __init__(self, search: Search, customers: int, scale: Scale, rounded_terms: int) -> None:
        """`rounded_terms` is how many numbers a solution's cost adds up, each perhaps off by half a unit."""
        self._host = host = search.host
        self._scale = scale
        self._error = 0 if scale.grain else rounded_terms
        self.ascent = Ascent(
            customers,
            price=search.state("price", np.zeros(customers, np.int64), host),
            trial=search.state("trial_price", np.zeros(customers, np.int64), host),
            shortfall=search.state("shortfall", np.zeros(customers, np.int64), host),
            direction=search.state("direction", np.full(customers, UNIT, np.int64), host),
            bound=search.state("bound", np.zeros(1, np.int64), host),
            stride=search.state("stride", np.full(1, 0.2), host),
            failures=search.state("failures", np.zeros(1, np.int64), host),
        )

    def settled(self) -> bool:
        return bool(self._host.scalar(self.ascent.stride) < _SETTLED_STRIDE)

    def values(self) -> np.ndarray:
        return self._host.download(self.ascent.price)

    def bound(self) -> int:
        """In the kernels' units. Every cost is a whole number of grains, so the bound rounds up to one."""
        raw: int = self._host.scalar(self.ascent.bound)
        grain = self._scale.grain
        return -(-raw // grain) * grain if grain else max(raw - self._error, 0)

    def proves(self, cost: int) -> bool:
        """Data that are not short decimals are rounded, and then a proof holds to one part in a billion."""
        return self.bound() >= cost - (0 if self._scale.grain else cost // 10**9)
