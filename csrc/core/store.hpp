// One node's store as its blocks change. Recharges cut time into epochs, and a tree over those gives what the store
// lacks in all, at a logarithmic cost for each change. Amounts and times here are in the stores' fine units.
#pragma once

#include "core/timelines.hpp"

namespace cats {

// Calls visit(gap) for each part of the block that none of the ordered `runs` covers.
template <class Runs, class Visit>
void visit_gaps(const Runs& runs, Block block, Visit visit) {
    for (auto run = runs.begin() + first_ending_from(runs, block.start + 1); run != runs.end() && run->start < block.end; ++run) {
        if (run->start > block.start) visit(Block{block.start, run->start});
        block.start = run->end;
    }
    if (block.start < block.end) visit(block);
}

class Store {
public:
    struct Placing {
        Tick start, added, lack;  // `lack` is on top of what the store lacks already
    };
    int64_t work = 0;

    Store(const Stores& stores, int32_t node)
        : time_(stores.time.slice(stores.offsets[node], stores.offsets[node + 1])),
          amount_(stores.amount.slice(stores.offsets[node], stores.offsets[node + 1])), size_(stores.size[node]), fine_(stores.fine),
          origin_(stores.origin), leaves_(int64_t(1) << bits_needed(time_.size)), used_(time_.size + 1, 0),
          tree_(2 * leaves_, {0, 0, 0, size_}), first_changed_(0), last_changed_(time_.size) {
        settle();
    }

    Tick lack() const { return tree_[1].lack; }
    double in_ticks(Tick amount) const { return double(amount) / double(fine_); }
    Tick ticks_up(Tick amount) const { return (amount + fine_ - 1) / fine_; }

    // With a sign of -1, gives the block back. Call settle() before anything else.
    void draw(Block block, int sign) {
        Tick from = fine(block.start);
        const Tick to = fine(block.end);
        int64_t epoch = epoch_at(from);
        first_changed_ = std::min(first_changed_, epoch);
        for (; epoch < time_.size && time_[epoch] < to; from = time_[epoch++], ++work) used_[epoch] += sign * (time_[epoch] - from);
        used_[epoch] += sign * (to - from);
        last_changed_ = std::max(last_changed_, epoch);
    }

    void settle() {
        if (first_changed_ > last_changed_) return;
        for (int64_t epoch = first_changed_; epoch <= last_changed_; ++epoch) tree_[leaves_ + epoch] = leaf(epoch);
        for (int64_t low = (leaves_ + first_changed_) / 2, high = (leaves_ + last_changed_) / 2; low; low /= 2, high /= 2)
            for (int64_t at = low; at <= high; ++at, ++work) tree_[at] = tree_[2 * at].then(tree_[2 * at + 1]);
        first_changed_ = INT64_MAX, last_changed_ = -1;
    }

    // How many more ticks it can give just after `time`, before it lacks more.
    Tick room_at(Tick time) { return room_in(epoch_at(fine(time))) / fine_; }

    // False only if it cannot give so many more ticks within the stretch. It is quick to tell.
    bool might_give(Block stretch, Tick ticks) {
        Tick wanted = ticks * fine_;
        for (int64_t epoch = epoch_at(fine(stretch.start)); wanted > 0; wanted -= room_in(epoch++))
            if (epoch > time_.size || start_of(epoch) >= fine(stretch.end)) return false;
        return true;
    }

    // What sampling the block too would do. `runs` are the node's, or at least those that meet the block.
    template <class Runs>
    Placing try_block(const Runs& runs, Block block) {
        Tick added = 0;
        visit_gaps(runs, block, [&](Block gap) { added += gap.length(); });
        if (added == 0) return {block.start, 0, 0};
        const int64_t epoch = epoch_at(fine(block.start));
        if (epoch == time_.size || fine(block.end) <= time_[epoch])
            return {block.start, added, std::max<Tick>(added * fine_ - room_in(epoch), 0)};
        Tick lacks[2];
        for (int back = 0; back < 2; ++back) {
            visit_gaps(runs, block, [&](Block gap) { draw(gap, back ? -1 : 1); });
            settle();
            lacks[back] = lack();
        }
        return {block.start, added, lacks[0] - lacks[1]};
    }

    // Visits placings of the offer from the start `from` on, until visit(placing) returns true. If any start lacks
    // nothing, so does one of these: the lack is convex, with slopes of -1, 0 and 1, between two moments at which an
    // end of the block meets a run's end or a recharge.
    template <class Runs, class Visit>
    void visit_placings(const Runs& runs, const Offer& offer, Tick from, Visit visit) {
        const auto try_start = [&](Tick start) { return try_block(runs, {start, start + offer.length}); };
        for (Tick start = from, before = from;;) {
            const Placing here = try_start(start);
            const Tick shift = ticks_up(here.lack);
            if (visit(here) || (shift && start - shift > before && visit(try_start(start - shift)))) return;
            if (start == offer.latest_start) return;
            const Tick next = std::min({edge_after(runs, start), edge_after(runs, start + offer.length) - offer.length, offer.latest_start});
            if (shift && start + shift < next && visit(try_start(start + shift))) return;
            before = std::exchange(start, next);
        }
    }

