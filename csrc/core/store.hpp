// One store as the blocks that draw on it change. Recharges cut time into epochs, and a tree over those gives what the store
// lacks in all, at a logarithmic cost for each change. Amounts and times here are in the stores' fine units.
#pragma once

#include "core/budgets.hpp"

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
    int64_t work = 0;

    // Call settle() before any question. Until then it is cheap.
    Store(const Stores& stores, int32_t budget)
        : time_(stores.time.slice(stores.offsets[budget], stores.offsets[budget + 1])),
          amount_(stores.amount.slice(stores.offsets[budget], stores.offsets[budget + 1])), size_(stores.size[budget]), fine_(stores.fine),
          origin_(stores.origin), leaves_(int64_t(1) << bits_needed(time_.size)), used_(time_.size + 1, 0),
          first_changed_(0), last_changed_(time_.size) {}

    Tick lack() const { return tree_[1].lack; }
    double in_ticks(Tick amount) const { return double(amount) / double(fine_); }
    Tick ticks_up(Tick amount) const { return (amount + fine_ - 1) / fine_; }

    // With a negative rate, gives the block back. Call settle() before anything else.
    void draw(Block block, int64_t rate) {
        Tick from = fine(block.start);
        const Tick to = fine(block.end);
        int64_t epoch = epoch_at(from);
        first_changed_ = std::min(first_changed_, epoch);
        for (; epoch < time_.size && time_[epoch] < to; from = time_[epoch++], ++work) used_[epoch] += rate * (time_[epoch] - from);
        used_[epoch] += rate * (to - from);
        last_changed_ = std::max(last_changed_, epoch);
    }

    void settle() {
        if (first_changed_ > last_changed_) return;
        if (tree_.empty()) tree_.assign(2 * leaves_, {0, 0, 0, size_});
        for (int64_t epoch = first_changed_; epoch <= last_changed_; ++epoch) tree_[leaves_ + epoch] = leaf(epoch);
        for (int64_t low = (leaves_ + first_changed_) / 2, high = (leaves_ + last_changed_) / 2; low; low /= 2, high /= 2)
            for (int64_t at = low; at <= high; ++at, ++work) tree_[at] = tree_[2 * at].then(tree_[2 * at + 1]);
        first_changed_ = INT64_MAX, last_changed_ = -1;
    }

    // How much more it can give just after `time`, before it lacks more.
    Tick room_at(Tick time) { return room_in(epoch_at(fine(time))) / fine_; }

    // False only if it cannot give so much more to any placing of the offer. A placing gets no more than the room in
    // its first epoch and the recharges that it spans, and no more than the room in all the window.
    bool might_give(const Offer& offer, Tick amount) {
        if (amount == 0) return true;
        const Tick wanted = amount * fine_;
        const int64_t first = epoch_at(fine(offer.begin())), last = epoch_at(fine(offer.end()) - 1);
        int64_t reached = first;
        Tick total = 0, most = 0, gains = 0;
        return any_room(1, 0, leaves_, size_, 0, first, last, [&](int64_t epoch, Tick room) {
            // The sum stops at what is wanted, so that it cannot overflow.
            for (; reached < last && gains < wanted && (reached <= epoch || time_[reached] - time_[epoch] < offer.length * fine_); ++reached)
                gains += amount_[reached];
            total = std::min(total + room, wanted), most = std::max(most, std::min(room, wanted) + gains);
            if (reached > epoch) gains -= amount_[epoch];
            else reached = epoch + 1;
            return total >= wanted && most >= wanted;
        });
    }

    // How much more it would lack if a node with these `runs` sampled the block too, which adds so many ticks.
    template <class Runs>
    Tick more_lack_with(const Runs& runs, Block block, Tick added, int64_t rate) {
        const int64_t epoch = epoch_at(fine(block.start));
        if (epoch == time_.size || fine(block.end) <= time_[epoch]) return std::max<Tick>(added * fine_ * rate - room_in(epoch), 0);
        Tick lacks[2];
        for (int back = 0; back < 2; ++back) {
            visit_gaps(runs, block, [&](Block gap) { draw(gap, back ? -rate : rate); });
            settle();
            lacks[back] = lack();
        }
        return lacks[0] - lacks[1];
    }

    // The next tick that borders on a recharge.
    Tick recharge_after(Tick time) {
        const int64_t epoch = epoch_at(fine(time));
        return epoch < time_.size ? std::max(tick(time_[epoch]), time + 1) : INT64_MAX;
    }

    // The shortest stretch in which it is asked for too much, up to the epoch in which it first runs dry.
    // It must lack something.
    Block first_deficit() {
        const int64_t epoch = first_dry_epoch().first;
        int64_t first = epoch;
        for (Tick asked = used_[epoch]; asked <= size_ && first; --first, ++work) asked += used_[first - 1] - amount_[first - 1];
        return {tick(start_of(first)), tick_past(epoch)};
    }

    // The tick within which it first runs dry, given its flows around then. It must lack something.
    Tick dry_time(const std::vector<Flow>& flows) const {
        auto [epoch, left] = first_dry_epoch();
        for (auto flow = flows.begin() + first_ending_from(flows, tick(start_of(epoch)));; ++flow) {
            const Tick start = std::max(fine(flow->start), start_of(epoch)), length = std::max<Tick>(fine(flow->end) - start, 0);
            if (length * flow->rate > left) return tick(start + left / flow->rate);
            left -= length * flow->rate;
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

    // Whether test(epoch, room) holds for any from `first` to `last`, in order. The tree's entry `at` has `count` epochs
    // from `from`, is entered with `level`, and must leave `need`.
    template <class Test>
    bool any_room(int64_t at, int64_t from, int64_t count, Tick level, Tick need, int64_t first, int64_t last, const Test& test) const {
        if (from > last || from + count <= first) return false;
        if (count == 1) return test(from, std::max<Tick>(tree_[at].level_after(level) - need, 0));
        return any_room(2 * at, from, count / 2, level, tree_[2 * at + 1].need_to_leave(need), first, last, test) ||
               any_room(2 * at + 1, from + count / 2, count / 2, tree_[2 * at].level_after(level), need, first, last, test);
    }

    Span<const Tick> time_, amount_;
    Tick size_, fine_, origin_;
    int64_t leaves_;
    std::vector<Tick> used_;  // by epoch
    std::vector<Effect> tree_;
    int64_t first_changed_, last_changed_;
};

}  // namespace cats
