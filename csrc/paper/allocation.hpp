// The random allocation of tasks to nodes.
#pragma once

#include "core/random.hpp"

namespace cats {

// Gives each task the candidates with its smallest draws: hashes of (seed, task, node).
// A task's draws differ, as mix() is a bijection.
inline void draw_nodes(const Instance& in, uint64_t seed, Span<int32_t> row_nodes) {
    constexpr int short_list = 16;
    std::vector<uint64_t> draws(in.node_count), sorted;
    for (int32_t task = 0; task < in.size(); ++task) {
        const Span<const int32_t> nodes = in.nodes_of(task);
        const uint64_t task_seed = mix(mix(seed) ^ uint64_t(task));
        const int64_t first = in.rows[task], need = in.need(task);
        for (int64_t i = 0; i < nodes.size; ++i) draws[i] = mix(task_seed ^ uint64_t(nodes[i]));
        uint64_t bar = 0;  // the largest draw that is kept
        if (need > short_list) {
            sorted.assign(draws.begin(), draws.begin() + nodes.size);
            std::nth_element(sorted.begin(), sorted.begin() + need - 1, sorted.end());
            bar = sorted[need - 1];
        } else
            for (uint64_t kept = 0, low = 0; kept < uint64_t(need); ++kept, low = bar + 1) {
                uint64_t step = UINT64_MAX;  // draws below `low` wrap around
                for (int64_t i = 0; i < nodes.size; ++i) step = std::min(step, draws[i] - low);
                bar = low + step;
            }
        // Which are kept cannot be predicted, so each is written, and the next writes over it if it is not.
        int32_t last_kept = 0;
        for (int64_t i = 0, row = 0; i < nodes.size; ++i) {
            const int32_t is_kept = draws[i] <= bar;
            row_nodes[first + std::min(row, need - 1)] = nodes[i];
            row += is_kept;
            last_kept = std::max(last_kept, nodes[i] & -is_kept);
        }
        row_nodes[first + need - 1] = last_kept;
    }
}

}  // namespace cats
