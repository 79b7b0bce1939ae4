// What planning and bounding share: the Lagrangian relaxation of "each task is on r nodes". Each task has a price, its
// multiplier, and nodes in turn choose the blocks that pay them best. After each sweep over the nodes, tasks with too
// few raise their price, and those with too many lower it.
#pragma once

#include <cmath>

#include "core/weights.hpp"
#include "lagrangian/budget_rates.hpp"
#include "lagrangian/load_penalty.hpp"
#include "lagrangian/sliding.hpp"
#include "lagrangian/waves.hpp"

namespace cats {

inline float value_at(const Ramp& ramp, double done) { return float(ramp.first * std::pow(ramp.last / ramp.first, done)); }

class Multipliers {
protected:
    // What a node reads of a task: it bids the base, and the penalty for each node that it lacks.
    struct Quote {
        float base, penalty;
        int32_t shortfall;
    };
    struct Change {
        int32_t task, served;
    };
    // One for each thread.
    template <bool IsExhaustive>
    struct Workspace {
        Pricer<IsExhaustive> pricer;
        Array<Bid> bids;
        BlockFinder finder;
        Slider slider;
        std::vector<NarrowBlock> blocks;
    };

    // `volume` is about that of a good plan.
    Multipliers(const Instance& in, double volume, const PriceRules& rules, int most_lanes)
        : in_(in), rules_(rules), width_(usable_width(most_lanes)), lines_(in), waves_(in, lines_, wave_count(in, rules)),
          quotes_(in.size()), price_(in.size()), length_(in.size()), fixed_unit_(in.size()), need_(in.size()), drift_(in.size(), 0),
          gain_(in.size(), 1), served_(in.candidates.size, 0), nodes_(weighted_nodes(in)), limits_(in.budgets, nodes_, 1),
          levelled_(in.levelled, nodes_, INFINITY), changes_(waves_.lot_count()) {
        const Array<double> marginal = marginal_weights(in, steering_weights(in, LagrangianParameters::share_if_free));
        double weights = 0, lengths = 0;
        for (int32_t source = 0; source < in.size(); ++source) {
            const int32_t task = lines_.number_of[source], need = in.need(source);
            const Span<const Tick> own = in.length.slice(in.timed(source, in.offers[source]), in.timed(source, in.offers[source + 1] - 1) + 1);
            need_[task] = float(quotes_[task].shortfall = need);
            weights += double(price_[task] = float(weight_of(source))) * need;
            lengths += double(length_[task] = float(*std::max_element(own.begin(), own.end()))) * need;
            if (marginal.size) price_[task] *= float(marginal[source]), length_[task] *= float(marginal[source]);
        }
        for (int32_t task = 0; task < in.size(); ++task) {
            const float share = price_[task] * float(volume / weights), by_length = length_[task] * float(volume / lengths);
            fixed_unit_[task] = (by_length + rules.unit_by_weight * (share - by_length)) * (1 - rules.unit_by_price);
            quotes_[task].base = price_[task] = std::min(share * rules.first_prices, length_[task]);
            quotes_[task].penalty = 0;
        }
        total_price_ = total_of([&](int32_t task) { return price_[task] * need_[task]; });
        first_total_ = total_price_ / rules.first_prices;
    }

    // In the same order at any width, and in several chains, as one would wait for each sum.
    template <class Term>
    double total_of(Term term) const {
        double chains[lane_group] = {};
        int32_t task = 0;
        for (; task + lane_group <= in_.size(); task += lane_group)
            for (int lane = 0; lane < lane_group; ++lane) chains[lane] += term(task + lane);
        for (; task < in_.size(); ++task) chains[0] += term(task);
        return std::accumulate(chains, chains + lane_group, 0.0);
    }

    // What a task's price moves in. Near its length, it only has the little that sharing saves left to settle.
    float unit_of(int32_t task) const {
        const float damping = 1 - rules_.unit_damping * smaller(price_[task] / length_[task], 1);
        return (fixed_unit_[task] * scale_ + rules_.unit_by_price * price_[task]) * damping;
    }

    // At its length times the highest rate, any node would serve a task alone.
    void move_price(int32_t task, float units) {
        price_[task] = smaller(larger(price_[task] + units * unit_of(task), 0), length_[task] * highest_rate_);
    }

    // A task's drift is its recent shortfall. Its gain, which lengthens its steps, grows while the two agree.
    // Returns the shortfall, with a limit to the surplus: many nodes at once would otherwise wipe out a price.
    float follow_shortfall(int32_t task, float responsiveness) {
        using Tuning = LagrangianParameters;
        const float shortfall = larger(float(quotes_[task].shortfall), -1 - need_[task]);
        const float agreement = smaller(larger(shortfall * drift_[task], -1), 1);
        gain_[task] = smaller(larger(gain_[task] * (1 + Tuning::gain_step * agreement), 1 / Tuning::most_gain), Tuning::most_gain);
        drift_[task] += responsiveness * (shortfall - drift_[task]);
        return shortfall;
    }

