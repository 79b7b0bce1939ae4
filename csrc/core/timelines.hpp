// An instance and a schedule regrouped by node.
#pragma once

#include <numeric>

#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

// A task on one of its candidates. In the paper's terms a = e - l and c = b + l.
struct Offer {
    Tick latest_start, earliest_finish, length;
    int32_t task;
    int32_t index;  // among the instance's candidates

    Tick begin() const { return earliest_finish - length; }
    Tick end() const { return latest_start + length; }
};

// A stretch of sampling on one node.
struct Block {
    Tick start, end;

    Tick length() const { return end - start; }
    bool serves(const Offer& offer) const {
        return (start <= offer.latest_start) & (end >= offer.earliest_finish) & (length() >= offer.length);
    }
};

template <class T>
struct ByNode {
    Array<int64_t> first;  // one more than there are nodes
    Array<T> items;

    Span<T> of(int32_t node) const { return items.slice(first[node], first[node + 1]); }

    // Makes room for one item per entry of `nodes`. Each must then be given to add().
    template <class Nodes>
    void reserve(int32_t node_count, const Nodes& nodes) {
        first.assign(int64_t(node_count) + 2, 0);
        for (int32_t node : nodes) ++first[node + 2];
        std::partial_sum(first.begin(), first.end(), first.begin());
        items.resize(nodes.size);
    }
    void add(int32_t node, const T& item) { items[first[node + 1]++] = item; }
};

// With times by offer there is no order of tasks to share, and sorting node by node stays in the cache.
template <class T, class Key, class Item>
ByNode<T> sorted_on_each_node(const Instance& in, Key key, Item item) {
    ByNode<T> sorted;
    sorted.reserve(in.node_count, in.candidates);
    Array<Tick> keys(in.candidates.size);
    for (int32_t task = 0; task < in.size(); ++task)
        for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index) {
            keys[sorted.first[in.candidates[index] + 1]] = key(index);
            sorted.add(in.candidates[index], item(task, index, index));
        }
    std::vector<T> unsorted;
    for (int32_t node = 0; node < in.node_count; ++node) {
        const Span<T> own = sorted.of(node);
        if (own.size < 2) continue;
        unsorted.assign(own.begin(), own.end());
        T* next = own.begin();
        for (int32_t i : sorted_positions(own.size, [&](int64_t i) { return keys[sorted.first[node] + i]; })) *next++ = unsorted[i];
    }
    return sorted;
}

template <class T, class Key, class Item>
ByNode<T> sorted_by_task(const Instance& in, Key key, Item item) {
    ByNode<T> sorted;
    sorted.reserve(in.node_count, in.candidates);
    // Local copies, which the stores below cannot be taken to change.
    const Span<const int64_t> offers = in.offers;
    const Span<const int32_t> candidates = in.candidates;
    const Span<int64_t> next = sorted.first.slice(1, sorted.first.size);
    const Span<T> items = sorted.items;
    const Array<int32_t> order = sorted_positions(in.size(), key);
    constexpr int64_t ahead = 16;
    for (int64_t i = 0; i < order.size; ++i) {
        if (i + 2 * ahead < order.size) {
            prefetch(&offers[order[i + 2 * ahead]]);
            prefetch(&candidates[offers[order[i + ahead]]]);
        }
        const int32_t task = order[i];
        for (int64_t index = offers[task], last = offers[task + 1]; index < last; ++index)
            items[next[candidates[index]]++] = item(task, index, task);
    }
    return sorted;
}

// Each node's offers as item(task, index, at), by ascending key(at). `at` is where the offer's times are.
// Ties keep their order.
template <class T, class Key, class Item>
ByNode<T> sorted_by_node(const Instance& in, Key key, Item item) {
    return in.by_offer ? sorted_on_each_node<T>(in, key, item) : sorted_by_task<T>(in, key, item);
}

inline Offer offer_of(const Instance& in, int32_t task, int64_t index, int64_t at) {
    return {in.latest_start(at), in.earliest_finish(at), in.length[at], task, int32_t(index)};
}

// Each node's offers, by latest start.
inline ByNode<Offer> offers_by_node(const Instance& in) {
    return sorted_by_node<Offer>(in, [&](int64_t at) { return in.latest_start(at); },
                                 [in](int32_t task, int64_t index, int64_t at) { return offer_of(in, task, index, at); });
}

