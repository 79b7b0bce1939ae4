// Each node's offers by latest start, side by side in 32 bits.
//
// Where a node's times do not fit, its idle stretches are closed up, and then its ticks made coarser.
#pragma once

#include "core/timelines.hpp"
#include "lagrangian/pricing.hpp"

namespace cats {

class Lines {
public:
    explicit Lines(const Instance& in)
        : sources(sorted_by_node<Source>(in, [&](int64_t at) { return in.latest_start(at); },
                                         [](int32_t task, int64_t index, int64_t) { return Source{task, int32_t(index)}; })),
          offers(in.candidates.size), shift(in.node_count) {
        std::vector<Offer> own;
        for (int32_t node = 0; node < in.node_count; ++node) {
            own.clear();
            for (const Source& source : sources.of(node))
                own.push_back(offer_of(in, source.task, source.index, in.timed(source.task, source.index)));
            narrow(node, own);
        }
    }

    struct Source {
        int32_t task, index;
    };
    const ByNode<Source> sources;
    Array<NarrowOffer> offers;  // as `sources`
    Array<int8_t> shift;        // by node: a narrow tick is two to this power

    int64_t first(int32_t node) const { return sources.first[node]; }
    int32_t count(int32_t node) const { return int32_t(first(node + 1) - first(node)); }
    Span<NarrowOffer> offers_of(int32_t node) const { return offers.slice(first(node), first(node + 1)); }
    double tick(int32_t node) const { return double(Tick(1) << shift[node]); }

private:
    void narrow(int32_t node, std::vector<Offer>& own) {
        Block span = span_of(own);
        if (span.length() >= last_narrow_tick / 2) close_gaps(own), span = span_of(own);
        const int by = shift[node] = int8_t(bits_needed(span.length() / (last_narrow_tick / 2)));
        NarrowOffer* next = offers_of(node).begin();
        for (const Offer& offer : own) {
            const int32_t length = int32_t((offer.length - 1) >> by) + 1;
            *next++ = {int32_t((offer.latest_start - span.start) >> by), int32_t((offer.begin() - span.start) >> by) + length, length};
        }
    }

    static Block span_of(const std::vector<Offer>& own) {
        Block span = own.empty() ? Block{0, 0} : Block{INT64_MAX, INT64_MIN};
        for (const Offer& offer : own) span = {std::min(span.start, offer.begin()), std::max(span.end, offer.end())};
        return span;
    }

    static void close_gaps(std::vector<Offer>& own) {
        std::vector<Tick> first_begin;
        list_first_begins({own.data(), int64_t(own.size())}, first_begin);
        Tick reach = first_begin[0], closed = 0;
        for (size_t i = 0; i < own.size(); ++i) {
            closed += std::max<Tick>(first_begin[i] - reach, 0);
            reach = std::max(reach, own[i].end());
            own[i].latest_start -= closed;
            own[i].earliest_finish -= closed;
        }
    }
};

}  // namespace cats
