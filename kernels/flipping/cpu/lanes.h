// The bitwise operations of the flipping decoders, on a CPU's vector. See flipping/team.h.
#pragma once

#include <utility>

#include "common/cpu/vector.h"

namespace gpuldpc {
namespace {

// AVX2 rotates by two shifts, whose counts come from a table. For that a lifted program's edges are
// 1024 times the row, plus 4 times the rotation: the low byte is the entry's place, in 8 bytes.
constexpr bool kRotatesByTable = sizeof(Vector) == 32;

#if defined(__AVX512BW__)

GPULDPC_INLINE Vector xor3(Vector a, Vector b, Vector c) { return ternary<0x96>(a, b, c); }
GPULDPC_INLINE Vector majority(Vector a, Vector b, Vector c) { return ternary<0xe8>(a, b, c); }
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
                                      u32 edge) {
  u64 words = u8(edge);
  asm("" : "+r"(words));  // leaves the factor of 8 to the addressing mode
  const auto counts = [words](const Vector* table) GPULDPC_LAMBDA {
    return *reinterpret_cast<const __m256i*>(reinterpret_cast<const u64*>(table) + words);
  };
  return Vector(_mm256_sllv_epi32(__m256i(lanes), counts(left))) |
         Vector(_mm256_srlv_epi32(__m256i(lanes), counts(right)));
}
GPULDPC_INLINE Vector rotate_left(Vector lanes, u32 edge) {
  return shift_both_ways(lanes, kCounts.by, kCounts.rest, edge);
}
GPULDPC_INLINE Vector rotate_right(Vector lanes, u32 edge) {
  return shift_both_ways(lanes, kCounts.rest, kCounts.by, edge);
}
#else
GPULDPC_INLINE Vector rotate_left(Vector lanes, u32 amount) {
  return lanes << (amount % 32) | lanes >> (-amount % 32);
}
GPULDPC_INLINE Vector rotate_right(Vector lanes, u32 amount) { return rotate_left(lanes, -amount); }
#endif

#endif

GPULDPC_INLINE Vector popcount_cells(Vector lanes) {
  lanes -= lanes >> 1 & 0x55555555;
  lanes = (lanes & 0x33333333) + (lanes >> 2 & 0x33333333);
  lanes = (lanes + (lanes >> 4)) & 0x0f0f0f0f;
  lanes += lanes >> 8;
  return (lanes + (lanes >> 16)) & 0x3f;
}

}  // namespace
}  // namespace gpuldpc
