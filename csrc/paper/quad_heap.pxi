# The quad list of Algorithm 1, as a 4-ary heap keyed by data sharing.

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

    cdef inline int push(self, Quad quad) except -1 nogil:
        cdef int64_t hole = self.size
        if hole == self.quads.size:
            self.quads.resize(2 * hole + 64)
        self.size += 1
        while hole > 0 and goes_before(quad, self.quads[(hole - 1) >> 2]):
            self.quads[hole] = self.quads[(hole - 1) >> 2]
            hole = (hole - 1) >> 2
        self.quads[hole] = quad
        return 0

    cdef inline Quad pop(self) noexcept nogil:
        cdef Quad top = self.quads[0]
        cdef int64_t hole = 0, child, best
        self.size -= 1
        cdef Quad last = self.quads[self.size]
        while 4 * hole + 1 < self.size:
            best = 4 * hole + 1
            for child in range(best + 1, min(best + 4, self.size)):
                best = child if goes_before(self.quads[child], self.quads[best]) else best
            if not goes_before(self.quads[best], last):
                break
            self.quads[hole] = self.quads[best]
            hole = best
        self.quads[hole] = last
        return top
