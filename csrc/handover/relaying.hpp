// Annealing over plans with hand-over. Every state fits the capacities and the stores, and may leave tasks out.
//
// A move lifts a few replicas and puts each down in its cheapest way, perhaps after taking in a task that was out.
// Priority decides whether it stays, and on a tie the cost does.
#pragma once

#include <cstring>

#include "core/bag.hpp"
#include "handover/cutting.hpp"
#include "handover/fitting.hpp"

namespace cats {

struct Relaying {
    int64_t filling_work, exact_work, work;
    double first_temperature, last_temperature;  // as shares of a task's length
    double loss_temperature;              // with more than 0, moves range widely, and the best plan is kept aside
};

class Relayer {
public:
    // Unless `are_valid`, the pieces that have not started are only suggestions. They come by task, replica and start.
    // Tasks that are `hopeless` are never tried, and those that prove to be are marked there.
    Relayer(const Relay& relay, Span<const Piece> pieces, bool are_valid, const Limits& limits, Span<const int64_t> priority,
            Span<uint8_t> hopeless, uint64_t seed, const Stop& stop)
        : relay_(relay), in_(relay.in), priority_(priority), hopeless_(hopeless), stop_(stop), random_(seed), board_(relay, limits),
          cutter_(relay, board_, random_), fitter_(relay, board_, random_, stop), out_(in_.size()) {
        std::vector<Piece> sure;
        std::copy_if(pieces.begin(), pieces.end(), std::back_inserter(sure), [=](const Piece& own) { return are_valid || own.is_fixed; });
        board_.put_all(sure);
        for (int64_t first = 0, past = 0; !are_valid && first < pieces.size && !is_too_late(); first = past) {
            while (past < pieces.size && pieces[past].task == pieces[first].task && pieces[past].replica == pieces[first].replica) ++past;
            follow(pieces.slice(first, past));
        }
        for (int32_t task = 0; task < in_.size(); ++task)
            if (missing(task)) drop(task);
        for (int32_t task = 0; task < in_.size(); ++task)
            if (hopeless[task]) out_.set(task, false);
        toggled_.clear(), gain_ = 0;
        last_work_ -= board_.work;
        board_.open();
    }

    // Tries each task that is out, those with the most priority for their length first.
    // Those that the exact cut leaves open are tried with ever more work, until `exact_work` has settled none.
    void fill(int64_t work, int64_t exact_work) {
        std::vector<std::pair<double, int32_t>> ranked;
        for (int32_t task : out_.items) {
            const double length = double(relay_.length[task]) * in_.need(task);
            ranked.push_back({board_.pieces(task).empty() ? length / double(priority_[task]) : -1, task});
        }
        std::sort(ranked.begin(), ranked.end());
        const int64_t prices = std::clamp(work / int64_t(ranked.size() + 1), Tuning::prices_per_move, Tuning::most_prices_to_fill);
        std::vector<int32_t> open;
        for (const auto& [_, task] : ranked) {
            if (is_too_late()) return;
            set_out(task, false);
            const bool is_served = serve(task, {INFINITY, is_late_ ? Tuning::prices_per_move : prices});
            settle(is_served);
            if (!is_served && exact_work && is_open_after(task, brief_work(task))) open.push_back(task);
        }
        int64_t last_work = board_.work + exact_work;
        for (int64_t factor = Tuning::exact_growth; !open.empty(); factor *= Tuning::exact_growth)
            for (int32_t task : std::exchange(open, {})) {
                if (board_.work >= last_work || stop_.is_due()) return;
                if (is_open_after(task, std::min(factor * brief_work(task), last_work - board_.work))) open.push_back(task);
                else last_work = board_.work + exact_work;
            }
    }

    std::vector<Piece> anneal(const Relaying& plan) {
        roams_ = plan.loss_temperature > 0;
        copy_if_best();
        const int64_t work_per_poll = std::min(Tuning::work_per_poll, plan.work / 16 + 1);
        for (node_ = random_.below(in_.node_count); board_.work < plan.work && !stop_.is_due();) {
            const double done = double(board_.work) / double(plan.work);
            temperature_ = plan.first_temperature + (plan.last_temperature - plan.first_temperature) * done;
            loss_temperature_ = plan.loss_temperature * (1 - done);
            if (board_.ledger.has_meters() && board_.work >= next_ranking_) rank_nodes();
            for (const int64_t until = board_.work + work_per_poll; board_.work < until;) {
                board_.work += Tuning::work_per_move;
                if (!out_.items.empty() && random_.one_in(Tuning::intake_one_in)) try_intake();
                else if (!dearest_.empty() && !random_.one_in(Tuning::sweep_one_in)) try_dear_entry();
                else try_next_entry();
                if (roams_) copy_if_best();
            }
        }
        copy_if_best();
        return best_;
    }

private:
    using Tuning = HandoverParameters;
    struct Lifted {
        int32_t task, node;
    };

