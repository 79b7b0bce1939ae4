// Groups of nodes with about equal work and few tasks in common, drawn anew for each seed.
#pragma once

#include "core/random.hpp"
#include "core/timelines.hpp"
#include "search/parameters.hpp"

namespace cats {

class NodeGraph {
public:
    explicit NodeGraph(const Instance& in) : weight_(in.node_count, 0) {
        for (int32_t node : in.candidates) ++weight_[node];
        // A sample of links shows the network's shape as well as all would. Each joins two of a task's candidates.
        const int64_t stride = 1 + in.candidates.size / (RegionParameters::sampled_offers_per_node * in.node_count);
        std::vector<int32_t> ends;
        Random random(0);
        for (int64_t task = 0; task < in.size(); task += 1 + random.below(2 * stride - 1)) {
            const Span<const int32_t> nodes = in.nodes_of(int32_t(task));
            const int32_t hub = nodes[random.below(nodes.size)];
            for (int32_t node : nodes)
                if (node != hub) ends.insert(ends.end(), {hub, node});
        }
        neighbours_.reserve(in.node_count, Span<int32_t>(ends.data(), ends.size()));
        for (size_t i = 0; i < ends.size(); ++i) neighbours_.add(ends[i], ends[i ^ 1]);
    }

    // Numbers each node's cluster, and returns how many there are: `wanted`, or fewer if the network is too
    // tightly knit. If nodes have a `time`, a cut may follow that instead of the links.
    int32_t draw_clusters(int32_t wanted, uint64_t seed, Span<int32_t> cluster, Span<const Tick> time = {}) const {
        Bisection bisection{*this, cluster, time, Random(seed), {}, std::vector<int32_t>(cluster.size, 0)};
        Array<int32_t> nodes(cluster.size);
        std::iota(nodes.begin(), nodes.end(), 0);
        std::fill(cluster.begin(), cluster.end(), 0);
        bisection.split(nodes, wanted);
        return bisection.count;
    }

private:
    struct Cut {
        int64_t near_count = 0, links = 0, severed = 0;
    };
    struct Bisection {
        const NodeGraph& graph;
        Span<int32_t> cluster;
        Span<const Tick> time;
        Random random;
        std::vector<int32_t> queue, visit;
        int32_t visits = 0, count = 1;

        // Cuts the nodes, which are one cluster, by their distance from one near its rim.
        void split(Span<int32_t> nodes, int32_t wanted) {
            if (wanted < 2 || nodes.size < 2) return;
            order_by_distance(nodes, nodes[random.below(nodes.size)]);
            order_by_distance(nodes, nodes[nodes.size - 1 - random.below(nodes.size / RegionParameters::rim_one_in + 1)]);
            Cut cut = cut_in_order(nodes, wanted);
            if (time.size && cut.severed) {
                Array<int32_t> by_time = sorted_positions(nodes.size, [&](int64_t i) { return time[nodes[i]]; });
                for (int32_t& position : by_time) position = nodes[position];
                if (const Cut other = cut_in_order(by_time, wanted); other.severed < cut.severed) {
                    cut = other;
                    std::copy(by_time.begin(), by_time.end(), nodes.begin());
                }
            }
            if (RegionParameters::links_per_cut_link * cut.severed > cut.links) return;
            const Span<int32_t> far = nodes.slice(cut.near_count, nodes.size);
            for (int32_t node : far) cluster[node] = count;
            ++count;
            split(nodes.slice(0, cut.near_count), wanted / 2);
            split(far, wanted - wanted / 2);
        }

        // The cut after the first nodes that weigh as much as half the clusters wanted.
        Cut cut_in_order(Span<int32_t> nodes, int32_t wanted) {
            Cut cut;
            int64_t total = 0, near_weight = 0;
            for (int32_t node : nodes) total += graph.weight_[node];
            do near_weight += graph.weight_[nodes[cut.near_count++]];
            while (cut.near_count + 1 < nodes.size && near_weight < total / wanted * (wanted / 2));
            ++visits;
            for (int32_t node : nodes.slice(cut.near_count, nodes.size)) visit[node] = visits;
            for (int32_t node : nodes.slice(0, cut.near_count))
                for (int32_t other : graph.neighbours_.of(node)) ++cut.links, cut.severed += visit[other] == visits;
            return cut;
        }

        void order_by_distance(Span<int32_t> nodes, int32_t source) {
            ++visits;
            queue.clear();
            const auto reach = [&](int32_t node) {
                if (cluster[node] == cluster[source] && std::exchange(visit[node], visits) != visits) queue.push_back(node);
            };
            reach(source);
            for (int64_t done = 0, unreached = 0; done < nodes.size; ++done) {
                while (size_t(done) == queue.size()) reach(nodes[unreached++]);
                for (int32_t other : graph.neighbours_.of(queue[done])) reach(other);
            }
            std::copy(queue.begin(), queue.end(), nodes.begin());
        }
    };

    Array<int64_t> weight_;  // each node's offers
    ByNode<int32_t> neighbours_;
};

}  // namespace cats
