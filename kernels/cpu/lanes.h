// The vector of cells for the instruction set that this file is compiled for.
#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include <utility>

#include "../core/platform.h"

namespace gpuldpc {
namespace {

#if defined(__AVX512BW__)
constexpr u32 kColumns = 16;
#elif defined(__AVX2__)
constexpr u32 kColumns = 8;
#else
constexpr u32 kColumns = 4;
#endif

typedef u32 Vector __attribute__((vector_size(4 * kColumns)));

#if defined(__AVX512BW__)

template <int kTruthTable>
GPULDPC_INLINE Vector ternary(Vector a, Vector b, Vector c) {
  return Vector(_mm512_ternarylogic_epi32(__m512i(a), __m512i(b), __m512i(c), kTruthTable));
}
GPULDPC_INLINE Vector xor3(Vector a, Vector b, Vector c) { return ternary<0x96>(a, b, c); }
GPULDPC_INLINE Vector majority(Vector a, Vector b, Vector c) { return ternary<0xe8>(a, b, c); }
GPULDPC_INLINE Vector choose(Vector where, Vector yes, Vector no) {
  return ternary<0xb8>(no, where, yes);
}
// One plane of a comparison: whether a is above b, or else equal to it and above in lower planes.
GPULDPC_INLINE Vector exceeds(Vector a, Vector b, Vector lower) {
  return ternary<0xd4>(lower, a, b);
}

// In assembly because compilers broadcast the amount from a register, on a port that the adders
// need. From memory it is only a load.
GPULDPC_INLINE Vector rotate_left(Vector lanes, const u32& amount) {
  Vector rotated;
  asm("vprolvd %2%{1to16%}, %1, %0" : "=v"(rotated) : "v"(lanes), "m"(amount));
  return rotated;
}
GPULDPC_INLINE Vector rotate_right(Vector lanes, const u32& amount) {
  Vector rotated;
  asm("vprorvd %2%{1to16%}, %1, %0" : "=v"(rotated) : "v"(lanes), "m"(amount));
  return rotated;
}

#else

GPULDPC_INLINE Vector xor3(Vector a, Vector b, Vector c) { return a ^ b ^ c; }
GPULDPC_INLINE Vector majority(Vector a, Vector b, Vector c) { return (a & b) | (c & (a ^ b)); }
GPULDPC_INLINE Vector choose(Vector where, Vector yes, Vector no) {
  return no ^ (where & (yes ^ no));
}
GPULDPC_INLINE Vector exceeds(Vector a, Vector b, Vector lower) {
  return (a & ~b) | (lower & ~(a ^ b));
}

#if defined(__AVX2__)
// Whole vectors of shift counts, which a shift takes straight from memory.
struct ShiftCounts {
  Vector by[32], rest[32];
};

template <u32... kAmount>
constexpr ShiftCounts shift_counts(std::integer_sequence<u32, kAmount...>) {
  return {{(Vector{} + kAmount)...}, {(Vector{} + (32 - kAmount))...}};
}

constexpr ShiftCounts kCounts = shift_counts(std::make_integer_sequence<u32, 32>());

GPULDPC_INLINE Vector shift_both_ways(Vector lanes, const Vector* left, const Vector* right,
                                      u32 amount) {
  u64 words = amount * 4 & 31 * 4;
  asm("" : "+r"(words));  // leaves the factor of 8 to the addressing mode
  const auto counts = [words](const Vector* table) GPULDPC_LAMBDA {
    return *reinterpret_cast<const __m256i*>(reinterpret_cast<const u64*>(table) + words);
  };
  return Vector(_mm256_sllv_epi32(__m256i(lanes), counts(left))) |
         Vector(_mm256_srlv_epi32(__m256i(lanes), counts(right)));
}
GPULDPC_INLINE Vector rotate_left(Vector lanes, u32 amount) {
  return shift_both_ways(lanes, kCounts.by, kCounts.rest, amount);
}
GPULDPC_INLINE Vector rotate_right(Vector lanes, u32 amount) {
  return shift_both_ways(lanes, kCounts.rest, kCounts.by, amount);
}
#else
GPULDPC_INLINE Vector rotate_left(Vector lanes, u32 amount) {
  return lanes << (amount % 32) | lanes >> (-amount % 32);
}
GPULDPC_INLINE Vector rotate_right(Vector lanes, u32 amount) { return rotate_left(lanes, -amount); }
#endif

#endif

GPULDPC_INLINE bool any_set(Vector lanes) {
#if defined(__AVX512BW__)
  return _mm512_test_epi32_mask(__m512i(lanes), __m512i(lanes)) != 0;
#elif defined(__AVX2__)
  return !_mm256_testz_si256(__m256i(lanes), __m256i(lanes));
#elif defined(__SSE2__)
  return _mm_movemask_epi8(__m128i(lanes == 0)) != 0xffff;
#elif defined(__aarch64__)
  return vmaxvq_u32(uint32x4_t(lanes)) != 0;
#else
  return (lanes[0] | lanes[1] | lanes[2] | lanes[3]) != 0;
#endif
}

GPULDPC_INLINE Vector popcount_cells(Vector lanes) {
  lanes -= lanes >> 1 & 0x55555555;
  lanes = (lanes & 0x33333333) + (lanes >> 2 & 0x33333333);
  lanes = (lanes + (lanes >> 4)) & 0x0f0f0f0f;
  lanes += lanes >> 8;
  return (lanes + (lanes >> 16)) & 0x3f;
}

}  // namespace
}  // namespace gpuldpc
