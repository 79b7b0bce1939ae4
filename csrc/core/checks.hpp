// The fast test that an instance is sound. Python explains what is wrong with one that is not.
#pragma once

#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

// Insertion without branches, as comparisons of random nodes cannot be predicted. A fixed size keeps them in registers.
template <int size>
void sort_few(Span<int32_t> nodes) {
    int32_t own[size];
    for (int i = 0; i < size; ++i) {
        int32_t carried = nodes[i];
        for (int j = 0; j < i; ++j) order_pair(own[j], carried);
        own[i] = carried;
    }
    for (int i = 0; i < size; ++i) nodes[i] = own[i];
}

// Sorts each task's candidates, and tells whether none is repeated.
inline bool sort_candidates(Span<const int64_t> offers, Span<int32_t> candidates) {
    using Sort = void (*)(Span<int32_t>);
    constexpr Sort short_sorts[] = {sort_few<2>, sort_few<3>, sort_few<4>,  sort_few<5>,  sort_few<6>, sort_few<7>,
                                    sort_few<8>, sort_few<9>, sort_few<10>, sort_few<11>, sort_few<12>};
    bool distinct = true;
    for (int64_t task = 0; task + 1 < offers.size; ++task) {
        const Span<int32_t> nodes = candidates.slice(offers[task], offers[task + 1]);
        if (nodes.size < 2) continue;
        if (size_t(nodes.size - 2) < std::size(short_sorts)) short_sorts[nodes.size - 2](nodes);
        else std::sort(nodes.begin(), nodes.end());
        for (int64_t i = 1; i < nodes.size; ++i) distinct &= nodes[i] != nodes[i - 1];
    }
    return distinct;
}

// Whether each node is among its task's candidates, which ascend.
inline void find_candidates(const Instance& in, Span<const int64_t> tasks, Span<const int32_t> nodes, Span<uint8_t> found) {
    for (int64_t i = 0; i < tasks.size; ++i) {
        const Span<const int32_t> own = tasks[i] < 0 ? Span<const int32_t>() : in.nodes_of(int32_t(tasks[i]));
        found[i] = std::binary_search(own.begin(), own.end(), nodes[i]);
    }
}

// Whether every task fits its window and has enough candidates, and the span and total fit.
inline bool is_sound(const Instance& in) {
    Tick first = INT64_MAX, last = INT64_MIN, room = unlimited;
    for (int32_t task = 0; task < in.size(); ++task) {
        const Tick begin = in.begin[task], end = in.end[task], length = in.length[task];
        const int64_t need = in.need(task);
        if (length < 0 || end < begin || uint64_t(length) > uint64_t(end) - uint64_t(begin)) return false;
        if (need > in.nodes_of(task).size) return false;
        if (length >> 31 && length > room / need) return false;
        if ((room -= length * need) < 0) return false;
        first = std::min(first, begin);
        last = std::max(last, end);
    }
    return in.size() == 0 || uint64_t(last) - uint64_t(first) <= uint64_t(unlimited);
}

}  // namespace cats
