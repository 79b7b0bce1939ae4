// The tuning of the sweeps. A change to any of it changes the plan or the bound that a seed gives.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cats {

// A value that moves geometrically over a run.
struct Ramp {
    double first, last;
};

// A value that falls as a power of the sweeps done, once those are more than a few.
struct Decay {
    double first, sweeps, power;
};

struct PriceRules {
    // Prices start at this share of a good plan's volume, shared out by the tasks' weights.
    float first_prices;
    // A task's unit, in which its price moves, blends its length, its weight and its present price.
    float unit_by_weight, unit_by_price;
    // The share of its unit that a task loses as its price reaches its length.
    float unit_damping;
    int32_t waves_per_candidate;
};

struct HeuristicParameters {
    // A good plan's volume against that of the first one known. Each first price is up to a share lower by the seed.
    static constexpr double share_of_known_volume = 0.85;
    static constexpr float first_noise = 0.05f;
    // The share of its length by which a served offer's window reaches past its block.
    static constexpr float pin_margin = 0.2f;
    // An epoch's rate moves by this share of its overload. Stores aim low, as a few tasks can empty one.
    static constexpr float epoch_step = 0.3f, store_margin = 0.06f;
    // Past this, sorting the bids anew is quicker than moving each into place.
    static constexpr int64_t moves_per_bid = 32;
};

struct PlanParameters {
    static constexpr PriceRules prices{1.2f, 0.15f, 0.12f, 0.73f, 3};
    // The penalty for each node that a task lacks. Low, it lets nodes explore; high, it makes them agree. It grows
    // as a power of how many tasks share a tick.
    static constexpr Ramp penalty{0.112, 0.34}, penalty_by_sharing{0.53, 0.79};
    // The share of the penalty that a task takes off its bid for a spare node.
    static constexpr float share_of_penalty = 0.42f;
    // The step of a price for each node too many, and for each too few.
    static constexpr Ramp fall{0.29, 0.38}, rise{0.42, 0.29};
    // The residual that a run aims for, and the limits of its pace. It may go on past its end to meet the last.
    static constexpr Ramp residual{1.3, 0.005};
    static constexpr double slowest = 0.4, fastest = 2.6, overtime = 1.6;
    // A node's blocks slide in every sweep if its windows have this many lengths to spare, and less often with fewer.
    static constexpr double slack_per_slide = 65;
    // A rate moves by this share of its overload. Loads aim a little low, as the last tasks are placed regardless.
    static constexpr Ramp rate_step{0.3, 0.6};
    static constexpr double load_margin = 0.05, margin_in_lengths = 0.25;
    // The stiffness is what a tick costs more for each share that a node is over: in the sweeps, and for the last tasks.
    static constexpr Ramp stiffness{1, 7};
    static constexpr double stiffness_to_place = 20;
    // The fewer tasks' lengths a node can hold, the lumpier its load. It ends no stiffer than this for each.
    static constexpr double stiffness_per_task = 0.5;
    // Nodes that share a budget all move at once, and must be able to trade their parts, so each is held less.
    static constexpr double stiffness_of_allotment = 0.5;
    // The power of the nodes' agreement that it falls with, and the share of it that a levelled aim reckons with.
    static constexpr double stiffness_by_agreement = 0.3, stiffness_in_aim = 0.6;
    // What levelling adds to the cost, as a share of it.
    static constexpr Ramp levelling{0.05, 0.6};
    // Where tasks may be left out, budgets start at this rate, so that the cost counts for little.
    static constexpr double first_rate = 10;
    // The share of its ceiling that a task bids more for each node that it has, so that it gets all or none.
    static constexpr Ramp keenness{0.1, 1};
};

struct LoadParameters {
    // A node tries so many more rates, until one is right to a share. Each is within a factor of the last.
    static constexpr int32_t most_tries = 3, most_tries_if_far = 8;
    static constexpr double longest_jump = 1.5, tolerance = 0.05;
};

struct BudgetParameters {
    // The most that a rate moves in a sweep, as a share of itself.
    static constexpr double longest_step = 0.3;
    // The search for the share that levelled budgets aim at.
    static constexpr int halvings = 16;
};

struct SelectionParameters {
    static constexpr PriceRules prices{0.8f, 0.6f, 0.25f, 0.7f, 0};
    static constexpr Ramp penalty{0.25, 2}, step{0.25, 0.18};
    // A rate moves by this share of its overload. Loads aim a little low.
    static constexpr double rate_step = 0.3, load_margin = 0.02;
    static constexpr float rise_per_fall = 1.4f;
    // The share of its penalty that a task keeps at its ceiling. Ceilings grow only as far as full nodes' rates can follow.
    static constexpr float penalty_at_ceiling = 0.25f, most_ceiling_growth = 4;
    // A node that keeps its blocks, and has no task short, rests one sweep longer each time, up to this.
    static constexpr int32_t longest_rest = 4;
};

struct BoundingParameters {
    // Good prices sum to less than the optimum.
    static constexpr PriceRules prices{0.65f, 0.22f, 0.54f, 0.8f, 3};
    // The responsiveness is the share of a task's drift that follows its latest shortfall. The rest is momentum.
    static constexpr Decay step{0.76, 19, 1}, penalty{0.6, 2.4, 1}, responsiveness{0.4, 6, 0.7};
    // The steps of rates, of those that are levelled, and of rebates, against those of prices.
    static constexpr double rate_steps = 0.3, levelling_steps = 1.5, rebate_steps = 2;
    // For a bound on the priority or the peak, budgets start at this rate, so that the cost counts for next to nothing.
    static constexpr double first_rate = 30;
    // The usual residual falls from this as a power of the sweeps. A run that lags gets up to so many times more.
    static constexpr double residual_after_one = 0.41, residual_decay = 0.65, overtime = 2.5;
    // The exact check of a bound takes about as long as so many sweeps, and is hardly worth that after fewer than so many.
    static constexpr int32_t sweeps_to_check = 6, fewest_sweeps = 4;
};

struct NodeCoverParameters {
    // A cover must be cheaper than the best by this share, which is far above the rounding of its cost.
    static constexpr double least_saving = 1e-9;
    // A node that was dropped stays out for so many steps.
    static constexpr int64_t tabu_steps = 2;
    // The node to drop is the best of so many.
    static constexpr int64_t nodes_sampled = 64;
};

struct LagrangianParameters {
    // Nodes of one wave choose at once. More waves see more of each other's choices, and wait more often.
    static constexpr int32_t fewest_waves = 16, most_waves = 512;
    // Below this, each node has a wave of its own.
    static constexpr int64_t least_offers_for_waves = 20'000;
    static constexpr int64_t sampled_offers_per_node = 48, least_offers_per_lot = 256;
    // Units shrink to keep within this many times the prices.
    static constexpr double units_per_price = 1.6;
    // A task's gain changes by up to this share in a sweep, and stays within this factor of 1.
    static constexpr float gain_step = 0.38f, most_gain = 3;
    // A free node's weight, against the cheapest other's. From here its rate can still catch up if it is limited.
    static constexpr double share_if_free = 0.1;
    // Past this a node's rate would drown the others' in rounding.
    static constexpr double highest_rate = 1000;
    // A block slides only for so many times its income, or it would chase every small bid.
    static constexpr float income_to_slide = 1.07f;
    // A search among a node's blocks gives up after so many.
    static constexpr int32_t most_blocks_tried = 32;
    // Tasks that end up short share the blocks added for each other, unless inserting those would be slow.
    static constexpr size_t most_blocks_to_add_to = 1 << 14;
};

}  // namespace cats
