// One node's best profit when each task pays a price for being served: prices collected, less time sampled.
//
// Some best schedule starts each block at the latest start of a task that it serves. A sweep over those
// starts carries labels: a profit so far, and which tasks it has collected that a later block could serve
// again. Every shortcut errs toward more profit, so the bound built on it stays valid.
#pragma once

#include "bound/parameters.hpp"
#include "core/timelines.hpp"

namespace cats {

struct PricedOffer {
    Offer offer;
    double price;
};

class PrizeSweep {
public:
    // `offers` come by latest start; the two orders index them. Gives up, returning -1, after `allowed` work.
    double run(Span<PricedOffer> offers, Span<int32_t> by_begin, Span<int32_t> by_finish, int64_t allowed, int64_t& work) {
        if (expected_work(offers, by_begin) > allowed) return -1;
        prepare(offers, by_finish);
        const int32_t count = int32_t(offers.size);
        const int64_t work_limit = work + allowed;
        Tick reach = INT64_MIN;    // the latest finish among the offers passed
        double passed_prices = 0;  // and their prices
        for (int32_t i = 0, begun = 0, next = 0; i < count; i = next) {
            const Tick start = offers[i].offer.latest_start;
            close_long_blocks(i, start);
            update_frontier(i, work);
            for (; begun < count && offers[by_begin[begun]].offer.begin() <= start; ++begun) open(by_begin[begun]);
            Tick shortest = INT64_MAX;
            for (next = i; next < count && offers[next].offer.latest_start == start; ++next)
                shortest = std::min(shortest, offers[next].offer.length);

            // Past the horizon, what a block gains no longer depends on where it started.
            const Tick horizon = std::max(reach, start + offers[open_.back()].offer.length);
            const int32_t beyond = list_gains(i, horizon);
            for (const Label& label : frontier_) {
                extend(label, i, start + shortest);
                const double potential = label.profit - label.at_stake - passed_prices + elapsed(start);
                if (potential > long_entries_[beyond].potential) long_entries_[beyond] = {potential, start, label.step};
            }
            work += BoundWorkParameters::start + (beyond - finished_) + int64_t(gains_.size() * (1 + frontier_.size()));
            if (work > work_limit) return -1;

            for (int32_t j = i; j < next; ++j) {
                reach = std::max(reach, offers[j].offer.earliest_finish);
                passed_prices += offers[j].price;
            }
            open_.erase(std::remove_if(open_.begin(), open_.end(), [=](int32_t j) { return j < next; }), open_.end());
        }
        close_long_blocks(count, INT64_MAX);
        update_frontier(count, work);
        return frontier_[0].profit;
    }

    // The blocks of the best profit, in order.
    void trace(std::vector<Block>& blocks) const {
        blocks.clear();
        for (int32_t step = frontier_[0].step; step >= 0; step = steps_[step].before) blocks.push_back(steps_[step].block);
        std::reverse(blocks.begin(), blocks.end());
    }

private:
    struct Label {
        double profit;
        double at_stake;     // the prices of `collected`
        uint64_t collected;  // bit i: the i-th flexible offer from the label's position on
        int32_t step;        // its last block
        int32_t next;        // among the labels waiting for the same position
    };
    struct Step {
        Block block;
        int32_t before;
    };
    struct Gain {
        Tick end;  // from which a block at the current start serves the offer
        double price;
        uint64_t bit;
    };
    // A block still growing past its horizon. Closing it at t yields the potential, less t, plus all prices
    // that finish by t.
    struct LongBlock {
        double potential = -1e300;
        Tick start = 0;
        int32_t before = -1;
    };

    // Each start lists the offers whose windows are open there, and about as many that open soon. It then goes through them all.
    static int64_t expected_work(Span<PricedOffer> offers, Span<int32_t> by_begin) {
        int64_t work = 0;
        for (int64_t i = 0, begun = 0; i < offers.size; ++i) {
            const Tick start = offers[i].offer.latest_start;
            while (begun < offers.size && offers[by_begin[begun]].offer.begin() <= start) ++begun;
            if (i == 0 || offers[i - 1].offer.latest_start < start) work += 4 * (begun - i);
        }
        return work;
    }

