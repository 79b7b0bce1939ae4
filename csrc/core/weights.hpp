// What a tick costs on each node, for the engines that steer by it.
#pragma once

#include <cmath>

#include "core/instance.hpp"

namespace cats {

// A free node weighs this share of the cheapest other, so that it is not kept on for nothing. Empty without weights.
inline Array<double> steering_weights(const Instance& in, double share_if_free) {
    double least = INFINITY;
    for (double weight : in.weight) least = weight > 0 ? std::min(least, weight) : least;
    Array<double> weights(in.weight.size);
    for (int32_t node = 0; node < weights.size; ++node)
        weights[node] = least == INFINITY ? 1 : std::max(in.weight[node], share_if_free * least);
    return weights;
}

// By task, the weight of the dearest node that it needs if it takes the cheapest. Its prices and temperatures scale with that.
inline Array<double> marginal_weights(const Instance& in, Span<double> weights) {
    Array<double> marginal(weights.size ? in.size() : 0);
    std::vector<double> own;
    for (int32_t task = 0; task < marginal.size; ++task) {
        own.clear();
        for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index)
            if (!in.repeats_node(task, index)) own.push_back(weights[in.candidates[index]]);
        if (own.empty()) own.push_back(1);
        const auto last = own.begin() + std::min<size_t>(in.need(task), own.size()) - 1;
        std::nth_element(own.begin(), last, own.end());
        marginal[task] = *last;
    }
    return marginal;
}

}  // namespace cats
