# Views of NumPy arrays for small calls, at a fraction of what a typed memoryview costs to make.

from cpython.buffer cimport PyBUF_ND, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from instance cimport Instance, Span, const_int32, const_int64
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef object new_array = np.empty, INT32 = np.dtype(np.int32), INT64 = np.dtype(np.int64)


cdef Span[char] memory_of(array, dtype, int flags) except *:
    """The size counts items. The caller keeps `array` alive for as long as it uses the view."""
    cdef Py_buffer view
    cdef Span[char] memory
    own = array.dtype
    if own is not dtype and own != dtype:
        raise TypeError(f"expected an array of {dtype}, not {own}")
    PyObject_GetBuffer(array, &view, PyBUF_ND | flags)
    memory = Span[char](<char*>view.buf, view.len // view.itemsize)
    PyBuffer_Release(&view)
    return memory


cdef inline Span[const_int64] int64s(array) except *:
    cdef Span[char] memory = memory_of(array, INT64, 0)
    return Span[const_int64](<int64_t*>memory.data, memory.size)


cdef inline Span[const_int32] int32s(array) except *:
    cdef Span[char] memory = memory_of(array, INT32, 0)
    return Span[const_int32](<int32_t*>memory.data, memory.size)


cdef inline object new_int64s(int64_t size, Span[int64_t]* view):
    """An array, not yet filled, which `view` then shows."""
    array = new_array(size, INT64)
    view[0] = Span[int64_t](<int64_t*>memory_of(array, INT64, PyBUF_WRITABLE).data, size)
    return array


cdef inline object new_int32s(int64_t size, Span[int32_t]* view):
    array = new_array(size, INT32)
    view[0] = Span[int32_t](<int32_t*>memory_of(array, INT32, PyBUF_WRITABLE).data, size)
    return array


cdef inline Instance quick_view(instance) except *:
    """As `view_instance`."""
    cdef Instance view
    view.begin, view.end, view.length = int64s(instance.begin), int64s(instance.end), int64s(instance.length)
    view.offers, view.rows = int64s(instance.offers), int64s(instance.rows)
    view.candidates = int32s(instance.candidates)
    view.node_count, view.by_offer = instance.node_count, instance.by_offer
    return view
