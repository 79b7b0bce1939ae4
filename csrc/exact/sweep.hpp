// The optimal schedule of one stretch of overlapping windows, by a sweep over time with Pareto labels.
//
// In some optimal schedule, each block starts at a task's latest start. It first lasts as long as the longest
// task that it serves of those that have begun, and then grows to the earliest finishes of tasks that begin
// while it lasts. So a label branches at two events. When a task begins, the label grows its block or takes on a
// debt. When a debt falls due, it opens a block, of the length of any of its debts.
//
// Let rest(label) be the least cost of going on, where only new blocks pay debts, and each is charged in full.
// Some label always has cost - loss + rest <= optimum. A label is dropped if another can copy any way that it goes
// on, at no more cost. When too many are left, the copy may cost a little more, which counts as its loss.
#pragma once

#include <tuple>

#include "exact/allowance.hpp"
#include "exact/labels.hpp"

namespace cats {

class Sweep {
public:
    struct Result {
        Tick floor;      // a volume that no schedule goes below
        int64_t served;  // the blocks serve so many of the first offers: all, unless it was cut short
        bool is_exact;   // they are optimal for those
    };

    // Appends blocks for offers given by begin. Their starts ascend.
    Result run(Span<Offer> offers, Allowance& allowance, std::vector<Block>& blocks) {
        reset(offers, allowance);
        int64_t next = 0;
        while (next < offers.size && can_go_on()) {
            const Tick begin = offers[next].begin(), now = std::min(begin, due_);
            if (due_ < begin) open_blocks(now, begin);
            else admit(offers[next++]);
            if (labels_.size() >= labels_to_prune_ || staircases_.size() >= debts_to_prune_) prune(now);
        }
        const auto total = [](const Label& label) { return label.cost + label.longest; };
        const Label& best = *std::min_element(labels_.begin(), labels_.end(),
                                              [&](const Label& x, const Label& y) { return total(x) < total(y); });
        history_.append_blocks(best, blocks);
        if (best.depth()) blocks.push_back({best.due, best.due + best.longest});
        Tick floor = total(best);
        for (const Label& label : labels_) floor = std::min(floor, total(label) - label.loss);
        return {floor, next, !allowance.has_lost()};
    }

private:
    using Tuning = SweepParameters;
    static constexpr int64_t least_to_collect = 4096;

    void reset(Span<Offer> offers, Allowance& allowance) {
        allowance_ = &allowance, room_ = allowance.room();
        tolerance_ = 0, due_ = Staircases::never;
        staircases_.clear();
        history_.clear();
        labels_.assign(1, {0, 0, {offers[0].begin(), offers[0].begin()}, History::none, 0, 0, Staircases::never, 0});
        labels_to_prune_ = 4, debts_to_prune_ = closed_to_collect_ = least_to_collect;
        most_closed_ = Tuning::closed_blocks_per_offer * offers.size + Tuning::spare_closed_blocks;
    }

    bool can_go_on() { return !allowance_->is_stopped() && history_.size() <= most_closed_; }

    // A block that would start inside the last one wastes their overlap, so it is in no optimal schedule.
    // After a loss, the label that stands for the optimum may need one all the same.
    bool is_wasteful(const Label& label) const { return label.due < label.block.end && !allowance_->has_lost(); }

    // A loss that no floor survives stays as it is, so sums cannot overflow.
    static Tick sum_of_losses(Tick loss, Tick more) {
        constexpr Tick total_loss = unlimited - 1;
        return loss == total_loss ? loss : std::min(loss + more, total_loss);
    }

    // Labels change in place, as most events leave most of them alone. `change` may add others, by branch().
    template <class Change>
    void change_each(Change change) {
        due_ = Staircases::never;
        allowance_->spend(Tuning::work_to_move * int64_t(labels_.size()));
        for (size_t i = labels_.size(); i-- > 0;) {
            change(labels_[i]);
            if (!is_wasteful(labels_[i])) due_ = std::min(due_, labels_[i].due);
            else labels_[i] = labels_.back(), labels_.pop_back();
        }
        labels_.insert(labels_.end(), branches_.begin(), branches_.end());
        branches_.clear();
    }

    void branch(const Label& label) {
        if (is_wasteful(label)) return;
        branches_.push_back(label);
        due_ = std::min(due_, label.due);
    }

    void admit(const Offer offer) {
        change_each([&](Label& label) {
            if (label.block.end >= offer.earliest_finish) return;
            allowance_->spend(label.depth());
            const int32_t place = staircases_.first_reaching(label, offer.length);
            if (place < label.last && staircases_[place].deadline <= offer.latest_start) return;
            if (label.block.end > offer.begin()) branch(grown(label, place, offer));
            add_debt(label, place, offer);
        });
        allowance_->pass_offer();
    }

    Label grown(Label label, int32_t place, const Offer& offer) const {
        label.cost += offer.earliest_finish - label.block.end;
        label.block.end = offer.earliest_finish;
        staircases_.keep_from(label, place + (place < label.last && staircases_[place].length == offer.length));
        return label;
    }

