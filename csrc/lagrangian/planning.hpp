// A plan by prices: an augmented Lagrangian method. A price tells each node what a task is worth to the whole
// network, so blocks go where they will be shared. The penalty grows until the nodes agree.
#pragma once

#include "core/random.hpp"
#include "lagrangian/ceilings.hpp"
#include "lagrangian/multipliers.hpp"
#include "lagrangian/placing.hpp"
#include "lagrangian/epoch_prices.hpp"

namespace cats {

class Planning : Multipliers {
public:
    Planning(const Instance& in, Span<const Tick> capacity, Span<const int64_t> priority, double volume, uint64_t seed, int most_lanes)
        : Multipliers(in, capacity, volume, Tuning::first_prices, Tuning::unit, most_lanes),
          pinned_(in.candidates.size), rests_(in.node_count, {}), ceilings_(in, priority, volume), epoch_prices_(in, lines_) {
        std::copy(lines_.offers.begin(), lines_.offers.end(), pinned_.begin());
        Random random(seed);
        for (Account& account : accounts_) account.price *= 1 - Tuning::first_noise * float(random.fraction());
        if (in.repeats_a_node()) find_pairs();
    }

    // Opens so many sweeps for `work`. They take the run from one fraction done to another.
    void open(int64_t sweeps, double from, double to) {
        sweeps_left_ = sweeps;
        pace_ = (to - from) / double(sweeps);
        done_ = from + pace_;
        post_quotes();
        waves_.open(sweeps);
    }

    // Any number of threads may call this at once.
    void work(const Stop& stop) {
        const auto turn = [&](Workspace& workspace, int32_t node, std::vector<Change>& changes) { take_turn(workspace, node, changes); };
        trade(stop, turn, [&] { end_sweep(); });
    }

    // Ends the run, at any point, with valid rows. Given priorities, the tasks that lack a node are left out.
    void write(const Rows& rows) {
        Placer(in_, lines_, nodes_, epoch_prices_.worth).write(rows, [&](int32_t task) { return ceilings_.size() && quotes_[task].shortfall > 0; });
    }

private:
    using Tuning = PlanParameters;
    struct Rest {
        int32_t length = 0, left = 0;
    };

    void take_turn(Workspace& workspace, int32_t node, std::vector<Change>& changes) {
        const int64_t first = lines_.first(node);
        const Span<Lines::Source> sources = lines_.sources.of(node);
        const float worth = prepare(workspace, node);
        const Span<Bid> bids = workspace.bids;
        int64_t count = 0;
        const bool has_stores = epoch_prices_.worth.size > 0;
        bool has_short = has_stores && nodes_[node].epoch_rate > 1;
        for (int32_t i = 0; i < sources.size; ++i) {
            const Quote& quote = quotes_[sources[i].task];
            int32_t lacking = std::max(quote.shortfall + served_[first + i], 0);
            // Another offer of the task on this node could only stand in for the one that is served.
            if (pair_.size && !served_[first + i] && holder_[pair_[first + i]] >= 0) lacking = 0;
            bids[count] = {pinned_[first + i], (quote.base + quote.penalty * float(lacking)) * worth};
            if (has_stores) bids[count].price *= epoch_prices_.worth[first + i];
            count += bids[count].price > 0;
            has_short |= quote.shortfall > 0;
        }
        Rest& rest = rests_[node];
        if (!has_short && rest.left > 0) return void(--rest.left);
        restore_order(bids.slice(0, count));
        const double load = nodes_[node].load;
        choose(workspace, node, count);
        if (has_stores) nodes_[node].epoch_rate = epoch_prices_.follow(node, nodes_[node].blocks);
        const size_t earlier_changes = changes.size();
        note_service(workspace, node, changes);
        const bool is_settled = changes.size() == earlier_changes && load == nodes_[node].load;
        rest.left = rest.length = is_settled ? std::min(rest.length + 1, Tuning::longest_rest) : 0;
    }

    // Pins move a few bids forward, mostly by a few places.
    static void restore_order(Span<Bid> bids) {
        const auto is_before = [](const Bid& x, const Bid& y) { return x.latest_start < y.latest_start; };
        for (int64_t i = 1, moves = 0; i < bids.size; ++i) {
            if (!is_before(bids[i], bids[i - 1])) continue;
            const Bid moved = bids[i];
            int64_t at = i;
            for (; at && is_before(moved, bids[at - 1]); --at) bids[at] = bids[at - 1];
            bids[at] = moved;
            moves += i - at;
            if (moves > Tuning::moves_per_bid * bids.size) return std::stable_sort(bids.begin(), bids.end(), is_before);
        }
    }

