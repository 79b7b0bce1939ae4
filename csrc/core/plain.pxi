# Reads the usual arguments of a problem, whole numbers in arrays or lists, without a Python call per step.

from cpython.buffer cimport PyBUF_STRIDES
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject
from instance cimport Array
from libc.stdint cimport INT32_MAX, INT64_MIN
from libc.string cimport memcpy, memset


cdef extern from "Python.h":
    bint PyList_CheckExact(PyObject* value)
    bint PyLong_CheckExact(PyObject* value)
    bint PyTuple_CheckExact(PyObject* value)
    Py_ssize_t PySequence_Fast_GET_SIZE(PyObject* sequence)
    PyObject** PySequence_Fast_ITEMS(PyObject* sequence)

cdef extern from "core/plain.hpp" namespace "cats" nogil:
    cdef cppclass Table:
        const char* data
        int64_t height, width, row_step, column_step

    Table as_one_row(Array[int64_t]& values)
    void split_columns(Table tasks, Span[int64_t] begin, Span[int64_t] end, Span[int64_t] length)
    void fill_steps(Span[int64_t] values, int64_t first, int64_t step)
    Array[int64_t] number_nodes(Table ids, Span[int32_t] codes) except +

cdef object ndarray = np.ndarray
# Longer lists are read in Python's steps, between which Ctrl-C is heard and other threads run.
cdef int64_t MOST_LISTED = 1 << 21


cdef inline int64_t size_of(PyObject* values) noexcept:
    """Of a plain list or tuple, and 0 for anything else."""
    return PySequence_Fast_GET_SIZE(values) if PyList_CheckExact(values) or PyTuple_CheckExact(values) else 0


cdef inline bint read_whole(PyObject* value, int64_t* number) except -1:
    cdef int overflow = 0
    if not PyLong_CheckExact(value):
        return False
    number[0] = PyLong_AsLongLongAndOverflow(<object>value, &overflow)
    return not overflow and number[0] != INT64_MIN  # as an id, that one stays a Python number


cdef bint read_lists(lists, Span[int64_t] offsets, Array[int64_t]& numbers) except -1:
    """Lay lists of whole numbers end to end. No Python code runs meanwhile, so they cannot change."""
    cdef int64_t row, at, size, count = size_of(<PyObject*>lists)
    if count != offsets.size - 1 or count > MOST_LISTED:
        return False
    cdef PyObject** rows = PySequence_Fast_ITEMS(<PyObject*>lists)
    cdef PyObject** items
    offsets[0] = 0
    for row in range(count):
        size = size_of(rows[row])
        offsets[row + 1] = offsets[row] + size
        if size == 0 or offsets[row + 1] >= INT32_MAX:
            return False
    numbers.resize(offsets[count])
    for row in range(count):
        items = PySequence_Fast_ITEMS(rows[row])
        for at in range(offsets[row], offsets[row + 1]):
            if not read_whole(items[at - offsets[row]], &numbers[at]):
                return False
    return True


cdef bint view_table(array, Table* table) except -1:
    cdef Py_buffer view
    if array.dtype != INT64:
        return False
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    cdef bint is_table = view.ndim == 2 and view.len > 0
    if is_table:
        table.data, table.height, table.width = <char*>view.buf, view.shape[0], view.shape[1]
        table.row_step, table.column_step = view.strides[0], view.strides[1]
    PyBuffer_Release(&view)
    return is_table


cdef bint view_tasks(tasks, Table* table, Array[int64_t]& numbers) except -1:
    """`numbers` holds what `table` shows, unless the tasks are an array."""
    if type(tasks) is ndarray:
        return view_table(tasks, table) and table.width == 3
    cdef int64_t task, count = size_of(<PyObject*>tasks)
    cdef Array[int64_t] offsets
    offsets.resize(count + 1)
    if count == 0 or not read_lists(tasks, offsets, numbers):
        return False
    for task in range(count + 1):
        if offsets[task] != 3 * task:
            return False
    table.data, table.height, table.width = <char*>numbers.data, count, 3
    table.row_step, table.column_step = 3 * sizeof(int64_t), sizeof(int64_t)
    return True


cdef tuple read_candidates(candidates, int64_t count, rows):
    """Offsets, codes and node ids; or None."""
    cdef Span[int64_t] offset_view, id_view
    cdef Span[int32_t] code_view
    cdef Array[int64_t] numbers, distinct
    cdef Table table
    if candidates is None:
        if int64s(rows)[count] != count:
            return None
        codes, node_ids = new_int32s(count, &code_view), new_int64s(1, &id_view)
        memset(code_view.data, 0, count * sizeof(int32_t))
        id_view[0] = 0
        return rows, codes, node_ids  # one offer for each row
    offsets = new_int64s(count + 1, &offset_view)
    if type(candidates) is ndarray:
        if not view_table(candidates, &table) or table.height != count or count * table.width >= INT32_MAX:
            return None
        fill_steps(offset_view, 0, table.width)
    elif read_lists(candidates, offset_view, numbers):
        table = as_one_row(numbers)
    else:
        return None
    codes = new_int32s(offset_view[count], &code_view)
    with nogil:
        distinct = number_nodes(table, code_view)
    node_ids = new_int64s(distinct.size, &id_view)
    memcpy(id_view.data, distinct.data, distinct.size * sizeof(int64_t))
    return offsets, codes, node_ids


cdef bint read_copies(r, Span[int64_t] copies, Span[int64_t] rows) except -1:
    cdef int64_t task, each = 0
    if read_whole(<PyObject*>r, &each) and 1 <= each <= INT32_MAX:
        fill_steps(copies, each, 0)
        fill_steps(rows, 0, each)
        return True
    if size_of(<PyObject*>r) != copies.size:
        return False
    rows[0] = 0
    for task in range(copies.size):
        if not (read_whole(PySequence_Fast_ITEMS(<PyObject*>r)[task], &each) and 1 <= each <= INT32_MAX):
            return False
        copies[task], rows[task + 1] = each, rows[task] + each
    return True


def read_plain(tasks, candidates, r):
    """Ticks, coded candidates, `r` by task and rows, as a checked problem has them.

    None if an argument has any other form, or if anything is wrong.
    """
    cdef Table table
    cdef Array[int64_t] numbers
    cdef Span[int64_t] begin, end, length, copy_view, row_view
    if not view_tasks(tasks, &table, numbers) or table.height >= INT32_MAX:
        return None
    cdef int64_t count = table.height
    copies, rows = new_int64s(count, &copy_view), new_int64s(count + 1, &row_view)
    coded = read_candidates(candidates, count, rows) if read_copies(r, copy_view, row_view) else None
    if coded is None:
        return None
    ticks = new_int64s(count, &begin), new_int64s(count, &end), new_int64s(count, &length)
    cdef Instance view
    view.begin, view.end, view.length = as_constant(begin), as_constant(end), as_constant(length)
    view.offers, view.candidates, view.rows = int64s(coded[0]), int32s(coded[1]), as_constant(row_view)
    cdef Span[int32_t] unsorted = Span[int32_t](<int32_t*>view.candidates.data, view.candidates.size)
    cdef bint sound
    with nogil:
        split_columns(table, begin, end, length)
        sound = sort_candidates(view.offers, unsorted) and is_sound(view)
    if not sound:
        return None
    for array in ticks + (coded[0], coded[1], rows):
        array.setflags(False)
    return ticks, coded, copies, rows


cdef inline Span[const_int64] as_constant(Span[int64_t] values) noexcept:
    return Span[const_int64](values.data, values.size)
