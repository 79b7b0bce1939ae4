"""The entry point to the search with hand-over."""

from instance cimport Instance, Span, Stop, const_int64, copied, read_int64, view_instance, view_stop
from ledger cimport Limits, view_limits
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


cdef extern from "handover/relaying.hpp" namespace "cats" nogil:
    cdef cppclass Relay:
        Instance instance "in"
        Span[const_int64] length, piece, warm_up
        int64_t slack

    cdef struct Relaying:
        int64_t work
        double first_temperature, last_temperature, loss_temperature

    vector[int64_t] cpp_hand_over "cats::hand_over"(
        Relay& relay,
        Span[const_int64] given,
        bint are_valid,
        Limits& limits,
        Span[const_int64] priority,
        uint64_t seed,
        Relaying& plan,
        Stop& stop,
    ) except +


def hand_over(relay, pieces, bint are_valid, limits, priority, uint64_t seed, relaying, stop):
    cdef Relay view
    view.instance, view.slack = view_instance(relay.instance), relay.slack
    view.length, view.piece = read_int64(relay.length), read_int64(relay.piece)
    view.warm_up = read_int64(relay.warm_up)
    flat = pieces.view("i8")
    cdef Span[const_int64] given = read_int64(flat), priorities = read_int64(priority)
    cdef Limits own_limits = view_limits(limits)
    cdef Relaying plan
    plan.work, plan.first_temperature, plan.last_temperature, plan.loss_temperature = relaying
    cdef Stop* flag = view_stop(stop)
    cdef vector[int64_t] found
    with nogil:
        found = cpp_hand_over(view, given, are_valid, own_limits, priorities, seed, plan, flag[0])
    return copied(found).view(pieces.dtype)
