// Where budgets are recharged, a tick is dearer while a store runs low. Each epoch between two recharges has a rate,
// which rises while the epoch lies in a stretch that asks too much of the store.
#pragma once

#include "core/budgets.hpp"
#include "lagrangian/blocks.hpp"
#include "lagrangian/lines.hpp"

namespace cats {

class EpochPrices {
public:
    // As the lines' offers, what a price is worth against the rate around the offer. Empty without stores.
    Array<float> worth;

    EpochPrices(const Instance& in, const Lines& lines)
        : worth(in.budgets.stores.size.size ? in.candidates.size : 0, 1), budgets_(in.budgets), lines_(lines), stores_(budgets_.stores.size.size),
          taps_(worth.size ? in.node_count : 0) {
        const Stores& given = budgets_.stores;
        for (int32_t node = 0; node < int32_t(taps_.size()); ++node)
            for (int64_t at = budgets_.first(node); at < budgets_.first(node + 1); ++at) {
                const int64_t budget = budgets_.budget[at];
                if (given.offsets[budget] == given.offsets[budget + 1]) continue;
                if (stores_[budget].taps.empty()) open_store(budget, lines.tick(node));
                stores_[budget].taps.push_back({node, taps_[node].size()});
                taps_[node].push_back(tap_of(in, node, budget, double(budgets_.rate[at])));
            }
    }

    // Brings the worth of the node's offers up to date. Threads may call this and `follow` for different nodes at once.
    void post(int32_t node) {
        const Span<float> own = worth.slice(lines_.first(node), lines_.first(node + 1));
        std::fill(own.begin(), own.end(), 1);
        for (const Tap& tap : taps_[node])
            for (int64_t i = 0; i < own.size; ++i) own[i] = std::min(own[i], 1 / tap.store->epochs[tap.epoch_of[i]].rate);
    }

    // Follows the node's new blocks. A store that it shares waits for the end of the sweep.
    void follow(int32_t node, const std::vector<NarrowBlock>& blocks) {
        for (Tap& tap : taps_[node]) {
            auto block = blocks.begin();
            for (int32_t at = 0, from = 0; at < tap.ends.size; from = tap.ends[at++]) {
                int32_t used = 0;
                for (; block != blocks.end() && block->start < tap.ends[at]; ++block) {
                    used += std::min(block->end, tap.ends[at]) - std::max(block->start, from);
                    if (block->end > tap.ends[at]) break;
                }
                tap.used[at] = float(used) * tap.rate;
            }
            if (tap.store->taps.size() == 1) move_rates(*tap.store);
        }
    }

    void end_sweep(std::vector<Choice>& nodes) {
        for (PricedStore& store : stores_)
            if (store.taps.size() > 1) move_rates(store);
        for (size_t node = 0; node < nodes.size(); ++node) {
            nodes[node].epoch_rate = 1;
            for (const Tap& tap : taps_[node]) nodes[node].epoch_rate = std::max(nodes[node].epoch_rate, tap.store->highest_rate);
        }
    }

private:
    // The stretch up to some moment that leaves the most missing from the store, and what is used in it.
    struct Strain {
        float missing = 0, used = 0;

        Strain after(float gain) const { return missing > gain ? Strain{missing - gain, used} : Strain{}; }
        Strain with(float more) const { return {missing + more, used + more}; }
    };
    // The `gain` comes at its end.
    struct Epoch {
        float gain, rate, used;
        Strain before;
    };
    // Amounts count the `unit`, which is a narrow tick of its first node.
    struct PricedStore {
        double unit = 1;
        float size = 0, highest_rate = 1;
        Array<Epoch> epochs;
        std::vector<std::pair<int32_t, size_t>> taps;  // a node, and which of its own
    };
    // A node's draw on a store: `rate` for each narrow tick.
    struct Tap {
        PricedStore* store;
        float rate;
        Array<int32_t> ends, epoch_of;  // by epoch, in the node's narrow ticks; and by its offers
        Array<float> used;
    };

    void open_store(int64_t budget, double unit) {
        const Stores& given = budgets_.stores;
        const auto in_units = [&](Tick amount) { return float(double(amount) / double(given.fine) / unit); };
        const Span<const Tick> gains = given.amount.slice(given.offsets[budget], given.offsets[budget + 1]);
        PricedStore& store = stores_[budget];
        store.unit = unit, store.size = in_units(given.size[budget]);
        store.epochs.assign(gains.size + 1, {0, 1, 0, {}});
        for (int64_t at = 0; at < gains.size; ++at) store.epochs[at].gain = in_units(gains[at]);
    }

    void move_rates(PricedStore& store) {
        const Span<Epoch> epochs = store.epochs;
        for (Epoch& epoch : epochs) epoch.used = 0;
        for (const auto& [node, own] : store.taps)
            for (int64_t at = 0; at < epochs.size; ++at) epochs[at].used += taps_[node][own].used[at] * (1 + HeuristicParameters::store_margin);
        Strain strain;
        for (int64_t at = 0; at < epochs.size; ++at) {
            epochs[at].before = strain.after(at ? epochs[at - 1].gain : 0);
            strain = epochs[at].before.with(epochs[at].used);
        }
        float highest = 1;
        strain = {};
        for (int64_t at = epochs.size; at-- > 0;) {
            Epoch& epoch = epochs[at];
            strain = strain.after(epoch.gain).with(epoch.used);
            const float excess = (epoch.before.missing + strain.missing - store.size) / std::max({epoch.before.used + strain.used, store.size, 1.0f});
            epoch.rate = std::clamp(epoch.rate * (1 + HeuristicParameters::epoch_step * excess), 1.0f, float(LagrangianParameters::highest_rate));
            highest = std::max(highest, epoch.rate);
        }
        store.highest_rate = highest;
    }

    // Lines close up idle stretches, so a recharge is placed by an offer near it.
    Tap tap_of(const Instance& in, int32_t node, int64_t budget, double rate) {
        const Stores& given = budgets_.stores;
        PricedStore& store = stores_[budget];
        const int64_t first = lines_.first(node), count = lines_.count(node), epochs = store.epochs.size;
        Tap tap{&store, float(rate * lines_.tick(node) / store.unit), Array<int32_t>(epochs, INT32_MAX), Array<int32_t>(count), Array<float>(epochs, 0)};
        const auto latest_start = [&](int64_t i) { return in.latest_start(in.timed(lines_.source_of[lines_.task[first + i]], lines_.index[first + i])); };
        for (int64_t at = 0, i = 0, end = 0; at + 1 < epochs; ++at) {
            const Tick time = given.origin + given.time[given.offsets[budget] + at] / given.fine;
            while (i + 1 < count && latest_start(i) < time && (time - latest_start(i)) >> lines_.shift[node] >= lines_.length[first + i]) ++i;
            if (count) end = std::clamp<Tick>(lines_.latest_start[first + i] + ((time - latest_start(i)) >> lines_.shift[node]), end, last_narrow_tick);
            tap.ends[at] = int32_t(end);
        }
        for (int64_t i = 0; i < count; ++i) {
            const NarrowOffer offer = lines_.offer(first + i);
            const int32_t middle = offer.begin() + (offer.end() - offer.begin()) / 2;
            tap.epoch_of[i] = int32_t(std::upper_bound(tap.ends.begin(), tap.ends.end(), middle) - tap.ends.begin());
        }
        return tap;
    }

    const Budgets budgets_;
    const Lines& lines_;
    std::vector<PricedStore> stores_;     // by budget
    std::vector<std::vector<Tap>> taps_;  // by node
};

}  // namespace cats
