// Annealing where tasks may be left out. Every state fits the budgets.
//
// A move takes in a task, or is one of the usual ones. It then cuts the nodes of any budget that it has overdrawn, and the tasks
// left short go where there is room, or out. Priority decides whether it stays, and on a tie the cost does.
#pragma once

#include "core/bag.hpp"
#include "core/budgets.hpp"
#include "search/annealing.hpp"

namespace cats {

template <bool Repeats>
class Choosing : Search<Repeats> {
    using Base = Search<Repeats>;
    using Base::in_, Base::state_, Base::random_, Base::grown_, Base::short_, Base::offer_at;
    using typename Base::Option;
    using typename Base::Shunned;

public:
    Choosing(const Instance& in, const Rows& rows, const Limits& limits, Span<const int64_t> priority, uint64_t seed)
        : Base(in, rows, limits, seed), rows_(rows), priority_(priority), drawers_(drawers_of(limits.target)), out_(in.size()) {
        for (int32_t task = 0; task < in.size(); ++task)
            if (rows.node[in.rows[task]] < 0) set_out(task, true);
        Base::complete();
    }

    // Leaves the best plan in the rows. Losing priority as much as a task's has the odds exp(-1 / `loss_temperature`).
    void anneal(const Annealing& plan, double loss_temperature, const Stop& stop) {
        const int64_t work_per_poll = std::min(MoveParameters::work_per_poll, plan.work / MoveParameters::least_polls + 1);
        // Without losses no better plan is ever left behind, and a large one is spared the copies.
        const bool is_copied = loss_temperature > 0;
        while (!out_.items.empty() && state_.work < plan.work && !stop.is_due()) {
            const double done = double(state_.work) / double(plan.work);
            const double temperature = plan.first_temperature + (plan.last_temperature - plan.first_temperature) * done;
            for (const int64_t until = state_.work + work_per_poll; state_.work < until && !out_.items.empty();) {
                try_move(temperature, loss_temperature * (1 - done));
                if (is_copied) write_if_best();
            }
        }
        write_if_best();
    }

private:
    using Tuning = ChoiceParameters;

    void set_out(int32_t task, bool is_out) {
        out_.set(task, is_out);
        state_.change_need(task, is_out ? -in_.need(task) : in_.need(task));
    }
    void toggle(int32_t task) {
        set_out(task, !out_.has(task));
        toggled_.push_back(task);
        gain_ += out_.has(task) ? -priority_[task] : priority_[task];
    }

    void try_move(double temperature, double loss_temperature) {
        state_.work += WorkParameters::move;
        int32_t at = random_.below(state_.offers.items.size);
        if (random_.one_in(Tuning::intake_one_in)) {
            const int32_t task = out_.items[random_.below(out_.items.size())];
            at = state_.position(in_.offers[task] + random_.below(in_.nodes_of(task).size));
        }
        const Offer& offer = offer_at(at);
        const double cost = state_.ledger.cost();
        temperature *= state_.ledger.temperature_weight(offer.task, state_.node_at(at));
        if (out_.has(offer.task)) take_in(at);
        else if (state_.is_served(at)) evict(at, random_.one_in(Tuning::push_one_in));
        else grow_for(at);
        settle();
        const bool fits = relieve(offer.task);
        const double luck = -std::log(random_.fraction());
        const bool is_good = gain_ ? double(-gain_) < loss_temperature * double(priority_[offer.task]) * luck
                                   : state_.ledger.cost() - cost <= temperature * double(offer.length) * luck;
        if (fits && is_good) {
            state_.keep();
            lead_ += gain_;
        } else {
            state_.undo();
            for (int32_t task : toggled_) set_out(task, !out_.has(task));
        }
        toggled_.clear();
        touched_.clear();
        gain_ = 0;
    }

    void grow_for(int32_t at) {
        const Tick start = Base::cheapest_start(state_.node_at(at), offer_at(at)).start;
        Base::grow(state_.node_at(at), {start, start + offer_at(at).length});
    }

    void take_in(int32_t at) {
        const int32_t task = offer_at(at).task;
        toggle(task);
        if (!state_.has_node(at) && random_.one_in(Tuning::forced_offer_one_in)) grow_for(at);
        state_.left_short.push_back(task);
        Base::serve_short({});
    }

    // With `pushes`, the tasks left short may overload other nodes in turn.
    void evict(int32_t at, bool pushes) {
        const int32_t node = state_.node_at(at);
        const size_t index = state_.serving_run(at);
        const Shunned shunned{node, state_.runs(node)[index]};
        Base::cut(node, index, offer_at(at));
        if (pushes) return Base::serve_short(shunned);
        short_.swap(state_.left_short);
        state_.left_short.clear();
        random_.shuffle(short_);
        for (int32_t task : short_)
            while (state_.spare(task) < 0) serve_or_drop(task);
    }

