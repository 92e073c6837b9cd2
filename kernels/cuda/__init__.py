"""The CUDA target: the only code that imports numba-cuda or CuPy."""
