// The search's state: the blocks that each node samples, and which tasks they serve. Edits can be undone.
//
// Tasks are not assigned here. A task is content while `need` of its candidates have a block that serves it.
// With `Repeats`, a task may have several offers on a node. They form a pair, which counts once.
#pragma once

#include "core/ledger.hpp"
#include "core/random.hpp"
#include "core/timelines.hpp"
#include "search/parameters.hpp"

namespace cats {

// A block, with the range of offers outside which it serves none.
struct Run : Block {
    int32_t first, last;
};

template <bool Repeats>
class Coverage {
public:
    Coverage(const Instance& in, const Rows& rows, const Limits& limits)
        : offers(offers_by_node(in)), ledger(in, limits), runs_(in.node_count) {
        const int64_t count = offers.items.size;
        position_.resize(count);
        node_at_.resize(count);
        finish_floor_.resize(count);
        serving_.assign(count, 0);
        spare_.resize(in.size());
        for (int32_t task = 0; task < in.size(); ++task) spare_[task] = -in.need(task);
        if constexpr (Repeats) find_pairs(in);
        const ByNode<Block> sampled = blocks_by_node(in, rows);
        for (int32_t node = 0; node < in.node_count; ++node) {
            Tick floor = INT64_MAX;
            for (int64_t at = offers.first[node + 1]; at-- > offers.first[node];) {
                position_[offers.items[at].index] = int32_t(at);
                node_at_[at] = node;
                finish_floor_[at] = floor = std::min(floor, offers.items[at].earliest_finish);
            }
            for (const Block& block : sampled.of(node)) add(node, block);
            keep();
        }
        ledger.open(in);
    }

    const ByNode<Offer> offers;
    Ledger ledger;
    std::vector<int32_t> left_short, freed;  // tasks that edits have made lack nodes, or have one to spare
    double cost_change = 0;                  // since keep() or undo()
    int64_t work = 0;                        // roughly proportional to the time spent

    const std::vector<Run>& runs(int32_t node) const { return runs_[node]; }
    int32_t position(int64_t index) const { return position_[index]; }
    int32_t node_at(int32_t at) const { return node_at_[at]; }
    bool is_served(int32_t at) const { return serving_[at] > 0; }
    // Whether the offer's task is served on its node, by this offer or another.
    bool has_node(int32_t at) const { return Repeats ? pair_serving_[pair_[at]] > 0 : is_served(at); }
    int32_t spare(int32_t task) const { return spare_[task]; }

    // undo() leaves this as it is.
    void change_need(int32_t task, int32_t change) { spare_[task] -= change; }
    template <class Visit>
    void visit_changed_tasks(Visit visit) const {
        for (const Recount& recount : recounts_) visit(offers.items[recount.at].task);
    }

    // Lists an offer for each task that would be short without the run, and returns how many there are.
    size_t list_dependents(const Run& run, std::vector<int32_t>& dependents, Random& random) {
        size_t count = 0;
        for (int32_t at = run.first; at < run.last; ++at) {
            const Offer& offer = offers.items[at];
            dependents[count] = at;
            count += run.serves(offer) & (serving_[at] == 1) & (spare_[offer.task] <= 0);
        }
        if constexpr (Repeats) return one_for_each_pair(dependents, count, random);
        return count;
    }

    // The first run from `from` on that serves the offer, or the number of runs.
    size_t serving_run(int32_t at, size_t from) {
        const std::vector<Run>& own = runs(node_at_[at]);
        const Offer& offer = offers.items[at];
        for (; from < own.size() && own[from].start <= offer.latest_start; ++from, ++work)
            if (own[from].serves(offer)) return from;
        return own.size();
    }
    size_t serving_run(int32_t at) {
        return serving_run(at, first_ending_from(runs(node_at_[at]), offers.items[at].earliest_finish));
    }

