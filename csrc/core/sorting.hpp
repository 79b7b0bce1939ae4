// Stable radix sorting of positions by a key.
#pragma once

#include <numeric>

#include "core/arrays.hpp"

namespace cats {

// Puts the smaller first without a branch, for values whose order cannot be predicted.
template <class T>
void order_pair(T& low, T& high) {
    const T both = low ^ high;
    low = std::min(low, high);
    high = both ^ low;
}

namespace detail {

// Sorts words by their bits [low, high), given that the bits below ascend and those above are zero.
inline void sort_words(Array<uint64_t>& words, int low, int high) {
    if (words.size < 256) {
        std::sort(words.begin(), words.end());
        return;
    }
    const int most_bits = words.size < 4096 ? 8 : 11;
    const int passes = (high - low + most_bits - 1) / most_bits;
    if (passes == 0) return;
    const int bits = (high - low + passes - 1) / passes;
    const uint64_t mask = (uint64_t(1) << bits) - 1;
    Array<uint32_t> cursor(mask + 1);
    Array<uint64_t> spare(words.size);
    for (int shift = low; shift < high; shift += bits) {
        std::fill(cursor.begin(), cursor.end(), 0);
        for (uint64_t word : words) ++cursor[word >> shift & mask];
        uint32_t before = 0;
        for (uint32_t& count : cursor) before += std::exchange(count, before);
        for (uint64_t word : words) {
            uint64_t* to = &spare[cursor[word >> shift & mask]++];
            *to = word;
            prefetch(to + 8);  // the processor cannot follow so many streams by itself
        }
        words.swap(spare);
    }
}

// For keys from 0 to `most`: one pass, which beats several while its arrays stay in the cache.
template <class Key>
void sort_by_counting(Span<int32_t> order, int64_t most, Key key) {
    Array<int32_t> cursor(most + 1, 0);
    Array<uint16_t> keys(order.size);
    for (int64_t i = 0; i < order.size; ++i) ++cursor[keys[i] = uint16_t(key(i))];
    int32_t before = 0;
    for (int32_t& count : cursor) before += std::exchange(count, before);
    for (int32_t i = 0; i < order.size; ++i) {
        prefetch(order.data + cursor[keys[std::min<int64_t>(i + 16, order.size - 1)]]);
        order[cursor[keys[i]]++] = i;
    }
}

}  // namespace detail

// Fills `order` with the positions 0, 1, ... by ascending key(position); ties keep their order.
// No key lies outside [least, most].
template <class Key>
void sort_positions(Span<int32_t> order, Key key, Tick least, Tick most) {
    const int64_t count = order.size;
    if (count <= 1 << 18 && uint64_t(most) - uint64_t(least) <= std::min<uint64_t>(UINT16_MAX, 2 * count))
        return detail::sort_by_counting(order, most - least, [&](int64_t i) { return key(i) - least; });
    // A word holds the position and as much of the key as fits; the rest takes a second round.
    const int position_bits = bits_needed(count), room = 64 - position_bits;
    const int key_bits = bits_needed(uint64_t(most) - uint64_t(least));
    const uint64_t position_mask = (uint64_t(1) << position_bits) - 1;
    Array<uint64_t> words(count);
    for (int64_t i = 0; i < count; ++i) words[i] = uint64_t(key(i) - least) << position_bits | i;
    detail::sort_words(words, position_bits, position_bits + std::min(key_bits, room));
    for (int64_t i = 0; i < count; ++i) order[i] = int32_t(words[i] & position_mask);
    if (key_bits <= room) return;
    for (int64_t i = 0; i < count; ++i) words[i] = uint64_t(key(order[i]) - least) >> room << position_bits | i;
    detail::sort_words(words, position_bits, position_bits + key_bits - room);
    for (uint64_t& word : words) word = order[word & position_mask];
    for (int64_t i = 0; i < count; ++i) order[i] = int32_t(words[i]);
}

template <class Key>
void sort_positions(Span<int32_t> order, Key key) {
    if (order.size == 0) return;
    Tick least = key(0), most = least;
    for (int64_t i = 0; i < order.size; ++i) {
        least = std::min<Tick>(least, key(i));
        most = std::max<Tick>(most, key(i));
    }
    sort_positions(order, key, least, most);
}

template <class Key>
Array<int32_t> sorted_positions(int64_t count, Key key) {
    Array<int32_t> order(count);
    sort_positions(order, key);
    return order;
}

// By the keys, and then by `ties`, unless that is empty.
inline void sort_by_keys(Span<int32_t> order, Span<const int64_t> keys, Span<const int64_t> ties) {
    if (std::is_sorted(keys.begin(), keys.end())) std::iota(order.begin(), order.end(), 0);
    else sort_positions(order, [&](int64_t i) { return keys[i]; });
    for (int64_t from = 0, to = 1; ties.size && from < order.size; from = to++) {
        while (to < order.size && keys[order[to]] == keys[order[from]]) ++to;
        std::sort(order.begin() + from, order.begin() + to,
                  [&](int32_t x, int32_t y) { return std::pair(ties[x], x) < std::pair(ties[y], y); });
    }
}

}  // namespace cats
