"""Four numbers that a kernel works on as one. numba will not vectorise a recurrence along a mesh unaided.

Arithmetic takes quads and plain numbers alike. An array of quads has a last axis of four.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

WIDTH = 4
Quad = Any

_numba: Any = extending  # it has no stubs
_helpers: Any = cgutils
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _QuadType(types.Type):
    pass


_QUAD = _QuadType("quad")


@_numba.register_model(_QuadType)
class _QuadModel(_numba.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _load(_context: Any, quads: Any, _index: Any) -> Any:
    return _QUAD(quads, types.intp), lambda *call: call[1].load(_place(*call), align=8)


def _store(_context: Any, quads: Any, _index: Any, value: Any) -> Any:
    def emit(*call: Any) -> None:
        call[1].store(_spread(call[1], call[3][2]), _place(*call), align=8)

    return types.void(quads, types.intp, value), emit


def _of_quads(emit: Callable[..., Any]) -> Any:
    def typed(_context: Any, a: Any, b: Any) -> Any:
        return _QUAD(a, b), lambda _context, builder, _signature, both: emit(
            builder, *(_spread(builder, each) for each in both)
        )

    return _numba.intrinsic(typed)


def _root(_context: Any, _value: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(_helpers.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), values)

    return _QUAD(_QUAD), emit


def _define(symbol: Any, instruction: str) -> None:
    def emit(_context: Any, builder: Any, _signature: Any, both: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, each) for each in both))

    _numba.type_callable(symbol)(lambda _context: lambda a, b: _QUAD if _QUAD in (a, b) else None)
    for pair in ((_QUAD, _QUAD), (_QUAD, types.float64), (types.float64, _QUAD)):
        _numba.lower_builtin(symbol, *pair)(emit)


for _symbol, _instruction in {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}.items():
    _define(_symbol, _instruction)

load, store, root = map(_numba.intrinsic, (_load, _store, _root))
most = _of_quads(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
least = _of_quads(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
is_over = _of_quads(lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(">", a, b), _VECTOR))  # 1 or 0
