// Simulated annealing over the time that each node samples. Every step is sized by the tasks' own times,
// so the unit of time plays no part.
//
// A move either cuts part of a block and serves the tasks left short wherever that is cheapest, or serves
// one more offer. Both end by trimming whatever has become unnecessary.
#pragma once

#include <cmath>

#include "search/coverage.hpp"

namespace cats {

struct Annealing {
    int64_t work;
    double first_temperature, last_temperature;  // temperatures, as shares of the longest task in the block that a move starts at
};

template <bool Repeats>
class Search {
public:
    Search(const Instance& in, const Rows& rows, const Limits& limits, uint64_t seed)
        : in_(in), state_(in, rows, limits), random_(seed) {}

    // Serves the tasks that came without all their rows, and trims every run.
    void complete() {
        for (int32_t task = 0; task < in_.size(); ++task)
            if (state_.spare(task) < 0) state_.left_short.push_back(task);
        if (!state_.left_short.empty()) focus_on(state_.left_short);
        serve_short({});
        state_.keep();
        grown_.clear();
        for (int32_t node = 0; node < in_.node_count; ++node) {
            for (const Run& run : state_.runs(node)) to_trim_.push_back({node, run.start});
            trim_queued();
            state_.keep();
        }
        state_.work = 0;
    }

    void anneal(const Annealing& plan, const Stop& stop) {
        const int64_t work_per_poll = std::min(Tuning::work_per_poll, plan.work / Tuning::least_polls + 1);
        const int64_t choices = focus_.empty() ? state_.offers.items.size : int64_t(focus_.size());
        const std::vector<int32_t> urgent = overloaded_offers();
        while (choices && state_.work < plan.work && !stop.is_due()) {
            const double done = double(state_.work) / double(plan.work);
            const double temperature = plan.first_temperature + (plan.last_temperature - plan.first_temperature) * done;
            for (const int64_t until = state_.work + work_per_poll; state_.work < until;) {
                if (!urgent.empty() && random_.one_in(Tuning::relief_one_in)) try_relief(urgent[random_.below(urgent.size())], temperature);
                const int32_t choice = random_.below(choices);
                try_move(focus_.empty() ? choice : focus_[choice], temperature);
            }
        }
    }

    // Anneals only around what is overloaded, until nothing is.
    void repair(const Annealing& plan, const Stop& stop) {
        std::vector<int32_t> tasks;
        while (state_.work < plan.work && !stop.is_due()) {
            tasks.clear(), focus_.clear();
            for (int32_t at : overloaded_offers())
                if (state_.is_served(at)) tasks.push_back(offer_at(at).task);
            if (tasks.empty()) return;
            focus_on(tasks);
            state_.work += state_.offers.items.size / 2;
            const double temperature = plan.first_temperature + (plan.last_temperature - plan.first_temperature) * double(state_.work) / double(plan.work);
            anneal({std::min(state_.work + Tuning::repair_work_per_offer * int64_t(focus_.size()), plan.work), temperature, temperature}, stop);
        }
    }

    void write(const Rows& rows) {
        for (int32_t task = 0; task < in_.size(); ++task) write_task(task, rows);
    }

protected:
    using Tuning = MoveParameters;
    using Work = WorkParameters;
    struct Place {
        int32_t node;
        Tick time;
    };
    struct Option {
        double cost;
        Tick start, added = 0;
        bool runs_dry = false;
    };
    struct Shunned {
        int32_t node = -1;
        Block block{0, 0};

        bool covers(int32_t own_node, const Offer& offer) const {
            return own_node == node && (!Repeats || (offer.begin() < block.end && offer.end() > block.start));
        }
    };

    const Offer& offer_at(int32_t at) const { return state_.offers.items[at]; }

    void write_task(int32_t task, const Rows& rows) {
        int32_t wanted = in_.need(task), available = wanted + state_.spare(task);
        int64_t row = in_.rows[task];
        for (int64_t index = in_.offers[task], last_node = -1; wanted; ++index) {
            const int32_t at = state_.position(index), node = in_.candidates[index];
            if (!state_.is_served(at) || std::exchange(last_node, node) == node) continue;
            if (random_.below(available--) >= wanted) continue;
            --wanted;
            rows.put(in_, row++, index, std::max(offer_at(at).begin(), state_.runs(node)[state_.serving_run(at)].start));
        }
    }

