// Independent parts of an instance with times by task: tasks in different parts share no node at any time.
#pragma once

#include <numeric>

#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

// For each node, the lowest node that a chain of tasks' candidates connects it with.
inline Array<int32_t> node_components(const Instance& in) {
    Array<int32_t> parent(in.node_count);
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](int32_t node) {
        while (parent[node] != node) node = parent[node] = parent[parent[node]];
        return node;
    };
    int32_t components = in.node_count;
    for (int32_t task = 0; task < in.size() && components > 1; ++task)
        for (int32_t node : in.nodes_of(task)) {
            const int32_t one = root(in.nodes_of(task)[0]), other = root(node);
            parent[std::max(one, other)] = std::min(one, other);
            components -= one != other;
        }
    for (int32_t node = 0; node < in.node_count; ++node) parent[node] = root(node);
    return parent;
}

// Orders the tasks by (component, begin, position), and returns the cuts, from 0 to the task count,
// between parts of at least `least_size` tasks.
inline std::vector<int64_t> split_into_parts(const Instance& in, int64_t least_size, Span<int32_t> order) {
    sort_positions(order, [&](int64_t task) { return in.begin[task]; });
    if (in.size() <= least_size) return {0, in.size()};

    const Array<int32_t> component = node_components(in);
    Array<int64_t> component_end(in.node_count, 0);
    if (*std::max_element(component.begin(), component.end()) == 0) component_end[0] = in.size();
    else {
        Array<int32_t> of_task(in.size()), by_begin(in.size());
        for (int32_t task = 0; task < in.size(); ++task)
            ++component_end[of_task[task] = component[in.nodes_of(task)[0]]];
        std::exclusive_scan(component_end.begin(), component_end.end(), component_end.begin(), int64_t(0));
        std::copy(order.begin(), order.end(), by_begin.begin());
        for (int32_t task : by_begin) order[component_end[of_task[task]]++] = task;
    }

    Tick widest = 0;
    for (int32_t task = 0; task < in.size(); ++task) widest = std::max(widest, in.end[task] - in.begin[task]);
    std::vector<int64_t> cuts{0};
    int64_t position = 0;
    for (int64_t last : component_end) {
        // Times are scattered in memory, so tasks are skipped unless they could reach the next place for a cut.
        for (Tick reach = INT64_MIN; position < last && last - cuts.back() > least_size;) {
            const int64_t first = std::max(position, cuts.back() + least_size);
            int64_t from = first;
            while (from > position && in.begin[order[first]] - in.begin[order[from - 1]] < widest) --from;
            for (position = from; position < last && (position < first || in.begin[order[position]] < reach);)
                reach = std::max(reach, in.end[order[position++]]);
            if (position == last) break;
            cuts.push_back(position);
            reach = in.end[order[position++]];
        }
        position = last;
    }
    cuts.push_back(in.size());
    return cuts;
}

}  // namespace cats
