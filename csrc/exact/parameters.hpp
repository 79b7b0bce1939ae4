// The one-node solver's tuning. It decides what is proved within a budget, and never whether a proof holds.
#pragma once

#include <cstdint>

namespace cats {

struct SweepParameters {
    // A hard spot may use the work that the offers after it can spare. With w * w times this, it gets w labels.
    static constexpr int64_t spare_work_per_pair_of_labels = 4;
    // With none to spare, a frontier of w labels is taken to cost w * w times this per offer.
    static constexpr int64_t work_per_pair_of_labels = 2;
    // These bound the frontier's memory. The depth is one label's count of debts.
    static constexpr int64_t most_labels = 2048, most_depth = 512, debts_per_label = 128;
    // In comparisons of two labels: moving one through an event, and sorting one.
    static constexpr int work_to_move = 3, work_to_sort = 16;
    // The clock is read about every 0.2 ms.
    static constexpr int64_t work_per_poll = 1 << 16;
    // The loss that is tolerated rises by a half when the frontier overflows, and falls by this part when not.
    static constexpr int64_t tolerance_decay_divisor = 8, first_tolerance_divisor = 16;
    // The blocks that the labels have closed stay linear in the input.
    static constexpr int64_t closed_blocks_per_offer = 16, spare_closed_blocks = 1 << 20;
    // Without a proof, the floor is sought on these shares of the offers in turn, the weightiest first.
    static constexpr double floor_shares[] = {1.0 / 64, 1.0 / 16, 1.0 / 4, 1.0 / 2, 3.0 / 4};
    // So many earlier offers are tried as dominating each one. Random input needs a logarithm's worth.
    static constexpr size_t most_dominators = 256;
};

}  // namespace cats
