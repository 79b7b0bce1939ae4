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
    void spread_evenly() { reserve_per_offer_ = std::max(reserve_per_offer_, work_per_offer() / 8 * 7); }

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
        const int64_t pairs = std::max({spare / Tuning::spare_work_per_pair_of_labels,
                                        work_per_offer() / Tuning::work_per_pair_of_labels, int64_t(1)});
        const int64_t labels = std::min(int64_t(std::sqrt(double(pairs))), Tuning::most_labels);
        return {labels, labels * Tuning::debts_per_label, std::min(labels, Tuning::most_depth)};
    }

private:
    int64_t work_per_offer() const { return left_ / std::max<int64_t>(offers_left_, 1); }

    const Stop& stop_;
    int64_t offers_left_, reserve_per_offer_, left_, next_poll_;
    bool is_stopped_ = false;
};

}  // namespace cats
