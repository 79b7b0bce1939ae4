"""COMBINE and CATS (the paper's Algorithms 1 and 4) in O(nk log nk) time and O(nk) memory.

The best data sharing never rises, so a level sweeps downward and admits each task on reaching its length.
Invariant: on a node, the admitted groups' windows, trimmed by the level, are disjoint. The groups thus
form a line, only neighbours can be the next pair, and the quad list needs one quad per pair of neighbours.

Each offer has a slot, in (node, begin) order, and a group sits in the slot of a member that begins no earlier
than it does. The leftmost group that serves a new offer is then in the occupied slot just before or after.
No admitted group is shorter than the level, so Definition 9 comes down to how far two windows overlap.
"""

cimport cython
from instance cimport (
    Array,
    Instance,
    Rows,
    Span,
    Stop,
    Tick,
    const_int32,
    const_int64,
    highest_bit,
    lowest_bit,
    prefetch,
    read_int32,
    view_instance,
    view_rows,
    view_stop,
    write_int64,
)
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector


cdef extern from "paper/line_array.hpp" namespace "cats" nogil:
    cdef cppclass LineArray[T](Span[T]):
        void allocate(int64_t size) except +

include "buffers.pxi"
include "baselines.pxi"
include "quad_heap.pxi"
include "quad_shelves.pxi"
include "slot_set.pxi"

cdef enum:
    NONE = -1
    LOOKAHEAD = 16  # tasks between the stages of prefetching
    BATCH = 128  # offers whose neighbours are found together
    CACHED_GROUPS = 1 << 12  # with fewer, guesses for offers that may not be needed cost more than they save
    MOST_DONE = 16  # tasks whose spare offers are withdrawn together
    STEPS_PER_POLL = 1 << 14


cdef extern from *:
    const Tick FAR "cats::unlimited"  # no time is further from the origin


cdef struct Task:
    Tick begin, end, length
    int32_t first_offer
    int32_t short_of  # commitments that it still lacks


cdef struct Group:
    Tick begin, end, length
    Tick next_begin  # this and `next_slot` are copies, which save a fetch of the next group
    int32_t slot, next_slot  # both NONE once it has merged into `next`
    int32_t previous, next
    int32_t lone_task  # the task of a group that is one offer, which may still be withdrawn
    int32_t node, rank
    uint32_t stamp


cdef extern from "paper/ranking.hpp" namespace "cats" nogil:
    void rank_tasks(Array[Task]& tasks, Array[int32_t]& order) except +
    Array[int32_t] order_by_begin(Instance& instance) except +

include "by_offer.pxi"
include "singles.pxi"
include "rows.pxi"
include "seams.pxi"


cdef inline Tick sharing(const Group* left) noexcept nogil:
    """With the next group. It is below 0 where their windows are apart."""
    return left.end - left.next_begin


cdef inline bint has_server(const Group* left, const Task* task) noexcept nogil:
    """Whether one of the groups around the task's slot serves it whole."""
    return max(left.end - task.begin, task.end - left.next_begin) >= task.length


cdef inline void combine_into(Group* group, Tick begin, Tick end, Tick length) noexcept nogil:
    """Definitions 10 and 11."""
    cdef Tick latest_start = min(group.end - group.length, end - length)
    cdef Tick earliest_finish = max(group.begin + group.length, begin + length)
    group.length = max(group.length, length, earliest_finish - latest_start)
    group.begin = earliest_finish - group.length
    group.end = latest_start + group.length


