// What a node has chosen, and which of its blocks serve each offer.
#pragma once

#include <cmath>

#include "lagrangian/lines.hpp"
#include "lagrangian/parameters.hpp"

namespace cats {

struct Choice {
    std::vector<NarrowBlock> blocks;  // in order, and apart
    double weight = 1, rate = 1;      // a tick costs their product; the rate is its budgets'
    double load = 0;
    // For its `LoadPenalty`, if it has budgets of its own: the rate without them, and the load that they follow.
    double most_load = INFINITY, stiffness = 0, shared_rate = 1, steady_load = 0;
    float epoch_rate = 1;  // the most by which its stores raise that cost at any time

    double tick_cost() const { return weight * rate; }
};

class BlockFinder {
public:
    // By the node's offers: how many blocks serve each, and the longest of them. Its length is 0 if none does.
    Array<int32_t> times, start, length;

    // Offers go in groups, each against the blocks that its windows meet. The groups are the same at any width.
    template <int Width>
    void find(const Lines& lines, int32_t node, const std::vector<NarrowBlock>& blocks) {
        using Ints = typename Lanes<Width>::Ints;
        constexpr int vectors = lane_group / Width;
        const int32_t count = lines.count(node);
        if (times.size < count + lane_group)
            for (Array<int32_t>* column : {&times, &start, &length}) column->resize(count + lane_group);
        longer_before_.clear();
        for (int32_t i = 0, last = -1; i < count; i += lane_group) {
            const int64_t first = lines.first(node) + i;
            const int32_t first_start = lines.latest_start[first], last_start = lines.latest_start[first + std::min(lane_group, count - i) - 1];
            while (size_t(last + 1) < blocks.size() && blocks[last + 1].start <= last_start) ++last;
            Ints latest_start[vectors], finish[vectors], needed[vectors], serving[vectors] = {}, best_start[vectors] = {}, longest[vectors] = {};
            load(latest_start, &lines.latest_start[first]), load(finish, &lines.earliest_finish[first]), load(needed, &lines.length[first]);
            for (int32_t at = last, passed = 0; at >= 0 && passed < lane_group + LagrangianParameters::most_blocks_tried;) {
                const NarrowBlock block = blocks[at];
                Ints reaches{};
                for (int v = 0; v < vectors; ++v) {
                    const Ints is_late_enough = finish[v] - block.end - 1;  // these two by their signs
                    const Ints serves = is_late_enough & (block.start - latest_start[v] - 1) & (needed[v] - block.length() - 1);
                    const Ints is_longest = serves & (longest[v] - block.length());
                    serving[v] -= serves >> 31;
                    best_start[v] = is_longest < 0 ? block.start : best_start[v];
                    longest[v] = is_longest < 0 ? block.length() : longest[v];
                    reaches |= finish[v] - block.start;
                }
                if (!Lanes<Width>::signs(reaches)) break;
                // Deep in a wide window only longer blocks matter, as the count is of little use by then.
                passed += block.start <= first_start;
                at = passed < lane_group ? at - 1 : longer_before(blocks, at);
            }
            store(&times[i], serving), store(&start[i], best_start), store(&length[i], longest);
        }
    }

private:
    // The last earlier block that is longer, or -1.
    int32_t longer_before(const std::vector<NarrowBlock>& blocks, int32_t at) {
        for (int32_t next = int32_t(longer_before_.size()); next <= at; ++next) {
            int32_t longer = next - 1;
            while (longer >= 0 && blocks[longer].length() <= blocks[next].length()) longer = longer_before_[longer];
            longer_before_.push_back(longer);
        }
        return longer_before_[at];
    }

    std::vector<int32_t> longer_before_;
};

}  // namespace cats
