"""How every numba kernel in the package is compiled, and an instruction that numba lacks."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from cats_fast._values.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, cached on disk where a folder is writable.

    Kernels release the GIL and run on Python threads. numba's own thread pool would abort the process
    when called from several threads or after a fork.
    """
    try:
        compiled = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # numba found no writable folder for its cache
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it. It cannot allocate, and so counts no references to arrays."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, error_model="numpy")(function))


unsigned = np.uint64
"""Within a kernel, an index of this type needs no test for whether it counts from the end."""


def _prefetch(_: Any, array: Any, index: Any) -> tuple[Any, Callable[..., None]]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(value) for value in (0, 3, 1)]  # to read, into every cache, data
        kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), [own.type for own in (address, *options)])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *options]
        )

    return types.void(array, types.intp), emit


prefetch: Callable[[Array, int], None] = intrinsic(_prefetch)
"""Within a kernel, start to fetch an item of a contiguous array, by flat index. Any index is safe."""
