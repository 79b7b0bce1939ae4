// The bounds' tuning. Any values leave them valid.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cats {

struct BoundParameters {
    // With more tasks than this in its window, a task's price is a small part of a block's, and takes smaller steps.
    static constexpr double usual_crowd = 16;
    // The share of a step that follows the latest shortfall. The rest is momentum, which damps zigzags.
    static constexpr double responsiveness = 0.5;
    // The steps of a task on free nodes, against those of one on the cheapest others.
    static constexpr double share_if_free = 0.5;
    // Far above the rounding of the sums of prices, and of the sweeps' times.
    static constexpr double safety_margin = 1e-9;
    // The work after which a sweep gives up its cheaper half, so that one crowded node cannot take all the work.
    static constexpr int64_t sweep_work_per_offer = 512, spare_sweep_work = 4096;
    // More labels would tighten a sweep, and each multiplies its cost.
    static constexpr size_t most_labels = 4;
    // In the packing, a task with more rivals on one node claims nothing, which keeps the cost linear.
    static constexpr int most_rivals = 32;
    static constexpr int nodes_per_poll = 16;
};

// What each step counts toward the allowance, in the search's unit.
struct BoundWorkParameters {
    static constexpr int step = 64, task = 4, node = 32, offer = 3, start = 16, label = 8;
};

}  // namespace cats
