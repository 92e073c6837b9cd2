"""Puts a user's Python function where kernels can call it."""

import ctypes
import logging
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.convex.function import Box, Probe, call_by_address
from gpuants.kernels.warp import BLOCK, Vector, as_array
from gpuants.search import Search

logger = logging.getLogger("gpuants")

_NATIVE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_int64), ctypes.c_int64)


def _first_line(error: Exception) -> str:
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Failed in")]
    return (lines or [type(error).__name__])[0].strip()[:160]


def _compile_for_cpu(function: Callable[..., float]) -> Any:
    """With numba's whole runtime, so that the function may make arrays. An exception becomes NaN."""
    import numba

    compiled = numba.njit(error_model="numpy", boundscheck=True)(function)

    def guarded(pointer: Any, size: int) -> float:
        point = numba.carray(pointer, size).copy()
        try:
            return float(compiled(point))
        except Exception:
            return math.nan

    return numba.cfunc(numba.float64(numba.types.CPointer(numba.int64), numba.int64))(guarded)


def _interpreted(function: Callable[..., float]) -> Any:
    def guarded(pointer: Any, size: int) -> float:
        try:
            return float(function(np.array(pointer[:size], np.int64)))
        except Exception:
            return math.nan  # The check calls the function at this point again, and so raises the error.

    return _NATIVE(guarded)


def _inlined(function: Any) -> Any:
    def evaluate(address: int, point: Vector, size: int) -> float:
        return float(function(as_array(point, size)))

    evaluate.calls = [function]  # type: ignore[attr-defined]
    return evaluate


class UserFunction:
    """Where a GPU cannot take the function, this moves the whole search to the CPU. Make it first."""

    def __init__(self, search: Search, try_out: Callable[["UserFunction"], None]) -> None:
        """`try_out` launches a kernel that calls `evaluate`."""
        problem = search.problem
        function = getattr(problem.function, "py_func", problem.function)
        problem._value(problem.lower + (problem.upper - problem.lower) // 2)
        self.compiled, self._search = True, search
        line, rows = scratch(np.int64, problem.variables), scratch(np.int64, BLOCK, problem.variables)
        self.probe = Probe(line, rows, line, scratch(np.int64, 2 * problem.variables))
        self.evaluate: Any = call_by_address
        if search.backend is not search.host:
            try:
                self.evaluate, self.box = _inlined(function), self._box(0)
                try_out(self)
                return
            except Exception as error:
                logger.warning("the function runs on the CPU, as it does not compile for a GPU: %s", _first_line(error))
                search.move_to_cpu()
                self.evaluate = call_by_address
        try:
            with search.backend.compilation.timed(), warnings.catch_warnings(action="ignore"):
                self._native = _compile_for_cpu(function)
            self.box = self._box(self._native.address)
        except Exception as error:
            logger.warning("the function runs slowly, in Python, as numba cannot compile it: %s", _first_line(error))
            search.move_to_cpu(threads=1)
            self._native, self.compiled = _interpreted(problem.function), False
            self.box = self._box(ctypes.cast(self._native, ctypes.c_void_p).value or 0)

    def _box(self, address: int) -> Box:
        problem = self._search.problem
        bounds: Any = problem.lower.astype(np.int64), problem.upper.astype(np.int64), address
        box: Box = self._search.upload_constants(Box(problem.variables, *bounds))
        return box
