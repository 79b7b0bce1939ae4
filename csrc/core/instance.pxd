# Typed arrays, and the views of Python's Instance and Schedule that the extensions work on.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp cimport bool as cbool
from libcpp.vector cimport vector

ctypedef int64_t Tick
ctypedef const int64_t const_int64
ctypedef const int32_t const_int32
ctypedef const double const_double

cdef extern from "core/instance.hpp" namespace "cats" nogil:
    const cbool checks_bounds
    void prefetch(const void* address)
    int highest_bit(uint64_t word)
    int lowest_bit(uint64_t word)

    cdef cppclass Span[T]:
        T* data
        int64_t size
        Span()
        Span(T* data, int64_t size)
        T& operator[](int64_t index)

    cdef cppclass Array[T](Span[T]):
        void resize(int64_t size) except +
        void assign(int64_t size, T value) except +

    cdef cppclass Stores:
        Span[const_int64] size, offsets, time, amount
        int64_t fine, origin

    cdef cppclass Budgets:
        Span[const_int64] size, offsets, budget, rate
        Span[const_double] idle
        Stores stores
        int32_t count()

    cdef cppclass Instance:
        Span[const_int64] begin, end, length, offers, rows
        Span[const_int32] candidates
        int32_t node_count
        cbool by_offer
        Span[const_double] weight
        Budgets budgets, levelled
        int32_t size()

    cdef cppclass Rows:
        Span[int32_t] node, offer
        Span[int64_t] start

    cdef cppclass Stop:
        void request()
        void allow(double seconds)
        double seconds_left()
        cbool is_due()


cdef inline Span[const_int64] read_int64(const int64_t[::1] array) noexcept:
    return Span[const_int64](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline Span[const_int32] read_int32(const int32_t[::1] array) noexcept:
    return Span[const_int32](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline Span[int64_t] write_int64(int64_t[::1] array) noexcept:
    return Span[int64_t](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline Span[int32_t] write_int32(int32_t[::1] array) noexcept:
    return Span[int32_t](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline Span[uint8_t] write_uint8(uint8_t[::1] array) noexcept:
    return Span[uint8_t](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline Span[const_double] read_double(const double[::1] array) noexcept:
    return Span[const_double](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline Span[double] write_double(double[::1] array) noexcept:
    return Span[double](&array[0] if array.shape[0] else NULL, array.shape[0])


cdef inline object copied(vector[int64_t]& values):
    """As a NumPy array."""
    import numpy
    return numpy.frombuffer(bytearray((<char*>values.data())[:8 * values.size()]), numpy.int64)


cdef inline Stores view_stores(stores) except *:
    cdef Stores view
    view.size, view.offsets = read_int64(stores.size), read_int64(stores.offsets)
    view.time, view.amount = read_int64(stores.time), read_int64(stores.amount)
    view.fine, view.origin = stores.fine, stores.origin
    return view


cdef inline Budgets view_budgets(budgets) except *:
    cdef Budgets view
    view.size, view.offsets = read_int64(budgets.size), read_int64(budgets.offsets)
    view.budget, view.rate = read_int64(budgets.budget), read_int64(budgets.rate)
    if budgets.idle is not None:
        view.idle = read_double(budgets.idle)
    if budgets.stores is not None:
        view.stores = view_stores(budgets.stores)
    return view


cdef inline Instance view_instance(instance) except *:
    """The caller keeps `instance` alive for as long as it uses the view."""
    cdef Instance view
    view.begin = read_int64(instance.begin)
    view.end = read_int64(instance.end)
    view.length = read_int64(instance.length)
    view.offers = read_int64(instance.offers)
    view.candidates = read_int32(instance.candidates)
    view.rows = read_int64(instance.rows)
    view.node_count = instance.node_count
    view.by_offer = instance.by_offer
    if instance.weight is not None:
        view.weight = read_double(instance.weight)
    if instance.budgets is not None:
        view.budgets = view_budgets(instance.budgets)
    if instance.levelled is not None:
        view.levelled = view_budgets(instance.levelled)
    return view


cdef inline Rows view_rows(rows) except *:
    cdef Rows view
    view.node = write_int32(rows.node)
    view.start = write_int64(rows.start)
    if rows.offer is not None:
        view.offer = write_int32(rows.offer)
    return view


cdef inline Stop* view_stop(flag) except NULL:
    return <Stop*><size_t>flag.address
