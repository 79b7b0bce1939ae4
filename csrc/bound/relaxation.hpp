// A lower bound on the volume, or with weights on the cost, by Lagrangian relaxation of "each task is on r nodes".
//
// For any prices p >= 0, every plan costs at least sum(r p) less the sum of the nodes' best profits.
// This works that out exactly for the sweeps' prices, and may refine them by small subgradient steps.
//
// A node collects a price for each offer that it serves, so one with several offers of a task could stand in
// for all its replicas. A rebate u <= p on such a pair prices the rule against that: each of its offers pays
// p - u, and the bound loses u.
//
// A request that stays has all its tasks on a node or none. Their pairs on that node form a group, whose rebates may have
// either sign and add up to 0, so the bound loses nothing. They grow for the tasks that the node would like to pick out.
#pragma once

#include <cmath>

#include "bound/prizes.hpp"
#include "core/weights.hpp"

namespace cats {

struct Pricing {
    int64_t work;
    double first_step, last_step;  // as shares of a task's length; it shrinks geometrically in between
    double enough;                 // a bound above this needs no more steps
    double seconds;                // the steps shrink faster if their work would take longer
};

// How many of a node's offers have their latest start in the window of one of them.
inline double crowd_of(const Offer& offer, Span<Offer> own) {
    const auto starting_from = [&](Tick time) {
        return std::partition_point(own.begin(), own.end(), [=](const Offer& x) { return x.latest_start < time; });
    };
    return double(starting_from(offer.end()) - starting_from(offer.begin()));
}

class Relaxation {
public:
    // `groups` is by offer, with -1 for none; or empty.
    Relaxation(const Instance& in, Span<const int64_t> groups) : in_(in), groups_(groups), offers_(offers_by_node(in)), shortfall_(in.size()) {
        if (groups.size) sums_.resize(*std::max_element(groups.begin(), groups.end()) + 1);
        Array<int32_t> position(in.candidates.size);
        for (int32_t node = 0; node < in.node_count; ++node)
            for (int32_t i = 0; i < offers_.of(node).size; ++i) position[offers_.of(node)[i].index] = i;
        const auto position_of = [&](int32_t, int64_t index, int64_t) { return position[index]; };
        by_begin_ = sorted_by_node<int32_t>(in, [&](int64_t at) { return in.begin[at]; }, position_of);
        by_finish_ = sorted_by_node<int32_t>(in, [&](int64_t at) { return in.earliest_finish(at); }, position_of);
    }

    // Improves the prices in place, and returns the best bound met. They may go on with an entry per offer, where
    // each pair's first has its rebate.
    double tighten(Span<double> prices, const Pricing& plan, const Stop& stop) {
        double best = 0;
        Array<double> drift;  // each price's momentum
        rebates_ = prices.slice(in_.size(), prices.size);
        offer_prices_.resize(rebates_.size);
        is_chosen_.resize(rebates_.size);
        const auto began = std::chrono::steady_clock::now();
        for (int64_t work = 0;;) {
            const double bound = evaluate(prices, work, stop);
            if (stop.is_due()) break;
            best = std::max(best, bound);
            const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
            const double done = std::max(double(work) / double(plan.work), elapsed.count() / std::max(plan.seconds, 1e-9));
            if (done >= 1 || best > plan.enough) break;
            const double step = plan.first_step * std::pow(plan.last_step / plan.first_step, done);
            if (drift.size == 0) drift.assign(prices.size, 0), find_strides();
            for (int32_t task = 0; task < in_.size(); ++task) {
                drift[task] += (shortfall_[task] - drift[task]) * Tuning::responsiveness;
                prices[task] = std::max(0.0, prices[task] + step * stride_[task] * drift[task]);
            }
            if (rebates_.size) move_rebates(prices, drift.slice(in_.size(), drift.size), step);
        }
        return best;
    }

private:
    using Tuning = BoundParameters;
    using Work = BoundWorkParameters;
    struct Sum {
        double rebates = 0, strides = 0;
    };

