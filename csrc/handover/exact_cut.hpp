// Whether one task can be cut at all, and how: an exact search that knows nothing of costs.
//
// It takes the replicas in turn, and gives each one window after another. The pieces' times form a simple temporal
// network, so three ranges say all that the next window depends on. Replicas compete only for nodes. Each dead end
// is remembered with the taken nodes that caused it, and is not entered again while those are taken. Where that is not
// enough, prices on the nodes guide and bound the search.
#pragma once

#include <bitset>
#include <optional>

#include "core/random.hpp"
#include "core/timelines.hpp"
#include "handover/node_prices.hpp"

namespace cats {

class ExactCutter {
public:
    enum class Verdict { found, impossible, unknown };
    // A piece here has at most `longest` ticks. A whole replica has `length`.
    struct Window {
        int64_t offer;
        int32_t node;
        Tick opens, closes, longest, length;
    };
    // `rest` is what a replica lacks that is under way.
    struct Need {
        int64_t replica;
        bool is_under_way;
        Block rest;
    };
    struct Leg {
        int64_t replica, offer;
        Tick start, end;
    };
    std::vector<Window> windows;  // a node's are adjacent
    std::vector<Need> needs;
    std::vector<Leg> legs;
    int64_t work = 0;

    ExactCutter(Random& random, const Stop& stop) : random_(random), stop_(stop) {}

    // Fills `legs` from `windows` and `needs`, which it changes. A `piece` of 0 keeps replicas whole.
    Verdict cut(Tick length, Tick piece, int64_t most_work) {
        length_ = length, piece_ = piece, last_work_ = work + most_work, next_poll_ = work + Tuning::work_per_poll;
        work += Tuning::work_per_window * windows.size();
        legs.clear(), steps_.clear(), prices_.reset();
        std::stable_partition(needs.begin(), needs.end(), [](const Need& need) { return need.is_under_way; });
        under_way_ = std::count_if(needs.begin(), needs.end(), [](const Need& need) { return need.is_under_way; });
        if (under_way_ == 0) take_whole();
        if (needs.empty()) return Verdict::found;
        if (piece == 0 || !list_nodes()) return Verdict::impossible;
        dead_ends_.assign(needs.size(), {});
        for (double run = Tuning::first_run_per_window * double(windows.size()); work < last_work_; run *= Tuning::run_growth) {
            run_ends_ = std::min(last_work_, work + int64_t(run));
            Nodes culprits;
            if (const Verdict verdict = begin_replica(0, 0, culprits); verdict != Verdict::unknown) return verdict;
            const int64_t count = windows.size(), left = last_work_ - work;
            if (prices_ || windows.size() > Tuning::most_priced_windows) continue;
            if (left < Tuning::least_work_per_pair * count * count) break;
            prices_.emplace(windows, is_taken_.size(), length, work, work + left / 2, stop_);
        }
        return Verdict::unknown;
    }

private:
    using Tuning = ExactCutParameters;
    // The last bit stands for all nodes beyond. It is never taken, so no dead end that they caused is recognised.
    static constexpr int32_t node_bits = 128;
    using Nodes = std::bitset<node_bits>;
    static constexpr double rounding = 1 + 1e-9;

    struct Range {
        Tick low, high;

        void keep(Tick least, Tick most) { low = std::max(low, least), high = std::min(high, most); }
        bool holds(const Range& other) const { return low <= other.low && other.high <= high; }
    };
    // When the replica may start, when its pieces so far may end, and how long they may be.
    struct Zone {
        Range start, end, done;

        // To what `start + done = end` allows. Returns whether anything is left.
        bool narrow() {
            if (start.low > start.high || end.low > end.high || done.low > done.high) return false;
            end.keep(start.low + done.low, start.high + done.high);
            if (end.low > end.high) return false;
            start.keep(end.low - done.high, end.high - done.low), done.keep(end.low - start.high, end.high - start.low);
            return true;
        }
        bool holds(const Zone& other) const { return start.holds(other.start) && end.holds(other.end) && done.holds(other.done); }
    };
    // The next window opens after `floor`. Replicas are alike, so later ones begin in windows from `first` on.
    struct State {
        Zone zone;
        Tick floor;
        int32_t first;
    };
    struct DeadEnd {
        State state;
        Nodes culprits;
    };
    // Once full, a list forgets its oldest.
    struct DeadEnds {
        std::vector<DeadEnd> items;
        size_t count = 0;

        void add(const DeadEnd& own, size_t most) {
            if (items.size() < most) items.push_back(own);
            else items[count % most] = own;
            ++count;
        }
    };
    struct Memory {
        DeadEnds before;
        std::vector<DeadEnds> after;  // by window
    };
    struct Step {
        size_t need;
        int32_t window;
        Zone before, after;
    };

    Tick between(Range range) { return range.low + Tick(random_.bits() % uint64_t(range.high - range.low + 1)); }
    static size_t bit_of(int32_t node) { return std::min(node, node_bits - 1); }

