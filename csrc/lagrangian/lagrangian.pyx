"""Entry points to planning and bounding by prices. `most_lanes` limits the width of vectors."""

from instance cimport (
    Instance,
    Rows,
    Span,
    Stop,
    const_double,
    const_int64,
    read_double,
    read_int64,
    view_instance,
    view_rows,
    view_stop,
    write_double,
    write_uint8,
)
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

import numpy as np


cdef extern from "lagrangian/planning.hpp" namespace "cats" nogil:
    int cpp_usable_width "cats::usable_width"(int most)

    cdef cppclass Pace:
        Pace(int64_t sweeps, double seconds)

    cdef cppclass CppHeuristic "cats::Heuristic":
        void open(int64_t sweeps)
        void work(Stop& stop) except +
        int32_t most_threads()
        double done()
        bint is_over()
        void write(Rows& rows) except +

    cdef cppclass Planning(CppHeuristic):
        Planning(
            Instance& instance, Span[const_double] worth, double volume, uint64_t seed, Pace& pace, int lanes
        ) except +

cdef extern from "lagrangian/selecting.hpp" namespace "cats" nogil:
    cdef cppclass Selecting(CppHeuristic):
        Selecting(
            Instance& instance,
            Span[const_int64] priority,
            double volume,
            uint64_t seed,
            Pace& pace,
            int most_lanes,
        ) except +

cdef extern from "lagrangian/bounding.hpp" namespace "cats" nogil:
    cdef cppclass Bounding:
        Bounding(Instance& instance, Span[const_double] worth, double volume, int most_lanes) except +
        void run(int64_t sweeps, double seconds, Stop& stop) except +
        void write(Span[double] prices, Span[double] rebates, Span[double] budget_prices)

cdef extern from "lagrangian/pricing.hpp" namespace "cats" nogil:
    cdef cppclass Bid:
        int32_t latest_start, earliest_finish, length
        float price

    cdef cppclass NarrowBlock:
        int32_t start, end

ctypedef const Bid const_bid

cdef extern from "lagrangian/pricing.hpp" namespace "cats" nogil:
    double cpp_choose_blocks "cats::choose_blocks"(
        Span[const_bid] bids, bint is_exhaustive, int most_lanes, vector[NarrowBlock]& blocks
    ) except +

cdef extern from "lagrangian/node_cover.hpp" namespace "cats" nogil:
    void cpp_cover_by_nodes "cats::cover_by_nodes"(
        Instance& instance,
        Span[const_double] costs,
        uint64_t seed,
        int64_t work,
        Stop& stop,
        Span[uint8_t] chosen,
    ) except +


def usable_width(int most_lanes):
    return cpp_usable_width(most_lanes)


def choose_blocks(rows, bint is_exhaustive, int most_lanes):
    """One node's turn by itself, for rows of `(latest start, earliest finish, length, price)` in order."""
    cdef vector[Bid] bids = vector[Bid](len(rows))
    cdef vector[NarrowBlock] blocks
    cdef size_t at
    for at in range(bids.size()):
        bids[at].latest_start, bids[at].earliest_finish, bids[at].length, bids[at].price = rows[at]
    profit = cpp_choose_blocks(Span[const_bid](bids.data(), bids.size()), is_exhaustive, most_lanes, blocks)
    return profit, [(blocks[at].start, blocks[at].end) for at in range(blocks.size())]


cdef class Heuristic:
    """With a `worth` by task, it leaves out those that end up short of nodes.

    With priorities but no worth, it does so as the paper's methods do.
    """

    cdef CppHeuristic* heuristic
    cdef object viewed

    def __cinit__(
        self, instance, worth, double volume, uint64_t seed, int64_t sweeps, double seconds, int most_lanes
    ):
        self.viewed = instance
        cdef Instance view = view_instance(instance)
        cdef Span[const_int64] priority
        cdef Span[const_double] worths
        if worth is not None:
            worths = read_double(worth)
        elif instance.priority is not None:
            priority = read_int64(instance.priority)
        with nogil:
            if priority.size:
                self.heuristic = new Selecting(
                    view, priority, volume, seed, Pace(sweeps, seconds), most_lanes
                )
            else:
                self.heuristic = new Planning(view, worths, volume, seed, Pace(sweeps, seconds), most_lanes)

    def __dealloc__(self):
        del self.heuristic

    def open(self, int64_t sweeps):
        self.heuristic.open(sweeps)

    def work(self, stop):
        cdef Stop* flag = view_stop(stop)
        with nogil:
            self.heuristic.work(flag[0])

    def most_threads(self):
        return self.heuristic.most_threads()

    def done(self):
        return self.heuristic.done()

    def is_over(self):
        return self.heuristic.is_over()

    def write(self, schedule):
        cdef Rows rows = view_rows(schedule)
        with nogil:
            self.heuristic.write(rows)


def bounding_prices(instance, worth, double volume, int64_t sweeps, double seconds, int most_lanes, stop):
    cdef Instance view = view_instance(instance)
    cdef Span[const_double] worths
    if worth is not None:
        worths = read_double(worth)
    prices, rebates = np.empty(view.size()), np.empty(view.candidates.size if worths.size else 0)
    of_budgets = np.empty(view.budgets.count() + view.levelled.count())
    cdef Span[double] price_view = write_double(prices), rebate_view = write_double(rebates)
    cdef Span[double] budget_view = write_double(of_budgets)
    cdef Stop* flag = view_stop(stop)
    cdef Bounding* bounding = NULL
    try:
        with nogil:
            bounding = new Bounding(view, worths, volume, most_lanes)
            bounding.run(sweeps, seconds, flag[0])
            bounding.write(price_view, rebate_view, budget_view)
    finally:
        del bounding
    return prices, rebates, of_budgets


def cover_by_nodes(instance, costs, uint64_t seed, int64_t work, stop):
    cdef Instance view = view_instance(instance)
    cdef Span[const_double] cost_view = read_double(costs)
    chosen = np.empty(view.node_count, np.uint8)
    cdef Span[uint8_t] output = write_uint8(chosen)
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_cover_by_nodes(view, cost_view, seed, work, flag[0], output)
    return chosen.view(np.bool_)
