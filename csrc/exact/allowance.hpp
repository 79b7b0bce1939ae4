// The work that a sweep has left, and how large a frontier that pays for.
#pragma once

#include <cmath>

#include "core/instance.hpp"
#include "exact/parameters.hpp"

namespace cats {

class Allowance {
public:
    Allowance(int64_t offers, int64_t work, int64_t reserve_per_offer, const Stop& stop)
        : stop_(stop), offers_left_(offers), reserve_per_offer_(reserve_per_offer), left_(work), next_poll_(work) {}

    int64_t left() const { return left_; }
    void spend(int64_t work) { left_ -= work; }
    void pass_offer() { --offers_left_; }

    // Once a proof is out of reach, the spare is better shared by all offers than spent on the next.
    void note_loss() {
        if (!has_lost_) reserve_per_offer_ = std::max(reserve_per_offer_, work_per_offer() / 8 * 7);
        has_lost_ = true;
    }
    bool has_lost() const { return has_lost_; }

    bool is_stopped() {
        if (left_ <= next_poll_) {
            next_poll_ = left_ - SweepParameters::work_per_poll;
            is_stopped_ = is_stopped_ || stop_.is_due();
        }
        return is_stopped_;
    }

    // All labels may hold `debts` together, and each one `depth`.
    struct Room {
        int64_t labels, debts, depth;
    };

    // It shrinks as the work runs out, down to one label with one debt, so every sweep reaches its end.
    Room room() const {
        using Tuning = SweepParameters;
        const int64_t spare = left_ - reserve_per_offer_ * offers_left_;
        const int64_t per_pair = has_lost_ ? Tuning::spare_per_pair_after_loss : Tuning::spare_per_pair;
        const int64_t pairs = std::max({spare / per_pair, work_per_offer(), int64_t(1)});
        const int64_t labels = std::min(int64_t(std::sqrt(double(pairs))), Tuning::most_labels);
        const int64_t depth = has_lost_ ? 2 + labels / Tuning::labels_per_depth_after_loss : Tuning::most_depth;
        return {labels, labels * Tuning::debts_per_label, std::min(labels, depth)};
    }

private:
    int64_t work_per_offer() const { return left_ / std::max<int64_t>(offers_left_, 1); }

    const Stop& stop_;
    int64_t offers_left_, reserve_per_offer_, left_, next_poll_;
    bool has_lost_ = false, is_stopped_ = false;
};

}  // namespace cats
