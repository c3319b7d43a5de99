// Gaussian noise, a vector at a time. core/gaussian.h has the steps.
#pragma once

#include "soft_lanes.h"

// The shared algorithm comes after the vector's operations, which it calls.
#include "../core/gaussian.h"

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

// Calls `use(first, ratios)` for each vector of a frame's Gaussian ratios. The way from a position
// to its ratio is long, and only short loops let the processor overlap their turns.
template <class Use>
GPULDPC_INLINE void each_gaussian_vector(const Noise& shared_noise, u64 frame, Use use) {
  constexpr u32 kMost = 32;
  const Noise noise = shared_noise;
  const u64 key = draw(noise.key, noise.first_frame + frame);
  const auto chance_of = [](Vector word) GPULDPC_LAMBDA {
    return Vector(__builtin_convertvector(Signed(word >> 1), Floats)) + (31 << 23);
  };
  for (u32 first = 0; first < noise.bits; first += kMost * kColumns) {
    const u32 count = smaller(kMost, divide_up(noise.bits - first, kColumns));
    Vector words[kMost], cells[kMost], bits = kCellNumbers + first, lowest = ~Vector{};
    for (u32 index = 0; index < count; ++index, bits += kColumns)
      words[index] = scramble(key, bits);
    for (u32 index = 0; index < count; ++index) {
      lowest = words[index] < lowest ? words[index] : lowest;
      // The deep tail is replaced below, and only has to stay within the table.
      cells[index] = cell_number(chance_of(words[index] < kDeepTail ? kDeepTail : words[index]));
    }
    look_up(reinterpret_cast<const u32*>(noise.table), cells, count);
    for (u32 index = 0; index < count; ++index) {
      const Vector value =
          received_value(noise, words[index], chance_of(words[index]), cells[index]);
      cells[index] = Vector(__builtin_convertvector(Signed(value), Floats) * noise.scale);
    }
    for (u32 at = 0, end = any_set(Vector(lowest < kDeepTail)) * count * kColumns; at < end; ++at) {
      if (words[at / kColumns][at % kColumns] < kDeepTail)
        cells[at / kColumns][at % kColumns] = bits_of(gaussian_ratio(noise, key, first + at));
    }
    for (u32 index = 0; index < count; ++index) use(first + index * kColumns, cells[index]);
  }
}

}  // namespace
}  // namespace gpuldpc
