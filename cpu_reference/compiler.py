"""Compiles a kernel to machine code for this CPU, with one lane to an ant."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numba
import numba.extending
import numpy as np
from llvmlite import binding
from numba.core.codegen import CPUCodeLibrary, JITCPUCodegen
from numba.core.compiler_lock import global_compiler_lock

from gpuants.cpu_reference.machine import ENTRY, target_machine
from gpuants.kernels import warp
from gpuants.kernels.arguments import Signature
from gpuants.kernels.lowering import Target

# With no runtime and no Python wrappers the code needs nothing from numba once it is built.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}

# Threads draw ants from a shared counter until it passes `stop`.
_ENTRY = """
def entry(address, counter, stop, slow):
    words = device_{word}(address)
    fast = 0
    {unpack}
    while True:
        ant = atomic_add(device_{word}(counter), 0, 1)
        if ant >= stop:
            return
        {{call}}
"""


def _lane_add(vector: Any, index: int, amount: int) -> None:
    vector[index] += amount


def _lane_lower(vector: Any, index: int, value: int) -> None:
    vector[index] = min(vector[index], value)


@functools.cache
def _target() -> Target:
    target = Target(numba.extending, "cpu", _OPTIONS, device_address_space=0)
    target.implement(warp.lane, lambda: np.int64(0))
    target.implement(warp.lane_count, lambda: np.int64(1))
    target.implement(warp.lanes, lambda count: range(count))
    target.implement(warp.broadcast, lambda value, source: value)
    target.implement(warp.lane_mask, lambda bits: bits)
    target.implement(warp.sync, lambda: None)
    target.implement(warp.lane_add, _lane_add)
    target.implement(warp.lane_lower, _lane_lower)
    return target


def _is_ours(module: Any) -> bool:
    return any(function.name.startswith("_ZN7gpuants") for function in module.functions)


@contextmanager
def _lowering_only() -> Iterator[None]:
    """Stops numba from optimising and loading each of our functions on its own.

    That takes longer than all the rest, and it would vectorise loops for narrower registers than we use.
    """
    optimise, load = CPUCodeLibrary._optimize_final_module, CPUCodeLibrary._finalize_final_module
    link = JITCPUCodegen.set_env

    def optimise_others(library: Any) -> None:
        if not _is_ours(library._final_module):
            optimise(library)

    def load_others(library: Any) -> None:
        if _is_ours(library._final_module):
            library._finalized = True
        else:
            load(library)

    def link_others(codegen: Any, name: str, environment: Any) -> None:
        if codegen._engine.get_global_value_address(name):
            link(codegen, name, environment)

    with (
        global_compiler_lock,
        mock.patch.object(CPUCodeLibrary, "_optimize_final_module", optimise_others),
        mock.patch.object(CPUCodeLibrary, "_finalize_final_module", load_others),
        mock.patch.object(JITCPUCodegen, "set_env", link_others),
    ):
        yield


def compile_module(signature: Signature) -> Any:
    """The kernel as an optimised LLVM module that exports `ENTRY` alone."""
    unpack = "; ".join(f"w{index} = words[{index}]" for index in range(signature.word_count))
    template = _ENTRY.format(word=np.dtype(np.int64).char, unpack=unpack)
    entry = _target().entry(template, signature, {"atomic_add": warp.atomic_add})
    words = (numba.int64,) * 4
    with _lowering_only():
        compiled = numba.njit(numba.void(*words), **_OPTIONS)(entry)
    module = binding.parse_assembly(compiled.inspect_llvm(words))
    name = compiled.overloads[words].fndesc.mangled_name
    for function in module.functions:
        if function.name == name:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    tuning = binding.create_pipeline_tuning_options(3)
    tuning.loop_interleaving = tuning.loop_unrolling = False  # Most loops are short.
    passes = binding.create_pass_builder(target_machine(), tuning)
    passes.getModulePassManager().run(module, passes)
    return module


def compile_object(signature: Signature) -> bytes:
    return bytes(target_machine().emit_object(compile_module(signature)))
