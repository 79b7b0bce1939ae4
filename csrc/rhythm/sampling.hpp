// The rows on each node, and the runs that they make. Time is cut into buckets, so an edit costs the same in a season as in a day.
#pragma once

#include "core/random.hpp"
#include "core/store.hpp"
#include "rhythm/parameters.hpp"

namespace cats {

using Runs = Span<const Block>;

// `task` is -1 for a row that stays as it is.
struct Sample : Block {
    int32_t task;
};

// What may come to lie on a node.
struct Extent {
    Tick first = INT64_MAX, last = INT64_MIN;
    double rows = 0, windows = 0;

    void include(Block window, double share) {
        first = std::min(first, window.start), last = std::max(last, window.end);
        rows += share, windows += share * double(window.length());
    }
};

class Sampling {
public:
    void lay_out(const std::vector<Extent>& extents) {
        int64_t count = 0;
        for (const Extent& extent : extents) {
            const bool is_used = extent.rows > 0;
            const Tick span = is_used ? extent.last - extent.first : 0;
            const double width = std::max(double(span) * Tuning::rows_per_bucket, extent.windows * Tuning::windows_per_bucket) / std::max(extent.rows, 1.0);
            const int bits = bits_needed(uint64_t(std::min(width, double(span))));
            lines_.push_back({is_used ? extent.first : 0, count, (span >> bits) + 1, bits});
            count += lines_.back().count;
        }
        buckets_.resize(count);
    }

    // Those that meet the window, in order. They hold until the next call.
    Runs runs_in(int32_t node, Block window) {
        const Line& line = lines_[node];
        const int64_t first = line.bucket_at(window.start), last = line.bucket_at(window.end);
        if (first == last) return meeting(buckets_[first].runs, window);
        joined_.clear();
        for (int64_t at = first; at <= last; ++at)
            for (const Block& run : meeting(buckets_[at].runs, window))
                if (!joined_.empty() && joined_.back().end == run.start) joined_.back().end = run.end;
                else joined_.push_back(run);
        return {joined_.data(), int64_t(joined_.size())};
    }

    // Lists the time that this adds.
    void put(int32_t node, Sample sample, std::vector<Block>& added, int64_t& work) {
        added.clear();
        visit_pieces(node, sample, [&](Bucket& bucket, Sample piece) {
            auto& [samples, runs] = bucket;
            work += RhythmWork::edit + int64_t(samples.size()) / RhythmWork::rows_shifted_per_unit;
            samples.insert(samples.begin() + first_from(samples, piece.start), piece);
            const auto first = runs.begin() + first_ending_from(runs, piece.start);
            auto past = first;
            Tick reach = piece.start;
            for (; past != runs.end() && past->start <= piece.end; reach = (past++)->end)
                if (past->start > reach) added.push_back({reach, past->start});
            if (reach < piece.end) added.push_back({reach, piece.end});
            if (first == past) return void(runs.insert(first, piece));
            *first = {std::min(first->start, piece.start), std::max(reach, piece.end)};
            runs.erase(first + 1, past);
        });
    }

    // Lists the time that this frees.
    void lift(int32_t node, Sample sample, std::vector<Block>& freed, int64_t& work) {
        freed.clear();
        visit_pieces(node, sample, [&](Bucket& bucket, Sample piece) {
            auto& [samples, runs] = bucket;
            work += RhythmWork::edit + int64_t(samples.size()) / RhythmWork::rows_shifted_per_unit;
            auto run = runs.begin() + first_ending_from(runs, piece.end);
            const size_t known = freed.size();
            Tick reach = piece.start;
            const auto first = samples.begin() + first_from(samples, run->start);
            auto own = samples.end(), other = first;
            for (; other != samples.end() && other->start < piece.end; ++other) {
                if (other->task == piece.task) {
                    own = other;
                    continue;
                }
                if (other->start > reach) freed.push_back({reach, other->start});
                reach = std::max(reach, other->end);
                if (reach >= piece.end && own != samples.end()) break;
            }
            if (reach < piece.end) freed.push_back({reach, piece.end});
            work += (other - first) / RhythmWork::rows_passed_per_unit;
            samples.erase(own);
            for (size_t i = known; i < freed.size(); ++i) {
                const Block before{run->start, freed[i].start};
                run->start = freed[i].end;
                if (before.length() == 0) {
                    if (run->length() == 0) runs.erase(run);
                } else if (run->length() == 0) *run = before;
                else run = runs.insert(run, before) + 1;
            }
        });
    }

