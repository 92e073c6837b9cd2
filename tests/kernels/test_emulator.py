"""The emulator catches planted faults that lockstep order would hide."""

import numpy as np
import pytest

from gpuants.kernels.arguments import scratch
from gpuants.kernels.backend import BackendError
from gpuants.kernels.cuda.backend import CudaBackend
from gpuants.kernels.warp import broadcast, lane, lanes, sync
from tests.emulator import EmulatedGpu, KernelFault
from tests.emulator.decode import decode


def planted(ant, fault, work, out):
    for index in lanes(32):
        if fault != 4 or index:
            work[index] = index
    if fault != 1:
        sync()
    value = work[31 - lane()]
    if fault != 3 or lane() < 16:
        value += broadcast(value, 0)
    out[0 if fault == 5 else ant, lane() + int(fault == 2)] = value


def run(fault, ants):
    backend = CudaBackend(EmulatedGpu(1 << 16))
    out = backend.upload(np.zeros((ants, 32), np.int64))
    backend.launch(planted, ants, fault, scratch(np.int32, 32), out)
    return backend.download(out)


def test_the_sound_kernel_runs():
    np.testing.assert_array_equal(run(0, 2), np.tile(62 - np.arange(32), (2, 1)))


@pytest.mark.parametrize(
    ("fault", "ants", "message"),
    [
        (1, 1, "race between lanes"),
        (2, 1, "out of bounds"),
        (3, 1, "divergent collective"),
        (4, 1, "uninitialised read"),
        (5, 2, "race between ants"),
    ],
)
def test_planted_faults(fault, ants, message):
    with pytest.raises(KernelFault, match=message):
        run(fault, ants)


def test_an_unknown_opcode_fails():
    with pytest.raises(NotImplementedError, match="unknown opcode"):
        decode(".entry k() {\nfma.rn.f64 %fd1, %fd2, %fd3, %fd4;\n}")


def test_device_memory_sizes_the_colony_and_runs_out_clearly():
    assert CudaBackend(EmulatedGpu()).default_ants(1000) == 32 * 108
    small = CudaBackend(EmulatedGpu(1 << 20))
    assert small.default_ants(1 << 12) == 128
    with pytest.raises(BackendError, match=r"out of memory.*fewer ants"):
        small.upload(np.zeros(1 << 20))
