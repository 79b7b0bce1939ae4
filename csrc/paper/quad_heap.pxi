# The quad list of Algorithm 1, as a 4-ary heap keyed by data sharing.

cdef enum:
    CACHED_QUADS = 256  # below these, a pop fetches the next level while it compares this one


cdef struct Quad:
    Tick sharing
    uint64_t tie  # the larger rank, the node, and whether the smaller rank is on the right
    int32_t left  # the other group is this one's next
    uint32_t stamp  # the quad is stale once `left` has another


cdef inline bint goes_before(const Quad& one, const Quad& other) noexcept nogil:
    return (one.sharing > other.sharing) | ((one.sharing == other.sharing) & (one.tie < other.tie))


@cython.final
cdef class QuadHeap:
    cdef Array[Quad] quads
    cdef int64_t size

    cdef inline bint reaches(self, Tick sharing) noexcept nogil:
        return self.size > 0 and self.quads[0].sharing >= sharing

    cdef inline bint is_full(self) noexcept nogil:
        return self.size == self.quads.size

    cdef inline void push(self, Quad quad) noexcept nogil:
        """The heap must not be full."""
        cdef int64_t hole = self.size
        self.size += 1
        while hole > 0 and goes_before(quad, self.quads[(hole - 1) >> 2]):
            self.quads[hole] = self.quads[(hole - 1) >> 2]
            hole = (hole - 1) >> 2
        self.quads[hole] = quad

    cdef inline Quad pop(self) noexcept nogil:
        cdef Quad top = self.quads[0]
        self.size -= 1
        self.sink(0, self.quads[self.size])
        return top

    cdef int keep_first(self, int64_t count) except -1 nogil:
        """Make a heap of so many quads, in any order, and room for more."""
        cdef int64_t hole
        self.size = count
        self.quads.resize(max(self.quads.size, 3 * count + 64))
        for hole in range((count + 2) // 4 - 1, -1, -1):
            self.sink(hole, self.quads[hole])
        return 0

    cdef inline void sink(self, int64_t hole, Quad quad) noexcept nogil:
        cdef int64_t child, best
        while 4 * hole + 1 < self.size:
            best = 4 * hole + 1
            if best > CACHED_QUADS and 4 * best + 16 < self.size:
                for child in range(4 * best + 1, 4 * best + 17, 2):
                    prefetch(&self.quads[child])
            for child in range(best + 1, min(best + 4, self.size)):
                best = child if goes_before(self.quads[child], self.quads[best]) else best
            if not goes_before(self.quads[best], quad):
                break
            self.quads[hole] = self.quads[best]
            hole = best
        self.quads[hole] = quad
