// Greedy steps of a partial plan. A task that is left out has node -1 in its rows, and a priority of 0 marks one that
// must be served.
#pragma once

#include <cmath>
#include <map>
#include <optional>

#include "core/accounts.hpp"
#include "core/supply.hpp"
#include "search/parameters.hpp"

namespace cats {

// What one node samples, as it grows.
class Sampled {
public:
    struct Placing {
        Tick added, start;
    };

    Tick added_by(Block block) const {
        Tick added = block.length();
        for (auto at = start_by_end_.upper_bound(block.start); at != start_by_end_.end() && at->second < block.end; ++at)
            added -= std::min(at->first, block.end) - std::max(at->second, block.start);
        return added;
    }

    // Some best start is at a block's start, or at an end of the window.
    Placing cheapest(const Offer& offer) const {
        const auto none = start_by_end_.end();
        auto first = start_by_end_.upper_bound(offer.begin()), past = first;
        Placing best{offer.length, offer.begin()};
        // `within` sums the blocks from `first` up to `past`, which end by the placing's end.
        for (Tick within = 0; first != none && first->second < offer.end() && best.added; ++first) {
            const Tick start = std::clamp(first->second, offer.begin(), offer.latest_start), end = start + offer.length;
            for (; past != none && past->first <= end; ++past) within += past->first - past->second;
            const Tick last = past == none ? 0 : std::max<Tick>(end - past->second, 0);
            const Tick shared = within + last - std::max<Tick>(start - first->second, 0);
            if (offer.length - shared < best.added) best = {offer.length - shared, start};
            if (start == offer.latest_start) break;
            if (past == first) ++past;
            else within -= first->first - first->second;
        }
        return best;
    }

    void list_blocks_meeting(Block stretch, std::vector<Block>& blocks) const {
        blocks.clear();
        for (auto at = start_by_end_.upper_bound(stretch.start); at != start_by_end_.end() && at->second < stretch.end; ++at)
            blocks.push_back({at->second, at->first});
    }

    // Returns how many ticks that adds.
    Tick add(Block block) {
        auto at = start_by_end_.lower_bound(block.start);
        if (at != start_by_end_.end() && at->second <= block.start && block.end <= at->first) return 0;
        Tick replaced = 0;
        for (; at != start_by_end_.end() && at->second <= block.end; at = start_by_end_.erase(at)) {
            block = {std::min(block.start, at->second), std::max(block.end, at->first)};
            replaced += at->first - at->second;
        }
        start_by_end_.emplace_hint(at, block.end, block.start);
        return block.length() - replaced;
    }

private:
    std::map<Tick, Tick> start_by_end_;
};

// Work that is short anyway is finished however late it is, so a small plan is the same under any limit.
class Grace {
public:
    Grace(const Stop& stop, double seconds) : stop_(stop) { own_.allow(seconds); }
    bool is_over() const { return own_.is_due() && stop_.is_due(); }

private:
    const Stop& stop_;
    Stop own_;
};

class Admission {
public:
    Admission(const Instance& in, const Rows& rows)
        : in_(in), rows_(rows), nodes_(in.node_count), accounts_(in.budgets), supplies_(in.budgets), drawers_(drawers_of(in.budgets)) {}

    // Those have one offer, and no choice of time. A stage that was stopped may not have reached them.
    bool put_in_required(Span<const int64_t> priority) {
        bool was_any_out = false;
        for (int32_t task = 0; task < in_.size(); ++task) {
            if (priority[task] || !is_out(task)) continue;
            rows_.put(in_, in_.rows[task], in_.offers[task], offer_at(task, in_.offers[task]).begin());
            was_any_out = true;
        }
        return was_any_out;
    }

