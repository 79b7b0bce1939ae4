# From the groups of a finished run to rows and loads.

cdef void settle_groups(Combination state) noexcept nogil:
    """Point each group's `next` at the one that it ended up in, which may be itself.

    From here on, `end` is how far the members written so far reach.
    The slots are done with, so `occupant` gets a compact copy by group, which is below 0 for a lone offer.
    """
    cdef int32_t group, root, step, parent
    for group in range(state.group_count):
        root = step = group
        while state.groups[root].slot == NONE:
            root = state.groups[root].next
        while step != root:
            parent = state.groups[step].next
            state.groups[step].next = root
            step = parent
        state.groups[root].next, state.groups[root].end = root, state.groups[root].begin
        state.occupant[group] = root ^ -<int32_t>(state.groups[root].lone_task != NONE)


cdef inline Tick cover(Group* group, Tick start, Tick length) noexcept nogil:
    """What a member adds to its node's load, as members can leave a gap. They must come by start."""
    cdef Tick reach = max(group.end, start)
    group.end = max(reach, start + length)
    return group.end - reach


cdef void keep_offers(Combination state) noexcept nogil:
    """Leave each row's group in `place`, and each task's first row as its `first_offer`.

    A task that is still short keeps its offers on the lowest nodes.
    """
    cdef int64_t position, offer, first, rows = 0
    cdef int32_t group, short_of, is_lone, is_placed
    cdef Task* task
    for position in range(state.members.size):
        task = &state.tasks[position]
        first, task.first_offer, short_of = task.first_offer, rows, task.short_of
        for offer in range(first, <int64_t>task[1].first_offer):
            is_placed = ~state.place[offer] >> 31
            group = state.occupant[state.place[offer] & is_placed]
            is_lone = group >> 31
            short_of += is_lone
            state.place[rows] = group ^ is_lone
            rows -= is_placed & ~(is_lone & short_of >> 31)
    state.tasks[state.members.size].first_offer = rows


cdef void write_tasks(Combination state, Rows rows, Span[int64_t] loads) noexcept nogil:
    cdef Span[const_int32] members = state.members
    cdef Span[const_int64] first_rows = state.instance.rows
    cdef int64_t position, at, row, last = members.size - 1
    cdef Tick start, added, origin = state.origin
    cdef Task* task
    cdef Group* group
    keep_offers(state)
    cdef int64_t last_row = state.tasks[members.size].first_offer - 1
    for position in range(members.size):
        prefetch(&first_rows[members[min(position + 2 * LOOKAHEAD, last)]])
        row = first_rows[members[min(position + LOOKAHEAD, last)]]
        prefetch(&rows.node[row])
        prefetch(&rows.start[row])
        task, row = &state.tasks[position], first_rows[members[position]]
        for at in range(<int64_t>task.first_offer, <int64_t>task[1].first_offer):
            state.fetch(state.place[min(at + 2 * LOOKAHEAD, last_row)])
            group = &state.groups[state.place[at]]
            start = max(task.begin, group.begin)
            added = cover(group, start, task.length)
            if state.own_from <= position < state.own_to:
                rows.node[row], rows.start[row] = group.node, origin + start
                loads[group.node] += added
                row += 1