@cython.final
cdef class Combination:
    """The state of one run. Times count from the begin of one of its tasks."""

    cdef Instance instance
    cdef Span[const_int32] members
    cdef int32_t own_from, own_to  # the members whose rows and loads are wanted
    cdef bint is_written
    cdef Stop* stop
    cdef Tick origin
    cdef Array[Task] tasks  # in the order of `members`, and one more that ends the last list of offers
    cdef Array[int32_t] by_rank
    cdef Array[int32_t] place  # an offer's group, or below 0 without one: `~slot` until it is admitted
    cdef Array[int32_t] occupant  # a slot's group
    cdef Array[int32_t] guesses  # for each offer of a batch, the group before it when the batch began
    cdef LineArray[Group] groups
    cdef int32_t group_count, free_group
    cdef int32_t done[MOST_DONE]  # tasks with enough commitments, whose other offers are still in their lines
    cdef int64_t done_count
    cdef Array[int32_t] spares
    cdef SlotSet occupied
    cdef QuadHeap heap
    cdef QuadShelves shelves
    cdef OfferQueue queue  # with times by offer, `tasks` are its entries

    def __cinit__(self):
        self.occupied = SlotSet.__new__(SlotSet)
        self.heap = QuadHeap.__new__(QuadHeap)
        self.shelves = QuadShelves.__new__(QuadShelves)
        self.own_to = INT32_MAX

    cdef int run(self, Rows rows, Span[int64_t] loads) except -1 nogil:
        cdef int32_t rank = 0, count, poll = 0
        cdef bint by_offer = self.instance.by_offer
        cdef bint has_lists = self.instance.candidates.size > self.instance.size()
        if by_offer:
            self.origin = self.queue.gather(self.instance, self.members, self.tasks, self.place)
        elif has_lists:
            self.gather_times()
            self.gather_offers()
        else:
            self.gather_times()
            gather_nodes(self)
        if self.stop.is_due():
            return 0
        self.lay_out_slots()
        if by_offer:
            self.queue.take_slots(self.place)
        count = self.tasks.size - 1
        self.by_rank.resize(count)
        rank_tasks(self.tasks, self.by_rank)
        self.shelves.allocate(self.occupant.size, self.tasks[self.by_rank[0]].length)
        self.guesses.assign(BATCH + self.instance.node_count, 0)
        while rank < count:
            if rank >= poll:
                if self.stop.is_due():
                    return 0
                poll = rank + min(STEPS_PER_POLL, count - rank)
            if by_offer:
                rank = admit_offers(self, rank)
            else:
                rank = self.admit_tasks(rank) if has_lists else admit_singles(self, rank)
        self.merge_down_to(1)
        if self.stop.is_due():
            return 0
        settle_groups(self)
        if by_offer:
            write_offers(self, rows)
        elif has_lists:
            write_tasks(self, rows, loads)
        else:
            write_singles(self, rows, loads)
        self.is_written = True
        return 0

    cdef int gather_times(self) except -1 nogil:
        cdef Instance source = self.instance
        cdef Span[const_int32] members = self.members
        cdef int64_t position, member, last = members.size - 1
        cdef Tick origin = source.begin[members[0]]
        cdef Task* task
        self.origin = origin
        self.tasks.resize(members.size + 1)
        for position in range(members.size):
            member = members[min(position + 2 * LOOKAHEAD, last)]
            prefetch(&source.begin[member])
            prefetch(&source.end[member])
            prefetch(&source.length[member])
            member, task = members[position], &self.tasks[position]
            task.begin, task.end = source.begin[member] - origin, source.end[member] - origin
            task.length = source.length[member]
        return 0

    cdef int gather_offers(self) except -1 nogil:
        """Put each offer's node in `place`."""
        cdef Instance source = self.instance
        cdef Span[const_int32] members = self.members
        cdef int64_t position, member, offer, first, last = members.size - 1, offers = 0
        cdef Task* task
        for position in range(members.size):
            member = members[min(position + 2 * LOOKAHEAD, last)]
            prefetch(&source.rows[member])
            prefetch(&source.offers[member])
            member, task = members[position], &self.tasks[position]
            task.first_offer, task.short_of = offers, source.rows[member + 1] - source.rows[member]
            offers += source.offers[member + 1] - source.offers[member]
        self.tasks[members.size].first_offer = offers
        self.place.resize(offers)
        for position in range(members.size):
            prefetch(&source.offers[members[min(position + 2 * LOOKAHEAD, last)]])
            prefetch(&source.candidates[source.offers[members[min(position + LOOKAHEAD, last)]]])
            task = &self.tasks[position]
            first = source.offers[members[position]] - task.first_offer
            for offer in range(<int64_t>task.first_offer, <int64_t>task[1].first_offer):
                self.place[offer] = source.candidates[first + offer]
        return 0

    cdef int lay_out_slots(self) except -1 nogil:
        """Turn each offer's node into its slot. An empty group heads each line and ends the last."""
        cdef int32_t node, past, slot = 0, nodes = self.instance.node_count
        cdef int64_t offer
        cdef Array[int32_t] cursor
        cursor.assign(nodes + 1, 0)
        if nodes == 1:  # each count in memory would wait for the last
            cursor[0] = self.place.size
        else:
            for offer in range(self.place.size):
                cursor[self.place[offer]] += 1
        self.occupant.resize(self.place.size + nodes + 1)
        self.groups.allocate(self.occupant.size + 1)
        self.occupied.allocate(self.occupant.size)
        for node in range(nodes + 1):
            past = slot + cursor[node] + 1
            self.groups[node] = Group(FAR, -FAR, 0, FAR, slot, past, node - 1, node + 1, NONE, node, 0, 0)
            self.seat(node, slot)
            cursor[node] = ~(slot + 1)
            slot = past
        self.free_group = self.group_count = nodes + 1
        self.end_free_list()
        if nodes == 1:
            for offer in range(self.place.size):
                self.place[offer] = ~(offer + 1)
            return 0
        for offer in range(self.place.size):
            node = self.place[offer]
            slot = cursor[node]
            self.place[offer], cursor[node] = slot, slot - 1
        return 0

    cdef inline void end_free_list(self) noexcept nogil:
        """It ends in the first unused group, so that taking one needs no branch."""
        self.groups[self.group_count].next = self.group_count + 1
        self.groups[self.group_count].stamp = 0
        self.fetch(min(self.group_count + <int64_t>LOOKAHEAD, self.groups.size - 1))

    cdef int32_t admit_tasks(self, int32_t first) except -1 nogil:
        """Admit a batch from this rank on, and return the rank after it."""
        cdef int64_t rank, offer, past = first, count = 0, last = self.by_rank.size - 1
        cdef bint is_guessed = self.group_count >= CACHED_GROUPS
        cdef Task* task
        while count < BATCH and past <= last:
            # Rank order is random in memory, so fetch what later tasks need, link by link.
            task = &self.tasks[self.by_rank[min(past + 2 * LOOKAHEAD, last)]]
            prefetch(task)
            prefetch(&task[1].first_offer)
            task = &self.tasks[self.by_rank[min(past + LOOKAHEAD, last)]]
            prefetch(&self.place[task.first_offer])
            prefetch(&self.place[task[1].first_offer - 1])
            task = &self.tasks[self.by_rank[past]]
            if is_guessed:
                for offer in range(<int64_t>task.first_offer, <int64_t>task[1].first_offer):
                    self.guesses[count + offer - task.first_offer] = self.slot_before(~self.place[offer])
            count += task[1].first_offer - task.first_offer
            past += 1
        if is_guessed:
            self.fetch_guesses(count)
        count = 0
        for rank in range(first, past):
            task = &self.tasks[self.by_rank[rank]]
            self.merge_down_to(task.length)
            self.admit(rank, count - task.first_offer)
            count += task[1].first_offer - task.first_offer
        return past

    cdef inline int32_t slot_before(self, int32_t slot) noexcept nogil:
        prefetch(&self.occupant[slot])  # for when the offer takes it
        slot = self.occupied.before(slot)
        prefetch(&self.occupant[slot])
        return slot

    cdef inline void fetch_guesses(self, int64_t count) noexcept nogil:
        """Turn guesses from slots into groups. Short loops without branches keep many loads in flight."""
        cdef int64_t at
        for at in range(count):
            self.guesses[at] = self.occupant[self.guesses[at]]
            self.fetch(self.guesses[at])
        for at in range(count):
            self.fetch(self.groups[self.guesses[at]].next)

    cdef inline int32_t left_of(self, int32_t slot, int32_t guess) noexcept nogil:
        """The group before a free slot. Any group will do as a guess."""
        if self.groups[guess].slot < slot < self.groups[guess].next_slot:
            return guess
        return self.occupant[self.occupied.before(slot)]

    cdef inline void fetch(self, int32_t group) noexcept nogil:
        prefetch(&self.groups[group])

    cdef inline void fetch_beside(self, int32_t group) noexcept nogil:
        self.fetch(self.groups[group].previous)
        self.fetch(self.groups[group].next)

    cdef inline int admit(self, int32_t rank, int64_t to_guess) except -1 nogil:
        """Merge the task into groups that serve it whole; if those are too few, add its other offers."""
        cdef int32_t position = self.by_rank[rank], slot, left
        cdef Task* task = &self.tasks[position]
        cdef int64_t offer, first = task.first_offer, last = task[1].first_offer
        cdef int32_t lone_task = position if last - first > task.short_of else NONE
        for offer in range(first, last):
            slot = ~self.place[offer]
            left = self.left_of(slot, self.guesses[to_guess + offer])
            if has_server(&self.groups[left], task):
                if self.is_spare(&self.groups[self.server(left, task)]):
                    self.withdraw_spares()
                    left = self.occupant[self.occupied.before(slot)]
                    if not has_server(&self.groups[left], task):
                        continue
                self.place[offer] = self.join(left, slot, task)
                task.short_of -= 1
                if task.short_of == 0:
                    return 0
        for offer in range(first, last):
            slot = ~self.place[offer]
            if slot >= 0:
                left = self.left_of(slot, self.guesses[to_guess + offer])
                self.place[offer] = self.insert(left, slot, task, rank, lone_task)
        return 0

    cdef inline int32_t server(self, int32_t left, const Task* task) noexcept nogil:
        """The leftmost group that serves the task whole, given that one does."""
        cdef int64_t is_right = (self.groups[left].end - task.begin - task.length) >> 63
        return left ^ ((left ^ self.groups[left].next) & is_right)

    cdef inline int32_t join(self, int32_t left, int32_t slot, const Task* task) except -1 nogil:
        """Merge an offer into its server, and return that."""
        cdef Tick finish = task.begin + task.length
        cdef int32_t found = self.server(left, task)
        cdef int64_t is_right = -<int64_t>(found != left)
        cdef Group* group = &self.groups[found]
        cdef Tick begin = group.begin
        # The length stays. The group's quads can only get worse, so they are put right when they surface.
        group.end = min(group.end - group.length, task.end - task.length) + group.length
        group.begin = max(begin, finish - group.length)
        self.groups[left].next_begin += (group.begin - begin) & is_right
        if (group.begin - begin) & ~is_right:
            self.occupied.remove(group.slot)
            self.seat(found, slot)
            self.link(group.previous, found)
        if group.lone_task != NONE:
            self.commit(group)
        return found

    cdef inline void seat(self, int32_t group, int32_t slot) noexcept nogil:
        self.groups[group].slot = slot
        self.occupant[slot] = group
        self.occupied.add(slot)

    cdef inline void link(self, int32_t left, int32_t right) noexcept nogil:
        cdef Group* one = &self.groups[left]
        cdef Group* other = &self.groups[right]
        one.next, one.next_slot, one.next_begin, other.previous = right, other.slot, other.begin, left

    cdef inline int32_t insert(
        self, int32_t previous, int32_t slot, const Task* task, int32_t rank, int32_t lone_task
    ) except -1 nogil:
        cdef int32_t added = self.free_group
        cdef Group* left = &self.groups[previous]
        cdef Group* group = &self.groups[added]
        self.free_group = group.next
        self.group_count += added == self.group_count
        self.end_free_list()
        group.begin, group.end, group.length = task.begin, task.end, task.length
        group.next, group.next_slot, group.next_begin = left.next, left.next_slot, left.next_begin
        group.lone_task, group.node, group.rank = lone_task, left.node, rank
        self.groups[left.next].previous = added
        self.seat(added, slot)
        self.link(previous, added)
        self.renew_quad(previous)
        self.renew_quad(added)
        return added

    cdef inline void unlink(self, Group* group) noexcept nogil:
        cdef Group* left = &self.groups[group.previous]
        left.next, left.next_slot, left.next_begin = group.next, group.next_slot, group.next_begin
        self.groups[group.next].previous = group.previous
        self.occupied.remove(group.slot)
        group.next_slot = NONE
        group.stamp += 1

    cdef inline int commit(self, Group* group) except -1 nogil:
        """A lone offer that merges is committed. A task with enough commitments withdraws the rest."""
        cdef int32_t position = group.lone_task
        if position == NONE:
            return 0
        group.lone_task = NONE
        if self.instance.by_offer:
            return commit_offer(self, position)
        cdef Task* task = &self.tasks[position]
        task.short_of -= 1
        prefetch(&self.place[task.first_offer])
        self.done[self.done_count] = position
        self.done_count += task.short_of == 0
        return self.withdraw_spares() if self.done_count == MOST_DONE else 0

    cdef inline bint is_spare(self, const Group* group) noexcept nogil:
        """Whether it waits to be withdrawn. Such a group does no harm in its line until it would merge."""
        return self.done_count and group.lone_task != NONE and self.tasks[group.lone_task].short_of == 0

    cdef int withdraw_spares(self) except -1 nogil:
        """For many tasks at once, so that their fetches overlap."""
        cdef int64_t at, offer, count = 0
        cdef Task* task
        for at in range(self.done_count):
            task = &self.tasks[self.done[at]]
            for offer in range(<int64_t>task.first_offer, <int64_t>task[1].first_offer):
                self.fetch(self.place[offer])
            count += task[1].first_offer - task.first_offer
        if count > self.spares.size:
            self.spares.resize(count)
        count = 0
        for at in range(self.done_count):
            task = &self.tasks[self.done[at]]
            for offer in range(<int64_t>task.first_offer, <int64_t>task[1].first_offer):
                self.spares[count] = offer
                count += self.groups[self.place[offer]].lone_task == self.done[at]
        for at in range(count):
            self.fetch_beside(self.place[self.spares[at]])
        for at in range(count):
            self.withdraw(self.place[self.spares[at]])
            self.place[self.spares[at]] = NONE
        self.done_count = 0
        return 0

    cdef inline int withdraw(self, int32_t lone) except -1 nogil:
        """The group before it now shares less with its next, so its quad is put right when it surfaces."""
        self.unlink(&self.groups[lone])
        self.groups[lone].next = self.free_group
        self.free_group = lone
        return 0

    cdef inline Quad quad_of(self, int32_t left) noexcept nogil:
        cdef Group* one = &self.groups[left]
        cdef Group* other = &self.groups[one.next]
        return Quad(
            sharing(one),
            <uint64_t>max(one.rank, other.rank) << 32 | <uint64_t>one.node << 1 | (other.rank < one.rank),
            left,
            one.stamp,
        )

    cdef inline int renew_quad(self, int32_t left) except -1 nogil:
        cdef Group* one = &self.groups[left]
        cdef Tick shared = sharing(one)
        one.stamp += 1
        if shared < self.shelves.ceiling:
            return self.shelves.add(shared, ShelvedQuad(left, one.stamp))
        return self.push_quad(left)

    cdef int push_quad(self, int32_t left) except -1 nogil:
        if self.heap.is_full():
            self.drop_stale_quads()
        self.heap.push(self.quad_of(left))
        return 0

    cdef int drop_stale_quads(self) except -1 nogil:
        """One pass costs less than popping each."""
        cdef int64_t at, kept = 0, size = self.heap.size
        cdef Quad quad
        for at in range(size):
            prefetch(&self.groups[self.heap.quads[min(at + 2 * LOOKAHEAD, size - 1)].left].stamp)
            quad = self.heap.quads[at]
            self.heap.quads[kept] = quad
            kept += quad.stamp == self.groups[quad.left].stamp
        return self.heap.keep_first(kept)

    cdef inline int merge_down_to(self, Tick level) except -1 nogil:
        """Merge pairs, the best first, while one shares `level` or more."""
        while True:
            if self.heap.reaches(level):
                self.merge_from_heap(level)
            if self.shelves.ceiling <= level or self.stop.is_due():
                return 0
            self.unshelve()

    cdef int unshelve(self) except -1 nogil:
        """Move the highest shelf's quads to the heap, but for those that went stale or fell meanwhile."""
        cdef vector[ShelvedQuad] taken
        cdef size_t at, kept = 0
        self.shelves.take_highest(taken)
        for at in range(taken.size()):
            taken[kept] = taken[at]
            kept += taken[at].stamp == self.groups[taken[at].left].stamp
        for at in range(kept):
            self.renew_quad(taken[at].left)
        return 0

    cdef int merge_from_heap(self, Tick level) except -1 nogil:
        cdef Quad quad
        cdef Group* left
        cdef Group* right
        cdef int64_t steps = 0
        while self.heap.reaches(level):
            steps += 1
            if steps % STEPS_PER_POLL == 0 and self.stop.is_due():
                return 0
            quad = self.heap.pop()
            if self.heap.size:
                self.fetch(self.heap.quads[0].left)
            left = &self.groups[quad.left]
            if quad.stamp != left.stamp:
                continue
            if quad.sharing != sharing(left):
                self.renew_quad(quad.left)
                continue
            right = &self.groups[left.next]
            if self.is_spare(left) or self.is_spare(right):
                self.heap.push(quad)
                self.withdraw_spares()
                continue
            combine_into(right, left.begin, left.end, left.length)
            right.rank = min(left.rank, right.rank)
            left.next_begin = right.begin
            self.unlink(left)
            left.slot = NONE
            self.renew_quad(left.previous)
            self.renew_quad(left.next)
            self.commit(left)
            self.commit(right)
        return 0


include "entries.pxi"