    // Calls visit(sample) for the rows of the runs that meet the window. A row may come in pieces.
    template <class Visit>
    void visit_samples(int32_t node, Block window, Visit visit) {
        visit_pieces(node, {window, -1}, [&](Bucket& bucket, Sample piece) {
            const Runs runs = meeting(bucket.runs, piece);
            if (!runs.size) return;
            for (size_t i = first_from(bucket.samples, runs[0].start); i < bucket.samples.size() && bucket.samples[i].start < runs[runs.size - 1].end; ++i)
                visit(bucket.samples[i]);
        });
    }

    // That of a row drawn from all the node's time, or -1.
    int32_t any_task(int32_t node, Random& random) const {
        const std::vector<Sample>& samples = buckets_[lines_[node].first + random.below(lines_[node].count)].samples;
        return samples.empty() ? -1 : samples[random.below(samples.size())].task;
    }

private:
    using Tuning = RhythmParameters;
    // Samples come by start. Runs neither overlap nor touch.
    struct Bucket {
        std::vector<Sample> samples;
        std::vector<Block> runs;
    };
    struct Line {
        Tick origin;
        int64_t first, count;
        int bits;

        int64_t bucket_at(Tick time) const { return first + std::clamp<int64_t>((time - origin) >> bits, 0, count - 1); }
    };

    static size_t first_from(const std::vector<Sample>& samples, Tick time) {
        if (samples.empty()) return 0;
        size_t low = 0;
        for (size_t width = samples.size(); width > 1; width -= width / 2) low += width / 2 * (samples[low + width / 2].start < time);
        return low + (samples[low].start < time);
    }

    static Runs meeting(const std::vector<Block>& runs, Block window) {
        const size_t first = first_ending_from(runs, window.start + 1);
        size_t past = first;
        while (past < runs.size() && runs[past].start < window.end) ++past;
        return {runs.data() + first, int64_t(past - first)};
    }

    template <class Visit>
    void visit_pieces(int32_t node, Sample sample, Visit visit) {
        if (sample.length() == 0) return;
        const Line& line = lines_[node];
        for (int64_t at = line.bucket_at(sample.start), last = line.bucket_at(sample.end - 1); at <= last; ++at) {
            const Tick end = at == last ? sample.end : line.origin + ((at - line.first + 1) << line.bits);
            visit(buckets_[at], Sample{{std::exchange(sample.start, end), end}, sample.task});
        }
    }

    std::vector<Line> lines_;  // by node
    std::vector<Bucket> buckets_;
    std::vector<Block> joined_;
};

// Calls visit(start, added) for the starts from `low` to `high` at which a row of this length can add the least.
template <class Visit>
void visit_starts(Runs runs, Tick low, Tick high, Tick length, Visit visit) {
    const auto visit_from = [&](Tick start, int64_t first) {
        Tick added = length;
        for (; first < runs.size && runs[first].start < start + length; ++first)
            added -= std::max<Tick>(std::min(runs[first].end, start + length) - std::max(runs[first].start, start), 0);
        visit(start, added);
    };
    visit_from(low, 0);
    if (low == high) return;
    int64_t behind = 0;
    for (int64_t at = 0; at < runs.size; ++at) {
        if (runs[at].start > low && runs[at].start < high) visit_from(runs[at].start, at);
        const Tick start = runs[at].end - length;
        if (start <= low || start >= high || start == runs[at].start) continue;
        while (behind < at && runs[behind].end <= start) ++behind;
        visit_from(start, behind);
    }
    visit_from(high, behind);
}

}  // namespace cats
