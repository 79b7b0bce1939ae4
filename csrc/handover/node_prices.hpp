// Prices on one task's nodes, at which even the cheapest replica takes as large a share of their total as it can.
//
// Replicas share no node, so together they cost no more than the total. That rules out dear choices early. Here a
// replica is any run of windows without a gap that is long enough. The prices come from multiplicative weights.
#pragma once

#include <cmath>
#include <numeric>

#include "core/instance.hpp"
#include "handover/parameters.hpp"

namespace cats {

template <class Window>
class NodePrices {
public:
    double total = 0, cheapest = 0;  // of all nodes, and of a replica

    // The windows come by when they open. It adds to `work`, and makes do with rough prices at `last_work`.
    NodePrices(const std::vector<Window>& windows, size_t nodes, Tick length, int64_t& work, int64_t last_work, const Stop& stop)
        : windows_(windows), prices_(nodes, 1), by_closing_(windows.size()), next_(windows.size()), rests_(windows.size() + 1), work_(work) {
        std::iota(by_closing_.begin(), by_closing_.end(), 0);
        std::stable_sort(by_closing_.begin(), by_closing_.end(), [&](int32_t x, int32_t y) { return windows[x].closes < windows[y].closes; });
        // Prices only rise, so what a replica from each window cost last is at most what it costs now.
        std::vector<double> costs(windows.size(), 0), rest, best;
        for (int round = 0; round < Tuning::price_rounds; ++round) {
            size_t first = windows.size();
            for (size_t least; (least = std::min_element(costs.begin(), costs.end()) - costs.begin()) != first;) {
                first = least;
                list_rests(goal_of(windows[first].opens + length), first, rest);
                costs[first] = of(first) + rest[first];
            }
            const double sum = std::accumulate(prices_.begin(), prices_.end(), 0.0);
            if (round == 0 || costs[first] * total > cheapest * sum) best = prices_, total = sum, cheapest = costs[first];
            if (cheapest == INFINITY || work >= last_work || stop.is_due()) break;
            const double growth = 1 + Tuning::first_price_rise * (1 - double(round) / Tuning::price_rounds);
            for (int32_t at = int32_t(first); at >= 0; at = next_[at]) prices_[windows[at].node] *= growth;
        }
        prices_ = best;
    }

    double of(size_t window) const { return prices_[windows_[window].node]; }

    // The least that further windows cost after this one, to reach the time.
    double rest_after(size_t window, Tick time) {
        const size_t goal = goal_of(time);
        if (rests_[goal].empty()) list_rests(goal, 0, rests_[goal]);
        return rests_[goal][window];
    }

private:
    using Tuning = ExactCutParameters;

    // How many windows close before the time.
    size_t goal_of(Tick time) const {
        return std::partition_point(by_closing_.begin(), by_closing_.end(), [&](int32_t own) { return windows_[own].closes < time; }) - by_closing_.begin();
    }

    // For the windows from `first` on, latest closing first. The heap has those that may follow, the cheapest on top.
    void list_rests(size_t goal, size_t first, std::vector<double>& rest) {
        rest.assign(windows_.size(), INFINITY), heap_.clear();
        for (size_t at = by_closing_.size(); at-- > 0;) {
            const int32_t own = by_closing_[at];
            if (size_t(own) < first) continue;
            while (!heap_.empty() && windows_[heap_[0].second].opens > windows_[own].closes) std::pop_heap(heap_.begin(), heap_.end()), heap_.pop_back();
            if (at < goal && heap_.empty()) continue;
            rest[own] = at < goal ? -heap_[0].first : 0, next_[own] = at < goal ? heap_[0].second : -1;
            heap_.push_back({-rest[own] - of(own), own}), std::push_heap(heap_.begin(), heap_.end());
        }
        work_ += Tuning::work_per_priced_window * windows_.size();
    }

    const std::vector<Window>& windows_;
    std::vector<double> prices_;
    std::vector<int32_t> by_closing_, next_;
    std::vector<std::vector<double>> rests_;  // by goal, once asked for
    std::vector<std::pair<double, int32_t>> heap_;
    int64_t& work_;
};

}  // namespace cats
