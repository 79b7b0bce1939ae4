"""Python's entry points to the exact solver, the search and the bounds. All release the GIL."""

cimport declarations as cpp
from instance cimport (
    Instance,
    Rows,
    Span,
    Stop,
    const_double,
    const_int64,
    read_double,
    read_int32,
    read_int64,
    view_instance,
    view_rows,
    view_stop,
    write_double,
    write_int32,
    write_int64,
)
from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np


def schedule_exactly(instance, start, int64_t work_per_offer, int64_t spare_work, stop):
    cdef Instance view = view_instance(instance)
    floors = np.empty(view.node_count, np.int64)
    cdef Span[int64_t] starts = write_int64(start), output = write_int64(floors)
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp.schedule_exactly(view, starts, output, work_per_offer, spare_work, flag[0])
    return floors


def search(instance, node, start, capacity, overload_price, uint64_t seed, annealing, stop):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(node, start)
    cdef Span[const_int64] limits = read_int64(capacity)
    cdef Span[const_double] prices = read_double(overload_price)
    cdef cpp.Annealing plan
    plan.work, plan.first_heat, plan.last_heat = annealing
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp.search(view, rows, limits, prices, seed, plan, flag[0])


def tighten_bound(instance, prices, drift, pricing, stop):
    cdef Instance view = view_instance(instance)
    cdef Span[double] own_prices = write_double(prices), own_drift = write_double(drift)
    cdef cpp.Pricing plan
    plan.work, plan.first_step, plan.last_step = pricing
    cdef Stop* flag = view_stop(stop)
    cdef double bound
    with nogil:
        bound = cpp.tighten_bound(view, own_prices, own_drift, plan, flag[0])
    return bound


def packing_bound(instance):
    cdef Instance view = view_instance(instance)
    cdef int64_t bound
    with nogil:
        bound = cpp.packing_bound(view)
    return bound


def sort_rows(instance, node, start):
    cdef Instance view = view_instance(instance)
    cdef Rows rows = view_rows(node, start)
    with nogil:
        cpp.sort_rows(view, rows)


cdef class NodeGraph:
    cdef cpp.NodeGraph* graph
    cdef int32_t node_count

    def __cinit__(self, instance):
        cdef Instance view = view_instance(instance)
        self.node_count = view.node_count
        with nogil:
            self.graph = new cpp.NodeGraph(view)

    def __dealloc__(self):
        del self.graph

    def draw_clusters(self, int32_t wanted, uint64_t seed):
        cluster = np.empty(self.node_count, np.int32)
        cdef Span[int32_t] output = write_int32(cluster)
        with nogil:
            wanted = self.graph.draw_clusters(wanted, seed, output)
        return cluster, wanted


cdef class Regions:
    cdef cpp.Regions* regions
    cdef object viewed

    def __cinit__(self, instance, node, start, cluster, int32_t cluster_count, borders):
        self.viewed = instance, node, start
        cdef Instance view = view_instance(instance)
        cdef Rows rows = view_rows(node, start)
        cdef cpp.Layout layout
        layout.cluster = read_int32(cluster)
        layout.cluster_count = cluster_count
        layout.borders = read_int64(borders)
        with nogil:
            self.regions = new cpp.Regions(view, rows, layout)

    def __dealloc__(self):
        del self.regions

    def offer_counts(self):
        return [self.regions.shares[region].offers for region in range(self.regions.shares.size())]

    def copy(self, int32_t region):
        cdef cpp.Share* share = &self.regions.shares.at(region)
        begin, end, length = np.empty((3, share.tasks.size()), np.int64)
        offers, rows = np.empty((2, share.tasks.size() + 1), np.int64)
        candidates = np.empty(share.offers, np.int32)
        node, row_sources = np.empty(share.rows, np.int32), np.empty(share.rows, np.int32)
        start = np.empty(share.rows, np.int64)
        cdef cpp.RegionArrays out
        out.begin, out.end, out.length = write_int64(begin), write_int64(end), write_int64(length)
        out.offers, out.rows = write_int64(offers), write_int64(rows)
        out.candidates, out.row_sources = write_int32(candidates), write_int32(row_sources)
        out.schedule = view_rows(node, start)
        with nogil:
            self.regions.copy(region, out)
        return (begin, end, length, offers, candidates, rows), node, start, row_sources