    // A wide window would pay every block in it, so a served offer is pinned to the surroundings of its own.
    void note_service(Workspace& workspace, int32_t node, std::vector<Change>& changes) {
        const int64_t first = lines_.first(node);
        const std::vector<NarrowBlock>& blocks = nodes_[node].blocks;
        const size_t earlier = changes.size();
        changes.resize(earlier + lines_.count(node) + 1);
        Change* next = &changes[earlier];
        const auto note = [&](int64_t at, bool is_served) {
            *next = {lines_.sources.items[at].task, int32_t(is_served) - std::exchange(served_[at], is_served)};
            next += next->served != 0;
        };
        if (pair_.size) std::fill(holder_.begin() + first, holder_.begin() + lines_.first(node + 1), -1);
        workspace.finder.visit_offers(lines_.offers_of(node), blocks, [&](int32_t i, int32_t last) {
            NarrowOffer offer = lines_.offers[first + i];
            const int32_t found = workspace.finder.longest_serving(last, offer);
            const NarrowBlock block = last < 0 ? NarrowBlock{} : blocks[std::max(found, 0)];
            const int32_t inset = offer.length - int32_t(Tuning::pin_margin * float(offer.length));
            const bool is_pinned = (found >= 0) & (offer.earliest_finish < offer.latest_start);
            offer.latest_start = std::min(offer.latest_start, is_pinned ? block.end - inset : INT32_MAX);
            offer.earliest_finish = std::max(offer.earliest_finish, is_pinned ? block.start + inset : 0);
            pinned_[first + i] = offer;
            if (!pair_.size) return note(first + i, found >= 0);
            const int32_t pair = pair_[first + i];
            if (found >= 0 && (holder_[pair] < 0 || block.length() > holders_block_[pair]))
                holder_[pair] = i, holders_block_[pair] = block.length();
        });
        for (int32_t i = 0; pair_.size && i < lines_.count(node); ++i) note(first + i, holder_[pair_[first + i]] == i);
        changes.resize(next - changes.data());
    }

    void end_sweep() {
        const float step = value_at(Tuning::step, done_);
        move_rates(Tuning::rate_step, [&](int32_t node) { return nodes_[node].load * (1 + Tuning::capacity_margin); });
        for (int32_t task = 0; task < in_.size(); ++task) {
            const float shortfall = float(quotes_[task].shortfall);
            move_price(accounts_[task], step * std::max(shortfall, shortfall * Tuning::rise_per_fall));
        }
        if (ceilings_.size()) ceilings_.follow(nodes_, capacity_);
        for (int32_t task = 0; task < ceilings_.size(); ++task) accounts_[task].price = std::min(accounts_[task].price, ceilings_.of(task));
        is_first_sweep_ = false;
        done_ += pace_;
        if (--sweeps_left_) post_quotes();
    }

    // A price lies midway between the bids for a node that is just needed and for one that is just spare.
    // Before any node has chosen, it is the bid for the last one needed.
    void post_quotes() {
        const float penalty = value_at(Tuning::penalty, done_), middle = is_first_sweep_ ? 1 : 0.5f;
        for (int32_t task = 0; task < in_.size(); ++task) {
            quotes_[task].penalty = penalty * unit_of(accounts_[task]);
            quotes_[task].base = accounts_[task].price - middle * quotes_[task].penalty;
        }
        // At its ceiling a task bids the other way round, the most for its last node, so that it gets all or none.
        for (int32_t task = 0; task < ceilings_.size(); ++task) {
            if (accounts_[task].price < ceilings_.of(task)) continue;
            quotes_[task].penalty *= -Tuning::penalty_at_ceiling;
            quotes_[task].base = ceilings_.of(task) - quotes_[task].penalty * 0.5f * float(in_.need(task) + 1);
        }
    }

    // A task's offers on one node are a pair, known by the position of one of them.
    void find_pairs() {
        const int64_t count = in_.candidates.size;
        Array<int32_t> pair_of_task(in_.size(), -1);
        pair_.resize(count);
        for (int32_t node = 0; node < in_.node_count; ++node)
            for (int64_t at = lines_.first(node); at < lines_.first(node + 1); ++at) {
                int32_t& pair = pair_of_task[lines_.sources.items[at].task];
                pair_[at] = pair = pair < lines_.first(node) ? int32_t(at) : pair;
            }
        holder_.assign(count, -1);
        holders_block_.resize(count);
    }

    Array<NarrowOffer> pinned_;  // as the lines' offers
    Array<Rest> rests_;
    Ceilings ceilings_;
    EpochPrices epoch_prices_;
    Array<int32_t> pair_, holder_, holders_block_;  // empty without repeats; the offer that counts, and its block's length
    int64_t sweeps_left_ = 0;
    double done_ = 0, pace_ = 0;
    bool is_first_sweep_ = true;
};

}  // namespace cats
