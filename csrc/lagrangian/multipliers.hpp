// What planning and bounding by prices share. Tasks post prices, and nodes in turn choose the blocks that pay them
// best. After each sweep over the nodes, tasks with too few raise their price, and those with too many lower it.
#pragma once

#include <cmath>

#include "core/weights.hpp"
#include "lagrangian/blocks.hpp"
#include "lagrangian/waves.hpp"

namespace cats {

inline float value_at(const Ramp& ramp, double done) { return float(ramp.first * std::pow(ramp.last / ramp.first, done)); }

// The weight of each task in a plan's volume: long tasks in tight windows set the cost, and the rest ride along.
inline double weight_of(const Instance& in, int32_t task) {
    double least = INFINITY;
    for (int64_t at = in.timed(task, in.offers[task]); at <= in.timed(task, in.offers[task + 1] - 1); ++at)
        least = std::min(least, double(in.length[at]) * double(in.length[at]) / double(in.end[at] - in.begin[at]));
    return least;
}

class Multipliers {
protected:
    // What a node reads of a task: it bids the base, and the penalty for each node that it lacks.
    struct Quote {
        float base, penalty;
        int32_t shortfall;
    };
    struct Account {
        float price, length, fixed_unit;  // the length is at the task's marginal weight
    };
    struct Change {
        int32_t task, served;
    };
    // One for each thread.
    struct Workspace {
        explicit Workspace(int width) : pricer(width) {}
        Pricer pricer;
        Array<Bid> bids;
        BlockFinder finder;
    };

    // `volume` is about that of a good plan. `capacity` is empty if nodes have no limits.
    Multipliers(const Instance& in, Span<const Tick> capacity, double volume, float first_prices, const PriceUnit& unit, int most_lanes)
        : in_(in), capacity_(capacity), unit_(unit), width_(usable_width(most_lanes)), lines_(in), waves_(in, lines_),
          quotes_(in.size()), accounts_(in.size()), served_(in.candidates.size, 0), nodes_(in.node_count), changes_(waves_.lot_count()) {
        double weights = 0, lengths = 0;
        for (int32_t task = 0; task < in.size(); ++task) {
            const Span<const Tick> own = in.length.slice(in.timed(task, in.offers[task]), in.timed(task, in.offers[task + 1] - 1) + 1);
            accounts_[task] = {float(weight_of(in, task)), float(*std::max_element(own.begin(), own.end())), 0};
            weights += double(accounts_[task].price) * in.need(task);
            lengths += double(accounts_[task].length) * in.need(task);
        }
        const Array<double> node_weights = steering_weights(in, SweepParameters::share_if_free);
        const Array<double> marginal = marginal_weights(in, node_weights);
        for (int32_t node = 0; node < node_weights.size; ++node) nodes_[node].weight = node_weights[node];
        for (int32_t task = 0; task < in.size(); ++task) {
            Account& account = accounts_[task];
            if (marginal.size) account.price *= float(marginal[task]), account.length *= float(marginal[task]);
            const float share = account.price * float(volume / weights), by_length = account.length * float(volume / lengths);
            account.fixed_unit = (by_length + unit.by_first_price * (share - by_length)) * (1 - unit.by_price);
            account.price = std::min(share * first_prices, account.length);
            quotes_[task] = {account.price, 0, in.need(task)};
        }
    }

    float unit_of(const Account& account) const {
        return (account.fixed_unit + unit_.by_price * account.price) * (1 - unit_.damping * std::min(account.price / account.length, 1.0f));
    }

    // At its length times the highest rate, any node would serve a task alone.
    void move_price(Account& account, float units) const {
        account.price = std::min(std::max(account.price + units * unit_of(account), 0.0f), account.length * highest_rate_);
    }

    // `load_of(node)` is what is held against its capacity.
    template <class Load>
    void move_rates(double step, Load load_of) {
        highest_rate_ = 1;
        for (int32_t node = 0; node < capacity_.size; ++node) {
            const double load = load_of(node), room = double(capacity_[node]);
            const double excess = (load - room) / std::max({load, room, 1.0});
            double& rate = nodes_[node].rate;
            rate = std::clamp(rate * (1 + step * excess), 1.0, SweepParameters::highest_rate);
            highest_rate_ = std::max(highest_rate_, float(rate) * nodes_[node].epoch_rate);
        }
    }

    // Room for the node's bids, and what a price is worth in its ticks.
    float prepare(Workspace& workspace, int32_t node) const {
        if (workspace.bids.size <= lines_.count(node)) workspace.bids.resize(lines_.count(node) + 1);
        return float(1 / (nodes_[node].tick_cost() * lines_.tick(node)));
    }

    void choose(Workspace& workspace, int32_t node, int64_t bid_count) {
        std::vector<NarrowBlock>& blocks = nodes_[node].blocks;
        workspace.pricer.choose({workspace.bids.data, bid_count}, blocks);
        nodes_[node].load = 0;
        for (const NarrowBlock& block : blocks) nodes_[node].load += block.length() * lines_.tick(node);
    }

    // Does this thread's part of the sweeps that are open. turn(workspace, node, changes) lets a node choose.
    template <class Turn, class EndSweep>
    void trade(const Stop& stop, Turn turn, EndSweep end_sweep) {
        Workspace workspace(width_);
        waves_.join(
            [&](int32_t lot) {
                if (stop.is_due()) return waves_.halt();
                for (int32_t node : waves_.nodes_of(lot)) turn(workspace, node, changes_[lot]);
            },
            [&](int32_t first, int32_t last, bool ends_sweep) {
                for (int32_t lot = first; lot < last; ++lot) {
                    for (const Change& change : changes_[lot]) quotes_[change.task].shortfall -= change.served;
                    changes_[lot].clear();
                }
                if (ends_sweep) end_sweep();
            });
    }

    const Instance in_;
    const Span<const Tick> capacity_;
    const PriceUnit unit_;
    const int width_;
    const Lines lines_;
    Waves waves_;
    Array<Quote> quotes_;
    Array<Account> accounts_;
    Array<uint8_t> served_;  // as the lines' offers: how often each counts toward its task
    std::vector<Choice> nodes_;
    std::vector<std::vector<Change>> changes_;  // by lot
    float highest_rate_ = 1;
};

}  // namespace cats