    // A node that can sample a whole replica is of no better use.
    void take_whole() {
        size_t kept = 0;
        for (size_t first = 0, past = 0; first < windows.size() && !needs.empty(); first = past) {
            const Window* whole = nullptr;
            for (; past < windows.size() && windows[past].node == windows[first].node; ++past)
                if (const Window& own = windows[past]; std::min(own.closes - own.opens, own.longest) >= own.length) whole = &own;
            if (whole) {
                const Tick start = between({whole->opens, whole->closes - whole->length});
                legs.push_back({needs.back().replica, whole->offer, start, start + whole->length});
                needs.pop_back();
            } else
                for (size_t at = first; at < past; ++at) windows[kept++] = windows[at];
        }
        windows.resize(kept);
    }

    // Numbers the nodes anew and sorts the windows. Returns whether they offer enough time in all.
    bool list_nodes() {
        const auto is_short = [&](const Window& own) { return std::min(own.closes - own.opens, own.longest) < piece_; };
        windows.erase(std::remove_if(windows.begin(), windows.end(), is_short), windows.end());
        is_taken_.clear(), taken_.reset();
        has_short_pieces_ = false;
        double total = 0;
        Tick longest = 0;
        int32_t last = -1;
        for (Window& window : windows) {
            if (std::exchange(last, window.node) != window.node) is_taken_.push_back(false), longest = 0;
            window.node = int32_t(is_taken_.size() - 1);
            const Tick most = std::min(window.closes - window.opens, length_);
            has_short_pieces_ |= window.longest < most;
            window.longest = std::min(window.longest, most);
            if (window.longest > longest) total += double(window.longest - longest), longest = window.longest;
        }
        std::stable_sort(windows.begin(), windows.end(), [](const Window& x, const Window& y) { return x.opens < y.opens; });
        return !windows.empty() && total * rounding >= double(length_) * double(needs.size() - under_way_);
    }

    void set_taken(int32_t node, bool is_taken) {
        is_taken_[node] = is_taken;
        if (node < node_bits - 1) taken_[node] = is_taken;
    }

    // Whether the taken nodes leave too little for this replica to reach `end`, and for the later ones.
    bool is_too_dear(size_t need, Tick end, Nodes& culprits) {
        if (!prices_) return false;
        const size_t later = needs.size() - std::max(need + 1, under_way_);
        double cost = prices_->rest_after(steps_.back().window, end) + (later ? double(later) * prices_->cheapest : 0);
        if (cost > prices_->total * rounding) return true;
        for (const Step& step : steps_) cost += prices_->of(step.window);
        work += steps_.size() / Tuning::dead_ends_per_unit;
        if (cost <= prices_->total * rounding) return false;
        for (const Step& step : steps_) culprits.set(bit_of(windows[step.window].node));
        return true;
    }

    bool is_dead_end(const DeadEnds& known, const State& state, Nodes& culprits) {
        work += known.items.size() / Tuning::dead_ends_per_unit;
        const Nodes free = ~taken_;
        for (const DeadEnd& own : known.items)
            if ((own.culprits & free).none() && own.state.first <= state.first && own.state.floor <= state.floor && own.state.zone.holds(state.zone))
                return culprits |= own.culprits, true;
        return false;
    }

    bool must_give_up() {
        if (work >= next_poll_) {
            next_poll_ = work + Tuning::work_per_poll;
            if (stop_.is_due()) last_work_ = run_ends_ = work;
        }
        return work >= run_ends_ || steps_.size() >= Tuning::most_pieces;
    }

    Tick length_of(size_t need) const { return need < under_way_ ? needs[need].rest.length() : length_; }

    // Each of these three adds to `culprits` the taken nodes that make it impossible.
    Verdict begin_replica(size_t need, int32_t first, Nodes& culprits) {
        if (need == needs.size()) return write_legs(), Verdict::found;
        const Block rest = needs[need].rest;
        const Range start = need < under_way_ ? Range{rest.start, rest.start} : Range{windows[0].opens, windows.back().opens};
        dead_ends_[need].after.resize(windows.size());
        Nodes own;
        const Verdict verdict = go_on(need, {{start, start, {0, 0}}, INT64_MIN, first}, -1, own);
        if (verdict == Verdict::impossible) dead_ends_[need].before.add({{{}, 0, first}, own}, Tuning::most_dead_ends_between);
        culprits |= own;
        return verdict;
    }

