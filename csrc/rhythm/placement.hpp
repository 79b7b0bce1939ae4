// The state of a search over one region's requests: their bands, homes and rows. Edits can be undone.
//
// A request's rows have offsets in its band, which is as wide as its jitter. One that stays has them on its homes.
// No edit overdraws a budget: a task that finds no room is left out, and its worth is lost.
#pragma once

#include <array>

#include "core/ledger.hpp"
#include "rhythm/sampling.hpp"
#include "rhythm/ties.hpp"

namespace cats {

// The requests that may move, the nodes that they may use, and the time in which their windows lie.
struct Region {
    Span<const int64_t> requests;
    Span<uint8_t> has_node;
    Block time;
};

// An offer. `host` counts among its request's nodes.
struct Way {
    Offsets offsets;
    Tick zero, length;
    int32_t node, host, index;

    Block window(Offsets own) const { return {zero + own.low, zero + own.high + length}; }
};

struct Task {
    int64_t worth;
    int32_t request, source, need, first_way, past_way, first_row;
    bool is_served = false;
};

struct Request {
    int32_t first_task, past_task, first_host, host_count, places, homes = 0, unserved = 0;
    Offsets offsets;
    Tick jitter, band, surveyed_band;
    double length = 0;  // the mean of its offers

    int32_t size() const { return past_task - first_task; }
    bool has_one_band() const { return jitter == offsets.high - offsets.low; }
    Tick clamped(Tick low) const { return std::clamp(low, offsets.low, offsets.high - jitter); }
};

struct Host {
    int32_t node;
    bool is_home;
};

// The worth that is lost comes first.
struct Score {
    int64_t lost = 0;
    double cost = 0;
};

class Placement {
public:
    std::vector<Request> requests;
    std::vector<Task> tasks;
    std::vector<Way> ways;
    std::vector<Host> hosts;
    Sampling sampling;
    Ledger ledger;
    Random random;
    Score score;
    int64_t work = 0;

    // Takes over the given rows, as far as they keep the rules and the budgets.
    Placement(const Instance& in, const Ties& ties, Span<const int64_t> worth, Span<const Tick> bands, const Region& region, const Rows& given,
          const Limits& limits, uint64_t seed)
        : ledger(in, limits), random(seed), in_(in), has_budgets_(limits.target.count() > 0) {
        for (size_t i = 0; i < noise_.size(); ++i) noise_[i] = std::log(-std::log((double(i) + 0.5) / double(noise_.size())));
        std::vector<Extent> extents(in.node_count);
        Array<int32_t> host_of(in.node_count, -1);
        Array<bool> moves(in.size(), false);
        for (int64_t request : region.requests) list(ties, int32_t(request), worth, bands[request], region, host_of, extents);
        for (const Task& task : tasks) moves[task.source] = true, score.lost += task.worth;
        std::vector<std::pair<int32_t, Block>> fixed;
        for (int32_t task = 0; task < in.size(); ++task)
            for (int64_t row = in.rows[task]; !moves[task] && row < in.rows[task + 1]; ++row) {
                const int32_t node = given.node[row];
                if (node < 0 || !region.has_node[node]) continue;
                const Block block{given.start[row], given.start[row] + in.length[given.timed(task, row)]};
                if (block.end <= region.time.start || block.start >= region.time.end) continue;
                fixed.push_back({node, block}), extents[node].include(block, 1);
            }
        sampling.lay_out(extents);
        for (const auto& [node, block] : fixed) put(node, {block, -1});
        // What is worth nothing has started, and comes before all else.
        for (int32_t task = 0; task < int32_t(tasks.size()); ++task)
            if (!tasks[task].worth) place(task, requests[tasks[task].request].offsets, 0);
        for (Request& request : requests) adopt(request, given);
        ledger.open(in);
        keep();
    }

