"""A warp emulator: runs the PTX that the CUDA backend loads, and fails on what a GPU would get wrong silently."""

from tests.emulator.device import EmulatedGpu, KernelFault

__all__ = ["EmulatedGpu", "KernelFault"]
