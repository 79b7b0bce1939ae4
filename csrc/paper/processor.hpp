// What the combination loop asks of the processor and its caches.
#pragma once

#include "core/arrays.hpp"

namespace cats {

#ifdef _MSC_VER
inline void fetch_early(const void* address) { prefetch(address); }
inline int trailing_zeros(uint64_t word) { return lowest_bit(word); }
#else
// GCC drops every call of a function that only prefetches, unless it seems to have an effect.
inline void fetch_early(const void* address) {
    prefetch(address);
    __asm__ volatile("");
}
inline int trailing_zeros(uint64_t word) { return __builtin_ctzll(word); }
#endif

// An array that starts on a cache line, so that each item as large as one costs a single fetch.
template <class T>
class LineArray : public Span<T> {
public:
    void allocate(int64_t size) {
        constexpr uintptr_t line = 64;
        static_assert(sizeof(T) == line);
        memory_.resize((size + 1) * line);
        this->data = reinterpret_cast<T*>(memory_.data + (0 - uintptr_t(memory_.data)) % line);
        this->size = size;
    }

private:
    Array<char> memory_;
};

}  // namespace cats
