"""What the model and all engines share. The headers say what each function does; all release the GIL."""

from instance cimport (
    Instance,
    Rows,
    Span,
    Stop,
    checks_bounds,
    const_int32,
    const_int64,
    read_int32,
    read_int64,
    view_instance,
    view_rows,
    write_int32,
    write_int64,
    write_uint8,
)
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

import numpy as np


cdef extern from "core/checks.hpp" namespace "cats" nogil:
    bint sort_candidates(Span[const_int64] offers, Span[int32_t] candidates)
    bint is_sound(Instance& instance)
    void cpp_find_candidates "cats::find_candidates"(
        Instance& instance, Span[const_int64] tasks, Span[const_int32] nodes, Span[uint8_t] found
    )

cdef extern from "core/parts.hpp" namespace "cats" nogil:
    vector[int64_t] cpp_split_into_parts "cats::split_into_parts"(
        Instance& instance, int64_t least_size, Span[int32_t] order
    ) except +

cdef extern from "core/sorting.hpp" namespace "cats" nogil:
    void sort_by_keys(Span[int32_t] order, Span[const_int64] keys, Span[const_int64] ties) except +

cdef extern from "core/timelines.hpp" namespace "cats" nogil:
    void cpp_measure_loads "cats::measure_loads"(Instance& instance, Rows& rows, Span[int64_t] loads) except +

cdef extern from "core/points.hpp" namespace "cats" nogil:
    void cpp_place_points "cats::place_points"(
        Instance& points, Rows& rows, Instance& spans, Rows& span_rows
    ) except +

include "buffers.pxi"
include "recharges.pxi"
include "plain.pxi"
include "plan_columns.pxi"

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


def sort_and_check(begin, end, length, offers, candidates, rows):
    cdef Instance view
    view.begin, view.end, view.length = read_int64(begin), read_int64(end), read_int64(length)
    view.offers, view.candidates, view.rows = read_int64(offers), read_int32(candidates), read_int64(rows)
    cdef Span[int32_t] unsorted = write_int32(candidates)
    cdef bint sound
    with nogil:
        sound = sort_candidates(view.offers, unsorted) & is_sound(view)
    return sound


def find_candidates(offers, candidates, tasks, nodes):
    cdef Instance view
    view.offers, view.candidates = read_int64(offers), read_int32(candidates)
    cdef Span[const_int64] task_view = read_int64(tasks)
    cdef Span[const_int32] node_view = read_int32(nodes)
    found = np.empty(task_view.size, np.uint8)
    cdef Span[uint8_t] output = write_uint8(found)
    with nogil:
        cpp_find_candidates(view, task_view, node_view, output)
    return found.view(np.bool_)


def stable_order(keys, ties=None):
    cdef Span[const_int64] view = read_int64(keys), tie_view
    if ties is not None:
        tie_view = read_int64(ties)
    order = np.empty(view.size, np.int32)
    cdef Span[int32_t] output = write_int32(order)
    with nogil:
        sort_by_keys(output, view, tie_view)
    return order


def split_into_parts(instance, int64_t least_size):
    cdef Instance view = view_instance(instance)
    order = np.empty(view.size(), np.int32)
    cdef Span[int32_t] tasks = write_int32(order)
    cdef vector[int64_t] cuts
    with nogil:
        cuts = cpp_split_into_parts(view, least_size, tasks)
    return [order[cuts[part]:cuts[part + 1]] for part in range(cuts.size() - 1)]


def measure_loads(instance, schedule):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    loads = np.empty(view.node_count, np.int64)
    cdef Span[int64_t] output = write_int64(loads)
    with nogil:
        cpp_measure_loads(view, rows, output)
    return loads


def place_points(points, placed, spans, schedule):
    cdef Instance point_view = view_instance(points), span_view = view_instance(spans)
    cdef Rows rows = view_rows(placed), span_rows = view_rows(schedule)
    with nogil:
        cpp_place_points(point_view, rows, span_view, span_rows)
