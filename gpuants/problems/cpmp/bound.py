"""The Lagrangian lower bound that every p-median method reports."""

from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.cpmp.bound import FINE, Pairs, Relaxation, raise_bound
from gpuants.kernels.cpmp.market import DEAREST, FORBIDDEN
from gpuants.problems.cpmp.scaled import ScaledMarket
from gpuants.problems.location.prices import Prices
from gpuants.scaling import Scale
from gpuants.search import Search


class Bound:
    def __init__(self, search: Search, scaled: ScaledMarket) -> None:
        self._host, self._scaled = search.host, scaled
        market, nearest = scaled.market, scaled.nearest
        cost = np.take_along_axis(market.cost, nearest, axis=1)
        complete = (cost[:, -1] == FORBIDDEN) | (nearest.shape[1] == market.sites)
        highest = np.where(complete, 16 * DEAREST, cost[:, -1].astype(np.int64)) * FINE
        order = np.argsort(nearest.ravel(), kind="stable")
        start = np.append(0, np.cumsum(np.bincount(nearest.ravel(), minlength=market.sites)))
        pairs: Any = start, (order // nearest.shape[1]).astype(np.int32), cost.ravel()[order], highest
        self._pairs = search.upload_constants(Pairs(*pairs), search.host)
        self._market = search.upload_constants(market, search.host)
        self._steps = max(5, min(100, 10_000_000 // nearest.size))
        self._scale = Scale(scaled.scale.factor * FINE, scaled.scale.grain * FINE)
        self._prices = Prices(search, market.customers, self._scale, (market.customers + market.p) * FINE)
        self._work = Relaxation(
            scratch(np.int32, market.customers),
            scratch(np.float64, market.customers),
            scratch(np.int64, market.sites),
            scratch(np.int64, market.sites),
            search.state("budget_price", np.zeros(1), search.host),
            search.state("share", np.zeros(market.sites), search.host),
        )

    def improve(self, upper: int, key: int) -> bool:
        """A few more steps, given the cost of some solution. False once they no longer help."""
        if self._prices.settled():
            return False
        arguments = self._market, self._pairs, self._prices.ascent, self._work, upper, self._steps, key
        self._host.launch(raise_bound, 1, *arguments)
        return True

    def shares(self) -> Any:
        """How often the relaxation has opened each site of late."""
        return self._host.download(self._work.share)

    def value(self) -> float:
        return self._scaled.offset + self._prices.bound() / self._scale.factor

    def proves(self, cost: int | None) -> bool:
        return cost is not None and not self._scaled.capped and self._prices.proves(cost * FINE)
