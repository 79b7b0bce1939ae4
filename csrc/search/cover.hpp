// A search for plans whose blocks each serve a few tasks, which have many offers. Annealing is slow there: to swap
// one block for another, it must pass through plans that pay for both.
//
// Here tasks may be left short, each at a weight, which rises until a block is worth adding for it
// (after Yagiura, Kishida and Ibaraki, 2006). Budgets may be overdrawn likewise, at prices that rise until a block goes.
#pragma once

#include "core/bag.hpp"
#include "core/ledger.hpp"
#include "core/random.hpp"
#include "search/columns.hpp"

namespace cats {

template <bool IsLimited>
class CoverSearch {
public:
    CoverSearch(const Instance& in, const Columns& columns, const Limits& limits, uint64_t seed)
        : in_(in), columns_(columns), random_(seed), short_(in.size()), chosen_(columns.core.size()), tasks_(in.size()),
          loss_(columns.core.size(), 0), rescued_(columns.core.size(), 0), free_from_(columns.core.size(), 0), ledger_(in, limits),
          overloaded_(in.node_count), chosen_on_(IsLimited ? in.node_count : 0) {
        for (int32_t task = 0; task < in.size(); ++task) {
            tasks_[task].spare = -in.need(task);
            tasks_[task].weight = columns.prices[task] + Tuning::first_bonus * columns.scales[task];
            short_.set(task, true);
        }
    }

    // Of the covers met with the least overload, the cheapest, as columns of the core; or none.
    std::vector<int32_t> run(int64_t work, const Stop& stop) {
        std::vector<int32_t> best;
        std::pair<double, double> least{INFINITY, INFINITY};
        for (step_ = 1; work_ < work && (step_ % steps_per_poll || !stop.is_due()); ++step_) {
            if (!short_.items.empty()) {
                serve(short_.items[random_.below(short_.items.size())]);
                continue;
            }
            std::pair<double, double> own{0, 0};
            for (int32_t node : overloaded_.items) own.first += ledger_.overload(node);
            for (int32_t column : chosen_.items) own.second += columns_.core[column].cost;
            if (own < least) least = own, best = chosen_.items;
            ease(overloaded_.items.empty() ? Tuning::easing : Tuning::easing_while_over);
            for (int32_t node : std::vector<int32_t>(overloaded_.items)) relieve(node);
        }
        return best;
    }

private:
    using Tuning = CoverParameters;
    static constexpr int64_t steps_per_poll = 64;
    struct Server {
        int32_t column, node;
    };
    struct Task {
        double weight;
        int32_t spare;  // its serving nodes, less those it needs
        std::vector<Server> servers;

        int32_t servers_on(int32_t node) const {
            int32_t count = 0;
            for (const Server& server : servers) count += server.node == node;
            return count;
        }
        bool relies_on(const Server& server) const { return spare <= 0 && (servers.size() == 1 || servers_on(server.node) == 1); }
    };

    // Edits a task, and keeps up the losses of the columns that it relies on.
    template <class Edit>
    void change(int32_t number, Edit edit) {
        Task& task = tasks_[number];
        const auto count_losses = [&](double weight) {
            for (const Server& server : task.servers) loss_[server.column] += task.relies_on(server) ? weight : 0;
        };
        count_losses(-task.weight);
        edit(task);
        count_losses(task.weight);
        short_.set(number, task.spare < 0);
        work_ += Tuning::work_to_change * (1 + int64_t(task.servers.size()) / 2);
    }

    void add(int32_t number) {
        const Columns::Column& column = columns_.core[number];
        chosen_.set(number, true);
        loss_[number] = 0;
        if (IsLimited) book(number, 1);
        for (const auto& entry : columns_.entries_of(column))
            change(entry.task, [&](Task& task) {
                task.spare += !task.servers_on(column.node);
                task.servers.push_back({number, column.node});
            });
    }

    void drop(int32_t number) {
        const Columns::Column& column = columns_.core[number];
        chosen_.set(number, false);
        if (IsLimited) book(number, -1);
        free_from_[number] = step_ + Tuning::tabu_steps + random_.below(Tuning::tabu_steps + 1);
        for (const auto& entry : columns_.entries_of(column))
            change(entry.task, [&](Task& task) {
                const auto is_it = [&](const Server& server) { return server.column == number; };
                task.servers.erase(std::find_if(task.servers.begin(), task.servers.end(), is_it));
                task.spare -= !task.servers_on(column.node);
            });
    }

    Block block_of(const Columns::Column& column) const { return {column.start, columns_.entries[column.last - 1].end}; }

    // Samples the column, or with a sign of -1 no longer does. Returns what that costs.
    double draw(const Columns::Column& column, int sign) {
        const Block block = block_of(column);
        work_ += Tuning::work_to_compare;
        return ledger_.exchange(column.node, Span<const Block>(&block, sign < 0), Span<const Block>(&block, sign > 0), work_);
    }
    void book(int32_t number, int sign) {
        const int32_t node = columns_.core[number].node;
        std::vector<int32_t>& own = chosen_on_[node];
        if (sign > 0) own.push_back(number);
        else own.erase(std::find(own.begin(), own.end(), number));
        draw(columns_.core[number], sign);
        overloaded_.set(node, ledger_.is_overloaded(node));
    }

    double saving_of(int32_t chosen) {
        const Columns::Column& column = columns_.core[chosen];
        if (!IsLimited) return column.cost - loss_[chosen];
        if (!ledger_.supply_of(column.node)) return -ledger_.cost_of_adding(column.node, -block_of(column).length(), work_) - loss_[chosen];
        draw(column, -1);
        return draw(column, 1) - loss_[chosen];
    }

