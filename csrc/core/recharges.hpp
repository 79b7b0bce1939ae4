// The recharges that can matter to each budget, and what a schedule does to the stores.
#pragma once

#include "core/budgets.hpp"

namespace cats {

struct ListedRecharges {
    std::vector<int64_t> offsets{0};
    std::vector<Tick> time, amount;
    std::vector<Tick> total;  // by budget: its store and all its recharges
    bool cuts_a_window = false;
};

// `given` has one list more than there are budgets, first, which is for each. Recharges with no window between
// them become one, and those before the first window of a budget's nodes or after the last go.
inline ListedRecharges list_recharges(const Instance& in, const Stores& given) {
    const auto window_at = [&](int32_t, int64_t, int64_t at) {
        return Block{(in.begin[at] - given.origin) * given.fine, (in.end[at] - given.origin) * given.fine};
    };
    const ByNode<Block> windows = sorted_by_node<Block>(in, [&](int64_t at) { return in.begin[at]; }, window_at);
    ListedRecharges listed;
    const ByNode<Drawer> drawers = drawers_of(in.budgets);
    std::vector<Block> own;
    for (int32_t budget = 0; budget < in.budgets.count(); ++budget) {
        own.clear();
        for (const Drawer& drawer : drawers.of(budget)) own.insert(own.end(), windows.of(drawer.node).begin(), windows.of(drawer.node).end());
        if (drawers.of(budget).size > 1) std::sort(own.begin(), own.end(), [](auto& x, auto& y) { return x.start < y.start; });
        const Tick size = given.size[budget];
        size_t opened = 0;
        int64_t shared = 0, next = given.offsets[budget + 1];
        const int64_t past_shared = given.offsets[1], past = given.offsets[budget + 2];
        for (Tick reach = INT64_MIN, last = INT64_MIN; size < unlimited && (shared < past_shared || next < past);) {
            const int64_t at = next == past || (shared < past_shared && given.time[shared] < given.time[next]) ? shared++ : next++;
            const Tick time = given.time[at], amount = std::min(given.amount[at], size);
            for (; opened < own.size() && own[opened].start < time; ++opened) reach = std::max(reach, own[opened].end);
            if (opened == own.size() && reach <= time) break;
            if (opened == 0 || amount == 0) continue;
            listed.cuts_a_window |= reach > time;
            if (reach > last && time > last) listed.time.push_back(last = time), listed.amount.push_back(0);
            listed.amount.back() += std::min(amount, size - listed.amount.back());
        }
        Tick total = size;
        for (size_t at = listed.offsets.back(); at < listed.amount.size(); ++at) total += std::min(listed.amount[at], unlimited - total);
        listed.total.push_back(total);
        listed.offsets.push_back(int64_t(listed.time.size()));
    }
    return listed;
}

// For each budget whose store runs dry: what it lacks in all, and the tick within which it first does.
inline void measure_deficits(const Instance& in, const Rows& rows, Span<Tick> lack, Span<Tick> dry) {
    const ByNode<Block> blocks = blocks_by_node(in, rows);
    const ByNode<Drawer> drawers = drawers_of(in.budgets);
    const Stores& stores = in.budgets.stores;
    std::vector<Flow> flows;
    for (int32_t budget = 0; budget < in.budgets.count(); ++budget) {
        const Tick size = stores.size[budget];
        const int64_t past = stores.offsets[budget + 1];
        int64_t next = stores.offsets[budget];
        Tick level = size, missing = 0;
        list_flows(drawers.of(budget), [&](int32_t node) { return blocks.of(node); }, flows);
        for (const Flow& flow : flows)
            for (Tick from = (flow.start - stores.origin) * stores.fine, to = from + flow.length() * stores.fine; from < to;) {
                for (; next < past && stores.time[next] <= from; ++next) level += std::min(stores.amount[next], size - level);
                const Tick until = next < past ? std::min(stores.time[next], to) : to;
                const Tick asked = (until - from) * flow.rate, given = std::min(asked, level);
                if (given < asked && missing == 0) dry[budget] = stores.origin + (from + given / flow.rate) / stores.fine;
                missing += asked - given, level -= given, from = until;
            }
        lack[budget] = (missing + stores.fine - 1) / stores.fine;
    }
}

}  // namespace cats
