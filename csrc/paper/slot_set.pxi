# The occupied slots, as a 64-ary tree of bits: each bit of a level says whether a word below has any.
# A word's first slot has its highest bit, as counting zeros from the low end is the faster way on AMD.

cdef inline uint64_t bit_of(int64_t slot) noexcept nogil:
    return <uint64_t>1 << (~slot & 63)


cdef inline uint64_t below(uint64_t word, int64_t slot) noexcept nogil:
    return word & (~<uint64_t>1 << (~slot & 63))


cdef inline int64_t last_in(uint64_t word) noexcept nogil:
    return lowest_bit(word) ^ 63


@cython.final
cdef class SlotSet:
    cdef Array[uint64_t] words
    cdef int64_t level_start[7]
    cdef int levels

    cdef int allocate(self, int64_t slots) except -1 nogil:
        cdef int64_t total = 0
        while self.levels < 2 or slots > 1:
            slots = (slots + 63) >> 6
            self.level_start[self.levels] = total
            self.levels += 1
            total += slots
        self.words.assign(total, 0)
        return 0

    cdef inline void add(self, int64_t slot) noexcept nogil:
        cdef int level
        for level in range(self.levels):
            self.words[self.level_start[level] + (slot >> 6)] |= bit_of(slot)
            slot >>= 6

    cdef inline void remove(self, int64_t slot) noexcept nogil:
        cdef int level
        cdef uint64_t* word
        cdef uint64_t is_empty = 1
        for level in range(self.levels):
            word = &self.words[self.level_start[level] + (slot >> 6)]
            word[0] &= ~(is_empty << (~slot & 63))
            is_empty = word[0] == 0
            slot >>= 6

    cdef inline int64_t before(self, int64_t slot) noexcept nogil:
        """The nearest occupied slot below this one. Slot 0 must be occupied."""
        cdef int64_t word = slot >> 6
        cdef uint64_t near = below(self.words[word], slot)
        cdef uint64_t far = below(self.words[self.level_start[1] + (word >> 6)], word)
        if not near | far:
            return self.far_before(slot)
        # Which of the two lowest levels has it cannot be predicted, so a mask chooses.
        cdef int64_t is_far = -<int64_t>(near == 0)
        word ^= (word ^ last_in(far | bit_of(0))) & 63 & is_far
        return (word << 6) + last_in(near | (self.words[word] & is_far))

    cdef int64_t far_before(self, int64_t slot) noexcept nogil:
        cdef int level = 0
        cdef uint64_t word = 0
        while not word:
            level += 1
            slot >>= 6
            word = below(self.words[self.level_start[level] + (slot >> 6)], slot)
        slot = (slot & ~<int64_t>63) + last_in(word)
        while level:
            level -= 1
            slot = (slot << 6) + last_in(self.words[self.level_start[level] + slot])
        return slot
