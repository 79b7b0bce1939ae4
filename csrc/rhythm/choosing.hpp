// Chooses the band and the homes of a request that is lifted, from a table of what each would cost.
//
// What a row adds is piecewise linear in its offset, and is least where it begins or ends with a run. The table has a
// column for some such offsets. It takes each task alone, so the placement has the last word.
#pragma once

#include "rhythm/placement.hpp"

namespace cats {

class Chooser {
public:
    explicit Chooser(Placement& state) : state_(state) {}

    // Returns the cost that it expects. At an infinite temperature it draws blindly.
    double choose(Request& request, double temperature) {
        state_.remember(request);
        list_bands(request);
        const Span<Host> hosts = state_.hosts_of(request);
        const int32_t places = std::min(request.places, request.host_count);
        if (count_ == 1 && !places) return request.band = bands_[0], -INFINITY;
        const bool is_blind = temperature == INFINITY;
        if (is_blind) table_.assign(hosts.size + 1, Column{}), temperature = 1;
        else fill_table(request);
        double least = INFINITY, expected = 0;
        for (int k = 0; k < count_; ++k) {
            ranked_.clear();
            for (int32_t host = 0; places && host < hosts.size; ++host) ranked_.push_back({table_[host][k] + temperature * state_.noise(), host});
            double noisy = places ? sum_of_least(places) : table_.back()[k] + temperature * state_.noise();
            if (noisy >= least) continue;
            least = noisy, request.band = bands_[k], expected = places ? 0 : table_.back()[k];
            homes_.clear();
            for (int32_t i = 0; i < places; ++i) homes_.push_back(ranked_[i].second), expected += table_[ranked_[i].second][k];
        }
        for (Host& host : hosts) host.is_home = false;
        for (int32_t host : homes_) hosts[host].is_home = true;
        request.homes = places;
        state_.work += count_ * (places ? hosts.size : 1) / 2;
        return is_blind ? -INFINITY : expected;
    }

private:
    using Tuning = RhythmParameters;
    using Column = std::array<double, Tuning::most_bands>;

    void list_bands(const Request& request) {
        bands_.assign(1, request.band), count_ = 1;
        if (request.has_one_band()) return;
        Random& random = state_.random;
        const auto add = [&](Tick offset) { bands_.push_back(request.clamped(offset - (request.jitter && random.one_in(2) ? request.jitter : 0))); };
        for (int32_t left = request.size(), at = random.below(left); left && bands_.size() < Tuning::most_edges; --left) {
            at = request.size() < Tuning::most_edges ? (at + 1) % request.size() : random.below(request.size());
            for (const Way& way : state_.ways_of(state_.tasks[request.first_task + at])) {
                const auto [low, high] = way.offsets;
                const Runs runs = state_.sampling.runs_in(way.node, way.window(way.offsets));
                for (const Block& run : runs)
                    for (Tick offset : {run.start - way.zero, run.end - way.length - way.zero})
                        if (offset > low && offset < high) add(offset);
                if (low != request.offsets.low) bands_.push_back(request.clamped(low - request.jitter));
                if (high != request.offsets.high) bands_.push_back(request.clamped(high));
                if (Supply* supply = state_.ledger.supply_of(way.node))
                    supply->visit_placings(runs, {way.zero + high, way.zero + low + way.length, way.length, 0, 0}, way.zero + low, [&](auto placing) {
                        if (!placing.lack) add(placing.start - way.zero);
                        return false;
                    });
                state_.work += RhythmWork::look + runs.size;
            }
            left = std::min<int32_t>(left, Tuning::most_edges);
        }
        bands_.insert(bands_.end(), {request.offsets.low, request.offsets.high - request.jitter});
        std::sort(bands_.begin(), bands_.end());
        bands_.erase(std::unique(bands_.begin(), bands_.end()), bands_.end());
        state_.work += int64_t(bands_.size());
        if (bands_.size() >= Tuning::most_bands) thin_out(request.band);
        // The survey's is sure to serve the most.
        const auto place = std::lower_bound(bands_.begin(), bands_.end(), request.surveyed_band);
        if (place == bands_.end() || *place != request.surveyed_band) bands_.insert(place, request.surveyed_band);
        count_ = int(bands_.size());
    }

    // Keeps the present band and a fair draw of the others, with room for one more.
    void thin_out(Tick present) {
        size_t kept = 0;
        for (int64_t at = 0, left = int64_t(bands_.size()) - 1, wanted = Tuning::most_bands - 2; at < int64_t(bands_.size()); ++at) {
            const bool is_kept = bands_[at] == present || state_.random.below(left--) < wanted;
            wanted -= is_kept && bands_[at] != present;
            if (is_kept) bands_[kept++] = bands_[at];
        }
        bands_.resize(kept);
    }

