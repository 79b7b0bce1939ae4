// Seeded draws that are the same on every platform.
#pragma once

#include "core/instance.hpp"

namespace cats {

constexpr uint64_t golden_gamma = 0x9E3779B97F4A7C15;

// One step of SplitMix64 (Steele, Lea and Flood, 2014).
inline uint64_t mix(uint64_t value) {
    value += golden_gamma;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

class Random {
public:
    explicit Random(uint64_t seed) : state_(mix(seed)) {}
    uint64_t bits() { return mix(state_ += golden_gamma); }
    int32_t below(int64_t count) { return int32_t((bits() >> 32) * uint64_t(count) >> 32); }
    bool one_in(int32_t count) { return below(count) == 0; }
    // In (0, 1].
    double fraction() { return double((bits() >> 11) + 1) * 0x1p-53; }
    // std::shuffle differs between standard libraries.
    template <class T>
    void shuffle(std::vector<T>& items) {
        for (size_t i = 1; i < items.size(); ++i) std::swap(items[i], items[below(i + 1)]);
    }

private:
    uint64_t state_;
};

}  // namespace cats
