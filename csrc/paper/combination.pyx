"""COMBINE and CATS (the paper's Algorithms 1 and 4) in O(nk log nk) time and O(nk) memory.

The best data sharing never rises, so a level sweeps downward and admits each task on reaching its length.
Invariant: on a node, the admitted groups' windows, trimmed by the level, are disjoint. The groups thus
form a line, only neighbours can be the next pair, and the quad list needs one quad per pair of neighbours.

Each offer has a slot, in (node, begin) order, and a group sits in the slot of a member that begins no earlier
than it does. The leftmost group that serves a new offer is then in the occupied slot just before or after.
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
    LOOKAHEAD = 6  # tasks between the stages of prefetching
    BATCH = 16  # tasks whose neighbours are fetched together
    MOST_FETCHED = 128  # offers in a batch
    CACHED_GROUPS = 1 << 12  # up to here, fetching groups early costs more than it saves
    STEPS_PER_POLL = 1 << 14


cdef struct Task:
    Tick begin, end, length
    int32_t first_offer
    int32_t short_of  # commitments that it still lacks


cdef struct Group:
    Tick begin, end, length
    int32_t previous, next
    int32_t lone_task  # the task of a group that is one offer, which may still be withdrawn
    int32_t slot, node, rank
    int32_t merged_into  # itself, until it merges
    uint32_t stamp
    int32_t first_member, last_member  # positions, once the rows are written


cdef extern from "paper/ranking.hpp" namespace "cats" nogil:
    void rank_tasks(Array[Task]& tasks, Array[int32_t]& order) except +
    Array[int32_t] order_by_begin(Instance& instance) except +

include "by_offer.pxi"
include "rows.pxi"
include "seams.pxi"


cdef inline Tick sharing(const Group* one, const Group* other) noexcept nogil:
    """Definition 9, but below 0 where windows are apart."""
    return min(one.length, other.length, one.end - other.begin, other.end - one.begin)


cdef inline Tick margin(const Group* group, const Task* task) noexcept nogil:
    """Below 0 unless the group serves the task whole."""
    return min(group.length, group.end - task.begin, task.end - group.begin) - task.length


cdef inline void combine_into(Group* group, Tick begin, Tick end, Tick length) noexcept nogil:
    """Definitions 10 and 11."""
    cdef Tick latest_start = min(group.end - group.length, end - length)
    cdef Tick earliest_finish = max(group.begin + group.length, begin + length)
    group.length = max(group.length, length, earliest_finish - latest_start)
    group.begin = earliest_finish - group.length
    group.end = latest_start + group.length


@cython.final
cdef class Combination:
    """The state of one run. Times count from the run's first begin."""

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
    cdef LineArray[Group] groups
    cdef int32_t group_count, free_group
    cdef SlotSet occupied
    cdef QuadHeap heap
    cdef QuadShelves shelves
    cdef OfferQueue queue  # with times by offer, `tasks` are its entries

    def __cinit__(self):
        self.occupied = SlotSet.__new__(SlotSet)
        self.heap = QuadHeap.__new__(QuadHeap)
        self.shelves = QuadShelves.__new__(QuadShelves)
        self.free_group = NONE
        self.own_to = INT32_MAX

    cdef int run(self, Rows rows, Span[int64_t] loads) except -1 nogil:
        cdef int32_t rank, count
        cdef bint by_offer = self.instance.by_offer
        if by_offer:
            self.origin = self.queue.gather(self.instance, self.members, self.tasks, self.place)
        else:
            self.gather_tasks()
        if self.stop.is_due():
            return 0
        self.lay_out_slots()
        if by_offer:
            self.queue.take_slots(self.place)
        count = self.tasks.size - 1
        self.by_rank.resize(count)
        rank_tasks(self.tasks, self.by_rank)
        self.shelves.allocate(self.occupant.size, self.tasks[self.by_rank[0]].length)
        for rank in range(count):
            if rank % STEPS_PER_POLL == 0 and self.stop.is_due():
                return 0
            if by_offer:
                if rank % OFFER_BATCH == 0 and rank + 3 * OFFER_BATCH <= count:
                    look_ahead_by_offer(self, rank)
                admit_offer(self, rank)
            else:
                if rank % BATCH == 0 and rank + 3 * BATCH <= count:
                    self.look_ahead(rank)
                self.merge_down_to(self.tasks[self.by_rank[rank]].length)
                self.admit(rank)
        self.merge_down_to(1)
        if self.stop.is_due():
            return 0
        settle_groups(self)
        if by_offer:
            write_offers(self, rows)
        else:
            write_tasks(self, rows, loads)
        self.is_written = True
        return 0

    cdef int gather_tasks(self) except -1 nogil:
        cdef Instance* source = &self.instance
        cdef int32_t position, member, offers = 0
        cdef int64_t offer
        cdef Task* task
        self.tasks.resize(self.members.size + 1)
        self.origin = source.begin[self.members[0]]
        for position in range(self.members.size):
            if position + 4 * LOOKAHEAD < self.members.size:
                member = self.members[position + 4 * LOOKAHEAD]
                prefetch(&source.begin[member])
                prefetch(&source.end[member])
                prefetch(&source.length[member])
            member = self.members[position]
            task = &self.tasks[position]
            task.begin = source.begin[member]
            task.end = source.end[member]
            task.length = source.length[member]
            task.first_offer = offers
            if source.node_count == 1:
                task.short_of = 1
                offers += 1
            else:
                task.short_of = source.rows[member + 1] - source.rows[member]
                offers += source.offers[member + 1] - source.offers[member]
            self.origin = min(self.origin, task.begin)
        self.tasks[self.members.size].first_offer = offers
        self.place.assign(offers, 0)
        for position in range(self.members.size):
            task = &self.tasks[position]
            task.begin -= self.origin
            task.end -= self.origin
            if source.node_count == 1:
                continue
            if position + 4 * LOOKAHEAD < self.members.size:
                prefetch(&source.offers[self.members[position + 4 * LOOKAHEAD]])
                prefetch(&source.candidates[source.offers[self.members[position + 2 * LOOKAHEAD]]])
            offer = source.offers[self.members[position]]
            for offers in range(task.first_offer, task[1].first_offer):
                self.place[offers] = source.candidates[offer]
                offer += 1
        return 0

    cdef int lay_out_slots(self) except -1 nogil:
        """Turn each offer's node into its slot. An empty group heads each line and ends the last."""
        cdef int32_t node, offer, count, slot = 0, nodes = self.instance.node_count
        cdef Array[int32_t] cursor
        cursor.assign(nodes + 1, 0)
        for offer in range(self.place.size):
            cursor[self.place[offer]] += 1
        self.occupant.resize(self.place.size + nodes + 1)
        self.groups.allocate(self.occupant.size)
        self.occupied.allocate(self.occupant.size)
        for node in range(nodes + 1):
            self.groups[node] = Group(0, 0, 0, node - 1, node + 1, NONE, slot, node, 0, node, 0, INT32_MAX, 0)
            self.occupant[slot] = node
            self.occupied.add(slot)
            count = cursor[node]
            cursor[node] = slot + 1
            slot += count + 1
        self.group_count = nodes + 1
        for offer in range(self.place.size):
            node = self.place[offer]
            self.place[offer] = ~cursor[node]
            cursor[node] += 1
        return 0

    cdef inline void look_ahead(self, int32_t first) noexcept nogil:
        """Rank order is random in memory, so fetch what a batch needs early, link by link."""
        cdef int32_t rank, offer, count = 0
        cdef int32_t slots[MOST_FETCHED]
        cdef Task* task
        for rank in range(first, first + BATCH):
            task = &self.tasks[self.by_rank[rank + 2 * BATCH]]
            prefetch(task)
            prefetch(&task[1].first_offer)
            task = &self.tasks[self.by_rank[rank + BATCH]]
            prefetch(&self.place[task.first_offer])
            prefetch(&self.place[task[1].first_offer - 1])
        if self.group_count < CACHED_GROUPS:
            return
        for rank in range(first, first + BATCH):
            task = &self.tasks[self.by_rank[rank]]
            for offer in range(min(task[1].first_offer - task.first_offer, MOST_FETCHED - count)):
                slots[count] = ~self.place[task.first_offer + offer]
                count += 1
        self.fetch_neighbours(slots, count)

    cdef inline void fetch_neighbours(self, int32_t* slots, int32_t count) noexcept nogil:
        """Short loops without branches keep many loads in flight. They overwrite `slots`."""
        cdef int32_t at
        for at in range(count):
            slots[at] = self.occupied.before(slots[at])
            prefetch(&self.occupant[slots[at]])
        for at in range(count):
            slots[at] = self.occupant[slots[at]]
            self.fetch(slots[at])
        for at in range(count):
            self.fetch(self.groups[slots[at]].next)
        for at in range(count):
            prefetch(&self.tasks[max(self.groups[slots[at]].lone_task, 0)].short_of)
            prefetch(&self.tasks[max(self.groups[self.groups[slots[at]].next].lone_task, 0)].short_of)

    cdef inline void fetch(self, int32_t group) noexcept nogil:
        prefetch(&self.groups[group])

    cdef inline void fetch_beside(self, int32_t group) noexcept nogil:
        self.fetch(self.groups[group].previous)
        self.fetch(self.groups[group].next)

    cdef inline int admit(self, int32_t rank) except -1 nogil:
        """Merge the task into groups that serve it whole; if those are too few, add its other offers."""
        cdef int32_t position = self.by_rank[rank], offer, found
        cdef Task* task = &self.tasks[position]
        cdef int32_t first = task.first_offer, last = task[1].first_offer
        cdef int32_t lone_task = position if last - first > task.short_of else NONE
        for offer in range(first, last):
            found = self.join_server(~self.place[offer], task)
            if found == NONE:
                continue
            self.place[offer] = found
            if self.groups[found].lone_task != NONE:
                self.commit(&self.groups[found])
            task.short_of -= 1
            if task.short_of == 0:
                return 0
        for offer in range(first, last):
            if self.place[offer] < 0:
                self.place[offer] = self.insert(rank, ~self.place[offer], lone_task)
        return 0

    cdef inline int32_t join_server(self, int32_t slot, const Task* task) noexcept nogil:
        """Merge an offer into the leftmost group that serves it whole, and return that; or NONE."""
        cdef int32_t left = self.occupant[self.occupied.before(slot)], right = self.groups[left].next
        cdef Tick left_margin = margin(&self.groups[left], task)
        if max(left_margin, margin(&self.groups[right], task)) < 0:
            return NONE
        cdef int32_t found = left ^ ((left ^ right) & <int32_t>(left_margin >> 63))
        cdef Group* group = &self.groups[found]
        # The length stays. The group's quads can only get worse, so they are put right when they surface.
        cdef Tick begin = task.begin + task.length - group.length
        group.end = min(group.end - group.length, task.end - task.length) + group.length
        if begin > group.begin:
            group.begin = begin
            if found == left:
                self.occupied.remove(group.slot)
                self.seat(found, slot)
        return found

    cdef inline void seat(self, int32_t group, int32_t slot) noexcept nogil:
        self.groups[group].slot = slot
        self.occupant[slot] = group
        self.occupied.add(slot)

    cdef inline int32_t insert(self, int32_t rank, int32_t slot, int32_t lone_task) except -1 nogil:
        cdef int32_t added = self.free_group
        cdef int32_t previous = self.occupant[self.occupied.before(slot)]
        cdef Task* task = &self.tasks[self.by_rank[rank]]
        cdef Group* left = &self.groups[previous]
        cdef uint32_t stamp = 0
        if added == NONE:
            added = self.group_count
            self.group_count += 1
        else:
            self.free_group = self.groups[added].next
            stamp = self.groups[added].stamp
        self.groups[added] = Group(
            task.begin, task.end, task.length, previous, left.next, lone_task, slot, left.node, rank,
            added, stamp, INT32_MAX, 0,
        )
        self.groups[left.next].previous = added
        left.next = added
        self.seat(added, slot)
        self.renew_quad(previous)
        self.renew_quad(added)
        return added

    cdef inline void unlink(self, Group* group) noexcept nogil:
        self.groups[group.previous].next = group.next
        self.groups[group.next].previous = group.previous
        self.occupied.remove(group.slot)
        group.stamp += 1
        group.length = 0

    cdef inline int commit(self, Group* group) except -1 nogil:
        """A lone offer that merges is committed. A task with enough commitments withdraws the rest."""
        cdef int32_t position = group.lone_task, offer
        if position == NONE:
            return 0
        group.lone_task = NONE
        if self.instance.by_offer:
            return commit_offer(self, position)
        cdef Task* task = &self.tasks[position]
        task.short_of -= 1
        if task.short_of:
            return 0
        for offer in range(task.first_offer, task[1].first_offer):
            self.fetch_beside(self.place[offer])
        for offer in range(task.first_offer, task[1].first_offer):
            if self.groups[self.place[offer]].lone_task == position:
                self.withdraw(self.place[offer])
                self.place[offer] = NONE
        return 0

    cdef inline int withdraw(self, int32_t lone) except -1 nogil:
        cdef Group* group = &self.groups[lone]
        self.unlink(group)
        self.renew_quad(group.previous)
        group.next = self.free_group
        self.free_group = lone
        return 0

    cdef inline Quad quad_of(self, int32_t left) noexcept nogil:
        cdef Group* one = &self.groups[left]
        cdef Group* other = &self.groups[one.next]
        return Quad(
            sharing(one, other),
            <uint64_t>max(one.rank, other.rank) << 32 | <uint64_t>one.node << 1 | (other.rank < one.rank),
            left,
            one.stamp,
        )

    cdef inline int renew_quad(self, int32_t left) except -1 nogil:
        cdef Group* one = &self.groups[left]
        cdef Tick shared = sharing(one, &self.groups[one.next])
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
            prefetch(&self.groups[self.heap.quads[min(at + 4 * LOOKAHEAD, size - 1)].left].stamp)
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
            self.fetch(self.groups[taken[at].left].next)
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
            if quad.sharing != sharing(left, &self.groups[left.next]):
                self.renew_quad(quad.left)
                continue
            right = &self.groups[left.next]
            combine_into(right, left.begin, left.end, left.length)
            right.rank = min(left.rank, right.rank)
            left.merged_into = left.next
            self.unlink(left)
            self.renew_quad(left.previous)
            self.renew_quad(left.next)
            self.commit(left)
            self.commit(right)
        return 0

    cdef inline Group* final_group(self, int32_t group) noexcept nogil:
        return &self.groups[self.groups[group].merged_into]

    cdef inline int64_t need(self, int32_t position) noexcept nogil:
        return self.instance.rows[self.members[position] + 1] - self.instance.rows[self.members[position]]


include "entries.pxi"