    // For a request that stays, a row for each node. Otherwise the last row has the whole request's cost.
    void fill_table(const Request& request) {
        const Span<Host> hosts = state_.hosts_of(request);
        const Tick length = Tick(request.length);
        table_.assign(hosts.size + 1, Column{}), served_.assign(hosts.size, Column{}), slopes_.clear();
        for (int k = 0; k < Tuning::most_bands; ++k) shifts_[k] = double(bands_[std::min(k, count_ - 1)] - bands_[0]);
        double steepest = 0, worth = 0;
        for (const Host& host : hosts) {
            slopes_.push_back(state_.ledger.cost_of_adding(host.node, length, state_.work) / double(length));
            steepest = std::max(steepest, slopes_.back());
        }
        const double fine = Tuning::worth_in_costs * steepest * request.length * request.size();
        for (int32_t which = request.first_task; which < request.past_task; ++which) {
            const Task& task = state_.tasks[which];
            // One that has started on some of its nodes cannot use every place.
            const double own = task.need < request.places ? 0 : double(task.worth);
            const Span<const Way> ways = state_.ways_of(task);
            worth += own, options_.clear();
            for (int64_t at = 0; at < ways.size;) {
                const int32_t host = ways[at].host;
                Column added = added_by(ways[at], request.jitter);
                while (++at < ways.size && ways[at].host == host) keep_least(added, added_by(ways[at], request.jitter));
                if (request.places)
                    for (int k = 0; k < count_; ++k) {
                        table_[host][k] += added[k] < INFINITY ? added[k] : 0;
                        served_[host][k] += added[k] < INFINITY ? own : 0;
                    }
                else {
                    const double room = double(state_.room_on(hosts[host].node));
                    for (int k = 0; k < count_; ++k) added[k] = added[k] <= room ? added[k] * slopes_[host] : INFINITY;
                    options_.push_back(added);
                }
            }
            if (!request.places) add_cheapest_options(task.need, fine * own);
        }
        for (int32_t host = 0; request.places && host < hosts.size; ++host) {
            const double room = double(state_.room_on(hosts[host].node));
            for (int k = 0; k < count_; ++k) {
                const double added = table_[host][k], fitting = std::min(added, room), served = served_[host][k] * (added > room ? room / added : 1);
                const double cost = state_.ledger.has_meters() ? state_.ledger.cost_of_adding(hosts[host].node, Tick(fitting), state_.work) : fitting * slopes_[host];
                table_[host][k] = cost + fine * (worth - served);
            }
        }
    }

    // By band, the least that the way adds, or infinity.
    Column added_by(const Way& way, Tick jitter) {
        int first = 0, past = count_;
        while (first < past && bands_[first] + jitter < way.offsets.low) ++first;
        while (first < past && bands_[past - 1] > way.offsets.high) --past;
        Column added;
        added.fill(INFINITY);
        if (first == past) return added;
        const Offsets reach = way.offsets.within({bands_[first], bands_[past - 1] + jitter});
        const Runs runs = state_.sampling.runs_in(way.node, way.window(reach));
        const Tick zero = way.zero + bands_[0];
        const double length = double(way.length), low = double(reach.low - bands_[0]), high = double(reach.high - bands_[0]), width = double(jitter);
        const auto at_edge = [&](double edge) {
            Column start, own;
            for (int k = first; k < past; ++k) start[k] = std::min(std::max(shifts_[k] + edge, low), high), own[k] = length;
            for (const Block& run : runs) {
                const double opens = double(run.start - zero), closes = double(run.end - zero);
                for (int k = first; k < past; ++k) own[k] -= std::max(std::min(start[k] + length, closes) - std::max(start[k], opens), 0.0);
            }
            for (int k = first; k < past; ++k) added[k] = std::min(added[k], own[k]);
        };
        if (count_ > 1) at_edge(0);
        if (count_ > 1 && jitter) at_edge(width);
        if (count_ == 1 || jitter)
            visit_starts(runs, way.zero + reach.low, way.zero + reach.high, way.length, [&](Tick start, Tick ticks) {
                const double shift = double(start - zero);
                for (int k = first; k < past; ++k) added[k] = std::min(added[k], (shifts_[k] <= shift) & (shift <= shifts_[k] + width) ? double(ticks) : INFINITY);
            });
        state_.work += RhythmWork::look + (1 + runs.size) * (jitter ? 3 : 1) * (count_ + 4) / RhythmWork::cells_per_unit;
        return added;
    }

    void keep_least(Column& one, const Column& other) const {
        for (int k = 0; k < count_; ++k) one[k] = std::min(one[k], other[k]);
    }

    // In each column the least come to the top, one pass for each.
    void add_cheapest_options(int32_t need, double fine) {
        Column sum{};
        if (options_.size() < size_t(need)) sum.fill(INFINITY), need = 0;
        for (int32_t i = 0; i < need; ++i) {
            for (size_t other = i + 1; other < options_.size(); ++other)
                for (int k = 0; k < count_; ++k) {
                    const double one = options_[i][k], two = options_[other][k];
                    options_[i][k] = std::min(one, two), options_[other][k] = std::max(one, two);
                }
            for (int k = 0; k < count_; ++k) sum[k] += options_[i][k];
        }
        for (int k = 0; k < count_; ++k) table_.back()[k] += sum[k] < INFINITY ? sum[k] : fine;
        state_.work += need * int64_t(options_.size());
    }

    double sum_of_least(int32_t count) {
        double sum = 0;
        for (int32_t i = 0; i < count; ++i) std::iter_swap(ranked_.begin() + i, std::min_element(ranked_.begin() + i, ranked_.end())), sum += ranked_[i].first;
        return sum;
    }

    Placement& state_;
    std::vector<Tick> bands_;  // the lowest offset of each, ascending
    int count_ = 0;
    Column shifts_;  // from the first band
    std::vector<Column> table_, served_, options_;
    std::vector<double> slopes_;
    std::vector<std::pair<double, int32_t>> ranked_;
    std::vector<int32_t> homes_;
};

}  // namespace cats