    // Tries each window after `last`. Unless pieces must be short, a window is of use only if it closes later than the
    // last, and opens after the one before that has closed. Otherwise some piece could be left out.
    Verdict go_on(size_t need, const State& state, int32_t last, Nodes& culprits) {
        const size_t base = options_.size();
        const bool is_first = last < 0, is_fresh = need >= under_way_;
        auto window = std::partition_point(windows.begin(), windows.end(), [&](const Window& own) { return own.opens <= state.floor; });
        if (is_first && is_fresh) window += state.first;
        for (; window != windows.end() && window->opens <= state.zone.end.high; ++window, ++work)
            if (is_first || has_short_pieces_ || window->closes > windows[last].closes) options_.push_back({0, int32_t(window - windows.begin())});
        for (size_t at = base; at < options_.size(); ++at) options_[at].first = rank_of(options_[at].second, need, state.zone, is_first);
        std::sort(options_.begin() + base, options_.end());
        Verdict verdict = Verdict::impossible;
        for (size_t at = base; at < options_.size() && verdict == Verdict::impossible; ++at) {
            const int32_t number = options_[at].second;
            State next = state;
            if (is_first && is_fresh) next.first = number + 1;
            if (!has_short_pieces_) next.floor = is_first ? std::max(windows[number].opens, state.zone.start.low) : windows[last].closes;
            verdict = try_window(need, next, number, culprits);
        }
        options_.resize(base);
        return verdict;
    }

    // The least is tried first: the cheapest way on, or without prices the window that closes last.
    double rank_of(int32_t number, size_t need, const Zone& zone, bool is_first) {
        // A first window that opens late would leave the later replicas none. But the earliest may be a long false trail.
        if (is_first && need >= under_way_ && need + 1 < needs.size()) return prices_ && random_.one_in(Tuning::put_off_one_in);
        if (!prices_) return -double(windows[number].closes);
        const Tick start = is_first ? std::max(zone.start.low, windows[number].opens) : zone.start.low;
        const double noise = Tuning::order_noise * random_.fraction() * prices_->total / double(is_taken_.size());
        return prices_->of(number) + prices_->rest_after(number, start + length_of(need)) + noise;
    }

    Verdict try_window(size_t need, State state, int32_t number, Nodes& culprits) {
        if (must_give_up()) return Verdict::unknown;
        work += Tuning::work_per_piece;
        const Window& window = windows[number];
        const Tick length = length_of(need);
        Zone& zone = state.zone;
        zone.end.keep(window.opens, window.closes - piece_), zone.done.keep(0, length - piece_);
        if (!zone.narrow()) return Verdict::impossible;
        const Zone before = zone;
        zone.end = {zone.end.low + piece_, std::min(zone.end.high + window.longest, window.closes)};
        zone.done = {zone.done.low + piece_, std::min(zone.done.high + window.longest, length)};
        zone.narrow();
        if (is_taken_[window.node]) return culprits.set(bit_of(window.node)), Verdict::impossible;

        steps_.push_back({need, number, before, zone});
        set_taken(window.node, true);
        if (need + 1 == needs.size()) state.first = 0;
        DeadEnds& known = dead_ends_[need].after[number];
        Verdict verdict = Verdict::impossible;
        Nodes own;
        const bool blocks_next = need + 1 < needs.size() && is_dead_end(dead_ends_[need + 1].before, {{}, 0, state.first}, own);
        if (!blocks_next && !is_too_dear(need, zone.start.low + length, own)) {
            if (zone.done.high == length) verdict = begin_replica(need + 1, state.first, own);
            else if (!is_dead_end(known, state, own) && (verdict = go_on(need, state, number, own)) == Verdict::impossible)
                known.add({state, own}, Tuning::most_dead_ends);
        }
        set_taken(window.node, false);
        steps_.pop_back();
        if (window.node < node_bits - 1) own.reset(window.node);
        culprits |= own;
        return verdict;
    }

    // From each replica's end backwards, any time within the ranges can be completed.
    void write_legs() {
        Tick start = 0, end = 0;
        for (size_t at = steps_.size(); at-- > 0;) {
            const Step& step = steps_[at];
            if (at + 1 == steps_.size() || steps_[at + 1].need != step.need) {
                Zone last = step.after;
                last.done.low = last.done.high, last.narrow();
                start = between(last.start), end = start + last.done.high;
            }
            Range cut = step.before.end;
            cut.keep(start + step.before.done.low, start + step.before.done.high);
            cut.keep(end - windows[step.window].longest, end - piece_);
            legs.push_back({needs[step.need].replica, windows[step.window].offer, between(cut), end});
            end = legs.back().start;
        }
    }

    Random& random_;
    const Stop& stop_;
    Tick length_ = 0, piece_ = 0;
    size_t under_way_ = 0;
    bool has_short_pieces_ = false;
    int64_t last_work_ = 0, run_ends_ = 0, next_poll_ = 0;
    std::vector<bool> is_taken_;  // by node
    Nodes taken_;
    std::optional<NodePrices<Window>> prices_;
    std::vector<std::pair<double, int32_t>> options_;  // windows still to try, with their ranks
    std::vector<Step> steps_;
    std::vector<Memory> dead_ends_;  // by need
};

}  // namespace cats