    // The shortest stretch in which it is asked for too much, up to the epoch in which it first runs dry.
    // It must lack something.
    Block first_deficit() {
        const int64_t epoch = first_dry_epoch().first;
        int64_t first = epoch;
        for (Tick asked = used_[epoch]; asked <= size_ && first; --first, ++work) asked += used_[first - 1] - amount_[first - 1];
        return {tick(start_of(first)), tick_past(epoch)};
    }

    // The tick within which it first runs dry, given its node's runs. It must lack something.
    template <class Runs>
    Tick dry_time(const Runs& runs) const {
        auto [epoch, left] = first_dry_epoch();
        for (auto run = runs.begin() + first_ending_from(runs, tick(start_of(epoch)));; ++run) {
            const Tick start = std::max(fine(run->start), start_of(epoch)), length = std::max<Tick>(fine(run->end) - start, 0);
            if (length > left) return tick(start + left);
            left -= length;
        }
    }

    // Calls visit(stretch) for each time from a full store to the end of an epoch in which it runs dry. They ascend.
    template <class Visit>
    void visit_deficits(Visit visit) const {
        Tick level = size_, full = 0;
        for (int64_t epoch = 0; epoch <= time_.size; ++epoch) {
            level = std::min(level + recharge_of(epoch), size_);
            if (level == size_) full = start_of(epoch);
            if (used_[epoch] > level) visit(Block{tick(full), tick_past(epoch)});
            level = std::max<Tick>(level - used_[epoch], 0);
        }
    }

private:
    // What some epochs do to a store. Entered with `need` or more, they lack `lack`, and each unit less adds to that.
    // They leave `low` then, and a unit more for each above `need`, up to `high`.
    struct Effect {
        Tick need, lack, low, high;

        Tick level_after(Tick level) const { return std::min(low + std::max<Tick>(level - need, 0), high); }
        Tick need_to_leave(Tick level) const { return need + std::clamp<Tick>(level - low, 0, high - low); }
        Effect then(const Effect& next) const {
            const Tick both = need_to_leave(next.need);
            return {both, lack + next.lack + std::max<Tick>(next.need - high, 0), next.level_after(low + both - need), next.level_after(high)};
        }
    };

    Tick fine(Tick time) const { return (time - origin_) * fine_; }
    Tick tick(Tick time) const { return origin_ + time / fine_; }
    Tick recharge_of(int64_t epoch) const { return epoch ? amount_[epoch - 1] : 0; }
    Tick start_of(int64_t epoch) const { return epoch ? time_[epoch - 1] : 0; }
    Tick tick_past(int64_t epoch) const { return epoch < time_.size ? origin_ + ticks_up(time_[epoch]) : INT64_MAX; }
    int64_t epoch_at(Tick time) {
        work += 4;
        return std::upper_bound(time_.begin(), time_.end(), time) - time_.begin();
    }

    Effect leaf(int64_t epoch) const {
        const Tick given = std::min(used_[epoch], size_), gain = recharge_of(epoch), need = std::max<Tick>(given - gain, 0);
        return {need, used_[epoch] - given, need + gain - given, size_ - given};
    }

    // With the level that it begins with.
    std::pair<int64_t, Tick> first_dry_epoch() const {
        int64_t at = 1;
        Tick level = size_;
        while (at < leaves_)
            if (const Effect& left = tree_[at *= 2]; !left.lack && level >= left.need) level = left.level_after(level), ++at;
        return {at - leaves_, std::min(level + recharge_of(at - leaves_), size_)};
    }

    Tick room_in(int64_t epoch) {
        Tick level = size_, need = 0;
        int64_t at = 1;
        for (int64_t half = leaves_ / 2; half; half /= 2, ++work) {
            if (epoch & half) level = tree_[2 * at].level_after(level);
            else need = tree_[2 * at + 1].need_to_leave(need);
            at = 2 * at + bool(epoch & half);
        }
        return std::max<Tick>(tree_[at].level_after(level) - need, 0);
    }

    // The next tick at which a run starts or ends, or that borders on a recharge.
    template <class Runs>
    Tick edge_after(const Runs& runs, Tick time) {
        const int64_t epoch = epoch_at(fine(time));
        const Tick recharge = epoch < time_.size ? std::max(tick(time_[epoch]), time + 1) : INT64_MAX;
        const auto run = runs.begin() + first_ending_from(runs, time + 1);
        return run == runs.end() ? recharge : std::min(recharge, run->start > time ? run->start : run->end);
    }

    Span<const Tick> time_, amount_;
    Tick size_, fine_, origin_;
    int64_t leaves_;
    std::vector<Tick> used_;  // by epoch
    std::vector<Effect> tree_;
    int64_t first_changed_, last_changed_;
};

// A store for each node that is recharged. A capacity says all of the others.
class AllStores {
public:
    explicit AllStores(const Instance& in) : place_(in.stores.size.size, -1) {
        for (int32_t node = 0; node < place_.size; ++node)
            if (in.stores.offsets[node] < in.stores.offsets[node + 1]) {
                place_[node] = int32_t(stores_.size());
                stores_.emplace_back(in.stores, node);
            }
    }
    Store* of(int32_t node) { return place_.size && place_[node] >= 0 ? &stores_[place_[node]] : nullptr; }

private:
    Array<int32_t> place_;
    std::vector<Store> stores_;
};

}  // namespace cats
