// Annealing that aims at the nodes where a tick is dearest, as they are over a budget or near the peak.
//
// A node's neighbours are mostly near their limits too, so what it sheds may only fit once they shed in turn. A move is
// therefore a chain, which is kept or undone as a whole.
#pragma once

#include "search/annealing.hpp"

namespace cats {

template <bool Repeats>
class Relieving : public Search<Repeats> {
    using Base = Search<Repeats>;
    using Base::in_, Base::state_, Base::random_, Base::offer_at;
    using typename Base::Shunned;

public:
    using Base::Base;

    void relieve(const Annealing& plan, const Stop& stop) {
        while (state_.work < plan.work && !stop.is_due() && rank_nodes()) {
            const double temperature = plan.first_temperature + (plan.last_temperature - plan.first_temperature) * double(state_.work) / double(plan.work);
            const int64_t until = state_.work + Tuning::work_per_ranked_node * in_.node_count + Tuning::least_work_per_ranking;
            while (state_.work < std::min(until, plan.work))
                if (random_.fraction() < Tuning::usual_share) Base::try_move(random_.below(state_.offers.items.size), temperature);
                else try_chain(dear_node(), temperature);
        }
    }

private:
    using Tuning = ReliefParameters;

    double marginal_cost(int32_t node) { return state_.ledger.marginal_cost(node, state_.work); }

    // Returns whether any node samples.
    bool rank_nodes() {
        ranked_.clear();
        for (int32_t node = 0; node < in_.node_count; ++node)
            if (!state_.runs(node).empty()) ranked_.push_back({-marginal_cost(node) * (1 + Tuning::rank_noise * random_.fraction()), node});
        std::sort(ranked_.begin(), ranked_.end());
        state_.work += WorkParameters::move * int64_t(ranked_.size());
        return !ranked_.empty();
    }

    // Each doubling of the rank is as likely.
    int32_t dear_node() {
        const int64_t most = int64_t(Tuning::dear_share * double(ranked_.size())) + 1;
        return ranked_[random_.below(std::min(int64_t(1) << random_.below(bits_needed(most) + 1), most))].second;
    }

    void try_chain(int32_t node, double temperature) {
        const double first_cost = marginal_cost(node), scale = shed(node);
        if (scale == 0) return;
        const double allowed = -temperature * scale * std::log(random_.fraction());
        for (int32_t links = 0; links < Tuning::most_links && state_.cost_change > allowed; ++links) {
            double dearest = 0;
            state_.visit_changed_nodes([&](int32_t changed) {
                if (const double cost = marginal_cost(changed); cost > dearest) dearest = cost, node = changed;
            });
            if (dearest < first_cost) break;
            const auto before = state_.mark();
            shed(node);
            if (state_.cost_change > before.cost_change) state_.undo(before);
        }
        if (state_.cost_change <= allowed) state_.keep();
        else state_.undo();
    }

    // Cuts one of the node's runs, and serves elsewhere what that leaves short. Returns the scale of the move's
    // temperature, or 0 if it made none.
    double shed(int32_t node) {
        state_.work += WorkParameters::move;
        if (state_.runs(node).empty()) return 0;
        const size_t index = run_to_shed(node);
        const Run run = state_.runs(node)[index];
        for (int32_t draws = 0; draws < Tuning::most_draws && run.first < run.last; ++draws) {
            const Offer& offer = offer_at(run.first + random_.below(run.last - run.first));
            if (!run.serves(offer) || state_.spare(offer.task) > 0) continue;
            const double scale = double(Base::longest_served(run)) * state_.ledger.temperature_weight(offer.task, node);
            if (random_.fraction() < Tuning::shaving_share) shave(node, index, offer.length);
            else Base::cut(node, index, offer);
            Base::serve_short(random_.one_in(MoveParameters::return_one_in) ? Shunned{} : Shunned{node, run});
            Base::trim_around_growth();
            return scale;
        }
        return 0;
    }

    // Where a store runs dry, one from then.
    size_t run_to_shed(int32_t node) {
        const std::vector<Run>& runs = state_.runs(node);
        if (Store* store = state_.ledger.dry_store(node)) {
            const Block deficit = store->first_deficit();
            const auto first = runs.begin() + first_ending_from(runs, deficit.start + 1);
            const auto past = std::partition_point(first, runs.end(), [&](const Run& run) { return run.start < deficit.end; });
            if (first < past) return first - runs.begin() + random_.below(past - first);
        }
        return random_.below(runs.size());
    }

    // A sliver off one end, mostly a thin one.
    void shave(int32_t node, size_t index, Tick length) {
        const Run run = state_.runs(node)[index];
        const double draw = random_.fraction();
        const Tick amount = 1 + Tick(double(length) * draw * draw * Tuning::thickest_sliver);
        const Block left = random_.one_in(2) ? Block{run.start + amount, run.end} : Block{run.start, run.end - amount};
        state_.reduce(node, index, left, {0, 0});
        if (left.length() > 0) Base::to_trim_.push_back({node, left.start});
        Base::trim_queued();
    }

    std::vector<std::pair<double, int32_t>> ranked_;  // nodes, the dearest first
};

// Improves the rows in place. Those on node -1 are placed first, and the search then keeps to their surroundings.
inline void search(const Instance& in, const Rows& rows, const Limits& limits, uint64_t seed, const Annealing& plan, const Stop& stop) {
    const auto run = [&](auto search) {
        search.complete();
        if (limits.relieves) search.relieve(plan, stop);
        else if (limits.only_repairs) search.repair(plan, stop);
        else search.anneal(plan, stop);
        search.write(rows);
    };
    if (in.repeats_a_node()) run(Relieving<true>(in, rows, limits, seed));
    else run(Relieving<false>(in, rows, limits, seed));
}

}  // namespace cats
