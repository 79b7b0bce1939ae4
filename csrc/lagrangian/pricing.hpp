// The blocks that pay one node best, when each pays the prices of the offers that it serves, less its length.
//
// A dynamic program goes backward over the offers' latest starts. It keeps the offers that matter there in slots, and
// tries the ends that they ask for all at once, one to a lane. Longer blocks come from stretching the best one that
// outlasts all windows behind it. This is nearly exact, and nothing relies on more: plans and bounds are checked apart.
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

class Pricer {
public:
    // In a crowd of more, short blocks see the dearest offers alone.
    static constexpr int slot_count = 32;

    explicit Pricer(int width) : width_(width) {}

    // `bids` come by latest start, and so do the blocks. Returns their profit.
    double choose(Span<const Bid> bids, std::vector<NarrowBlock>& blocks) {
        if (reach_.size <= bids.size) reach_.resize(bids.size + 1), labels_.resize(bids.size + 1);
        int32_t reach = 0;
        for (int32_t i = 0; i < bids.size; ++i) reach_[i] = reach = std::max(reach, bids[i].end());
        labels_[top_ = 0] = {{never, never}, 0};
        slots_ = {};
        if (width_ == 1) sweep<1>(bids);
#ifdef CATS_AVX2
        else if (width_ == 8) sweep_with_avx2(bids);
#endif
        else sweep<portable_width>(bids);
        blocks.clear();
        for (int32_t at = top_; at; at = label_after(blocks.back().end, at)) blocks.push_back(labels_[at].first);
        return labels_[top_].profit;
    }

private:
    static constexpr int32_t never = 3 * last_narrow_tick;
    static constexpr int group = 8, most_labels_walked = 12;
    static constexpr int32_t lane_numbers[group] = {0, 1, 2, 3, 4, 5, 6, 7};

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
    struct alignas(32) Slots {
        int32_t finish[slot_count], length[slot_count];
        float price[slot_count];
    };
    // A block from `start` is long if it ends at `horizon` or later: it then gains the same as any other such block
    // from starting earlier. `live` has a bit for each slot in use.
    struct Position {
        int32_t start, horizon;
        uint32_t live;
        Try stretched;  // the best long block
    };

#ifdef CATS_AVX2
    CATS_AVX2 __attribute__((flatten)) void sweep_with_avx2(Span<const Bid> bids) { sweep<8>(bids); }
#endif

    template <int Width>
    void sweep(Span<const Bid> bids) {
        Position here{last_narrow_tick, never, 0, {-float(never), 0}};
        Try& stretched = here.stretched;
        bool has_news = false;
        for (int64_t i = bids.size; i-- > 0;) {
            const Bid& bid = bids[i];
            const int32_t start = bid.latest_start;
            const bool is_served = NarrowBlock{start, stretched.end}.serves(bid);
            stretched.gain += bid.price * float(is_served) - float(std::exchange(here.start, start) - start);
            has_news |= admit<Width>(bid, here.live);
            if (i && bids[i - 1].latest_start == start) continue;

            Try best{0, 0};
            if (std::exchange(has_news, false)) {
                if (here.live >> group == 0) best = try_ends<Width, group>(here, reach_[i]);
                else if (here.live >> 2 * group == 0) best = try_ends<Width, 2 * group>(here, reach_[i]);
                else if (here.live >> 3 * group == 0) best = try_ends<Width, 3 * group>(here, reach_[i]);
                else best = try_ends<Width, 4 * group>(here, reach_[i]);
            }
            if (stretched.gain > best.gain) best = stretched;
            if (best.gain <= 0) continue;
            labels_[top_ + 1] = {{start, best.end}, labels_[top_].profit + best.gain};
            ++top_;
            stretched.gain -= best.gain;
        }
    }

    // Gives the bid a free slot, or that of the cheapest if it pays more.
    template <int Width>
    bool admit(const Bid& bid, uint32_t& live) {
        const int slot = ~live ? lowest_bit(~live) : cheapest_slot<Width>();
        if (!~live && slots_.price[slot] >= bid.price) return false;
        live |= uint32_t(1) << slot;
        put<Width>(slots_.finish, slot, bid.earliest_finish);
        put<Width>(slots_.length, slot, bid.length);
        slots_.price[slot] = bid.price;
        return true;
    }

