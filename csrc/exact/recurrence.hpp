// The optimal schedule of one stretch, by the dynamic program of Khandekar, Schieber, Shachnai and Tamir.
// It is polynomial, and beats the sweep on a few hundred tasks whose windows nearly all overlap.
//
// f(x, y) is the least sampling inside (x, y) for the tasks with c > x and a < y. The longest of them starts
// at its own begin or at another's latest start, and splits the rest in two.
#pragma once

#include "core/random.hpp"
#include "core/timelines.hpp"

namespace cats {

class Recurrence {
public:
    explicit Recurrence(const Stop& stop) : stop_(stop) {}

    // Appends optimal blocks for offers given by latest start, unless that takes more than `work`,
    // from which it deducts what it used.
    bool solve(Span<Offer> offers, int64_t& work, std::vector<Block>& blocks) {
        offers_ = offers;
        Gap whole{INT64_MAX, INT64_MIN};
        for (const Offer& offer : offers) whole = {std::min(whole.from, offer.begin()), std::max(whole.to, offer.end())};
        build_tree();
        states_.assign(int64_t(8) << bits_needed(offers.size), State{});
        state_count_ = work_ = 0;
        const bool solved = evaluate(whole, work);
        work -= work_;
        if (solved) trace(whole, blocks);
        return solved;
    }

private:
    // The table of solved gaps stays linear in the input.
    static constexpr int64_t states_per_offer = 64, spare_states = 1 << 20;

    struct Gap {
        Tick from, to;
    };
    struct State {
        Gap gap{0, 0};  // empty in a free entry
        Tick cost = 0;
        int32_t longest = -1, anchor = -1;  // see start_of()
    };
    struct Frame {
        State best;
        int32_t anchor;  // the one being tried
        int32_t next;    // where the search for the one after it goes on
    };
    struct Summary {
        int32_t longest;  // the leftmost on a tie, or -1
        Tick latest_finish;
    };

    Tick start_of(int32_t longest, int32_t anchor) const {
        return anchor < 0 ? offers_[longest].begin() : offers_[anchor].latest_start;
    }

    bool is_longer(int32_t one, int32_t other) const {
        if (one < 0 || other < 0) return other < one;
        return offers_[one].length > offers_[other].length || (offers_[one].length == offers_[other].length && one < other);
    }

    void build_tree() {
        leaves_ = int64_t(1) << bits_needed(offers_.size - 1);
        tree_.assign(2 * leaves_, {-1, INT64_MIN});
        finish_so_far_.resize(offers_.size);
        Tick finish = INT64_MIN;
        for (int32_t i = 0; i < offers_.size; ++i) {
            tree_[leaves_ + i] = {i, offers_[i].earliest_finish};
            finish_so_far_[i] = finish = std::max(finish, offers_[i].earliest_finish);
        }
        for (int64_t i = leaves_ - 1; i > 0; --i) {
            const Summary &left = tree_[2 * i], &right = tree_[2 * i + 1];
            tree_[i] = {is_longer(right.longest, left.longest) ? right.longest : left.longest,
                        std::max(left.latest_finish, right.latest_finish)};
        }
    }

    void find_longest(int64_t at, Tick from, int32_t& best) {
        ++work_;
        const Summary& summary = tree_[at];
        if (summary.latest_finish <= from || !is_longer(summary.longest, best)) return;
        if (offers_[summary.longest].earliest_finish > from) best = summary.longest;
        else {
            find_longest(2 * at + 1, from, best);
            find_longest(2 * at, from, best);
        }
    }

    int32_t count_starting_before(Tick time) const {
        const auto is_before = [=](const Offer& offer) { return offer.latest_start < time; };
        return int32_t(std::partition_point(offers_.begin(), offers_.end(), is_before) - offers_.begin());
    }

    int32_t longest_in(Gap gap) {
        int32_t best = -1;
        int64_t low = std::upper_bound(finish_so_far_.begin(), finish_so_far_.end(), gap.from) - finish_so_far_.begin();
        int64_t high = count_starting_before(gap.to);
        for (low += leaves_, high += leaves_; low < high; low /= 2, high /= 2) {
            if (high % 2) find_longest(--high, gap.from, best);
            if (low % 2) find_longest(low++, gap.from, best);
        }
        return best;
    }

    State& entry(Gap gap) {
        for (uint64_t at = mix(uint64_t(gap.from) * golden_gamma + uint64_t(gap.to));; ++at) {
            State& state = states_[at & (states_.size - 1)];
            if (state.gap.from == state.gap.to || (state.gap.from == gap.from && state.gap.to == gap.to)) return state;
        }
    }

    void remember(const State& state) {
        entry(state.gap) = state;
        if (++state_count_ * 3 < states_.size * 2) return;
        Array<State> old(2 * states_.size, State{});
        old.swap(states_);
        for (const State& known : old)
            if (known.gap.from != known.gap.to) entry(known.gap) = known;
    }

    // The gap's cost, or -1 after stacking it to be worked out.
    Tick cost_of(Gap gap) {
        if (gap.from >= gap.to) return 0;
        if (const State& known = entry(gap); known.gap.from != known.gap.to) return known.cost;
        const int32_t longest = longest_in(gap);
        if (longest < 0) return 0;
        stack_.push_back({{gap, INT64_MAX, longest, -1}, -1, count_starting_before(offers_[longest].begin() + 1)});
        return -1;
    }

    bool evaluate(Gap whole, int64_t allowed) {
        stack_.clear();
        cost_of(whole);
        for (int64_t step = 1; !stack_.empty(); ++step) {
            if (++work_ > allowed || state_count_ > states_per_offer * offers_.size + spare_states) return false;
            if (step % 4096 == 0 && stop_.is_due()) return false;
            const Frame frame = stack_.back();
            const Gap gap = frame.best.gap;
            const Offer& longest = offers_[frame.best.longest];
            const Tick start = start_of(frame.best.longest, frame.anchor), end = start + longest.length;
            Tick cost = std::min(end, gap.to) - std::max(start, gap.from), side = 0;
            if (cost < frame.best.cost) cost += side = cost_of({gap.from, start});
            if (side >= 0 && cost < frame.best.cost) cost += side = cost_of({end, gap.to});
            if (side < 0) continue;

            Frame& top = stack_.back();
            if (cost < top.best.cost) top.best = {gap, cost, top.best.longest, top.anchor};
            const auto in_reach = [&] { return top.next < offers_.size && offers_[top.next].latest_start <= longest.latest_start; };
            while (in_reach() && (offers_[top.next].earliest_finish <= gap.from || offers_[top.next].latest_start == start))
                ++top.next, ++work_;
            if (in_reach()) top.anchor = top.next++;
            else {
                remember(top.best);
                stack_.pop_back();
            }
        }
        return true;
    }

    void trace(Gap whole, std::vector<Block>& blocks) {
        for (std::vector<Gap> gaps{whole}; !gaps.empty();) {
            const Gap gap = gaps.back();
            gaps.pop_back();
            if (gap.from >= gap.to) continue;
            const State& state = entry(gap);
            if (state.longest < 0) continue;
            const Tick start = start_of(state.longest, state.anchor), end = start + offers_[state.longest].length;
            blocks.push_back({start, end});
            gaps.insert(gaps.end(), {{gap.from, start}, {end, gap.to}});
        }
    }

    const Stop& stop_;
    Span<Offer> offers_;
    std::vector<Summary> tree_;
    std::vector<Tick> finish_so_far_;
    std::vector<Frame> stack_;
    Array<State> states_;  // open addressing
    int64_t leaves_ = 0, state_count_ = 0, work_ = 0;
};

}  // namespace cats
