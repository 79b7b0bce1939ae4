// Budgets from their own side: which nodes draw on each, and how fast they do over time.
#pragma once

#include "core/timelines.hpp"

namespace cats {

struct Drawer {
    int32_t node;
    int64_t rate;
};

// By budget.
inline ByNode<Drawer> drawers_of(const Budgets& budgets) {
    ByNode<Drawer> drawers;
    drawers.reserve(budgets.count(), budgets.budget);
    for (int32_t node = 0; node + 1 < budgets.offsets.size; ++node)
        for (int64_t at = budgets.first(node); at < budgets.first(node + 1); ++at) drawers.add(int32_t(budgets.budget[at]), {node, budgets.rate[at]});
    return drawers;
}

inline bool has_shared_budget(const ByNode<Drawer>& drawers, const Budgets& budgets) {
    for (int32_t budget = 0; budget < budgets.count(); ++budget)
        if (drawers.of(budget).size > 1) return true;
    return false;
}

// A stretch of time in which a budget gives `rate` for each tick.
struct Flow : Block {
    int64_t rate;
};

// What the drawers take together, in order and apart. blocks_of(node) gives a node's blocks in the same way.
template <class BlocksOf>
void list_flows(Span<Drawer> drawers, BlocksOf blocks_of, std::vector<Flow>& flows) {
    flows.clear();
    for (const Drawer& drawer : drawers)
        for (const Block& block : blocks_of(drawer.node)) flows.push_back({block, drawer.rate});
    if (drawers.size < 2) return;
    std::vector<std::pair<Tick, int64_t>> steps;
    for (const Flow& flow : flows) steps.insert(steps.end(), {{flow.start, flow.rate}, {flow.end, -flow.rate}});
    std::sort(steps.begin(), steps.end());
    flows.clear();
    int64_t rate = 0;
    for (size_t i = 0; i + 1 < steps.size(); ++i)
        if ((rate += steps[i].second) > 0 && steps[i].first < steps[i + 1].first) flows.push_back({{steps[i].first, steps[i + 1].first}, rate});
}

}  // namespace cats
