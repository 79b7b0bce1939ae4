// The passes that turn tables of whole numbers into an instance's arrays.
#pragma once

#include <cstring>

#include "core/instance.hpp"

namespace cats {

// A table of 64-bit numbers in any layout, aligned or not.
struct Table {
    const char* data = nullptr;
    int64_t height = 0, width = 0, row_step = 0, column_step = 0;

    int64_t at(int64_t row, int64_t column) const {
        int64_t value;
        std::memcpy(&value, data + row * row_step + column * column_step, sizeof value);
        return value;
    }
    template <class Visit>
    void for_each(Visit visit) const {
        const Table own = *this;  // which no write by `visit` can change
        for (int64_t row = 0, index = 0; row < own.height; ++row)
            for (int64_t column = 0; column < own.width; ++column) visit(index++, own.at(row, column));
    }
};

inline Table as_one_row(const Array<int64_t>& values) {
    return {reinterpret_cast<const char*>(values.data), 1, values.size, 0, sizeof(int64_t)};
}

inline void split_columns(Table tasks, Span<Tick> begin, Span<Tick> end, Span<Tick> length) {
    for (int64_t task = 0; task < tasks.height; ++task) {
        begin[task] = tasks.at(task, 0);
        end[task] = tasks.at(task, 1);
        length[task] = tasks.at(task, 2);
    }
}

inline void fill_steps(Span<int64_t> values, int64_t first, int64_t step) {
    for (int64_t i = 0; i < values.size; ++i) values[i] = first + i * step;
}

// Gives each id its position among the distinct ones, and returns those, ascending. There is at least one.
inline Array<int64_t> number_nodes(Table ids, Span<int32_t> codes) {
    int64_t least = INT64_MAX, most = INT64_MIN;
    ids.for_each([&](int64_t, int64_t id) { least = std::min(least, id), most = std::max(most, id); });
    Array<int64_t> distinct;
    const uint64_t range = uint64_t(most) - uint64_t(least);
    if (range > std::min<uint64_t>(4 * codes.size + 4096, INT32_MAX)) {
        distinct.resize(codes.size);
        ids.for_each([&](int64_t index, int64_t id) { distinct[index] = id; });
        std::sort(distinct.begin(), distinct.end());
        distinct.resize(std::unique(distinct.begin(), distinct.end()) - distinct.begin());
        ids.for_each([&](int64_t index, int64_t id) {
            codes[index] = int32_t(std::lower_bound(distinct.begin(), distinct.end(), id) - distinct.begin());
        });
        return distinct;
    }
    Array<uint8_t> is_used(range + 1, 0);
    ids.for_each([codes, least, used = Span<uint8_t>(is_used)](int64_t index, int64_t id) {
        used[codes[index] = int32_t(id - least)] = 1;
    });
    Array<int32_t> code_of(range + 1);
    distinct.resize(std::min<int64_t>(range + 1, codes.size));
    int32_t count = 0;
    for (int64_t step = 0; step < is_used.size; ++step) {
        distinct[count] = least + step;
        code_of[step] = count;
        count += is_used[step];
    }
    distinct.resize(count);
    if (count < is_used.size)
        for (int32_t& code : codes) code = code_of[code];
    return distinct;
}

}  // namespace cats
