"""Compiles a kernel to PTX with numba-cuda, and PTX to a cubin with nvJitLink. Neither needs a GPU."""

import functools
import re
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import numba
import numba.cuda.extending
import numpy as np
from cuda.core import Linker, LinkerOptions, ObjectCode
from numba import cuda
from numba.cuda.compiler import _compile_pyfunc_with_fixup
from numba.cuda.core.compiler_lock import global_compiler_lock

from gpuants.kernels import warp
from gpuants.kernels.arguments import Signature
from gpuants.kernels.cuda.layout import ENTRY, FIXED_PARAMETERS, OLDEST_CAPABILITY, WARP, WARPS_PER_BLOCK
from gpuants.kernels.cuda.loops import declare_lanes
from gpuants.kernels.lowering import Target

_EVERY_LANE = 0xFFFFFFFF
_MOST_REGISTERS = 128  # Leaves room for 16 ants on a multiprocessor.

_ENTRY = """
def entry(count, slab, slow_bytes, fast_bytes, {words}):
    seat = int64(cuda.threadIdx.x) >> 5
    ant = int64(cuda.blockIdx.x) * {warps} + seat
    if ant < count:
        slow = slab + ant * slow_bytes
        fast = address_of(cuda.shared.array(0, int64)) + seat * fast_bytes
        {{call}}
"""


class Cubin(NamedTuple):
    code: bytes
    registers: int
    spilled_bytes: int


def _address_of(array: Any) -> int:
    raise NotImplementedError


def _emit_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.ptrtoint(array.data, context.get_value_type(numba.int64))


def _ballot(bits: int) -> int:
    return int(np.int64(cuda.ballot_sync(_EVERY_LANE, bits != 0))) & _EVERY_LANE


@functools.cache
def _target(width: int) -> Target:
    target = Target(numba.cuda.extending, "cuda", {"forceinline": True}, device_address_space=1)
    target.intrinsic(_address_of, lambda array: numba.int64, _emit_address, 1)
    declare_lanes(target, width)
    target.implement(warp.lane_count, lambda: np.int64(width))
    if width == WARP:
        target.implement(warp.broadcast, lambda value, source: cuda.shfl_sync(_EVERY_LANE, value, source))
        target.implement(warp.lane_mask, _ballot)
        target.implement(warp.sync, lambda: cuda.syncwarp(_EVERY_LANE))
    else:
        target.implement(warp.broadcast, lambda value, source: value)
        target.implement(warp.lane_mask, lambda bits: bits)
        target.implement(warp.sync, lambda: None)
    target.atomic(warp.lane_add, "add")
    target.atomic(warp.lane_lower, "min")
    return target


def compile_ptx(signature: Signature, width: int = WARP) -> str:
    """PTX for every supported GPU. A `width` of one lane is for counting instructions; a process has one width."""
    words = ", ".join(f"w{index}" for index in range(signature.word_count))
    names = {"cuda": cuda, "int64": numba.int64, "address_of": _address_of}
    entry = _target(width).entry(_ENTRY.format(words=words, warps=WARPS_PER_BLOCK), signature, names)
    parameters = FIXED_PARAMETERS + signature.word_count
    # numba-cuda asks the current device what to compile each called function for.
    oldest = SimpleNamespace(compute_capability=OLDEST_CAPABILITY)
    with global_compiler_lock, mock.patch("numba.cuda.dispatcher.get_current_device", lambda: oldest):
        library, _ = _compile_pyfunc_with_fixup(
            entry, (numba.int64,) * parameters, device=False, abi="numba", cc=OLDEST_CAPABILITY
        )
        # The CPU does not fuse multiplies with adds, and `cuda.compile` has no switch for it.
        library._nvvm_options["fma"] = False
        (ptx,) = library.get_asm_strs(cc=OLDEST_CAPABILITY)
    ptx = ptx.replace(library._entry_name, ENTRY)
    declared = len(re.findall(rf"\.param \.\w64 {ENTRY}_param_\d+", ptx))
    if declared != parameters:
        raise RuntimeError(f"numba-cuda laid out {declared} kernel parameters where {parameters} were expected")
    return str(ptx)


def link(ptx: str, architecture: str) -> Cubin:
    """Machine code for one architecture, such as `sm_80`. Drivers older than the PTX still load it."""
    options = LinkerOptions(arch=architecture, max_register_count=_MOST_REGISTERS, verbose=True, no_cache=True)
    linker = Linker(ObjectCode.from_ptx(ptx.encode()), options=options)
    code = bytes(linker.link("cubin").code)
    log = linker.get_info_log()
    registers = max(map(int, re.findall(r"[Uu]sed (\d+) registers", log)), default=0)
    return Cubin(code, registers, sum(map(int, re.findall(r"(\d+) bytes spill stores", log))))
