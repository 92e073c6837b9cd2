"""Loads machine code into this process, using LLVM alone."""

import ctypes
import functools
from typing import Any

from llvmlite import binding

ENTRY = "gpuants_entry"

# numba's calling convention: slots for the result and for an exception, then the arguments.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_int64] * 4)


@functools.cache
def processor() -> tuple[str, str]:
    """This CPU's name and features."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = binding.get_host_cpu_features()
    # LLVM would otherwise use half of each AVX-512 register.
    full_width = ",-prefer-256-bit" if features.get("avx512f") else ""
    return binding.get_host_cpu_name(), features.flatten() + full_width


def target_machine() -> Any:
    name, features = processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, codemodel="jitdefault", jit=True)


class LoadedKernel:
    """Callable machine code. ctypes lets go of the interpreter's lock while it runs."""

    def __init__(self, code: bytes) -> None:
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._function = _PROTOTYPE(self._engine.get_function_address(ENTRY))
        self._unread = ctypes.create_string_buffer(16)

    def __call__(self, words: int, counter: int, stop: int, workspace: int) -> None:
        if self._function(self._unread, self._unread, words, counter, stop, workspace) > 0:
            raise RuntimeError("a compiled function raised an exception")
