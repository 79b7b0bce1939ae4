# Entry points to the stores.

from instance cimport (
    Instance,
    Rows,
    Span,
    Stores,
    copied,
    view_instance,
    view_rows,
    view_stores,
    write_int64,
)
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

import numpy as np


cdef extern from "core/recharges.hpp" namespace "cats" nogil:
    cdef cppclass ListedRecharges:
        vector[int64_t] offsets, time, amount, total
        bint cuts_a_window

    ListedRecharges cpp_list_recharges "cats::list_recharges"(Instance& instance, Stores& given) except +
    void cpp_measure_deficits "cats::measure_deficits"(
        Instance& instance, Rows& rows, Span[int64_t] lack, Span[int64_t] dry
    ) except +


def list_recharges(instance, given):
    cdef Instance view = view_instance(instance)
    cdef Stores stores = view_stores(given)
    cdef ListedRecharges listed
    with nogil:
        listed = cpp_list_recharges(view, stores)
    lists = copied(listed.offsets), copied(listed.time), copied(listed.amount)
    return lists, copied(listed.total), listed.cuts_a_window


def measure_deficits(instance, schedule):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    lack, dry = np.zeros((2, view.budgets.count()), np.int64)
    cdef Span[int64_t] lack_view = write_int64(lack), dry_view = write_int64(dry)
    with nogil:
        cpp_measure_deficits(view, rows, lack_view, dry_view)
    return lack, dry
