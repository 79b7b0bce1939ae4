// The market's tuning. A change to any of it changes the plan that a seed gives.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cats {

// A value that moves geometrically over a run.
struct Ramp {
    double first, last;
};

// A task's unit, in which its price moves, blends its length, its first price and its present price.
struct PriceUnit {
    float by_first_price, by_price;
    // Near its length, a price only has the little that sharing saves left to settle.
    float damping;
};

struct PlanParameters {
    // Prices start at this share of a good plan's volume, each up to this share lower by the seed.
    static constexpr float first_prices = 0.8f, first_noise = 0.05f;
    static constexpr PriceUnit unit{0.6f, 0.25f, 0.7f};
    // The penalty for each node that a task lacks. Low, it lets nodes explore; high, it makes them agree.
    static constexpr Ramp penalty{0.25, 2};
    // A price moves by a step for each node too many, and by more for each too few.
    static constexpr Ramp step{0.25, 0.18};
    static constexpr float rise_per_fall = 1.4f;
    // The share of its length by which a served offer's window reaches past its block.
    static constexpr float pin_margin = 0.2f;
    // A rate moves by this share of its overload. Loads aim a little low, as the last tasks are placed regardless.
    static constexpr double rate_step = 0.3, capacity_margin = 0.02;
    // Stores aim lower still, as a few tasks can empty one.
    static constexpr float store_margin = 0.06f;
    // The share of its penalty that a task keeps at its ceiling. Ceilings grow only as far as full nodes' rates can follow.
    static constexpr float penalty_at_ceiling = 0.25f, most_ceiling_growth = 4;
    // A node that keeps its blocks, and has no task short, rests one sweep longer each time, up to this.
    static constexpr int32_t longest_rest = 4;
    // Past this, sorting the bids anew is quicker than moving each into place.
    static constexpr int64_t moves_per_bid = 32;
};

struct BoundingParameters {
    // Good prices sum to less than the optimum.
    static constexpr float first_prices = 0.8f;
    static constexpr PriceUnit unit{0, 0.6f, 0.8f};
    // The share of a task's drift that follows its latest shortfall. The rest is momentum, which damps zigzags.
    // The last is this over the root of the number of sweeps.
    static constexpr double first_responsiveness = 0.4, last_responsiveness_times_root = 0.6;
    static constexpr Ramp penalty{0.2, 0.1};
    // The last step is this over the number of sweeps, within limits.
    static constexpr double first_step = 0.75, last_step_times_sweeps = 2.5, finest_step = 0.005, coarsest_last_step = 0.3;
    static constexpr double rate_step_per_step = 0.5;
    // The exact check of a bound takes as long as so many sweeps, at most.
    static constexpr double sweeps_to_check = 7;
    // Blocks that serve an offer again are counted among so many before its latest start.
    static constexpr int32_t blocks_counted = 8;
};

struct NodeCoverParameters {
    // A cover must be cheaper than the best by this share, which is far above the rounding of its cost.
    static constexpr double least_saving = 1e-9;
    // A node that was dropped stays out for so many steps.
    static constexpr int64_t tabu_steps = 2;
    // The node to drop is the best of so many.
    static constexpr int64_t nodes_sampled = 64;
};

struct SweepParameters {
    // Nodes of one wave choose at once. More waves see more of each other's choices, and wait more often.
    static constexpr int32_t waves = 16;
    // Below this, each node has a wave of its own.
    static constexpr int64_t least_offers_for_waves = 20'000;
    static constexpr int64_t sampled_offers_per_node = 48, least_offers_per_lot = 256;
    // A free node's weight, against the cheapest other's. From here its rate can still catch up if it is limited.
    static constexpr double share_if_free = 0.1;
    // Past this a node's rate would drown the others' in rounding.
    static constexpr double highest_rate = 1000;
    // A search among a node's blocks gives up after so many.
    static constexpr int32_t most_blocks_tried = 32;
    // Tasks that end up short share the blocks added for each other, unless inserting those would be slow.
    static constexpr size_t most_blocks_to_add_to = 1 << 14;
};

}  // namespace cats
