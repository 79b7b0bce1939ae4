// The engines' view of a problem; cats_fast._values.instance describes the arrays.
#pragma once

#include <atomic>
#include <chrono>

#include "core/arrays.hpp"

namespace cats {

// No span or total of ticks is larger, so sums of two never overflow.
constexpr Tick unlimited = Tick(1) << 62;

// Empty without recharging.
struct Stores {
    Span<const Tick> size;
    Span<const int64_t> offsets;
    Span<const Tick> time, amount;
    Tick fine = 1, origin = 0;
};

// cats_fast._values.budgets describes both. All is empty without budgets.
struct Budgets {
    Span<const Tick> size;
    Span<const int64_t> offsets, budget, rate;
    Span<const double> idle;
    Stores stores;

    int32_t count() const { return int32_t(size.size); }
    int64_t first(int32_t node) const { return offsets.size ? offsets[node] : 0; }
};

struct Instance {
    Span<const Tick> begin, end, length;
    Span<const int64_t> offers;
    Span<const int32_t> candidates;
    Span<const int64_t> rows;
    int32_t node_count = 0;
    bool by_offer = false;
    Span<const double> weight;  // empty if all nodes cost the same
    Budgets budgets, levelled;

    int32_t size() const { return int32_t(rows.size - 1); }
    int64_t row_count() const { return rows[size()]; }
    int32_t need(int32_t task) const { return int32_t(rows[task + 1] - rows[task]); }
    Span<const int32_t> nodes_of(int32_t task) const { return candidates.slice(offers[task], offers[task + 1]); }
    // Where begin, end and length have the times of a task's offer.
    int64_t timed(int32_t task, int64_t index) const { return by_offer ? index : task; }
    Tick latest_start(int64_t at) const { return end[at] - length[at]; }
    Tick earliest_finish(int64_t at) const { return begin[at] + length[at]; }

    // Whether the offer's task has the one before it on the same node.
    bool repeats_node(int32_t task, int64_t index) const {
        return index > offers[task] && candidates[index] == candidates[index - 1];
    }
    bool repeats_a_node() const {
        for (int32_t task = 0; by_offer && task < size(); ++task)
            for (int64_t index = offers[task]; index < offers[task + 1]; ++index)
                if (repeats_node(task, index)) return true;
        return false;
    }
};

// The node and start of each row. If times are by offer, it has its offer too.
struct Rows {
    Span<int32_t> node;
    Span<Tick> start;
    Span<int32_t> offer;

    int64_t timed(int32_t task, int64_t row) const { return offer.size ? offer[row] : task; }
    void put(const Instance& in, int64_t row, int64_t index, Tick time) const {
        node[row] = in.candidates[index], start[row] = time;
        if (in.by_offer) offer[row] = int32_t(index);
    }
    void leave_out(const Instance& in, int32_t task) const {
        for (int64_t row = in.rows[task]; row < in.rows[task + 1]; ++row) {
            node[row] = -1, start[row] = 0;
            if (offer.size) offer[row] = -1;
        }
    }
};

// Tells running engines to wind up: when asked from any thread, or when the time allowed is over.
class Stop {
    using Clock = std::chrono::steady_clock;

public:
    void request() { requested_ = true; }
    void allow(double seconds) {
        const std::chrono::duration<double> allowed(std::min(seconds, 1e9));
        deadline_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(allowed);
    }
    double seconds_left() const { return std::chrono::duration<double>(deadline_ - Clock::now()).count(); }
    bool is_due() const { return requested_ || Clock::now() >= deadline_; }

private:
    std::atomic<bool> requested_{false};
    Clock::time_point deadline_ = Clock::time_point::max();
};

}  // namespace cats
