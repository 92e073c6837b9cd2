"""Teaches numba the kernels' pointer types. Both compilers use it, and only they import it."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types

from gpuants.kernels import warp
from gpuants.kernels.arguments import Signature

_WORD = ir.IntType(64)
_ELEMENTS = [np.dtype(code) for code in "bBhHiIlqfd"]


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        self.wide = types.float64 if isinstance(element, types.Float) else types.int64
        super().__init__(f"Vector[{element}]")


class MatrixType(types.Type):
    def __init__(self, row: VectorType) -> None:
        self.row = row
        super().__init__(f"Matrix[{row.element}]")


def _cell(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """The address that indexing `values[0]` by `values[1]` reaches."""
    container, index = values[:2]

    def word(value: Any, kind: Any) -> Any:
        return context.cast(builder, value, kind, types.int64)

    if isinstance(kinds[0], VectorType):
        return builder.gep(container, [word(index, kinds[1])], inbounds=True)
    start, width = (builder.extract_value(container, part) for part in range(2))
    if isinstance(kinds[1], types.Integer):
        return builder.gep(start, [builder.mul(word(index, kinds[1]), width)], inbounds=True)
    row, column = (word(builder.extract_value(index, part), kinds[1][part]) for part in range(2))
    return builder.gep(builder.gep(start, [builder.mul(row, width)], inbounds=True), [column], inbounds=True)


def _vector_of(kind: Any) -> VectorType | None:
    if isinstance(kind, MatrixType):
        return kind.row
    return kind if isinstance(kind, VectorType) else None


def _type_read(container: Any, index: Any) -> Any:
    vector = _vector_of(container)
    if vector is None or not isinstance(index, types.Integer | types.BaseTuple):
        return None
    return vector if container is not vector and isinstance(index, types.Integer) else vector.wide


def _tagged(builder: Any, access: Any, vector: VectorType) -> Any:
    """Tells LLVM that arrays of different element types never overlap, which lets more loops vectorise."""
    module, start = builder.module, _WORD(0)
    kind = module.add_metadata([str(vector.element), module.add_metadata(["gpuants"]), start])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, start]))
    return access


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cell = _cell(context, builder, signature.args, values)
    if isinstance(signature.return_type, VectorType):
        return cell
    vector: Any = _vector_of(signature.args[0])
    return context.cast(builder, _tagged(builder, builder.load(cell), vector), vector.element, vector.wide)


def _narrowed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector: Any = _vector_of(signature.args[0])
    return context.cast(builder, values[2], signature.args[2], vector.element)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cell = _cell(context, builder, signature.args, values)
    vector: Any = _vector_of(signature.args[0])
    _tagged(builder, builder.store(_narrowed(context, builder, signature, values), cell), vector)
    return context.get_dummy_value()


def _count_bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.ctpop(context.cast(builder, values[0], signature.args[0], types.int64))


def _narrow(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.cast(builder, values[0], signature.args[0], types.int32)


def _as_array(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.return_type)(context, builder)
    item = _WORD(signature.args[0].element.bitwidth // 8)
    context.populate_array(array, data=values[0], shape=[values[1]], strides=[item], itemsize=item, meminfo=None)
    return array._getvalue()


def _call_native(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    prototype = ir.FunctionType(ir.DoubleType(), [values[1].type, _WORD])
    return builder.call(builder.inttoptr(values[0], prototype.as_pointer()), values[1:])


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    slow, fast, offset = values
    in_fast = builder.icmp_signed("<", offset, _WORD(0))
    return builder.select(in_fast, builder.add(fast, builder.not_(offset)), builder.add(slow, offset))


def _matrix(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    matrix = context.get_value_type(signature.return_type)(ir.Undefined)
    return builder.insert_value(builder.insert_value(matrix, values[0], 0), values[1], 1)


@dataclass
class Target:
    """One of numba's targets, with the kernels' types and functions registered on it."""

    extending: ModuleType  # numba.extending, or numba.cuda.extending.
    name: str
    options: dict[str, Any]
    device_address_space: int
    builtins: dict[str, Any] = field(default_factory=dict)
    registered: set[Any] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._declare_models()
        self._declare_indexing()
        self._declare_builders()
        self.intrinsic(warp.tail, lambda vector, start: vector, lambda c, b, s, v: _cell(c, b, s.args, v), 2)
        self.intrinsic(warp.count_bits, lambda mask: types.int64, _count_bits, 1)
        self.intrinsic(warp.narrow, lambda value: types.int32, _narrow, 1)
        self.intrinsic(
            warp.as_array, lambda vector, size: types.Array(vector.element, 1, "C", readonly=True), _as_array, 2
        )
        self.intrinsic(warp.call_native, lambda address, vector, size: types.float64, _call_native, 3)
        self.atomic(warp.atomic_add, "add")

    def intrinsic(self, stub: Any, typer: Callable[..., Any], emit: Callable[..., Any], arity: int) -> None:
        """Gives a stub a body in LLVM's own terms."""
        self.extending.type_callable(stub)(lambda context: typer)
        self.extending.lower_builtin(stub, *[types.Any] * arity)(emit)

    def atomic(self, stub: Any, operation: str) -> None:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            cell = _cell(context, builder, signature.args, values)
            old = builder.atomic_rmw(operation, cell, _narrowed(context, builder, signature, values), "monotonic")
            return context.cast(builder, old, signature.args[0].element, types.int64)

        self.intrinsic(stub, lambda vector, index, amount: types.int64, emit, 3)

    def implement(self, stub: Any, body: Callable[..., Any]) -> None:
        """Gives a stub a body in Python."""
        overload = self.extending.overload(stub, jit_options=self.options, strict=False, target=self.name)
        overload(lambda *arguments: body)

    def entry(self, template: str, signature: Signature, names: dict[str, Any]) -> Callable[..., None]:
        """The function that `template` defines as `entry`, with `{call}` standing for the kernel's call."""
        functions = [signature.kernel, *(thing for _, thing in signature.names if not isinstance(thing, type))]
        functions += [called for function in functions for called in getattr(function, "calls", ())]
        for function in warp.DEVICE_FUNCTIONS + functions:
            if function not in self.registered:
                self.registered.add(function)
                self.implement(function, function)
        scope = {**self.builtins, **dict(signature.names), **names, "kernel": signature.kernel}
        scope["__name__"] = __name__
        exec(template.format(call=f"kernel(ant, {signature.arguments})"), scope)
        return scope["entry"]

    def _declare_models(self) -> None:
        models = self.extending.models

        def vector_model(manager: Any, kind: VectorType) -> Any:
            return models.PrimitiveModel(manager, kind, manager.lookup(kind.element).get_data_type().as_pointer())

        def matrix_model(manager: Any, kind: MatrixType) -> Any:
            return models.StructModel(manager, kind, [("start", kind.row), ("width", types.int64)])

        self.extending.register_model(VectorType)(vector_model)
        self.extending.register_model(MatrixType)(matrix_model)

    def _declare_indexing(self) -> None:
        def type_write(container: Any, index: Any, value: Any) -> Any:
            return types.none if _vector_of(container) else None

        self.extending.type_callable(operator.getitem)(lambda context: _type_read)
        self.extending.type_callable(operator.setitem)(lambda context: type_write)
        for kinds in (VectorType, types.Integer), (MatrixType, types.Integer), (MatrixType, types.BaseTuple):
            self.extending.lower_builtin(operator.getitem, *kinds)(_read)
            self.extending.lower_builtin(operator.setitem, *kinds, types.Any)(_write)

    def _declare_builders(self) -> None:
        """The functions that `Packing` names when it rebuilds arguments from words."""

        def declare(name: str, typer: Callable[..., Any], emit: Callable[..., Any], arity: int) -> None:
            def stub() -> None: ...

            self.builtins[name] = stub
            self.intrinsic(stub, typer, emit, arity)

        def declare_pointer(name: str, kind: VectorType, space: int) -> None:
            def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                generic = context.get_value_type(kind)
                pointer = builder.inttoptr(values[0], context.get_data_type(kind.element).as_pointer(space))
                return builder.addrspacecast(pointer, generic) if space else pointer

            declare(name, lambda address: kind, emit, 1)

        for element in _ELEMENTS:
            kind = VectorType(from_dtype(element))
            declare_pointer(f"device_{element.char}", kind, self.device_address_space)
            declare_pointer(f"scratch_{element.char}", kind, 0)
        declare("place", lambda slow, fast, offset: types.int64, _place, 3)
        declare("matrix", lambda row, width: MatrixType(row), _matrix, 2)
        declare("real", lambda word: types.float64, lambda c, b, s, v: b.bitcast(v[0], ir.DoubleType()), 1)
