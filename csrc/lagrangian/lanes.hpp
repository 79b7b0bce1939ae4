// Vectors of 32-bit numbers, as wide as the processor allows. Each lane does the same arithmetic at any width.
//
// Vectors go by reference, as passing one by value would depend on the instruction set.
#pragma once

#include <cstring>
#include <type_traits>

#include "core/arrays.hpp"

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define CATS_AVX2 __attribute__((target("avx2")))
#endif

namespace cats {

#ifdef __GNUC__
// With memcpy, GCC moves a wide vector through memory in halves, which stalls its first use.
template <class Vector>
struct __attribute__((packed, may_alias)) Unaligned {
    Vector lanes;
};
template <class Vector>
void load(Vector& to, const void* from) { to = static_cast<const Unaligned<Vector>*>(from)->lanes; }
template <class Vector>
void store(void* to, const Vector& from) { static_cast<Unaligned<Vector>*>(to)->lanes = from; }
#else
template <class Vector>
void load(Vector& to, const void* from) { std::memcpy(&to, from, sizeof to); }
template <class Vector>
void store(void* to, const Vector& from) { std::memcpy(to, &from, sizeof from); }
#endif

template <class Vector, int Count>
void load(Vector (&to)[Count], const void* from) {
    for (int v = 0; v < Count; ++v) load(to[v], static_cast<const char*>(from) + v * sizeof(Vector));
}
template <class Vector, int Count>
void store(void* to, const Vector (&from)[Count]) {
    for (int v = 0; v < Count; ++v) store(static_cast<char*>(to) + v * sizeof(Vector), from[v]);
}

// The widest vector. Work goes in groups of this many at any width.
constexpr int lane_group = 8;
constexpr int32_t lane_numbers[lane_group] = {0, 1, 2, 3, 4, 5, 6, 7};

// By value, unlike std::min and std::max, so that a loop over them can be vectorized.
inline float smaller(float one, float other) { return one < other ? one : other; }
inline float larger(float one, float other) { return one > other ? one : other; }

// signs() has a bit for each negative lane.
template <int Width>
struct Lanes;

template <>
struct Lanes<1> {
    using Ints = int32_t;
    using Floats = float;
    static void convert(const Ints& from, Floats& to) { to = float(from); }
    static void truncate(const Floats& from, Ints& to) { to = int32_t(from); }
    static uint32_t signs(const Ints& lanes) { return lanes < 0; }
    static int32_t largest(const Ints& lanes) { return lanes; }
};

#ifdef __GNUC__
constexpr int portable_width = 4;

template <>
struct Lanes<4> {
    using Ints = int32_t __attribute__((vector_size(16)));
    using Floats = float __attribute__((vector_size(16)));
    static void convert(const Ints& from, Floats& to) { to = __builtin_convertvector(from, Floats); }
    static void truncate(const Floats& from, Ints& to) { to = __builtin_convertvector(from, Ints); }
    static int32_t largest(const Ints& lanes) {
        const Ints swapped{lanes[2], lanes[3], lanes[0], lanes[1]}, pairs = swapped > lanes ? swapped : lanes;
        const Ints turned{pairs[1], pairs[0], pairs[3], pairs[2]};
        return (turned > pairs ? turned : pairs)[0];
    }
#ifdef __x86_64__
    static uint32_t signs(const Ints& lanes) { return _mm_movemask_ps(__m128(lanes)); }
#else
    static uint32_t signs(const Ints& lanes) {
        const Ints bits = (lanes < 0) & Ints{1, 2, 4, 8};
        return bits[0] | bits[1] | bits[2] | bits[3];
    }
#endif
};
#else
constexpr int portable_width = 1;
#endif

#ifdef CATS_AVX2
template <>
struct Lanes<8> {
    using Ints = int32_t __attribute__((vector_size(32)));
    using Floats = float __attribute__((vector_size(32)));
    static void convert(const Ints& from, Floats& to) { to = __builtin_convertvector(from, Floats); }
    static void truncate(const Floats& from, Ints& to) { to = __builtin_convertvector(from, Ints); }
    CATS_AVX2 static int32_t largest(const Ints& lanes) {
        __m128i most = _mm_max_epi32(_mm256_castsi256_si128(__m256i(lanes)), _mm256_extracti128_si256(__m256i(lanes), 1));
        most = _mm_max_epi32(most, _mm_shuffle_epi32(most, _MM_SHUFFLE(1, 0, 3, 2)));
        return _mm_cvtsi128_si32(_mm_max_epi32(most, _mm_shuffle_epi32(most, _MM_SHUFFLE(2, 3, 0, 1))));
    }
    CATS_AVX2 static uint32_t signs(const Ints& lanes) { return _mm256_movemask_ps(__m256(lanes)); }
};
#endif

// The widest that this processor has, up to `most`.
inline int usable_width(int most) {
#ifdef CATS_AVX2
    if (most >= 8 && __builtin_cpu_supports("avx2")) return 8;
#endif
    return most >= portable_width ? portable_width : 1;
}

#ifdef CATS_AVX2
template <class Work>
CATS_AVX2 __attribute__((flatten)) void with_avx2(Work& work) {
    work(std::integral_constant<int, 8>());
}
#endif

// Calls work(width) with a usable width as a constant, compiled for the instructions that it needs.
template <class Work>
void at_width(int width, Work work) {
#ifdef CATS_AVX2
    if (width == 8) return with_avx2(work);
#endif
    if (width == 1) work(std::integral_constant<int, 1>());
    else work(std::integral_constant<int, portable_width>());
}

}  // namespace cats
