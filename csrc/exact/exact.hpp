// The optimal schedule of each node: busy-time scheduling with unbounded capacity.
#pragma once

#include "exact/dominance.hpp"
#include "exact/stretch.hpp"

namespace cats {

// Re-schedules each node of an instance without spare candidates. `floors` gets, for each node, a volume that
// no schedule goes below. Returns whether every node meets its floor.
inline bool schedule_exactly(const Instance& in, Span<Tick> starts, Span<Tick> floors, Budget to_sweep,
                             Budget to_recur, const Stop& stop) {
    const ByNode<Offer> all = offers_by_node(in);
    StretchSolver solver(starts, to_sweep, to_recur, stop);
    std::vector<Offer> kept, by_begin;
    std::vector<Block> blocks;
    bool is_optimal = true;
    for (int32_t node = 0; node < in.node_count; ++node) {
        floors[node] = 0;
        if (all.of(node).size == 0) continue;
        if (stop.is_due()) {
            is_optimal = false;
            continue;
        }
        keep_undominated(all.of(node), kept);
        by_begin.clear();
        for (int32_t i : sorted_positions(kept.size(), [&](int64_t i) { return kept[i].begin(); })) by_begin.push_back(kept[i]);
        blocks.clear();
        Tick reach = INT64_MIN;
        for (size_t from = 0, to = 1; to <= by_begin.size(); ++to) {
            reach = std::max(reach, by_begin[to - 1].end());
            if (to < by_begin.size() && by_begin[to].begin() < reach) continue;
            floors[node] += solver.solve({&by_begin[from], int64_t(to - from)}, blocks);
            from = to;
        }
        join_sorted(blocks);
        is_optimal = is_optimal && volume_of(blocks) == floors[node];
        start_in_blocks(all.of(node), blocks, starts);
    }
    return is_optimal;
}

}  // namespace cats
