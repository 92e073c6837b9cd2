"""The few lines that only a GPU can run, held against CuPy's own names and signatures."""

import inspect
import sys
from pathlib import Path
from unittest import mock

import cupy
import numpy as np

from gpuants.kernels.cuda.gpu import Gpu, count_gpus
from gpuants.kernels.cuda.layout import ENTRY
from tests.emulator import EmulatedGpu


def test_calls_use_what_cupy_has(monkeypatch):
    fake = mock.NonCallableMock(spec=cupy)
    fake.cuda = mock.NonCallableMock(spec=cupy.cuda, runtime=mock.NonCallableMock(spec=cupy.cuda.runtime))
    fake.cuda.Device.return_value = mock.NonCallableMock(spec=[*dir(cupy.cuda.Device)], mem_info=(10, 99))
    fake.cuda.runtime.getDeviceProperties.return_value = {
        "name": b"X",
        "major": 8,
        "minor": 6,
        "multiProcessorCount": 3,
    }
    fake.cuda.runtime.getDeviceCount.return_value = 2
    fake.get_default_memory_pool.return_value = mock.NonCallableMock(spec=cupy.cuda.MemoryPool, free_bytes=lambda: 5)
    fake.empty = mock.create_autospec(cupy.empty, return_value=mock.NonCallableMock(spec=cupy.ndarray))
    cubins, module = [], mock.NonCallableMock(spec=cupy.RawModule)
    fake.RawModule.side_effect = lambda path: cubins.append(Path(path).read_bytes()) or module
    monkeypatch.setitem(sys.modules, "cupy", fake)

    gpu = Gpu()
    assert (gpu.name, gpu.capability, gpu.free_bytes(), count_gpus()) == ("X", (8, 6), 15, 2)
    memory, _ = gpu.allocate((2,), np.dtype(np.int32))
    gpu.write(memory, np.zeros(2, np.int32))
    gpu.read(memory)
    gpu.launch(function := gpu.load("", b"cubin"), 3, 128, 256, [1, -2])
    assert cubins == [b"cubin"]
    module.get_function.assert_called_once_with(ENTRY)
    function.assert_called_once_with((3,), (128,), (1, -2), shared_mem=256)
    assert {type(word) for word in function.call_args.args[2]} == {np.int64}


def test_cupy_documents_those_arguments():
    assert "path" in cupy.RawModule.__doc__ and "cubin" in cupy.RawModule.__doc__
    assert "grid, block, args" in cupy.RawKernel.__call__.__doc__ and "shared_mem" in cupy.RawKernel.__call__.__doc__
    assert hasattr(cupy.cuda.MemoryPointer, "ptr") and hasattr(cupy.cuda.MemoryPool, "free_bytes")
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert issubclass(cupy.cuda.runtime.CUDARuntimeError, RuntimeError)


def test_the_emulator_has_the_same_interface():
    for name, method in inspect.getmembers(Gpu, inspect.isfunction):
        if not name.startswith("_"):
            assert list(inspect.signature(method).parameters) == list(
                inspect.signature(getattr(EmulatedGpu, name)).parameters
            )
