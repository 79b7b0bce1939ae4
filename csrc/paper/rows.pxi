# From the groups of a finished run to rows and loads.

cdef void settle_groups(Combination state) noexcept nogil:
    """Point each group straight at the one that it ended up in, which may be itself."""
    cdef int32_t group, root, step, parent
    for group in range(state.group_count):
        root = step = state.groups[group].merged_into
        while state.groups[root].merged_into != root:
            root = state.groups[root].merged_into
        state.groups[group].merged_into = root
        while step != root:
            parent = state.groups[step].merged_into
            state.groups[step].merged_into = root
            step = parent


cdef inline int32_t keep_offers(Combination state, Task* task) noexcept nogil:
    """Move the groups that keep the task to the front of its places, and return where they end.

    A task that is still short keeps its offers on the lowest nodes.
    """
    cdef int32_t offer, group, is_lone, past = task.first_offer, short_of = task.short_of
    for offer in range(task.first_offer, task[1].first_offer):
        group = state.place[past] = state.place[offer]
        is_lone = state.groups[group & ~(group >> 31)].lone_task != NONE
        short_of -= is_lone
        past += (group >= 0) & ((short_of >= 0) | (is_lone == 0))
    return past


cdef inline int64_t first_row(Combination state, int32_t position) noexcept nogil:
    cdef int32_t member = state.members[position]
    return member if state.instance.node_count == 1 else state.instance.rows[member]


cdef void write_tasks(Combination state, Rows rows, Span[int64_t] loads) noexcept nogil:
    cdef int32_t position, offer
    cdef int64_t row
    cdef Tick start, reach
    cdef Task* task
    cdef Group* group
    for position in range(state.members.size):
        if position + 4 * LOOKAHEAD < state.members.size:
            if state.instance.node_count > 1:
                prefetch(&state.instance.rows[state.members[position + 4 * LOOKAHEAD]])
            row = first_row(state, position + 2 * LOOKAHEAD)
            prefetch(&rows.node[row])
            prefetch(&rows.start[row])
            if state.group_count >= CACHED_GROUPS:
                task = &state.tasks[position + LOOKAHEAD]
                for offer in range(task.first_offer, task[1].first_offer):
                    state.fetch(state.place[offer] & ~(state.place[offer] >> 31))
        task = &state.tasks[position]
        row = first_row(state, position)
        for offer in range(task.first_offer, keep_offers(state, task)):
            group = state.final_group(state.place[offer])
            group.first_member, group.last_member = min(group.first_member, position), position
            start = max(task.begin, group.begin)
            # Members can leave a gap in their group, so count what they cover. They come by start,
            # and from the first one on, `end` is how far they reach.
            reach = max(group.end & -<Tick>(group.length == 0), start)
            group.length = 0
            group.end = max(reach, start + task.length)
            if state.own_from <= position < state.own_to:
                rows.node[row], rows.start[row] = group.node, state.origin + start
                loads[group.node] += group.end - reach
                row += 1