    // The first plan can be several times the best, so units shrink to fit the prices that the run finds.
    void follow_scale() {
        total_price_ = total_of([&](int32_t task) { return price_[task] * need_[task]; });
        scale_ = float(std::sqrt(scale_ * std::clamp(LagrangianParameters::units_per_price * total_price_ / first_total_, 1e-3, 1.0)));
    }

    // The share of all prices that is on the nodes which tasks lack, or have to spare.
    template <class Shortfall>
    double residual(Shortfall shortfall) const {
        const double unsettled = total_of([&](int32_t task) { return price_[task] * std::abs(shortfall(task)); });
        return total_price_ > 0 ? unsettled / total_price_ : 1;
    }

    bool has_budgets() const { return limits_.rate.size || levelled_.rate.size; }
    bool is_at_ceiling(int32_t task) const { return ceiling_.size && price_[task] >= ceiling_[task]; }

    // Lets tasks be left out. Each has a `worth`, in ticks at the budgets' `first_rate`.
    void allow_leaving_out(Span<const double> worth, double first_rate) {
        ceiling_.resize(in_.size());
        for (int32_t source = 0; source < in_.size(); ++source) ceiling_[lines_.number_of[source]] = float(first_rate * worth[source] / in_.need(source));
        limits_.start_at(first_rate);
        follow_rates();
    }

    // `load_of(node)` is what is held against its budgets.
    template <class Load>
    void follow_loads(double step, const Levelling& levelling, Load load_of) {
        double cost = 0;
        for (int32_t node = 0; node < in_.node_count; ++node) cost += nodes_[node].weight * load_of(node);
        limits_.measure(load_of), limits_.move(step);
        levelled_.measure(load_of), levelled_.aim_at_peak(levelling, cost), levelled_.move(levelling.step);
        follow_rates();
    }

    void charge_nodes() {
        for (int32_t node = 0; node < in_.node_count; ++node) nodes_[node].rate = 1 + limits_.surcharge(node) + levelled_.surcharge(node);
    }
    void find_highest_rate() {
        highest_rate_ = 1;
        for (const Choice& node : nodes_) highest_rate_ = std::max(highest_rate_, float(node.rate) * node.epoch_rate);
    }

    // A task's price and steps move with the rates of its nodes at once, or it would take many sweeps to afford them.
    void follow_rates() {
        charge_nodes(), find_highest_rate();
        Array<float> worth(in_.node_count);
        for (int32_t node = 0; node < in_.node_count; ++node) worth[node] = float(1 / nodes_[node].rate);
        if (!level_.size) level_.assign(in_.size(), 1);
        const double units = total_of([&](int32_t task) { return fixed_unit_[task]; });
        for (int32_t source = 0; source < in_.size(); ++source) {
            const int32_t task = lines_.number_of[source];
            float sum = 0;
            for (int32_t node : in_.nodes_of(source)) sum += worth[node];
            const float level = float(in_.nodes_of(source).size) / sum, growth = level / std::exchange(level_[task], level);
            price_[task] *= growth, fixed_unit_[task] *= growth, length_[task] *= growth;
        }
        for (int32_t task = 0; task < ceiling_.size; ++task) price_[task] = smaller(price_[task], ceiling_[task]);
        first_total_ *= total_of([&](int32_t task) { return fixed_unit_[task]; }) / std::max(units, 1e-30);
        total_price_ = total_of([&](int32_t task) { return price_[task] * need_[task]; });
    }

    // Makes room for the node's bids, and returns what a price is worth in its ticks.
    float prepare(Array<Bid>& bids, int32_t node) const {
        if (bids.size <= lines_.count(node)) bids.resize(lines_.count(node) + 1);
        return float(1 / (nodes_[node].tick_cost() * lines_.tick(node)));
    }

    // Leaves what the node's new blocks serve in the workspace's finder.
    template <int Width, bool IsExhaustive>
    void choose(Workspace<IsExhaustive>& workspace, int32_t node, int64_t bid_count) {
        std::vector<NarrowBlock>& blocks = nodes_[node].blocks;
        const auto price = [&](Span<Bid> bids, std::vector<NarrowBlock>& chosen) {
            return workspace.pricer.template choose<Width>({bids.data, bids.size}, chosen);
        };
        const Span<Bid> bids = workspace.bids.slice(0, bid_count);
        const double profit = price(bids, blocks);
        Choice& own = nodes_[node];
        const double tick = lines_.tick(node);
        if (own.most_load < INFINITY) {
            const LoadPenalty penalty(own.most_load / tick, own.shared_rate / own.rate, own.stiffness);
            own.steady_load = tick * penalty.settle(bids, profit, blocks, workspace.blocks, price);
        }
        own.load = double(volume_of(blocks)) * tick;
        if (own.most_load == INFINITY) own.steady_load = own.load;
        workspace.finder.template find<Width>(lines_, node, blocks);
    }

