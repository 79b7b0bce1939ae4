// The stores that a node draws on, as one. What they lack is in fine units of the node's own time.
#pragma once

#include "core/store.hpp"

namespace cats {

class Supply {
public:
    struct Tap {
        Store* store;
        int64_t rate;
        int32_t budget;
    };
    struct Placing {
        Tick start, added, lack;  // `lack` is on top of what the stores lack already
    };
    std::vector<Tap> taps;

    // One whose store runs dry, or null.
    const Tap* dry_tap() const {
        const auto tap = std::find_if(taps.begin(), taps.end(), [](const Tap& own) { return own.store->lack() > 0; });
        return tap == taps.end() ? nullptr : &*tap;
    }
    Tick ticks_up(Tick lack) const { return taps[0].store->ticks_up(lack); }
    int64_t take_work() {
        int64_t work = 0;
        for (const Tap& tap : taps) work += std::exchange(tap.store->work, 0);
        return work;
    }

    // With a sign of -1, gives the block back. Call settle() before anything else.
    void draw(Block block, int sign) {
        for (const Tap& tap : taps) tap.store->draw(block, sign * tap.rate);
    }
    void settle() {
        for (const Tap& tap : taps) tap.store->settle();
    }

    // How many more ticks the node can sample just after `time`.
    Tick room_at(Tick time) {
        Tick room = unlimited;
        for (const Tap& tap : taps) room = std::min(room, tap.store->room_at(time) / tap.rate);
        return room;
    }

    // False only if no placing of the offer can add so many ticks. It is quick to tell.
    bool might_give(const Offer& offer, Tick ticks) {
        return std::all_of(taps.begin(), taps.end(), [&](const Tap& tap) { return tap.store->might_give(offer, ticks * tap.rate); });
    }

    // What sampling the block too would do. `runs` are the node's, or at least those that meet the block.
    template <class Runs>
    Placing try_block(const Runs& runs, Block block) {
        Placing placing{block.start, 0, 0};
        visit_gaps(runs, block, [&](Block gap) { placing.added += gap.length(); });
        for (size_t i = 0; placing.added && i < taps.size(); ++i) {
            const auto [store, rate, _] = taps[i];
            const Tick lack = store->more_lack_with(runs, block, placing.added, rate);
            placing.lack = std::max(placing.lack, rate == 1 ? lack : (lack + rate - 1) / rate);
        }
        return placing;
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

private:
    // The next tick at which a run starts or ends, or that borders on a recharge.
    template <class Runs>
    Tick edge_after(const Runs& runs, Tick time) {
        const auto run = runs.begin() + first_ending_from(runs, time + 1);
        Tick edge = run == runs.end() ? INT64_MAX : run->start > time ? run->start : run->end;
        for (const Tap& tap : taps) edge = std::min(edge, tap.store->recharge_after(time));
        return edge;
    }
};

// A store for each budget that is recharged. Its size says all of any other.
class Supplies {
public:
    explicit Supplies(const Budgets& budgets) {
        const Stores& given = budgets.stores;
        if (!given.time.size) return;
        Array<Store*> store_of(budgets.count(), nullptr);
        stores_.reserve(budgets.count());
        for (int32_t budget = 0; budget < budgets.count(); ++budget)
            if (given.offsets[budget] < given.offsets[budget + 1]) store_of[budget] = &stores_.emplace_back(given, budget);
        supplies_.resize(budgets.offsets.size - 1);
        for (int32_t node = 0; node + 1 < budgets.offsets.size; ++node)
            for (int64_t at = budgets.first(node); at < budgets.first(node + 1); ++at)
                if (Store* store = store_of[budgets.budget[at]]) supplies_[node].taps.push_back({store, budgets.rate[at], int32_t(budgets.budget[at])});
    }
    Supplies(Supplies&&) = default;  // a copy would tap the original's stores

    void settle() {
        for (Store& store : stores_) store.settle();
    }
    Supply* of(int32_t node) { return !supplies_.empty() && !supplies_[node].taps.empty() ? &supplies_[node] : nullptr; }

private:
    std::vector<Store> stores_;
    std::vector<Supply> supplies_;  // by node
};

}  // namespace cats
