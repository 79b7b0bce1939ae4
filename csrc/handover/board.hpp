// The state of a plan with hand-over: each task's pieces, and what each node samples. Edits can be undone.
#pragma once

#include "core/ledger.hpp"
#include "handover/parameters.hpp"

namespace cats {

// cats_fast._values.pieces describes both.
struct Piece {
    int64_t task, replica, node, start, end, offer, source, is_fixed;
};

struct Relay {
    Instance in;
    Span<const Tick> length, piece, warm_up;
    Tick slack;
};

class Board {
public:
    struct Entry {
        Tick on, end;
        int32_t task;
    };
    Ledger ledger;
    double cost_change = 0;  // since keep() or undo()
    int64_t work = 0;

    // Call open() once the pieces to start from are there.
    Board(const Relay& relay, const Limits& limits)
        : ledger(relay.in, limits), relay_(relay), pieces_(relay.in.size()), lines_(relay.in.node_count) {}

    // For pieces that need no check, at the cost of a sort.
    void put_all(const std::vector<Piece>& pieces) {
        for (const Piece& piece : pieces) {
            if (piece.task >= 0) pieces_[piece.task].push_back(piece);
            lines_[piece.node].entries.push_back(entry_of(piece));
        }
        for (int32_t node = 0; node < relay_.in.node_count; ++node) {
            Line& line = lines_[node];
            std::stable_sort(line.entries.begin(), line.entries.end(), [](auto& x, auto& y) { return x.on < y.on; });
            gaps_.clear();
            for (const Entry& entry : line.entries) {
                line.longest = std::max(line.longest, entry.end - entry.on);
                gaps_.push_back({entry.on, entry.end});
            }
            join_sorted(gaps_);
            ledger.exchange(node, {}, gaps_, work);
        }
    }
    void open() {
        keep();
        ledger.open(relay_.in);
        work = 0;
    }

    const std::vector<Piece>& pieces(int32_t task) const { return pieces_[task]; }
    const std::vector<Entry>& entries(int32_t node) const { return lines_[node].entries; }

    bool is_complete(int32_t task, int64_t replica) const {
        Tick sampled = -1;
        for (const Piece& piece : pieces_[task])
            if (piece.replica == replica) sampled = std::max<Tick>(sampled, 0) + piece.end - piece.start;
        return sampled >= (relay_.piece[task] ? relay_.length[task] - relay_.slack : 0);
    }

    // From the replica's first start to its last end. Without pieces, it ends before it starts.
    Block span_of(int32_t task, int64_t replica) const {
        Block span{INT64_MAX, INT64_MIN};
        for (const Piece& piece : pieces_[task])
            if (piece.replica == replica) span = {std::min(span.start, piece.start), std::max(span.end, piece.end)};
        return span;
    }

    // Calls visit(entry) for those of the node that overlap the stretch, by their start.
    template <class Visit>
    void visit_entries(int32_t node, Block stretch, Visit visit) {
        const std::vector<Entry>& own = lines_[node].entries;
        const Tick longest = lines_[node].longest;
        auto at = std::partition_point(own.begin(), own.end(), [&](const Entry& x) { return x.on + longest <= stretch.start; });
        for (; at != own.end() && at->on < stretch.end; ++at, ++work)
            if (at->end > stretch.start && at->end > at->on) visit(*at);
    }

    // Appends what the node samples around the stretch.
    void list_runs(int32_t node, Block stretch, std::vector<Block>& runs) {
        const size_t first = runs.size();
        visit_entries(node, stretch, [&](const Entry& entry) {
            if (runs.size() > first && entry.on <= runs.back().end) runs.back().end = std::max(runs.back().end, entry.end);
            else runs.push_back({entry.on, entry.end});
        });
    }

    void put(const Piece& piece) {
        edits_.push_back({piece, true});
        cost_change += apply(piece, true);
    }

    // Takes away the replica's pieces that have not started. Returns whether it had any.
    bool lift(int32_t task, int64_t replica) {
        const size_t before = edits_.size();
        for (size_t i = pieces_[task].size(); i-- > 0;)
            if (const Piece piece = pieces_[task][i]; piece.replica == replica && !piece.is_fixed) {
                edits_.push_back({piece, false});
                cost_change += apply(piece, false);
            }
        return edits_.size() > before;
    }

    void lift_all(int32_t task) {
        for (int32_t replica = 0; replica < relay_.in.need(task); ++replica) lift(task, replica);
    }

    double fee(int32_t task, int32_t node) const {
        return CuttingParameters::fee * double(relay_.length[task]) * ledger.temperature_weight(task, node);
    }

    void keep() { edits_.clear(), cost_change = 0; }
    void undo() {
        for (auto edit = edits_.rbegin(); edit != edits_.rend(); ++edit) apply(edit->piece, !edit->is_put);
        keep();
    }

private:
    struct Line {
        std::vector<Entry> entries;  // by start
        Tick longest = 0;
    };
    struct Edit {
        Piece piece;
        bool is_put;
    };

    Entry entry_of(const Piece& piece) const { return {piece.start - relay_.warm_up[piece.node], piece.end, int32_t(piece.task)}; }

    // Returns what it costs.
    double apply(const Piece& piece, bool is_put) {
        const int32_t node = int32_t(piece.node);
        const Entry entry = entry_of(piece);
        std::vector<Entry>& entries = lines_[node].entries;
        std::vector<Piece>& own = pieces_[piece.task];
        auto at = std::partition_point(entries.begin(), entries.end(), [&](const Entry& x) { return x.on < entry.on; });
        work += HandoverParameters::work_per_edit + (entries.end() - at) / HandoverParameters::entries_shifted_per_unit;
        if (!is_put) {
            entries.erase(std::find_if(at, entries.end(), [&](const Entry& x) { return x.task == entry.task; }));
            own.erase(std::find_if(own.begin(), own.end(), [&](const Piece& x) { return x.node == node; }));
        }
        runs_.clear(), gaps_.clear();
        list_runs(node, {entry.on, entry.end}, runs_);
        visit_gaps(runs_, {entry.on, entry.end}, [&](Block gap) { gaps_.push_back(gap); });
        if (!is_put) return ledger.exchange(node, gaps_, {}, work) - fee(entry.task, node);
        entries.insert(at, entry);
        own.push_back(piece);
        lines_[node].longest = std::max(lines_[node].longest, entry.end - entry.on);
        return ledger.exchange(node, {}, gaps_, work) + fee(entry.task, node);
    }

    const Relay& relay_;
    std::vector<std::vector<Piece>> pieces_;  // by task
    std::vector<Line> lines_;
    std::vector<Edit> edits_;
    std::vector<Block> runs_, gaps_;
};

}  // namespace cats