    // Gumbel's, so that the least of some costs with noise is a draw from Boltzmann's distribution.
    double noise() { return noise_[random.bits() % noise_.size()]; }
    Span<Host> hosts_of(const Request& request) { return {hosts.data() + request.first_host, request.host_count}; }
    Span<const Way> ways_of(const Task& task) const { return {ways.data() + task.first_way, task.past_way - task.first_way}; }
    Offsets band_of(const Request& request) const { return {request.band, request.band + request.jitter}; }
    bool has_budgets() const { return has_budgets_; }
    Tick room_on(int32_t node) const { return has_budgets_ ? std::max<Tick>(ledger.room(node), 0) : unlimited; }
    const Way& way_of_row(int32_t row) const { return ways[rows_[row].way]; }
    Tick offset_of_row(int32_t row) const { return rows_[row].offset; }
    Block block_of_row(int32_t row) const { return way_of_row(row).window({rows_[row].offset, rows_[row].offset}); }

    // Puts the task on its cheapest nodes within the band, if enough have room.
    bool place(int32_t which, Offsets band, double temperature) {
        const Task& task = tasks[which];
        Request& request = requests[task.request];
        const Span<Host> own = hosts_of(request);
        int32_t spare_places = request.places ? request.places - request.homes : task.need;
        choices_.clear();
        for (int32_t at = task.first_way; at < task.past_way; ++at) {
            const Way& way = ways[at];
            const Offsets offsets = way.offsets.within(band);
            if (offsets.is_empty() || (!spare_places && !own[way.host].is_home)) continue;
            const Choice choice = cheapest(at, offsets, temperature);
            if (choice.cost == INFINITY) continue;
            if (choices_.empty() || ways[choices_.back().row.way].host != way.host) choices_.push_back(choice);
            else if (choice.cost < choices_.back().cost) choices_.back() = choice;
        }
        size_t taken = 0;
        for (size_t next = 0; taken < size_t(task.need) && next < choices_.size(); ++next) {
            std::iter_swap(choices_.begin() + next, std::min_element(choices_.begin() + next, choices_.end(), [](auto& x, auto& y) { return x.cost < y.cost; }));
            if (own[ways[choices_[next].row.way].host].is_home || spare_places-- > 0) choices_[taken++] = choices_[next];
        }
        choices_.resize(taken);
        return taken == size_t(task.need) && take_choices(which);
    }

    // Puts each of the request's tasks that is left out wherever its other rows allow.
    void complete(Request& request) {
        if (!request.unserved) return;
        remember(request);
        Offsets used = read_rows(request);
        for (int32_t task = request.first_task; task < request.past_task; ++task) {
            if (tasks[task].is_served) continue;
            // Its rows must also suit each other.
            const Offsets band = used.is_empty() ? band_of(request) : Offsets{used.high - request.jitter, used.low + request.jitter};
            const Offsets bands[] = {band, {band.low, band.low + request.jitter}, {band.high - request.jitter, band.high}};
            if (tasks[task].need == 1 ? place(task, bands[0], 0) : place(task, bands[1], 0) || place(task, bands[2], 0)) used.include(offsets_used(task));
        }
        if (!used.is_empty()) request.band = request.clamped(used.low);
    }

    void lift(int32_t which) {
        if (!tasks[which].is_served) return;
        journal_.push_back({which, true});
        for (int32_t i = 0; i < tasks[which].need; ++i) old_rows_.push_back(rows_[tasks[which].first_row + i]);
        withdraw(which);
    }

    // Before a change to its band or its homes.
    void remember(Request& request) {
        old_requests_.push_back({&request, request.band, request.homes});
        for (const Host& host : hosts_of(request)) old_homes_.push_back(host.is_home);
    }

    // Calls visit(task) for each that has changed since the last call, and makes that final.
    template <class Visit>
    void keep(Visit visit) {
        for (const Entry& entry : journal_) visit(entry.task);
        journal_.clear(), old_rows_.clear(), old_requests_.clear(), old_homes_.clear();
        kept_ = score;
    }
    void keep() {
        keep([](int32_t) {});
    }

    void undo() {
        for (; !journal_.empty(); journal_.pop_back()) {
            const auto [which, was_served] = journal_.back();
            if (!was_served) {
                withdraw(which);
                continue;
            }
            for (int32_t i = tasks[which].need; i--; old_rows_.pop_back()) put_row(which, i, old_rows_.back());
            mark(which, true);
        }
        for (; !old_requests_.empty(); old_requests_.pop_back()) {
            const auto [request, band, homes] = old_requests_.back();
            request->band = band, request->homes = homes;
            for (int32_t i = request->host_count; i--; old_homes_.pop_back()) hosts_of(*request)[i].is_home = old_homes_.back();
        }
        score = kept_;
    }