    void serve_or_drop(int32_t task) {
        Option best{INFINITY, 0};
        int32_t best_at = -1;
        for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
            const int32_t at = state_.position(index), node = in_.candidates[index];
            if (state_.has_node(at)) continue;
            Option option = Base::cheapest_start(node, offer_at(at));
            if (priority_[task] && (option.runs_dry || option.added > state_.ledger.room(node))) continue;
            option.cost *= 1 + MoveParameters::cost_noise * random_.fraction();
            if (option.cost < best.cost) best = option, best_at = at;
        }
        if (best_at >= 0) return Base::grow(state_.node_at(best_at), {best.start, best.start + offer_at(best_at).length});
        toggle(task);
        state_.freed.push_back(task);
    }

    // Takes in the tasks that growth happens to serve, and trims.
    void settle() {
        for (const auto& place : grown_) touched_.push_back(place.node);
        state_.visit_changed_tasks([&](int32_t task) {
            if (out_.has(task) && state_.spare(task) >= in_.need(task)) toggle(task);
        });
        Base::trim_around_growth();
        state_.freed.clear();
    }

    // Returns whether every node fits again.
    bool relieve(int32_t spared) {
        for (int32_t cuts = 0; !touched_.empty();) {
            const int32_t node = touched_.back();
            if (!state_.ledger.is_overloaded(node)) {
                touched_.pop_back();
                continue;
            }
            // Any node that draws on the budget can make room.
            const Span<Drawer> drawers = drawers_.of(state_.ledger.overdrawn_budget(node));
            if (++cuts > (Tuning::most_cuts + in_.need(spared)) * std::min(drawers.size, Tuning::most_drawers_tried)) return false;
            const int32_t drawer = drawers.size > 1 ? drawers[random_.below(drawers.size)].node : node;
            if (state_.runs(drawer).empty() && drawer != node) continue;
            if (const int32_t at = victim_on(drawer, spared); at >= 0) evict(at, false), settle();
        }
        return true;
    }

    // The position of the first, and how many: all the node's, or those around the stretch that empties its store.
    std::pair<int64_t, int64_t> offers_in_the_way(int32_t node) {
        const Span<Offer> own = state_.offers.of(node);
        Store* store = state_.ledger.dry_store(node);
        if (!store) return {state_.offers.first[node], own.size};
        const Block deficit = store->first_deficit();
        const auto& runs = state_.runs(node);
        const auto first = runs.begin() + first_ending_from(runs, deficit.start + 1);
        const auto past = std::partition_point(first, runs.end(), [&](const Run& run) { return run.start < deficit.end; });
        if (first == past) return {state_.offers.first[node], own.size};  // other nodes empty it
        return {first->first, std::max(past[-1].last - first->first, 1)};
    }

    // Of a few served offers, the longest for its priority; or -1.
    int32_t victim_on(int32_t node, int32_t spared) {
        const auto [first, count] = offers_in_the_way(node);
        int32_t victim = -1;
        double most = 0;
        for (int32_t draws = 1 + random_.below(std::min(Tuning::most_draws, 2 * count)); draws--; state_.work += WorkParameters::offer_checked) {
            const int32_t at = int32_t(first + random_.below(count)), task = offer_at(at).task;
            if (!state_.is_served(at) || state_.spare(task) > 0 || task == spared || !priority_[task]) continue;
            const double waste = double(offer_at(at).length) / double(priority_[task]);
            if (waste > most) most = waste, victim = at;
        }
        return victim;
    }

    void write_if_best() {
        if (lead_ < 0 || (lead_ == 0 && state_.ledger.cost() >= best_cost_)) return;
        lead_ = 0;
        best_cost_ = state_.ledger.cost();
        state_.work += state_.offers.items.size;
        for (int32_t task = 0; task < in_.size(); ++task)
            if (!out_.has(task)) Base::write_task(task, rows_);
            else rows_.leave_out(in_, task);
    }

    const Rows rows_;
    const Span<const int64_t> priority_;
    const ByNode<Drawer> drawers_;
    Bag out_;
    std::vector<int32_t> toggled_, touched_;  // tasks and nodes, in this move
    int64_t gain_ = 0, lead_ = 0;             // priority: in this move, and over the rows
    double best_cost_ = state_.ledger.cost();
};

// Improves rows that fit the budgets, in place.
inline void choose(const Instance& in, const Rows& rows, Span<const int64_t> priority, uint64_t seed, const Annealing& plan,
                   double loss_temperature, const Stop& stop) {
    const Array<double> prices(in.budgets.count(), ChoiceParameters::overload_price);
    const Limits limits{in.budgets, {prices.data, prices.size}, {}};
    if (in.repeats_a_node()) Choosing<true>(in, rows, limits, priority, seed).anneal(plan, loss_temperature, stop);
    else Choosing<false>(in, rows, limits, priority, seed).anneal(plan, loss_temperature, stop);
}

}  // namespace cats
