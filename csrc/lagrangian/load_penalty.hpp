// A penalty on what a node samples over the most that it may. Its load swings widely at a small change of its rate, so
// rates alone would never settle. The node instead looks for the rate at which its load and the penalty agree.
#pragma once

#include "lagrangian/blocks.hpp"

namespace cats {

class LoadPenalty {
public:
    // Loads are in narrow ticks, and costs in what one costs at the node's rate. For each share of the `most` that the
    // node is over, a tick costs `stiffness` more. Under it a tick gets cheaper, down to the `floor`.
    LoadPenalty(double most, double floor, double stiffness)
        : floor_(floor), slope_(stiffness / std::max(most, 1.0)), knee_(most - (1 - floor_) / slope_) {}

    // price(bids, blocks) returns their profit. `blocks` come as it chose them for a `profit`, and the bids are used up.
    // Returns the load that goes with the rate found, which is steadier than that of any blocks.
    template <class Price>
    double settle(Span<Bid> bids, double profit, std::vector<NarrowBlock>& blocks, std::vector<NarrowBlock>& scratch, Price price) const {
        double load = double(volume_of(blocks)), best = profit + load - cost(load), tried = 1, low = 0, high = INFINITY;
        for (int32_t tries = 0;; ++tries) {
            const double wanted = marginal_cost(load);
            if (std::abs(wanted / tried - 1) <= Tuning::tolerance) return load;
            if (wanted > tried) low = tried, high = std::min(high, wanted);
            else high = tried, low = std::max(low, wanted);
            const double middle = std::sqrt(low * high), next = std::clamp(middle, tried / Tuning::longest_jump, tried * Tuning::longest_jump);
            if (tries >= (next == middle ? Tuning::most_tries : Tuning::most_tries_if_far)) return knee_ + (middle - floor_) / slope_;
            for (Bid& bid : bids) bid.price *= float(tried / next);
            tried = next, profit = price(bids, scratch), load = double(volume_of(scratch));
            if (const double own = (profit + load) * tried - cost(load); own > best) best = own, blocks.swap(scratch);
        }
    }

private:
    using Tuning = LoadParameters;

    double marginal_cost(double load) const { return floor_ + slope_ * std::max(load - knee_, 0.0); }
    double cost(double load) const { return floor_ * load + (marginal_cost(load) - floor_) * (load - knee_) / 2; }

    const double floor_, slope_, knee_;
};

}  // namespace cats
