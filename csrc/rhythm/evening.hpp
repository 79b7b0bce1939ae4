// Takes back the freedom that gains nothing: a task goes to its request's usual offset and nodes wherever that is free.
#pragma once

#include "rhythm/placement.hpp"

namespace cats {

class Evening {
public:
    explicit Evening(Placement& state) : state_(state) {}

    void run(Request& request) {
        if (request.unserved == request.size()) return;
        const int32_t places = request.places;
        int32_t need = 0;
        for (int32_t which = request.first_task; which < request.past_task; ++which) need = std::max(need, state_.tasks[which].need);
        const Tick usual = usual_offset(request);
        if (!places) mark_usual_hosts(request, need);
        for (int32_t which = request.first_task; which < request.past_task; ++which) {
            const Task& task = state_.tasks[which];
            bool is_on_beat = true, is_at_home = true;
            for (int32_t row = task.first_row; task.is_served && row < task.first_row + task.need; ++row)
                is_on_beat &= state_.offset_of_row(row) == usual, is_at_home &= state_.hosts_of(request)[state_.way_of_row(row).host].is_home;
            const auto moves = [&](Offsets band, bool to_homes) {
                if (!places) request.places = request.homes = to_homes ? need : 0;
                const double before = state_.score.cost;
                state_.lift(which);
                const bool is_free = state_.place(which, band, 0) && state_.score.cost <= before;
                is_free ? state_.keep() : state_.undo();
                return is_free;
            };
            if ((is_on_beat && is_at_home) || moves({usual, usual}, true) || is_on_beat || is_at_home) continue;
            if (!moves({usual, usual}, false)) moves(state_.band_of(request), true);
        }
    }

private:
    Tick usual_offset(const Request& request) {
        offsets_.clear(), counts_.clear();
        for (int32_t host = 0; host < request.host_count; ++host) counts_.push_back({0, host});
        for (int32_t which = request.first_task; which < request.past_task; ++which)
            for (int32_t i = 0, row = state_.tasks[which].first_row; state_.tasks[which].is_served && i < state_.tasks[which].need; ++i, ++row)
                offsets_.push_back(state_.offset_of_row(row)), --counts_[state_.way_of_row(row).host].first;
        std::sort(offsets_.begin(), offsets_.end());
        size_t usual = 0;
        for (size_t at = 0, most = 0; at + most < offsets_.size(); ++at)
            for (; at + most < offsets_.size() && offsets_[at + most] == offsets_[at]; ++most) usual = at;
        return offsets_[usual];
    }

    void mark_usual_hosts(const Request& request, int32_t count) {
        std::sort(counts_.begin(), counts_.end());
        for (int32_t i = 0; i < std::min(count, request.host_count); ++i) state_.hosts_of(request)[counts_[i].second].is_home = true;
    }

    Placement& state_;
    std::vector<Tick> offsets_;
    std::vector<std::pair<int64_t, int32_t>> counts_;  // of each host's rows, negated
};

}  // namespace cats
