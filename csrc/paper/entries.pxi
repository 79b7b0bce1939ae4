# The calls from Python that run the combination loop.

def combine_part(instance, members, schedule, loads, stop):
    """Fill the rows of `members`, an independent part, and add to `loads`. No length may be 0.

    Tasks with a candidate in common must come by (begin, position). A stopped run leaves the rows unset.
    With times by offer, `members` ascend instead, and `loads` stays as it is.
    """
    fill_rows(Combination.__new__(Combination), instance, members, schedule, loads, stop)


def combine_slab(instance, members, own, bands, schedule, loads, stop):
    """As `combine_part`, but fills only the `own` range of `members`. Returns each band's seam."""
    cdef Combination combination = Combination.__new__(Combination)
    combination.own_from, combination.own_to = own
    fill_rows(combination, instance, members, schedule, loads, stop)
    return seams(combination, bands) if combination.is_written else [b""] * len(bands)


cdef int fill_rows(Combination combination, instance, members, schedule, loads, stop) except -1:
    combination.instance = view_instance(instance)
    combination.members = read_int32(members)
    combination.stop = view_stop(stop)
    cdef Rows rows = view_rows(schedule)
    cdef Span[int64_t] totals = write_int64(loads)
    if combination.members.size:
        with nogil:
            combination.run(rows, totals)
    return 0


def combine_all(instance):
    """Each row's node and start, and the loads, for a small instance with times by task."""
    cdef Combination combination = Combination.__new__(Combination)
    cdef Stop never
    cdef Rows rows
    cdef Span[int64_t] totals
    cdef Array[int32_t] members
    combination.instance = quick_view(instance)
    combination.stop = &never
    cdef int64_t count = combination.instance.rows[combination.instance.size()]
    node, start = new_int32s(count, &rows.node), new_int64s(count, &rows.start)
    loads = new_int64s(combination.instance.node_count, &totals)
    with nogil:
        memset(totals.data, 0, totals.size * sizeof(int64_t))
        if count:
            members = order_by_begin(combination.instance)
            combination.members = Span[const_int32](members.data, members.size)
            combination.run(rows, totals)
    return node, start, loads
