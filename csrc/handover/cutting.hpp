// The cheapest way to sample one replica beside all else, whole or in pieces, within capacities and stores.
//
// A piece's cost is linear in its ends between two edges, which are where windows and runs begin and end. A branch
// and bound goes through starts and cuts at those, until it has priced as many pieces as it may.
#pragma once

#include "core/random.hpp"
#include "handover/board.hpp"

namespace cats {

class Cutter {
public:
    struct Terms {
        double most_cost;
        int64_t most_prices;
        double noise = 0;  // each node's costs are raised by up to this share
        int32_t shunned = -1;
    };

    Cutter(const Relay& relay, Board& board, Random& random) : relay_(relay), in_(relay.in), board_(board), random_(random) {}

    // Puts down what the replica lacks, if it finds a way on these terms. So many more replicas still need nodes.
    bool complete(int32_t task, int64_t replica, int32_t more_replicas, const Terms& terms) {
        task_ = task, least_ = terms.most_cost, prices_left_ = terms.most_prices;
        best_.clear();
        const Block started = board_.span_of(task, replica);
        const int32_t nodes = list_lanes(terms);
        if (nodes <= more_replicas) return false;
        // Where ticks get dearer, more pieces are always cheaper, and one replica would take the others' nodes.
        const bool is_fair = board_.ledger.is_curved() && !random_.one_in(Tuning::greedy_one_in);
        most_pieces_ = is_fair ? (nodes + random_.below(more_replicas + 1)) / (more_replicas + 1) : nodes - more_replicas;
        const Tick length = relay_.length[task], piece = relay_.piece[task];
        if (started.start <= started.end) {
            list_edges();
            go_on(started.end, started.start + length, 0);
        } else {
            ties_ = 0;
            for (int32_t lane = 0; lane < int32_t(lanes_.size()); ++lane) try_whole(lane);
            if (piece && 2 * piece <= length && most_pieces_ > 1) try_pieces(length, piece);
        }
        board_.work += HandoverParameters::work_per_price * (terms.most_prices - prices_left_);
        for (const Leg& leg : best_) board_.put({task, replica, lanes_[leg.lane].node, leg.start, leg.end, lanes_[leg.lane].offer, -1, 0});
        return !best_.empty();
    }

private:
    using Tuning = CuttingParameters;
    // An offer that the replica may use. Sampling, as against warming up, may go from `opens` to `closes`.
    struct Lane {
        int32_t node, first_run, past_runs;
        int64_t offer;
        Tick opens, closes, warm_up;
        double factor, fee;
    };
    struct Leg {
        int32_t lane;
        Tick start, end;
    };
    // If the node cannot pay for a piece, its cost is infinite, and at least `excess` ticks of it are too many.
    struct Price {
        double cost;
        Tick excess;
    };

    Span<const Block> runs_of(const Lane& lane) const { return {runs_.data() + lane.first_run, lane.past_runs - lane.first_run}; }

    // Returns on how many nodes they are.
    int32_t list_lanes(const Terms& terms) {
        lanes_.clear(), runs_.clear();
        const std::vector<Piece>& taken = board_.pieces(task_);
        int32_t nodes = 0;
        for (int64_t index = in_.offers[task_]; index < in_.offers[task_ + 1]; ++index) {
            const int32_t node = in_.candidates[index], first_run = int32_t(runs_.size());
            if (node == terms.shunned || std::any_of(taken.begin(), taken.end(), [=](const Piece& own) { return own.node == node; })) continue;
            nodes += !in_.repeats_node(task_, index);
            board_.list_runs(node, {in_.begin[index], in_.end[index]}, runs_);
            const Tick warm_up = relay_.warm_up[node];
            const double factor = 1 + terms.noise * random_.fraction();
            lanes_.push_back({node, first_run, int32_t(runs_.size()), index, in_.begin[index] + warm_up, in_.end[index], warm_up, factor,
                              board_.fee(task_, node)});
            board_.work += HandoverParameters::work_per_lane;
        }
        random_.shuffle(lanes_);
        return nodes;
    }

    Price price(const Lane& lane, Tick start, Tick end) {
        --prices_left_;
        const Block block{start - lane.warm_up, end};
        Tick added = 0;
        visit_gaps(runs_of(lane), block, [&](Block gap) { added += gap.length(); });
        if (added == 0) return {lane.fee, 0};
        Tick excess = added - std::max<Tick>(board_.ledger.room(lane.node), 0);
        if (Supply* supply = board_.ledger.supply_of(lane.node); supply && excess <= 0) {
            excess = supply->ticks_up(supply->try_block(runs_of(lane), block).lack);
            board_.work += supply->take_work();
        }
        if (excess > 0) return {INFINITY, excess};
        return {lane.fee + lane.factor * board_.ledger.cost_of_adding(lane.node, added, board_.work), 0};
    }

