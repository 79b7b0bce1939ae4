// Each node's schedule by the recurrence alone, as the first step in repairing a plan that is over a capacity.
//
// Optimal schedules tie, and the paper's methods promise their plans row for row, so this must keep its choices.
#pragma once

#include <map>

#include "exact/stretch.hpp"

namespace cats {

// Drops each offer that another dominates: whatever serves that one serves it too. They come by latest start.
inline void drop_all_dominated(Span<Offer> offers, std::vector<Offer>& kept) {
    std::map<Tick, Tick> finish_by_length;  // a staircase: finishes fall as lengths rise
    kept.clear();
    for (const Offer& offer : offers) {
        auto step = finish_by_length.lower_bound(offer.length);
        if (step != finish_by_length.end() && step->second >= offer.earliest_finish) continue;
        kept.push_back(offer);
        step = finish_by_length.insert_or_assign(step, offer.length, offer.earliest_finish);
        while (step != finish_by_length.begin() && std::prev(step)->second <= offer.earliest_finish)
            finish_by_length.erase(std::prev(step));
    }
}

// A stretch of overlapping windows that would take more than its share of the work keeps the starts that it came with.
inline void schedule_by_recurrence(const Instance& in, Span<Tick> starts, Budget budget, const Stop& stop) {
    const ByNode<Offer> all = offers_by_node(in);
    Recurrence solver(stop);
    std::vector<Offer> kept;
    std::vector<Tick> first_begin;
    std::vector<Block> blocks, stretch;
    for (int32_t node = 0; node < in.node_count && !stop.is_due(); ++node) {
        drop_all_dominated(all.of(node), kept);
        list_first_begins({kept.data(), int64_t(kept.size())}, first_begin);
        blocks.clear();
        Tick reach = INT64_MIN;
        for (size_t from = 0, to = 1; to <= kept.size(); ++to) {
            reach = std::max(reach, kept[to - 1].end());
            if (reach > first_begin[to]) continue;
            const Span<Offer> offers(&kept[from], to - from);
            from = to;
            stretch.clear();
            int64_t work = budget.spare + budget.per_offer * offers.size;
            if (offers.size == 1) stretch.push_back({offers[0].begin(), offers[0].earliest_finish});
            else if (stop.is_due() || !solver.solve(offers, work, stretch))
                for (const Offer& offer : offers) stretch.push_back({starts[offer.index], starts[offer.index] + offer.length});
            budget.leave(work);
            join(stretch);
            blocks.insert(blocks.end(), stretch.begin(), stretch.end());
        }
        start_in_blocks(all.of(node), blocks, starts);
    }
}

}  // namespace cats
