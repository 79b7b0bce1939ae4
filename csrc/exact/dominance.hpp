// Offers that need no thought, because whatever serves some other offer serves them too.
#pragma once

#include "core/timelines.hpp"
#include "exact/parameters.hpp"

namespace cats {

// Keeps the offers that it finds no such other for. They come by latest start.
inline void keep_undominated(Span<Offer> offers, std::vector<Offer>& kept) {
    struct Step {
        Tick length, finish;
    };
    std::vector<Step> steps;  // a staircase: finishes rise as lengths fall
    kept.clear();
    for (const Offer& offer : offers) {
        size_t shorter = steps.size();
        while (shorter && steps[shorter - 1].length < offer.length) --shorter;
        if (shorter && steps[shorter - 1].finish >= offer.earliest_finish) continue;
        kept.push_back(offer);
        size_t later = shorter;
        while (later < steps.size() && steps[later].finish <= offer.earliest_finish) ++later;
        if (shorter && steps[shorter - 1].length == offer.length) --shorter;
        const auto place = steps.erase(steps.begin() + shorter, steps.begin() + later);
        steps.insert(place, {offer.length, offer.earliest_finish});
        if (steps.size() > SweepParameters::most_dominators) steps.erase(steps.begin());
    }
}

// Sets the entry of each offer that is kept on its node.
inline void mark_undominated(const Instance& in, Span<uint8_t> is_kept) {
    const ByNode<Offer> offers = offers_by_node(in);
    std::vector<Offer> kept;
    for (int32_t node = 0; node < in.node_count; ++node) {
        keep_undominated(offers.of(node), kept);
        for (const Offer& offer : kept) is_kept[offer.index] = 1;
    }
}

}  // namespace cats
