// What is left of each budget, as the nodes' loads change.
#pragma once

#include "core/instance.hpp"

namespace cats {

class Accounts {
public:
    explicit Accounts(const Budgets& budgets) : budgets_(budgets), left_(budgets.count()) { std::copy(budgets.size.begin(), budgets.size.end(), left_.begin()); }

    // Calls visit(budget, rate) for each that the node draws on.
    template <class Visit>
    void visit(int32_t node, Visit visit) const {
        if (!left_.size) return;
        for (int64_t at = budgets_.offsets[node], past = budgets_.offsets[node + 1]; at < past; ++at) visit(budgets_.budget[at], budgets_.rate[at]);
    }

    Tick left(int64_t budget) const { return left_[budget]; }
    void draw(int32_t node, Tick ticks) {
        visit(node, [&](int64_t budget, int64_t rate) { left_[budget] -= rate * ticks; });
    }

    // How many more ticks the node can sample. It is negative if a budget is overdrawn.
    Tick room(int32_t node) const {
        Tick room = unlimited;
        visit(node, [&](int64_t budget, int64_t rate) {
            const Tick left = left_[budget];
            room = std::min(room, rate == 1 ? left : left / rate - (left % rate < 0));
        });
        return room;
    }

private:
    const Budgets budgets_;
    Array<Tick> left_;
};

}  // namespace cats
