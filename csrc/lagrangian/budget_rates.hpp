// The multipliers of budgets. A budget's rate rises while it is overdrawn, and makes a tick dearer on its nodes.
#pragma once

#include "core/budgets.hpp"
#include "lagrangian/blocks.hpp"

namespace cats {

struct Levelling {
    double step;
    double payment;    // what nodes pay in all for what they draw, against their cost
    double stiffness;  // of their penalties, which they pay too
};

class BudgetRates {
public:
    // By budget. At a rate of 1 it costs nothing, and each 1 more costs its usual node's weight again.
    Array<double> rate, drawn;

    // The `aim` is the share of its size that each should give.
    BudgetRates(const Budgets& budgets, const std::vector<Choice>& nodes, double aim)
        : rate(budgets.count(), 1), drawn(budgets.count(), 0), budgets_(budgets), aim_(aim), unit_(budgets.count(), 0), share_(budgets.rate.size),
          load_(nodes.size(), 0), is_own_(budgets.count()), is_shared_(budgets.count()) {
        const ByNode<Drawer> drawers = drawers_of(budgets);
        for (int32_t budget = 0; budget < budgets.count(); ++budget) {
            double weighted = 0, squares = 0;
            for (const auto& [node, own] : drawers.of(budget)) weighted += nodes[node].weight * double(own), squares += double(own) * double(own);
            is_shared_[budget] = drawers.of(budget).size != 1, is_own_[budget] = !is_shared_[budget] || !budgets.idle.size;
            unit_[budget] = weighted / std::max(squares, 1.0);
        }
        for (int32_t node = 0; node + 1 < budgets.offsets.size; ++node)
            for (int64_t at = budgets.first(node); at < budgets.first(node + 1); ++at)
                share_[at] = unit_[budgets.budget[at]] * double(budgets.rate[at]) / nodes[node].weight;
    }

    // What a unit of the budget costs.
    double price(int32_t budget) const { return unit_[budget] * (rate[budget] - 1); }
    double size(int32_t budget) const { return double(budgets_.size[budget]); }

    template <class Load>
    void measure(Load load_of) {
        std::fill(drawn.begin(), drawn.end(), 0);
        std::copy(budgets_.idle.begin(), budgets_.idle.end(), drawn.begin());
        for (int32_t node = 0; node + 1 < budgets_.offsets.size; ++node) {
            const double load = load_[node] = load_of(node);
            for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at) drawn[budgets_.budget[at]] += double(budgets_.rate[at]) * load;
        }
    }

    // The limited ones start at the rate that makes a tick on their usual node cost so many times its weight.
    void start_at(double times) {
        double shares = 0, nodes = 0;
        for (double share : share_) shares += share;
        for (int32_t node = 0; node + 1 < budgets_.offsets.size; ++node) nodes += budgets_.first(node) < budgets_.first(node + 1);
        const double first = 1 + (times - 1) * nodes / std::max(shares, nodes + 1e-9);
        for (int32_t budget = 0; budget < rate.size; ++budget) rate[budget] = budgets_.size[budget] < unlimited ? first : 1;
    }

    // Prices then stand for nearly all that a tick costs on the nodes of the dear budgets, and still for nothing elsewhere.
    void take_over_weights() {
        for (double& own : rate) own += 1 - 1 / own;
    }

    // Each follows what is drawn over the aim.
    void move(double step) {
        for (int32_t budget = 0; budget < rate.size; ++budget) rate[budget] = rate_after(budget, step);
    }

    // For budgets that are levelled: aims at the share of their sizes that leads to the payment, or to as much of it as
    // the highest rate allows.
    void aim_at_peak(const Levelling& levelling, double cost) {
        double low = 0, high = 0;
        for (int32_t budget = 0; budget < rate.size; ++budget)
            low = std::max(low, idle(budget) / size(budget)), high = std::max(high, 2 * drawn[budget] / size(budget));
        for (int halvings = 0; halvings < BudgetParameters::halvings; ++halvings) {
            aim_ = (low + high) / 2;
            double sum = 0, highest = 1;
            for (int32_t budget = 0; budget < rate.size; ++budget) {
                const double own = rate_after(budget, levelling.step);
                const double with_penalty = own * (1 + is_own_[budget] * levelling.stiffness * excess(budget));
                sum += unit_[budget] * std::max(with_penalty - 1, 0.0) * (drawn[budget] - idle(budget));
                highest = std::max(highest, own);
            }
            (sum > levelling.payment * cost || highest >= LagrangianParameters::highest_rate ? low : high) = aim_;
        }
    }

    // What the node could sample within the aim, by the budgets that are its own.
    double most_load(int32_t node) const {
        double most = INFINITY;
        for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at)
            if (const int32_t budget = int32_t(budgets_.budget[at]); is_own_[budget] && budgets_.size[budget] < unlimited) {
                const double room = aim_ * size(budget) - idle(budget);
                if (!is_shared_[budget]) most = std::min(most, room / double(budgets_.rate[at]));
                else if (load_[node] > 0) most = std::min(most, room * load_[node] / (drawn[budget] - idle(budget)));
            }
        return most;
    }
    bool has_allotment(int32_t node) const {
        const Span<const int64_t> own = budgets_.budget.slice(budgets_.first(node), budgets_.first(node + 1));
        return std::any_of(own.begin(), own.end(), [&](int64_t budget) { return is_own_[budget] && is_shared_[budget]; });
    }

    // What the budgets add to a tick on the node, as a multiple of its weight.
    double surcharge(int32_t node) const {
        double sum = 0;
        for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at) sum += share_[at] * (rate[budgets_.budget[at]] - 1);
        return sum;
    }
    // Of that, the part of the budgets that are its own.
    double own_surcharge(int32_t node) const {
        double sum = 0;
        for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at)
            sum += is_own_[budgets_.budget[at]] * share_[at] * (rate[budgets_.budget[at]] - 1);
        return sum;
    }

private:
    double idle(int32_t budget) const { return budgets_.idle.size ? budgets_.idle[budget] : 0; }
    double excess(int32_t budget) const {
        const double room = aim_ * size(budget);
        return (drawn[budget] - room) / std::max(std::max(drawn[budget], room) - idle(budget), 1.0);
    }
    double rate_after(int32_t budget, double step) const {
        const double change = std::clamp(step * excess(budget), -BudgetParameters::longest_step, BudgetParameters::longest_step);
        return std::clamp(rate[budget] * (1 + change), 1.0, LagrangianParameters::highest_rate);
    }

    const Budgets budgets_;
    double aim_;
    Array<double> unit_, share_;  // by budget, and as the budgets' rates by node
    Array<double> load_;          // by node, as last measured
    // Each node that draws on a shared budget owns an allotment of it, in proportion to what it draws.
    // The batteries of `lifetime`, which have an idle draw, are not allotted.
    Array<bool> is_own_, is_shared_;
};

}  // namespace cats
