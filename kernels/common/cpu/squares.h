// Transposes small squares of numbers, whose rows take 16 bytes.
#pragma once

#include "common/cpu/vector.h"

namespace gpuldpc {
namespace {

typedef u8 SquareRow __attribute__((vector_size(16)));

template <class Element>
constexpr u32 kSquareSide = sizeof(SquareRow) / sizeof(Element);

// Takes elements from the low or the high halves of two rows in turn.
template <class Element, bool kHigh>
GPULDPC_INLINE SquareRow zipped(SquareRow a, SquareRow b) {
  constexpr bool kBytes = sizeof(Element) == 1;
#if defined(__SSE2__)
  const __m128i x = __m128i(a), y = __m128i(b);
  if (kBytes) return SquareRow(kHigh ? _mm_unpackhi_epi8(x, y) : _mm_unpacklo_epi8(x, y));
  return SquareRow(kHigh ? _mm_unpackhi_epi16(x, y) : _mm_unpacklo_epi16(x, y));
#elif defined(__aarch64__)
  if (kBytes)
    return SquareRow(kHigh ? vzip2q_u8(uint8x16_t(a), uint8x16_t(b))
                           : vzip1q_u8(uint8x16_t(a), uint8x16_t(b)));
  return SquareRow(kHigh ? vzip2q_u16(uint16x8_t(a), uint16x8_t(b))
                         : vzip1q_u16(uint16x8_t(a), uint16x8_t(b)));
#else
  SquareRow both;
  for (u32 at = 0; at < 16; ++at) {
    both[at] =
        (at / sizeof(Element) % 2 ? b : a)[8 * kHigh + (kBytes ? at / 2 : at / 4 * 2 + at % 2)];
  }
  return both;
#endif
}

// The pitches count elements. Rows are written in order, and so may overlap.
template <class Element>
GPULDPC_INLINE void transpose_square(const Element* from, u64 from_pitch, Element* to,
                                     u64 to_pitch) {
  constexpr u32 kSide = kSquareSide<Element>;
  SquareRow rows[kSide], mixed[kSide];
  GPULDPC_UNROLL
  for (u32 row = 0; row < kSide; ++row)
    rows[row] = read_unaligned<SquareRow>(from + row * from_pitch);
  GPULDPC_UNROLL
  for (u32 done = 1; done < kSide; done *= 2) {  // each step is a perfect shuffle
    GPULDPC_UNROLL
    for (u32 row = 0; row < kSide / 2; ++row) {
      mixed[2 * row] = zipped<Element, false>(rows[row], rows[row + kSide / 2]);
      mixed[2 * row + 1] = zipped<Element, true>(rows[row], rows[row + kSide / 2]);
    }
    GPULDPC_UNROLL
    for (u32 row = 0; row < kSide; ++row) rows[row] = mixed[row];
  }
  GPULDPC_UNROLL
  for (u32 row = 0; row < kSide; ++row) write_unaligned(to + row * to_pitch, rows[row]);
}

}  // namespace
}  // namespace gpuldpc
