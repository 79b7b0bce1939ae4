// The pricing problem: the blocks that pay one node best, when each earns the bids that it serves, less its length.
//
// A dynamic program goes backward over the bids' latest starts. It keeps the bids that matter there in slots, and
// tries the ends that they ask for all at once, one to a lane. Longer blocks come from stretching the best one that
// outlasts all windows behind it. This is nearly exact, and nothing relies on more: plans and bounds are checked apart.
//
// Most starts need no try. Moved later, to the start that was last tried, a block loses only the bids in between.
// So a short block cannot gain more than those and what its length gained there.
#pragma once

#include "lagrangian/lanes.hpp"

namespace cats {

// Times in 32 bits, from 0 to `last_narrow_tick`.
constexpr int32_t last_narrow_tick = 1 << 29;

struct NarrowOffer {
    int32_t latest_start, earliest_finish, length;

    int32_t begin() const { return earliest_finish - length; }
    int32_t end() const { return latest_start + length; }
};

struct Bid : NarrowOffer {
    float price;
};

struct NarrowBlock {
    int32_t start, end;

    int32_t length() const { return end - start; }
    // Of an offer whose latest start is not before the block's.
    bool serves(const NarrowOffer& offer) const { return (end >= offer.earliest_finish) & (length() >= offer.length); }
};

// One that `IsExhaustive` tries every start, with more slots and no crowd.
template <bool IsExhaustive>
class Pricer {
public:
    // `bids` come by latest start, and so do the blocks. Returns their profit.
    template <int Width>
    double choose(Span<const Bid> bids, std::vector<NarrowBlock>& blocks) {
        if (reach_.size <= bids.size) reach_.resize(bids.size + 1), labels_.resize(bids.size + 1), crowd_.resize(bids.size + 1);
        int32_t reach = 0;
        for (int32_t i = 0; i < bids.size; ++i) reach_[i] = reach = std::max(reach, bids[i].end());
        labels_[0] = {{never, never}, 0};
        slots_ = {};
        const int32_t top = sweep<Width>(bids);
        blocks.clear();
        for (int32_t at = top; at; at = label_after(blocks.back().end, at)) blocks.push_back(labels_[at].first);
        return labels_[top].profit;
    }

private:
    static constexpr int32_t never = 3 * last_narrow_tick;
    static constexpr int slot_count = (IsExhaustive ? 4 : 2) * lane_group, most_labels_walked = 12;
    // A try visits the whole crowd, so it waits for one bid for every so many there. That keeps the cost linear.
    static constexpr int crowd_per_bid = 64;

    // The best blocks from some start on. Later labels start earlier, and profit more.
    struct Label {
        NarrowBlock first;
        double profit;
    };
    // A block from the present start. Its gain is what it and the label after it make, over the last label.
    struct Try {
        float gain;
        int32_t end;
    };
    // The dearest bids. `gain` is that of each one's end at the last try, and `income` the same before the length.
    struct alignas(32) Slots {
        int32_t finish[slot_count], length[slot_count];
        float price[slot_count], gain[slot_count], income[slot_count];
    };
    // A bid without a slot. It pays the blocks that serve it, but its own end is not tried.
    struct Payer {
        int32_t finish, length;
        float price;
    };
    // A block from `start` is long if it ends at `horizon` or later: it then gains the same as any other such block
    // from starting earlier. `live` has a bit for each slot in use.
    struct Position {
        int32_t start, horizon;
        uint32_t live;
        int32_t top, crowd;  // the last label, and the number of payers
        Try stretched;       // the best long block
    };

    template <int Width>
    int32_t sweep(Span<const Bid> bids) {
        Position here{last_narrow_tick, never, 0, 0, 0, {-float(never), 0}};
        Try& stretched = here.stretched;
        float untried_income = 0;
        int32_t shortest = never;
        bool has_news = false;
        for (int64_t i = bids.size, tried = i; i-- > 0;) {
            const Bid& bid = bids[i];
            const int32_t start = bid.latest_start;
            const bool is_served = NarrowBlock{start, stretched.end}.serves(bid);
            stretched.gain += bid.price * float(is_served) - float(std::exchange(here.start, start) - start);
            untried_income += bid.price;
            shortest = std::min(shortest, bid.length);
            has_news |= admit<Width>(bid, here);
            if (i && bids[i - 1].latest_start == start) continue;

            Try best = stretched;
            const bool is_due = (tried - i) * crowd_per_bid >= here.crowd || i == 0;
            if (IsExhaustive ? has_news : could_gain<Width>(untried_income, std::exchange(shortest, never)) && is_due) {
                if (here.live >> lane_group == 0) best = try_ends<Width, lane_group>(here, reach_[i]);
                else if (!IsExhaustive || here.live >> 2 * lane_group == 0) best = try_ends<Width, 2 * lane_group>(here, reach_[i]);
                else best = try_ends<Width, slot_count>(here, reach_[i]);
                if (stretched.gain > best.gain) best = stretched;
                untried_income = 0, tried = i, has_news = false;
            }
            if (best.gain <= 0) continue;
            labels_[here.top + 1] = {{start, best.end}, labels_[here.top].profit + best.gain};
            ++here.top;
            stretched.gain -= best.gain, untried_income -= best.gain;
        }
        return here.top;
    }

