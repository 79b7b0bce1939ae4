# Entry points to the random allocation, GA and DP.

from instance cimport Instance, Span, view_instance, write_int64
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "paper/allocation.hpp" namespace "cats" nogil:
    void cpp_draw_nodes "cats::draw_nodes"(Instance& instance, uint64_t seed, Span[int32_t] nodes) except +

cdef extern from "paper/baselines.hpp" namespace "cats" nogil:
    void schedule_ga(Instance& instance, Span[int64_t] starts) except +
    void schedule_dp(Instance& instance, Span[int64_t] starts) except +


def draw_nodes(instance, uint64_t seed):
    cdef Instance view = quick_view(instance)
    cdef Span[int32_t] output
    node = new_int32s(view.rows[view.size()], &output)
    with nogil:
        cpp_draw_nodes(view, seed, output)
    return node


def schedule_baseline(instance, bint by_partition):
    cdef Instance view = view_instance(instance)
    start = np.empty(view.candidates.size, np.int64)
    cdef Span[int64_t] output = write_int64(start)
    with nogil:
        if by_partition:
            schedule_dp(view, output)
        else:
            schedule_ga(view, output)
    return start
