# What two overlapping slabs must agree on; cats_fast._engines.paper.slabs says why.

cdef list seams(Combination state, bands):
    """For each band of positions, the groups that span any, as each row's task, node and first task."""
    cdef Array[int32_t] first_member, last_member
    cdef vector[int32_t] found
    cdef int32_t position, row, group, low, high, first, last
    first_member.assign(state.group_count, INT32_MAX)
    last_member.resize(state.group_count)
    with nogil:
        for position in range(state.members.size):
            for row in range(state.tasks[position].first_offer, state.tasks[position + 1].first_offer):
                group = state.place[row]
                first_member[group], last_member[group] = min(first_member[group], position), position
    listed = []
    for low, high in bands:
        first, last = low, high - 1
        for row in range(state.tasks[low].first_offer, state.tasks[high].first_offer):
            first, last = min(first, first_member[state.place[row]]), max(last, last_member[state.place[row]])
        found.clear()
        for position in range(first, last + 1):
            for row in range(state.tasks[position].first_offer, state.tasks[position + 1].first_offer):
                group = state.place[row]
                if first_member[group] < high and last_member[group] >= low:
                    found.push_back(state.members[position])
                    found.push_back(state.groups[group].node)
                    found.push_back(state.members[first_member[group]])
        listed.append((<char*>found.data())[:found.size() * sizeof(int32_t)] if found.size() else b"")
    return listed
