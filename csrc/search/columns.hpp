// The blocks that nodes might sample, as the columns of a set cover, and a core of the likeliest
// (Caprara, Fischetti and Toth, 1999).
#pragma once

#include <cmath>

#include "core/timelines.hpp"
#include "core/weights.hpp"
#include "search/parameters.hpp"

namespace cats {

class Columns {
public:
    // A task that a block serves once it reaches `end`. The blocks of one start share a list of these.
    struct Entry {
        int32_t task, index;
        Tick end;
        bool closes;  // whether a block worth listing ends with it
    };
    struct Column {
        int32_t node, first, last;  // its entries
        Tick start;
        double cost;
    };

    std::vector<Entry> entries;
    std::vector<Column> core;
    std::vector<std::vector<int32_t>> of_task;  // among the core
    std::vector<double> prices, scales;         // by task; a scale is its least length, at its marginal weight

    // Returns false if that would take too much of `work`, from which it deducts what it used.
    bool build(const Instance& in, int64_t& work, const Stop& stop) {
        const ByNode<Offer> offers = offers_by_node(in);
        const int64_t room = std::min(Tuning::most_entries, work / Tuning::least_work_per_entry);
        const auto fits = [&](double reach) {
            int64_t count = 0;
            for (int32_t node = 0; node < in.node_count && count <= room; ++node)
                visit_starts(offers.of(node), reach, [&](Span<Offer> near) { count += near.size; });
            return count <= room;
        };
        const double* reach = std::find_if(std::begin(Tuning::reaches), std::end(Tuning::reaches), fits);
        if (reach == std::end(Tuning::reaches)) return false;
        listed_in_.assign(in.size(), -1);
        for (int32_t node = 0; node < in.node_count; ++node)
            visit_starts(offers.of(node), *reach, [&](Span<Offer> near) {
                if (chains_.size() % starts_per_poll || !stop.is_due()) list_chain(node, near, *reach);
            });
        scales.assign(in.size(), INFINITY);
        for (const Offer& offer : offers.items) scales[offer.task] = std::min(scales[offer.task], double(offer.length));
        weights_ = steering_weights(in, Tuning::share_if_free);
        const Array<double> marginal = marginal_weights(in, weights_);
        for (int32_t task = 0; task < marginal.size; ++task) scales[task] *= marginal[task];
        set_prices(in, stop);
        work -= int64_t(entries.size()) * Tuning::price_steps / 2;
        return !stop.is_due() && choose_core(in);
    }

    Span<const Entry> entries_of(const Column& column) const { return {entries.data() + column.first, column.last - column.first}; }

private:
    using Tuning = CoverParameters;
    static constexpr size_t starts_per_poll = 256;

    // Some best plan starts each block at the latest start of a task that it serves. For each such start, this
    // visits a node's offers from that one to the last that a block within `reach` lengths might serve.
    template <class Visit>
    static void visit_starts(Span<Offer> offers, double reach, Visit visit) {
        std::vector<Tick> finish_floor(offers.size + 1, INT64_MAX);
        Tick longest = 0;
        for (int64_t i = offers.size; i-- > 0;) {
            finish_floor[i] = std::min(finish_floor[i + 1], offers[i].earliest_finish);
            longest = std::max(longest, offers[i].length);
        }
        for (int64_t first = 0, last = 0; first < offers.size; ++first) {
            const Tick start = offers[first].latest_start;
            while (last < offers.size && double(finish_floor[last] - start) <= reach * double(longest)) ++last;
            if (first == 0 || offers[first - 1].latest_start < start) visit(offers.slice(first, last));
        }
    }

    void list_chain(int32_t node, Span<Offer> offers, double reach) {
        const Tick start = offers[0].latest_start;
        ends_.clear();
        for (int64_t i = 0; i < offers.size; ++i) ends_.emplace_back(std::max(offers[i].begin(), start) + offers[i].length, i);
        std::sort(ends_.begin(), ends_.end());

        const int32_t chain = int32_t(chains_.size()), from = int32_t(entries.size());
        bool is_anchored = false;
        Tick last_end = start, longest = 0;
        for (const auto& [end, i] : ends_) {
            const Offer& offer = offers[i];
            longest = std::max(longest, offer.length);
            if (is_anchored && (end - last_end >= offer.length || double(end - start) > reach * double(longest))) break;
            is_anchored |= offer.latest_start == start;
            if (std::exchange(listed_in_[offer.task], chain) == chain) continue;
            if (end == last_end) entries.back().closes = false;
            entries.push_back({offer.task, offer.index, last_end = end, is_anchored});
        }
        chains_.push_back({node, from, int32_t(entries.size()), start, 0});
    }

