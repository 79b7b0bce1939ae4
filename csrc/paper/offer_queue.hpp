// The offers of an instance with times by offer, as CATS admits them: one by one, each as a task of its own.
#pragma once

#include "core/instance.hpp"
#include "core/sorting.hpp"

namespace cats {

struct OfferQueue {
    // A task's offers are numbered from `first` to the next task's, in node order.
    struct Owner {
        int32_t first, short_of;
    };
    struct Entry {
        int32_t owner, number, slot;
    };
    Array<Owner> owners;   // in the order of the members, and one more
    Array<Entry> entries;  // by (begin, task, node)
    Array<int32_t> group;  // by number: where the offer was admitted, or -1

    // Fills `tasks` and `nodes` in the order of `entries`. `members` ascend. Returns the origin of the times.
    template <class Task>
    Tick gather(const Instance& in, Span<const int32_t> members, Array<Task>& tasks, Array<int32_t>& nodes) {
        owners.resize(members.size + 1);
        int32_t count = 0;
        for (int32_t owner = 0; owner < members.size; ++owner) {
            owners[owner] = {count, in.need(members[owner])};
            count += int32_t(in.nodes_of(members[owner]).size);
        }
        owners[members.size] = {count, 0};
        struct Source {
            Tick begin, end, length;
            int32_t owner, node;
        };
        Array<Source> sources(count);
        for (int32_t owner = 0, number = 0; owner < members.size; ++owner)
            for (int64_t index = in.offers[members[owner]]; number < owners[owner + 1].first; ++index)
                sources[number++] = {in.begin[index], in.end[index], in.length[index], owner, in.candidates[index]};
        const Array<int32_t> order = sorted_positions(count, [&](int64_t number) { return sources[number].begin; });
        const Tick origin = sources[order[0]].begin;
        tasks.resize(count + 1);
        nodes.resize(count);
        entries.resize(count);
        for (int32_t position = 0; position < count; ++position) {
            prefetch(&sources[order[std::min<int64_t>(int64_t(position) + 32, count - 1)]]);
            const Source& source = sources[order[position]];
            tasks[position] = {source.begin - origin, source.end - origin, source.length, 0, 0};
            nodes[position] = source.node;
            entries[position] = {source.owner, order[position], 0};
        }
        group.assign(count, -1);
        return origin;
    }

    void take_slots(Array<int32_t>& slots) {
        for (int64_t position = 0; position < entries.size; ++position) entries[position].slot = ~slots[position];
        slots.resize(0);
    }
};

}  // namespace cats
