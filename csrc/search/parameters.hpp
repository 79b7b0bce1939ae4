// The search's tuning. A change to any of it changes the plan that a seed gives.
#pragma once

#include <cstdint>

namespace cats {

struct MoveParameters {
    // Most cuts unserve just one offer. The larger and the finer ones leave plans that those cannot.
    static constexpr double window_cut_share = 0.1, window_or_sliver_cut_share = 0.3;
    // A task that returns to the node it was cut from mostly undoes the move, but it may find a better time there.
    static constexpr int return_one_in = 8;
    // Costs are raised by up to this share at random, so that near ties go either way.
    static constexpr double cost_noise = 0.4;
    // While a node is overloaded, this many moves bring one more that aims at it.
    static constexpr int relief_one_in = 2;
    // The offers on each side of a new task's that may move to make room for it.
    static constexpr int64_t focus_reach = 12;
    // A repair looks again for what is overloaded after so much work for each offer around it.
    static constexpr int64_t repair_work_per_offer = 100;
    // Where a store cannot pay for the cheapest start, so many others are tried.
    static constexpr int32_t most_placings = 24;
    // The clock is read, and the temperature lowered, about every 0.3 ms and at least so many times in a round.
    static constexpr int64_t work_per_poll = 1 << 15, least_polls = 16;
};

struct ReliefParameters {
    // This share of the moves are the usual ones. The others start on a share of the nodes, the dearest.
    static constexpr double usual_share = 0.2, dear_share = 0.3;
    // Nodes are ranked again after so much work. Noise breaks their ties.
    static constexpr int64_t work_per_ranked_node = 256, least_work_per_ranking = 4096;
    static constexpr double rank_noise = 0.01;
    // The links of a chain after its first, and the offers that one draws to find a task that needs the run.
    static constexpr int32_t most_links = 6, most_draws = 8;
    // This share of the cuts only shave a run, by up to a share of that task's length.
    static constexpr double shaving_share = 0.7, thickest_sliver = 0.3;
};

struct AdmissionParameters {
    // Even if it should stop, each pass of a fill goes on for so long, and so does keeping the rows that fit.
    static constexpr double seconds_to_fill = 0.05, seconds_to_keep = 0.25;
};

struct ChoiceParameters {
    // Where nodes share a budget, a move may make more cuts: as many again for each, up to so many.
    static constexpr int64_t most_drawers_tried = 3;
    // So many moves bring one that takes in a task; of those, one goes by an offer drawn at random, not the cheapest.
    static constexpr int intake_one_in = 2, forced_offer_one_in = 3;
    // So many cuts bring one whose tasks may overload other nodes.
    static constexpr int push_one_in = 2;
    // A move gives up after so many cuts, and one for each node that its task needs.
    static constexpr int32_t most_cuts = 3;
    // The offer to cut is the best of up to so many.
    static constexpr int64_t most_draws = 32;
    // High enough that a task takes the nodes with room first.
    static constexpr double overload_price = 100;
};

// What each step counts toward the allowance, in offers visited. Counting, unlike timing, is the same on every run.
struct WorkParameters {
    static constexpr int move = 16, start_search = 12, run_compared = 4, offer_checked = 2, run_found = 8;
    static constexpr int trim = 24, recount = 24, offer_changed = 4, runs_shifted_per_unit = 4;
};

struct CoverParameters {
    // Blocks are listed up to so many times their longest task: the first that keeps the list within the limits
    // below. Longer blocks are left to annealing.
    static constexpr double reaches[] = {3, 2, 1.25};
    static constexpr int64_t most_entries = 1 << 22, least_work_per_entry = 40;
    // A free node's weight, against the cheapest other's.
    static constexpr double share_if_free = 0.05;
    // Prices only have to rank the blocks. Their steps are shares of a task's length.
    static constexpr int price_steps = 60;
    static constexpr double first_price_step = 0.05, price_step_kept = 0.955;
    // A task that many blocks serve at once would otherwise lose its whole price in one step.
    static constexpr int32_t most_surplus = 3;
    // The blocks that a task keeps for each node that it needs, by their cost less their prices.
    static constexpr int64_t blocks_per_row = 40;
    // Weights, as shares of a task's length: on top of its first, after a step that fails, and after any other.
    static constexpr double first_bonus = 0.05, rise = 0.08, drift = 0.008;
    // Once all tasks are served, each weight falls this share of the way back to its price.
    static constexpr double easing = 0.1;
    // While a node is overloaded, they fall further. Its price rises by a share of its first, and all prices ease.
    static constexpr double easing_while_over = 0.35, overload_rise = 0.4, price_easing = 0.07;
    // A block that was dropped stays out for so many steps, or up to twice as many.
    static constexpr int32_t tabu_steps = 5;
    // In the annealing's unit: an entry that is compared, and one that is changed.
    static constexpr int work_to_compare = 3, work_to_change = 12;
};

struct RegionParameters {
    // Enough links to show the network's shape, at a cost that does not grow with the tasks.
    static constexpr int64_t sampled_offers_per_node = 32;
    // A cut through more than one link in so many leaves too many tasks with their candidates in two regions.
    static constexpr int64_t links_per_cut_link = 6;
    // A cut starts from the farthest nodes, one in so many, so that borders differ from round to round.
    static constexpr int64_t rim_one_in = 3;
    // A block this many times a task's window is split between slabs, or one region would get all of it.
    static constexpr int64_t windows_in_long_block = 64;
    // Longer cells cut fewer tasks in time, and leave the clusters less freedom.
    static constexpr int64_t windows_per_cell = 12;
    // Smaller cells are joined first, which keeps the graph small.
    static constexpr int64_t offers_per_group_of_cells = 128;
};

}  // namespace cats
