// Draws the random numbers of a whole frame, a vector at a time. noise/normal.h has the steps.
#pragma once

#include "common/cpu/vector.h"
#include "noise/normal.h"

namespace gpuldpc {
namespace {

// Replaces each of `count` vectors of indices by the table's entries.
GPULDPC_INLINE void look_up(const u32* table, Vector* indices, u32 count) {
  for (u32 index = 0; index < count; ++index) {
#if defined(__AVX512BW__)
    indices[index] =
        Vector(_mm512_mask_i32gather_epi32(__m512i{}, 0xffff, __m512i(indices[index]), table, 4));
#else
    // Volatile keeps it to plain loads and stores, which beat moving cells out of a vector and in.
    volatile u32* cells = reinterpret_cast<u32*>(indices + index);
    GPULDPC_UNROLL
    for (u32 cell = 0; cell < kColumns; ++cell) cells[cell] = table[cells[cell]];
#endif
  }
}

// All bits of a frame, for a channel of ratios. The last vector may reach past them.
struct AllBits {
  u32 bits;

  // Calls `use(first bit, normal numbers)`. The way from a bit to its number is long, and only
  // short loops let the processor overlap their turns. So each step is a loop over a stretch of
  // vectors.
  template <class Use>
  GPULDPC_INLINE void each_normal(const u32* table, u64 key, u32 shift, Use use) const {
    constexpr u32 kStretch = 32;
    for (u32 first = 0; first < bits; first += kStretch * kColumns) {
      const u32 count = smaller(kStretch, divide_up(bits - first, kColumns));
      Vector words[kStretch], cells[kStretch], places = kCellNumbers + first, lowest = ~Vector{};
      for (u32 index = 0; index < count; ++index, places += kColumns) {
        words[index] = scramble(key, places);
      }
      for (u32 index = 0; index < count; ++index) {
        lowest = words[index] < lowest ? words[index] : lowest;
        // The deep tail is replaced below, and only has to stay within the table.
        cells[index] = cell_number(chance_of(words[index] < kDeepTail ? kDeepTail : words[index]));
      }
      look_up(table, cells, count);
      for (u32 index = 0; index < count; ++index) {
        cells[index] = normal_number(words[index], chance_of(words[index]), cells[index], shift);
      }
      if (any_set(Vector(lowest < kDeepTail))) {
        for (u32 at = 0; at < count * kColumns; ++at) {
          if (words[at / kColumns][at % kColumns] >= kDeepTail) continue;
          cells[at / kColumns][at % kColumns] = draw_normal(table, key, first + at, shift);
        }
      }
      for (u32 index = 0; index < count; ++index) use(first + index * kColumns, cells[index]);
    }
  }

  static GPULDPC_INLINE Vector scaled(Vector numbers, float scale) {
    return Vector(__builtin_convertvector(Signed(numbers), Floats) * scale);
  }

 private:
  static GPULDPC_INLINE Vector chance_of(Vector words) {
    return Vector(__builtin_convertvector(Signed(words >> 1), Floats)) + kTimes2To31;
  }
};

}  // namespace
}  // namespace gpuldpc
