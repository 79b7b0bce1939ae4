// Where nodes are recharged, a tick is dearer while a store runs low. Each epoch between two recharges has a rate,
// which rises while the epoch lies in a stretch that asks too much of the store.
#pragma once

#include "lagrangian/blocks.hpp"
#include "lagrangian/lines.hpp"

namespace cats {

class EpochPrices {
public:
    // As the lines' offers, what a price is worth against the rate around the offer. Empty without stores.
    Array<float> worth;

    EpochPrices(const Instance& in, const Lines& lines)
        : worth(in.stores.size.size ? in.candidates.size : 0, 1), stores_(in.stores), lines_(lines), epoch_of_(worth.size),
          epochs_(worth.size ? in.stores.time.size + in.node_count : 0) {
        for (int32_t node = 0; worth.size && node < in.node_count; ++node) list_epochs(in, node);
    }

    // Follows the node's new blocks, and returns its highest rate. Threads may do so for different nodes at once.
    float follow(int32_t node, const std::vector<NarrowBlock>& blocks) {
        const Span<Epoch> epochs = epochs_of(node);
        if (epochs.size == 1) return 1;
        const float size = narrow_amount(node, stores_.size[node]);
        Strain strain;
        auto block = blocks.begin();
        for (int32_t at = 0, from = 0; at < epochs.size; from = epochs[at++].end) {
            Epoch& epoch = epochs[at];
            int32_t used = 0;
            for (; block != blocks.end() && block->start < epoch.end; ++block) {
                used += std::min(block->end, epoch.end) - std::max(block->start, from);
                if (block->end > epoch.end) break;
            }
            epoch.used = float(used) * (1 + HeuristicParameters::store_margin);
            epoch.before = strain.after(at ? epochs[at - 1].gain : 0);
            strain = epoch.before.with(epoch.used);
        }
        float highest = 1;
        strain = {};
        for (int64_t at = epochs.size; at-- > 0;) {
            Epoch& epoch = epochs[at];
            strain = strain.after(epoch.gain).with(epoch.used);
            const float excess = (epoch.before.missing + strain.missing - size) / std::max({epoch.before.used + strain.used, size, 1.0f});
            epoch.rate = std::clamp(epoch.rate * (1 + float(HeuristicParameters::rate_step) * excess), 1.0f, float(LagrangianParameters::highest_rate));
            highest = std::max(highest, epoch.rate);
        }
        for (int64_t at = lines_.first(node); at < lines_.first(node + 1); ++at) worth[at] = 1 / epochs[epoch_of_[at]].rate;
        return highest;
    }

private:
    // The stretch up to some moment that leaves the most missing from the store, and what is used in it.
    struct Strain {
        float missing = 0, used = 0;

        Strain after(float gain) const { return missing > gain ? Strain{missing - gain, used} : Strain{}; }
        Strain with(float more) const { return {missing + more, used + more}; }
    };
    // In the node's narrow ticks. The `gain` comes at its end.
    struct Epoch {
        int32_t end;
        float gain, rate, used;
        Strain before;
    };

    Span<Epoch> epochs_of(int32_t node) const { return epochs_.slice(stores_.offsets[node] + node, stores_.offsets[node + 1] + node + 1); }
    float narrow_amount(int32_t node, Tick amount) const { return float(double(amount) / double(stores_.fine) / lines_.tick(node)); }

    // Lines close up idle stretches, so a recharge is placed by an offer near it.
    void list_epochs(const Instance& in, int32_t node) {
        const Span<Epoch> epochs = epochs_of(node);
        const int64_t first = lines_.first(node), count = lines_.count(node);
        const auto latest_start = [&](int64_t i) { return in.latest_start(in.timed(lines_.source_of[lines_.task[first + i]], lines_.index[first + i])); };
        epochs[epochs.size - 1] = {INT32_MAX, 0, 1, 0, {}};
        for (int64_t at = 0, i = 0, end = 0; at + 1 < epochs.size; ++at) {
            const Tick time = stores_.origin + stores_.time[stores_.offsets[node] + at] / stores_.fine;
            while (i + 1 < count && latest_start(i) < time && (time - latest_start(i)) >> lines_.shift[node] >= lines_.length[first + i]) ++i;
            if (count) end = std::clamp<Tick>(lines_.latest_start[first + i] + ((time - latest_start(i)) >> lines_.shift[node]), end, last_narrow_tick);
            epochs[at] = {int32_t(end), narrow_amount(node, stores_.amount[stores_.offsets[node] + at]), 1, 0, {}};
        }
        for (int64_t i = 0; i < count; ++i) {
            const NarrowOffer offer = lines_.offer(first + i);
            const int32_t middle = offer.begin() + (offer.end() - offer.begin()) / 2;
            const auto is_before = [=](const Epoch& epoch) { return epoch.end <= middle; };
            epoch_of_[first + i] = int32_t(std::partition_point(epochs.begin(), epochs.end(), is_before) - epochs.begin());
        }
    }

    const Stores stores_;
    const Lines& lines_;
    Array<int32_t> epoch_of_;  // as the lines' offers
    Array<Epoch> epochs_;
};

}  // namespace cats
