"""The sift's one vector operation, which numba does not find by itself. LLVM fits it to whatever processor runs it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8


@intrinsic
def add_cubic(_: Any, x: Any, out: Any, first: Any, t: Any, powers: Any) -> Any:
    """`out[first + i] = x[first + i] + cubic(t + i)` for each lane i, with the cubic's coefficients in rising powers.

    Both arrays are contiguous float64, and their bounds are not checked.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)

        def block(argument: int) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            return builder.bitcast(builder.gep(array.data, [values[2]]), vector.as_pointer())

        def spread(number: Any) -> Any:
            single = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))

        times = builder.fadd(spread(values[3]), vector([float(lane) for lane in range(LANES)]))
        total, *rest = (spread(builder.extract_value(values[4], power)) for power in (3, 2, 1, 0))
        for coefficient in rest:
            total = builder.fadd(builder.fmul(total, times, flags=["contract"]), coefficient, flags=["contract"])
        builder.store(builder.fadd(builder.load(block(0), align=8), total), block(1), align=8)

    return types.void(x, out, first, t, powers), build
