// A set of numbers below a limit, in no order.
#pragma once

#include "core/arrays.hpp"

namespace cats {

class Bag {
public:
    explicit Bag(size_t limit) : place_(limit, -1) {}
    std::vector<int32_t> items;

    bool has(int32_t item) const { return place_[item] >= 0; }
    void set(int32_t item, bool is_in) {
        if (is_in == has(item)) return;
        if (is_in) {
            place_[item] = int32_t(items.size());
            items.push_back(item);
            return;
        }
        place_[items[place_[item]] = items.back()] = place_[item];
        items.pop_back();
        place_[item] = -1;
    }

private:
    std::vector<int32_t> place_;
};

}  // namespace cats