    // Stores a whole vector, as loading one right after a narrower store would stall.
    template <int Width>
    static void put(int32_t* slots, int slot, int32_t value) {
        typename Lanes<Width>::Ints lanes, vector;
        copy_bits(lanes, lane_numbers);
        copy_bits(vector, slots + (slot & -Width));
        vector = lanes == slot % Width ? value : vector;
        std::memcpy(slots + (slot & -Width), &vector, sizeof vector);
    }

    // The bits of a positive float order as it does, and the lowest can carry its slot.
    template <int Width>
    static void make_key(const void* floats, int first_slot, typename Lanes<Width>::Ints& key) {
        typename Lanes<Width>::Ints lanes;
        copy_bits(lanes, lane_numbers);
        copy_bits(key, floats);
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

        Ints end[vectors], live_end[vectors], horizon = Ints{} + reach;
        here.live = 0;
        for (int v = 0; v < vectors; ++v) {
            Ints finish, length;
            copy_bits(finish, slots_.finish + v * Width);
            copy_bits(length, slots_.length + v * Width);
            const Ints is_open = finish - length - here.start;  // these two by their signs
            const Ints is_live = (is_open | (finish - here.horizon - 1)) & -length;
            here.live |= Lanes<Width>::signs(is_live) << v * Width;
            end[v] = is_open < 0 ? length + here.start : finish;
            live_end[v] = is_live < 0 ? end[v] : 0;
            const Ints open_end = is_open < 0 ? live_end[v] : 0;
            horizon = open_end > horizon ? open_end : horizon;
            end[v] = is_live < 0 ? end[v] : never;
        }
        here.horizon = Lanes<Width>::largest(horizon);
        Try& stretched = here.stretched;
        // A long block that has fallen this far behind is given up, which keeps the gains precise.
        const float least_gain = -float(here.horizon - here.start);
        stretched = {std::max(stretched.gain, least_gain), stretched.end & -int32_t(stretched.gain >= least_gain)};
        alignas(32) int32_t ends[Count];
        copy_bits(ends, end);

        Floats gain[vectors] = {}, other_half[vectors] = {};
        for (int slot = 0; slot < Count; slot += 2)
            for (int v = 0; v < vectors; ++v) {
                gain[v] += ends[slot] > live_end[v] ? Floats{} : slots_.price[slot] - Floats{};
                other_half[v] += ends[slot + 1] > live_end[v] ? Floats{} : slots_.price[slot + 1] - Floats{};
            }
        Floats loss[vectors] = {};
        find_losses<Width>(live_end, loss);

        Ints best_key{}, long_key{}, key;
        for (int v = 0; v < vectors; ++v) {
            Floats cost;
            Lanes<Width>::convert(end[v] - here.start, cost);
            gain[v] = gain[v] + other_half[v] - cost - loss[v];
            make_key<Width>(&gain[v], v * Width, key);
            best_key = key > best_key ? key : best_key;
            const Floats advance = live_end[v] >= here.horizon ? gain[v] - stretched.gain : Floats{};
            make_key<Width>(&advance, v * Width, key);
            long_key = key > long_key ? key : long_key;
        }
        alignas(32) float gains[Count];
        copy_bits(gains, gain);
        const uint32_t best_slot = uint32_t(Lanes<Width>::largest(best_key)) % slot_count, long_slot = Lanes<Width>::largest(long_key);
        const Try tries[] = {stretched, {gains[long_slot % slot_count], ends[long_slot % slot_count]}};
        stretched = tries[long_slot >= slot_count];
        return {gains[best_slot], ends[best_slot]};
    }

    // What is lost with the labels that a block rules out, which are those that start by its end.
    template <int Width, class Ints, class Floats, int Vectors>
    void find_losses(const Ints (&end)[Vectors], Floats (&loss)[Vectors]) const {
        const double most = labels_[top_].profit;
        Ints farthest = end[0];
        for (const Ints& own : end) farthest = own > farthest ? own : farthest;
        for (int32_t at = top_; Lanes<Width>::signs(labels_[at].first.start - 1 - farthest); --at) {
            if (top_ - at == most_labels_walked) {
                int32_t ends[Vectors * Width];
                float losses[Vectors * Width];
                copy_bits(ends, end);
                for (int slot = 0; slot < Vectors * Width; ++slot)
                    losses[slot] = float(most - labels_[label_after(ends[slot], top_)].profit);
                return copy_bits(loss, losses);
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

    const int width_;
    Slots slots_;
    Array<int32_t> reach_;  // the latest end of the bids up to each
    Array<Label> labels_;
    int32_t top_ = 0;
};

}  // namespace cats
