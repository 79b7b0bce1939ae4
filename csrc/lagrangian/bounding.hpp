// Prices for a lower bound: subgradient steps with momentum, in which each node already sees the choices of those
// before it. Nodes that are alike thus share out the work, where all would otherwise choose the same.
//
// Here every block that serves an offer is paid, which only relaxes the problem. Steps depend on the number of sweeps
// done alone, so the run can end after any.
#pragma once

#include "lagrangian/multipliers.hpp"
#include "lagrangian/rebates.hpp"

namespace cats {

class Bounding : Multipliers {
public:
    // The bound is on the `worth` left out, if tasks have one; or else on the peak, if budgets are levelled; or on the cost.
    Bounding(const Instance& in, Span<const double> worth, double volume, int most_lanes)
        : Multipliers(in, volume, Tuning::prices, most_lanes), worth_(worth), mean_price_(in.size()), mean_load_(has_budgets() ? in.node_count : 0, 0) {
        if (worth.size) allow_leaving_out(worth, Tuning::first_rate);
        else if (levelled_.rate.size) levelled_.start_at(Tuning::first_rate), follow_rates();
        if (worth.size && in.row_count() > in.size()) rebates_ = Rebates(in, lines_);
        for (int32_t task = 0; task < in.size(); ++task) quotes_[task].base = price_[task], mean_price_[task] = price_[task] / level_of(task);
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
            const bool is_settled = done >= sweeps && residual([&](int32_t task) { return is_at_ceiling(task) ? 0 : drift_[task]; }) < tolerance;
            if (is_settled || (is_late && done >= Tuning::fewest_sweeps)) waves_.halt();
        });
    }

    // Ends the run. By task, by offer, and for a unit of each budget and then of each that is levelled. Only for a bound on the cost
    // do they include the nodes' own weights. The rebates may be empty.
    void write(Span<double> prices, Span<double> rebates, Span<double> budget_prices) {
        const bool is_of_cost = !worth_.size && !levelled_.rate.size;
        const double unit = is_of_cost ? 1 : Tuning::first_rate;
        Array<double> costs(is_of_cost ? 0 : in_.node_count), surcharges(costs.size);
        if (!is_of_cost) (worth_.size ? limits_ : levelled_).take_over_weights();
        for (int32_t node = 0; node < costs.size; ++node)
            costs[node] = nodes_[node].tick_cost(), surcharges[node] = nodes_[node].weight * (limits_.surcharge(node) + levelled_.surcharge(node));
        const Array<double> with_weights = marginal_weights(in_, costs), without = marginal_weights(in_, surcharges);
        for (int32_t source = 0; source < in_.size(); ++source) {
            const int32_t task = lines_.number_of[source];
            const double scale = is_of_cost ? 1 : without[source] / with_weights[source] / unit;
            prices[source] = scale * mean_price_[task] * level_of(task);
            for (int64_t index = in_.offers[source]; rebates.size && index < in_.offers[source + 1]; ++index)
                rebates[index] = rebates_.of_offer.size ? std::min(scale * rebates_.mean(index), prices[source]) : 0;
        }
        const int32_t count = in_.budgets.count();
        for (int32_t budget = 0; budget < budget_prices.size; ++budget)
            budget_prices[budget] = (budget < count ? limits_.price(budget) : levelled_.price(budget - count)) / unit;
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
        const auto list_bids = [&](auto rebate_at) {
            for (int64_t at = lines_.first(node), last = lines_.first(node + 1); at < last; ++at) {
                const Quote& quote = quotes[tasks[at]];
                bids[count] = {{start[at], finish[at], length[at]}, (quote.base + quote.penalty * float(quote.shortfall) - rebate_at(at)) * worth};
                count += bids[count].price > 0;
            }
        };
        if (const Span<float> rebates = rebates_.of_offer; rebates.size) list_bids([=](int64_t at) { return rebates[at]; });
        else list_bids([](int64_t) { return 0.0f; });
        choose<Width>(workspace, node, count);
        note_service<Width>(node, workspace.finder.times, UINT8_MAX, changes);
    }

    void end_sweep(double sweeps) {
        const float step = after(Tuning::step, sweeps), penalty = after(Tuning::penalty, sweeps);
        const float responsiveness = after(Tuning::responsiveness, sweeps), recency = step / float(Tuning::step.first);
        follow_scale();
        for (int32_t task = 0; task < in_.size(); ++task) {
            follow_shortfall(task, responsiveness);
            move_price(task, step * gain_[task] * drift_[task]);
        }
        if (rebates_.of_offer.size) move_rebates(step, responsiveness, recency);
        if (has_budgets()) {
            for (int32_t node = 0; node < in_.node_count; ++node) mean_load_[node] += responsiveness * (nodes_[node].load - mean_load_[node]);
            follow_loads(Tuning::rate_steps * step, {Tuning::levelling_steps * step, Tuning::first_rate - 1, 0}, [&](int32_t node) { return mean_load_[node]; });
        }
        for (int32_t task = 0; task < in_.size(); ++task) mean_price_[task] += recency * (price_[task] / level_of(task) - mean_price_[task]);
        for (int32_t task = 0; task < in_.size(); ++task) {
            const float pull = penalty * unit_of(task);
            quotes_[task].base = price_[task] + pull * drift_[task] * (1 - responsiveness);
            quotes_[task].penalty = pull * responsiveness;
        }
        for (int32_t task = 0; task < ceiling_.size; ++task)
            if (is_at_ceiling(task)) quotes_[task].base = price_[task], quotes_[task].penalty = 0;
    }

    void move_rebates(float step, float responsiveness, float recency) {
        for (int32_t source = 0; source < in_.size(); ++source) {
            const int32_t task = lines_.number_of[source];
            const bool is_optional = is_at_ceiling(task);
            const float stride = float(Tuning::rebate_steps) * step * unit_of(task);
            const float sum = rebates_.follow(in_, source, served_, is_optional, price_[task], stride, responsiveness, recency);
            ceiling_[task] = (float(Tuning::first_rate * worth_[source]) + sum) / need_[task];
            if (is_optional) price_[task] = ceiling_[task];
        }
    }

    float level_of(int32_t task) const { return level_.size ? level_[task] : 1; }

    const Span<const double> worth_;
    Array<float> mean_price_;  // for the task's level, over the recent sweeps, which evens out their zigzags
    Array<double> mean_load_;
    Rebates rebates_;
};

}  // namespace cats
