// What sampling costs a search: each node's weight, what its budgets and stores lack, and the meters that it feeds.
#pragma once

#include "core/accounts.hpp"
#include "core/supply.hpp"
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
    Budgets target;
    Span<const double> price;
    Meters meters;
    bool only_repairs = false, relieves = false;
};

class Ledger {
public:
    // Book what the nodes sample already, and then call open().
    Ledger(const Instance& in, const Limits& limits)
        : meters_(limits.meters), accounts_(limits.target), supplies_(limits.target), has_extras_(limits.target.stores.time.size > 0),
          weights_(steering_weights(in, Tuning::share_if_free)), slopes_(weights_.size), fines_(limits.target.count(), {0, 0, 1}) {
        supplies_.settle();
        for (Tick length : in.length) least_overload_ += double(length) / in.length.size / Tuning::overload_fee_divisor;
        double total = 0;
        std::copy(weights_.begin(), weights_.end(), slopes_.begin());
        if (meters_.charge.size && !slopes_.size) slopes_.assign(in.node_count, 1);
        for (int32_t node = 0; node < slopes_.size; ++node) {
            for (int64_t at = first_meter(node); at < first_meter(node + 1); ++at)
                slopes_[node] += meters_.rate[at] * meters_.charge[meters_.meter[at]] * std::exp(meters_.level[meters_.meter[at]]);
            total += slopes_[node];
        }
        if (!weights_.size) weights_.assign(in.node_count, 1);
        is_curved_ = meters_.charge.size > 0;
        for (int32_t budget = 0; budget < fines_.size; ++budget) {
            is_curved_ |= limits.target.size[budget] < unlimited;
            fines_[budget].price = fines_[budget].first_price = limits.price[budget] * (slopes_.size ? total / in.node_count : 1);
        }
        for (int64_t at = 0; at < limits.target.rate.size; ++at) {
            double& ticks = fines_[limits.target.budget[at]].ticks_per_unit;
            ticks = std::min(ticks, 1 / double(limits.target.rate[at]));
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
    Tick room(int32_t node) const { return accounts_.room(node); }
    Supply* supply_of(int32_t node) { return has_extras_ ? supplies_.of(node) : nullptr; }
    // One of the node's that runs dry, or null.
    Store* dry_store(int32_t node) {
        const Supply::Tap* tap = supply_of(node) ? supply_of(node)->dry_tap() : nullptr;
        return tap ? tap->store : nullptr;
    }
    bool is_overloaded(int32_t node) { return room(node) < 0 || dry_store(node); }
    // Of an overloaded node.
    int32_t overdrawn_budget(int32_t node) {
        int32_t over = -1;
        accounts_.visit(node, [&](int64_t budget, int64_t) { over = accounts_.left(budget) < 0 ? int32_t(budget) : over; });
        return over >= 0 ? over : supply_of(node)->dry_tap()->budget;
    }
    // About how many ticks the node would have to shed.
    double overload(int32_t node) {
        const Supply::Tap* tap = supply_of(node) ? supply_of(node)->dry_tap() : nullptr;
        return std::max(-double(room(node)), tap ? tap->store->in_ticks(tap->store->lack()) / double(tap->rate) : 0);
    }
    // Whether a tick can cost more on a node that samples more.
    bool is_curved() const { return is_curved_; }
    bool has_meters() const { return !readings_.empty(); }
    // What a tick weighs in a move of the task on the node.
    double temperature_weight(int32_t task, int32_t node) const { return marginal_.size ? std::min(marginal_[task], slopes_[node]) : 1; }

    // Apart from the stores.
    double cost_of_adding(int32_t node, Tick amount, int64_t& work) const {
        double cost = cost_on_node(node, amount);
        if (!has_extras_ || amount == 0) return cost;
        visit_meters(node, amount, work, [&](int64_t meter, Reading next) { cost += charge_up_to(meter, next); });
        return cost;
    }

    // For a search that sets its own prices of overload. This raises those of the node's budgets that lack anything.
    void raise_prices(int32_t node, double rise) {
        accounts_.visit(node, [&](int64_t budget, int64_t) { fines_[budget].price += accounts_.left(budget) < 0 ? rise * fines_[budget].first_price : 0; });
        if (const Supply::Tap* tap = supply_of(node) ? supply_of(node)->dry_tap() : nullptr; tap && accounts_.left(tap->budget) >= 0)
            fines_[tap->budget].price += rise * fines_[tap->budget].first_price;
    }
    // Each falls a share of the way back to its first.
    void ease_prices(double share) {
        for (Fine& fine : fines_) fine.price += share * (fine.first_price - fine.price);
    }

    // Of one more tick.
    double marginal_cost(int32_t node, int64_t& work) { return cost_of_adding(node, 1, work) + (dry_store(node) ? cost_of_lack(node, 1) : 0); }

    double cost_of_lack(int32_t node, Tick more) {
        double cost = 0;
        for (const Supply::Tap& tap : supply_of(node)->taps)
            cost = std::max(cost, cost_of_more_lack(tap, tap.store->lack(), tap.store->lack() + more * tap.rate));
        return cost;
    }

    // The node samples `added` in place of `removed`. Returns what that costs.
    template <class Blocks>
    double exchange(int32_t node, const Blocks& removed, const Blocks& added, int64_t& work) {
        const Tick change = volume_of(added) - volume_of(removed);
        double cost = cost_on_node(node, change);
        accounts_.draw(node, change);
        cost_ += weights_[node] * double(change);
        if (!has_extras_) return cost;
        visit_meters(node, change, work, [&](int64_t meter, Reading next) {
            cost += charge_up_to(meter, next);
            readings_[meter] = next;
        });
        Supply* supply = supplies_.of(node);
        if (!supply) return cost;
        for (const Supply::Tap& tap : supply->taps) {
            const Tick before = tap.store->lack();
            for (const Block& block : removed) tap.store->draw(block, -tap.rate);
            for (const Block& block : added) tap.store->draw(block, tap.rate);
            tap.store->settle();
            cost += cost_of_more_lack(tap, before, tap.store->lack());
        }
        work += supply->take_work();
        return cost;
    }

private:
    using Tuning = LedgerParameters;
    // The price is for a tick of overload, on the node that draws the fastest.
    struct Fine {
        double price, first_price, ticks_per_unit;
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

    double cost_on_node(int32_t node, Tick ticks) const {
        double cost = weights_[node] * double(ticks);
        accounts_.visit(node, [&](int64_t budget, int64_t rate) {
            const Tick before = -accounts_.left(budget), after = before + rate * ticks;
            if (before > 0 || after > 0) cost += fine_for(budget, double(std::max<Tick>(after, 0) - std::max<Tick>(before, 0)), before, after);
        });
        return cost;
    }

    double cost_of_more_lack(const Supply::Tap& tap, Tick before, Tick after) const {
        return fine_for(tap.budget, tap.store->in_ticks(after - before), before, after);
    }

    double fine_for(int64_t budget, double more, Tick before, Tick after) const {
        const int32_t crossing = (after > 0) - (before > 0);
        return fines_[budget].price * (more * fines_[budget].ticks_per_unit + crossing * least_overload_);
    }

    const Meters meters_;
    Accounts accounts_;
    Supplies supplies_;
    bool has_extras_, is_curved_;
    Array<double> weights_;
    Array<double> slopes_, marginal_;  // a tick's first cost, by node and by task; empty if all are 1
    Array<Fine> fines_;                // by budget
    std::vector<Reading> readings_;
    double cost_ = 0, least_overload_ = 0;
};

}  // namespace cats
