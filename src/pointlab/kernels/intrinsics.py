"""Operations that numba has no words for. They are portable LLVM, and need no special processor.

None changes a result. `prefetch` hides the wait for memory in loops that jump about, `choose` avoids a branch that the
processor would often mispredict, `unlikely` moves a rare case out of a loop's way, and `add_to_row` adds in one go.

An intrinsic runs while numba compiles its caller. It receives the types of the arguments, and returns a signature and a
function `generate`, which emits the instructions.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def prefetch(typing_context: Any, array: Any, row: Any) -> Any:
    """Start loading `array[row]` into the processor's cache. It is only a hint, so a row out of bounds is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        view = context.make_array(array)(context, builder, arguments[0])
        stride = builder.extract_value(view.strides, 0)
        offset = builder.mul(context.cast(builder, arguments[1], row, numba.intp), stride)
        address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(instruction, [address, word(0), word(3), word(1)])  # for reading, keep close, data

    return numba.void(array, row), generate


@intrinsic
def choose(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """Return `if_true if condition else if_false`, marked so that the compiler does not turn it into a branch."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return if_true(numba.boolean, if_true, if_true), generate


@intrinsic
def unlikely(typing_context: Any, condition: Any) -> Any:
    """Return the condition, and tell the compiler that it is seldom true."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        expect = cgutils.get_or_insert_function(builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1")
        return builder.call(expect, [arguments[0], bit(0)])

    return numba.boolean(numba.boolean), generate


@intrinsic
def add_to_row(typing_context: Any, array: Any, row: Any, terms: Any) -> Any:
    """Do `array[row] += terms` as one vector. The array is contiguous, and as wide as the tuple of floats is long."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(ir.DoubleType(), len(terms))
        vector = kind(ir.Undefined)
        for lane, term in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            vector = builder.insert_element(vector, term, ir.IntType(32)(lane))
        data = context.make_array(array)(context, builder, arguments[0]).data
        first = builder.gep(data, [builder.mul(arguments[1], arguments[1].type(len(terms)))])
        address = builder.bitcast(first, kind.as_pointer())
        builder.store(builder.fadd(builder.load(address, align=8, typ=kind), vector), address, align=8)

    return numba.void(array, numba.intp, terms), generate
