# CATS where each offer has its own times. Offers are admitted one by one, and a task has one per node.

cdef extern from "paper/offer_queue.hpp" namespace "cats" nogil:
    cdef struct Owner "cats::OfferQueue::Owner":
        int32_t first, short_of

    cdef struct Entry "cats::OfferQueue::Entry":
        int32_t owner, number, slot

    cdef cppclass OfferQueue:
        Array[Owner] owners
        Array[Entry] entries
        Array[int32_t] group
        Tick gather(
            Instance& instance, Span[const_int32] members, Array[Task]& tasks, Array[int32_t]& nodes
        ) except +
        void take_slots(Array[int32_t]& slots) except +


cdef int32_t admit_offers(Combination state, int32_t first) except -1 nogil:
    """As `Combination.admit_tasks`. Most offers are withdrawn before their turn, and need nothing fetched."""
    cdef int64_t rank, at, count = 0, last = state.by_rank.size - 1
    cdef int64_t past = min(first + <int64_t>BATCH, last + 1)
    cdef int32_t position
    cdef int32_t live[BATCH]
    for rank in range(first, past):
        prefetch(&state.queue.entries[state.by_rank[min(rank + 2 * BATCH, last)]])
        prefetch(&state.queue.owners[state.queue.entries[state.by_rank[min(rank + BATCH, last)]].owner])
        live[count] = rank
        count += state.queue.owners[state.queue.entries[state.by_rank[rank]].owner].short_of > 0
    for at in range(count):
        position = state.by_rank[live[at]]
        prefetch(&state.tasks[position].begin)
        prefetch(&state.tasks[position].length)
        prefetch(&state.queue.group[state.queue.entries[position].number])
        state.guesses[at] = state.slot_before(state.queue.entries[position].slot)
    state.fetch_guesses(count)
    for at in range(count):
        admit_offer(state, live[at], state.guesses[at])
    return past


cdef inline int admit_offer(Combination state, int32_t rank, int32_t guess) except -1 nogil:
    cdef int32_t position = state.by_rank[rank], left, found
    cdef Entry entry = state.queue.entries[position]
    cdef Task* offer = &state.tasks[position]
    if state.queue.owners[entry.owner].short_of:
        state.merge_down_to(offer.length)
    if state.queue.owners[entry.owner].short_of == 0:
        return 0
    left = state.left_of(entry.slot, guess)
    if not has_server(&state.groups[left], offer):
        state.queue.group[entry.number] = state.insert(left, entry.slot, offer, rank, entry.owner)
        return 0
    found = state.join(left, entry.slot, offer)
    commit_offer(state, entry.owner)
    state.queue.group[entry.number] = found
    return 0


cdef int commit_offer(Combination state, int32_t member) except -1 nogil:
    cdef Owner* owner = &state.queue.owners[member]
    cdef int32_t number, group
    owner.short_of -= 1
    if owner.short_of:
        return 0
    for number in range(owner.first, owner[1].first):
        state.fetch(max(state.queue.group[number], 0))
    for number in range(owner.first, owner[1].first):
        group = state.queue.group[number]
        if group != NONE and state.groups[group].lone_task != NONE:
            state.withdraw(group)
            state.queue.group[number] = NONE
    return 0


cdef void write_offers(Combination state, Rows rows) noexcept nogil:
    cdef int32_t member, number
    cdef int64_t row, index
    cdef Tick begin
    cdef Owner* owner
    cdef Group* group
    for member in range(state.members.size):
        owner = &state.queue.owners[member]
        row = state.instance.rows[state.members[member]]
        for number in range(owner.first, owner[1].first):
            if number + 2 * LOOKAHEAD < state.queue.group.size:
                state.fetch(max(state.queue.group[number + 2 * LOOKAHEAD], 0))
            if state.queue.group[number] == NONE:
                continue
            group = &state.groups[state.groups[state.queue.group[number]].next]
            if group.lone_task != NONE:
                if owner.short_of == 0:
                    continue
                owner.short_of -= 1
            index = state.instance.offers[state.members[member]] + number - owner.first
            rows.offer[row] = index
            rows.node[row] = group.node
            begin = state.instance.begin[index]
            rows.start[row] = max(begin, state.origin + group.begin)
            row += 1