// For each of the offers, the first begin from there on. One more entry is later than any.
inline void list_first_begins(Span<const Offer> offers, std::vector<Tick>& first_begin) {
    first_begin.assign(offers.size + 1, INT64_MAX);
    for (int64_t i = offers.size; i-- > 0;) first_begin[i] = std::min(first_begin[i + 1], offers[i].begin());
}

// Joins blocks, given by start, that overlap or touch. Returns how many are left, at the front.
inline int64_t join_sorted(Span<Block> blocks) {
    int64_t count = 0;
    for (const Block& block : blocks)
        if (count && block.start <= blocks[count - 1].end)
            blocks[count - 1].end = std::max(blocks[count - 1].end, block.end);
        else blocks[count++] = block;
    return count;
}

inline void join_sorted(std::vector<Block>& blocks) { blocks.resize(join_sorted({blocks.data(), int64_t(blocks.size())})); }

inline void join(std::vector<Block>& blocks) {
    std::sort(blocks.begin(), blocks.end(), [](const Block& x, const Block& y) { return x.start < y.start; });
    join_sorted(blocks);
}

template <class Blocks>
Tick volume_of(const Blocks& blocks) {
    Tick volume = 0;
    for (const auto& block : blocks) volume += block.length();
    return volume;
}

// What each node samples, in order. Rows on node -1 are not placed yet.
inline ByNode<Block> blocks_by_node(const Instance& in, const Rows& rows) {
    struct Row {
        Block block;
        int32_t node;
    };
    Array<Row> placed(in.row_count());
    Array<int32_t> nodes(in.row_count());
    int64_t count = 0;
    for (int32_t task = 0; task < in.size(); ++task)
        for (int64_t row = in.rows[task]; row < in.rows[task + 1]; ++row)
            if (rows.node[row] >= 0) {
                placed[count] = {{rows.start[row], rows.start[row] + in.length[rows.timed(task, row)]}, rows.node[row]};
                nodes[count++] = rows.node[row];
            }
    ByNode<Block> blocks;
    blocks.reserve(in.node_count, nodes.slice(0, count));
    for (int32_t row : sorted_positions(count, [&](int64_t row) { return placed[row].block.start; }))
        blocks.add(placed[row].node, placed[row].block);

    int64_t kept = 0;
    for (int32_t node = 0; node < in.node_count; ++node) {
        const Span<Block> own = blocks.of(node);
        blocks.first[node] = kept;
        for (const Block& block : own.slice(0, join_sorted(own))) blocks.items[kept++] = block;
    }
    blocks.first[in.node_count] = kept;
    blocks.items.resize(kept);
    return blocks;
}

inline void measure_loads(const Instance& in, const Rows& rows, Span<Tick> loads) {
    const ByNode<Block> blocks = blocks_by_node(in, rows);
    for (int32_t node = 0; node < in.node_count; ++node) loads[node] = volume_of(blocks.of(node));
}

// The first of the ordered blocks that ends at `time` or later.
template <class Blocks>
int64_t first_ending_from(const Blocks& blocks, Tick time) {
    return std::partition_point(blocks.begin(), blocks.end(), [=](const auto& x) { return x.end < time; }) -
           blocks.begin();
}

// Starts each offer in the first block that serves it; one must. The blocks' starts and ends ascend.
inline void start_in_blocks(Span<Offer> offers, const std::vector<Block>& blocks, Span<Tick> starts) {
    // A tree of longest blocks, since a wide window can cover many that are too short.
    const int64_t leaves = int64_t(1) << bits_needed(blocks.size());
    std::vector<Tick> longest(2 * leaves, 0);
    for (size_t i = 0; i < blocks.size(); ++i) longest[leaves + i] = blocks[i].length();
    for (int64_t i = leaves - 1; i > 0; --i) longest[i] = std::max(longest[2 * i], longest[2 * i + 1]);
    for (const Offer& offer : offers) {
        int64_t at = leaves + first_ending_from(blocks, offer.earliest_finish);
        while (longest[at] < offer.length) at = at % 2 ? at + 1 : at / 2;
        while (at < leaves) at = 2 * at + (longest[2 * at] < offer.length);
        starts[offer.index] = std::max(offer.begin(), blocks[at - leaves].start);
    }
}

}  // namespace cats
