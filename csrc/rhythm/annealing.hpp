// Simulated annealing over whole requests.
//
// One move lifts a request and puts it down at a band and homes drawn by their cost. The other rebuilds: it lifts a few
// requests that share a run, or a few of their tasks, and puts them back one by one.
#pragma once

#include <tuple>

#include "rhythm/choosing.hpp"
#include "rhythm/evening.hpp"

namespace cats {

// cats_fast._engines.rhythm.rounds describes it.
struct Cooling {
    int64_t work;
    double first_temperature, last_temperature, loss_temperature;
    bool completes, evens, keeps_best;
};

class RequestSearch {
public:
    RequestSearch(Placement& state, const Instance& in, const Rows& out, const Cooling& plan, const Stop& stop)
        : state_(state), chooser_(state), out_(out), plan_(plan), stop_(stop), is_unwritten_(state.tasks.size(), false) {
        for (int32_t task = 0; task < int32_t(state.tasks.size()); ++task) note_change(task), mean_worth_ += double(state.tasks[task].worth) / double(state.tasks.size());
        std::vector<int32_t> nodes;
        for (size_t i = 0; state.has_budgets() && i < state.ways.size(); ++i) nodes.push_back(state.ways[i].node);
        offered_.reserve(in.node_count, Span<int32_t>(nodes.data(), nodes.size()));
        for (int32_t task = 0; state.has_budgets() && task < int32_t(state.tasks.size()); ++task)
            for (const Way& way : state.ways_of(state.tasks[task])) offered_.add(way.node, task);
        for (int32_t request = 0; request < int32_t(state.requests.size()); ++request)
            if (const Request& own = state.requests[request]; own.size() && own.host_count && state.tasks[own.first_task].worth) order_.push_back(request);
    }

    void run() {
        if (plan_.completes) complete();
        for (size_t at = 0; plan_.evens && at < order_.size() && !stop_.is_due(); ++at) Evening(state_).run(state_.requests[order_[at]]);
        write();
        if (order_.empty()) return;
        first_work_ = next_poll_ = state_.work;
        for (size_t at = state_.random.below(order_.size()); goes_on(); at = (at + 1) % order_.size()) {
            move(state_.requests[order_[at]]);
            if (plan_.keeps_best && is_below(state_.score, best_)) write();
        }
        if (!plan_.keeps_best) write();
    }

private:
    using Tuning = RhythmParameters;
    // A whole request, or with a task only that.
    struct Item {
        Request* request;
        int32_t task;

        int32_t size() const { return task < 0 ? request->size() : 1; }
        double length() const { return request->length * size(); }
    };

    // A move is kept if it loses under `loss` more than this score, or the same at no more than its cost.
    struct Bar {
        Score score;
        double loss;
    };

    static bool is_below(Score one, Score other) { return one.lost != other.lost ? one.lost < other.lost : one.cost < other.cost; }

    // Serves what it can. Under budgets, the requests with the most worth for their length come first. Otherwise the longest do.
    void complete() {
        std::vector<std::tuple<double, double, int32_t>> ranked;
        for (int32_t at : order_) {
            const Request& request = state_.requests[at];
            const Task& task = state_.tasks[request.first_task];
            const double density = state_.has_budgets() ? double(task.worth) / (request.length * task.need + 1) : 0;
            if (request.unserved) ranked.push_back({-density, -request.length * request.size(), at});
        }
        std::sort(ranked.begin(), ranked.end());
        for (const auto& [density, length, at] : ranked) {
            Request& request = state_.requests[at];
            if (request.unserved < request.size()) state_.complete(request), keep();
            if (!request.unserved) continue;
            const Score before = state_.score;
            lift({&request, -1}), put_down({&request, -1}, 0);
            is_below(state_.score, before) ? keep() : state_.undo();
        }
        for (const auto& [density, length, at] : ranked) state_.complete(state_.requests[at]), keep();
    }

