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
    // Looking through so many lanes counts as pricing a piece.
    static constexpr size_t lanes_per_price = 64;
};

struct ExactCutParameters {
    // The search starts afresh in a new order after so much work for each window, and then after ever more.
    static constexpr double first_run_per_window = 50, run_growth = 1.05;
    // With prices, windows are tried by what they cost, give or take this share of a node's mean price.
    static constexpr double order_noise = 0.3;
    // So many first windows bring one that is tried last.
    static constexpr int put_off_one_in = 3;
    // Prices take so many rounds. The first raises those of the cheapest replica by this share, and later ones by less.
    static constexpr int price_rounds = 80;
    static constexpr double first_price_rise = 0.4;
    // They take work and memory by the square of the windows.
    static constexpr size_t most_priced_windows = 1500;
    static constexpr int least_work_per_pair = 20;
    // So many dead ends are remembered for each window and replica, and so many between two replicas.
    static constexpr size_t most_dead_ends = 32, most_dead_ends_between = 256;
    // More would overflow the stack.
    static constexpr size_t most_pieces = 1000;
    static constexpr int work_per_window = 8, work_per_priced_window = 3, work_per_piece = 6, dead_ends_per_unit = 4;
    static constexpr int64_t work_per_poll = 1 << 15;
};

struct HandoverParameters {
    // A move lifts the replicas that sample one tick of a node, if there are no more than this.
    static constexpr size_t most_lifted = 3;
    // Pieces priced for one replica: in a move, and at most for a task that has no place yet.
    static constexpr int64_t prices_per_move = 400, most_prices_to_fill = 200'000;
    // The exact cut's work for each offer of a task at first. Tasks that it leaves open then get so many times more.
    static constexpr int64_t exact_work_per_offer = 200, exact_growth = 4;
    // So many tasks that find no place in a move bring one that gets the exact cut.
    static constexpr int exact_one_in = 4;
    // Once time is up, tasks are still placed for so much work, and so much more for each offer.
    static constexpr int64_t late_work = 4'000'000, late_work_per_offer = 20;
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

struct TickPriceParameters {
    static constexpr int64_t fewest_steps = 20, most_steps = 1000;
    // Bands of phases in a mean length, for each level of detail; and the most of each kind for one task.
    static constexpr double rare_bands = 4, common_bands = 2, most_bands = 16;
    // A demand that is sampled at none of its ticks, and wants all, gains so many times its first price in a step.
    static constexpr double price_step = 3.5;
    // Of a tick's weight at first, against 1 for a demand that wants all its ticks.
    static constexpr float least_claim = 1e-6f;
    static constexpr int32_t tasks_per_poll = 1024;
};

}  // namespace cats
