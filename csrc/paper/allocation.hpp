// The random allocation of tasks to nodes.
#pragma once

#include "core/random.hpp"

namespace cats {

// Gives each task the candidates with its smallest draws: hashes of (seed, task, node).
// A task's draws differ, as mix() is a bijection.
inline void draw_nodes(const Instance& in, uint64_t seed, Span<int32_t> row_nodes) {
    constexpr int short_list = 16;
    std::vector<uint64_t> draws, sorted;
    for (int32_t task = 0; task < in.size(); ++task) {
        const Span<const int32_t> nodes = in.nodes_of(task);
        const uint64_t task_seed = mix(mix(seed) ^ uint64_t(task));
        const int32_t need = in.need(task);
        draws.resize(nodes.size);
        for (int64_t i = 0; i < nodes.size; ++i) draws[i] = mix(task_seed ^ uint64_t(nodes[i]));
        if (nodes.size > short_list) {
            sorted = draws;
            std::nth_element(sorted.begin(), sorted.begin() + need - 1, sorted.end());
        }
        for (int64_t i = 0, row = in.rows[task]; row < in.rows[task + 1]; ++i) {
            const auto is_smaller = [&](uint64_t draw) { return draw < draws[i]; };
            row_nodes[row] = nodes[i];
            row += nodes.size > short_list ? draws[i] <= sorted[need - 1]
                                           : std::count_if(draws.begin(), draws.end(), is_smaller) < need;
        }
    }
}

}  // namespace cats
