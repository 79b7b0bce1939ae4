// How far a run of sweeps has come, from 0 to 1. The run counts its own steps, and the clock leads only if they lag.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <utility>

namespace cats {

class Pace {
public:
    // The seconds count from here, and may be infinite.
    Pace(int64_t sweeps, double seconds) : step_(1 / double(sweeps)), done_(step_), seconds_(seconds) {}

    double done() const { return done_; }
    bool is_complete() const { return done_ > 1 - step_ / 4; }

    // Writing the rows will take about as long as setting up did.
    void end_setup() { seconds_ -= 2 * restart_clock(); }

    // After a sweep, goes so many steps on. Returns false if there is no time for another.
    bool advance(double steps) {
        double stride = steps * step_;
        if (seconds_ < INFINITY) {
            const double last = std::max(restart_clock(), 1e-9), left = seconds_ - (elapsed_ += last);
            const double affordable = std::floor(left / last), wanted = (1 - done_) / std::max(stride, step_);
            if (affordable < 1) return false;
            // Early sweeps can be many times slower, and a run that would have fitted must stay as it is.
            if (wanted > affordable * seconds_ / elapsed_) stride = (1 - done_) / affordable;
        }
        done_ += stride;
        return true;
    }

private:
    using Clock = std::chrono::steady_clock;

    double restart_clock() {
        const Clock::time_point earlier = std::exchange(mark_, Clock::now());
        return std::chrono::duration<double>(mark_ - earlier).count();
    }

    double step_, done_, seconds_, elapsed_ = 0;
    Clock::time_point mark_ = Clock::now();
};

}  // namespace cats