    // It also cools.
    bool goes_on() {
        if (state_.work < next_poll_) return true;
        if (state_.work - first_work_ >= plan_.work || stop_.is_due()) return false;
        const double done = double(state_.work - first_work_) / double(plan_.work);
        temperature_ = plan_.first_temperature + done * (plan_.last_temperature - plan_.first_temperature);
        loss_temperature_ = plan_.loss_temperature * (1 - done);
        next_poll_ = state_.work + std::min<int64_t>(plan_.work / 100, RhythmWork::between_polls);
        return true;
    }

    void move(Request& request) {
        Random& random = state_.random;
        const bool repeats = request.size() > 1, is_loose = repeats && (request.jitter || !request.places || state_.has_budgets());
        for (int32_t i = is_loose ? int32_t(Tuning::rebuilds_per_task * request.size() + random.fraction()) : 0; i > 0 && goes_on(); --i)
            rebuild({&request, request.first_task + random.below(request.size())});
        // The few that are left out get a fixed share of the moves.
        const double share_lost = double(state_.score.lost + 1) / (mean_worth_ * double(state_.tasks.size()));
        for (double left = request.unserved ? std::min(Tuning::share_for_unserved / share_lost, Tuning::most_for_unserved) : 0; left >= 1 && request.unserved && goes_on(); --left)
            rebuild({&request, -1});
        if (random.fraction() < (repeats ? Tuning::rebuilds : Tuning::single_rebuilds)) rebuild({&request, -1});
        else draw_again({&request, -1});
    }

    void draw_again(Item item) {
        state_.work += RhythmWork::move;
        const double before = state_.score.cost;
        Bar bar = bar_at(item);
        lift(item);
        const double without = state_.score.cost;
        // The draw is by the expected cost, so only what comes on top of that is still to be judged.
        bar.score.cost += std::max(without + put_down(item, temperature_) - before, 0.0);
        settle(bar);
    }

    void rebuild(Item seed) {
        Random& random = state_.random;
        state_.work += RhythmWork::move;
        const Task& task = state_.tasks[seed.task < 0 ? seed.request->first_task + random.below(seed.request->size()) : seed.task];
        if (task.first_way == task.past_way) return;
        const bool was_served = task.is_served, is_at_home = was_served && random.fraction() < Tuning::at_home;
        list_near(task, is_at_home);
        items_.assign(!is_at_home || seed.size() > 1, seed);
        for (size_t most = items_.size() + 1 + random.below(Tuning::most_lifted); items_.size() < most && !near_.empty(); near_.pop_back()) {
            std::iter_swap(std::min_element(near_.begin(), near_.end()), near_.end() - 1);
            state_.work += int64_t(near_.size()) / RhythmWork::rows_passed_per_unit;
            add_item(near_.back().second, seed);
        }
        const Bar bar = bar_at(seed);
        for (const Item& item : items_) lift(item);
        // A seed that was left out mostly gets the first choice.
        if (was_served || random.one_in(2)) random.shuffle(items_);
        if (was_served && random.fraction() < Tuning::longest_first)
            std::stable_sort(items_.begin(), items_.end(), [](Item x, Item y) { return x.length() > y.length(); });
        bool is_blind = random.fraction() < (seed.size() > 1 ? Tuning::blind : bar.score.lost ? Tuning::blind_while_short : Tuning::blind_task);
        for (const Item& item : items_) {
            put_down(item, std::exchange(is_blind, false) ? INFINITY : Tuning::noise_in_rebuild * temperature_);
            if (!bar.score.lost && state_.score.cost > bar.score.cost) return state_.undo();
        }
        settle(bar);
    }

    // The tasks in one of the task's runs, or else those in its way on any node.
    void list_near(const Task& task, bool is_at_home) {
        Random& random = state_.random;
        const int32_t row = task.first_row + random.below(task.need);
        const Way& way = is_at_home ? state_.way_of_row(row) : state_.ways[task.first_way + random.below(task.past_way - task.first_way)];
        near_.clear();
        // Only the rows at its ends make a run as long as it is, so those of one end come first.
        const bool from_start = random.one_in(2);
        state_.sampling.visit_samples(way.node, is_at_home ? state_.block_of_row(row) : way.window(way.offsets), [&](const Sample& sample) {
            near_.push_back({!is_at_home ? random.below(INT32_MAX) : from_start ? sample.start : -sample.end, sample.task});
        });
        state_.work += int64_t(near_.size());
        // Under a budget, any of the node's rows is in the way, and any task that is left out may want the room.
        for (int i = 0; state_.has_budgets() && i < 2; ++i) {
            const int32_t other = offered_.of(way.node)[random.below(offered_.of(way.node).size)];
            if (!state_.tasks[other].is_served) near_.push_back({INT64_MIN, other});
            if (!is_at_home) near_.push_back({random.below(INT32_MAX), state_.sampling.any_task(way.node, random)});
        }
    }

