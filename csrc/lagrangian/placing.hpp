// From the nodes' blocks to valid rows. A task that too few of them serve goes where it adds the least.
#pragma once

#include <cmath>

#include "lagrangian/blocks.hpp"
#include "lagrangian/lines.hpp"

namespace cats {

class Placer {
public:
    // `worth` is that of the epoch prices. A tick costs `stiffness` more for each share that a node would be over.
    Placer(const Instance& in, const Lines& lines, std::vector<Choice>& choices, Span<float> worth, double stiffness)
        : in_(in), lines_(lines), choices_(choices), worth_(worth), stiffness_(stiffness), position_(in.candidates.size), placings_(in.candidates.size) {
        BlockFinder finder;
        for (int32_t node = 0; node < in.node_count; ++node) {
            finder.find<portable_width>(lines, node, choices[node].blocks);
            for (int32_t i = 0, at = int32_t(lines.first(node)); i < lines.count(node); ++i, ++at) {
                const float cost = finder.times[i] ? -float(finder.length[i] / (choices[node].weight * strain(node, 0))) : unknown;
                position_[lines.index[at]] = at;
                placings_[lines.index[at]] = {cost, std::max(finder.start[i] - lines.offer(at).begin(), 0)};
            }
        }
    }

    template <class IsLeftOut>
    void write(const Rows& rows, IsLeftOut is_left_out) {
        for (int32_t task = 0; task < in_.size(); ++task) {
            if (is_left_out(task)) {
                rows.leave_out(in_, task);
                continue;
            }
            choose_offers(task);
            int64_t row = in_.rows[task];
            for (int64_t index : chosen_) {
                const int32_t node = in_.candidates[index], delay = placings_[index].delay;
                const int64_t at = in_.timed(task, index);
                // Coarse ticks can overshoot the window.
                rows.put(in_, row++, index, in_.begin[at] + std::min(Tick(delay) << lines_.shift[node], in_.latest_start(at) - in_.begin[at]));
                if (placings_[index].cost <= 0) continue;
                const NarrowOffer offer = lines_.offer(position_[index]);
                choices_[node].load += lines_.tick(node) * add_block(choices_[node].blocks, {offer.begin() + delay, offer.earliest_finish + delay});
            }
        }
    }

private:
    using Tuning = LagrangianParameters;
    static constexpr float unknown = INFINITY;
    struct Placing {
        float cost;     // what it adds; in a block, less the longer and the cheaper that is
        int32_t delay;  // after the offer's begin
    };

    // As many as the task needs, in order.
    void choose_offers(int32_t task) {
        const size_t need = in_.need(task);
        list_best_of_each_node(task);
        if (chosen_.size() < need) {
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index)
                if (placings_[index].cost == unknown) placings_[index] = cheapest_placing(index);
            list_best_of_each_node(task);
        }
        if (chosen_.size() == need) return;
        std::sort(chosen_.begin(), chosen_.end(),
                  [&](int64_t x, int64_t y) { return std::pair(placings_[x].cost, x) < std::pair(placings_[y].cost, y); });
        chosen_.resize(need);
        std::sort(chosen_.begin(), chosen_.end());
    }

    void list_best_of_each_node(int32_t task) {
        chosen_.clear();
        for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
            if (placings_[index].cost == unknown) continue;
            if (chosen_.empty() || in_.candidates[chosen_.back()] != in_.candidates[index]) chosen_.push_back(index);
            else if (placings_[index].cost < placings_[chosen_.back()].cost) chosen_.back() = index;
        }
    }

    Placing cheapest_placing(int64_t index) const {
        const int32_t node = in_.candidates[index];
        const NarrowOffer offer = lines_.offer(position_[index]);
        const std::vector<NarrowBlock>& blocks = choices_[node].blocks;
        const size_t first = first_ending_from(blocks, offer.begin() + 1);
        const size_t last = std::min(first + Tuning::most_blocks_tried, blocks.size());
        int32_t most = 0, best = offer.begin();
        for (size_t i = first; i < last && blocks[i].start < offer.end(); ++i) {
            const int32_t start = std::clamp(blocks[i].start, offer.begin(), offer.latest_start);
            const int32_t shared = std::min(blocks[i].end, start + offer.length) - std::max(blocks[i].start, start);
            if (shared > most) most = shared, best = start;
        }
        const double added = double(offer.length - most) * lines_.tick(node);
        const double tick_cost = choices_[node].tick_cost() * strain(node, added) / (worth_.size ? worth_[position_[index]] : 1);
        return {float(added * tick_cost), best - offer.begin()};
    }

    double strain(int32_t node, double added) const {
        const Choice& own = choices_[node];
        return 1 + stiffness_ * std::max((own.load + added) / std::max(own.most_load, 1.0) - 1, 0.0);
    }

    // Returns what that adds.
    static int32_t add_block(std::vector<NarrowBlock>& blocks, NarrowBlock added) {
        if (blocks.size() > Tuning::most_blocks_to_add_to) return added.length();
        const auto first = blocks.begin() + first_ending_from(blocks, added.start);
        auto last = first;
        int32_t replaced = 0;
        for (; last != blocks.end() && last->start <= added.end; replaced += last++->length())
            added = {std::min(added.start, last->start), std::max(added.end, last->end)};
        if (first == last) blocks.insert(first, added);
        else *first = added, blocks.erase(first + 1, last);
        return added.length() - replaced;
    }

    const Instance& in_;
    const Lines& lines_;
    std::vector<Choice>& choices_;
    const Span<float> worth_;
    const double stiffness_;
    Array<int32_t> position_;  // of each of the instance's offers, among the lines'
    Array<Placing> placings_;  // as the instance's offers
    std::vector<int64_t> chosen_;
};

}  // namespace cats
