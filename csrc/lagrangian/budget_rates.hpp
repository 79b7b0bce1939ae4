// The multipliers of budgets. A budget's rate rises while it is overdrawn, and makes a tick dearer on its nodes.
#pragma once

#include "core/budgets.hpp"
#include "lagrangian/blocks.hpp"

namespace cats {

class BudgetRates {
public:
    // By budget. At a rate of 1 it costs nothing, and each 1 more costs its usual node's weight again.
    Array<double> rate, drawn;

    BudgetRates(const Budgets& budgets, const std::vector<Choice>& nodes)
        : rate(budgets.count(), 1), drawn(budgets.count(), 0), budgets_(budgets), unit_(budgets.count(), 0), share_(budgets.rate.size) {
        const ByNode<Drawer> drawers = drawers_of(budgets);
        for (int32_t budget = 0; budget < budgets.count(); ++budget) {
            double weighted = 0, squares = 0;
            for (const auto& [node, own] : drawers.of(budget)) weighted += nodes[node].weight * double(own), squares += double(own) * double(own);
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
            const double load = load_of(node);
            for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at) drawn[budgets_.budget[at]] += double(budgets_.rate[at]) * load;
        }
    }

    void move_to_fit(double step) {
        for (int32_t budget = 0; budget < rate.size; ++budget) {
            const double excess = (drawn[budget] - size(budget)) / std::max({drawn[budget], size(budget), 1.0});
            rate[budget] = std::clamp(rate[budget] * (1 + step * excess), 1.0, LagrangianParameters::highest_rate);
        }
    }

    // What the budgets add to a tick on the node, as a multiple of its weight.
    double surcharge(int32_t node) const {
        double sum = 0;
        for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at) sum += share_[at] * (rate[budgets_.budget[at]] - 1);
        return sum;
    }

private:
    const Budgets budgets_;
    Array<double> unit_, share_;  // by budget, and as the budgets' rates by node
};

}  // namespace cats
