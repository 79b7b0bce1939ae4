// A cheap set of nodes among which each task has enough candidates. In a crowd, a node that samples at all samples
// nearly throughout, so this is the real choice, and moves on single blocks cannot make it.
//
// The set is kept cheaper than the best cover yet. Each step swaps nodes, and makes the tasks that stay short weigh
// more (after Gao, Yao, Weise and Li, 2015).
#pragma once

#include <unordered_map>

#include "core/bag.hpp"
#include "core/random.hpp"
#include "core/timelines.hpp"
#include "lagrangian/parameters.hpp"

namespace cats {

class NodeCover {
public:
    // `costs` are positive.
    NodeCover(const Instance& in, Span<const double> costs, uint64_t seed)
        : random_(seed), nodes_(in.node_count), chosen_(in.node_count), short_(in.size()) {
        list_demands(in);
        for (int32_t node = 0; node < in.node_count; ++node) nodes_[node].cost = costs[node];
        for (int32_t number = 0; number < int32_t(demands_.size()); ++number) {
            short_.set(number, true);
            for (int32_t node : nodes_of(number)) ++nodes_[node].score;
        }
    }

    // Marks the cheapest cover met. The first is always finished.
    void run(int64_t work, const Stop& stop, Span<uint8_t> best) {
        while (!short_.items.empty()) flip(best_to_add());
        double least = INFINITY;
        for (int32_t added = -1; step_ == 0 || (work_ < work && (step_ % steps_per_poll || !stop.is_due()));) {
            ++step_;
            for (; short_.items.empty(); flip(best_to_drop(-1))) {
                if (cost_ >= least) continue;
                least = cost_;
                std::fill(best.begin(), best.end(), 0);
                for (int32_t node : chosen_.items) best[node] = 1;
                work_ += best.size / 16 + int64_t(chosen_.items.size());
            }
            flip(added = best_to_add());
            while (cost_ >= least * (1 - Tuning::least_saving)) flip(best_to_drop(added));
            for (int32_t number : short_.items) {
                ++demands_[number].weight;
                for (int32_t node : nodes_of(number)) ++nodes_[node].score;
                work_ += nodes_of(number).size;
            }
        }
    }

private:
    using Tuning = NodeCoverParameters;
    static constexpr int64_t steps_per_poll = 64;
    // What the tasks with one list of candidates ask for.
    struct Demand {
        int32_t spare;
        int64_t weight = 1;
    };
    struct Node {
        double cost;
        int64_t score = 0;  // the weight that flipping it serves, or leaves short
        int64_t flipped = 0;
    };

    Span<const int32_t> nodes_of(int32_t demand) const { return {&members_[first_[demand]], first_[demand + 1] - first_[demand]}; }

    void list_demands(const Instance& in) {
        std::unordered_map<uint64_t, int32_t> by_hash;
        std::vector<int32_t> own;
        for (int32_t task = 0; task < in.size(); ++task) {
            own.assign(in.nodes_of(task).begin(), in.nodes_of(task).end());
            own.erase(std::unique(own.begin(), own.end()), own.end());
            uint64_t hash = 0;
            for (int32_t node : own) hash = mix(hash + uint64_t(node));
            const int32_t number = by_hash.try_emplace(hash, int32_t(demands_.size())).first->second;
            if (number < int32_t(demands_.size()) && std::equal(own.begin(), own.end(), nodes_of(number).begin(), nodes_of(number).end())) {
                demands_[number].spare = std::min(demands_[number].spare, -in.need(task));
                continue;
            }
            demands_.push_back({-in.need(task)});
            members_.insert(members_.end(), own.begin(), own.end());
            first_.push_back(int64_t(members_.size()));
        }
        demands_of_.reserve(in.node_count, Span<int32_t>(members_.data(), members_.size()));
        for (int32_t number = 0; number < int32_t(demands_.size()); ++number)
            for (int32_t node : nodes_of(number)) demands_of_.add(node, number);
    }

    void flip(int32_t flipped) {
        const bool adds = !chosen_.has(flipped);
        for (int32_t number : demands_of_.of(flipped)) {
            Demand& demand = demands_[number];
            const int32_t spare_without = demand.spare - !adds;
            demand.spare = spare_without + adds;
            if (spare_without != -1 && spare_without != 0) continue;
            // At -1 the other nodes outside gain or lose their use, and at 0 those inside.
            const int64_t change = adds ? -demand.weight : demand.weight;
            for (int32_t node : nodes_of(number))
                nodes_[node].score += (node != flipped) & (chosen_.has(node) == !spare_without) ? change : 0;
            short_.set(number, demand.spare < 0);
            work_ += nodes_of(number).size;
        }
        work_ += demands_of_.of(flipped).size;
        chosen_.set(flipped, adds);
        cost_ += adds ? nodes_[flipped].cost : -nodes_[flipped].cost;
        nodes_[flipped].flipped = step_;
    }

    // By score for its cost, times `sign`; and then by the longer rest.
    bool is_better(int32_t one, int32_t other, int sign) const {
        if (other < 0) return true;
        const Node &x = nodes_[one], &y = nodes_[other];
        const double lead = sign * (double(x.score) * y.cost - double(y.score) * x.cost);
        return lead > 0 || (lead == 0 && x.flipped < y.flipped);
    }

    int32_t best_to_add() {
        int32_t best = -1, rested = -1;
        for (int32_t node : nodes_of(short_.items[random_.below(short_.items.size())])) {
            if (chosen_.has(node)) continue;
            if (is_better(node, best, 1)) best = node;
            if (step_ - nodes_[node].flipped > Tuning::tabu_steps && is_better(node, rested, 1)) rested = node;
        }
        return rested < 0 ? best : rested;
    }

    int32_t best_to_drop(int32_t kept) {
        const int64_t count = chosen_.items.size(), tried = std::min<int64_t>(count, Tuning::nodes_sampled);
        int32_t best = -1;
        for (int64_t i = 0; i < tried; ++i) {
            const int32_t node = chosen_.items[tried == count ? i : random_.below(count)];
            if (node != kept && is_better(node, best, -1)) best = node;
        }
        work_ += 2 * tried;
        return best < 0 ? kept : best;
    }

    Random random_;
    std::vector<Node> nodes_;
    std::vector<Demand> demands_;
    std::vector<int32_t> members_;
    std::vector<int64_t> first_{0};
    ByNode<int32_t> demands_of_;
    Bag chosen_, short_;
    double cost_ = 0;
    int64_t step_ = 0, work_ = 0;
};

inline void cover_by_nodes(const Instance& in, Span<const double> costs, uint64_t seed, int64_t work, const Stop& stop,
                           Span<uint8_t> chosen) {
    NodeCover(in, costs, seed).run(work, stop, chosen);
}

}  // namespace cats