    void write(int32_t which, const Rows& out) const {
        const Task& task = tasks[which];
        if (!task.is_served) return out.leave_out(in_, task.source);
        for (int32_t i = 0; i < task.need; ++i) out.put(in_, in_.rows[task.source] + i, way_of_row(task.first_row + i).index, block_of_row(task.first_row + i).start);
    }

private:
    struct Row {
        Tick offset;
        int32_t way;
    };
    struct Choice {
        Row row;
        double cost = INFINITY;
    };
    struct Entry {
        int32_t task;
        bool was_served;
    };
    struct OldRequest {
        Request* request;
        Tick band;
        int32_t homes;
    };

    void list(const Ties& ties, int32_t source, Span<const int64_t> worth, Tick band, const Region& region, Span<int32_t> host_of, std::vector<Extent>& extents) {
        Request request{};
        request.first_task = int32_t(tasks.size()), request.first_host = int32_t(hosts.size());
        const size_t first_way = ways.size();
        for (int64_t member : ties.tasks_of(source)) {
            const int32_t task = int32_t(member), first = int32_t(ways.size());
            for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
                const int32_t node = in_.candidates[index];
                if (!region.has_node[node]) continue;
                if (host_of[node] < request.first_host) host_of[node] = int32_t(hosts.size()), hosts.push_back({node, false});
                const Way way{offsets_of(in_, ties, task, index), ties.zero(task, node), in_.length[in_.timed(task, index)], node,
                              host_of[node] - request.first_host, int32_t(index)};
                ways.push_back(way), request.offsets.include(way.offsets), request.length += double(way.length);
                extents[node].include(way.window(way.offsets), double(in_.need(task)) / double(in_.nodes_of(task).size));
            }
            tasks.push_back({worth[task], int32_t(requests.size()), task, in_.need(task), first, int32_t(ways.size()), int32_t(rows_.size())});
            rows_.resize(rows_.size() + in_.need(task));
        }
        request.past_task = int32_t(tasks.size()), request.host_count = int32_t(hosts.size()) - request.first_host;
        if (request.offsets.is_empty()) request.offsets = {0, 0};
        request.places = int32_t(ties.places[source]), request.unserved = request.size();
        request.jitter = std::min(ties.jitter[source], request.offsets.high - request.offsets.low);
        request.band = request.surveyed_band = request.clamped(band);
        request.length = std::max(request.length / double(std::max<size_t>(ways.size() - first_way, 1)), 1.0);
        requests.push_back(request);
    }

    void adopt(Request& request, const Rows& given) {
        Offsets used;
        for (int32_t which = request.first_task; which < request.past_task; ++which) {
            const Task& task = tasks[which];
            Offsets with = used;
            int32_t homes = request.homes;
            choices_.clear();
            for (int64_t row = in_.rows[task.source]; !task.is_served && row < in_.rows[task.source + 1]; ++row)
                for (int32_t at = task.first_way; at < task.past_way; ++at) {
                    const Way& way = ways[at];
                    if (way.node != given.node[row] || (in_.by_offer && way.index != given.offer[row])) continue;
                    const Tick offset = given.start[row] - way.zero;
                    if (way.offsets.within({offset, offset}).is_empty()) continue;
                    choices_.push_back({{offset, at}}), with.include({offset, offset});
                    homes += request.places && !hosts_of(request)[way.host].is_home;
                }
            if (choices_.size() == size_t(task.need) && with.high - with.low <= request.jitter && homes <= request.places && take_choices(which)) used = with;
        }
        if (!used.is_empty()) request.band = request.clamped(random.one_in(2) ? used.low : used.high - request.jitter);
    }

