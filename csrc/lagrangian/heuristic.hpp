// The Lagrangian heuristic: a plan from nodes that choose by prices. A price tells each node what a task is worth to
// the whole network, so blocks go where they will be shared. A penalty on top grows until the nodes agree, which makes
// it an augmented Lagrangian method. How prices and penalties move is left to the classes built on this one.
#pragma once

#include "core/random.hpp"
#include "lagrangian/epoch_prices.hpp"
#include "lagrangian/multipliers.hpp"
#include "lagrangian/pace.hpp"
#include "lagrangian/placing.hpp"

namespace cats {

class Heuristic : protected Multipliers {
public:
    virtual ~Heuristic() = default;

    // Opens up to so many sweeps for `work`, which any number of threads may then call at once.
    void open(int64_t sweeps) { waves_.open(sweeps); }
    virtual void work(const Stop& stop) = 0;
    int32_t most_threads() const { return std::max(waves_.lots_per_wave(), 1); }
    double done() const { return std::min(pace_.done(), 1.0); }
    bool is_over() const { return is_over_ || !waves_.lot_count(); }

    // Ends the run, at any point, with valid rows.
    void write(const Rows& rows) {
        const auto is_left_out = [&, may = may_leave_out()](int32_t source) { return may && quotes_[lines_.number_of[source]].shortfall > 0; };
        for (int32_t node = 0; has_stores() && node < in_.node_count; ++node) epoch_prices_.post(node);
        Placer(in_, lines_, nodes_, epoch_prices_.worth, PlanParameters::stiffness_to_place).write(rows, is_left_out);
    }

protected:
    Heuristic(const Instance& in, double volume, const PriceRules& rules, uint64_t seed, const Pace& pace, int most_lanes)
        : Multipliers(in, HeuristicParameters::share_of_known_volume * volume, rules, most_lanes), pace_(pace),
          pinned_start_(in.candidates.size), pinned_finish_(in.candidates.size), epoch_prices_(in, lines_) {
        std::copy_n(lines_.latest_start.begin(), in.candidates.size, pinned_start_.begin());
        std::copy_n(lines_.earliest_finish.begin(), in.candidates.size, pinned_finish_.begin());
        Random random(seed);
        for (int32_t task : lines_.number_of) price_[task] *= 1 - HeuristicParameters::first_noise * float(random.fraction());
        if (in.repeats_a_node()) find_pairs();
        pace_.end_setup();
    }

    virtual bool may_leave_out() const { return false; }

    // A task that has nodes to spare bids less for each, down to `least_lack`. With `slides`, blocks may then move far.
    template <int Width, bool IsExhaustive>
    void take_turn(Workspace<IsExhaustive>& workspace, int32_t node, int32_t least_lack, bool slides, std::vector<Change>& changes) {
        const float worth = prepare(workspace.bids, node);
        if (has_stores()) epoch_prices_.post(node);
        const int64_t count = pair_.size || has_stores() || ceiling_.size ? list_bids<false>(node, worth, least_lack, workspace.bids)
                                                         : list_bids<true>(node, worth, least_lack, workspace.bids);
        restore_order(workspace.bids.slice(0, count));
        choose<Width>(workspace, node, count);
        const auto bid_of = [&, first = lines_.first(node)](int32_t i) {
            const Quote& quote = quotes_[lines_.task[first + i]];
            const int32_t lacking = std::max(quote.shortfall + served_[first + i], least_lack);
            const float bid = quote.base + quote.penalty * float(lacking);
            return ceiling_.size ? smaller(bid, most_bid(lines_.task[first + i], lacking)) : bid;
        };
        // Sliding knows nothing of when a store runs low.
        if (slides && !has_stores() && workspace.slider.slide(lines_, node, workspace.finder, bid_of, nodes_[node].blocks))
            workspace.finder.template find<Width>(lines_, node, nodes_[node].blocks);
        if (has_stores()) epoch_prices_.follow(node, nodes_[node].blocks);
        pin<Width>(node, workspace.finder);
        if (pair_.size) choose_holders(node, workspace.finder);
        note_service<Width>(node, workspace.finder.times, 1, changes);
    }

    void follow_stores() {
        if (has_stores()) epoch_prices_.end_sweep(nodes_);
    }

    // `penalty` is in each task's units. Its price lies `share` of the way from its bid for a spare node to that for
    // the last one that it needs.
    void post_quotes(float penalty, float share) {
        for (int32_t task = 0; task < in_.size(); ++task) {
            quotes_[task].penalty = penalty * unit_of(task);
            quotes_[task].base = price_[task] - share * quotes_[task].penalty;
        }
    }

    void end_run() { is_over_ = true, waves_.halt(); }

    Pace pace_;
    float keenness_ = 0;

private:
    bool has_stores() const { return epoch_prices_.worth.size > 0; }