    // Gives the bid a free slot, or that of the cheapest if it pays more. Returns whether it got one.
    template <int Width>
    bool admit(const Bid& bid, Position& here) {
        int slot = lowest_bit(~uint64_t(here.live));
        if (slot == slot_count) {
            slot = cheapest_slot<Width>();
            const Payer holder{slots_.finish[slot], slots_.length[slot], slots_.price[slot]};
            if (!IsExhaustive) crowd_[here.crowd++] = holder.price < bid.price ? holder : Payer{bid.earliest_finish, bid.length, bid.price};
            if (holder.price >= bid.price) return false;
        }
        here.live |= uint32_t(1) << slot;
        put<Width>(slots_.finish, slot, &bid.earliest_finish);
        put<Width>(slots_.length, slot, &bid.length);
        put<Width>(slots_.price, slot, &bid.price);
        return true;
    }

    // Writes the slot's whole vector, as the next try would otherwise wait to read it.
    template <int Width>
    static void put(void* column, int slot, const void* value) {
        typename Lanes<Width>::Ints lanes, numbers;
        int32_t bits;
        int32_t* const first = static_cast<int32_t*>(column) + (slot & -Width);
        load(lanes, first), load(numbers, lane_numbers), load(bits, value);
        lanes = numbers == (slot & (Width - 1)) ? bits : lanes;
        store(first, lanes);
    }

    // Whether a block of at least that length might gain, with this much more income than at the last try.
    template <int Width>
    bool could_gain(float more_income, int32_t length) const {
        typename Lanes<Width>::Floats gain, income;
        typename Lanes<Width>::Ints gains{};
        for (int slot = 0; slot < slot_count; slot += Width) {
            load(gain, slots_.gain + slot);
            load(income, slots_.income + slot);
            income -= float(length);
            gains |= (income < gain ? income : gain) > -more_income ? -1 : 0;
        }
        return Lanes<Width>::signs(gains) | (more_income > float(length));
    }

    // The bits of a positive float order as it does, and the lowest can carry its slot.
    template <int Width>
    static void make_key(const void* floats, int first_slot, typename Lanes<Width>::Ints& key) {
        typename Lanes<Width>::Ints lanes;
        load(lanes, lane_numbers);
        load(key, floats);
        key = (key & -slot_count) | (lanes + first_slot);
    }

    template <int Width>
    int cheapest_slot() const {
        typename Lanes<Width>::Ints key, best{};
        for (int slot = 0; slot < slot_count; slot += Width) {
            make_key<Width>(slots_.price + slot, slot, key);
            best = INT32_MAX - key > best ? INT32_MAX - key : best;
        }
        return (INT32_MAX - Lanes<Width>::largest(best)) % slot_count;
    }

