"""The lane's number and the `lanes` loop, in LLVM's terms. A strided `range` costs a division for each loop."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.cuda import cgutils
from numba.cuda.core.imputils import RefType, iternext_impl

from gpuants.kernels import warp
from gpuants.kernels.lowering import Target

_HALF, _WORD = ir.IntType(32), ir.IntType(64)


class _Lanes(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Lanes", types.int64)


def _lane(builder: Any) -> Any:
    """Opaque to the optimiser, which would otherwise split loops by lane and copy their shuffles."""
    read = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_HALF, []), "llvm.nvvm.read.ptx.sreg.laneid")
    hide = ir.InlineAsm(ir.FunctionType(_HALF, [_HALF]), "mov.u32 $0, $1;", "=r,r", side_effect=True)
    return builder.call(hide, [builder.call(read, [])])


def declare_lanes(target: Target, width: int) -> None:
    extending, kind = target.extending, _Lanes()
    members = [("index", types.EphemeralPointer(types.int32)), ("stop", types.int32)]
    extending.register_model(_Lanes)(lambda manager, own: extending.models.StructModel(manager, own, members))

    def begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loop = context.make_helper(builder, kind)
        loop.index = cgutils.alloca_once_value(builder, _lane(builder))
        loop.stop = context.cast(builder, values[0], signature.args[0], types.int32)
        return loop._getvalue()

    def advance(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
        loop = context.make_helper(builder, kind, values[0])
        index = builder.load(loop.index)
        result.set_valid(builder.icmp_signed("<", index, loop.stop))
        result.yield_(builder.zext(index, _WORD))
        builder.store(builder.add(index, _HALF(width), flags=["nsw"]), loop.index)

    target.intrinsic(warp.lane, lambda: types.int64, lambda c, builder, s, v: builder.zext(_lane(builder), _WORD), 0)
    target.intrinsic(warp.lanes, lambda count: kind, begin, 1)
    extending.lower_builtin("iternext", _Lanes)(iternext_impl(RefType.UNTRACKED)(advance))
