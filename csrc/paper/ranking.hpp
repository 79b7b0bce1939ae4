// The order in which COMBINE and CATS admit tasks.
#pragma once

#include <tuple>

#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

inline Array<int32_t> order_by_begin(const Instance& in) {
    return sorted_positions(in.size(), [&](int64_t task) { return in.begin[task]; });
}

// Orders tasks that are given by (begin, input position) by rank: (-length, begin, end, input position).
template <class Task>
void rank_tasks(const Array<Task>& tasks, Array<int32_t>& order) {
    Tick shortest = tasks[0].length, longest = shortest;
    int32_t longest_run = 0;
    for (int32_t i = 1, run = 0; i < order.size; ++i) {
        shortest = std::min(shortest, tasks[i].length), longest = std::max(longest, tasks[i].length);
        run = (run + 1) & -int32_t(tasks[i].begin == tasks[i - 1].begin);
        longest_run = std::max(longest_run, run);
    }
    sort_positions(order, [&](int64_t i) { return -tasks[i].length; }, -longest, -shortest);
    // Ties in length and begin are rare enough to settle afterwards. They lie within a run of equal begins,
    // so their positions are close, which rules out most pairs without a look at the tasks.
    for (int64_t from = 0, to = 1; longest_run && from < order.size; from = to++) {
        const auto ties = [&](int32_t first, int32_t other) {
            return uint32_t(other - first) <= uint32_t(longest_run) && tasks[other].begin == tasks[first].begin &&
                   tasks[other].length == tasks[first].length;
        };
        while (to < order.size && ties(order[from], order[to])) ++to;
        if (to - from > 1)
            std::sort(order.begin() + from, order.begin() + to, [&](int32_t x, int32_t y) {
                return std::tie(tasks[x].end, x) < std::tie(tasks[y].end, y);
            });
    }
}

}  // namespace cats
