// Shuffles and transposes small squares of numbers, whose rows take 16 bytes.
#pragma once

#include "common/cpu/vector.h"

namespace gpuldpc {
namespace {

typedef u8 SquareRow __attribute__((vector_size(16)));

template <class Element>
constexpr u32 kSquareSide = sizeof(SquareRow) / sizeof(Element);

// The indices of an element's bytes in a row.
template <class Element>
GPULDPC_INLINE Element choice_of(u32 element) {
  return Element(sizeof(Element) == 1 ? element : 0x0202 * element + 0x0100);
}

#if defined(__AVX2__) || defined(__aarch64__)
#define GPULDPC_SHUFFLES_BYTES
// Each byte becomes the byte of the row that its index names, unless that is negative.
GPULDPC_INLINE Vector shuffled_into(Vector old, SquareRow row, Vector indices) {
#if defined(__AVX512BW__)
  const __m512i rows = _mm512_maskz_broadcast_i32x4(0xffff, __m128i(row));
  return Vector(
      _mm512_mask_shuffle_epi8(__m512i(old), ~top_bits_of_bytes(indices), rows, __m512i(indices)));
#elif defined(__AVX2__)
  const __m256i picked =
      _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(__m128i(row)), __m256i(indices));
  return Vector(picked) | (old & Vector(_mm256_cmpgt_epi8(__m256i{}, __m256i(indices))));
#else
  return Vector(vqtbx1q_u8(uint8x16_t(old), uint8x16_t(row), uint8x16_t(indices)));
#endif
}
#endif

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

// Makes log2(kRows) perfect shuffles of the rows' elements, which transposes a whole square.
template <class Element, u32 kRows>
GPULDPC_INLINE void zip_rows(SquareRow (&rows)[kRows]) {
  GPULDPC_UNROLL
  for (u32 done = 1; done < kRows; done *= 2) {
    SquareRow mixed[kRows];
    GPULDPC_UNROLL
    for (u32 row = 0; row < kRows / 2; ++row) {
      mixed[2 * row] = zipped<Element, false>(rows[row], rows[row + kRows / 2]);
      mixed[2 * row + 1] = zipped<Element, true>(rows[row], rows[row + kRows / 2]);
    }
    GPULDPC_UNROLL
    for (u32 row = 0; row < kRows; ++row) rows[row] = mixed[row];
  }
}

// The pitches count elements. Rows are written in order, and so may overlap.
template <class Element>
GPULDPC_INLINE void transpose_square(const Element* from, u64 from_pitch, Element* to,
                                     u64 to_pitch) {
  constexpr u32 kSide = kSquareSide<Element>;
  SquareRow rows[kSide];
  GPULDPC_UNROLL
  for (u32 row = 0; row < kSide; ++row)
    rows[row] = read_unaligned<SquareRow>(from + row * from_pitch);
  zip_rows<Element>(rows);
  GPULDPC_UNROLL
  for (u32 row = 0; row < kSide; ++row) write_unaligned(to + row * to_pitch, rows[row]);
}

// Reads the left half of a square, whose rows begin at `from[row] + at`, as columns. A whole square
// would not fit the registers.
template <class Element, u32 kHalf>
GPULDPC_INLINE void read_left_columns(const Element* const (&from)[2 * kHalf], u64 at,
                                      SquareRow (&columns)[kHalf]) {
  typedef u64 TwoWords __attribute__((vector_size(16)));
  const auto half_of = [&](u32 row) GPULDPC_LAMBDA {
    return SquareRow(TwoWords{read_unaligned<u64>(from[row] + at), 0});
  };
  GPULDPC_UNROLL
  for (u32 row = 0; row < kHalf; ++row)
    columns[row] = zipped<Element, false>(half_of(row), half_of(row + kHalf));
  zip_rows<Element>(columns);
}

}  // namespace
}  // namespace gpuldpc
