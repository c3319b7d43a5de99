// Transposes squares of cells and of bits, in vectors.
#pragma once

#include <utility>

#include "common/cpu/vector.h"

namespace gpuldpc {
namespace {

// Exchanges, between two vectors, the blocks of kSpan cells that lie off the diagonal.
template <u32 kSpan, u32... kCell>
GPULDPC_INLINE void exchange_cells(Vector& a, Vector& b, std::integer_sequence<u32, kCell...>) {
#ifdef __clang__
#define GPULDPC_SHUFFLE(...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define GPULDPC_SHUFFLE(...) __builtin_shuffle(a, b, Vector{__VA_ARGS__})
#endif
  const Vector low = GPULDPC_SHUFFLE((kCell & kSpan ? kColumns + kCell - kSpan : kCell)...);
  b = GPULDPC_SHUFFLE((kCell & kSpan ? kColumns + kCell : kCell + kSpan)...);
  a = low;
#undef GPULDPC_SHUFFLE
}

// Transposes the cells of kColumns vectors.
template <u32 kSpan = kColumns / 2>
GPULDPC_INLINE void transpose_cells(Vector* square) {
  GPULDPC_UNROLL
  for (u32 row = 0; row < kColumns; ++row) {
    if (row & kSpan) continue;
    exchange_cells<kSpan>(square[row], square[row + kSpan],
                          std::make_integer_sequence<u32, kColumns>());
  }
  if constexpr (kSpan > 1) transpose_cells<kSpan / 2>(square);
}

// Transposes the squares of kRows x kRows bits that so many rows hold.
template <u32 kSpan = 16, u32 kRows = 2 * kSpan>
GPULDPC_INLINE void transpose_bits(Vector* rows) {
  constexpr u32 kLower = ~0u / ((1u << kSpan) + 1);  // 0x0000ffff, 0x00ff00ff and so on
  GPULDPC_UNROLL
  for (u32 row = 0; row < kRows; ++row) {
    if (row & kSpan) continue;
    const Vector low = rows[row], high = rows[row + kSpan];
    if constexpr (kColumns == 16) {  // which chooses bits in one instruction
      rows[row] = choose(Vector{} + kLower, low, high << kSpan);
      rows[row + kSpan] = choose(Vector{} + kLower, low >> kSpan, high);
    } else {
      const Vector differing = (low >> kSpan ^ high) & kLower;
      rows[row] = low ^ differing << kSpan, rows[row + kSpan] = high ^ differing;
    }
  }
  if constexpr (kSpan > 1) transpose_bits<kSpan / 2, kRows>(rows);
}

}  // namespace
}  // namespace gpuldpc
