// The tuning of the search over requests.
#pragma once

namespace cats {

struct RhythmParameters {
    // A bucket of a node's time holds about so many rows, and is at least so many windows wide.
    static constexpr int rows_per_bucket = 24, windows_per_bucket = 6;
    // A move compares at most so many bands, drawn from so many edges of what the nodes sample.
    static constexpr int most_bands = 16, most_edges = 32;
    // A unit of worth outweighs so many times the request's cost.
    static constexpr double worth_in_costs = 1000;

    // The share of moves that rebuild, for a request that repeats and for a single task; and the rebuilds for each of a loose request's tasks.
    static constexpr double rebuilds = 0.4, single_rebuilds = 0.85, rebuilds_per_task = 0.3;
    // The rebuilds for requests that are left out, against all other moves; and the most in a row for one.
    static constexpr double share_for_unserved = 0.5, most_for_unserved = 50;
    // A rebuild lifts up to so many others, in this share from a run of its own. One over so many times its size gives only a task.
    static constexpr int most_lifted = 12;
    static constexpr double at_home = 0.95, largest_ratio = 2.5;
    // The share that put the longest down first, and those that put the first anywhere: of requests, of tasks, and while some are left out.
    static constexpr double longest_first = 0.9, blind = 0.35, blind_task = 0.01, blind_while_short = 0.25;
    // Shares of the temperature: for each choice within a rebuild, and for a task's choice within its request's.
    static constexpr double noise_in_rebuild = 0.5, noise_for_task = 0.3;
};

// A unit takes about ten nanoseconds.
struct RhythmWork {
    static constexpr int edit = 5, look = 3, move = 20, rows_passed_per_unit = 8, rows_shifted_per_unit = 32, cells_per_unit = 12;
    static constexpr int between_polls = 20000;
};

}  // namespace cats
