// A rough lower bound at the cost of a sort: tasks that can share nothing with each other each cost in full.
#pragma once

#include "bound/parameters.hpp"
#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

// By ascending end, a task claims its cost less the claims of earlier tasks that it could share with.
// Taken last to first, the claimants hold such a set, costing all the claims or more (the local ratio method).
inline Tick packing_bound(const Instance& in) {
    struct Claim {
        Tick end, amount;
        int32_t last_rival;
    };
    std::vector<Claim> claims;
    std::vector<std::vector<int32_t>> claims_on(in.node_count);
    Tick total = 0, dearest = 0;
    for (int32_t task : sorted_positions(in.size(), [&](int64_t task) { return in.end[task]; })) {
        Tick amount = in.need(task) * in.length[task];
        dearest = std::max(dearest, amount);
        for (int32_t node : in.nodes_of(task)) {
            int rivals = 0;
            for (auto at = claims_on[node].rbegin(); amount > 0 && at != claims_on[node].rend(); ++at) {
                Claim& claim = claims[*at];
                if (claim.end <= in.begin[task]) break;
                if (std::exchange(claim.last_rival, task) != task) amount -= claim.amount;
                if (++rivals > BoundParameters::most_rivals) amount = 0;
            }
        }
        if (amount <= 0) continue;
        for (int32_t node : in.nodes_of(task)) claims_on[node].push_back(int32_t(claims.size()));
        claims.push_back({in.end[task], amount, task});
        total += amount;
    }
    return std::max(total, dearest);
}

}  // namespace cats
