// Point tasks (length 0), placed once everything else is.
#pragma once

#include <tuple>

#include "core/timelines.hpp"

namespace cats {

// Fills the rows of the point tasks, which come with node -1. By ascending end, each takes first the
// candidates that sample in its window, then those with an instant in it, and then opens instants at its
// end on the nodes that most point tasks can use. On one node this gives the fewest instants.
inline void place_points(const Instance& in, const Rows& rows) {
    const ByNode<Block> sampled = blocks_by_node(in, rows);
    std::vector<int32_t> points, popularity(in.node_count, 0);
    for (int32_t task = 0; task < in.size(); ++task)
        if (in.length[task] == 0) {
            points.push_back(task);
            for (int32_t node : in.nodes_of(task)) ++popularity[node];
        }
    struct Option {
        int32_t cost, node;
        Tick time;
    };
    enum : int32_t { sampled_already = INT32_MIN, instant_already };
    std::vector<Option> options;
    std::vector<Tick> last_instant(in.node_count);
    std::vector<bool> has_instant(in.node_count, false);
    for (int32_t position : sorted_positions(points.size(), [&](int64_t i) { return in.end[points[i]]; })) {
        const int32_t task = points[position];
        const Tick begin = in.begin[task], end = in.end[task];
        options.clear();
        for (int32_t node : in.nodes_of(task)) {
            const Span<Block> blocks = sampled.of(node);
            const int64_t next = first_ending_from(blocks, begin);
            if (next < blocks.size && blocks[next].start <= end)
                options.push_back({sampled_already, node, std::max(begin, blocks[next].start)});
            else if (has_instant[node] && last_instant[node] >= begin)
                options.push_back({instant_already, node, last_instant[node]});
            else options.push_back({-popularity[node], node, end});
        }
        std::sort(options.begin(), options.end(),
                  [](auto& x, auto& y) { return std::tie(x.cost, x.node) < std::tie(y.cost, y.node); });
        options.resize(in.need(task));
        std::sort(options.begin(), options.end(), [](auto& x, auto& y) { return x.node < y.node; });
        int64_t row = in.rows[task];
        for (const Option& option : options) {
            rows.node[row] = option.node;
            rows.start[row++] = option.time;
            if (option.cost == sampled_already) continue;
            has_instant[option.node] = true;
            last_instant[option.node] = option.time;
        }
    }
}

}  // namespace cats
