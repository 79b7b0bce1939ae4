// Typed arrays. A build with CATS_FAST_CHECKED tests every index.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif
#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace cats {

using Tick = int64_t;

#ifdef CATS_FAST_CHECKED
constexpr bool checks_bounds = true;
#else
constexpr bool checks_bounds = false;
#endif

// Memory that something else owns.
template <class T>
struct Span {
    T* data = nullptr;
    int64_t size = 0;

    Span() = default;
    Span(T* data, int64_t size) : data(data), size(size) {}

    T& operator[](int64_t index) const {
        if (checks_bounds && (index < 0 || index >= size)) {
            std::fprintf(stderr, "cats_fast: index %lld outside an array of %lld\n", (long long)index,
                         (long long)size);
            std::abort();
        }
        return data[index];
    }
    T* begin() const { return data; }
    T* end() const { return data + size; }
    Span slice(int64_t from, int64_t to) const { return {data + from, to - from}; }
};

// Plain values, left uninitialised, so that pages never written cost no memory.
template <class T>
struct Array : Span<T> {
    Array() = default;
    explicit Array(int64_t size) { resize(size); }
    Array(int64_t size, T value) { assign(size, value); }
    Array(Array&& other) noexcept { swap(other); }
    Array& operator=(Array&& other) noexcept {
        swap(other);
        return *this;
    }
    ~Array() { std::free(this->data); }

    // Keeps the values that still fit.
    void resize(int64_t size) {
        const size_t bytes = std::max<size_t>(size, 1) * sizeof(T);
        void* memory = std::realloc(this->data, bytes);
        if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        // Random access over large arrays is otherwise bound by address translation.
        if (bytes >= (4u << 20)) {
            const uintptr_t within_page = uintptr_t(memory) % 4096;
            madvise(static_cast<char*>(memory) - within_page, bytes + within_page, MADV_HUGEPAGE);
        }
#endif
        this->data = static_cast<T*>(memory);
        this->size = size;
    }
    void assign(int64_t size, T value) {
        resize(size);
        std::fill(this->begin(), this->end(), value);
    }
    void swap(Array& other) noexcept {
        std::swap(this->data, other.data);
        std::swap(this->size, other.size);
    }
};

#ifdef _MSC_VER
inline void prefetch(const void*) {}
inline int highest_bit(uint64_t word) {
    unsigned long index;
    _BitScanReverse64(&index, word);
    return int(index);
}
inline int lowest_bit(uint64_t word) { return highest_bit(word & (0 - word)); }
#else
// GCC drops every call of a function that only prefetches, unless it seems to have an effect.
inline void prefetch(const void* address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}
inline int highest_bit(uint64_t word) { return 63 - __builtin_clzll(word); }
inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
#endif

inline int bits_needed(uint64_t value) { return value ? highest_bit(value) + 1 : 0; }

}  // namespace cats
