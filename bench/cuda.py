"""What the compiler's log and the emulator's counters say about the default ants. Nothing here is timed on a GPU."""

from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

from bench.common import LARGE, Stepper, generated, header, row
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.kernels.arguments import Buffer, Packing
from gpuants.kernels.cuda import compiler
from gpuants.kernels.cuda.backend import CudaBackend
from gpuants.kernels.cuda.layout import SHARED_BYTES_PER_ANT
from tests.emulator import EmulatedGpu

# NVIDIA's A100 80 GB: 108 multiprocessors that each issue four warp instructions a cycle at 1.41 GHz.
_INSTRUCTIONS_PER_SECOND, _BYTES_PER_SECOND = 108 * 4 * 1.41e9, 2.0e12


class _OneLane(CudaBackend):
    def ptx(self, signature: Any) -> str:
        return compiler.compile_ptx(signature, width=1)

    def _load(self, signature: Any) -> Any:
        return self.gpu.load(self.ptx(signature), b"\x7fELF")


def _copied(value: Any, backend: CudaBackend) -> Any:
    if isinstance(value, Buffer):
        return backend.upload(np.reshape(value.owner, value.shape))
    return type(value)(*(_copied(part, backend) for part in value)) if isinstance(value, tuple) else value


def _count(name: str, width: int) -> dict[str, Any]:
    """Warms a colony up on the CPU at a GPU's settings, then emulates two ants of its next iteration."""
    cpu = CpuBackend(1)
    cpu.wide = True
    stepper, found = Stepper(generated(name, LARGE[name]), cpu, 16), dict[str, Any]()
    stepper.step(8)

    def launch(kernel: Any, count: int, *arguments: Any) -> None:
        if kernel.__name__ == "forage":
            gpu, packing = EmulatedGpu(1 << 27, width), Packing(SHARED_BYTES_PER_ANT)
            backend = (CudaBackend if width > 1 else _OneLane)(gpu)
            backend.launch(kernel, 2, *(_copied(argument, backend) for argument in arguments))
            packing.pack(kernel, arguments)
            found.update(counters=gpu.memory.counters / 2, shared=packing.fast_bytes, rest=packing.slow_bytes)
            found["cubins"] = [compiler.link(gpu.loaded[0], target) for target in ("sm_80", "sm_90") if width > 1]
        cpu.launch(kernel, count, *arguments)

    stepper.search.launch = launch
    stepper.step()
    return found


def run(options: Namespace) -> None:
    names = "registers, sm_80 / sm_90", "bytes spilled", "lane speed-up", "sectors a request", "KB shared / global"
    header("forage", *names, "M warp instructions an ant", "model: most ants/s on an A100")
    # A process compiles for one width.
    with ProcessPoolExecutor(1, get_context("spawn")) as other:
        for name in options.problems:
            narrow = other.submit(_count, name, 1)
            wide = _count(name, 32)
            instructions, _, requests, sectors = map(float, wide["counters"])
            limit = min(_INSTRUCTIONS_PER_SECOND / instructions, _BYTES_PER_SECOND / (32 * sectors))
            row(
                f"{name}-{LARGE[name]}",
                " / ".join(str(cubin.registers) for cubin in wide["cubins"]),
                " / ".join(str(cubin.spilled_bytes) for cubin in wide["cubins"]),
                float(narrow.result()["counters"][0]) / instructions,
                sectors / requests,
                f"{wide['shared'] / 1024:.1f} / {wide['rest'] / 1024:.1f}",
                instructions / 1e6,
                float(f"{limit:.2g}"),
            )
