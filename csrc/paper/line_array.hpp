// An array that starts on a cache line, so that each item as large as one costs a single fetch.
#pragma once

#include "core/arrays.hpp"

namespace cats {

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
