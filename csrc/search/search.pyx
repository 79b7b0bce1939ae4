"""Entry points to the search and its regions."""

from instance cimport (
    Instance,
    Rows,
    Span,
    Stop,
    const_int32,
    const_int64,
    read_int32,
    read_int64,
    view_instance,
    view_rows,
    view_stop,
    write_int32,
    write_int64,
)
from ledger cimport Limits, view_limits
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef object NEVER = np.int64(2**63 - 1)


cdef extern from "search/relieving.hpp" namespace "cats" nogil:
    cdef struct Annealing:
        int64_t work
        double first_temperature, last_temperature

    void cpp_search "cats::search"(
        Instance& instance, Rows& rows, Limits& limits, uint64_t seed, Annealing& plan, Stop& stop
    ) except +

cdef extern from "search/choosing.hpp" namespace "cats" nogil:
    void cpp_choose "cats::choose"(
        Instance& instance,
        Rows& rows,
        Span[const_int64] priority,
        uint64_t seed,
        Annealing& plan,
        double loss_temperature,
        Stop& stop,
    ) except +

cdef extern from "search/admission.hpp" namespace "cats" nogil:
    void cpp_admit "cats::admit"(
        Instance& instance, Rows& rows, Span[const_int64] priority, bint fits, bint in_time_order, Stop& stop
    ) except +
    int64_t cpp_least_additions "cats::least_additions"(
        Instance& instance,
        Rows& rows,
        Span[const_int64] tasks,
        double seconds,
        Span[int64_t] added,
        Span[int64_t] dry,
    ) except +

cdef extern from "search/cover.hpp" namespace "cats" nogil:
    bint cpp_cover "cats::cover"(
        Instance& instance, Rows& rows, Limits& limits, uint64_t seed, int64_t work, Stop& stop
    ) except +

cdef extern from "search/clusters.hpp" namespace "cats" nogil:
    cdef cppclass CppNodeGraph "cats::NodeGraph":
        CppNodeGraph(Instance& instance) except +
        int32_t draw_clusters(int32_t wanted, uint64_t seed, Span[int32_t] cluster) except +

cdef extern from "search/cells.hpp" namespace "cats" nogil:
    cdef cppclass CppCells "cats::Cells":
        CppCells(Instance& instance) except +
        int32_t draw_regions(
            Rows& rows, int32_t wanted, int64_t least_offers, uint64_t seed, Span[int32_t] region
        ) except +

cdef extern from "search/regions.hpp" namespace "cats" nogil:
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

    cdef cppclass CppRegions "cats::Regions":
        CppRegions(Instance& instance, Rows& rows, Layout& layout) except +
        vector[Share] shares
        void copy(int32_t region, RegionArrays& out)

    void cpp_sort_rows "cats::sort_rows"(Instance& instance, Rows& rows) except +


def search(instance, schedule, limits, uint64_t seed, annealing, stop):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    cdef Limits own_limits = view_limits(limits)
    cdef Annealing plan
    plan.work, plan.first_temperature, plan.last_temperature = annealing
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_search(view, rows, own_limits, seed, plan, flag[0])


def choose(instance, schedule, uint64_t seed, annealing, double loss_temperature, stop):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    cdef Span[const_int64] priority = read_int64(instance.priority)
    cdef Annealing plan
    plan.work, plan.first_temperature, plan.last_temperature = annealing
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_choose(view, rows, priority, seed, plan, loss_temperature, flag[0])


def admit(instance, schedule, bint fits, bint in_time_order, stop):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    cdef Span[const_int64] priority = read_int64(instance.priority)
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_admit(view, rows, priority, fits, in_time_order, flag[0])


def least_additions(instance, schedule, tasks, double seconds):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    added = np.empty(view.candidates.size, np.int64)
    dry = np.full(view.candidates.size if view.budgets.stores.size.size else 0, NEVER)
    cdef Span[int64_t] added_view = write_int64(added), dry_view = write_int64(dry)
    cdef Span[const_int64] chosen = read_int64(tasks)
    cdef int64_t done
    with nogil:
        done = cpp_least_additions(view, rows, chosen, seconds, added_view, dry_view)
    return added, dry, done


def cover(instance, schedule, limits, uint64_t seed, int64_t work, stop):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    cdef Stop* flag = view_stop(stop)
    cdef Limits own_limits = view_limits(limits)
    cdef bint found
    with nogil:
        found = cpp_cover(view, rows, own_limits, seed, work, flag[0])
    return found


def sort_rows(instance, schedule):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(schedule)
    with nogil:
        cpp_sort_rows(view, rows)


cdef class NodeGraph:
    cdef CppNodeGraph* graph
    cdef int32_t node_count

    def __cinit__(self, instance):
        cdef Instance view = view_instance(instance)
        self.node_count = view.node_count
        with nogil:
            self.graph = new CppNodeGraph(view)

    def __dealloc__(self):
        del self.graph

    def draw_clusters(self, int32_t wanted, uint64_t seed):
        cluster = np.empty(self.node_count, np.int32)
        cdef Span[int32_t] output = write_int32(cluster)
        with nogil:
            wanted = self.graph.draw_clusters(wanted, seed, output)
        return cluster, wanted


cdef class Cells:
    cdef CppCells* cells
    cdef object viewed

    def __cinit__(self, instance):
        self.viewed = instance
        cdef Instance view = view_instance(instance)
        with nogil:
            self.cells = new CppCells(view)

    def __dealloc__(self):
        del self.cells

    def draw_regions(self, schedule, int32_t wanted, int64_t least_offers, uint64_t seed):
        region = np.empty(len(self.viewed.candidates), np.int32)
        cdef Span[int32_t] output = write_int32(region)
        cdef Rows rows = view_rows(schedule)
        with nogil:
            wanted = self.cells.draw_regions(rows, wanted, least_offers, seed, output)
        return region, wanted


cdef class Regions:
    cdef CppRegions* regions
    cdef object viewed

    def __cinit__(self, instance, schedule, cluster, int32_t cluster_count, borders):
        self.viewed = instance, schedule
        cdef Instance view = view_instance(instance)
        cdef Rows rows = view_rows(schedule)
        cdef Layout layout
        layout.cluster = read_int32(cluster)
        layout.cluster_count = cluster_count
        layout.borders = read_int64(borders)
        with nogil:
            self.regions = new CppRegions(view, rows, layout)

    def __dealloc__(self):
        del self.regions

    def offer_counts(self):
        return [self.regions.shares[region].offers for region in range(self.regions.shares.size())]

    def copy(self, int32_t region):
        cdef Share* share = &self.regions.shares.at(region)
        begin, end, length = np.empty((3, share.tasks.size()), np.int64)
        offers, rows = np.empty((2, share.tasks.size() + 1), np.int64)
        candidates = np.empty(share.offers, np.int32)
        node, row_sources = np.empty(share.rows, np.int32), np.empty(share.rows, np.int32)
        start = np.empty(share.rows, np.int64)
        cdef RegionArrays out
        out.begin, out.end, out.length = write_int64(begin), write_int64(end), write_int64(length)
        out.offers, out.rows = write_int64(offers), write_int64(rows)
        out.candidates, out.row_sources = write_int32(candidates), write_int32(row_sources)
        out.schedule.node, out.schedule.start = write_int32(node), write_int64(start)
        with nogil:
            self.regions.copy(region, out)
        return (begin, end, length, offers, candidates, rows), node, start, row_sources
