"""Bases in which a quadratic is nearly separable."""

from typing import Any

import numpy as np

from gpuants.kernels.backend import Backend
from gpuants.kernels.convex.lattice import reduce_basis
from gpuants.validation import Floats

_SLICES, _EFFORT = 20, 150_000_000  # A count and not a time, so that runs repeat. In slices, for Ctrl-C.


def sorted_axes(matrix: Floats) -> Floats:
    """The axes, each the shortest once those before it are projected out. The long ones are then fixed first."""
    size = len(matrix)
    factor, remaining, order = np.zeros((size, size)), np.diag(matrix).copy(), []
    for step in range(size):
        order.append(axis := int(np.argmin(remaining)))
        pivot = np.sqrt(max(remaining[axis], 1e-14 * matrix[axis, axis]))
        factor[step] = (matrix[axis] - factor[:step, axis] @ factor[:step]) / pivot
        remaining -= factor[step] ** 2
        remaining[axis] = np.inf
    return np.eye(size)[order]


def triangular_columns(root: Floats, directions: Floats) -> Floats:
    """Row k is column k of R, where R'R is the matrix `root' root` seen along these directions."""
    upper: Any = np.linalg.qr(root @ directions.T, mode="r")
    return np.ascontiguousarray(upper.T * np.sign(np.diag(upper)))


def reduce(host: Backend, root: Floats, directions: Floats) -> Floats:
    """Whole-number directions, as rows, that span the same lattice and are short under `root' root`."""
    buffers: Any = [host.upload(part) for part in (triangular_columns(root, directions), directions, np.array([1]))]
    for _ in range(_SLICES):
        if host.scalar(buffers[2]) < len(root):
            host.launch(reduce_basis, 1, len(root), *buffers, _EFFORT)
    reduced = host.download(buffers[1])
    return reduced if np.abs(reduced).max() < 2**40 else directions


def positive_root(matrix: Floats) -> Floats:
    """A square root of the matrix, with as little added to its diagonal as makes it definite."""
    diagonal = np.diag(matrix)
    units = np.where(diagonal > 0, diagonal, diagonal.max() if diagonal.max() > 0 else 1)
    for added in 1e-12, 1e-10, 1e-8, 1e-6, 1e-3:
        try:
            return np.asarray(np.linalg.cholesky(matrix + np.diag(added * units)).T, np.float64)
        except np.linalg.LinAlgError:
            continue
    return np.diag(np.sqrt(units))
