// The tuning of hand-over. A change to any of it changes the plan that a seed gives.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cats {

struct CuttingParameters {
    // A hand-over costs this share of its task, so that none is made for nothing.
    static constexpr double fee = 1e-7;
    // So many starts of a replica are tried, and where a store is in the way, so many of a whole one.
    static constexpr size_t most_starts = 48;
    static constexpr int32_t most_placings = 64;
    // A piece that could go on for free mostly should, but the next one may need to begin sooner.
    static constexpr int early_cut_one_in = 4;
    // So many replicas bring one that may take more than its share of the nodes.
    static constexpr int greedy_one_in = 4;
    // A piece that its node cannot pay for is shortened so many times.
    static constexpr int most_shortenings = 4;
};

struct HandoverParameters {
    // A move lifts the replicas that sample one tick of a node, if there are no more than this.
    static constexpr size_t most_lifted = 3;
    // Pieces priced for one replica: in a move, and at most for a task that has no place yet.
    static constexpr int64_t prices_per_move = 400, most_prices_to_fill = 200'000;
    // So many moves bring one that takes in a task, one with noisy costs, and one that shuns the node it lifts from.
    static constexpr int intake_one_in = 2, noise_one_in = 2, shun_one_in = 4;
    static constexpr double cost_noise = 0.5;
    // So many intakes bring one in which each replica leaves a node for the next.
    static constexpr int spare_one_in = 2;
    // On a tiny input, so many bring one that all but ignores costs, as the cheap nodes may be the only ones for others.
    static constexpr int blind_one_in = 4;
    static constexpr double blinding_noise = 100;
    // With meters, so many moves bring one that does not aim at the dearest nodes. Those are ranked this seldom.
    static constexpr int sweep_one_in = 3, work_per_ranked_node = 64;
    // To take in a task, up to so many replicas are lifted from its nodes.
    static constexpr int32_t most_evicted = 4;
    // In the annealing's unit.
    static constexpr int work_per_move = 8, work_per_lane = 16, work_per_price = 2, work_per_edit = 16, entries_shifted_per_unit = 16;
    static constexpr int64_t work_per_poll = 1 << 15;
};

}  // namespace cats
