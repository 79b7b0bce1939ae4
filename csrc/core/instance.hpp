// The engines' view of a problem; cats_fast._values.instance describes the arrays.
#pragma once

#include <atomic>
#include <chrono>

#include "core/arrays.hpp"

namespace cats {

// No span or total of ticks is larger, so sums of two never overflow.
constexpr Tick unlimited = Tick(1) << 62;

struct Instance {
    Span<const Tick> begin, end, length;
    Span<const int64_t> offers;
    Span<const int32_t> candidates;
    Span<const int64_t> rows;
    int32_t node_count = 0;

    int32_t size() const { return int32_t(begin.size); }
    int64_t row_count() const { return rows[size()]; }
    int32_t need(int32_t task) const { return int32_t(rows[task + 1] - rows[task]); }
    Span<const int32_t> nodes_of(int32_t task) const { return candidates.slice(offers[task], offers[task + 1]); }
    Tick latest_start(int32_t task) const { return end[task] - length[task]; }
    Tick earliest_finish(int32_t task) const { return begin[task] + length[task]; }
};

// The node and start of each row.
struct Rows {
    Span<int32_t> node;
    Span<Tick> start;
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