    void try_whole(int32_t number) {
        const Lane& lane = lanes_[number];
        const Tick length = in_.length[lane.offer] - lane.warm_up, latest = lane.closes - length;
        if (latest < lane.opens) return;
        bool is_blocked = false;
        const auto try_start = [&](Tick start) {
            const double cost = price(lane, start, start + length).cost;
            is_blocked |= cost == INFINITY;
            if (cost < least_) ties_ = 0;
            if (cost <= least_ && cost < INFINITY && random_.one_in(++ties_)) least_ = cost, best_.assign(1, {number, start, start + length});
        };
        try_start(lane.opens), try_start(latest);
        for (const Block& run : runs_of(lane))
            for (Tick start : {run.start + lane.warm_up, run.end - length})
                if (lane.opens < start && start < latest) try_start(start);
        Supply* supply = board_.ledger.supply_of(lane.node);
        if (!supply || !is_blocked || latest == lane.opens) return;
        const Offer offer = offer_of(in_, task_, lane.offer, lane.offer);
        const Tick from = offer.begin() + (random_.one_in(2) ? 0 : Tick(random_.bits() % uint64_t(latest - lane.opens)));
        int32_t tried = 0;
        supply->visit_placings(runs_of(lane), offer, from, [&](const Supply::Placing& own) {
            if (own.lack == 0) try_start(own.start + lane.warm_up);
            return ++tried == Tuning::most_placings;
        });
    }

    void list_edges() {
        edges_.clear();
        for (const Lane& lane : lanes_) {
            edges_.insert(edges_.end(), {lane.opens, lane.closes});
            for (const Block& run : runs_of(lane)) edges_.insert(edges_.end(), {run.start + lane.warm_up, run.end});
        }
        std::sort(edges_.begin(), edges_.end());
        edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
        board_.work += 2 * edges_.size();
    }

    // The first or the last piece has an end at an edge, and may be as short as it can.
    void try_pieces(Tick length, Tick piece) {
        Block range{INT64_MAX, INT64_MIN};
        for (const Lane& lane : lanes_) range = {std::min(range.start, lane.opens), std::max(range.end, lane.closes - length)};
        if (range.end < range.start) return;
        list_edges();
        starts_.assign(1, range.start + Tick(random_.bits() % uint64_t(range.length() + 1)));
        for (Tick edge : edges_)
            for (Tick start : {edge, edge - piece, edge - length + piece, edge - length})
                if (range.start <= start && start <= range.end) starts_.push_back(start);
        random_.shuffle(starts_);
        for (size_t i = 0; i < starts_.size() && prices_left_ > 0 && (i < Tuning::most_starts || best_.empty()); ++i)
            go_on(starts_[i], starts_[i] + length, 0);
    }

    // Tries each next piece from `start`, after the legs so far, which cost `spent`.
    void go_on(Tick start, Tick end, double spent) {
        const Tick piece = relay_.piece[task_];
        prices_left_ -= lanes_.size() / Tuning::lanes_per_price;
        const bool may_cut = int32_t(legs_.size()) + 2 <= most_pieces_ && end - start >= 2 * piece;
        for (int32_t number = 0; number < int32_t(lanes_.size()) && prices_left_ > 0 && end - start >= piece; ++number) {
            const Lane& lane = lanes_[number];
            const auto is_on_node = [&](const Leg& leg) { return lanes_[leg.lane].node == lane.node; };
            if (start < lane.opens || start + piece > lane.closes || std::any_of(legs_.begin(), legs_.end(), is_on_node)) continue;
            if (spent + price(lane, start, start + piece).cost >= least_) continue;
            if (const double cost = end <= lane.closes ? spent + price(lane, start, end).cost : INFINITY; cost < least_) {
                least_ = cost, best_ = legs_;
                best_.push_back({number, start, end});
            }
            if (may_cut) try_cuts(number, start, end, spent);
        }
    }

    // The latest first.
    void try_cuts(int32_t number, Tick start, Tick end, double spent) {
        const Lane& lane = lanes_[number];
        const Tick earliest = start + relay_.piece[task_];
        Tick latest = std::min(lane.closes, end - relay_.piece[task_]);
        for (int tries = 0; tries < Tuning::most_shortenings && latest > earliest; ++tries) {
            const Tick excess = price(lane, start, latest).excess;
            if (excess == 0) break;
            latest = std::max(latest - excess, earliest);
        }
        double later_cost = INFINITY;
        const auto try_cut = [&](Tick cut) {
            const double cost = spent + price(lane, start, cut).cost;
            const bool is_early = std::exchange(later_cost, cost) == cost;
            if (cost >= least_ || (is_early && !random_.one_in(Tuning::early_cut_one_in))) return;
            legs_.push_back({number, start, cut});
            go_on(cut, end, cost);
            legs_.pop_back();
        };
        try_cut(latest);
        if (latest == earliest) return;
        for (auto edge = std::lower_bound(edges_.begin(), edges_.end(), latest); edge != edges_.begin() && *--edge > earliest;)
            if (prices_left_ > 0) try_cut(*edge);
        try_cut(earliest);
        if (!board_.ledger.is_curved()) return;
        // Between edges, limits and meters can still make one cut better than both.
        const Tick even = start + (end - start) / (most_pieces_ - Tick(legs_.size()));
        for (Tick cut : {even, earliest + Tick(random_.bits() % uint64_t(latest - earliest))})
            if (earliest < cut && cut < latest) try_cut(cut);
    }

    const Relay& relay_;
    const Instance& in_;
    Board& board_;
    Random& random_;
    int32_t task_ = 0, most_pieces_ = 0, ties_ = 0;
    int64_t prices_left_ = 0;
    double least_ = 0;
    std::vector<Lane> lanes_;
    std::vector<Block> runs_;
    std::vector<Tick> edges_, starts_;
    std::vector<Leg> legs_, best_;
};

}  // namespace cats
