// Point tasks (length 0), placed once everything else is.
#pragma once

#include <tuple>

#include "core/timelines.hpp"

namespace cats {

// Fills the rows of the point tasks in `points`, beside the schedule of those with a length. By ascending end, each
// takes first the nodes that sample in its window, then those with an instant in it, and then opens instants at its
// end on the nodes that most point tasks can use. With one node and one window each, this gives the fewest instants.
inline void place_points(const Instance& points, const Rows& rows, const Instance& spans, const Rows& span_rows) {
    const ByNode<Block> sampled = blocks_by_node(spans, span_rows);
    std::vector<int32_t> tasks, popularity(points.node_count, 0);
    std::vector<Tick> last_end;
    for (int32_t task = 0; task < points.size(); ++task) {
        if (points.length[points.timed(task, points.offers[task])]) continue;
        tasks.push_back(task);
        last_end.push_back(INT64_MIN);
        for (int64_t index = points.offers[task]; index < points.offers[task + 1]; ++index) {
            popularity[points.candidates[index]] += !points.repeats_node(task, index);
            last_end.back() = std::max(last_end.back(), points.end[points.timed(task, index)]);
        }
    }
    struct Option {
        int32_t cost, node;
        Tick time;
        int64_t index;
    };
    enum : int32_t { sampled_already = INT32_MIN, instant_already };
    std::vector<Option> options;
    std::vector<Tick> last_instant(points.node_count);
    std::vector<bool> has_instant(points.node_count, false);
    const auto option_for = [&](int32_t task, int64_t index) -> Option {
        const int32_t node = points.candidates[index];
        const Tick begin = points.begin[points.timed(task, index)], end = points.end[points.timed(task, index)];
        const Span<Block> blocks = sampled.of(node);
        const int64_t next = first_ending_from(blocks, begin);
        if (next < blocks.size && blocks[next].start <= end) return {sampled_already, node, std::max(begin, blocks[next].start), index};
        if (has_instant[node] && begin <= last_instant[node] && last_instant[node] <= end)
            return {instant_already, node, last_instant[node], index};
        return {-popularity[node], node, end, index};
    };
    for (int32_t position : sorted_positions(tasks.size(), [&](int64_t i) { return last_end[i]; })) {
        const int32_t task = tasks[position];
        options.clear();
        for (int64_t index = points.offers[task]; index < points.offers[task + 1]; ++index) {
            const Option option = option_for(task, index);
            if (!points.repeats_node(task, index)) options.push_back(option);
            else if (option.cost < options.back().cost) options.back() = option;
        }
        std::sort(options.begin(), options.end(),
                  [](auto& x, auto& y) { return std::tie(x.cost, x.node) < std::tie(y.cost, y.node); });
        options.resize(points.need(task));
        std::sort(options.begin(), options.end(), [](auto& x, auto& y) { return x.node < y.node; });
        int64_t row = points.rows[task];
        for (const Option& option : options) {
            rows.put(points, row++, option.index, option.time);
            if (option.cost == sampled_already) continue;
            has_instant[option.node] = true;
            last_instant[option.node] = option.time;
        }
    }
}

}  // namespace cats