    // Returns the best block, and brings the rest of the position up to its start.
    template <int Width, int Count>
    Try try_ends(Position& here, int32_t reach) {
        using Ints = typename Lanes<Width>::Ints;
        using Floats = typename Lanes<Width>::Floats;
        constexpr int vectors = Count / Width;

        // A slot that is not in use pays no end, and its own end earns nothing.
        Ints is_open[vectors], end[vectors], live_end[vectors], horizon = Ints{} + reach;
        for (int v = 0; v < vectors; ++v) {
            Ints finish, length;
            load(finish, slots_.finish + v * Width);
            load(length, slots_.length + v * Width);
            is_open[v] = finish - length - here.start;  // these two by their signs
            const Ints is_live = (is_open[v] | (finish - here.horizon - 1)) & -length;
            end[v] = is_open[v] < 0 ? length + here.start : finish;
            live_end[v] = is_live < 0 ? end[v] : 0;
            const Ints open_end = is_open[v] < 0 ? live_end[v] : 0;
            horizon = open_end > horizon ? open_end : horizon;
            end[v] = is_live < 0 ? end[v] : never;
        }
        here.horizon = Lanes<Width>::largest(horizon);
        here.live = 0;
        const int32_t last_end_kept = IsExhaustive ? never - 1 : here.horizon;
        for (int v = 0; v < vectors; ++v) here.live |= Lanes<Width>::signs(end[v] - last_end_kept - 1) << v * Width;
        Try& stretched = here.stretched;
        // A long block that has fallen this far behind is given up, which keeps the gains precise.
        const float least_gain = -float(here.horizon - here.start);
        stretched = {std::max(stretched.gain, least_gain), stretched.end & -int32_t(stretched.gain >= least_gain)};
        alignas(32) int32_t ends[Count];
        store(ends, end);

        Floats gain[vectors] = {}, other_half[vectors] = {};
#pragma GCC unroll 2  // any further, and the sums no longer stay in registers
        for (int slot = 0; slot < Count; slot += 2)
            for (int v = 0; v < vectors; ++v) {
                gain[v] += ends[slot] > live_end[v] ? Floats{} : slots_.price[slot] - Floats{};
                other_half[v] += ends[slot + 1] > live_end[v] ? Floats{} : slots_.price[slot + 1] - Floats{};
            }
        for (int32_t at = 0, count = std::exchange(here.crowd, 0); at < count; ++at) {
            const Payer payer = crowd_[here.crowd] = crowd_[at];
            const int32_t needed_end = std::max(payer.finish, here.start + payer.length);
            here.crowd += (needed_end <= here.horizon) | (needed_end > payer.finish);
            for (int v = 0; v < vectors; ++v) gain[v] += needed_end > live_end[v] ? Floats{} : payer.price - Floats{};
        }
        Floats loss[vectors] = {};
        find_losses<Width>(live_end, here.top, loss);

        Ints best_key{}, long_key{}, key;
#pragma GCC unroll 2  // so that these vectors stay in registers too
        for (int v = 0; v < vectors; ++v) {
            Floats cost;
            Lanes<Width>::convert(end[v] - here.start, cost);
            gain[v] = gain[v] + other_half[v] - cost - loss[v];
            const Floats income = gain[v] + cost;
            store(slots_.income + v * Width, income);
            store(slots_.gain + v * Width, gain[v]);
            make_key<Width>(&gain[v], v * Width, key);
            best_key = key > best_key ? key : best_key;
            const Floats advance = live_end[v] >= here.horizon ? gain[v] - stretched.gain : Floats{};
            make_key<Width>(&advance, v * Width, key);
            long_key = key > long_key ? key : long_key;
        }
        std::fill(slots_.gain + Count, slots_.gain + slot_count, -float(never));
        const uint32_t best_slot = uint32_t(Lanes<Width>::largest(best_key)) % slot_count, long_slot = Lanes<Width>::largest(long_key);
        const Try tries[] = {stretched, {slots_.gain[long_slot % slot_count], ends[long_slot % slot_count]}};
        stretched = tries[long_slot >= slot_count];
        return {slots_.gain[best_slot], ends[best_slot]};
    }

    // What is lost with the labels that a block rules out, which are those that start by its end.
    template <int Width, class Ints, class Floats, int Vectors>
    void find_losses(const Ints (&end)[Vectors], int32_t top, Floats (&loss)[Vectors]) const {
        const double most = labels_[top].profit;
        Ints farthest = end[0];
        for (const Ints& lanes : end) farthest = lanes > farthest ? lanes : farthest;
        for (int32_t at = top; Lanes<Width>::signs(labels_[at].first.start - 1 - farthest); --at) {
            if (top - at == most_labels_walked) {
                int32_t ends[Vectors * Width];
                float losses[Vectors * Width];
                store(ends, end);
                for (int slot = 0; slot < Vectors * Width; ++slot) losses[slot] = float(most - labels_[label_after(ends[slot], top)].profit);
                return load(loss, losses);
            }
            const float lost = float(most - labels_[at - 1].profit);
            for (int v = 0; v < Vectors; ++v) loss[v] = end[v] >= labels_[at].first.start ? lost - Floats{} : loss[v];
        }
    }

    // The last label, up to `at`, that starts after `end`.
    int32_t label_after(int32_t end, int32_t at) const {
        int32_t step = 1;
        for (; step <= at && labels_[at - step + 1].first.start <= end; step *= 2) at -= step;
        while (step /= 2) at -= step <= at && labels_[at - step + 1].first.start <= end ? step : 0;
        return at;
    }

    Slots slots_;
    Array<int32_t> reach_;  // the latest end of the bids up to each
    Array<Label> labels_;
    Array<Payer> crowd_;
};

// One pricing problem by itself.
inline double choose_blocks(Span<const Bid> bids, bool is_exhaustive, int most_lanes, std::vector<NarrowBlock>& blocks) {
    double profit = 0;
    at_width(usable_width(most_lanes), [&](auto width) {
        profit = is_exhaustive ? Pricer<true>().choose<width()>(bids, blocks) : Pricer<false>().choose<width()>(bids, blocks);
    });
    return profit;
}

}  // namespace cats
