// GA and DP of Fang, Gao, Li and Li (INFOCOM 2013), reconstructed. Tasks must have no spare candidates.
#pragma once

#include "core/timelines.hpp"

namespace cats {

// Takes the task that ends first with all that overlap it, and starts them at their smallest latest start.
inline void schedule_ga(const Instance& in, Span<Tick> starts) {
    const ByNode<Offer> all = offers_by_node(in);
    for (int32_t node = 0; node < in.node_count; ++node) {
        const Span<Offer> offers = all.of(node);
        const auto by_begin = sorted_positions(offers.size, [&](int64_t i) { return offers[i].begin(); });
        Array<Tick> first_end(offers.size + 1, INT64_MAX);
        for (int64_t i = offers.size - 1; i >= 0; --i)
            first_end[i] = std::min(first_end[i + 1], offers[by_begin[i]].end());
        for (int64_t from = 0, to = 0; from < offers.size; from = to) {
            Tick start = INT64_MAX;
            for (; to < offers.size && offers[by_begin[to]].begin() < first_end[from]; ++to)
                start = std::min(start, offers[by_begin[to]].latest_start);
            for (int32_t i : by_begin.slice(from, to)) starts[offers[i].index] = std::max(start, offers[i].begin());
        }
    }
}

// The cheapest partition into runs that share a block, for equal lengths. O(n) once sorted.
inline std::vector<Block> cheapest_partition(Span<Offer> offers) {
    std::vector<Offer> kept;  // those whose window contains no other's: begins and ends both ascend
    for (const Offer& offer : offers) {
        if (!kept.empty() && offer.begin() <= kept.back().begin()) continue;
        if (!kept.empty() && offer.end() == kept.back().end()) kept.pop_back();
        kept.push_back(offer);
    }
    const auto block_for = [&](size_t first, size_t last) {
        return Block{std::min(kept[first].latest_start, kept[last].begin()), kept[last].earliest_finish};
    };
    std::vector<Tick> cost(kept.size() + 1, 0);
    std::vector<size_t> run_start(kept.size());
    // Runs from before `loose` need a stretched block, and `tight` is the cheapest of them.
    size_t loose = 0, tight = 0;
    for (size_t last = 0; last < kept.size(); ++last) {
        const auto saves = [&](size_t one, size_t other) {
            return cost[one] - cost[other] < block_for(other, last).length() - block_for(one, last).length();
        };
        for (; kept[loose].latest_start < kept[last].begin(); ++loose)
            if (saves(loose, tight)) tight = loose;
        run_start[last] = saves(loose, tight) ? loose : tight;
        cost[last + 1] = cost[run_start[last]] + block_for(run_start[last], last).length();
    }
    std::vector<Block> blocks;
    for (size_t count = kept.size(); count > 0; count = run_start[count - 1])
        blocks.push_back(block_for(run_start[count - 1], count - 1));
    std::reverse(blocks.begin(), blocks.end());
    return blocks;
}

inline void schedule_dp(const Instance& in, Span<Tick> starts) {
    const ByNode<Offer> all = offers_by_node(in);
    for (int32_t node = 0; node < in.node_count; ++node)
        start_in_blocks(all.of(node), cheapest_partition(all.of(node)), starts);
}

}  // namespace cats
