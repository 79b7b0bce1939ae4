# What the C++ headers offer to Cython.

from instance cimport Instance, Rows, Span, const_int64
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector


cdef extern from "checks.hpp" namespace "cats" nogil:
    bint sort_candidates(Span[const_int64] offers, Span[int32_t] candidates)
    bint is_sound(Instance& instance)

cdef extern from "parts.hpp" namespace "cats" nogil:
    vector[int64_t] split_into_parts(Instance& instance, int64_t least_size, Span[int32_t] order) except +

cdef extern from "random.hpp" namespace "cats" nogil:
    void draw_nodes(Instance& instance, uint64_t seed, Span[int64_t] draws)
    void keep_smallest_draws(Instance& instance, Span[int64_t] draws, Span[int32_t] row_nodes) except +

cdef extern from "timelines.hpp" namespace "cats" nogil:
    void measure_loads(Instance& instance, Rows& rows, Span[int64_t] loads) except +

cdef extern from "baselines.hpp" namespace "cats" nogil:
    void schedule_ga(Instance& instance, Span[int64_t] starts) except +
    void schedule_dp(Instance& instance, Span[int64_t] starts) except +

cdef extern from "points.hpp" namespace "cats" nogil:
    void place_points(Instance& instance, Rows& rows) except +
