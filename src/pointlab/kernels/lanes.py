"""Distances from one centre to several successive points at once.

The stretches of a cell list are too short for the compiler's own vectoriser, so this is written in LLVM's portable
vectors. It rounds exactly as `balls.squared_distance` does.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from pointlab.kernels.cells import LANES

_DOUBLE, _WORD, _LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


@intrinsic
def count_lanes(
    typing_context: Any, axes: Any, centres: Any, i: Any, points: Any, j: Any, stop: Any, periods: Any, limit: Any
) -> Any:
    """How many of the LANES points from j on, and before `stop`, lie within the squared distance `limit`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, is_near = _lanes(context, builder, signature, arguments)
        return _population(builder, is_near)

    return numba.int64(axes, centres, numba.intp, points, numba.intp, numba.intp, periods, numba.float64), generate


@intrinsic
def keep_lanes(
    typing_context: Any,
    axes: Any,
    centres: Any,
    i: Any,
    points: Any,
    j: Any,
    stop: Any,
    periods: Any,
    limit: Any,
    squares: Any,
    indices: Any,
    kept: Any,
) -> Any:
    """As `count_lanes`, and write those points' squared distances and indices from the place `kept` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        squared, is_near = _lanes(context, builder, signature, arguments)
        numbers = builder.add(_counting(), _spread(builder, arguments[4]))
        for values, place, kind in ((squared, 8, "f64"), (numbers, 9, "i64")):
            address = builder.gep(_data(context, builder, signature, arguments, place), [arguments[10]])
            _call(builder, f"llvm.masked.compressstore.v{LANES}{kind}", ir.VoidType(), values, address, is_near)
        return _population(builder, is_near)

    index, real = numba.intp, numba.float64
    return numba.int64(axes, centres, index, points, index, index, periods, real, squares, indices, index), generate


def _lanes(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The squared distances, and which of them count."""
    d, (_, _, i, _, j, stop, _, limit) = len(signature.args[0]), arguments[:8]
    centres, points, periods = (_data(context, builder, signature, arguments, place) for place in (1, 3, 6))
    rows = builder.bitcast(
        builder.gep(points, [builder.mul(j, _LONG(d))]), ir.VectorType(_DOUBLE, d * LANES).as_pointer()
    )
    rows, squared = builder.load(rows, align=8), None
    for k in range(d):
        column = builder.shuffle_vector(rows, rows, ir.VectorType(_WORD, LANES)(list(range(k, d * LANES, d))))
        centre = builder.load(builder.gep(centres, [builder.add(builder.mul(i, _LONG(d)), _LONG(k))]))
        gap = _call(builder, f"llvm.fabs.v{LANES}f64", column.type, builder.fsub(_spread(builder, centre), column))
        other_way = builder.fsub(_spread(builder, builder.load(builder.gep(periods, [_LONG(k)]))), gap)
        gap = builder.select(builder.fcmp_ordered("<", gap, other_way), gap, other_way)
        squared = builder.fmul(gap, gap) if squared is None else builder.fadd(squared, builder.fmul(gap, gap))
    exists = builder.icmp_signed("<", _counting(), _spread(builder, builder.sub(stop, j)))
    return squared, builder.and_(exists, builder.fcmp_ordered("<=", squared, _spread(builder, limit)))


def _data(context: Any, builder: Any, signature: Any, arguments: Any, place: int) -> Any:
    if signature.args[place].layout != "C":
        raise TypeError("lanes need contiguous arrays")
    return context.make_array(signature.args[place])(context, builder, arguments[place]).data


def _counting() -> Any:
    return ir.VectorType(_LONG, LANES)(list(range(LANES)))


def _spread(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _WORD(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_WORD, LANES)([0] * LANES))


def _population(builder: Any, mask: Any) -> Any:
    return _call(builder, "llvm.ctpop.i64", _LONG, builder.zext(builder.bitcast(mask, ir.IntType(LANES)), _LONG))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)
