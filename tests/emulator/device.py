"""Stands in for `gpuants.kernels.cuda.gpu.Gpu`: device memory and the launcher, and nothing else."""

import functools
import math

import numpy as np

from gpuants.kernels.cuda.layout import ENTRY
from tests.emulator.decode import ALLOCATION_SHIFT, SHARED_ALLOCATION, decode
from tests.emulator.memory import ANT_START, LAUNCH_START, NOW, Fault, Memory
from tests.emulator.warp import run_warp

_MOST_SHARED_BYTES = 48 * 1024
_MOST_PARAMETER_BYTES = 4096
_ALLOCATIONS = 4096

_decode = functools.cache(decode)


class KernelFault(Exception):
    pass


class EmulatedGpu:
    name = "the warp emulator"
    capability = (8, 0)
    multiprocessors = 108

    def __init__(self, capacity=1 << 26, width=32):
        """`width` is the lanes that the PTX was compiled for."""
        capacity += _MOST_SHARED_BYTES
        self.memory = Memory(
            np.zeros(capacity, np.uint8),
            *(np.zeros(size, np.int64) for size in (capacity, capacity, *[_ALLOCATIONS] * 3, 3, 4, 32)),
        )
        self.memory.clock[NOW] = 1
        self.loaded = []  # The PTX of each kernel.
        self._width = width
        self._allocations = SHARED_ALLOCATION + 1
        self._used = _MOST_SHARED_BYTES

    def free_bytes(self):
        return len(self.memory.data) - self._used

    def allocate(self, shape, dtype):
        size = math.prod(shape) * dtype.itemsize
        if size > self.free_bytes():
            raise MemoryError
        number, start = self._allocations, self._used
        self.memory.start[number], self.memory.size[number] = start, size
        self._allocations += 1
        self._used += -(-size // 256) * 256
        array = self.memory.data[start : start + size].view(dtype).reshape(shape)
        return (number, array), number << ALLOCATION_SHIFT

    def write(self, memory, array):
        number, target = memory
        # CuPy's `set` converts nothing.
        assert (array.shape, array.dtype) == (target.shape, target.dtype)
        target[...] = array
        self.memory.initialised[number] = True

    def read(self, memory):
        return memory[1].copy()

    def load(self, ptx, cubin):
        assert cubin.startswith(b"\x7fELF")
        self.loaded.append(ptx)
        program = _decode(ptx)
        initial = program.initial.copy()
        for name in program.tables.keys() & program.rows.keys():
            table = np.array(program.tables[name], np.uint8)
            memory, initial[program.rows[name]] = self.allocate(table.shape, table.dtype)
            self.write(memory, table)
        return program._replace(initial=initial)

    def launch(self, function, blocks, threads, shared_bytes, words):
        assert shared_bytes <= _MOST_SHARED_BYTES
        assert 8 * len(words) <= _MOST_PARAMETER_BYTES
        self.memory.size[SHARED_ALLOCATION] = shared_bytes
        clock = self.memory.clock
        clock[LAUNCH_START] = clock[NOW] + 1
        given = {f"{ENTRY}_param_{index}": word for index, word in enumerate(words)}
        given |= {"%laneid": np.arange(32), "%ntid.x": threads, "%dynamic_smem_size": shared_bytes}
        registers = np.repeat(function.initial[:, None], 32, axis=1)
        for block in range(blocks):
            # Each block has its own shared memory.
            self.memory.written[:shared_bytes] = self.memory.read[:shared_bytes] = 0
            for first in range(0, threads, 32):
                for name, value in (given | {"%ctaid.x": block, "%tid.x": first + np.arange(32)}).items():
                    if name in function.rows:
                        registers[function.rows[name]] = value
                clock[NOW] += 1
                clock[ANT_START] = clock[NOW]
                state = registers, registers.view(np.float64), *np.zeros((2, 32), np.int64)
                fault, pc = run_warp(function.code, *state, self.memory, (1 << self._width) - 1)
                if fault != Fault.NONE:
                    cause = Fault(fault).name.lower().replace("_", " ")
                    raise KernelFault(f"{cause} in block {block}, at instruction {pc}: {function.text[pc]}")
