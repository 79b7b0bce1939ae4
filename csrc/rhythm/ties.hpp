// The rules that tie a request's rows together, and what they allow it on nodes without limits.
#pragma once

#include "core/timelines.hpp"

namespace cats {

// cats_fast._values.ties describes the arrays.
struct Ties {
    Span<const int64_t> first, members, jitter, places, slot, lead;

    int32_t count() const { return int32_t(first.size - 1); }
    Span<const int64_t> tasks_of(int32_t request) const { return members.slice(first[request], first[request + 1]); }
    // The start at which a row's offset is 0.
    Tick zero(int32_t task, int32_t node) const { return slot[task] - lead[node]; }
};

// From one offset to another, both included.
struct Offsets {
    Tick low = INT64_MAX, high = INT64_MIN;

    bool is_empty() const { return low > high; }
    void include(Offsets other) { low = std::min(low, other.low), high = std::max(high, other.high); }
    Offsets within(Offsets other) const { return {std::max(low, other.low), std::min(high, other.high)}; }
};

inline Offsets offsets_of(const Instance& in, const Ties& ties, int32_t task, int64_t index) {
    const int64_t at = in.timed(task, index);
    const Tick zero = ties.zero(task, in.candidates[index]);
    return {in.begin[at] - zero, in.latest_start(at) - zero};
}

// cats_fast._engines.rhythm.survey describes the arrays.
struct Survey {
    Span<int64_t> lost, band, low, high;
    Span<uint8_t> is_usable;
};

// Slides each request's band over its offsets, and counts the worth that it could serve at each place.
// That is exact, except that with several places each node is judged alone, which errs toward more.
class Surveyor {
public:
    Surveyor(const Instance& in, const Ties& ties, Span<const int64_t> worth)
        : in_(in), ties_(ties), worth_(worth), on_node_(in.node_count, 0), serves_all_(in.node_count, false), listed_by_(in.node_count, -1) {}

    void run(const Survey& survey) {
        for (int32_t request = 0; request < ties_.count(); ++request) {
            const int64_t places = ties_.places[request];
            const Tick jitter = list_edges(request);
            int64_t total = 0, served = 0, most = 0;
            for (const Kind& kind : kinds_) total += kind.worth;
            Offsets bands;
            survey.band[request] = 0;
            for (size_t i = 0; i + 1 < edges_.size(); ++i) {
                const auto [band, change, which, node] = edges_[i];
                Kind& kind = kinds_[which];
                served += kind.worth * ((kind.lacking - change <= 0) - (kind.lacking <= 0));
                kind.lacking -= change, on_node_[node] += change * kind.worth;
                if (band == edges_[i + 1].band) continue;
                const int64_t here = places ? std::min(served, worth_on_last_of(places)) : served;
                if (here > most) most = here, survey.band[request] = band;
                if (here < total) continue;
                bands.include({band, edges_[i + 1].band - 1});
                for (size_t at = 0; places && at < nodes_.size(); ++at) serves_all_[nodes_[at]] |= on_node_[nodes_[at]] == total;
            }
            survey.lost[request] = total - most;
            const bool narrows = total > 0 && most == total;
            survey.low[request] = narrows ? std::max(bands.low, all_.low) : all_.low;
            survey.high[request] = narrows ? std::min(bands.high, all_.high - jitter) + jitter : all_.high;
            for (int64_t task : ties_.tasks_of(request))
                for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index)
                    survey.is_usable[index] = !narrows || !places || serves_all_[in_.candidates[index]];
            for (int32_t node : nodes_) on_node_[node] = 0, serves_all_[node] = false;
        }
    }

private:
    // Tasks in a row that have the same offers, as most of a calendar's do.
    struct Kind {
        int64_t worth;
        int32_t task, lacking;
    };
    // From this band on, a node can serve a kind, or no longer can.
    struct Edge {
        Tick band;
        int32_t change, kind, node;
    };

    // Returns the jitter, or as much of it as can matter.
    Tick list_edges(int32_t request) {
        kinds_.clear(), edges_.clear(), nodes_.clear(), all_ = {};
        for (int64_t member : ties_.tasks_of(request)) {
            const int32_t task = int32_t(member);
            // One that has started on some of its nodes cannot use every place, so it is left to the search.
            const bool counts = in_.need(task) >= ties_.places[request];
            if (counts && !kinds_.empty() && are_alike(kinds_.back().task, task)) {
                kinds_.back().worth += worth_[task];
                continue;
            }
            if (counts) kinds_.push_back({worth_[task], task, in_.need(task)});
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) all_.include(offsets_of(in_, ties_, task, index));
        }
        if (all_.is_empty()) all_ = {0, 0};
        const Tick jitter = std::min(ties_.jitter[request], all_.high - all_.low);
        for (int32_t which = 0; which < int32_t(kinds_.size()); ++which)
            for (int64_t task = kinds_[which].task, index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                const int32_t node = in_.candidates[index];
                const Offsets own = offsets_of(in_, ties_, int32_t(task), index);
                const Tick opens = std::max(own.low - jitter, all_.low), past = own.high + 1;
                if (in_.repeats_node(int32_t(task), index) && opens <= edges_.back().band) edges_.back().band = std::max(edges_.back().band, past);
                else edges_.insert(edges_.end(), {{opens, 1, which, node}, {past, -1, which, node}});
                if (std::exchange(listed_by_[node], request) != request) nodes_.push_back(node);
            }
        std::sort(edges_.begin(), edges_.end(), [](const Edge& x, const Edge& y) { return x.band < y.band; });
        return jitter;
    }

    bool are_alike(int32_t one, int32_t other) const {
        if (in_.need(one) != in_.need(other) || in_.nodes_of(one).size != in_.nodes_of(other).size) return false;
        for (int64_t index = in_.offers[one], twin = in_.offers[other]; index < in_.offers[one + 1]; ++index, ++twin) {
            const Offsets own = offsets_of(in_, ties_, one, index), theirs = offsets_of(in_, ties_, other, twin);
            if (in_.candidates[index] != in_.candidates[twin] || own.low != theirs.low || own.high != theirs.high) return false;
        }
        return true;
    }

    int64_t worth_on_last_of(int64_t places) {
        if (int64_t(nodes_.size()) < places) return 0;
        const auto last = nodes_.begin() + (places - 1);
        std::nth_element(nodes_.begin(), last, nodes_.end(), [&](int32_t x, int32_t y) { return on_node_[x] > on_node_[y]; });
        return on_node_[*last];
    }

    const Instance& in_;
    const Ties& ties_;
    const Span<const int64_t> worth_;
    Array<int64_t> on_node_;
    Array<bool> serves_all_;
    Array<int32_t> listed_by_;
    Offsets all_;
    std::vector<Kind> kinds_;
    std::vector<Edge> edges_;
    std::vector<int32_t> nodes_;
};

inline void survey_requests(const Instance& in, const Ties& ties, Span<const int64_t> worth, const Survey& survey) {
    Surveyor(in, ties, worth).run(survey);
}

}  // namespace cats
