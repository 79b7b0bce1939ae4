// A lower bound that lets a replica change hands at any tick, from the dual of that linear program.
//
// Ticks that lie a task's length apart have the same phase, and a replica samples one tick of each phase wherever it
// starts. So a band of phases is a demand: its width, for each replica, must be sampled at those ticks of the task's
// windows. Give each demand a price per tick. All demands at their prices, less what the nodes earn by sampling each
// tick that pays more than their weight, are then at most the cost of any plan.
//
// The prices come from the primal-dual hybrid gradient method, with a step size for each variable.
#pragma once

#include "core/timelines.hpp"
#include "core/weights.hpp"
#include "handover/parameters.hpp"

namespace cats {

class TickPrices {
public:
    // Times are by offer, and a task's length is its least. With more `detail`, from 1, the bound is tighter and slower.
    TickPrices(const Instance& in, int32_t detail, double seconds, const Stop& stop)
        : in_(in), detail_(detail), stop_(stop), demands_(1), lines_(in.node_count) {
        limit_.allow(seconds);
        for (Tick length : in.length) mean_length_ += double(length) / double(in.length.size);
    }

    // After about so much work, or when the time is up.
    double bound(int64_t work) {
        if (!list_changes()) return 0;
        guess_prices();
        const int64_t steps = std::clamp(work / (change_count_ + 1), Tuning::fewest_steps, Tuning::most_steps);
        std::vector<float> best;
        double most = 0;
        for (int64_t step = 0; step < steps && !is_due(); ++step) {
            if (const double value = move_nodes(); value > most) most = value, best = prices_;
            move_prices();
        }
        return most > 0 ? safe_value(best) : 0;
    }

private:
    using Tuning = TickPriceParameters;
    // `offered` is the length of its ticks on all nodes.
    struct Demand {
        double wanted = 0, offered = 0, step = 0;
    };
    // From `time` on, a node's ticks count for one demand in place of another. Demand 0 is none.
    struct Change {
        Tick time;
        int32_t left, entered;
        float share = 0, step = 0;  // the node samples this share of the stretch before
    };

    bool is_due() const { return limit_.is_due() || stop_.is_due(); }
    double weight(int32_t node) const { return in_.weight.size ? in_.weight[node] : 1; }
    // Without a branch, which could not be predicted.
    static double positive(double value) { return (value + std::abs(value)) / 2; }

    // Returns whether there was time.
    bool list_changes() {
        // A node's demands then lie close together in memory.
        const auto first_node = [&](int64_t task) { return in_.offers[task] < in_.offers[task + 1] ? in_.candidates[in_.offers[task]] : 0; };
        const Array<int32_t> order = sorted_positions(in_.size(), first_node);
        for (int32_t i = 0; i < in_.size(); ++i) {
            if (i % Tuning::tasks_per_poll == 0 && is_due()) return false;
            add_demands(order[i]);
        }
        for (std::vector<Change>& line : lines_) {
            if (is_due()) return false;
            const std::vector<Change> unsorted = std::exchange(line, {});
            line.reserve(unsorted.size());
            for (int32_t at : sorted_positions(unsorted.size(), [&](int64_t i) { return unsorted[i].time; })) line.push_back(unsorted[at]);
            change_count_ += line.size();
            totals_.resize(std::max(totals_.size(), line.size()));
        }
        return true;
    }

    void add_demands(int32_t task) {
        Block all{INT64_MAX, INT64_MIN};
        Tick length = INT64_MAX;
        windows_.clear();
        for (int64_t index = in_.offers[task]; index < in_.offers[task + 1]; ++index) {
            const Block own{in_.begin[index], in_.end[index]};
            all = {std::min(all.start, own.start), std::max(all.end, own.end)}, length = std::min(length, in_.length[index]);
            Block* last = in_.repeats_node(task, index) ? &windows_.back().second : nullptr;
            if (last && last->start <= own.start && own.start <= last->end) last->end = std::max(last->end, own.end);
            else windows_.push_back({in_.candidates[index], own});
        }
        if (windows_.empty() || length <= 0) return;
        list_bands(all.length() % length, length);
        const int32_t first = int32_t(demands_.size()), count = int32_t(phases_.size() - 1);
        for (int32_t band = 0; band < count; ++band) demands_.push_back({double(phases_[band + 1] - phases_[band]) * in_.need(task)});
        for (const auto& [node, window] : windows_) {
            Tick phase = (window.start - all.start) % length;
            int32_t band = int32_t(std::upper_bound(phases_.begin(), phases_.end(), phase) - phases_.begin() - 1), current = 0;
            for (Tick time = window.start; time < window.end; band = (band + 1) % count, phase = phases_[band]) {
                const Tick span = count == 1 ? window.length() : std::min(phases_[band + 1] - phase, window.end - time);
                lines_[node].push_back({time, std::exchange(current, first + band), first + band});
                demands_[current].offered += double(span), time += span;
            }
            lines_[node].push_back({window.end, current, 0});
        }
    }

