"""The entry points to the search over whole requests."""

from instance cimport (
    Instance,
    Rows,
    Span,
    Stop,
    const_int64,
    read_int64,
    view_instance,
    view_rows,
    view_stop,
    write_int64,
    write_uint8,
)
from ledger cimport Limits, view_limits
from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef extern from "rhythm/annealing.hpp" namespace "cats" nogil:
    cdef cppclass Ties:
        Span[const_int64] first, members, jitter, places, slot, lead

    cdef cppclass Survey:
        Span[int64_t] lost, band, low, high
        Span[uint8_t] is_usable

    cdef cppclass Region:
        Span[const_int64] requests
        Span[uint8_t] has_node
        int64_t opens "time.start", closes "time.end"

    cdef struct Cooling:
        int64_t work
        double first_temperature, last_temperature, loss_temperature
        bint completes, evens, keeps_best

    void cpp_survey_requests "cats::survey_requests"(
        Instance& instance, Ties& ties, Span[const_int64] worth, Survey& survey
    ) except +
    void cpp_anneal_requests "cats::anneal_requests"(
        Instance& instance,
        Ties& ties,
        Span[const_int64] worth,
        Span[const_int64] bands,
        Region& region,
        Rows& given,
        Rows& out,
        Limits& limits,
        uint64_t seed,
        Cooling& plan,
        Stop& stop,
    ) except +


cdef Ties view_ties(ties) except *:
    cdef Ties view
    view.first, view.members = read_int64(ties.first), read_int64(ties.members)
    view.jitter, view.places = read_int64(ties.jitter), read_int64(ties.places)
    view.slot, view.lead = read_int64(ties.slot), read_int64(ties.lead)
    return view


def survey_requests(instance, ties, worth, survey):
    cdef Instance view = view_instance(instance)
    cdef Ties own_ties = view_ties(ties)
    cdef Span[const_int64] worths = read_int64(worth)
    cdef Survey found
    found.lost, found.band = write_int64(survey.lost), write_int64(survey.band)
    found.low, found.high = write_int64(survey.low), write_int64(survey.high)
    found.is_usable = write_uint8(survey.is_usable.view("u1"))
    with nogil:
        cpp_survey_requests(view, own_ties, worths, found)


def anneal_requests(instance, ties, worth, bands, region, given, out, limits, uint64_t seed, cooling, stop):
    cdef Instance view = view_instance(instance)
    cdef Ties own_ties = view_ties(ties)
    cdef Span[const_int64] worths = read_int64(worth), surveyed = read_int64(bands)
    cdef Region part
    part.requests, part.has_node = read_int64(region.requests), write_uint8(region.has_node.view("u1"))
    part.opens, part.closes = region.opens, region.closes
    cdef Rows old = view_rows(given), found = view_rows(out)
    cdef Limits own_limits = view_limits(limits)
    cdef Cooling plan
    plan.work, plan.first_temperature, plan.last_temperature, plan.loss_temperature = cooling[:4]
    plan.completes, plan.evens, plan.keeps_best = cooling[4:]
    cdef Stop* flag = view_stop(stop)
    with nogil:
        cpp_anneal_requests(
            view, own_ties, worths, surveyed, part, old, found, own_limits, seed, plan, flag[0]
        )
