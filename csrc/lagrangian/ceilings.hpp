// Where tasks may be left out, each pays no more than its priority is worth. What a unit of priority is worth moves
// until the nodes are just full.
#pragma once

#include <cmath>

#include "lagrangian/budget_rates.hpp"

namespace cats {

class Ceilings {
public:
    // At first, all tasks together are worth the volume.
    Ceilings(const Instance& in, Span<const int64_t> priority, double volume) : first_(priority.size) {
        const double total = std::accumulate(priority.begin(), priority.end(), 0.0);
        for (int32_t task = 0; task < priority.size; ++task)
            first_[task] = priority[task] ? float(volume * double(priority[task]) / total / in.need(task)) : INFINITY;
    }

    // For each of the task's nodes.
    float of(int32_t task) const { return first_[task] * growth_; }

    // Lowering all ceilings does what raising all rates would, and prices need not follow. So the ceilings take over
    // the part of the rates' last step that all budgets share.
    void follow(BudgetRates& budgets) {
        double weights = 0, excess = 0;
        for (int32_t budget = 0; budget < budgets.rate.size; ++budget) {
            const double load = budgets.drawn[budget], room = budgets.size(budget);
            const double weight = std::min(room, 2 * load + 1);
            weights += weight;
            excess += weight * (load - room) / std::max({load, room, 1.0});
        }
        const double shared_step = 1 + SelectionParameters::rate_step * excess / std::max(weights, 1.0);
        if (growth_ / shared_step > SelectionParameters::most_ceiling_growth) return;
        growth_ /= float(shared_step);
        for (double& rate : budgets.rate) rate = std::max(rate / shared_step, 1.0);
    }

private:
    Array<float> first_;
    float growth_ = 1;
};

}  // namespace cats
