"""Short rows of 32-bit numbers in the processor's vector registers, for kernels.

The compiler leaves a loop over a dozen numbers scalar, which takes about five times as long.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from cpmmal.engines import numba_internals

LANES = 16
"""The length of a row. Arrays of them are C-contiguous and of type int32."""


def greatest(base: np.ndarray, row: int, changes: np.ndarray, added: int, removed: int) -> int:
    """The greatest number of `base[row] + changes[added] − changes[removed]`."""
    return int((base[row] + changes[added] - changes[removed]).max())


@extending.intrinsic  # type: ignore[untyped-decorator]
def _greatest(typing: Any, base: Any, row: Any, changes: Any, added: Any, removed: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.IntType(32), LANES)

        def load(array: int, index: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            offset = context.cast(builder, values[index], signature.args[index], types.intp)
            rows = builder.bitcast(data, vector.as_pointer())
            return builder.load(builder.gep(rows, [offset]), align=4)

        name = f"llvm.vector.reduce.smax.v{LANES}i32"
        reduce = builder.module.globals.get(name) or ir.Function(
            builder.module, ir.FunctionType(vector.element, [vector]), name
        )
        return builder.call(reduce, [builder.sub(builder.add(load(0, 1), load(2, 3)), load(2, 4))])

    return types.int32(base, row, changes, added, removed), generate


def _one_by_one(base: Any, row: Any, changes: Any, added: Any, removed: Any) -> Any:
    most = base[row, 0] + changes[added, 0] - changes[removed, 0]
    for column in range(1, LANES):
        most = max(most, base[row, column] + changes[added, column] - changes[removed, column])
    return most


@extending.overload(greatest, inline="always", strict=False)  # type: ignore[untyped-decorator]
def _compile_greatest(base: Any, row: Any, changes: Any, added: Any, removed: Any) -> Any:
    if not numba_internals.can_emit_arrays():
        return _one_by_one
    return lambda base, row, changes, added, removed: _greatest(base, row, changes, added, removed)
