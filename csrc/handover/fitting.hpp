// The exact cut of a task on a board: among the nodes that it is not on yet, and within the room that they have.
#pragma once

#include "handover/board.hpp"
#include "handover/exact_cut.hpp"

namespace cats {

class Fitter {
public:
    // Only `impossible` is a proof, and it holds whatever the other tasks do.
    enum class Verdict { served, impossible, no_room, unknown };

    Fitter(const Relay& relay, Board& board, Random& random, const Stop& stop) : relay_(relay), board_(board), cutter_(random, stop) {}

    // The task must have no pieces but those that have started. Unless it is served, it is left so.
    Verdict serve(int32_t task, int64_t work, bool wants_proof) {
        bool is_limited = false;
        Found found = cut(task, work, &is_limited);
        if (found == Found::found) return put(task) ? Verdict::served : Verdict::no_room;
        const bool has_no_room = found == Found::impossible;
        if (is_limited) found = wants_proof ? cut(task, work, nullptr) : Found::unknown;
        if (found == Found::impossible) return Verdict::impossible;
        return found == Found::found && has_no_room ? Verdict::no_room : Verdict::unknown;
    }

private:
    using Found = ExactCutter::Verdict;

    // With `is_limited` it heeds the nodes' room, and says there whether any has too little for some piece.
    Found cut(int32_t task, int64_t work, bool* is_limited) {
        const Instance& in = relay_.in;
        const std::vector<Piece>& started = board_.pieces(task);
        cutter_.needs.clear(), cutter_.windows.clear();
        for (int32_t replica = 0; replica < in.need(task); ++replica)
            if (!board_.is_complete(task, replica)) {
                const Block done = board_.span_of(task, replica);
                const bool is_under_way = done.start <= done.end;
                cutter_.needs.push_back({replica, is_under_way, is_under_way ? Block{done.end, done.start + relay_.length[task]} : Block{}});
            }
        for (int64_t index = in.offers[task]; index < in.offers[task + 1]; ++index) {
            const int32_t node = in.candidates[index];
            if (std::any_of(started.begin(), started.end(), [=](const Piece& own) { return own.node == node; })) continue;
            const Tick warm_up = relay_.warm_up[node], length = in.length[index] - warm_up;
            Tick longest = length;
            if (is_limited && !has_room(node, {in.begin[index], in.end[index]}, in.length[index]))
                longest = board_.ledger.room(node) - warm_up, *is_limited = true;
            cutter_.windows.push_back({index, node, in.begin[index] + warm_up, in.end[index], longest, length});
        }
        const Found found = cutter_.cut(relay_.length[task], relay_.piece[task], work);
        board_.work += std::exchange(cutter_.work, 0);
        return found;
    }

    // For so many ticks anywhere in the window.
    bool has_room(int32_t node, Block window, Tick ticks) {
        const Tick room = board_.ledger.room(node);
        if (room >= std::min(ticks, window.length())) return true;
        runs_.clear();
        board_.list_runs(node, window, runs_);
        Tick idle = 0;
        visit_gaps(runs_, window, [&](Block gap) { idle += gap.length(); });
        return idle <= std::max<Tick>(room, 0);
    }

    // Stores, and budgets that several of its nodes draw on, show only now whether it fits.
    bool put(int32_t task) {
        bool fits = true;
        for (size_t at = 0; fits && at < cutter_.legs.size(); ++at) {
            const ExactCutter::Leg& leg = cutter_.legs[at];
            const int32_t node = relay_.in.candidates[leg.offer];
            board_.put({task, leg.replica, node, leg.start, leg.end, leg.offer, -1, 0});
            fits = !board_.ledger.is_overloaded(node);
        }
        if (!fits) board_.lift_all(task);
        return fits;
    }

    const Relay& relay_;
    Board& board_;
    ExactCutter cutter_;
    std::vector<Block> runs_;
};

}  // namespace cats
