// One stretch of overlapping windows, within a cap on work: its optimum, or else a good schedule and a floor.
#pragma once

#include <cstring>

#include "core/random.hpp"
#include "exact/recurrence.hpp"
#include "exact/sweep.hpp"

namespace cats {

// Each stretch gets so much work per offer, and what the earlier ones left of the spare.
struct Budget {
    int64_t per_offer, spare;

    void leave(int64_t work) { spare = std::clamp<int64_t>(work, 0, spare); }
};

class StretchSolver {
public:
    StretchSolver(Span<Tick> starts, Budget to_sweep, Budget to_recur, const Stop& stop)
        : starts_(starts), to_sweep_(to_sweep), to_recur_(to_recur), stop_(stop), recurrence_(stop) {}

    // Appends ordered blocks for offers given by begin, no worse than the starts that they came with.
    // Returns a volume that no schedule goes below.
    Tick solve(Span<Offer> offers, std::vector<Block>& blocks) {
        if (offers.size == 1) {
            blocks.push_back({offers[0].begin(), offers[0].earliest_finish});
            return offers[0].length;
        }
        // Beyond the cube of the size, the recurrence tends to be quicker.
        const int64_t side = std::min<int64_t>(offers.size, 1 << 20);
        const int64_t held = std::max<int64_t>(to_sweep_.spare - side * side * side, 0);
        const int64_t work = to_sweep_.per_offer * offers.size + to_sweep_.spare - held;
        Allowance allowance(offers.size, work, to_sweep_.per_offer / 2, stop_);
        best_.clear();
        const Sweep::Result result = sweep_.run(offers, allowance, best_);
        to_sweep_.leave(allowance.left() + held);
        Tick floor = result.floor;
        if (!result.is_exact || result.served < offers.size) {
            keep_the_better(offers, result.served);
            for (const Offer& offer : offers) floor = std::max(floor, offer.length);
            if (floor < volume_of(best_) && !stop_.is_due())
                floor = recur(offers) ? volume_of(best_) : raised(floor, offers, work / 2);
        }
        blocks.insert(blocks.end(), best_.begin(), best_.end());
        return floor;
    }

private:
    void add_as_they_came(Span<Offer> offers, std::vector<Block>& blocks) const {
        for (const Offer& offer : offers) blocks.push_back({starts_[offer.index], starts_[offer.index] + offer.length});
        join(blocks);
    }

    void keep_the_better(Span<Offer> offers, int64_t served) {
        add_as_they_came(offers.slice(served, offers.size), best_);
        if (served == 0) return;
        other_.clear();
        add_as_they_came(offers, other_);
        if (volume_of(other_) <= volume_of(best_)) best_.swap(other_);
    }

    bool recur(Span<Offer> offers) {
        std::vector<Offer> ordered;
        for (int32_t i : sorted_positions(offers.size, [&](int64_t i) { return offers[i].latest_start; }))
            ordered.push_back(offers[i]);
        int64_t work = to_recur_.per_offer * offers.size + to_recur_.spare;
        other_.clear();
        const bool is_solved = recurrence_.solve({ordered.data(), offers.size}, work, other_);
        to_recur_.leave(work);
        if (!is_solved) return false;
        best_.swap(other_);
        join(best_);
        return true;
    }

    // Leaving tasks out can only lower a floor, and the long, tight ones set most of the volume.
    Tick raised(Tick floor, Span<Offer> offers, int64_t work) {
        const Array<int32_t> order = sorted_positions(offers.size, [&](int64_t i) { return -priority_of(offers[i], i); });
        std::vector<bool> is_chosen(offers.size);
        std::vector<Offer> chosen;
        for (double share : SweepParameters::floor_shares) {
            for (int32_t i : order.slice(0, int64_t(share * double(offers.size)) + 1)) is_chosen[i] = true;
            chosen.clear();
            for (int64_t i = 0; i < offers.size; ++i)
                if (is_chosen[i]) chosen.push_back(offers[i]);
            const int64_t count = int64_t(chosen.size());
            Allowance allowance(count, work, work / count / 4, stop_);
            other_.clear();
            const Sweep::Result result = sweep_.run({chosen.data(), count}, allowance, other_);
            if (result.floor < floor && !result.is_exact) break;
            floor = std::max(floor, result.floor);
            work = allowance.left();
            if (work <= 0 || result.served < count || floor == volume_of(best_)) break;
        }
        return floor;
    }

    // The square of the length over the window, as bits that order the same way. The random divisor makes each
    // share a sample in proportion to weight, so that it spans the stretch even if weights tie or drift.
    static int32_t priority_of(const Offer& offer, int64_t position) {
        const double weight = double(offer.length) * double(offer.length) / double(offer.end() - offer.begin());
        const float priority = float(weight / Random(position).fraction());
        int32_t bits;
        std::memcpy(&bits, &priority, sizeof bits);
        return bits;
    }

    Span<Tick> starts_;
    Budget to_sweep_, to_recur_;
    const Stop& stop_;
    Sweep sweep_;
    Recurrence recurrence_;
    std::vector<Block> best_, other_;
};

}  // namespace cats