    // A plan that leaves tasks out may be of no use, so placing them goes on for a little after time is up.
    bool is_too_late() {
        if (!is_late_ && (is_late_ = stop_.is_due())) last_work_ = board_.work + Tuning::late_work + Tuning::late_work_per_offer * in_.candidates.size;
        return is_late_ && board_.work >= last_work_;
    }

    int64_t brief_work(int32_t task) const { return Tuning::exact_work_per_offer * in_.nodes_of(task).size; }

    // Gives a task that is out the exact cut. Returns whether more work might serve it, or show that nothing can.
    bool is_open_after(int32_t task, int64_t work) {
        set_out(task, false);
        const Fitter::Verdict verdict = fitter_.serve(task, work, true);
        settle(verdict == Fitter::Verdict::served);
        if (verdict == Fitter::Verdict::impossible) hopeless_[task] = true, out_.set(task, false);
        return verdict == Fitter::Verdict::unknown;
    }

    // For a task that the cheapest ways have failed.
    bool serve_anyhow(int32_t task) {
        if (!relay_.piece[task] || !random_.one_in(Tuning::exact_one_in)) return false;
        board_.lift_all(task);
        return fitter_.serve(task, brief_work(task), false) == Fitter::Verdict::served;
    }

    int32_t missing(int32_t task) const {
        int32_t count = 0;
        for (int32_t replica = 0; replica < in_.need(task); ++replica) count += !board_.is_complete(task, replica);
        return count;
    }

    // Puts down a replica's suggested pieces if they all are still allowed.
    void follow(Span<const Piece> replica) {
        const int32_t task = int32_t(replica[0].task);
        const bool is_split = replica.size > 1;
        bool is_good = !is_split || (relay_.piece[task] && std::abs(replica[replica.size - 1].end - replica[0].start - relay_.length[task]) <= relay_.slack);
        board_.keep();
        for (int64_t i = 0; is_good && i < replica.size; ++i) {
            Piece piece = replica[i];
            if (piece.is_fixed) continue;
            is_good = find_offer(piece, is_split) && (i == 0 || std::abs(piece.start - replica[i - 1].end) <= relay_.slack);
            if (is_good) board_.put(piece), is_good = !board_.ledger.is_overloaded(int32_t(piece.node));
        }
        if (!is_good) board_.undo();
    }

    bool find_offer(Piece& piece, bool is_split) const {
        const Tick on = piece.start - relay_.warm_up[piece.node];
        for (const Piece& other : board_.pieces(int32_t(piece.task)))
            if (other.node == piece.node) return false;
        for (piece.offer = in_.offers[piece.task]; piece.offer < in_.offers[piece.task + 1]; ++piece.offer) {
            const bool is_long_enough = is_split ? piece.end - piece.start >= relay_.piece[piece.task]
                                                 : std::abs(piece.end - on - in_.length[piece.offer]) <= relay_.slack;
            if (in_.candidates[piece.offer] == piece.node && in_.begin[piece.offer] <= on && piece.end <= in_.end[piece.offer] && is_long_enough)
                return true;
        }
        return false;
    }

    void set_out(int32_t task, bool is_out) {
        out_.set(task, is_out);
        toggled_.push_back(task);
        gain_ += is_out ? -priority_[task] : priority_[task];
    }
    void drop(int32_t task) {
        board_.lift_all(task);
        set_out(task, true);
    }

    // Completes the task's replicas, in any order. The terms' cost is for the whole move.
    // The cheapest way for one may take a node that the next cannot do without, so with `spares` it leaves one alone.
    bool serve(int32_t task, Cutter::Terms terms, bool spares = false) {
        const int32_t need = in_.need(task), first = random_.below(need);
        const double most_cost = terms.most_cost;
        for (int32_t left = missing(task), i = 0; left; ++i) {
            if (board_.is_complete(task, (first + i) % need)) continue;
            terms.most_cost = most_cost - board_.cost_change;
            if (spares) terms.shunned = left > 1 ? in_.nodes_of(task)[random_.below(in_.nodes_of(task).size)] : -1;
            if (!cutter_.complete(task, (first + i) % need, --left, terms)) return false;
        }
        return true;
    }