    // Gives up the homes that have no row, and returns the offsets of the rows.
    Offsets read_rows(Request& request) {
        Offsets used;
        for (Host& host : hosts_of(request)) host.is_home = false;
        request.homes = 0;
        for (int32_t task = request.first_task; task < request.past_task; ++task)
            if (tasks[task].is_served) used.include(offsets_used(task)), settle_homes(task);
        return used;
    }

    Offsets offsets_used(int32_t task) const {
        Offsets used;
        for (int32_t i = 0; i < tasks[task].need; ++i) used.include({rows_[tasks[task].first_row + i].offset, rows_[tasks[task].first_row + i].offset});
        return used;
    }

    void settle_homes(int32_t task) {
        Request& request = requests[tasks[task].request];
        if (request.homes == request.places) return;
        remember(request);
        for (int32_t i = 0; i < tasks[task].need; ++i) request.homes += !std::exchange(hosts_of(request)[way_of_row(tasks[task].first_row + i).host].is_home, true);
    }

    Choice cheapest(int32_t at, Offsets offsets, double temperature) {
        const Way& way = ways[at];
        const Runs runs = sampling.runs_in(way.node, way.window(offsets));
        const Tick room = room_on(way.node);
        Supply* supply = ledger.supply_of(way.node);
        Choice best;
        const auto consider = [&](Tick start, Tick added) {
            if (added > room) return;
            const double cost = ledger.cost_of_adding(way.node, added, work) + temperature * noise();
            if (cost < best.cost) best = {{start - way.zero, at}, cost};
        };
        const Tick low = way.zero + offsets.low, high = way.zero + offsets.high;
        work += RhythmWork::look + runs.size;
        if (!supply) visit_starts(runs, low, high, way.length, consider);
        else {
            supply->visit_placings(runs, {high, low + way.length, way.length, 0, 0}, low, [&](const Supply::Placing& placing) {
                if (!placing.lack) consider(placing.start, placing.added);
                return false;
            });
            work += supply->take_work();
        }
        return best;
    }

    // Nodes can share a budget, so each row must fit beside those before it.
    bool take_choices(int32_t which) {
        const Task& task = tasks[which];
        if (task.need > 1) std::sort(choices_.begin(), choices_.end(), [](auto& x, auto& y) { return x.row.way < y.row.way; });
        for (int32_t i = 0; i < task.need; ++i) {
            put_row(which, i, choices_[i].row);
            if (!has_budgets_ || changed_.empty() || !ledger.is_overloaded(ways[choices_[i].row.way].node)) continue;
            for (; i >= 0; --i) lift_row(which, i);
            return false;
        }
        journal_.push_back({which, false});
        mark(which, true), settle_homes(which);
        return true;
    }

    void withdraw(int32_t task) {
        for (int32_t i = 0; i < tasks[task].need; ++i) lift_row(task, i);
        mark(task, false);
    }

    void mark(int32_t which, bool is_served) {
        Task& task = tasks[which];
        task.is_served = is_served;
        score.lost += is_served ? -task.worth : task.worth, requests[task.request].unserved += is_served ? -1 : 1;
    }

    void put_row(int32_t task, int32_t i, Row row) {
        rows_[i += tasks[task].first_row] = row;
        put(way_of_row(i).node, {block_of_row(i), task});
    }

    void put(int32_t node, Sample sample) {
        sampling.put(node, sample, changed_, work);
        if (!changed_.empty()) score.cost += ledger.exchange(node, Runs(), Runs(changed_.data(), changed_.size()), work);
    }

    void lift_row(int32_t task, int32_t i) {
        const int32_t row = tasks[task].first_row + i, node = way_of_row(row).node;
        sampling.lift(node, {block_of_row(row), task}, changed_, work);
        if (!changed_.empty()) score.cost += ledger.exchange(node, Runs(changed_.data(), changed_.size()), Runs(), work);
    }

    const Instance& in_;
    const bool has_budgets_;
    std::array<double, 1024> noise_;
    std::vector<Row> rows_, old_rows_;
    std::vector<Choice> choices_;
    std::vector<Block> changed_;
    std::vector<Entry> journal_;
    std::vector<OldRequest> old_requests_;
    std::vector<uint8_t> old_homes_;
    Score kept_;
};

}  // namespace cats