    // Keeps tasks' rows while they fit. Dropping a task saves little unless its whole block goes, so each node keeps its
    // blocks by their priority for their length, and of the last one the early part.
    void keep_what_fits(Span<const int64_t> priority, const Stop& stop) {
        for (int32_t task = 0; task < in_.size(); ++task)
            if (const Span<int32_t> own = rows_.node.slice(in_.rows[task], in_.rows[task + 1]); *std::min_element(own.begin(), own.end()) < 0)
                rows_.leave_out(in_, task);
        const ByNode<Block> blocks = blocks_by_node(in_, rows_);
        const auto block_at = [&](int64_t row) {
            return blocks.first[rows_.node[row]] + first_ending_from(blocks.of(rows_.node[row]), rows_.start[row]);
        };
        std::vector<Ranked> worth(blocks.items.size), placed;
        for (int32_t at = 0; at < blocks.items.size; ++at) worth[at].second = at;
        for (int32_t task = 0; task < in_.size(); ++task)
            for (int64_t row = in_.rows[task]; !is_out(task) && row < in_.rows[task + 1]; ++row) {
                const int64_t at = block_at(row);
                worth[at].first -= priority[task] ? double(priority[task]) / double(blocks.items[at].length()) : INFINITY;
            }
        Array<Tick> load_before(blocks.items.size);
        for (int32_t node = 0; node < in_.node_count; ++node) {
            std::sort(worth.begin() + blocks.first[node], worth.begin() + blocks.first[node + 1]);
            Tick load = 0;
            for (int64_t at = blocks.first[node]; at < blocks.first[node + 1]; ++at)
                load_before[worth[at].second] = std::exchange(load, load + blocks.items[worth[at].second].length());
        }
        for (int32_t task = 0; task < in_.size(); ++task) {
            if (is_out(task)) continue;
            double fullest = 0;
            for (int64_t row = in_.rows[task]; priority[task] && row < in_.rows[task + 1]; ++row) {
                const int64_t at = block_at(row);
                const Tick load = load_before[at] + (block_of(task, row).end - blocks.items[at].start);
                fullest = std::max(fullest, double(load) / (double(accounts_.room(rows_.node[row])) + 1));
            }
            placed.push_back({fullest, task});
        }
        std::sort(placed.begin(), placed.end());
        const Grace grace(stop, AdmissionParameters::seconds_to_keep);
        for (const auto& [_, task] : placed) {
            if (!priority[task] || (!grace.is_over() && have_room(task))) sample(task);
            else rows_.leave_out(in_, task);
        }
    }

    void keep_all() {
        const ByNode<Block> blocks = blocks_by_node(in_, rows_);
        for (int32_t node = 0; node < in_.node_count; ++node) {
            Supply* supply = supplies_.of(node);
            for (const Block& block : blocks.of(node)) {
                accounts_.draw(node, nodes_[node].add(block));
                if (supply) supply->draw(block, 1);
            }
        }
    }

    // Adds tasks until none fits, or it must stop. One that does not fit now cannot once more is sampled, so each is tried once.
    // They come by what they add for their priority, or else in order of time.
    void fill(Span<const int64_t> priority, bool in_time_order, const Stop& stop) {
        std::vector<Ranked> fitting;
        const Grace to_rank(stop, AdmissionParameters::seconds_to_fill);
        for (int32_t task : left_out_by_node())
            if (to_rank.is_over()) break;
            else if (choose_offers(task)) {
                double added = 0;
                for (const Option& option : options_) added += double(option.placing.added);
                const double rank = in_time_order ? double(options_[0].placing.start) : added / double(priority[task]);
                fitting.push_back({rank, task});
            }
        std::sort(fitting.begin(), fitting.end());
        const Grace to_fill(stop, AdmissionParameters::seconds_to_fill);
        for (const auto& [_, task] : fitting) {
            if (to_fill.is_over()) return;
            if (!choose_offers(task)) continue;
            std::sort(options_.begin(), options_.end(), [](auto& x, auto& y) { return x.index < y.index; });
            int64_t row = in_.rows[task];
            for (const Option& option : options_) rows_.put(in_, row++, option.index, option.placing.start);
            if (!is_shared_ || have_room(task)) sample(task);
            else rows_.leave_out(in_, task);
        }
    }

