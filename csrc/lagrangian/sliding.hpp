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
        if (served_.size <= count) served_.resize(count + 1), unserved_.resize(count + 1);
        Bid *served_end = served_.data, *unserved_end = unserved_.data;
        for (int32_t i = 0; i < count; ++i) {
            const NarrowOffer offer = lines.offer(first + i);
            const float price = bid_of(i);
            *served_end = {offer, price}, *unserved_end = {offer, price};
            served_end += (found.times[i] == 1) & (price > 0);
            unserved_end += (found.times[i] == 0) & (price > 0);
        }
        const Bid *served = served_.data, *unserved = unserved_.data;
        int32_t moved_end = -1;
        for (size_t at = 0; at < blocks.size(); ++at) {
            const NarrowBlock block = blocks[at];
            const int32_t length = block.length(), until = at + blocks_ahead < blocks.size() ? blocks[at + blocks_ahead].start : INT32_MAX;
            int32_t earliest = at ? blocks[at - 1].end + 1 : 0;
            int32_t latest = (at + 1 < blocks.size() ? blocks[at + 1].start - 1 : last_narrow_tick) - length;
            const auto list = [&](const Bid*& from, const Bid* end, auto is_wanted, std::vector<Bid>& listed) {
                listed.clear();
                while (from < end && from->latest_start < earliest) ++from;
                for (const Bid* bid = from; bid < end && bid->latest_start < until; ++bid)
                    if (is_wanted(*bid)) listed.push_back(*bid);
            };
            // The block before may just have moved to serve an offer.
            const auto may_serve = [&](const Bid& bid) {
                return (bid.length <= length) & (bid.earliest_finish - length <= latest) & (bid.earliest_finish > moved_end);
            };
            list(unserved, unserved_end, may_serve, suitors_);
            if (suitors_.empty()) continue;
            list(served, served_end, [&](const Bid& bid) { return (block.start <= bid.latest_start) & block.serves(bid); }, held_);

            // No move can make up for a bid that is above all the suitors' together.
            float most_gain = 0, income = 0;
            for (const Bid& bid : suitors_) most_gain += bid.price;
            for (const Bid& bid : held_) {
                earliest = std::max(earliest, bid.price > most_gain ? bid.earliest_finish - length : 0);
                latest = std::min(latest, bid.price > most_gain ? bid.latest_start : INT32_MAX);
            }
            edges_.clear();
            const auto add_edges = [&](const Bid& bid) {
                const int32_t from = std::max(bid.earliest_finish - length, earliest), to = std::min(bid.latest_start, latest);
                const bool matters = from <= to && (from > earliest || to < latest);
                if (matters) edges_.push_back({2 * from, bid.price}), edges_.push_back({2 * to + 1, -bid.price});
                return matters;
            };
            for (const Bid& bid : suitors_) add_edges(bid);
            if (edges_.empty()) continue;
            for (const Bid& bid : held_) income += add_edges(bid) ? bid.price : 0;
            if (const int32_t start = best_start(income, block.start); start != block.start) blocks[at] = {start, moved_end = start + length};
        }
        return moved_end >= 0;
    }

private:
    // Offers whose windows reach past so many blocks are overlooked, which keeps the cost linear.
    static constexpr size_t blocks_ahead = 4;

    // The middle of the best stretch of starts, if that earns enough more than the present one.
    int32_t best_start(float income, int32_t start) {
        std::sort(edges_.begin(), edges_.end());
        float most = income * LagrangianParameters::income_to_slide, sum = 0;
        for (size_t i = 0; i + 1 < edges_.size(); ++i)
            if ((sum += edges_[i].second) > most) most = sum, start = (edges_[i].first / 2 + edges_[i + 1].first / 2) / 2;
        return start;
    }

    Array<Bid> served_, unserved_;      // the node's: those that one block serves, and those that none does
    std::vector<Bid> held_, suitors_;  // of those, one block's own, and those that it could serve
    // Twice the first start that earns a bid, or twice the last and one more; and the change in income there.
    std::vector<std::pair<int32_t, float>> edges_;
};

}  // namespace cats