    // Notes how often each of the node's offers now counts toward its task, up to `most`.
    template <int Width>
    void note_service(int32_t node, Span<int32_t> times, int32_t most, std::vector<Change>& changes) {
        const Span<uint8_t> served = served_.slice(lines_.first(node), lines_.first(node + 1));
        const Span<int32_t> tasks = lines_.task.slice(lines_.first(node), lines_.first(node + 1));
        // Few change, so a batch is compared in lanes, and only those few are visited.
        constexpr int32_t batch = 64;
        int32_t more[batch] = {};
        for (int64_t first = 0; first < served.size; first += batch) {
            const int32_t count = int32_t(std::min<int64_t>(batch, served.size - first));
            for (int32_t i = 0; i < count; ++i) more[i] = std::min(times[first + i], most) - served[first + i];
            uint64_t changed = 0;
            for (int32_t i = 0; i < batch; i += Width) {
                typename Lanes<Width>::Ints lanes;
                load(lanes, more + i);
                changed |= uint64_t(Lanes<Width>::signs(lanes | -lanes)) << i;
            }
            for (changed &= UINT64_MAX >> (batch - count); changed; changed &= changed - 1) {
                const int32_t i = lowest_bit(changed);
                served[first + i] += more[i];
                changes.emplace_back() = {tasks[first + i], more[i]};
            }
        }
    }

    // Does this thread's part of the sweeps that are open. turn(width, workspace, node, changes) lets a node choose.
    template <bool IsExhaustive, class Turn, class EndSweep>
    void sweep(const Stop& stop, Turn turn, EndSweep end_sweep) {
        Workspace<IsExhaustive> workspace;
        waves_.join(
            [&](int32_t lot) {
                if (stop.is_due()) return waves_.halt();
                at_width(width_, [&](auto width) {
                    for (int32_t node : waves_.nodes_of(lot)) turn(width, workspace, node, changes_[lot]);
                });
            },
            [&](int32_t first, int32_t last, bool ends_sweep) {
                for (int32_t lot = first; lot < last; ++lot) {
                    for (const Change& change : changes_[lot]) quotes_[change.task].shortfall -= change.served;
                    changes_[lot].clear();
                }
                if (ends_sweep) at_width(width_, [&](auto) { end_sweep(); });
            });
    }

    const Instance in_;
    const PriceRules rules_;
    const int width_;
    const Lines lines_;
    Waves waves_;
    Array<Quote> quotes_;
    Array<float> price_, length_, fixed_unit_, need_, drift_, gain_;  // by task; the length is at its marginal weight
    Array<float> level_, ceiling_;  // by task, the usual rate of its nodes, and the most that it pays one; empty if not used
    Array<uint8_t> served_;  // as the lines' offers: how often each counts toward its task
    std::vector<Choice> nodes_;
    BudgetRates limits_, levelled_;
    std::vector<std::vector<Change>> changes_;  // by lot
    double total_price_ = 0, first_total_ = 0;
    float highest_rate_ = 1, scale_ = 1;

private:
    static std::vector<Choice> weighted_nodes(const Instance& in) {
        std::vector<Choice> nodes(in.node_count);
        const Array<double> weights = steering_weights(in, LagrangianParameters::share_if_free);
        for (int32_t node = 0; node < weights.size; ++node) nodes[node].weight = weights[node];
        return nodes;
    }

    // Nodes of one wave would all answer a task that they share, so tasks with many candidates need more waves.
    static int32_t wave_count(const Instance& in, const PriceRules& rules) {
        const int64_t wanted = rules.waves_per_candidate * in.candidates.size / std::max(in.size(), 1);
        return int32_t(std::clamp<int64_t>(wanted, LagrangianParameters::fewest_waves, LagrangianParameters::most_waves));
    }

    // Long tasks in tight windows set a plan's volume, and the rest ride along.
    double weight_of(int32_t task) const {
        double least = INFINITY;
        for (int64_t at = in_.timed(task, in_.offers[task]); at <= in_.timed(task, in_.offers[task + 1] - 1); ++at) {
            const double length = double(in_.length[at]), window = double(in_.end[at] - in_.begin[at]);
            least = std::min(least, length * length / window);
        }
        return least;
    }
};

}  // namespace cats
