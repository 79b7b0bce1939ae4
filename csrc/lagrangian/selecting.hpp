// The Lagrangian heuristic by which the paper's methods choose their tasks: none pays more than its priority is worth.
// Any change to what it computes would reach their rows.
#pragma once

#include "lagrangian/ceilings.hpp"
#include "lagrangian/heuristic.hpp"

namespace cats {

class Selecting : public Heuristic {
public:
    Selecting(const Instance& in, Span<const int64_t> priority, double volume, uint64_t seed, const Pace& pace, int most_lanes)
        : Heuristic(in, volume, Tuning::prices, seed, pace, most_lanes), rests_(in.node_count, {}),
          ceilings_(in, priority, HeuristicParameters::share_of_known_volume * volume) {
        post_quotes_under_ceilings(1);
    }

    void work(const Stop& stop) override {
        const auto turn = [&](auto width, Workspace<true>& workspace, int32_t node, std::vector<Change>& changes) {
            Rest& rest = rests_[node];
            if (rest.left > 0 && !is_wanted(node)) return void(--rest.left);
            const auto before = std::pair(changes.size(), nodes_[node].load);
            take_turn<width()>(workspace, node, 0, false, changes);
            const bool is_settled = before == std::pair(changes.size(), nodes_[node].load);
            rest.left = rest.length = is_settled ? std::min(rest.length + 1, Tuning::longest_rest) : 0;
        };
        sweep<true>(stop, turn, [&] { end_sweep(); });
    }

private:
    using Tuning = SelectionParameters;
    struct Rest {
        int32_t length = 0, left = 0;
    };

    bool may_leave_out() const override { return true; }

    float ceiling_of(int32_t task) const { return ceilings_.of(lines_.source_of[task]); }

    bool is_wanted(int32_t node) const {
        const Span<int32_t> tasks = lines_.task.slice(lines_.first(node), lines_.first(node + 1));
        return nodes_[node].epoch_rate > 1 || std::any_of(tasks.begin(), tasks.end(), [&](int32_t task) { return quotes_[task].shortfall > 0; });
    }

    void end_sweep() {
        const float step = value_at(Tuning::step, pace_.done());
        follow_stores();
        limits_.measure([&](int32_t node) { return nodes_[node].load * (1 + Tuning::load_margin); });
        limits_.move(Tuning::rate_step);
        charge_nodes(), find_highest_rate();
        ceilings_.follow(limits_);
        charge_nodes();
        for (int32_t task = 0; task < in_.size(); ++task) {
            const float shortfall = float(quotes_[task].shortfall);
            move_price(task, step * larger(shortfall, shortfall * Tuning::rise_per_fall));
            price_[task] = smaller(price_[task], ceiling_of(task));
        }
        if (pace_.is_complete() || !pace_.advance(1)) return end_run();
        post_quotes_under_ceilings(0.5f);
    }

    // At its ceiling a task bids the other way round, the most for its last node, so that it gets all or none.
    void post_quotes_under_ceilings(float share) {
        post_quotes(value_at(Tuning::penalty, pace_.done()), share);
        for (int32_t task = 0; task < in_.size(); ++task) {
            if (price_[task] < ceiling_of(task)) continue;
            quotes_[task].penalty *= -Tuning::penalty_at_ceiling;
            quotes_[task].base = ceiling_of(task) - quotes_[task].penalty * 0.5f * (need_[task] + 1);
        }
    }

    Array<Rest> rests_;
    Ceilings ceilings_;
};

}  // namespace cats
