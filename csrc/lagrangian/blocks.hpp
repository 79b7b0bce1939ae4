// What a node has chosen, and which of its blocks serves an offer.
#pragma once

#include "lagrangian/pricing.hpp"
#include "lagrangian/parameters.hpp"

namespace cats {

struct Choice {
    std::vector<NarrowBlock> blocks;  // in order, and apart
    double weight = 1, rate = 1;      // a tick costs their product; the rate rises while the node is over its capacity
    double load = 0;
    float epoch_rate = 1;  // the most by which its store raises that cost at any time

    double tick_cost() const { return weight * rate; }
};

class BlockFinder {
public:
    // Calls visit(i, last) for each offer, with the last block that starts early enough for it, or -1.
    template <class Visit>
    void visit_offers(Span<NarrowOffer> offers, const std::vector<NarrowBlock>& blocks, Visit visit) {
        const int32_t count = int32_t(blocks.size());
        blocks_ = {blocks.data(), count};
        longer_before_.resize(count);
        for (int32_t next = 0, i = 0; i < offers.size; ++next) {
            const int32_t until = next < count ? blocks[next].start : INT32_MAX;
            for (; i < offers.size && offers[i].latest_start < until; ++i) visit(i, next - 1);
            if (next == count) return;
            int32_t& longer = longer_before_[next] = next - 1;
            while (longer >= 0 && blocks[longer].length() <= blocks[next].length()) longer = longer_before_[longer];
        }
    }

    // During a visit: the longest block, up to `last`, that serves the offer; or -1.
    int32_t longest_serving(int32_t last, const NarrowOffer& offer) const {
        if (last < 0) return -1;
        for (int32_t tried = 0; tried < SweepParameters::most_blocks_tried; ++tried) {
            const int32_t longer = longer_before_[last];
            if (longer < 0 || blocks_[longer].end < offer.earliest_finish) break;
            last = longer;
        }
        return last | -int32_t(!blocks_[last].serves(offer));
    }

private:
    Span<const NarrowBlock> blocks_;
    std::vector<int32_t> longer_before_;  // of each block, the last earlier one that is longer
};

}  // namespace cats
