# The occupied slots, as a 64-ary tree of bits: each bit of a level says whether a word below has any.

@cython.final
cdef class SlotSet:
    cdef Array[uint64_t] words
    cdef int64_t level_start[7]
    cdef int levels

    cdef int allocate(self, int64_t slots) except -1 nogil:
        cdef int64_t total = 0
        while self.levels == 0 or slots > 1:
            slots = (slots + 63) >> 6
            self.level_start[self.levels] = total
            self.levels += 1
            total += slots
        self.words.assign(total, 0)
        return 0

    cdef inline void add(self, int64_t slot) noexcept nogil:
        cdef int level
        cdef uint64_t* word
        for level in range(self.levels):
            word = &self.words[self.level_start[level] + (slot >> 6)]
            word[0] |= <uint64_t>1 << (slot & 63)
            if word[0] != <uint64_t>1 << (slot & 63):
                return
            slot >>= 6

    cdef inline void remove(self, int64_t slot) noexcept nogil:
        cdef int level
        cdef uint64_t* word
        for level in range(self.levels):
            word = &self.words[self.level_start[level] + (slot >> 6)]
            word[0] &= ~(<uint64_t>1 << (slot & 63))
            if word[0]:
                return
            slot >>= 6

    cdef inline int64_t before(self, int64_t slot) noexcept nogil:
        """The nearest occupied slot below this one. Slot 0 must be occupied."""
        cdef int level = 0
        cdef uint64_t word = self.words[slot >> 6] & ((<uint64_t>1 << (slot & 63)) - 1)
        while not word:
            level += 1
            slot >>= 6
            word = self.words[self.level_start[level] + (slot >> 6)] & ((<uint64_t>1 << (slot & 63)) - 1)
        slot = (slot & ~<int64_t>63) + highest_bit(word)
        while level:
            level -= 1
            slot = (slot << 6) + highest_bit(self.words[self.level_start[level] + slot])
        return slot
