// The order in which nodes take their turns, and the threads that share it.
//
// The nodes of a wave see none of each other's choices, so any number of threads give the same result.
#pragma once

#include <atomic>
#include <thread>

#include "lagrangian/lines.hpp"
#include "lagrangian/parameters.hpp"

namespace cats {

class Waves {
public:
    Waves(const Instance& in, const Lines& lines, int32_t waves) {
        const Array<int32_t> wave = assign(in, lines, waves);
        for (int32_t node : sorted_positions(in.node_count, [&](int64_t node) { return wave[node]; }))
            if (lines.count(node)) order_.push_back(node);
        int64_t offers = 0;
        for (int32_t i = 0, count = int32_t(order_.size()); i < count; ++i) {
            const bool ends_wave = i + 1 == count || wave[order_[i]] != wave[order_[i + 1]];
            offers += lines.count(order_[i]);
            if (ends_wave || offers >= Tuning::least_offers_per_lot) lot_first_.push_back(i + 1), offers = 0;
            if (ends_wave) wave_first_.push_back(lot_count());
        }
    }

    // A lot is a few nodes of one wave, which a thread takes at once.
    int32_t lot_count() const { return int32_t(lot_first_.size()) - 1; }
    int32_t lots_per_wave() const { return lot_count() / std::max(int32_t(wave_first_.size()) - 1, 1); }
    Span<const int32_t> nodes_of(int32_t lot) const { return {&order_[lot_first_[lot]], lot_first_[lot + 1] - lot_first_[lot]}; }

    // No thread may be in `join`.
    void open(int64_t sweeps) {
        next_ticket_ = finished_ = wave_ = 0;
        last_ticket_ = sweeps * lot_count();
        opened_ = sweeps && lot_count() ? wave_first_[1] : 0;
    }
    // Lots under way are finished, and no more begun.
    void halt() { last_ticket_ = 0; }

    // Any thread may join at any time, and one alone does it all. The one that ends a wave calls
    // close(first lot, last lot, whether that ends the sweep) while the others wait.
    template <class Visit, class Close>
    void join(Visit visit, Close close) try {
        for (int64_t ticket; (ticket = next_ticket_++) < last_ticket_ && wait_for(ticket);) {
            const int64_t wave_end = opened_;
            visit(int32_t(ticket % lot_count()));
            if (++finished_ < wave_end) continue;
            const int32_t first = wave_first_[wave_], last = wave_first_[wave_ + 1];
            wave_ = last == lot_count() ? 0 : wave_ + 1;
            close(first, last, wave_ == 0);
            opened_ += wave_first_[wave_ + 1] - wave_first_[wave_];
        }
    } catch (...) {
        halt();
        throw;
    }

private:
    using Tuning = LagrangianParameters;
    static constexpr int yields_before_sleep = 2000;

    bool wait_for(int64_t ticket) const {
        for (int waited = 0; ticket >= opened_ && ticket < last_ticket_; waited += waited < yields_before_sleep)
            if (waited < yields_before_sleep) std::this_thread::yield();
            else std::this_thread::sleep_for(std::chrono::microseconds(50));
        return ticket < last_ticket_;
    }

    // Each node takes the wave in which it meets the fewest of its tasks, and then the emptiest.
    static Array<int32_t> assign(const Instance& in, const Lines& lines, int32_t waves) {
        Array<int32_t> wave(in.node_count, waves);
        if (in.candidates.size < Tuning::least_offers_for_waves) {
            std::iota(wave.begin(), wave.end(), 0);
            return wave;
        }
        std::vector<std::pair<int64_t, int64_t>> meetings_and_offers(waves + 1);
        for (int32_t node = 0; node < in.node_count; ++node) {
            for (auto& own : meetings_and_offers) own.first = 0;
            const Span<int32_t> own = lines.task.slice(lines.first(node), lines.first(node + 1));
            for (int64_t i = 0; i < own.size; i += own.size / Tuning::sampled_offers_per_node + 1) {
                const Span<const int32_t> others = in.nodes_of(lines.source_of[own[i]]);
                const int64_t stride = others.size / Tuning::sampled_offers_per_node + 1;
                for (int64_t j = i % stride; j < others.size; j += stride) ++meetings_and_offers[wave[others[j]]].first;
            }
            const auto best = std::min_element(meetings_and_offers.begin(), meetings_and_offers.end() - 1);
            wave[node] = int32_t(best - meetings_and_offers.begin());
            best->second += own.size;
        }
        return wave;
    }

    std::vector<int32_t> order_, lot_first_{0}, wave_first_{0};
    std::atomic<int64_t> next_ticket_{0}, finished_{0}, opened_{0}, last_ticket_{0};
    int32_t wave_ = 0;
};

}  // namespace cats
