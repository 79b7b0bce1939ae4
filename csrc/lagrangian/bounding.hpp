// Prices for a lower bound: subgradient steps with momentum, in which each node already sees the choices of those
// before it. Nodes that are alike thus share out the work, where all would otherwise choose the same.
//
// Here every block that serves an offer is paid, which only relaxes the problem. Steps depend on the number of sweeps
// done alone, so the run can end after any.
#pragma once

#include "lagrangian/multipliers.hpp"

namespace cats {

class Bounding : Multipliers {
public:
    Bounding(const Instance& in, double volume, int most_lanes)
        : Multipliers(in, volume, Tuning::prices, most_lanes), mean_price_(in.size()), mean_load_(in.budgets.count() ? in.node_count : 0, 0) {
        std::copy(price_.begin(), price_.end(), mean_price_.begin());
    }

    // Does so many sweeps, and more while the prices are less settled than is usual then. After the first few, it
    // ends early enough to check the bound within `seconds`.
    void run(int64_t sweeps, double seconds, const Stop& stop) {
        const auto began = std::chrono::steady_clock::now();
        const auto turn = [&](auto width, Workspace<false>& workspace, int32_t node, std::vector<Change>& changes) {
            take_turn<width()>(workspace, node, changes);
        };
        const double tolerance = Tuning::residual_after_one * std::pow(double(sweeps), -Tuning::residual_decay);
        waves_.open(int64_t(double(sweeps) * Tuning::overtime));
        int64_t done = 0;
        sweep<false>(stop, turn, [&] {
            end_sweep(double(done++));
            const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
            const bool is_late = elapsed.count() * (1 + (1 + Tuning::sweeps_to_check) / double(done)) > seconds;
            const bool is_settled = done >= sweeps && residual([&](int32_t task) { return drift_[task]; }) < tolerance;
            if (is_settled || (is_late && done >= Tuning::fewest_sweeps)) waves_.halt();
        });
    }

    // By task, and for a unit of each budget.
    void write(Span<double> prices, Span<double> budget_prices) const {
        for (int32_t source = 0; source < in_.size(); ++source) prices[source] = mean_price_[lines_.number_of[source]];
        for (int32_t budget = 0; budget < budget_prices.size; ++budget) budget_prices[budget] = limits_.price(budget);
    }

private:
    using Tuning = BoundingParameters;

    static float after(const Decay& decay, double sweeps) { return float(decay.first * std::pow(1 + sweeps / decay.sweeps, -decay.power)); }

    template <int Width>
    void take_turn(Workspace<false>& workspace, int32_t node, std::vector<Change>& changes) {
        const float worth = prepare(workspace.bids, node);
        // Local copies, which the stores below cannot be taken to change.
        const Span<int32_t> tasks = lines_.task, start = lines_.latest_start, finish = lines_.earliest_finish, length = lines_.length;
        const Span<Quote> quotes = quotes_;
        const Span<Bid> bids = workspace.bids;
        int64_t count = 0;
        for (int64_t at = lines_.first(node), last = lines_.first(node + 1); at < last; ++at) {
            const Quote& quote = quotes[tasks[at]];
            bids[count] = {{start[at], finish[at], length[at]}, (quote.base + quote.penalty * float(quote.shortfall)) * worth};
            count += bids[count].price > 0;
        }
        choose<Width>(workspace, node, count);
        note_service<Width>(node, workspace.finder.times, UINT8_MAX, changes);
    }

    void end_sweep(double sweeps) {
        const float step = after(Tuning::step, sweeps), penalty = after(Tuning::penalty, sweeps);
        const float responsiveness = after(Tuning::responsiveness, sweeps), recency = step / float(Tuning::step.first);
        move_rates(Tuning::rate_step_per_step * step,
                   [&](int32_t node) { return mean_load_[node] += responsiveness * (nodes_[node].load - mean_load_[node]); });
        follow_scale();
        for (int32_t task = 0; task < in_.size(); ++task) {
            follow_shortfall(task, responsiveness);
            move_price(task, step * gain_[task] * drift_[task]);
            mean_price_[task] += recency * (price_[task] - mean_price_[task]);
        }
        for (int32_t task = 0; task < in_.size(); ++task) {
            const float pull = penalty * unit_of(task);
            quotes_[task].base = price_[task] + pull * drift_[task] * (1 - responsiveness);
            quotes_[task].penalty = pull * responsiveness;
        }
    }

    Array<float> mean_price_;  // over the recent sweeps, which evens out their zigzags
    Array<double> mean_load_;
};

}  // namespace cats