    double cost_up_to(const Column& chain, int32_t at) const {
        return double(entries[at].end - chain.start) * (weights_.size ? weights_[chain.node] : 1);
    }

    // Calls visit(column, the sum of its tasks' prices) for each block of the chain.
    template <class Visit>
    void visit_columns(Column chain, Visit visit) const {
        double income = 0;
        for (int32_t at = chain.first, last = chain.last; at < last; ++at) {
            income += prices[entries[at].task];
            chain.last = at + 1;
            chain.cost = cost_up_to(chain, at);
            if (entries[at].closes) visit(chain, income);
        }
    }

    // Subgradient steps on the cover's Lagrangian relaxation, from each task's least share of a block.
    void set_prices(const Instance& in, const Stop& stop) {
        prices = scales;
        for (const Column& chain : chains_) {
            double share = INFINITY;
            for (int32_t at = chain.last; at-- > chain.first;) {
                if (entries[at].closes) share = std::min(share, cost_up_to(chain, at) / (at - chain.first + 1));
                prices[entries[at].task] = std::min(prices[entries[at].task], share);
            }
        }
        std::vector<double> best = prices, drift(in.size(), 0);
        std::vector<int32_t> shortfall(in.size());
        double best_bound = -INFINITY, step = Tuning::first_price_step;
        for (int done = 0; done < Tuning::price_steps && !stop.is_due(); ++done) {
            double bound = 0;
            for (int32_t task = 0; task < in.size(); ++task) bound += prices[task] * (shortfall[task] = in.need(task));
            for (const Column& chain : chains_) {
                double profit = 0;
                int32_t last = chain.first;
                visit_columns(chain, [&](const Column& column, double income) {
                    if (income - column.cost > profit) profit = income - column.cost, last = column.last;
                });
                bound -= profit;
                for (int32_t at = chain.first; at < last; ++at) --shortfall[entries[at].task];
            }
            if (bound > best_bound) best_bound = bound, best = prices;
            for (int32_t task = 0; task < in.size(); ++task) {
                drift[task] = (drift[task] + std::max(shortfall[task], -Tuning::most_surplus)) / 2;
                prices[task] = std::max(0.0, prices[task] + step * scales[task] * drift[task]);
            }
            step *= Tuning::price_step_kept;
        }
        prices = best;
    }

    // Each task's best blocks, and then as many more as give it enough nodes. Returns whether all have those.
    bool choose_core(const Instance& in) {
        std::vector<std::pair<double, Column>> ranked;
        for (const Column& chain : chains_)
            visit_columns(chain, [&](const Column& column, double income) { ranked.emplace_back(column.cost - income, column); });
        std::stable_sort(ranked.begin(), ranked.end(), [](const auto& x, const auto& y) { return x.first < y.first; });
        of_task.resize(in.size());
        std::vector<std::vector<int32_t>> nodes(in.size());
        for (const auto& [loss, column] : ranked) {
            bool is_wanted = false;
            for (const Entry& entry : entries_of(column)) {
                std::vector<int32_t>& own = nodes[entry.task];
                const int32_t need = in.need(entry.task);
                const bool adds_node = int32_t(own.size()) < need && std::find(own.begin(), own.end(), column.node) == own.end();
                if (adds_node) own.push_back(column.node);
                if (!adds_node && int64_t(of_task[entry.task].size()) >= Tuning::blocks_per_row * need) continue;
                of_task[entry.task].push_back(int32_t(core.size()));
                is_wanted = true;
            }
            if (is_wanted) core.push_back(column);
        }
        for (int32_t task = 0; task < in.size(); ++task)
            if (int32_t(nodes[task].size()) < in.need(task)) return false;
        return true;
    }

    Array<double> weights_;
    std::vector<Column> chains_;      // the longest block of each start
    std::vector<int32_t> listed_in_;  // by task, the last chain that has it
    std::vector<std::pair<Tick, int64_t>> ends_;
};

}  // namespace cats
