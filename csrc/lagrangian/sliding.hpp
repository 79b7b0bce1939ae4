// Moving each of a node's blocks, at its length, to where it earns the most between its neighbours.
//
// Pricing sees a served offer only near its block, so where windows are wide it could never move a block far.
#pragma once

#include "lagrangian/blocks.hpp"

namespace cats {

class Slider {
public:
    // `found` is of the blocks as they are. bid_of(i) is the bid of the node's i-th offer. Returns whether any moved.
    template <class BidOf>
    bool slide(const Lines& lines, int32_t node, const BlockFinder& found, BidOf bid_of, std::vector<NarrowBlock>& blocks) {
        const int64_t first = lines.first(node);
        const int32_t count = lines.count(node);
        bool has_moved = false;
        int32_t from = 0, moved_end = -1;
        for (size_t at = 0; at < blocks.size(); ++at) {
            const NarrowBlock block = blocks[at];
            const int32_t length = block.length(), earliest = at ? blocks[at - 1].end + 1 : 0;
            const int32_t latest = at + 1 < blocks.size() ? blocks[at + 1].start - length - 1 : last_narrow_tick - length;
            const int32_t until = at + blocks_ahead < blocks.size() ? blocks[at + blocks_ahead].start : INT32_MAX;
            while (from < count && lines.latest_start[first + from] < earliest) ++from;
            edges_.clear();
            float income = 0;
            bool has_suitor = false;
            for (int32_t i = from; i < count && lines.latest_start[first + i] < until; ++i) {
                const NarrowOffer offer = lines.offer(first + i);
                const bool is_held = (found.times[i] == 1) & (found.start[i] == block.start);
                // The block before may just have moved to serve it.
                const bool is_free = (found.times[i] == 0) & (offer.length <= length) & (offer.earliest_finish - length <= latest) &
                                     (offer.earliest_finish > moved_end);
                const float bid = is_held | is_free ? bid_of(i) : 0;
                if (bid <= 0) continue;
                income += is_held ? bid : 0, has_suitor |= is_free;
                edges_.push_back({2 * std::max(offer.earliest_finish - length, earliest), bid});
                edges_.push_back({2 * std::min(offer.latest_start, latest) + 1, -bid});
            }
            const int32_t start = has_suitor ? best_start(income, block.start) : block.start;
            if (start != block.start) blocks[at] = {start, moved_end = start + length}, has_moved = true;
        }
        return has_moved;
    }

private:
    // Offers whose windows reach past so many blocks are overlooked, which keeps the cost linear.
    static constexpr size_t blocks_ahead = 6;

    // The middle of the best stretch of starts, if that earns more than the present one by more than rounding.
    int32_t best_start(float income, int32_t start) {
        std::sort(edges_.begin(), edges_.end());
        float most = income * 1.001f, sum = 0;
        for (size_t i = 0; i + 1 < edges_.size(); ++i)
            if ((sum += edges_[i].second) > most) most = sum, start = (edges_[i].first / 2 + edges_[i + 1].first / 2) / 2;
        return start;
    }

    // Twice the first start that earns a bid, or twice the last and one more; and the change in income there.
    std::vector<std::pair<int32_t, float>> edges_;
};

}  // namespace cats
