// The random allocation of tasks to nodes.
#pragma once

#include "core/random.hpp"

namespace cats {

// A hash of (seed, task, node) for each offer, less 2^63 so that it orders alike as a signed number.
inline void draw_nodes(const Instance& in, uint64_t seed, Span<int64_t> draws) {
    for (int32_t task = 0; task < in.size(); ++task) {
        const uint64_t task_seed = mix(mix(seed) ^ uint64_t(task));
        for (int64_t offer = in.offers[task]; offer < in.offers[task + 1]; ++offer)
            draws[offer] = int64_t(mix(task_seed ^ uint64_t(in.candidates[offer])) ^ uint64_t(1) << 63);
    }
}

// Gives each task the candidates with its smallest draws. A task's draws differ, as mix() is a bijection.
inline void keep_smallest_draws(const Instance& in, Span<int64_t> draws, Span<int32_t> row_nodes) {
    constexpr int short_list = 16;
    std::vector<int64_t> sorted;
    for (int32_t task = 0; task < in.size(); ++task) {
        const Span<int64_t> own = draws.slice(in.offers[task], in.offers[task + 1]);
        const int32_t need = in.need(task);
        if (own.size > short_list) {
            sorted.assign(own.begin(), own.end());
            std::nth_element(sorted.begin(), sorted.begin() + need - 1, sorted.end());
        }
        for (int64_t i = 0, row = in.rows[task]; row < in.rows[task + 1]; ++i) {
            const auto is_smaller = [&](int64_t draw) { return draw < own[i]; };
            row_nodes[row] = in.nodes_of(task)[i];
            row += own.size > short_list ? own[i] <= sorted[need - 1]
                                         : std::count_if(own.begin(), own.end(), is_smaller) < need;
        }
    }
}

}  // namespace cats