    void settle(bool is_kept) {
        if (is_kept) lead_ += gain_, cost_lead_ -= board_.cost_change, board_.keep();
        else board_.undo();
        for (; !is_kept && !toggled_.empty(); toggled_.pop_back()) out_.set(toggled_.back(), !out_.has(toggled_.back()));
        toggled_.clear(), lifted_.clear();
        gain_ = 0;
    }

    void lift(int32_t task, int32_t node) {
        if (task < 0 || out_.has(task)) return;
        const std::vector<Piece>& own = board_.pieces(task);
        const auto piece = std::find_if(own.begin(), own.end(), [=](const Piece& x) { return x.node == node; });
        if (piece == own.end() || !board_.lift(task, piece->replica)) return;
        const bool shares_nodes_out = roams_ || own.size() >= size_t(in_.need(task));  // another replica is in pieces
        for (int32_t replica = 0; shares_nodes_out && replica < in_.need(task); ++replica)
            if (random_.one_in(2)) board_.lift(task, replica);
        lifted_.push_back({task, node});
    }

    // Lifts a replica from one of the task's nodes: as likely from its window as from anywhere.
    void lift_near(int32_t task) {
        const int64_t index = in_.offers[task] + random_.below(in_.nodes_of(task).size);
        const int32_t node = in_.candidates[index];
        const std::vector<Board::Entry>& entries = board_.entries(node);
        if (entries.empty()) return;
        const Tick time = in_.begin[index] + Tick(random_.bits() % uint64_t(in_.end[index] - in_.begin[index] + 1));
        const int64_t last = std::partition_point(entries.begin(), entries.end(), [=](auto& x) { return x.on <= time; }) - entries.begin() - 1;
        const int64_t reach = int64_t(1) << random_.below(bits_needed(entries.size()) + 1);
        const int64_t at = last + random_.below(2 * reach) - reach + 1;
        lift(entries[std::clamp<int64_t>(at, 0, entries.size() - 1)].task, node);
    }

    double allowance(int32_t task, int32_t node) {
        return -temperature_ * board_.ledger.temperature_weight(task, node) * double(relay_.length[task] + relay_.warm_up[node]) * std::log(random_.fraction());
    }
    Cutter::Terms terms(double most_cost) {
        return {most_cost, Tuning::prices_per_move, random_.one_in(Tuning::noise_one_in) ? Tuning::cost_noise : 0};
    }

    // Moves go through each node's entries in turn, which keeps their data in the cache.
    void try_next_entry() {
        if (entry_ >= board_.entries(node_).size()) {
            node_ = (node_ + 1) % in_.node_count, entry_ = 0;
            return;
        }
        try_move(node_, board_.entries(node_)[entry_++]);
    }

    void rank_nodes() {
        dearest_.clear();
        for (int32_t node = 0; node < in_.node_count; ++node)
            if (!board_.entries(node).empty()) dearest_.push_back({-board_.ledger.cost_of_adding(node, 1, board_.work), node});
        std::sort(dearest_.begin(), dearest_.end());
        next_ranking_ = board_.work + Tuning::work_per_ranked_node * in_.node_count;
    }

    // Only the nodes that feed the highest meters can lower the peak. Each doubling of the rank is as likely.
    void try_dear_entry() {
        const int64_t reach = std::min<int64_t>(int64_t(1) << random_.below(bits_needed(dearest_.size()) + 1), dearest_.size());
        const int32_t node = dearest_[random_.below(reach)].second;
        if (const auto& entries = board_.entries(node); !entries.empty()) try_move(node, entries[random_.below(entries.size())]);
    }

