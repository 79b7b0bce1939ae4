// Prices for a lower bound: subgradient steps with momentum, in which each node already sees the choices of those
// before it. Nodes that are alike thus share out the work, where all would otherwise choose the same.
//
// Here every block that serves an offer is paid, which only relaxes the problem.
#pragma once

#include "lagrangian/multipliers.hpp"

namespace cats {

class Bounding : Multipliers {
public:
    Bounding(const Instance& in, Span<const Tick> capacity, double volume, int most_lanes)
        : Multipliers(in, capacity, volume, Tuning::first_prices, Tuning::unit, most_lanes),
          drift_(in.size(), 0), mean_load_(capacity.size, 0) {}

    // Does so many sweeps, or as many as leave time within `seconds` to check the bound.
    void run(int64_t sweeps, double seconds, const Stop& stop) {
        const auto began = std::chrono::steady_clock::now();
        const auto turn = [&](Workspace& workspace, int32_t node, std::vector<Change>& changes) { take_turn(workspace, node, changes); };
        waves_.open(sweeps);
        int64_t done = 0;
        trade(stop, turn, [&] {
            const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
            const double per_sweep = std::max(elapsed.count(), 1e-9) / double(++done);
            const double expected = std::max(std::min(double(sweeps), seconds / per_sweep - Tuning::sweeps_to_check), 1.0);
            end_sweep(std::min(double(done) / expected, 1.0), expected);
            if (double(done) >= expected) waves_.halt();
        });
    }

    // `rates` is as long as the capacities. It gets what each adds to the cost of its node's ticks.
    void write(Span<double> prices, Span<double> rates) const {
        for (int32_t task = 0; task < in_.size(); ++task) prices[task] = accounts_[task].price;
        for (int32_t node = 0; node < rates.size; ++node) rates[node] = nodes_[node].weight * (nodes_[node].rate - 1);
    }

private:
    using Tuning = BoundingParameters;

    void take_turn(Workspace& workspace, int32_t node, std::vector<Change>& changes) {
        const Span<Lines::Source> sources = lines_.sources.of(node);
        const Span<NarrowOffer> offers = lines_.offers_of(node);
        const float worth = prepare(workspace, node);
        const Span<Bid> bids = workspace.bids;
        int64_t count = 0;
        for (int32_t i = 0; i < sources.size; ++i) {
            const Quote& quote = quotes_[sources[i].task];
            bids[count] = {offers[i], (quote.base + quote.penalty * float(quote.shortfall)) * worth};
            count += bids[count].price > 0;
        }
        choose(workspace, node, count);

        const std::vector<NarrowBlock>& blocks = nodes_[node].blocks;
        const Span<uint8_t> served = served_.slice(lines_.first(node), lines_.first(node + 1));
        const size_t earlier = changes.size();
        changes.resize(earlier + sources.size + 1);
        Change* next = &changes[earlier];
        workspace.finder.visit_offers(offers, blocks, [&](int32_t i, int32_t last) {
            int32_t times = last >= 0 && blocks[last].serves(offers[i]), at = last - 1;
            for (; at >= 0 && blocks[at].end >= offers[i].earliest_finish; --at) {
                if (last - at == Tuning::blocks_counted) {
                    times += workspace.finder.longest_serving(at, offers[i]) >= 0;
                    break;
                }
                times += blocks[at].serves(offers[i]);
            }
            *next = {sources[i].task, times - std::exchange(served[i], uint8_t(times))};
            next += next->served != 0;
        });
        changes.resize(next - changes.data());
    }

    void end_sweep(double done, double sweeps) {
        const double last_step = std::clamp(Tuning::last_step_times_sweeps / sweeps, Tuning::finest_step, Tuning::coarsest_last_step);
        const float step = value_at({Tuning::first_step, last_step}, done), penalty = value_at(Tuning::penalty, done);
        const double last_responsiveness = Tuning::last_responsiveness_times_root / std::sqrt(sweeps);
        const float responsiveness = value_at({Tuning::first_responsiveness, last_responsiveness}, done);
        move_rates(Tuning::rate_step_per_step * step,
                   [&](int32_t node) { return mean_load_[node] += responsiveness * (nodes_[node].load - mean_load_[node]); });
        for (int32_t task = 0; task < in_.size(); ++task) {
            Quote& quote = quotes_[task];
            const float drift = drift_[task] += responsiveness * (float(quote.shortfall) - drift_[task]);
            move_price(accounts_[task], step * drift);
            const float pull = penalty * unit_of(accounts_[task]);
            quote.base = accounts_[task].price + pull * drift * (1 - responsiveness);
            quote.penalty = pull * responsiveness;
        }
    }

    Array<float> drift_;
    Array<double> mean_load_;
};

}  // namespace cats
