// The recharges that can matter to each node, and what a schedule does to the stores.
#pragma once

#include "core/timelines.hpp"

namespace cats {

struct ListedRecharges {
    std::vector<int64_t> offsets{0};
    std::vector<Tick> time, amount;
    std::vector<Tick> total;  // by node: its store and all its recharges
    bool cuts_a_window = false;
};

// `given` has one list more than there are nodes, first, which is for each. Recharges with no window between
// them become one, and those before a node's first window or after its last go.
inline ListedRecharges list_recharges(const Instance& in, const Stores& given) {
    const auto window_at = [&](int32_t, int64_t, int64_t at) {
        return Block{(in.begin[at] - given.origin) * given.fine, (in.end[at] - given.origin) * given.fine};
    };
    const ByNode<Block> windows = sorted_by_node<Block>(in, [&](int64_t at) { return in.begin[at]; }, window_at);
    ListedRecharges listed;
    for (int32_t node = 0; node < in.node_count; ++node) {
        const Span<Block> own = windows.of(node);
        const Tick size = given.size[node];
        int64_t shared = 0, next = given.offsets[node + 1], opened = 0;
        const int64_t past_shared = given.offsets[1], past = given.offsets[node + 2];
        for (Tick reach = INT64_MIN, last = INT64_MIN; size < unlimited && (shared < past_shared || next < past);) {
            const int64_t at = next == past || (shared < past_shared && given.time[shared] < given.time[next]) ? shared++ : next++;
            const Tick time = given.time[at], amount = std::min(given.amount[at], size);
            for (; opened < own.size && own[opened].start < time; ++opened) reach = std::max(reach, own[opened].end);
            if (opened == own.size && reach <= time) break;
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

// For each node whose store runs dry: the ticks that it lacks in all, and the tick within which it first does.
inline void measure_deficits(const Instance& in, const Rows& rows, Span<Tick> lack, Span<Tick> dry) {
    const ByNode<Block> blocks = blocks_by_node(in, rows);
    const Stores& stores = in.stores;
    for (int32_t node = 0; node < in.node_count; ++node) {
        const Tick size = stores.size[node];
        const int64_t past = stores.offsets[node + 1];
        int64_t next = stores.offsets[node];
        Tick level = size, missing = 0;
        for (const Block& block : blocks.of(node))
            for (Tick from = (block.start - stores.origin) * stores.fine, to = from + block.length() * stores.fine; from < to;) {
                for (; next < past && stores.time[next] <= from; ++next) level += std::min(stores.amount[next], size - level);
                const Tick until = next < past ? std::min(stores.time[next], to) : to, given = std::min(until - from, level);
                if (given < until - from && missing == 0) dry[node] = stores.origin + (from + given) / stores.fine;
                missing += until - from - given, level -= given, from = until;
            }
        lack[node] = (missing + stores.fine - 1) / stores.fine;
    }
}

}  // namespace cats