    void try_move(int32_t node, const Board::Entry entry) {
        if (entry.task < 0) return;
        const Tick inside = Tick(random_.bits() % uint64_t(std::max<Tick>(entry.end - entry.on, 1)));
        const Tick ticks[] = {entry.on, entry.end - 1, entry.on + inside}, tick = ticks[random_.below(3)];
        sharing_.clear();
        board_.visit_entries(node, {tick, tick + 1}, [&](const Board::Entry& own) { sharing_.push_back(own.task); });
        const bool is_split = board_.pieces(entry.task).size() > size_t(in_.need(entry.task));
        if (sharing_.size() > Tuning::most_lifted + roams_) {
            if (!is_split && !roams_) return;
            sharing_.assign(1, entry.task);
        }
        for (int32_t task : sharing_) lift(task, node);
        while (roams_ && in_.nodes_of(entry.task).size && random_.one_in(2)) lift_near(entry.task);
        const double most_cost = allowance(entry.task, node);
        random_.shuffle(lifted_);
        bool is_served = true;
        for (size_t i = 0; is_served && i < lifted_.size(); ++i) {
            Cutter::Terms own = terms(most_cost);
            if (i == 0 && random_.one_in(Tuning::shun_one_in)) own.shunned = lifted_[i].node;
            is_served = serve(lifted_[i].task, own);
        }
        settle(is_served && board_.cost_change <= most_cost);
    }

    void try_intake() {
        const int32_t task = out_.items[random_.below(out_.items.size())];
        if (in_.nodes_of(task).size == 0) return;
        for (int32_t count = random_.below(Tuning::most_evicted + in_.need(task)); count--;) lift_near(task);
        set_out(task, false);
        const bool spares = in_.need(task) > 1 && random_.one_in(Tuning::spare_one_in);
        Cutter::Terms at_any_cost = terms(INFINITY);
        if (roams_ && random_.one_in(Tuning::blind_one_in)) at_any_cost.noise = Tuning::blinding_noise;
        if (!serve(task, at_any_cost, spares) && !serve_anyhow(task)) return settle(false);
        random_.shuffle(lifted_);
        for (const Lifted& own : lifted_)
            if (!out_.has(own.task) && !serve(own.task, terms(INFINITY)) && !serve_anyhow(own.task)) drop(own.task);
        if (gain_ == 0) return settle(board_.cost_change <= allowance(task, in_.nodes_of(task)[0]));
        settle(double(-gain_) < -loss_temperature_ * double(priority_[task]) * std::log(random_.fraction()));
    }

    void copy_if_best() {
        if (roams_ && has_best_ && (lead_ < 0 || (lead_ == 0 && cost_lead_ <= 0))) return;
        lead_ = 0, cost_lead_ = 0, has_best_ = true;
        best_.clear();
        for (int32_t task = 0; task < in_.size(); ++task) best_.insert(best_.end(), board_.pieces(task).begin(), board_.pieces(task).end());
        board_.work += roams_ * int64_t(best_.size());
    }

    const Relay& relay_;
    const Instance& in_;
    const Span<const int64_t> priority_;
    const Span<uint8_t> hopeless_;
    const Stop& stop_;
    Random random_;
    Board board_;
    Cutter cutter_;
    Fitter fitter_;
    Bag out_;  // without the hopeless
    std::vector<int32_t> toggled_, sharing_;  // tasks, in this move
    std::vector<Lifted> lifted_;
    std::vector<Piece> best_;
    int64_t gain_ = 0, lead_ = 0;  // priority: in this move, and over the best
    double cost_lead_ = 0, temperature_ = 0, loss_temperature_ = 0;
    std::vector<std::pair<double, int32_t>> dearest_;  // nodes, if there are meters
    int64_t next_ranking_ = 0, last_work_ = 0;
    int32_t node_ = 0;
    size_t entry_ = 0;
    bool roams_ = false, has_best_ = false, is_late_ = false;
};

inline std::vector<int64_t> hand_over(const Relay& relay, Span<const int64_t> given, bool are_valid, const Limits& limits,
                                      Span<const int64_t> priority, Span<uint8_t> hopeless, uint64_t seed, const Relaying& plan,
                                      const Stop& stop) {
    constexpr int64_t fields = sizeof(Piece) / sizeof(int64_t);
    Array<Piece> pieces(given.size / fields);
    if (given.size) std::memcpy(pieces.data, given.data, given.size * sizeof(int64_t));
    Relayer relayer(relay, {pieces.data, pieces.size}, are_valid, limits, priority, hopeless, seed, stop);
    relayer.fill(plan.filling_work, plan.exact_work);
    const std::vector<Piece> found = relayer.anneal(plan);
    std::vector<int64_t> flat(found.size() * fields);
    if (!flat.empty()) std::memcpy(flat.data(), found.data(), flat.size() * sizeof(int64_t));
    return flat;
}

}  // namespace cats
