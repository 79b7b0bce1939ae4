# The view of Python's Limits.

from instance cimport Budgets, Span, const_double, const_int64, read_double, read_int64, view_budgets


cdef extern from "core/ledger.hpp" namespace "cats" nogil:
    cdef cppclass Meters:
        Span[const_int64] offsets, meter
        Span[const_double] rate, level, charge

    cdef cppclass Limits:
        Budgets target
        Span[const_double] price
        Meters meters
        bint only_repairs, relieves


cdef inline Limits view_limits(limits) except *:
    cdef Limits view
    if limits.target is not None:
        view.target, view.price = view_budgets(limits.target), read_double(limits.price)
    view.only_repairs, view.relieves, meters = limits.only_repairs, limits.relieves, limits.meters
    if meters is not None:
        view.meters.offsets, view.meters.meter = read_int64(meters.offsets), read_int64(meters.meter)
        view.meters.rate, view.meters.charge = read_double(meters.rate), read_double(meters.charge)
        view.meters.level = read_double(meters.level)
    return view