    // Samples the block too.
    void add(int32_t node, Block block) {
        const std::vector<Run>& own = runs(node);
        const size_t from = first_ending_from(own, block.start);
        size_t to = from;
        for (; to < own.size() && own[to].start <= block.end; ++to)
            block = {std::min(block.start, own[to].start), std::max(block.end, own[to].end)};
        const Run run = run_within(block, int32_t(offers.first[node]), int32_t(offers.first[node + 1]));
        if (to - from == 1) {
            const Block old = own[from];
            recount(run, [&](const Offer& offer) { return run.serves(offer) - old.serves(offer); });
        } else {
            recount(run, [&](const Offer& offer) { return int(run.serves(offer)); });
            for (size_t i = from; i < to; ++i) recount(own[i], [&](const Offer& offer) { return -own[i].serves(offer); });
        }
        splice(node, from, to - from, &run, 1);
    }

    // Leaves only two pieces of a run, either of which may be empty.
    void reduce(int32_t node, size_t index, Block left, Block right) {
        const Run old = runs(node)[index];
        Run pieces[2];
        size_t count = 0;
        for (const Block& piece : {left, right})
            if (piece.length() > 0) pieces[count++] = run_within(piece, old.first, old.last);
        if (count == 0) recount(old, [&](const Offer& offer) { return -old.serves(offer); });
        else if (count == 1) recount(old, [&](const Offer& offer) { return pieces[0].serves(offer) - old.serves(offer); });
        else recount(old, [&](const Offer& offer) { return left.serves(offer) + right.serves(offer) - old.serves(offer); });
        splice(node, index, 1, pieces, count);
    }

    void keep() {
        recounts_.clear();
        splices_.clear();
        removed_.clear();
        left_short.clear();
        freed.clear();
        cost_change = 0;
    }

    // A point among the edits since keep(), at which no task is short.
    struct Mark {
        size_t recounts, splices;
        double cost_change;
    };
    Mark mark() {
        left_short.clear(), freed.clear();
        return {recounts_.size(), splices_.size(), cost_change};
    }
    template <class Visit>
    void visit_changed_nodes(Visit visit) const {
        for (const Splice& splice : splices_) visit(splice.node);
    }

    void undo(Mark to = {0, 0, 0}) {
        for (size_t i = to.recounts; i < recounts_.size(); ++i) serve(recounts_[i].at, -recounts_[i].change);
        for (auto edit = splices_.rbegin(); edit != splices_.rend() - to.splices; ++edit) {
            const size_t rest = removed_.size() - edit->removed;
            replace(edit->node, edit->index, edit->added, removed_.data() + rest, edit->removed);
            removed_.resize(rest);
        }
        recounts_.resize(to.recounts), splices_.resize(to.splices), left_short.clear(), freed.clear();
        cost_change = to.cost_change;
    }

private:
    struct Recount {
        int32_t at, change;
    };
    struct Splice {
        int32_t node;
        size_t index, removed, added;
    };

    void find_pairs(const Instance& in) {
        Array<int32_t> pair_of(in.candidates.size);
        int32_t count = 0;
        for (int32_t task = 0; task < in.size(); ++task)
            for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index)
                pair_of[index] = in.repeats_node(task, index) ? pair_of[index - 1] : int32_t(index);
        // Numbered by position, so that neighbours in time are neighbours in memory.
        Array<int32_t> number(in.candidates.size, -1);
        pair_.resize(offers.items.size);
        for (int32_t at = 0; at < offers.items.size; ++at) {
            int32_t& own = number[pair_of[offers.items[at].index]];
            pair_[at] = own = own < 0 ? count++ : own;
        }
        pair_serving_.assign(count, 0);
        pair_tally_.assign(count, 0);
    }

    // Of offers that one run serves, keeps one at random from each pair that no other run serves.
    size_t one_for_each_pair(std::vector<int32_t>& served, size_t count, Random& random) {
        size_t shared = 0, kept = 0;
        for (size_t i = 0; i < count; ++i) shared += pair_serving_[pair_[served[i]]] > 1;
        if (shared == 0) return count;
        for (size_t i = 0; i < count; ++i) ++pair_tally_[pair_[served[i]]];
        for (size_t i = 0; i < count; ++i) {
            const int32_t pair = pair_[served[i]];
            int32_t& left = pair_tally_[pair];  // negative once the pair is known to depend on the run
            if (left > 0) left = left == pair_serving_[pair] ? -left : 0;
            if (left == 0) continue;
            if (left == -1 || random.one_in(-left)) served[kept++] = served[i], left = 0;
            else ++left;
        }
        return kept;
    }

