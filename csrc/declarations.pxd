# What the C++ headers offer to Cython.

from instance cimport Instance, Rows, Span, Stop, const_double, const_int32, const_int64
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

cdef extern from "exact.hpp" namespace "cats" nogil:
    void schedule_exactly(
        Instance& instance,
        Span[int64_t] starts,
        Span[int64_t] floors,
        int64_t work_per_offer,
        int64_t spare_work,
        Stop& stop,
    ) except +

cdef extern from "search.hpp" namespace "cats" nogil:
    cdef struct Annealing:
        int64_t work
        double first_heat, last_heat

    void search(
        Instance& instance,
        Rows& rows,
        Span[const_int64] capacity,
        Span[const_double] overload_price,
        uint64_t seed,
        Annealing& plan,
        Stop& stop,
    ) except +

cdef extern from "bound.hpp" namespace "cats" nogil:
    cdef struct Pricing:
        int64_t work
        double first_step, last_step

    double tighten_bound(
        Instance& instance, Span[double] prices, Span[double] drift, Pricing& plan, Stop& stop
    ) except +

cdef extern from "packing.hpp" namespace "cats" nogil:
    int64_t packing_bound(Instance& instance) except +

cdef extern from "clusters.hpp" namespace "cats" nogil:
    cdef cppclass NodeGraph:
        NodeGraph(Instance& instance) except +
        int32_t draw_clusters(int32_t wanted, uint64_t seed, Span[int32_t] cluster) except +

cdef extern from "regions.hpp" namespace "cats" nogil:
    cdef cppclass Layout:
        Span[const_int32] cluster
        int32_t cluster_count
        Span[const_int64] borders

    cdef cppclass RegionArrays:
        Span[int64_t] begin, end, length, offers, rows
        Span[int32_t] candidates, row_sources
        Rows schedule

    cdef cppclass Share "cats::Regions::Share":
        vector[int32_t] tasks
        int64_t offers, rows

    cdef cppclass Regions:
        Regions(Instance& instance, Rows& rows, Layout& layout) except +
        vector[Share] shares
        void copy(int32_t region, RegionArrays& out)

    void sort_rows(Instance& instance, Rows& rows) except +
