// What sampling costs a search: each node's weight, its overload, what its store lacks, and the meters that it feeds.
#pragma once

#include "core/store.hpp"
#include "core/weights.hpp"

namespace cats {

struct LedgerParameters {
    // Every overload also costs a mean length over this, or a few fine ticks too many would be free.
    static constexpr int overload_fee_divisor = 8;
    // A free node's weight, against the cheapest other's.
    static constexpr double share_if_free = 0.01;
    // Past this level a meter's charge grows in a straight line, and stays far from overflow.
    static constexpr double steepest_level = 12;
    static constexpr int work_per_meter = 3;
};

// cats_fast._engines.search describes both, in meters.py and steps.py. Each part is empty if it is not used.
struct Meters {
    Span<const int64_t> offsets, meter;
    Span<const double> rate, level, charge;
};

struct Limits {
    Span<const Tick> capacity;
    Span<const double> price;
    Meters meters;
    bool only_repairs = false;
};

class Ledger {
public:
    // Book what the nodes sample already, and then call open().
    Ledger(const Instance& in, const Limits& limits)
        : meters_(limits.meters), accounts_(in.node_count), stores_(in), has_extras_(in.stores.size.size > 0),
          slopes_(steering_weights(in, Tuning::share_if_free)) {
        for (Tick length : in.length) least_overload_ += double(length) / in.length.size / Tuning::overload_fee_divisor;
        double total = 0;
        if (meters_.charge.size && !slopes_.size) slopes_.assign(in.node_count, 1);
        for (int32_t node = 0; node < slopes_.size; ++node) {
            accounts_[node].weight = slopes_[node];
            for (int64_t at = first_meter(node); at < first_meter(node + 1); ++at)
                slopes_[node] += meters_.rate[at] * meters_.charge[meters_.meter[at]] * std::exp(meters_.level[meters_.meter[at]]);
            total += slopes_[node];
        }
        is_curved_ = meters_.charge.size > 0;
        for (int32_t node = 0; node < limits.capacity.size; ++node) {
            is_curved_ |= limits.capacity[node] < unlimited;
            accounts_[node].capacity = limits.capacity[node];
            accounts_[node].overload_price = limits.price[node] * (slopes_.size ? total / in.node_count : 1);
        }
    }

    // The meters' levels are those of the loads so far.
    void open(const Instance& in) {
        marginal_ = marginal_weights(in, slopes_);
        for (double level : meters_.level) readings_.push_back({level, std::exp(level)});
        has_extras_ |= !readings_.empty();
    }

    // Of the loads at their weights alone.
    double cost() const { return cost_; }
    Tick room(int32_t node) const { return accounts_[node].capacity - accounts_[node].load; }
    Store* store_of(int32_t node) { return has_extras_ ? stores_.of(node) : nullptr; }
    bool runs_dry(int32_t node) { return store_of(node) && store_of(node)->lack() > 0; }
    bool is_overloaded(int32_t node) { return room(node) < 0 || runs_dry(node); }
    // Whether a tick can cost more on a node that samples more.
    bool is_curved() const { return is_curved_; }
    bool has_meters() const { return !readings_.empty(); }
    // What a tick weighs in a move of the task on the node.
    double temperature_weight(int32_t task, int32_t node) const { return marginal_.size ? std::min(marginal_[task], slopes_[node]) : 1; }

    // Apart from the store.
    double cost_of_adding(int32_t node, Tick amount, int64_t& work) const {
        double cost = cost_on_node(accounts_[node], amount);
        if (!has_extras_ || amount == 0) return cost;
        visit_meters(node, amount, work, [&](int64_t meter, Reading next) { cost += charge_up_to(meter, next); });
        return cost;
    }

    double cost_of_lack(int32_t node, Tick more) {
        const Store& store = *store_of(node);
        return cost_of_more_lack(node, store.lack(), store.lack() + more);
    }

    // The node samples `added` in place of `removed`. Returns what that costs.
    template <class Blocks>
    double exchange(int32_t node, const Blocks& removed, const Blocks& added, int64_t& work) {
        Account& account = accounts_[node];
        const Tick change = volume_of(added) - volume_of(removed);
        double cost = cost_on_node(account, change);
        account.load += change;
        cost_ += account.weight * double(change);
        if (!has_extras_) return cost;
        visit_meters(node, change, work, [&](int64_t meter, Reading next) {
            cost += charge_up_to(meter, next);
            readings_[meter] = next;
        });
        Store* store = stores_.of(node);
        if (!store) return cost;
        const Tick before = store->lack();
        for (const Block& block : removed) store->draw(block, -1);
        for (const Block& block : added) store->draw(block, 1);
        store->settle();
        work += std::exchange(store->work, 0);
        return cost + cost_of_more_lack(node, before, store->lack());
    }

private:
    using Tuning = LedgerParameters;
    struct Account {
        Tick load = 0, capacity = unlimited;
        double overload_price = 0, weight = 1;
    };
    // A meter takes its charge times `growth`, which is about e to the level.
    struct Reading {
        double level, growth;
    };

    int64_t first_meter(int32_t node) const { return meters_.offsets.size ? meters_.offsets[node] : 0; }
    double charge_up_to(int64_t meter, Reading next) const { return meters_.charge[meter] * (next.growth - readings_[meter].growth); }

    template <class Visit>
    void visit_meters(int32_t node, Tick amount, int64_t& work, Visit visit) const {
        if (readings_.empty()) return;
        for (int64_t at = meters_.offsets[node]; at < meters_.offsets[node + 1]; ++at, work += Tuning::work_per_meter) {
            const double level = readings_[meters_.meter[at]].level + meters_.rate[at] * double(amount);
            const double curved = std::min(level, Tuning::steepest_level);
            visit(meters_.meter[at], Reading{level, std::exp(curved) * (1 + level - curved)});
        }
    }

    double cost_on_node(const Account& account, Tick amount) const {
        const Tick over = account.load - account.capacity;
        const double cost = account.weight * double(amount);
        if (over <= 0 && over + amount <= 0) return cost;
        const Tick more_over = std::max<Tick>(over + amount, 0) - std::max<Tick>(over, 0);
        const int32_t crossing = (over + amount > 0) - (over > 0);
        return cost + account.overload_price * (double(more_over) + crossing * least_overload_);
    }

    double cost_of_more_lack(int32_t node, Tick before, Tick after) {
        const int32_t crossing = (after > 0) - (before > 0);
        return accounts_[node].overload_price * (stores_.of(node)->in_ticks(after - before) + crossing * least_overload_);
    }

    const Meters meters_;
    std::vector<Account> accounts_;
    AllStores stores_;
    bool has_extras_, is_curved_;
    Array<double> slopes_, marginal_;  // a tick's first cost, by node and by task; empty if all are 1
    std::vector<Reading> readings_;
    double cost_ = 0, least_overload_ = 0;
};

}  // namespace cats
