// Each node's offers by latest start, side by side in 32 bits.
//
// Tasks are numbered anew, in the order of their first offers there, so that a node finds its tasks close together.
// The sweeps know a task by that number.
//
// Where a node's times do not fit, its idle stretches are closed up, and then its ticks made coarser.
#pragma once

#include "core/timelines.hpp"
#include "lagrangian/pricing.hpp"

namespace cats {

class Lines {
public:
    explicit Lines(const Instance& in) : task(in.candidates.size), index(in.candidates.size), number_of(in.size(), -1), shift(in.node_count) {
        source_of.reserve(in.size());
        for (Array<int32_t>* column : {&latest_start, &earliest_finish, &length}) {
            column->resize(in.candidates.size + lane_group);
            std::fill(column->end() - lane_group, column->end(), last_narrow_tick);
        }
        struct Source {
            int32_t task, index;
        };
        ByNode<Source> sources = sorted_by_node<Source>(in, [&](int64_t at) { return in.latest_start(at); },
                                                        [](int32_t task, int64_t index, int64_t) { return Source{task, int32_t(index)}; });
        std::vector<Offer> offers;
        for (int32_t node = 0; node < in.node_count; ++node) {
            offers.clear();
            for (const Source& source : sources.of(node))
                offers.push_back(offer_of(in, source.task, source.index, in.timed(source.task, source.index)));
            narrow(node, sources.first[node], offers);
        }
        first_ = std::move(sources.first);
    }

    // By offer. The times go on for one more group of lanes.
    Array<int32_t> latest_start, earliest_finish, length, task, index;
    Array<int32_t> number_of;        // by the instance's task
    std::vector<int32_t> source_of;  // by number: the instance's task
    Array<int8_t> shift;  // by node: a narrow tick is two to this power

    int64_t first(int32_t node) const { return first_[node]; }
    int32_t count(int32_t node) const { return int32_t(first(node + 1) - first(node)); }
    NarrowOffer offer(int64_t at) const { return {latest_start[at], earliest_finish[at], length[at]}; }
    double tick(int32_t node) const { return double(Tick(1) << shift[node]); }

private:
    void narrow(int32_t node, int64_t at, std::vector<Offer>& offers) {
        Block span = span_of(offers);
        if (span.length() >= last_narrow_tick / 2) close_gaps(offers), span = span_of(offers);
        const int by = shift[node] = int8_t(bits_needed(span.length() / (last_narrow_tick / 2)));
        for (const Offer& offer : offers) {
            length[at] = int32_t((offer.length - 1) >> by) + 1;
            latest_start[at] = int32_t((offer.latest_start - span.start) >> by);
            earliest_finish[at] = int32_t((offer.begin() - span.start) >> by) + length[at];
            if (number_of[offer.task] < 0) number_of[offer.task] = int32_t(source_of.size()), source_of.push_back(offer.task);
            task[at] = number_of[offer.task], index[at++] = offer.index;
        }
    }

    static Block span_of(const std::vector<Offer>& offers) {
        Block span = offers.empty() ? Block{0, 0} : Block{INT64_MAX, INT64_MIN};
        for (const Offer& offer : offers) span = {std::min(span.start, offer.begin()), std::max(span.end, offer.end())};
        return span;
    }

    static void close_gaps(std::vector<Offer>& offers) {
        std::vector<Tick> first_begin;
        list_first_begins({offers.data(), int64_t(offers.size())}, first_begin);
        Tick reach = first_begin[0], closed = 0;
        for (size_t i = 0; i < offers.size(); ++i) {
            closed += std::max<Tick>(first_begin[i] - reach, 0);
            reach = std::max(reach, offers[i].end());
            offers[i].latest_start -= closed;
            offers[i].earliest_finish -= closed;
        }
    }

    Array<int64_t> first_;
};

}  // namespace cats
