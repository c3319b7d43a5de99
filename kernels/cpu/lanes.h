// The vector of cells for the instruction set that this file is compiled for.
#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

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
GPULDPC_INLINE Vector exceeds(Vector a, Vector b, Vector lower) { return choose(a ^ b, a, lower); }

#if defined(__AVX2__)
// Shift counts come from tables because a broadcast from memory needs no arithmetic port.
constexpr u32 kCounts[2][32] = {{0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31},
                                {32, 31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17,
                                 16, 15, 14, 13, 12, 11, 10, 9,  8,  7,  6,  5,  4,  3,  2,  1}};

GPULDPC_INLINE Vector shift_both_ways(Vector lanes, const u32& left, const u32& right) {
  return Vector(_mm256_sllv_epi32(__m256i(lanes), _mm256_set1_epi32(int(left)))) |
         Vector(_mm256_srlv_epi32(__m256i(lanes), _mm256_set1_epi32(int(right))));
}
GPULDPC_INLINE Vector rotate_left(Vector lanes, u32 amount) {
  return shift_both_ways(lanes, kCounts[0][amount % 32], kCounts[1][amount % 32]);
}
GPULDPC_INLINE Vector rotate_right(Vector lanes, u32 amount) {
  return shift_both_ways(lanes, kCounts[1][amount % 32], kCounts[0][amount % 32]);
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
