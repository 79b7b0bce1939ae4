# What two overlapping slabs must agree on; cats_fast._engines.paper.slabs says why.

cdef bytes seam(Combination state, int32_t low, int32_t high):
    """The groups that span any of these positions, as each row's task, node and group's first task."""
    cdef vector[int32_t] found
    cdef int32_t position, first = low, last = high - 1
    cdef int64_t row
    cdef Group* group
    for position in range(low, high):
        for row in range(state.need(position)):
            group = state.final_group(state.place[state.tasks[position].first_offer + row])
            first, last = min(first, group.first_member), max(last, group.last_member)
    for position in range(first, last + 1):
        for row in range(state.need(position)):
            group = state.final_group(state.place[state.tasks[position].first_offer + row])
            if group.first_member < high and group.last_member >= low:
                found.push_back(state.members[position])
                found.push_back(group.node)
                found.push_back(state.members[group.first_member])
    return (<char*>found.data())[:found.size() * sizeof(int32_t)] if found.size() else b""