    // For each offer of these tasks, the least that it would add to its node; and if a store cannot pay for any start,
    // when that would run dry. Returns how many tasks it got through in the seconds, which is at least one.
    int64_t write_additions(Span<const int64_t> tasks, double seconds, Span<Tick> added, Span<Tick> dry) {
        Stop stop;
        stop.allow(seconds);
        int64_t done = 0;
        for (; done < tasks.size && !(done && stop.is_due()); ++done) {
            const int32_t task = int32_t(tasks[done]);
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                const Offer offer = offer_at(task, index);
                const int32_t node = in_.candidates[index];
                const Sampled::Placing placing = nodes_[node].cheapest(offer);
                added[index] = placing.added;
                if (supply_of(node) && !fit_to_supply(node, offer, placing)) dry[index] = dry_time_with(node, {placing.start, placing.start + offer.length});
            }
        }
        return done;
    }

private:
    using Ranked = std::pair<double, int32_t>;
    struct Option {
        Sampled::Placing placing;
        int64_t index;
        Tick room;
    };

    bool is_out(int32_t task) const { return rows_.node[in_.rows[task]] < 0; }
    // By their first candidates, which keeps the nodes at hand in the cache.
    std::vector<int32_t> left_out_by_node() const {
        std::vector<int32_t> tasks;
        const auto first_node = [&](int64_t task) { return in_.nodes_of(int32_t(task)).size ? in_.nodes_of(int32_t(task))[0] : 0; };
        for (int32_t task : sorted_positions(in_.size(), first_node))
            if (is_out(task)) tasks.push_back(task);
        return tasks;
    }
    // Only the stores that are asked about are worked out, so a stopped run pays for few.
    Supply* supply_of(int32_t node) {
        Supply* supply = supplies_.of(node);
        if (supply) supply->settle();
        return supply;
    }
    bool has_room(int32_t node, Block block) {
        const Tick room = accounts_.room(node);
        if (block.length() > room && nodes_[node].added_by(block) > room) return false;
        return !supply_of(node) || supply_of(node)->try_block(near(node, block), block).lack == 0;
    }
    // For all the task's rows. Where they share a budget, each must leave room for the next.
    bool have_room(int32_t task) {
        int64_t row = in_.rows[task];
        for (; row < in_.rows[task + 1] && has_room(rows_.node[row], block_of(task, row)); ++row)
            if (is_shared_) reserve(rows_.node[row], block_of(task, row), 1);
        for (int64_t taken = in_.rows[task]; is_shared_ && taken < row; ++taken) reserve(rows_.node[taken], block_of(task, taken), -1);
        return row == in_.rows[task + 1];
    }
    Block block_of(int32_t task, int64_t row) const {
        return {rows_.start[row], rows_.start[row] + in_.length[rows_.timed(task, row)]};
    }
    Offer offer_at(int32_t task, int64_t index) const { return offer_of(in_, task, index, in_.timed(task, index)); }
    std::vector<Block>& near(int32_t node, Block stretch) {
        nodes_[node].list_blocks_meeting(stretch, near_);
        return near_;
    }

    // The cheapest placing if the node's stores can pay for it, or else the first that they can.
    std::optional<Sampled::Placing> fit_to_supply(int32_t node, const Offer& offer, Sampled::Placing cheapest) {
        if (!supply_of(node)->might_give(offer, cheapest.added)) return std::nullopt;
        if (has_room(node, {cheapest.start, cheapest.start + offer.length})) return cheapest;
        std::optional<Sampled::Placing> found;
        supply_of(node)->visit_placings(near(node, {offer.begin(), offer.end()}), offer, offer.begin(), [&](const Supply::Placing& own) {
            if (own.lack == 0) found = {own.added, own.start};
            return own.lack == 0;
        });
        return found;
    }

