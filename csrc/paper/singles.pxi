# COMBINE, where each task has one offer and one row. All three then have the same number.

cdef int gather_nodes(Combination state) except -1 nogil:
    """Into `place`, if there are several."""
    cdef int64_t position
    state.place.resize(state.members.size)
    if state.instance.node_count > 1:
        for position in range(state.members.size):
            state.place[position] = state.instance.candidates[state.members[position]]
    return 0


cdef int32_t admit_singles(Combination state, int32_t first) except -1 nogil:
    """As `Combination.admit_tasks`."""
    cdef int64_t at, position, count = min(<int64_t>BATCH, state.by_rank.size - first)
    cdef int32_t slot, left
    cdef Task* task
    for at in range(first + count, min(first + count + BATCH, state.by_rank.size)):
        prefetch(&state.place[state.by_rank[at]])
    for at in range(count):
        position = state.by_rank[first + at]
        prefetch(&state.tasks[position].begin)
        prefetch(&state.tasks[position].length)
        state.guesses[at] = state.slot_before(~state.place[position])
    state.fetch_guesses(count)
    for at in range(count):
        position = state.by_rank[first + at]
        task, slot = &state.tasks[position], ~state.place[position]
        state.merge_down_to(task.length)
        left = state.left_of(slot, state.guesses[at])
        if has_server(&state.groups[left], task):
            state.place[position] = state.join(left, slot, task)
        else:
            state.place[position] = state.insert(left, slot, task, first + at, NONE)
    return first + count


cdef void write_singles(Combination state, Rows rows, Span[int64_t] loads) noexcept nogil:
    cdef Span[const_int32] members = state.members
    cdef int64_t position, later, last = members.size - 1
    cdef Tick start, origin = state.origin
    cdef Group* group
    for position in range(members.size):
        later = min(position + LOOKAHEAD, last)
        prefetch(&rows.node[members[later]])
        prefetch(&rows.start[members[later]])
        state.fetch(state.occupant[state.place[later]])
        group = &state.groups[state.occupant[state.place[position]]]
        start = max(state.tasks[position].begin, group.begin)
        rows.node[members[position]], rows.start[members[position]] = group.node, origin + start
        loads[group.node] += cover(group, start, state.tasks[position].length)