    // Changes how many runs serve the offer. Returns how often its task was served on that node before.
    int32_t serve(int32_t at, int32_t change) {
        if constexpr (Repeats) serving_[at] += change;
        int32_t& count = Repeats ? pair_serving_[pair_[at]] : serving_[at];
        const int32_t before = std::exchange(count, count + change);
        spare_[offers.items[at].task] += (before + change > 0) - (before > 0);
        return before;
    }

    // The first position in [low, high) that fails the test, which holds for a prefix. It has no branch
    // to mispredict.
    template <class Test>
    static int32_t first_failing(int32_t low, int32_t high, Test test) {
        if (low == high) return low;
        for (int32_t width = high - low; width > 1; width -= width / 2) low += width / 2 * test(low + width / 2);
        return low + test(low);
    }

    Run run_within(Block block, int32_t low, int32_t high) const {
        return {block, first_failing(low, high, [&](int32_t at) { return offers.items[at].latest_start < block.start; }),
                first_failing(low, high, [&](int32_t at) { return finish_floor_[at] <= block.end; })};
    }

    template <class Change>
    void recount(const Run& run, Change change_for) {
        const int32_t count = std::max(run.last - run.first, 0);
        work += WorkParameters::recount + count;
        if (changed_.size() <= size_t(count)) changed_.resize(2 * count + 1);
        size_t changes = 0;
        for (int32_t at = run.first; at < run.last; ++at) {
            const int32_t change = change_for(offers.items[at]);
            changed_[changes] = {at, change};
            changes += change != 0;
        }
        for (size_t i = 0; i < changes; ++i) {
            const auto [at, change] = changed_[i];
            const int32_t task = offers.items[at].task, before = serve(at, change), spare = spare_[task];
            if (change < 0 && spare < 0) left_short.push_back(task);
            if (change > 0 && spare + before == 1) freed.push_back(task);
        }
        recounts_.insert(recounts_.end(), changed_.begin(), changed_.begin() + changes);
        work += WorkParameters::offer_changed * changes;
    }

    void splice(int32_t node, size_t index, size_t removed, const Run* added, size_t count) {
        for (size_t i = index; i < index + removed; ++i) removed_.push_back(runs_[node][i]);
        splices_.push_back({node, index, removed, count});
        cost_change += replace(node, index, removed, added, count);
    }

    // Returns what that costs.
    double replace(int32_t node, size_t index, size_t removed, const Run* added, size_t count) {
        std::vector<Run>& runs = runs_[node];
        const double cost = ledger.exchange(node, Span<const Run>(runs.data() + index, removed), Span<const Run>(added, count), work);
        if (count != removed) work += (runs.size() - index) / WorkParameters::runs_shifted_per_unit;
        if (count < removed) runs.erase(runs.begin() + index, runs.begin() + index + (removed - count));
        if (count > removed) runs.insert(runs.begin() + index, count - removed, Run{});
        std::copy(added, added + count, runs.begin() + index);
        return cost;
    }

    std::vector<std::vector<Run>> runs_;  // by node
    Array<int32_t> position_;   // of each of the instance's candidates, among `offers`
    Array<int32_t> node_at_;    // by position, as are the next two
    Array<Tick> finish_floor_;  // the least earliest finish from here to the node's last offer
    Array<int32_t> serving_;    // how many runs serve the offer
    Array<int32_t> spare_;      // a task's serving nodes, less those it needs
    Array<int32_t> pair_;       // by position
    Array<int32_t> pair_serving_, pair_tally_;  // the sum of its offers' `serving_`; scratch, kept at 0
    std::vector<Recount> recounts_, changed_;
    std::vector<Splice> splices_;
    std::vector<Run> removed_;
};

}  // namespace cats