    // The phases from `rest` on come once less in the task's time than the others, and so are worth narrower bands.
    // In wide windows, bands gain little and cost much.
    void list_bands(Tick rest, Tick length) {
        phases_.assign(1, 0);
        double width = 0;
        for (const auto& [_, window] : windows_) width += double(window.length()) / double(windows_.size());
        if (width >= double(length) * (1 + detail_)) return phases_.push_back(length);
        const auto divide = [&](Block part, double per_mean_length) {
            const Tick count = Tick(std::clamp(std::ceil(double(part.length()) / mean_length_ * per_mean_length), 1.0, Tuning::most_bands));
            for (Tick left = count; left-- > 0;)
                if (const Tick phase = part.end - part.length() / count * left; phase > phases_.back()) phases_.push_back(phase);
        };
        divide({0, rest}, Tuning::common_bands * (detail_ - 1));
        divide({rest, length}, Tuning::rare_bands * detail_);
    }

    // Calls part(change, span, sum) for the stretch before each change of the node, with the sum of its demands'
    // `values`. Adds what it returns to each of them in `sums_`.
    template <class Part>
    void sweep(int32_t node, const std::vector<float>& values, Part part) {
        std::vector<Change>& line = lines_[node];
        double sum = 0, total = 0;
        Tick time = 0;
        for (size_t at = 0; at < line.size(); ++at) {
            Change& change = line[at];
            totals_[at] = total += part(change, double(change.time - std::exchange(time, change.time)), sum);
            sum += double(values[change.entered]) - values[change.left];
        }
        for (size_t at = 0; at < line.size(); ++at) sums_[line[at].left] += totals_[at], sums_[line[at].entered] -= totals_[at];
    }

    // The demands on a tick share its weight, by the square of how much of their ticks they want. Steps follow from that.
    void guess_prices() {
        const Array<double> weights = steering_weights(in_, 1);
        prices_.assign(demands_.size(), 0), sums_.assign(demands_.size(), 0);
        for (size_t i = 1; i < demands_.size(); ++i) {
            const double density = std::min(demands_[i].wanted / std::max(demands_[i].offered, 1.0), 1.0);
            prices_[i] = float(density * density) + Tuning::least_claim;
        }
        for (int32_t node = 0; node < in_.node_count; ++node)
            sweep(node, prices_, [&](Change&, double span, double claims) { return span * claims / (weights.size ? weights[node] : 1); });
        for (size_t i = 1; i < demands_.size(); ++i) {
            prices_[i] = sums_[i] > 0 ? float(prices_[i] * demands_[i].offered / sums_[i]) : 0;
            demands_[i].step = Tuning::price_step * prices_[i] / std::max(demands_[i].offered, 1.0);
        }
        for (int32_t node = 0; node < in_.node_count; ++node)
            sweep(node, prices_, [](Change& change, double, double price) { return change.step = float(1 / (Tuning::price_step * std::abs(price) + 1e-12)), 0.0; });
        sums_.assign(demands_.size(), 0);
    }

    // Each node samples more of what pays, and less of the rest. Returns about the bound at the present prices.
    double move_nodes() {
        double value = 0;
        for (size_t i = 1; i < demands_.size(); ++i) value += demands_[i].wanted * prices_[i];
        for (int32_t node = 0; node < in_.node_count; ++node)
            sweep(node, prices_, [&, cost = weight(node)](Change& change, double span, double price) {
                const double before = change.share, share = 1 - positive(1 - positive(before + (price - cost) * change.step));
                value -= span * positive(price - cost), change.share = float(share);
                return span * (2 * share - before);
            });
        return value;
    }

    void move_prices() {
        for (size_t i = 1; i < demands_.size(); ++i)
            prices_[i] = float(positive(prices_[i] + demands_[i].step * (demands_[i].wanted - std::exchange(sums_[i], 0))));
    }

    // Prices are rounded down to whole numbers of a small unit, so that their sums are exact. What is left are sums of
    // terms of one sign, whose rounding has a known limit.
    double safe_value(const std::vector<float>& prices) const {
        const double unit = std::ldexp(1.0, std::ilogb(*std::max_element(prices.begin(), prices.end())) - 30);
        std::vector<int64_t> units(prices.size(), 0);
        double paid = 0, earned = 0;
        for (size_t i = 1; i < prices.size(); ++i) paid += demands_[i].wanted * double(units[i] = int64_t(prices[i] / unit));
        for (int32_t node = 0; node < in_.node_count; ++node) {
            int64_t gain = -int64_t(std::min(weight(node) / unit, double(unlimited)));
            Tick time = 0;
            for (const Change& change : lines_[node]) {
                earned += double(change.time - std::exchange(time, change.time)) * double(std::max<int64_t>(gain, 0));
                gain += units[change.entered] - units[change.left];
            }
        }
        const double error = double(change_count_ + int64_t(prices.size()) + 8) * 0x1p-52;
        return std::max((paid - earned - error * (paid + earned)) * unit, 0.0);
    }

    const Instance& in_;
    const int32_t detail_;
    const Stop& stop_;
    Stop limit_;
    double mean_length_ = 0;
    int64_t change_count_ = 0;
    std::vector<Demand> demands_;
    std::vector<float> prices_;
    std::vector<double> sums_, totals_;       // by demand, and by change of one node
    std::vector<std::vector<Change>> lines_;  // by node and time
    std::vector<std::pair<int32_t, Block>> windows_;
    std::vector<Tick> phases_;
};

inline double tick_price_bound(const Instance& in, int32_t detail, int64_t work, double seconds, const Stop& stop) {
    return TickPrices(in, detail, seconds, stop).bound(work);
}

}  // namespace cats
