"""Python's entry points to the C++ engines. The headers say what each does; all release the GIL."""

cimport declarations as cpp
from instance cimport (
    Instance,
    Rows,
    Span,
    Stop,
    checks_bounds,
    view_instance,
    view_rows,
    write_int32,
    write_int64,
)
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

CHECKS_BOUNDS = checks_bounds


cdef class StopFlag:
    """Lets one thread stop the engines that others run."""

    cdef Stop stop
    cdef readonly size_t address

    def __cinit__(self):
        self.address = <size_t>&self.stop

    def request(self):
        self.stop.request()

    def allow(self, double seconds):
        self.stop.allow(seconds)

    def seconds_left(self):
        return self.stop.seconds_left()

    def is_due(self):
        return self.stop.is_due()


def sort_and_check(instance):
    cdef Instance view = view_instance(instance)
    cdef Span[int32_t] candidates = write_int32(instance.candidates)
    cdef bint sound
    with nogil:
        sound = cpp.sort_candidates(view.offers, candidates) & cpp.is_sound(view)
    return sound


def split_into_parts(instance, int64_t least_size):
    cdef Instance view = view_instance(instance)
    order = np.empty(view.begin.size, np.int32)
    cdef Span[int32_t] tasks = write_int32(order)
    cdef vector[int64_t] cuts
    with nogil:
        cuts = cpp.split_into_parts(view, least_size, tasks)
    return [order[cuts[part]:cuts[part + 1]] for part in range(cuts.size() - 1)]


def draw_nodes(instance, uint64_t seed):
    cdef Instance view = view_instance(instance)
    draws = np.empty(view.candidates.size, np.int64)
    cdef Span[int64_t] output = write_int64(draws)
    with nogil:
        cpp.draw_nodes(view, seed, output)
    return draws


def keep_smallest_draws(instance, draws):
    cdef Instance view = view_instance(instance)
    node = np.empty(view.rows[view.begin.size], np.int32)
    cdef Span[int64_t] drawn = write_int64(draws)
    cdef Span[int32_t] output = write_int32(node)
    with nogil:
        cpp.keep_smallest_draws(view, drawn, output)
    return node


def measure_loads(instance, node, start):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(node, start)
    loads = np.empty(view.node_count, np.int64)
    cdef Span[int64_t] output = write_int64(loads)
    with nogil:
        cpp.measure_loads(view, rows, output)
    return loads


def schedule_baseline(instance, bint by_partition):
    cdef Instance view = view_instance(instance)
    start = np.empty(view.candidates.size, np.int64)
    cdef Span[int64_t] output = write_int64(start)
    with nogil:
        if by_partition:
            cpp.schedule_dp(view, output)
        else:
            cpp.schedule_ga(view, output)
    return start


def place_points(instance, node, start):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(node, start)
    with nogil:
        cpp.place_points(view, rows)
