"""The entry point to the exact solver of one node."""

from instance cimport Instance, Span, Stop, view_instance, view_stop, write_int64
from libc.stdint cimport int64_t

import numpy as np


cdef extern from "exact/exact.hpp" namespace "cats" nogil:
    void cpp_schedule_exactly "cats::schedule_exactly"(
        Instance& instance,
        Span[int64_t] starts,
        Span[int64_t] floors,
        int64_t work_per_offer,
        int64_t spare_work,
        Stop& stop,
    ) except +


def schedule_exactly(instance, start, int64_t work_per_offer, int64_t spare_work, stop):
    cdef Instance view = view_instance(instance)
    floors = np.empty(view.node_count, np.int64)
    cdef Span[int64_t] starts = write_int64(start), output = write_int64(floors)
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_schedule_exactly(view, starts, output, work_per_offer, spare_work, flag[0])
    return floors
