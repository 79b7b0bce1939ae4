// A rough lower bound at the cost of a sort: tasks that can share nothing with each other each cost in full.
#pragma once

#include <map>

#include "bound/parameters.hpp"
#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

// By ascending end, a task claims its cost less the claims of earlier tasks that it could share with.
// Taken last to first, the claimants hold such a set, costing all the claims or more (the local ratio method).
inline Tick packing_by_task(const Instance& in) {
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

// The same where times are by offer. No order of tasks is one of time, so each node keeps its claims sorted.
inline Tick packing_by_offer(const Instance& in) {
    struct Claim {
        Tick begin;
        int32_t task;
    };
    std::vector<std::multimap<Tick, Claim>> claims_on(in.node_count);  // by end
    std::vector<Tick> widest_on(in.node_count, 0), claimed(in.size(), 0);
    std::vector<int32_t> last_rival(in.size(), -1);
    const auto least = [&](Span<const Tick> times, int64_t task) {
        return *std::min_element(times.begin() + in.offers[task], times.begin() + in.offers[task + 1]);
    };
    Tick total = 0, dearest = 0;
    for (int32_t task : sorted_positions(in.size(), [&](int64_t task) { return least(in.end, task); })) {
        Tick amount = in.need(task) * least(in.length, task);
        dearest = std::max(dearest, amount);
        for (int64_t index = in.offers[task]; amount > 0 && index < in.offers[task + 1]; ++index) {
            const int32_t node = in.candidates[index];
            int rivals = 0;
            for (auto at = claims_on[node].upper_bound(in.begin[index]); amount > 0 && at != claims_on[node].end(); ++at) {
                const auto& [end, claim] = *at;
                if (end - widest_on[node] >= in.end[index]) break;
                if (claim.begin < in.end[index] && std::exchange(last_rival[claim.task], task) != task) amount -= claimed[claim.task];
                if (++rivals > BoundParameters::most_rivals) amount = 0;
            }
        }
        if (amount <= 0) continue;
        for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index) {
            const int32_t node = in.candidates[index];
            claims_on[node].emplace_hint(claims_on[node].end(), in.end[index], Claim{in.begin[index], task});
            widest_on[node] = std::max(widest_on[node], in.end[index] - in.begin[index]);
        }
        total += claimed[task] = amount;
    }
    return std::max(total, dearest);
}

inline Tick packing_bound(const Instance& in) { return in.by_offer ? packing_by_offer(in) : packing_by_task(in); }

}  // namespace cats