    void add_debt(Label& label, int32_t place, const Offer& offer) {
        staircases_.add(label, place, {offer.latest_start, offer.length});
        while (label.depth() > room_.depth) {
            allowance_->note_loss();
            allowance_->spend(label.depth());
            label.loss = sum_of_losses(label.loss, staircases_.join_closest(label));
        }
    }

    void open_blocks(Tick now, Tick next_begin) {
        change_each([&](Label& label) {
            if (label.due != now) return;
            allowance_->spend(label.depth());
            const Label before = label;
            label.closed = history_.close(before);
            for (int32_t paid = before.first; paid < before.last; ++paid) {
                label.cost = before.cost + staircases_[paid].length;
                label.block = {now, std::max(before.block.end, now + staircases_[paid].length)};
                staircases_.keep_from(label, paid + 1);
                // A further block that ends before any new task begins might as well be this one.
                if (label.depth() && next_begin - label.due < label.longest) branch(label);
            }
        });
    }

    void prune(Tick now) {
        while (!sift(now) && !allowance_->is_stopped()) raise_tolerance();
        if (tolerance_) tolerance_ -= tolerance_ / Tuning::tolerance_decay_divisor + 1;
        labels_to_prune_ = 2 * labels_.size() + 2;
        due_ = Staircases::never;
        for (const Label& label : labels_) due_ = std::min(due_, label.due);
        if (allowance_->is_stopped()) return;
        if (staircases_.size() >= debts_to_prune_) {
            staircases_.keep_only(labels_);
            debts_to_prune_ = 8 * staircases_.size() + least_to_collect;
        }
        if (history_.size() >= closed_to_collect_) {
            history_.keep_only(labels_);
            closed_to_collect_ = 2 * history_.size() + least_to_collect;
        }
    }

    // The step in cost sets the scale, so the unit of time does not matter.
    void raise_tolerance() {
        const Tick step = (labels_.back().cost - labels_.front().cost) / int64_t(labels_.size());
        tolerance_ = std::min(tolerance_ + tolerance_ / 2 + step / Tuning::cost_step_divisor + 1, unlimited);
    }

    // Drops the labels that a cheaper one can stand in for. Gives up, with false, once too many stay.
    bool sift(Tick now) {
        std::sort(labels_.begin(), labels_.end(), [](const Label& x, const Label& y) {
            if (x.cost != y.cost) return x.cost < y.cost;
            return std::tie(y.block.end, x.longest, y.due, x.first, x.closed, x.block.start) <
                   std::tie(x.block.end, y.longest, x.due, y.first, y.closed, y.block.start);
        });
        allowance_->spend(Tuning::work_to_sort * int64_t(labels_.size()));
        room_ = allowance_->room();
        size_t kept = 0, seen = 0;
        bool fits = true;
        for (int64_t debts = 0; fits && seen < labels_.size(); ++seen) {
            if (!find_stand_in(labels_[seen], kept, now)) {
                debts += labels_[seen].depth();
                labels_[kept++] = labels_[seen];
            }
            if (seen % 256 == 255) room_ = allowance_->room();
            fits = (kept == 1 || (int64_t(kept) <= room_.labels && debts <= room_.debts)) && !allowance_->is_stopped();
        }
        labels_.erase(labels_.begin() + kept, labels_.begin() + seen);
        return fits;
    }

    // Looks among the first labels for the one that copies `dropped` at the least loss, within the tolerance.
    bool find_stand_in(const Label& dropped, size_t count, Tick now) {
        Tick most_loss = tolerance_, least_loss = 0;
        int64_t work = 0;
        size_t found = count;
        for (size_t i = count; i-- > 0 && most_loss >= 0; ++work) {
            const Label& label = labels_[i];
            const Tick growth = std::max<Tick>(dropped.block.end - std::max(label.block.end, now), 0);
            const Tick excess = label.cost - dropped.cost + growth;
            if (excess + std::max<Tick>(label.longest - dropped.longest, 0) > most_loss) continue;
            work += 2 + label.depth() + dropped.depth();
            const Tick loss = staircases_.with_shortfall(excess, label, dropped, most_loss);
            if (loss <= most_loss) found = i, least_loss = loss, most_loss = loss - 1;
        }
        allowance_->spend(work);
        if (found == count) return false;
        if (least_loss > 0) allowance_->note_loss();
        labels_[found].loss = std::max(labels_[found].loss, sum_of_losses(dropped.loss, least_loss));
        return true;
    }

    std::vector<Label> labels_, branches_;
    Staircases staircases_;
    History history_;
    Allowance* allowance_ = nullptr;
    Allowance::Room room_{};
    Tick tolerance_ = 0, due_ = 0;
    size_t labels_to_prune_ = 0;
    int64_t debts_to_prune_ = 0, closed_to_collect_ = 0, most_closed_ = 0;
};

}  // namespace cats
