# A schedule's rows as a plan's columns, in one pass.

def plan_columns(rows, length, node_ids, schedule):
    """Each row's task, node id and end; each used node's id and load; and the volume. Times are by task."""
    cdef Span[const_int64] first = int64s(rows), lengths = int64s(length), ids = int64s(node_ids)
    cdef Span[const_int64] start = int64s(schedule.start), loads = int64s(schedule.loads)
    cdef Span[const_int32] node = int32s(schedule.node)
    if not (first[lengths.size] == node.size == start.size and loads.size == ids.size):
        raise ValueError("the schedule is for other tasks")
    cdef Span[int64_t] row_task, row_id, row_end, used_id, used_load
    cdef Array[uint8_t] marks
    marks.assign(ids.size, 0)
    cdef Span[uint8_t] is_used = marks
    cdef int64_t task, row, code, used = 0
    tasks, nodes = new_int64s(node.size, &row_task), new_int64s(node.size, &row_id)
    ends = new_int64s(node.size, &row_end)
    with nogil:
        for task in range(lengths.size):
            for row in range(<int64_t>first[task], <int64_t>first[task + 1]):
                row_task[row], row_id[row], row_end[row] = task, ids[node[row]], start[row] + lengths[task]
                is_used[node[row]] = 1
        for code in range(ids.size):
            used += is_used[code]
    used_nodes, volumes = new_int64s(used, &used_id), new_int64s(used, &used_load)
    cdef int64_t volume = 0
    used = 0
    for code in range(ids.size):
        volume += loads[code]
        if is_used[code]:
            used_id[used], used_load[used] = ids[code], loads[code]
            used += 1
    return tasks, nodes, ends, used_nodes, volumes, volume