    // Only such an offer can be served by two separate blocks.
    static bool is_flexible(const Offer& offer) { return offer.earliest_finish < offer.latest_start; }
    double elapsed(Tick time) const { return double(time - offers_[0].offer.latest_start); }

    void prepare(Span<PricedOffer> offers, Span<int32_t> by_finish) {
        offers_ = offers;
        by_finish_ = by_finish;
        flexible_.clear();
        flexible_before_.resize(offers.size + 1);
        for (int32_t i = 0; i < offers.size; ++i) {
            flexible_before_[i] = int32_t(flexible_.size());
            if (is_flexible(offers[i].offer)) flexible_.push_back(i);
        }
        flexible_before_[offers.size] = int32_t(flexible_.size());
        first_waiting_.assign(offers.size + 1, -1);
        long_entries_.assign(offers.size + 1, {});
        frontier_.assign(1, {0, 0, 0, -1, -1});
        waiting_.clear();
        steps_.clear();
        open_.clear();
        long_block_ = {};
        finished_ = position_ = 0;
        finished_prices_ = assured_ = 0;
    }

    // Offers whose window is open at the current start, by length.
    void open(int32_t offer) {
        size_t at = open_.size();
        open_.push_back(offer);
        for (; at && offers_[open_[at - 1]].offer.length > offers_[offer].offer.length; --at) open_[at] = open_[at - 1];
        open_[at] = offer;
    }

    uint64_t bit_of(int32_t offer, int32_t position) const {
        const int32_t bit = flexible_before_[offer] - flexible_before_[position];
        return uint64_t(bit < 64 && flexible_before_[offer + 1] > flexible_before_[offer]) << (bit & 63);
    }

    double price_of(uint64_t offers, int32_t position) const {
        double price = 0;
        for (; offers; offers &= offers - 1) price += offers_[flexible_[flexible_before_[position] + lowest_bit(offers)]].price;
        return price;
    }

    void move_label(Label& label, int32_t from, int32_t to) const {
        const int32_t passed = flexible_before_[to] - flexible_before_[from];
        label.collected = passed < 64 ? label.collected >> passed : 0;
        label.at_stake = price_of(label.collected, to);
    }

    // Lists what a block from the position's start gains, by its end. Returns how many offers finish by the horizon.
    int32_t list_gains(int32_t position, Tick horizon) {
        const Tick start = offers_[position].offer.latest_start;
        gains_.clear();
        size_t opened = 0;
        const auto add_open_until = [&](Tick end) {
            for (; opened < open_.size() && start + offers_[open_[opened]].offer.length <= end; ++opened) {
                const PricedOffer& own = offers_[open_[opened]];
                gains_.push_back({start + own.offer.length, own.price, bit_of(open_[opened], position)});
            }
        };
        int32_t at = finished_;
        for (; at < by_finish_.size && offers_[by_finish_[at]].offer.earliest_finish <= horizon; ++at) {
            const PricedOffer& own = offers_[by_finish_[at]];
            if (own.offer.begin() <= start) continue;
            add_open_until(own.offer.earliest_finish);
            gains_.push_back({own.offer.earliest_finish, own.price, bit_of(by_finish_[at], position)});
        }
        add_open_until(horizon);
        return at;
    }

