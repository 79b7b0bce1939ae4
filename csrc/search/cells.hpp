// Regions for an instance with times by offer. A task's offers may lie far apart in time, so slabs would cut it.
//
// Each node's time is cut into cells instead, and cells that tasks link are clustered as nodes are. As in
// regions.hpp, a region owes a task as many nodes as it has rows of it.
#pragma once

#include "search/clusters.hpp"

namespace cats {

class Cells {
public:
    explicit Cells(const Instance& in) : in_(in) {
        const auto middle = [&](int64_t index) { return in.begin[index] + (in.end[index] - in.begin[index]) / 2; };
        const ByNode<Offer> offers =
            sorted_by_node<Offer>(in, middle, [&](int32_t task, int64_t index, int64_t at) { return offer_of(in, task, index, at); });
        marks_.reserve(in.node_count, in.candidates);
        std::vector<Tick> first_begin;
        for (int32_t node = 0; node < in.node_count; ++node) {
            const Span<Offer> own = offers.of(node);
            list_first_begins({own.data, own.size}, first_begin);
            Tick reach = INT64_MIN;
            for (int64_t i = 0; i < own.size; reach = std::max(reach, own[i++].end()))
                marks_.add(node, {own[i].begin() + (own[i].end() - own[i].begin()) / 2, own[i].index, reach <= first_begin[i]});
        }
        std::vector<Tick> widths;
        for (int64_t index = 0; index < in.candidates.size; index += in.candidates.size / 4096 + 1)
            widths.push_back(in.end[index] - in.begin[index]);
        std::nth_element(widths.begin(), widths.begin() + widths.size() / 2, widths.end());
        step_ = std::min(widths[widths.size() / 2], unlimited / Tuning::windows_per_cell) * Tuning::windows_per_cell;
    }

    // Gives each offer its region, or -1, and returns how many there are. A node is cut only into cells of
    // at least `least_offers`.
    int32_t draw_regions(const Rows& rows, int32_t wanted, int64_t least_offers, uint64_t seed, Span<int32_t> region) const {
        Random random(seed);
        Groups groups = cut_cells(least_offers, Tick(random.bits() % uint64_t(step_)), region);
        join_small(groups, region);
        Instance linked = in_;
        linked.candidates = {region.data, region.size};
        linked.node_count = int32_t(groups.time.size());
        Array<int32_t> cluster(linked.node_count);
        const int32_t count = NodeGraph(linked).draw_clusters(wanted, random.bits(), cluster, {groups.time.data(), linked.node_count});
        for (int32_t& own : region) own = cluster[own];
        keep_blocks_whole(rows, region);
        keep_what_rows_can_use(rows, region);
        return count;
    }

private:
    using Tuning = RegionParameters;
    struct Mark {
        Tick middle;
        int32_t index;
        bool follows_gap;  // no window spans the time before it
    };
    struct Groups {
        std::vector<Tick> time;
        std::vector<int32_t> size;
    };

    Groups cut_cells(int64_t least_offers, Tick phase, Span<int32_t> cell) const {
        Groups cells;
        for (int32_t node = 0; node < in_.node_count; ++node) {
            const Span<Mark> own = marks_.of(node);
            Tick border = 0;
            for (int64_t i = 0; i < own.size; ++i) {
                const bool is_due = own[i].follows_gap || own[i].middle >= border;
                if (i == 0 || (is_due && cells.size.back() >= least_offers && own.size - i >= least_offers)) {
                    border = own[i].middle + (step_ - 1 - (own[i].middle + phase) % step_);
                    cells.time.push_back(own[i].middle);
                    cells.size.push_back(0);
                }
                ++cells.size.back();
                cell[own[i].index] = int32_t(cells.size.size() - 1);
            }
        }
        return cells;
    }

    // Renumbers the cells by the groups that they form.
    void join_small(Groups& groups, Span<int32_t> cell) const {
        std::vector<int32_t> parent(groups.size.size()), number(groups.size.size(), -1);
        std::iota(parent.begin(), parent.end(), 0);
        const auto root = [&](int32_t own) {
            while (parent[own] != own) own = parent[own] = parent[parent[own]];
            return own;
        };
        for (int32_t task = 0; task < in_.size(); ++task) {
            const int32_t one = root(cell[in_.offers[task]]);
            for (int64_t index = in_.offers[task] + 1; index < in_.offers[task + 1]; ++index) {
                const int32_t other = root(cell[index]);
                if (other == one || groups.size[one] > Tuning::offers_per_group_of_cells - groups.size[other]) continue;
                parent[other] = one;
                groups.size[one] += groups.size[other];
            }
        }
        Groups joined;
        for (size_t own = 0; own < parent.size(); ++own)
            if (parent[own] == int32_t(own)) {
                number[own] = int32_t(joined.time.size());
                joined.time.push_back(groups.time[own]);
            }
        for (int32_t& own : cell) own = number[root(own)];
        groups = std::move(joined);
    }

    // A block's rows go with the one at its middle, unless the block is far longer than their windows.
    void keep_blocks_whole(const Rows& rows, Span<int32_t> region) const {
        const ByNode<Block> blocks = blocks_by_node(in_, rows);
        Array<int32_t> block_of(in_.row_count()), home(blocks.items.size);
        for (int64_t row = 0; row < in_.row_count(); ++row) {
            const int32_t node = rows.node[row], index = rows.offer[row];
            const int64_t at = block_of[row] = int32_t(blocks.first[node] + first_ending_from(blocks.of(node), rows.start[row]));
            const Tick middle = blocks.items[at].start + blocks.items[at].length() / 2;
            if (rows.start[row] <= middle && middle <= rows.start[row] + in_.length[index]) home[at] = region[index];
        }
        for (int64_t row = 0; row < in_.row_count(); ++row) {
            const int32_t index = rows.offer[row];
            if (blocks.items[block_of[row]].length() / Tuning::windows_in_long_block <= in_.end[index] - in_.begin[index])
                region[index] = home[block_of[row]];
        }
    }

    // An offer stays only where its task has a row, and a task's offers on one node stay in one region:
    // two regions could each put a replica there.
    void keep_what_rows_can_use(const Rows& rows, Span<int32_t> region) const {
        std::vector<int32_t> owed;
        for (int32_t task = 0; task < in_.size(); ++task) {
            const Span<int32_t> chosen = rows.offer.slice(in_.rows[task], in_.rows[task + 1]);
            owed.clear();
            for (int32_t index : chosen) owed.push_back(region[index]);
            std::sort(owed.begin(), owed.end());
            int32_t home = -1;
            for (int64_t index = in_.offers[task], row = 0; index < in_.offers[task + 1]; ++index) {
                if (!in_.repeats_node(task, index))
                    home = row < chosen.size && in_.candidates[chosen[row]] == in_.candidates[index] ? region[chosen[row++]] : -1;
                if (home < 0 && std::binary_search(owed.begin(), owed.end(), region[index])) home = region[index];
                if (region[index] != home) region[index] = -1;
            }
        }
    }

    const Instance in_;
    ByNode<Mark> marks_;  // by the middle of their windows
    Tick step_;           // between the borders of cells
};

}  // namespace cats