    // The weights of the short tasks that a column serves, and what it lets others save, less its cost.
    double worth_of(const Columns::Column& column) {
        double worth = IsLimited ? 0 : -column.cost;
        for (const auto& entry : columns_.entries_of(column)) {
            const Task& task = tasks_[entry.task];
            if (task.spare > 0) continue;
            const bool adds_node = !task.servers_on(column.node);
            if (adds_node && task.spare < 0) {
                worth += task.weight;
                continue;
            }
            for (const Server& server : task.servers)
                if ((adds_node || server.node == column.node) && task.relies_on(server)) {
                    if (rescued_[server.column] == 0) relieved_.push_back(server.column);
                    rescued_[server.column] += task.weight;
                }
        }
        if (IsLimited) worth += savings_within_limits(column);
        for (int32_t other : relieved_) {
            const double saving = saving_of(other);
            worth += std::max(saving + std::exchange(rescued_[other], 0), 0.0) - std::max(saving, 0.0);
        }
        relieved_.clear();
        work_ += Tuning::work_to_compare * (2 + column.last - column.first);
        return worth;
    }

    // The same where what one column costs depends on the others. It uses up the relieved.
    double savings_within_limits(const Columns::Column& column) {
        double worth = 0;
        for (int32_t other : relieved_) worth -= std::max(saving_of(other), 0.0);
        worth -= draw(column, 1);
        size_t dropped = 0;
        for (int32_t other : relieved_)
            if (const double saving = saving_of(other) + std::exchange(rescued_[other], 0); saving > 0)
                worth += saving, draw(columns_.core[relieved_[dropped++] = other], -1);
        while (dropped) draw(columns_.core[relieved_[--dropped]], 1);
        draw(column, -1);
        relieved_.clear();
        return worth;
    }

    // Makes the node's overload dearer, and drops its column that then saves the most, if any does.
    void relieve(int32_t node) {
        ledger_.raise_prices(node, Tuning::overload_rise);
        int32_t found = -1;
        double most = 0;
        for (int32_t column : chosen_on_[node])
            if (const double saving = saving_of(column); saving > most) most = saving, found = column;
        work_ += Tuning::work_to_compare * int64_t(1 + chosen_on_[node].size());
        if (found >= 0) drop(found);
        overloaded_.set(node, ledger_.is_overloaded(node));
    }

    // Adds the task's best column, if any is worth it, and drops those that then save the most.
    void serve(int32_t task) {
        int32_t best = -1;
        double most = 0;
        for (int32_t number : columns_.of_task[task]) {
            const Columns::Column& column = columns_.core[number];
            if (step_ <= free_from_[number] || tasks_[task].servers_on(column.node)) continue;
            if (const double worth = worth_of(column); worth > most) most = worth, best = number;
        }
        work_ += int64_t(columns_.of_task[task].size());
        if (best >= 0) {
            add(best);
            for (int32_t other; (other = least_needed_beside(best)) >= 0;) drop(other);
        }
        change(task, [&](Task& own) { own.weight += (best < 0 ? Tuning::rise : Tuning::drift) * columns_.scales[task]; });
    }

    int32_t least_needed_beside(int32_t added) {
        int32_t found = -1;
        double most = 0;
        for (const auto& entry : columns_.entries_of(columns_.core[added]))
            for (const Server& server : tasks_[entry.task].servers)
                if (server.column != added && saving_of(server.column) > most) most = saving_of(found = server.column);
        return found;
    }

    void ease(double share) {
        ledger_.ease_prices(Tuning::price_easing);
        for (int32_t task = 0; task < in_.size(); ++task)
            change(task, [&](Task& own) { own.weight += share * (columns_.prices[task] - own.weight); });
        for (size_t i = chosen_.items.size(); i-- > 0;)
            if (saving_of(chosen_.items[i]) > 0) drop(chosen_.items[i]);
    }

    const Instance& in_;
    const Columns& columns_;
    Random random_;
    Bag short_, chosen_;
    std::vector<Task> tasks_;
    std::vector<double> loss_;     // of a chosen column: the weights of the tasks that rely on it
    std::vector<double> rescued_;  // scratch, kept at 0
    std::vector<int32_t> relieved_;
    std::vector<int64_t> free_from_;
    Ledger ledger_;
    Bag overloaded_;                               // nodes
    std::vector<std::vector<int32_t>> chosen_on_;  // by node, if there are limits
    int64_t step_ = 0, work_ = 0;
};

// Fills the rows of an instance. Returns false, leaving them, if it finds no plan.
inline bool cover(const Instance& in, const Rows& rows, const Limits& limits, uint64_t seed, int64_t work, const Stop& stop) {
    Columns columns;
    if (!columns.build(in, work, stop)) return false;
    const std::vector<int32_t> chosen = limits.target.count() ? CoverSearch<true>(in, columns, limits, seed).run(work, stop)
                                                              : CoverSearch<false>(in, columns, limits, seed).run(work, stop);
    if (chosen.empty()) return false;
    constexpr Tick unused = INT64_MIN;
    Array<Tick> start(in.candidates.size, unused);
    for (int32_t number : chosen)
        for (const auto& entry : columns.entries_of(columns.core[number])) start[entry.index] = entry.end - in.length[in.timed(entry.task, entry.index)];
    for (int32_t task = 0; task < in.size(); ++task)
        for (int64_t row = in.rows[task], index = in.offers[task]; row < in.rows[task + 1]; ++index) {
            if (start[index] == unused || (row > in.rows[task] && rows.node[row - 1] == in.candidates[index])) continue;
            rows.put(in, row++, index, start[index]);
        }
    return true;
}

}  // namespace cats