    Tick dry_time_with(int32_t node, Block block) {
        reserve(node, block, 1);
        const Supply::Tap& tap = *supply_of(node)->dry_tap();
        const Block deficit = tap.store->first_deficit();
        const auto blocks_of = [&](int32_t drawer) -> std::vector<Block>& {
            std::vector<Block>& runs = near(drawer, deficit);
            if (drawer == node) runs.push_back(block), join(runs);
            return runs;
        };
        list_flows(drawers_.of(tap.budget), blocks_of, flows_);
        const Tick dry = tap.store->dry_time(flows_);
        reserve(node, block, -1);
        return dry;
    }

    // Draws what the block would add to the node, or with a sign of -1 gives that back.
    void reserve(int32_t node, Block block, int sign) {
        accounts_.draw(node, sign * nodes_[node].added_by(block));
        draw_on_stores(node, block, sign);
    }
    void draw_on_stores(int32_t node, Block block, int sign) {
        Supply* supply = supply_of(node);
        if (!supply) return;
        visit_gaps(near(node, block), block, [&](Block gap) { supply->draw(gap, sign); });
        supply->settle();
    }
    void add(int32_t node, Block block) {
        draw_on_stores(node, block, 1);
        accounts_.draw(node, nodes_[node].add(block));
    }
    void sample(int32_t task) {
        for (int64_t row = in_.rows[task]; row < in_.rows[task + 1]; ++row) add(rows_.node[row], block_of(task, row));
    }

    // Lists the cheapest offers that fit, each on its own node. Returns whether they are enough.
    bool choose_offers(int32_t task) {
        options_.clear();
        for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
            if (int64_t(options_.size()) + in_.offers[task + 1] - index < in_.need(task)) return false;
            const int32_t node = in_.candidates[index];
            Option option{nodes_[node].cheapest(offer_at(task, index)), index, accounts_.room(node)};
            if (option.placing.added > option.room) continue;
            if (Supply* supply = supply_of(node)) {
                const auto placing = fit_to_supply(node, offer_at(task, index), option.placing);
                if (!placing || placing->added > option.room) continue;
                option = {*placing, index, supply->room_at(placing->start)};
            }
            if (options_.empty() || in_.candidates[options_.back().index] != node) options_.push_back(option);
            else if (option.placing.added < options_.back().placing.added) options_.back() = option;
        }
        if (options_.size() < size_t(in_.need(task))) return false;
        const auto key = [](const Option& own) { return std::tuple(own.placing.added, -own.room, own.index); };
        std::sort(options_.begin(), options_.end(), [&](auto& x, auto& y) { return key(x) < key(y); });
        options_.resize(in_.need(task));
        return true;
    }

    const Instance& in_;
    const Rows rows_;
    std::vector<Sampled> nodes_;
    Accounts accounts_;
    Supplies supplies_;
    const ByNode<Drawer> drawers_;
    const bool is_shared_ = has_shared_budget(drawers_, in_.budgets);
    std::vector<Option> options_;
    std::vector<Block> near_;
    std::vector<Flow> flows_;
};

// Makes any rows into a plan within the budgets, to which no task can be added unless it was stopped.
inline void admit(const Instance& in, const Rows& rows, Span<const int64_t> priority, bool fits, bool in_time_order, const Stop& stop) {
    Admission admission(in, rows);
    if (admission.put_in_required(priority) || !fits) admission.keep_what_fits(priority, stop);
    else admission.keep_all();
    admission.fill(priority, in_time_order, stop);
}

inline int64_t least_additions(const Instance& in, const Rows& rows, Span<const int64_t> tasks, double seconds, Span<Tick> added, Span<Tick> dry) {
    Admission admission(in, rows);
    admission.keep_all();
    return admission.write_additions(tasks, seconds, added, dry);
}

}  // namespace cats
