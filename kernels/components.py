"""Connected components, for finding the parts in which two solutions differ independently."""

from gpuants.kernels.collectives import copy, lane_sum
from gpuants.kernels.warp import Vector, device, lane_lower, lanes, sync


@device
def label_components(left: Vector, right: Vector, links: int, label: Vector, spare: Vector, nodes: int) -> None:
    """Labels each node with the lowest node that it is linked to. A link with a negative end is none."""
    sync()
    for node in lanes(nodes):
        label[node] = node
    while True:
        copy(spare, label, nodes)
        unsettled = 0
        for link in lanes(links):
            if left[link] >= 0 and right[link] >= 0:
                one, other = label[left[link]], label[right[link]]
                if one != other:
                    lane_lower(spare, max(one, other), min(one, other))
                    unsettled = 1
        sync()
        if lane_sum(unsettled) == 0:
            return
        for node in lanes(nodes):
            root = spare[node]
            while spare[root] != root:
                root = spare[root]
            label[node] = root