    void focus_on(const std::vector<int32_t>& tasks) {
        std::vector<bool> near(in_.size(), false);
        for (int32_t task : tasks)
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                constexpr int64_t reach = Tuning::focus_reach;
                const int32_t node = in_.candidates[index], at = state_.position(index);
                const int64_t last = std::min(at + reach + 1, state_.offers.first[node + 1]);
                for (int64_t other = std::max(at - reach, state_.offers.first[node]); other < last; ++other)
                    near[offer_at(int32_t(other)).task] = true;
            }
        for (int32_t at = 0; at < state_.offers.items.size; ++at)
            if (near[offer_at(at).task]) focus_.push_back(at);
    }

    // Those on a node that overdraws a budget, or in a stretch that empties a store of its.
    std::vector<int32_t> overloaded_offers() {
        std::vector<int32_t> offers;
        for (int32_t node = 0; node < in_.node_count; ++node) {
            int32_t at = int32_t(state_.offers.first[node]);
            const auto list_within = [&](Block stretch) {
                for (; at < state_.offers.first[node + 1] && offer_at(at).begin() < stretch.end; ++at)
                    if (offer_at(at).end() > stretch.start) offers.push_back(at);
            };
            if (const Store* store = state_.ledger.dry_store(node)) store->visit_deficits(list_within);
            else if (state_.ledger.is_overloaded(node)) list_within({INT64_MIN, INT64_MAX});
        }
        return offers;
    }

    // Tries to move the offer's task off its node, or to serve it on another.
    void try_relief(int32_t at, double temperature) {
        if (!state_.ledger.is_overloaded(state_.node_at(at)) || !state_.is_served(at)) return;
        const int32_t task = offer_at(at).task;
        try_move(state_.position(in_.offers[task] + random_.below(in_.nodes_of(task).size)), temperature);
    }

    void try_move(int32_t at, double temperature) {
        state_.work += Work::move;
        const int32_t node = state_.node_at(at);
        const Offer& offer = offer_at(at);
        Tick scale;
        if (state_.is_served(at)) {
            const size_t index = state_.serving_run(at);
            const Run run = state_.runs(node)[index];
            scale = longest_served(run);
            cut(node, index, offer);
            serve_short(random_.one_in(Tuning::return_one_in) ? Shunned{} : Shunned{node, run});
        } else {
            const Tick start = cheapest_start(node, offer).start;
            grow(node, {start, start + offer.length});
            scale = longest_served(state_.runs(node)[first_ending_from(state_.runs(node), start)]);
        }
        trim_around_growth();
        temperature *= state_.ledger.temperature_weight(offer.task, node);
        if (state_.cost_change <= -temperature * double(scale) * std::log(random_.fraction())) state_.keep();
        else state_.undo();
    }

    Tick longest_served(const Run& run) {
        Tick longest = 0;
        for (int32_t at = run.first; at < run.last; ++at)
            longest = std::max(longest, offer_at(at).length & -Tick(run.serves(offer_at(at))));
        return longest;
    }

    // Removes a part of a run: mostly, just enough of the offer's window that it is no longer served.
    void cut(int32_t node, size_t index, const Offer& offer) {
        const Block run = state_.runs(node)[index];
        Block left{run.start, std::max(offer.earliest_finish, run.start + offer.length) - 1};
        Block right{std::min(offer.latest_start, run.end - offer.length) + 1, run.end};
        const double kind = random_.fraction();
        if (kind < Tuning::window_cut_share) {  // its whole window
            left.end = std::min(offer.begin(), left.end);
            right.start = std::max(offer.end(), right.start);
        } else if (kind < Tuning::window_or_sliver_cut_share) {  // a sliver at one end
            const Tick amount = 1 + Tick(double(offer.length) * random_.fraction() / 2);
            if (random_.one_in(2)) left.end = run.end - amount, right.start = run.end;
            else right.start = run.start + amount, left.end = run.start;
        } else if (random_.one_in(2)) right.start = std::max(offer.end(), left.end + 1);
        else left.end = std::min(offer.begin(), right.start - 1);
        state_.reduce(node, index, left, right);
        for (const Block& piece : {left, right})
            if (piece.length() > 0) to_trim_.push_back({node, piece.start});
        trim_queued();
    }

