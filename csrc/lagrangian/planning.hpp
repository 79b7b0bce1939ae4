// The Lagrangian heuristic for the default method. It finds its own scale of prices, and its own pace.
#pragma once

#include "lagrangian/heuristic.hpp"

namespace cats {

class Planning : public Heuristic {
public:
    // With a `worth` by task, it may leave tasks out.
    Planning(const Instance& in, Span<const double> worth, double volume, uint64_t seed, const Pace& pace, int most_lanes)
        : Heuristic(in, volume, Tuning::prices, seed, pace, most_lanes), sweeps_per_slide_(in.node_count), mean_length_(in.node_count) {
        for (int32_t node = 0; node < in.node_count; ++node) {
            double slack = 1, length = 0;
            for (int64_t at = lines_.first(node); at < lines_.first(node + 1); ++at)
                slack += std::max(lines_.latest_start[at] - lines_.earliest_finish[at], 0), length += lines_.length[at];
            sweeps_per_slide_[node] = int64_t(std::min(Tuning::slack_per_slide * length / slack, 1e9)) + 1;
            mean_length_[node] = (length + 1) * lines_.tick(node) / std::max(lines_.count(node), 1);
        }
        if (worth.size) allow_leaving_out(worth, Tuning::first_rate);
        if (has_budgets()) hold_loads(0);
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
        const double total_length = total_of([&](int32_t task) { return length_[task] * need_[task]; });
        const double sharing = total_length / std::max(total_price_, scale_ * first_total_ / LagrangianParameters::units_per_price);
        const Ramp ramp{Tuning::penalty.first * std::pow(sharing, Tuning::penalty_by_sharing.first),
                        Tuning::penalty.last * std::pow(sharing, Tuning::penalty_by_sharing.last)};
        return value_at(ramp, pace_.done());
    }

    bool may_leave_out() const override { return ceiling_.size > 0; }

    // Where tasks may be left out, none is placed regardless, so only lumpy loads need a margin.
    double margin_of(int32_t node) const {
        if (!may_leave_out()) return Tuning::load_margin;
        return std::min(Tuning::load_margin, Tuning::margin_in_lengths * mean_length_[node] / std::max(limits_.most_load(node), 1.0));
    }

    void follow_budgets(double done) {
        const double step = value_at(Tuning::rate_step, done);
        double stiffness = 0;
        for (const Choice& node : nodes_) stiffness += node.most_load < INFINITY ? node.stiffness / in_.node_count : 0;
        follow_stores();
        follow_loads(step, {step, value_at(Tuning::levelling, done), Tuning::stiffness_in_aim * stiffness},
                     [&](int32_t node) { return nodes_[node].steady_load * (1 + margin_of(node)); });
        hold_loads(done);
    }

    // A task that ends up short does more harm than a load that is a little over, so nodes that disagree are held less.
    void hold_loads(double done) {
        const double looseness = std::pow(std::min(agreement_, 1.0), Tuning::stiffness_by_agreement);
        for (int32_t node = 0; node < in_.node_count; ++node) {
            Choice& own = nodes_[node];
            own.most_load = std::min(limits_.most_load(node), levelled_.most_load(node)) / (1 + margin_of(node));
            own.shared_rate = own.rate - limits_.own_surcharge(node) - levelled_.own_surcharge(node);
            const double last = std::clamp(Tuning::stiffness_per_task * own.most_load / mean_length_[node], Tuning::stiffness.first, Tuning::stiffness.last);
            own.stiffness = looseness * value_at({Tuning::stiffness.first, last}, done);
            if (limits_.has_allotment(node) || levelled_.has_allotment(node)) own.stiffness *= Tuning::stiffness_of_allotment;
        }
        keenness_ = value_at(Tuning::keenness, done);
    }

    void end_sweep() {
        const double done = pace_.done();
        const float fall = value_at(Tuning::fall, done), rise = value_at(Tuning::rise, done);
        for (int32_t task = 0; task < in_.size(); ++task) {
            const float shortfall = follow_shortfall(task, 0.5f);
            move_price(task, gain_[task] * shortfall * (shortfall > 0 ? rise : fall));
        }
        if (has_budgets()) follow_budgets(std::min(done, 1.0));
        follow_scale();
        ++sweeps_;

        // The run slows down while the nodes disagree more than is usual at this point, and hurries otherwise.
        const double unsettled = residual([&](int32_t task) {
            const float shortfall = float(quotes_[task].shortfall);
            return shortfall >= need_[task] && is_at_ceiling(task) ? 0 : shortfall;
        });
        const double usual = value_at(Tuning::residual, std::min(done, 1.0));
        agreement_ = usual / std::max(unsettled, 1e-9);
        const double steps = std::clamp(agreement_, Tuning::slowest, Tuning::fastest);
        if ((done >= 1 && (unsettled < usual || done > Tuning::overtime)) || !pace_.advance(steps)) return end_run();
        post_quotes(penalty(), Tuning::share_of_penalty);
    }

    Array<int64_t> sweeps_per_slide_;  // by node, as is the next
    Array<double> mean_length_;
    int64_t sweeps_ = 0;
    double agreement_ = 1;  // the usual residual, against the last sweep's
};

}  // namespace cats
