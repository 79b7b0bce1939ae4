# Quads that share far less than the level wait here, unordered, so that the heap stays small.

cdef enum:
    SHELVED_BITS = 10  # with fewer than 2 ** this offers, the heap is small enough by itself
    TRAY = 32


cdef struct ShelvedQuad:
    int32_t left
    uint32_t stamp


@cython.final
cdef class QuadShelves:
    """Each doubling of sharing has `2 ** bits` shelves, which suits lengths of any spread."""

    cdef vector[vector[ShelvedQuad]] shelves
    cdef ShelvedQuad tray[TRAY]  # on their way to the shelves
    cdef Tick tray_sharing[TRAY]
    cdef int64_t tray_size
    cdef int bits
    cdef Tick ceiling  # quads that share this much or more belong in the heap

    cdef int allocate(self, int64_t offers, Tick longest) except -1 nogil:
        self.bits = highest_bit(offers) - SHELVED_BITS + 1
        self.ceiling = 1
        if self.bits > 0:
            self.shelves.resize(self.shelf_of(longest))
            self.ceiling = self.least_on(self.shelves.size())
        return 0

    cdef inline int64_t shelf_of(self, Tick sharing) noexcept nogil:
        cdef int64_t dropped = max(highest_bit(sharing) - self.bits, 0)
        return (dropped << self.bits) + (sharing >> dropped)

    cdef inline Tick least_on(self, int64_t shelf) noexcept nogil:
        cdef int64_t dropped = max((shelf >> self.bits) - 1, 0)
        return (shelf - (dropped << self.bits)) << dropped

    cdef inline int add(self, Tick sharing, ShelvedQuad quad) except -1 nogil:
        """Whether a pair shares anything cannot be predicted, so all are written, and some written over."""
        self.tray[self.tray_size] = quad
        self.tray_sharing[self.tray_size] = sharing
        self.tray_size += sharing > 0
        return self.clear_tray() if self.tray_size == TRAY else 0

    cdef int clear_tray(self) except -1 nogil:
        cdef int64_t at
        for at in range(self.tray_size):
            self.shelves[self.shelf_of(self.tray_sharing[at])].push_back(self.tray[at])
        self.tray_size = 0
        return 0

    cdef inline int take_highest(self, vector[ShelvedQuad]& taken) except -1 nogil:
        self.clear_tray()
        taken.swap(self.shelves.back())
        self.shelves.pop_back()
        self.ceiling = self.least_on(self.shelves.size())
        return 0
