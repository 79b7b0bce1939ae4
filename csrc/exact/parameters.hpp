// The one-node solver's tuning. It decides what is proved within a budget, and never whether a proof holds.
#pragma once

#include <cstdint>

namespace cats {

struct SweepParameters {
    // A frontier of w labels costs about w * w per offer. A hard spot may be wider, on the work that the offers
    // after it can spare: so much for each pair of labels. It takes more once no proof is at stake.
    static constexpr int64_t spare_per_pair = 4, spare_per_pair_after_loss = 256;
    // After a loss, joining debts loses less than dropping labels does, so staircases are kept short.
    static constexpr int64_t labels_per_depth_after_loss = 16;
    // These bound the frontier's memory. The depth is one label's count of debts.
    static constexpr int64_t most_labels = 2048, most_depth = 512, debts_per_label = 128;
    // In comparisons of two labels: moving one through an event, and sorting one.
    static constexpr int work_to_move = 3, work_to_sort = 16;
    // The clock is read about every 0.2 ms.
    static constexpr int64_t work_per_poll = 1 << 16;
    // The loss that is tolerated rises when the frontier overflows: by a half, and by a part of the mean step in
    // cost between labels. It falls by a part of itself once the frontier fits.
    static constexpr int64_t cost_step_divisor = 16, tolerance_decay_divisor = 8;
    // The blocks that the labels have closed stay linear in the input.
    static constexpr int64_t closed_blocks_per_offer = 16, spare_closed_blocks = 1 << 20;
    // Without a proof, the floor is sought on these shares of the offers in turn.
    static constexpr double floor_shares[] = {1.0 / 64, 1.0 / 16, 1.0 / 4, 1.0 / 2, 3.0 / 4};
    // So many earlier offers are tried as dominating each one. Random input needs a logarithm's worth.
    static constexpr size_t most_dominators = 256;
};

}  // namespace cats