    template <bool IsPlain>
    int64_t list_bids(int32_t node, float worth, int32_t least_lack, Span<Bid> bids) const {
        // Local copies, which the stores below cannot be taken to change.
        const Span<int32_t> tasks = lines_.task, start = pinned_start_, finish = pinned_finish_, length = lines_.length;
        const Span<Quote> quotes = quotes_;
        const Span<uint8_t> served = served_;
        int64_t count = 0;
        for (int64_t at = lines_.first(node), last = lines_.first(node + 1); at < last; ++at) {
            const Quote& quote = quotes[tasks[at]];
            int32_t lacking = std::max(quote.shortfall + served[at], least_lack);
            // Another offer of the task on this node could only stand in for the one that is served.
            if (!IsPlain && pair_.size && !served[at] && holder_[pair_[at]] >= 0) lacking = 0;
            float price = (quote.base + quote.penalty * float(lacking)) * worth;
            if (!IsPlain && ceiling_.size) price = smaller(price, most_bid(tasks[at], lacking) * worth);
            if (!IsPlain && has_stores()) price *= epoch_prices_.worth[at];
            bids[count] = {{start[at], finish[at], length[at]}, price};
            count += price > 0;
        }
        return count;
    }

    // A task pays the most for the last node that it lacks.
    float most_bid(int32_t task, int32_t lacking) const {
        const float place = (need_[task] + 1 - 2 * float(std::max(lacking, 1))) / (2 * larger(need_[task] - 1, 1));
        return ceiling_[task] * (1 + keenness_ * place);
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
            if (moves > HeuristicParameters::moves_per_bid * bids.size) return std::stable_sort(bids.begin(), bids.end(), is_before);
        }
    }

    // A wide window would pay every block in it, so a served offer is pinned to the surroundings of its own.
    template <int Width>
    void pin(int32_t node, const BlockFinder& found) {
        const auto pin_lanes = [&](auto width, int32_t i) {
            typename Lanes<width()>::Ints latest_start, finish, length, start, block_length, margin;
            typename Lanes<width()>::Floats exact_margin;
            const int64_t at = lines_.first(node) + i;
            load(latest_start, &lines_.latest_start[at]), load(finish, &lines_.earliest_finish[at]), load(length, &lines_.length[at]);
            load(start, &found.start[i]), load(block_length, &found.length[i]);
            Lanes<width()>::convert(length, exact_margin);
            Lanes<width()>::truncate(HeuristicParameters::pin_margin * exact_margin, margin);
            const auto is_pinned = -block_length & (finish - latest_start);  // by its sign
            const auto last_start = start + block_length - length + margin, first_finish = start + length - margin;
            latest_start = (is_pinned & (last_start - latest_start)) < 0 ? last_start : latest_start;
            finish = (is_pinned & (finish - first_finish)) < 0 ? first_finish : finish;
            store(&pinned_start_[at], latest_start), store(&pinned_finish_[at], finish);
        };
        // The rest go one by one, as another thread may have the next node.
        int32_t i = 0;
        for (; i + Width <= lines_.count(node); i += Width) pin_lanes(std::integral_constant<int, Width>(), i);
        for (; i < lines_.count(node); ++i) pin_lanes(std::integral_constant<int, 1>(), i);
    }

    // Of a task's offers on the node, only the one in the longest block counts.
    void choose_holders(int32_t node, BlockFinder& found) {
        const int64_t first = lines_.first(node);
        std::fill(holder_.begin() + first, holder_.begin() + lines_.first(node + 1), -1);
        for (int32_t i = 0; i < lines_.count(node); ++i) {
            int32_t& holder = holder_[pair_[first + i]];
            if (found.length[i] > (holder < 0 ? 0 : found.length[holder])) holder = i;
        }
        for (int32_t i = 0; i < lines_.count(node); ++i) found.times[i] = holder_[pair_[first + i]] == i;
    }

    // A task's offers on one node are a pair, known by the position of one of them.
    void find_pairs() {
        const int64_t count = in_.candidates.size;
        Array<int32_t> pair_of_task(in_.size(), -1);
        pair_.resize(count);
        for (int32_t node = 0; node < in_.node_count; ++node)
            for (int64_t at = lines_.first(node); at < lines_.first(node + 1); ++at) {
                int32_t& pair = pair_of_task[lines_.task[at]];
                pair_[at] = pair = pair < lines_.first(node) ? int32_t(at) : pair;
            }
        holder_.assign(count, -1);
    }

    Array<int32_t> pinned_start_, pinned_finish_;  // as the lines' offers
    EpochPrices epoch_prices_;
    Array<int32_t> pair_, holder_;  // empty without repeats; the offer that counts
    bool is_over_ = false;
};

}  // namespace cats