    // The start that adds the least to the node, at random among equals.
    Option cheapest_start(int32_t node, const Offer& offer) {
        const std::vector<Run>& runs = state_.runs(node);
        const Tick begin = offer.begin(), end = offer.end();
        const size_t first = first_ending_from(runs, begin + 1);
        Tick most = 0, best = random_.one_in(2) ? begin : offer.latest_start;
        int32_t ties = 0;
        state_.work += Work::start_search;
        for (size_t i = first; i < runs.size() && runs[i].start < end; ++i)
            for (Tick start : {runs[i].start, std::max(runs[i].end, offer.earliest_finish) - offer.length}) {
                start = std::clamp(start, begin, offer.latest_start);
                size_t j = i;
                while (j > first && runs[j - 1].end > start) --j;
                Tick shared = 0;
                for (; j < runs.size() && runs[j].start < start + offer.length; ++j, state_.work += Work::run_compared)
                    shared += std::min(runs[j].end, start + offer.length) - std::max(runs[j].start, start);
                if (shared > most) ties = 0;
                if (shared >= most && random_.one_in(++ties)) most = shared, best = start;
            }
        const Option option{state_.ledger.cost_of_adding(node, offer.length - most, state_.work), best, offer.length - most};
        Supply* supply = state_.ledger.supply_of(node);
        return supply ? within_supply(*supply, node, offer, option) : option;
    }

    // The option if the stores can pay for it, and otherwise the cheapest start of those tried.
    Option within_supply(Supply& supply, int32_t node, const Offer& offer, const Option& cheapest) {
        const auto priced = [&](const Supply::Placing& own) {
            const double cost = state_.ledger.cost_of_adding(node, own.added, state_.work) + state_.ledger.cost_of_lack(node, own.lack);
            return Option{cost, own.start, own.added, own.lack > 0};
        };
        Option best = priced(supply.try_block(state_.runs(node), {cheapest.start, cheapest.start + offer.length}));
        if (best.runs_dry && offer.begin() < offer.latest_start) {
            const Tick slack = offer.latest_start - offer.begin();
            const Tick from = offer.begin() + (random_.one_in(2) ? 0 : Tick(random_.bits() % uint64_t(slack)));
            int32_t tried = 0, ties = 1;
            supply.visit_placings(state_.runs(node), offer, from, [&](const Supply::Placing& placing) {
                const Option option = priced(placing);
                if (option.cost < best.cost) ties = 0;
                if (option.cost <= best.cost && random_.one_in(++ties)) best = option;
                return ++tried == Tuning::most_placings || best.cost <= cheapest.cost;
            });
        }
        state_.work += supply.take_work();
        return best;
    }

    void grow(int32_t node, Block block) {
        state_.add(node, block);
        grown_.push_back({node, block.start});
    }

