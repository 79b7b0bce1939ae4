"""COMBINE and CATS (the paper's Algorithms 1 and 4) in O(nk log nk) time and O(nk) memory.

The best data sharing never rises, so a level sweeps downward and admits each task on reaching its length.
Invariant: on a node, the admitted groups' windows, trimmed by the level, are disjoint. The groups thus
form a line, only neighbours can be the next pair, and the quad list needs one quad per pair of neighbours.

Each offer has a slot, in (node, begin) order, and a group sits in the slot of its latest-beginning member.
The leftmost group that serves a new offer is then in the occupied slot just before or just after its own.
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
    prefetch,
    read_int32,
    view_instance,
    view_rows,
    view_stop,
    write_int64,
)
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

include "buffers.pxi"
include "baselines.pxi"
include "quad_heap.pxi"
include "slot_set.pxi"

cdef enum:
    NONE = -1
    LOOKAHEAD = 6  # tasks between the stages of prefetching
    OFFER_LOOKAHEAD = 12  # offers take less time each
    CACHED_GROUPS = 1 << 14  # up to here, fetching groups early costs more than it saves
    STEPS_PER_POLL = 1 << 14


cdef struct Task:
    Tick begin, end, length
    int32_t first_offer
    int32_t short_of  # commitments that it still lacks


cdef struct Group:
    Tick begin, end, length
    int32_t previous, next
    int32_t slot, node, rank
    int32_t lone_task  # the task of a group that is one offer, which may still be withdrawn
    int32_t merged_into
    uint32_t stamp


cdef extern from "paper/ranking.hpp" namespace "cats" nogil:
    void rank_tasks(Array[Task]& tasks, Array[int32_t]& order) except +
    Array[int32_t] order_by_begin(Instance& instance) except +

include "by_offer.pxi"


cdef inline bint serves(const Group* group, const Task* task) noexcept nogil:
    return (
        (group.length >= task.length)
        & (group.end - task.length >= task.begin)
        & (task.end - task.length >= group.begin)
    )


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
    cdef Stop* stop
    cdef Tick origin
    cdef Array[Task] tasks  # in the order of `members`, and one more that ends the last list of offers
    cdef Array[int32_t] by_rank
    cdef Array[int32_t] place  # an offer's slot; once admitted, its group or NONE
    cdef Array[int32_t] occupant  # a slot's group
    cdef Array[Group] groups
    cdef int32_t group_count, free_group
    cdef int32_t recent[4]  # the groups last fetched early, whose neighbours are fetched next
    cdef uint32_t turn
    cdef SlotSet occupied
    cdef QuadHeap heap
    cdef OfferQueue queue  # with times by offer, `tasks` are its entries

    def __cinit__(self):
        self.occupied = SlotSet.__new__(SlotSet)
        self.heap = QuadHeap.__new__(QuadHeap)
        self.free_group = NONE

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
        for rank in range(count):
            if rank % STEPS_PER_POLL == 0 and self.stop.is_due():
                return 0
            if by_offer:
                if rank + 6 * OFFER_LOOKAHEAD < count:
                    look_ahead_by_offer(self, rank)
                admit_offer(self, rank)
            else:
                if rank + 4 * LOOKAHEAD < count:
                    self.look_ahead(rank)
                self.merge_down_to(self.tasks[self.by_rank[rank]].length)
                self.admit(rank)
        self.merge_down_to(1)
        if self.stop.is_due():
            return 0
        if by_offer:
            write_offers(self, rows)
        else:
            self.write(rows, loads)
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
        self.groups.resize(self.occupant.size)
        self.occupied.allocate(self.occupant.size)
        for node in range(nodes + 1):
            self.groups[node] = Group(0, 0, 0, node - 1, node + 1, slot, node, 0, NONE, NONE, 0)
            self.occupant[slot] = node
            self.occupied.add(slot)
            count = cursor[node]
            cursor[node] = slot + 1
            slot += count + 1
        self.group_count = nodes + 1
        for offer in range(self.place.size):
            node = self.place[offer]
            self.place[offer] = cursor[node]
            cursor[node] += 1
        return 0

    cdef inline void look_ahead(self, int32_t rank) noexcept nogil:
        """Rank order is random in memory, so fetch each link of the chain a few tasks early."""
        cdef int32_t offer
        cdef Task* task = &self.tasks[self.by_rank[rank + 4 * LOOKAHEAD]]
        prefetch(task)
        prefetch(&task[1].first_offer)
        prefetch(&self.place[self.tasks[self.by_rank[rank + 3 * LOOKAHEAD]].first_offer])
        task = &self.tasks[self.by_rank[rank + 2 * LOOKAHEAD]]
        for offer in range(task.first_offer, task[1].first_offer):
            prefetch(&self.occupied.words[self.place[offer] >> 6])
            prefetch(&self.occupant[self.place[offer]])
        if self.group_count < CACHED_GROUPS:
            return
        task = &self.tasks[self.by_rank[rank + LOOKAHEAD]]
        for offer in range(task.first_offer, task[1].first_offer):
            self.fetch_neighbours(self.place[offer])

    cdef inline void fetch_neighbours(self, int32_t slot) noexcept nogil:
        cdef int32_t group = self.occupant[self.occupied.before(slot)]
        self.fetch(group)
        self.fetch(max(self.groups[self.recent[self.turn & 3]].next, 0))  # NONE if it was freed since
        self.recent[self.turn & 3] = group
        self.turn += 1

    cdef inline void fetch(self, int32_t group) noexcept nogil:
        prefetch(&self.groups[group].begin)
        prefetch(&self.groups[group].stamp)

    cdef inline int admit(self, int32_t rank) except -1 nogil:
        """Merge the task into groups that serve it whole; if those are too few, add its other offers."""
        cdef int32_t position = self.by_rank[rank], offer, slot, found
        cdef Task* task = &self.tasks[position]
        cdef int32_t first = task.first_offer, last = task[1].first_offer
        cdef int32_t lone_task = position if last - first > task.short_of else NONE
        cdef Group* group
        for offer in range(first, last):
            if task.short_of == 0:
                self.place[offer] = NONE
                continue
            slot = self.place[offer]
            found = self.seat_in_server(slot, task)
            if found == NONE:
                self.place[offer] = NONE - slot
                continue
            group = &self.groups[found]
            # The group's quads can only get worse, so they are put right when they surface.
            combine_into(group, task.begin, task.end, task.length)
            self.place[offer] = found
            task.short_of -= 1
            self.commit(group)
        for offer in range(first, last):
            if self.place[offer] < NONE:
                slot = NONE - self.place[offer]
                self.place[offer] = self.insert(rank, slot, lone_task) if task.short_of else NONE
        return 0

    cdef inline int32_t seat_in_server(self, int32_t slot, const Task* task) noexcept nogil:
        """The leftmost group that serves an offer whole, in the slot that it has once joined; or NONE."""
        cdef int32_t found = self.occupant[self.occupied.before(slot)]
        cdef Group* group = &self.groups[found]
        if not serves(group, task):
            return group.next if serves(&self.groups[group.next], task) else NONE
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
            task.begin, task.end, task.length, previous, left.next, slot, left.node, rank,
            lone_task, NONE, stamp,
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
            min(one.length, other.length, one.end - other.begin, other.end - one.begin),
            <uint64_t>max(one.rank, other.rank) << 32 | <uint64_t>one.node << 1 | (other.rank < one.rank),
            left,
            one.stamp,
        )

    cdef inline int renew_quad(self, int32_t left) except -1 nogil:
        self.groups[left].stamp += 1
        cdef Quad quad = self.quad_of(left)
        if quad.sharing <= 0:
            return 0
        if self.heap.is_full():
            self.drop_stale_quads()
        self.heap.push(quad)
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
            if quad.sharing != self.quad_of(quad.left).sharing:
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
        cdef int32_t root = group, parent
        while self.groups[root].merged_into != NONE:
            root = self.groups[root].merged_into
        while group != root:
            parent = self.groups[group].merged_into
            self.groups[group].merged_into = root
            group = parent
        return &self.groups[root]

    cdef inline int64_t first_row(self, int32_t position) noexcept nogil:
        cdef int32_t member = self.members[position]
        return member if self.instance.node_count == 1 else self.instance.rows[member]

    cdef void write(self, Rows rows, Span[int64_t] loads) noexcept nogil:
        cdef int32_t position, offer
        cdef int64_t row
        cdef Tick start, reach
        cdef Task* task
        cdef Group* group
        for position in range(self.members.size):
            if position + 4 * LOOKAHEAD < self.members.size:
                if self.instance.node_count > 1:
                    prefetch(&self.instance.rows[self.members[position + 4 * LOOKAHEAD]])
                row = self.first_row(position + 2 * LOOKAHEAD)
                prefetch(&rows.node[row])
                prefetch(&rows.start[row])
            task = &self.tasks[position]
            row = self.first_row(position)
            for offer in range(task.first_offer, task[1].first_offer):
                if self.place[offer] == NONE:
                    continue
                group = self.final_group(self.place[offer])
                if group.lone_task != NONE:
                    # A task that is still short keeps its offers on the lowest nodes.
                    if task.short_of == 0:
                        continue
                    task.short_of -= 1
                rows.node[row] = group.node
                start = max(task.begin, group.begin)
                rows.start[row] = self.origin + start
                row += 1
                # Members can leave a gap in their group, so count what they cover. They come by start,
                # and from the first one on, `end` is how far they reach.
                reach = start if group.length else max(group.end, start)
                group.length = 0
                group.end = max(reach, start + task.length)
                loads[group.node] += group.end - reach


def combine_part(instance, members, schedule, loads, stop):
    """Fill the rows of `members`, an independent part, and add to `loads`. No length may be 0.

    Tasks with a candidate in common must come by (begin, position). A stopped run leaves the rows unset.
    With times by offer, `members` ascend instead, and `loads` stays as it is.
    """
    cdef Combination combination = Combination.__new__(Combination)
    combination.instance = view_instance(instance)
    combination.members = read_int32(members)
    combination.stop = view_stop(stop)
    cdef Rows rows = view_rows(schedule)
    cdef Span[int64_t] totals = write_int64(loads)
    if combination.members.size:
        with nogil:
            combination.run(rows, totals)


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
