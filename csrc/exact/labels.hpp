// A label is a schedule up to some time, reduced to what matters for the rest.
#pragma once

#include "core/timelines.hpp"

namespace cats {

// A block of at least this length has yet to start, by this deadline.
struct Debt {
    Tick deadline, length;
};

struct Label {
    Tick cost;
    Tick loss;            // the most that it costs beyond any label that it stands in for
    Block block;          // the last one, which can still grow while it lasts
    int64_t closed;       // those before it, as a place in the History
    int32_t first, last;  // its debts: a staircase, rising in both deadline and length
    Tick due, longest;    // their first deadline and their last length

    int32_t depth() const { return last - first; }
};

// The labels' debts. A staircase never changes, so labels share it.
class Staircases {
public:
    static constexpr Tick never = INT64_MAX;

    void clear() { debts_.clear(); }
    int64_t size() const { return int64_t(debts_.size()); }
    const Debt& operator[](int32_t at) const { return debts_[at]; }

    void keep_from(Label& label, int32_t first) const {
        label.first = first;
        label.due = first < label.last ? debts_[first].deadline : never;
        label.longest = first < label.last ? debts_[label.last - 1].length : 0;
    }

    // The place of the label's first debt of at least this length, or `last`.
    int32_t first_reaching(const Label& label, Tick length) const {
        if (label.longest < length) return label.last;
        int32_t at = label.first;
        while (debts_[at].length < length) ++at;
        return at;
    }

    // `place` is first_reaching() the debt's length, and has a later deadline. The debts that it implies go.
    void add(Label& label, int32_t place, Debt debt) {
        const int32_t first = int32_t(size());
        for (int32_t at = label.first; at < place && debts_[at].deadline < debt.deadline; ++at) debts_.push_back(debts_[at]);
        debts_.push_back(debt);
        for (int32_t at = place; at < label.last; ++at)
            if (debts_[at].length > debt.length) debts_.push_back(debts_[at]);
        label.last = int32_t(size());
        keep_from(label, first);
    }

    // Right after add(), joins the two debts closest in length. Returns the most that this can cost.
    Tick join_closest(Label& label) {
        const auto rise = [&](int32_t at) { return debts_[at + 1].length - debts_[at].length; };
        int32_t closest = label.first;
        for (int32_t at = closest + 1; at + 1 < label.last; ++at)
            if (rise(at) < rise(closest)) closest = at;
        const Tick loss = rise(closest);
        debts_[closest].length += loss;
        debts_.erase(debts_.begin() + closest + 1);
        --label.last;
        return loss;
    }

    // Adds to `total` what `label` must add to the blocks that pay the debts of `other`, to pay its own with
    // them. Stops counting above `limit`.
    Tick with_shortfall(Tick total, const Label& label, const Label& other, Tick limit) const {
        Tick paid = 0;
        for (int32_t own = label.first, theirs = other.first; own < label.last && total <= limit; ++own) {
            const Debt& debt = debts_[own];
            for (; theirs < other.last && debts_[theirs].deadline <= debt.deadline; ++theirs)
                paid = std::max(paid, debts_[theirs].length);
            total += std::max<Tick>(debt.length - paid, 0);
            paid = std::max(paid, debt.length);
        }
        return total;
    }

    void keep_only(std::vector<Label>& labels) {
        spare_.clear();
        for (Label& label : labels) {
            const int32_t first = int32_t(spare_.size());
            spare_.insert(spare_.end(), debts_.begin() + label.first, debts_.begin() + label.last);
            label.first = first, label.last = int32_t(spare_.size());
        }
        debts_.swap(spare_);
    }

private:
    std::vector<Debt> debts_, spare_;
};

// The blocks that labels have closed, as a tree: each links to the one before it.
class History {
public:
    static constexpr int64_t none = -1;

    void clear() { links_.clear(); }
    int64_t size() const { return int64_t(links_.size()); }

    int64_t close(const Label& label) {
        if (label.block.length() == 0) return label.closed;
        links_.push_back({label.block, label.closed});
        return size() - 1;
    }

    void append_blocks(const Label& label, std::vector<Block>& blocks) {
        const size_t first = blocks.size();
        for (int64_t at = close(label); at != none; at = links_[at].before) blocks.push_back(links_[at].block);
        std::reverse(blocks.begin() + first, blocks.end());
    }

    void keep_only(std::vector<Label>& labels) {
        std::vector<int64_t> moved_to(links_.size(), none);
        for (const Label& label : labels)
            for (int64_t at = label.closed; at != none && moved_to[at] == none; at = links_[at].before) moved_to[at] = at;
        const auto moved = [&](int64_t at) { return at == none ? none : moved_to[at]; };
        int64_t count = 0;
        for (int64_t at = 0; at < size(); ++at)
            if (moved_to[at] != none) {
                links_[count] = {links_[at].block, moved(links_[at].before)};
                moved_to[at] = count++;
            }
        links_.resize(count);
        for (Label& label : labels) label.closed = moved(label.closed);
    }

private:
    struct Link {
        Block block;
        int64_t before;
    };

    std::vector<Link> links_;
};

}  // namespace cats