    // Gives each short task its cheapest nodes, give or take. The first task avoids `shunned` if it can.
    void serve_short(Shunned shunned) {
        constexpr double last_resort = 1e300;
        short_.swap(state_.left_short);
        state_.left_short.clear();
        random_.shuffle(short_);
        for (int32_t task : short_)
            while (state_.spare(task) < 0) {
                Option best{INFINITY, 0};
                int32_t best_at = -1;
                for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                    const int32_t at = state_.position(index), node = in_.candidates[index];
                    if (state_.has_node(at)) continue;
                    Option option = cheapest_start(node, offer_at(at));
                    option.cost = shunned.covers(node, offer_at(at)) ? last_resort : option.cost * (1 + Tuning::cost_noise * random_.fraction());
                    if (option.cost < best.cost) best = option, best_at = at;
                }
                grow(state_.node_at(best_at), {best.start, best.start + offer_at(best_at).length});
                shunned = {};
            }
    }

    // Trims the runs that were held in place by tasks now served elsewhere, and last those that grew.
    void trim_around_growth() {
        for (int32_t task : state_.freed)
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                const int32_t at = state_.position(index), node = in_.candidates[index];
                state_.work += Work::offer_checked;
                if (!state_.is_served(at)) continue;
                state_.work += Work::run_found;
                const Offer& offer = offer_at(at);
                const Run& run = state_.runs(node)[state_.serving_run(at)];
                const bool holds_an_end = offer.latest_start == run.start || offer.earliest_finish == run.end || offer.length == run.length();
                const bool may_bridge = run.length() / 2 > offer.length && offer.latest_start < offer.earliest_finish;
                if (holds_an_end || may_bridge) queue(node, run);
            }
        random_.shuffle(to_trim_);
        // The queue is a stack, so these go underneath.
        for (const Place& place : grown_) {
            const Run& run = state_.runs(place.node)[first_ending_from(state_.runs(place.node), place.time)];
            const auto is_same = [&](const Place& other) { return other.node == place.node && other.time == run.start; };
            to_trim_.erase(std::remove_if(to_trim_.begin(), to_trim_.end(), is_same), to_trim_.end());
            to_trim_.insert(to_trim_.begin(), {place.node, run.start});
        }
        grown_.clear();
        trim_queued();
    }

    void queue(int32_t node, const Run& run) {
        state_.work += to_trim_.size() / 2;
        for (const Place& place : to_trim_)
            if (place.node == node && place.time == run.start) return;
        to_trim_.push_back({node, run.start});
    }

    void trim_queued() {
        while (!to_trim_.empty()) {
            const Place place = to_trim_.back();
            to_trim_.pop_back();
            trim(place.node, first_ending_from(state_.runs(place.node), place.time));
        }
    }

    // Shrinks a run to what its dependent tasks need, or splits it if that saves more.
    void trim(int32_t node, size_t index) {
        const Run run = state_.runs(node)[index];
        const int32_t span = std::max(run.last - run.first, 0);
        state_.work += Work::trim + span;
        if (dependents_.size() <= size_t(span)) dependents_.resize(2 * span + 1), longest_from_.resize(2 * span + 1);
        const size_t count = state_.list_dependents(run, dependents_, random_);
        if (count == 0) return state_.reduce(node, index, {0, 0}, {0, 0});
        longest_from_[count] = 0;
        for (size_t i = count; i-- > 0;) longest_from_[i] = std::max(longest_from_[i + 1], offer_at(dependents_[i]).length);

        Tick finish = INT64_MIN, left_end = run.start;
        Block hole{0, 0};
        for (size_t i = 0; i < count; ++i) {
            const Offer& offer = offer_at(dependents_[i]);
            const Block between{left_end, std::min(offer.latest_start, run.end - longest_from_[i])};
            if (i && between.length() > hole.length()) hole = between;
            finish = std::max(finish, offer.earliest_finish);
            left_end = std::max({left_end, finish, run.start + offer.length});
        }
        const Tick latest_start = offer_at(dependents_[0]).latest_start;
        const Tick length = std::max(longest_from_[0], finish - latest_start);
        if (hole.length() > run.length() - length) {
            state_.reduce(node, index, {run.start, hole.start}, {hole.end, run.end});
            to_trim_.insert(to_trim_.end(), {{node, run.start}, {node, hole.end}});
        } else if (length < run.length()) {
            const Tick start = random_.one_in(2) ? std::max(run.start, finish - length) : std::min(latest_start, run.end - length);
            state_.reduce(node, index, {start, start + length}, {0, 0});
        }
    }

    const Instance& in_;
    Coverage<Repeats> state_;
    Random random_;
    std::vector<int32_t> focus_, short_, dependents_;
    std::vector<Tick> longest_from_;
    std::vector<Place> grown_, to_trim_;
};

}  // namespace cats
