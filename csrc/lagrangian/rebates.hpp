// A task that may be left out could count as half served by one of its two nodes. A rebate on that node prices the rule
// against it: the node is paid that much less, and the task can pay the others more.
#pragma once

#include "lagrangian/lines.hpp"
#include "lagrangian/parameters.hpp"

namespace cats {

class Rebates {
public:
    // As the lines' offers. A task's offers on one node have the same.
    Array<float> of_offer;

    Rebates() = default;
    Rebates(const Instance& in, const Lines& lines)
        : of_offer(in.candidates.size, 0), position_(in.candidates.size), pairs_(in.candidates.size, {0, 0, 0}) {
        for (int32_t at = 0; at < position_.size; ++at) position_[lines.index[at]] = at;
    }

    // Moves the rebates of the instance's task toward the nodes that serve more of it than it is served in all, and
    // returns their sum. The mean follows by `recency`.
    float follow(const Instance& in, int32_t task, Span<uint8_t> served, bool is_optional, float most, float stride, float responsiveness, float recency) {
        const int64_t first = in.offers[task], past = in.offers[task + 1];
        float total = 0, sum = 0;
        for (int64_t index = first, pair = first; index < past; ++index) {
            if (!in.repeats_node(task, index)) pairs_[pair = index].service *= 1 - responsiveness;
            pairs_[pair].service += responsiveness * float(served[position_[index]] > 0);
        }
        for (int64_t index = first; index < past; ++index) total += pairs_[index].service;
        const float share = is_optional ? smaller(total / float(in.need(task)), 1) : 1;
        for (int64_t index = first, at = first; index < past; ++index) {
            if (!in.repeats_node(task, index)) {
                Pair& pair = pairs_[at = index];
                sum += pair.rebate = smaller(larger(pair.rebate + stride * (pair.service - share), 0), most);
                pair.mean += recency * (pair.rebate - pair.mean);
            }
            of_offer[position_[index]] = pairs_[at].rebate;
        }
        return sum;
    }

    // By the instance's offers. The first of a task's on a node has their rebate.
    float mean(int64_t index) const { return pairs_[index].mean; }

private:
    struct Pair {
        float service, rebate, mean;
    };

    Array<int32_t> position_;  // of each of the instance's offers, among the lines'
    Array<Pair> pairs_;
};

}  // namespace cats