    void find_strides() {
        stride_.resize(in_.size());
        for (int32_t node = 0; node < in_.node_count; ++node) {
            const Span<Offer> own = offers_.of(node);
            for (const Offer& offer : own)
                if (offer.index == in_.offers[offer.task])
                    stride_[offer.task] = double(offer.length) * std::min(1.0, Tuning::usual_crowd / crowd_of(offer, own));
        }
        const Array<double> marginal = marginal_weights(in_, steering_weights(in_, Tuning::share_if_free));
        for (int32_t task = 0; task < marginal.size; ++task) stride_[task] *= marginal[task];
    }

    double evaluate(Span<double> prices, int64_t& work, const Stop& stop) {
        double income = 0, profit = 0;
        for (int32_t task = 0; task < in_.size(); ++task) {
            shortfall_[task] = in_.need(task);
            income += in_.need(task) * prices[task];
        }
        work += Work::step + Work::task * in_.size() + rebates_.size;
        if (rebates_.size) profit = apply_rebates(prices);
        for (int32_t node = 0; node < in_.node_count; ++node) {
            if (node % Tuning::nodes_per_poll == 0 && stop.is_due()) return 0;
            if (offers_.of(node).size == 0) continue;
            const double cost = in_.weight.size ? in_.weight[node] : 1;
            profit += cost > 0 ? cost * best_profit(node, prices, cost, work) : collect_all(node, prices);
        }
        return income - profit - Tuning::safety_margin * (income + profit);
    }

    int64_t group_of(int64_t index) const { return groups_.size ? groups_[index] : -1; }

    // Returns the most that they can take from any plan.
    double apply_rebates(Span<double> prices) {
        double total = 0;
        std::fill(sums_.begin(), sums_.end(), Sum{});
        for (int32_t task = 0; task < in_.size(); ++task)
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                const bool is_first = !in_.repeats_node(task, index);
                offer_prices_[index] = is_first ? std::max(prices[task] - rebates_[index], 0.0) : offer_prices_[index - 1];
                if (is_first) (group_of(index) < 0 ? total : sums_[group_of(index)].rebates) += rebates_[index];
            }
        for (const Sum& sum : sums_) total += std::max(sum.rebates, 0.0);
        return total;
    }

