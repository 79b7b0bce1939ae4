"""Entry points to the exact solver of one node."""

from instance cimport Instance, Span, Stop, view_instance, view_stop, write_int64, write_uint8
from libc.stdint cimport int64_t, uint8_t

import numpy as np


cdef extern from "exact/exact.hpp" namespace "cats" nogil:
    struct Budget:
        int64_t per_offer
        int64_t spare

    bint cpp_schedule_exactly "cats::schedule_exactly"(
        Instance& instance,
        Span[int64_t] starts,
        Span[int64_t] floors,
        Budget to_sweep,
        Budget to_recur,
        Stop& stop,
    ) except +
    void mark_undominated(Instance& instance, Span[uint8_t] is_kept) except +

cdef extern from "exact/repair.hpp" namespace "cats" nogil:
    void cpp_schedule_by_recurrence "cats::schedule_by_recurrence"(
        Instance& instance, Span[int64_t] starts, Budget budget, Stop& stop
    ) except +


def schedule_exactly(instance, start, to_sweep, to_recur, stop):
    cdef Instance view = view_instance(instance)
    floors = np.empty(view.node_count, np.int64)
    cdef Span[int64_t] starts = write_int64(start), output = write_int64(floors)
    cdef Budget sweep = Budget(to_sweep[0], to_sweep[1]), recur = Budget(to_recur[0], to_recur[1])
    cdef Stop* flag = view_stop(stop)
    cdef bint is_optimal
    with nogil:
        is_optimal = cpp_schedule_exactly(view, starts, output, sweep, recur, flag[0])
    return floors, is_optimal


def schedule_by_recurrence(instance, start, work, stop):
    cdef Instance view = view_instance(instance)
    cdef Span[int64_t] starts = write_int64(start)
    cdef Budget budget = Budget(work[0], work[1])
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_schedule_by_recurrence(view, starts, budget, flag[0])


def undominated(instance):
    cdef Instance view = view_instance(instance)
    is_kept = np.zeros(view.candidates.size, np.uint8)
    cdef Span[uint8_t] output = write_uint8(is_kept)
    with nogil:
        mark_undominated(view, output)
    return is_kept.view(np.bool_)
