"""The entry points to the search with hand-over, and to its bound."""

from instance cimport (
    Instance,
    Span,
    Stop,
    const_int64,
    copied,
    read_int64,
    view_instance,
    view_stop,
    write_uint8,
)
from ledger cimport Limits, view_limits
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector


cdef extern from "handover/relaying.hpp" namespace "cats" nogil:
    cdef cppclass Relay:
        Instance instance "in"
        Span[const_int64] length, piece, warm_up
        int64_t slack

    cdef struct Relaying:
        int64_t filling_work, exact_work, work
        double first_temperature, last_temperature, loss_temperature

    vector[int64_t] cpp_hand_over "cats::hand_over"(
        Relay& relay,
        Span[const_int64] given,
        bint are_valid,
        Limits& limits,
        Span[const_int64] priority,
        Span[uint8_t] hopeless,
        uint64_t seed,
        Relaying& plan,
        Stop& stop,
    ) except +


cdef extern from "handover/tick_prices.hpp" namespace "cats" nogil:
    double cpp_tick_price_bound "cats::tick_price_bound"(
        Instance& instance, int detail, int64_t work, double seconds, Stop& stop
    ) except +


def tick_price_bound(instance, int detail, int64_t work, double seconds, stop):
    cdef Instance view = view_instance(instance)
    cdef Stop* flag = view_stop(stop)
    cdef double bound
    with nogil:
        bound = cpp_tick_price_bound(view, detail, work, seconds, flag[0])
    return bound


def hand_over(relay, pieces, bint are_valid, limits, priority, hopeless, uint64_t seed, relaying, stop):
    cdef Relay view
    view.instance, view.slack = view_instance(relay.instance), relay.slack
    view.length, view.piece = read_int64(relay.length), read_int64(relay.piece)
    view.warm_up = read_int64(relay.warm_up)
    flat = pieces.view("i8")
    cdef Span[const_int64] given = read_int64(flat), priorities = read_int64(priority)
    cdef Span[uint8_t] marks = write_uint8(hopeless.view("u1"))
    cdef Limits own_limits = view_limits(limits)
    cdef Relaying plan
    plan.filling_work, plan.exact_work, plan.work = relaying[:3]
    plan.first_temperature, plan.last_temperature, plan.loss_temperature = relaying[3:]
    cdef Stop* flag = view_stop(stop)
    cdef vector[int64_t] found
    with nogil:
        found = cpp_hand_over(view, given, are_valid, own_limits, priorities, marks, seed, plan, flag[0])
    return copied(found).view(pieces.dtype)
