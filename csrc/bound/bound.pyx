"""Entry points to the lower bounds."""

from instance cimport Instance, Span, Stop, const_int64, read_int64, view_instance, view_stop, write_double
from libc.stdint cimport int64_t


cdef extern from "bound/relaxation.hpp" namespace "cats" nogil:
    cdef struct Pricing:
        int64_t work
        double first_step, last_step, enough, seconds

    double cpp_tighten_bound "cats::tighten_bound"(
        Instance& instance, Span[double] prices, Span[const_int64] groups, Pricing& plan, Stop& stop
    ) except +
    double cpp_mean_crowd "cats::mean_crowd"(Instance& instance) except +

cdef extern from "bound/packing.hpp" namespace "cats" nogil:
    int64_t cpp_packing_bound "cats::packing_bound"(Instance& instance) except +


def tighten_bound(instance, prices, pricing, stop, groups=None):
    cdef Instance view = view_instance(instance)
    cdef Span[double] own_prices = write_double(prices)
    cdef Span[const_int64] own_groups
    if groups is not None:
        own_groups = read_int64(groups)
    cdef Pricing plan
    plan.work, plan.first_step, plan.last_step, plan.enough, plan.seconds = pricing
    cdef Stop* flag = view_stop(stop)
    cdef double bound
    with nogil:
        bound = cpp_tighten_bound(view, own_prices, own_groups, plan, flag[0])
    return bound


def mean_crowd(instance):
    cdef Instance view = view_instance(instance)
    cdef double crowd
    with nogil:
        crowd = cpp_mean_crowd(view)
    return crowd


def packing_bound(instance):
    cdef Instance view = view_instance(instance)
    cdef int64_t bound
    with nogil:
        bound = cpp_packing_bound(view)
    return bound