    void extend(const Label& label, int32_t position, Tick first_end) {
        const Tick start = offers_[position].offer.latest_start;
        double prices = label.profit, assured = assured_;
        uint64_t collected = label.collected;
        int32_t resumes = position;
        for (size_t i = 0; i < gains_.size(); ++i) {
            const Gain& gain = gains_[i];
            prices += gain.bit & label.collected ? 0 : gain.price;
            collected |= gain.bit;
            const double profit = prices - double(gain.end - start);
            if (profit <= assured || gain.end < first_end || (i + 1 < gains_.size() && gains_[i + 1].end == gain.end)) continue;
            while (resumes < offers_.size && offers_[resumes].offer.latest_start <= gain.end) ++resumes;
            Label extended{profit, 0, collected, 0, 0};
            move_label(extended, position, resumes);
            assured = std::max(assured, profit - extended.at_stake);
            wait(extended, resumes, {{start, gain.end}, label.step});
        }
    }

    void wait(Label label, int32_t position, Step step) {
        label.step = int32_t(steps_.size());
        steps_.push_back(step);
        label.next = std::exchange(first_waiting_[position], int32_t(waiting_.size()));
        waiting_.push_back(label);
    }

    void close_long_blocks(int32_t position, Tick before) {
        for (; finished_ < by_finish_.size; ++finished_) {
            const PricedOffer& own = offers_[by_finish_[finished_]];
            const Tick end = own.offer.earliest_finish;
            if (end >= before) return;
            if (long_entries_[finished_].potential > long_block_.potential) long_block_ = long_entries_[finished_];
            finished_prices_ += own.price;
            Label label{long_block_.potential - elapsed(end) + finished_prices_, 0, 0, 0, 0};
            if (label.profit <= assured_) continue;
            for (int32_t offer : open_)
                if (offers_[offer].offer.earliest_finish <= end) label.collected |= bit_of(offer, position);
            label.at_stake = price_of(label.collected, position);
            wait(label, position, {{long_block_.start, end}, long_block_.before});
        }
    }

    // Brings the labels to the position, best first, without those that another is sure to beat.
    void update_frontier(int32_t position, int64_t& work) {
        if (flexible_before_[position] != flexible_before_[position_])
            for (Label& label : frontier_) move_label(label, position_, position);
        position_ = position;
        for (int32_t at = first_waiting_[position]; at >= 0; at = waiting_[at].next, work += BoundWorkParameters::label)
            if (waiting_[at].profit > assured_) {
                frontier_.push_back(waiting_[at]);
                assured_ = std::max(assured_, waiting_[at].profit - waiting_[at].at_stake);
            }
        if (frontier_.size() == 1) return;
        std::sort(frontier_.begin(), frontier_.end(), [](const Label& x, const Label& y) {
            return x.profit != y.profit ? x.profit > y.profit : x.step < y.step;
        });
        size_t kept = 1;
        for (size_t i = 1; i < frontier_.size(); ++i, work += BoundWorkParameters::label) {
            const Label label = frontier_[i];
            const auto beats = [&](const Label& other) {
                return other.profit - price_of(other.collected & ~label.collected, position) >= label.profit;
            };
            if (label.profit < assured_ || std::any_of(frontier_.begin(), frontier_.begin() + kept, beats)) continue;
            if (kept < BoundParameters::most_labels) frontier_[kept++] = label;
            else {  // the last label stands in for this one too
                Label& last = frontier_[kept - 1];
                last.collected &= label.collected;
                last.at_stake = price_of(last.collected, position);
            }
        }
        frontier_.resize(kept);
        for (const Label& label : frontier_) assured_ = std::max(assured_, label.profit - label.at_stake);
    }

    Span<PricedOffer> offers_;
    Span<int32_t> by_finish_;
    std::vector<int32_t> flexible_, flexible_before_, first_waiting_, open_;
    std::vector<Label> frontier_, waiting_;
    std::vector<Step> steps_;
    std::vector<Gain> gains_;
    std::vector<LongBlock> long_entries_;  // by the first finish past their horizon
    LongBlock long_block_;
    int32_t finished_ = 0, position_ = 0;
    double finished_prices_ = 0;
    double assured_ = 0;  // a profit that the frontier keeps even if it could collect nothing twice
};

}  // namespace cats
