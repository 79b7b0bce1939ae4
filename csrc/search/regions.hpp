// Regions of a schedule that can be searched side by side: a cluster of nodes during a slab of time.
//
// Every offer belongs to one region, and a region owes a task as many nodes as it has rows of it. Whatever
// the regions make of their shares, the whole thus stays valid, and costs at most their sum.
#pragma once

#include <tuple>

#include "core/timelines.hpp"
#include "search/parameters.hpp"

namespace cats {

struct Layout {
    Span<const int32_t> cluster;  // of each node
    int32_t cluster_count;
    // Ascending. What lies before the first is one slab with what lies after the last.
    Span<const Tick> borders;

    int32_t region_count() const { return cluster_count * std::max(int32_t(borders.size), 1); }
    int32_t slab_at(Tick time) const {
        const int64_t passed = std::upper_bound(borders.begin(), borders.end(), time) - borders.begin();
        return passed == borders.size ? 0 : int32_t(passed);
    }
    int32_t region(int32_t node, int32_t slab) const { return slab * cluster_count + cluster[node]; }
};

// Where a region is copied to. All but the last two are the arrays of an Instance.
struct RegionArrays {
    Span<Tick> begin, end, length;
    Span<int64_t> offers, rows;
    Span<int32_t> candidates;
    Rows schedule;
    Span<int32_t> row_sources;
};

class Regions {
public:
    struct Share {
        std::vector<int32_t> tasks;
        int64_t offers = 0, rows = 0;
    };
    std::vector<Share> shares;

    Regions(const Instance& in, const Rows& rows, const Layout& layout)
        : shares(layout.region_count()), in_(in), rows_(rows), owner_(in.candidates.size), local_node_(in.node_count) {
        std::vector<int32_t> cluster_size(layout.cluster_count, 0);
        for (int32_t node = 0; node < in.node_count; ++node) local_node_[node] = cluster_size[layout.cluster[node]]++;
        const ByNode<Block> blocks = layout.borders.size ? blocks_by_node(in, rows) : ByNode<Block>();
        const auto slab_of_row = [&](int32_t task, int64_t row) {
            if (layout.borders.size == 0) return 0;
            const Span<Block> own = blocks.of(rows.node[row]);
            const Block& block = own[first_ending_from(own, rows.start[row])];
            // A block stays whole, unless it is far longer than its tasks.
            const bool is_long = block.length() / RegionParameters::windows_in_long_block > in.end[task] - in.begin[task];
            return layout.slab_at(is_long ? rows.start[row] : block.start + block.length() / 2);
        };
        for (int32_t task = 0; task < in.size(); ++task) {
            int64_t row = in.rows[task];
            int32_t slab = slab_of_row(task, row);
            for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index) {
                const bool is_row = row < in.rows[task + 1] && rows.node[row] == in.candidates[index];
                if (is_row && row > in.rows[task]) slab = slab_of_row(task, row);
                Share& share = shares[owner_[index] = layout.region(in.candidates[index], slab)];
                if (is_row && (share.tasks.empty() || share.tasks.back() != task)) share.tasks.push_back(task);
                share.rows += is_row;
                row += is_row;
            }
            for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index) {
                Share& share = shares[owner_[index]];
                share.offers += !share.tasks.empty() && share.tasks.back() == task;
            }
        }
    }

    // Numbers the nodes within their cluster.
    void copy(int32_t region, const RegionArrays& out) const {
        int64_t position = 0, offer_count = 0, row_count = 0;
        out.offers[0] = out.rows[0] = 0;
        for (int32_t task : shares[region].tasks) {
            out.begin[position] = in_.begin[task];
            out.end[position] = in_.end[task];
            out.length[position++] = in_.length[task];
            for (int64_t index = in_.offers[task], row = in_.rows[task]; index < in_.offers[task + 1]; ++index) {
                const int32_t node = in_.candidates[index];
                const bool is_row = row < in_.rows[task + 1] && rows_.node[row] == node;
                if (owner_[index] == region) out.candidates[offer_count++] = local_node_[node];
                if (owner_[index] == region && is_row) {
                    out.schedule.node[row_count] = local_node_[node];
                    out.schedule.start[row_count] = rows_.start[row];
                    out.row_sources[row_count++] = int32_t(row);
                }
                row += is_row;
            }
            out.offers[position] = offer_count;
            out.rows[position] = row_count;
        }
    }

private:
    const Instance in_;
    const Rows rows_;
    Array<int32_t> owner_, local_node_;
};

// Restores the order of nodes within each task.
inline void sort_rows(const Instance& in, const Rows& rows) {
    std::vector<std::pair<int32_t, Tick>> own;
    for (int32_t task = 0; task < in.size(); ++task) {
        const int64_t first = in.rows[task], last = in.rows[task + 1];
        if (std::is_sorted(rows.node.begin() + first, rows.node.begin() + last)) continue;
        own.clear();
        for (int64_t row = first; row < last; ++row) own.emplace_back(rows.node[row], rows.start[row]);
        std::sort(own.begin(), own.end());
        for (int64_t row = first; row < last; ++row) std::tie(rows.node[row], rows.start[row]) = own[row - first];
    }
}

}  // namespace cats
