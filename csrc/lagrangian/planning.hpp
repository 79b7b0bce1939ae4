// The Lagrangian heuristic for a plan that serves every task. It finds its own scale of prices, and its own pace.
#pragma once

#include "lagrangian/heuristic.hpp"

namespace cats {

class Planning : public Heuristic {
public:
    Planning(const Instance& in, double volume, uint64_t seed, const Pace& pace, int most_lanes)
        : Heuristic(in, volume, Tuning::prices, seed, pace, most_lanes),
          total_length_(total_of([&](int32_t task) { return length_[task] * need_[task]; })), sweeps_per_slide_(in.node_count) {
        for (int32_t node = 0; node < in.node_count; ++node) {
            double slack = 1, length = 0;
            for (int64_t at = lines_.first(node); at < lines_.first(node + 1); ++at)
                slack += std::max(lines_.latest_start[at] - lines_.earliest_finish[at], 0), length += lines_.length[at];
            sweeps_per_slide_[node] = int64_t(std::min(Tuning::slack_per_slide * length / slack, 1e9)) + 1;
        }
        post_quotes(penalty(), 1);
    }

    void work(const Stop& stop) override {
        const auto turn = [&](auto width, Workspace<false>& workspace, int32_t node, std::vector<Change>& changes) {
            // First prices may be far too high, so in the first sweep every spare node lowers a task's bid.
            take_turn<width()>(workspace, node, sweeps_ ? 0 : INT32_MIN, (sweeps_ + node) % sweeps_per_slide_[node] == 0, changes);
        };
        sweep<false>(stop, turn, [&] { end_sweep(); });
    }

private:
    using Tuning = PlanParameters;

    // A task that ends up short costs its whole length. The more tasks share, the further its price is below that.
    float penalty() const {
        const double sharing = total_length_ / std::max(total_price_, scale_ * first_total_ / LagrangianParameters::units_per_price);
        const Ramp ramp{Tuning::penalty.first * std::pow(sharing, Tuning::penalty_by_sharing.first),
                        Tuning::penalty.last * std::pow(sharing, Tuning::penalty_by_sharing.last)};
        return value_at(ramp, pace_.done());
    }

    void end_sweep() {
        const double done = pace_.done();
        const float fall = value_at(Tuning::fall, done), rise = value_at(Tuning::rise, done);
        follow_loads();
        for (int32_t task = 0; task < in_.size(); ++task) {
            const float shortfall = follow_shortfall(task, 0.5f);
            move_price(task, gain_[task] * shortfall * (shortfall > 0 ? rise : fall));
        }
        follow_scale();
        ++sweeps_;

        // The run slows down while the nodes disagree more than is usual at this point, and hurries otherwise.
        const double unsettled = residual([&](int32_t task) { return float(quotes_[task].shortfall); });
        const double usual = value_at(Tuning::residual, std::min(done, 1.0));
        const double steps = std::clamp(usual / std::max(unsettled, 1e-9), Tuning::slowest, Tuning::fastest);
        if ((done >= 1 && (unsettled < usual || done > Tuning::overtime)) || !pace_.advance(steps)) return end_run();
        post_quotes(penalty(), Tuning::share_of_penalty);
    }

    const double total_length_;
    Array<int64_t> sweeps_per_slide_;  // by node
    int64_t sweeps_ = 0;
};

}  // namespace cats
