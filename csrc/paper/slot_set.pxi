# The occupied slots, as a 64-ary tree of bits: each bit of a level says whether a word below has any.
# A word's first slot has its highest bit, as counting zeros from the low end is the faster way on AMD.

cdef inline uint64_t bit_of(int64_t slot) noexcept nogil:
    return <uint64_t>1 << (~slot & 63)


cdef enum:
    LEVELS = 6  # enough for any int32


@cython.final
cdef class SlotSet:
    """Slot 0 is always in it, so the top word is never empty."""

    cdef Array[uint64_t] words
    cdef Span[uint64_t] levels[LEVELS]

    cdef int allocate(self, int64_t slots) except -1 nogil:
        cdef int64_t level, total = 0
        self.words.assign(slots // 63 + LEVELS + 1, 0)
        for level in range(LEVELS):
            slots = (slots + 63) >> 6
            self.levels[level] = Span[uint64_t](&self.words[total], slots)
            self.words[total] = bit_of(0)
            total += slots
        return 0

    cdef inline void add(self, int64_t slot) noexcept nogil:
        """Whether a lowest word was empty cannot be predicted, so the level above is written either way."""
        cdef int level
        cdef uint64_t word
        for level in range(LEVELS):
            word = self.levels[level][slot >> 6]
            self.levels[level][slot >> 6] = word | bit_of(slot)
            if level and word:
                return
            slot >>= 6

    cdef inline void remove(self, int64_t slot) noexcept nogil:
        cdef int level
        cdef uint64_t word = 0
        for level in range(LEVELS):
            word = self.levels[level][slot >> 6] ^ (<uint64_t>(word == 0) << (~slot & 63))
            self.levels[level][slot >> 6] = word
            if level and word:
                return
            slot >>= 6

    cdef inline uint64_t up_to(self, int level, int64_t slot) noexcept nogil:
        """The slot's bit, as the lowest, and those before it in its word."""
        return self.levels[level][slot >> 6] >> (~slot & 63)

    cdef inline int64_t before(self, int64_t slot) noexcept nogil:
        """The nearest occupied slot below this free one."""
        # Whether its own word has that cannot be predicted, so the level above is asked either way.
        cdef uint64_t words = self.up_to(1, slot >> 6) & ~<uint64_t>(self.up_to(0, slot) == 0)
        if not words:
            return self.far_before(slot)
        slot = min(slot, (slot | 63) - 64 * lowest_bit(words))
        return slot - lowest_bit(self.up_to(0, slot))

    cdef int64_t far_before(self, int64_t slot) noexcept nogil:
        cdef int level = 1
        slot >>= 6
        while not self.up_to(level, slot) >> 1:
            level += 1
            slot >>= 6
        slot -= lowest_bit(self.up_to(level, slot) & ~<uint64_t>1)
        while level:
            level -= 1
            slot = 64 * slot + 63 - lowest_bit(self.levels[level][slot])
        return slot