    void move_rebates(Span<double> prices, Span<double> drift, double step) {
        std::fill(sums_.begin(), sums_.end(), Sum{});
        for (int32_t task = 0; task < in_.size(); ++task)
            for (int64_t first = in_.offers[task], next; (in_.need(task) > 1 || groups_.size) && first < in_.offers[task + 1]; first = next) {
                int32_t excess = is_chosen_[first] - 1;
                for (next = first + 1; next < in_.offers[task + 1] && in_.repeats_node(task, next); ++next) excess += is_chosen_[next];
                drift[first] += (excess - drift[first]) * Tuning::responsiveness;
                rebates_[first] += step * stride_[task] * drift[first];
                if (const int64_t group = group_of(first); group >= 0) sums_[group].rebates += rebates_[first], sums_[group].strides += stride_[task];
                else rebates_[first] = std::clamp(rebates_[first], 0.0, prices[task]);
            }
        for (int32_t task = 0; groups_.size && task < in_.size(); ++task)
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index)
                if (groups_[index] >= 0 && !in_.repeats_node(task, index)) rebates_[index] -= sums_[groups_[index]].rebates * stride_[task] / sums_[groups_[index]].strides;
    }

    double price_of(const Offer& offer, Span<double> prices) const {
        return rebates_.size ? offer_prices_[offer.index] : prices[offer.task];
    }

    // A free node serves whatever pays.
    double collect_all(int32_t node, Span<double> prices) {
        double profit = 0;
        for (const Offer& offer : offers_.of(node)) {
            const double price = price_of(offer, prices);
            profit += price;
            shortfall_[offer.task] -= price > 0;
            if (rebates_.size) is_chosen_[offer.index] = price > 0;
        }
        return profit;
    }

    // In the node's ticks. Also takes one from the shortfall of each task that the node chooses to serve.
    double best_profit(int32_t node, Span<double> prices, double rate, int64_t& work) {
        const Span<Offer> offers = offers_.of(node);
        if (priced_.size <= offers.size) {
            priced_.resize(offers.size + 1);
            for (auto* array : {&renumbered_, &priced_by_begin_, &priced_by_finish_}) array->resize(offers.size + 1);
        }
        // A sweep that takes too long is run again without the cheaper half, which counts as collected.
        for (double floor = 0;;) {
            int32_t count = 0;
            double conceded = 0;
            for (int32_t i = 0; i < offers.size; ++i) {
                const double price = price_of(offers[i], prices) / rate;
                priced_[count] = {offers[i], price};
                renumbered_[i] = price > floor ? count : -1;
                count += price > floor;
                conceded += price > floor ? 0 : price;
            }
            keep_priced(by_begin_.of(node), priced_by_begin_);
            keep_priced(by_finish_.of(node), priced_by_finish_);
            work += Work::node + Work::offer * offers.size;
            const int64_t allowed = Tuning::sweep_work_per_offer * offers.size + Tuning::spare_sweep_work;
            const double profit = sweep_.run(priced_.slice(0, count), priced_by_begin_.slice(0, count),
                                             priced_by_finish_.slice(0, count), allowed, work);
            if (profit >= 0) {
                count_served(node, prices, floor * rate, work);
                return profit + conceded;
            }
            std::nth_element(priced_.begin(), priced_.begin() + count / 2, priced_.begin() + count,
                             [](const PricedOffer& x, const PricedOffer& y) { return x.price < y.price; });
            floor = priced_[count / 2].price;
        }
    }

    void keep_priced(Span<int32_t> order, Span<int32_t> kept) const {
        int32_t count = 0;
        for (int32_t i : order) count += (kept[count] = renumbered_[i]) >= 0;
    }

    void count_served(int32_t node, Span<double> prices, double floor, int64_t& work) {
        sweep_.trace(blocks_);
        blocks_.push_back({INT64_MAX, INT64_MAX});
        size_t first = 0;
        for (int32_t i : by_finish_.of(node)) {
            const Offer& offer = offers_.of(node)[i];
            while (blocks_[first].end < offer.earliest_finish) ++first;
            size_t at = first;
            for (; blocks_[at].start <= offer.latest_start && blocks_[at].length() < offer.length; ++at) ++work;
            const bool conceded = floor > 0 && price_of(offer, prices) > 0 && price_of(offer, prices) <= floor;
            // A grouped task whose rebate has eaten its price is better declined.
            const bool is_declined = group_of(offer.index) >= 0 && price_of(offer, prices) <= 0;
            const bool is_chosen = (blocks_[at].start <= offer.latest_start || conceded) && !is_declined;
            shortfall_[offer.task] -= is_chosen;
            if (rebates_.size) is_chosen_[offer.index] = is_chosen;
        }
    }

    const Instance& in_;
    const Span<const int64_t> groups_;
    std::vector<Sum> sums_;  // by group
    const ByNode<Offer> offers_;
    ByNode<int32_t> by_begin_, by_finish_;  // positions among the node's offers
    Array<double> stride_;
    Span<double> rebates_;  // empty without any, as are the next two
    Array<double> offer_prices_;
    Array<bool> is_chosen_;
    Array<int32_t> shortfall_, renumbered_, priced_by_begin_, priced_by_finish_;
    Array<PricedOffer> priced_;
    std::vector<Block> blocks_;
    PrizeSweep sweep_;
};

// How many offers an offer meets in its window on its node, on average.
inline double mean_crowd(const Instance& in) {
    const ByNode<Offer> offers = offers_by_node(in);
    const int64_t stride = in.candidates.size / 4096 + 1;
    double total = 0, count = 0;
    for (int32_t node = 0, at = 0; node < in.node_count; ++node)
        for (; at < offers.first[node + 1]; at += int32_t(std::min<int64_t>(stride, INT32_MAX - at)), ++count)
            total += crowd_of(offers.items[at], offers.of(node));
    return total / count;
}

inline double tighten_bound(const Instance& in, Span<double> prices, Span<const int64_t> groups, const Pricing& plan, const Stop& stop) {
    return stop.is_due() ? 0 : Relaxation(in, groups).tighten(prices, plan, stop);
}

}  // namespace cats