    void add_item(int32_t task, Item seed) {
        if (task < 0 || !state_.tasks[task].worth) return;
        Request* request = &state_.requests[state_.tasks[task].request];
        const bool is_whole = request->size() == 1 || (seed.task < 0 && request->size() <= Tuning::largest_ratio * seed.size());
        const auto overlaps = [&](Item own) { return own.request == request && (is_whole || own.task < 0 || own.task == task); };
        if (std::none_of(items_.begin(), items_.end(), overlaps)) items_.push_back({request, is_whole ? -1 : task});
    }

    void lift(Item item) {
        if (item.task >= 0) return state_.lift(item.task);
        for (int32_t task = item.request->first_task; task < item.request->past_task; ++task) state_.lift(task);
    }

    // Returns the cost that was expected, if any was.
    double put_down(Item item, double temperature) {
        Request& request = *item.request;
        const double for_task = (temperature == INFINITY ? 1 : Tuning::noise_for_task * temperature) * scale_of({&request, request.first_task});
        if (item.task >= 0) return state_.place(item.task, state_.band_of(request), for_task), -INFINITY;
        const double expected = chooser_.choose(request, temperature * scale_of(item));
        // Where room runs out, the first to come is served.
        const int32_t size = request.size(), shift = state_.has_budgets() && temperature > 0 ? state_.random.below(size) : 0;
        for (int32_t i = shift; i < size + shift; ++i) state_.place(request.first_task + (i < size ? i : i - size), state_.band_of(request), for_task);
        return expected;
    }

    // What a temperature is a share of.
    double scale_of(Item item) const {
        return item.length() * state_.ledger.temperature_weight(state_.tasks[item.request->first_task].source, state_.hosts[item.request->first_host].node);
    }

    Bar bar_at(Item item) {
        const double luck = std::exp(state_.noise());
        return {{state_.score.lost, state_.score.cost + temperature_ * scale_of(item) * luck}, loss_temperature_ * mean_worth_ * item.size() * luck};
    }

    void settle(Bar bar) {
        const int64_t loss = state_.score.lost - bar.score.lost;
        (loss ? double(loss) < bar.loss : state_.score.cost <= bar.score.cost) ? keep() : state_.undo();
    }

    void keep() {
        state_.keep([&](int32_t task) { note_change(task); });
    }

    void note_change(int32_t task) {
        if (!std::exchange(is_unwritten_[task], true)) unwritten_.push_back(task);
    }

    void write() {
        for (int32_t task : unwritten_) state_.write(task, out_), is_unwritten_[task] = false;
        unwritten_.clear(), best_ = state_.score;
    }

    Placement& state_;
    Chooser chooser_;
    const Rows& out_;
    const Cooling& plan_;
    const Stop& stop_;
    int64_t first_work_ = 0, next_poll_ = 0;
    ByNode<int32_t> offered_;  // tasks, if there are budgets
    std::vector<int32_t> order_, unwritten_;
    std::vector<std::pair<Tick, int32_t>> near_;  // tasks, the least key first
    Array<bool> is_unwritten_;
    std::vector<Item> items_;
    Score best_;
    double temperature_ = 0, loss_temperature_ = 0, mean_worth_ = 0;
};

// Writes the rows of the region's requests, and no others.
inline void anneal_requests(const Instance& in, const Ties& ties, Span<const int64_t> worth, Span<const Tick> bands, const Region& region, const Rows& given,
                            const Rows& out, const Limits& limits, uint64_t seed, const Cooling& plan, const Stop& stop) {
    Placement state(in, ties, worth, bands, region, given, limits, seed);
    RequestSearch(state, in, out, plan, stop).run();
}

}  // namespace cats
