"""The instance as routing kernels see it, and how they hold a solution.

A solution is each node's successor. The first `slots` nodes are copies of the depot, one for each possible
route, and a route is a ring through its copy. Customer c is node `slots + c - 1`.
"""

from typing import NamedTuple

from gpuants.kernels.warp import Matrix, Vector, device

UNROUTED = -1
HORIZON = 1 << 28  # No distance, time or window is above this, so sums of a few fit 32 bits.
NEVER = 2 * HORIZON


class Network(NamedTuple):
    """Indexed by place, the depot being 0. The `_into` matrices are transposes, for reading along a row."""

    customers: int
    slots: int
    capacity: int
    timed_apart: int  # Whether `travel` differs from `distance`.
    distance: Matrix
    distance_into: Matrix
    travel: Matrix
    travel_into: Matrix
    demand: Vector
    opens: Vector
    closes: Vector
    service: Vector
    neighbours: Matrix  # (places, reach) the nearest customers, starting with the place itself
    reach: int


@device
def place_of(network: Network, node: int) -> int:
    return max(node - network.slots + 1, 0)
