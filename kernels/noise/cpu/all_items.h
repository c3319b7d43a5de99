// Goes through all items of a frame, a vector at a time. noise/items.h has the interface.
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

// Does scramble_steps. SSE2 multiplies two cells at a time, and joins the four quickest with the
// middle two exchanged. One exchange beforehand makes up for the three products.
GPULDPC_INLINE Vector scramble_cells(u64 key, Vector steps) {
#if defined(__SSE2__) && !defined(__AVX2__)
  const auto times = [](Vector cells, u32 factor) GPULDPC_LAMBDA {
    const __m128i even = __m128i(cells), odd = _mm_srli_epi64(even, 32),
                  by = _mm_set1_epi32(factor);
    return Vector(
        _mm_shuffle_ps(__m128(_mm_mul_epu32(even, by)), __m128(_mm_mul_epu32(odd, by)), 0x88));
  };
  return scramble_steps(key, Vector{steps[0], steps[2], steps[1], steps[3]}, times);
#else
  return scramble_steps(key, steps);
#endif
}

// Some vectors of consecutive items. The way from an item to its number is long, and only short
// loops let the processor overlap their turns. So each step is a loop over all of them.
struct ItemVectors {
  static constexpr u32 kMost = 32;

  u32 first, count;

  struct Numbers {
    Vector vectors[kMost];
    GPULDPC_INLINE Vector operator[](u32 at) const { return vectors[at]; }
  };

  template <bool kIsSkewed = false>
  GPULDPC_INLINE Numbers numbers(const u32* table, u64 key, u32 shift, Runs runs = {}) const {
    return runs.step ? shared<kIsSkewed>(table, key, shift, runs)
                     : drawn<kIsSkewed>(table, key, shift, runs.shift);
  }

  template <class Work>
  GPULDPC_INLINE void each(Work work) const {
    Vector items = kCellNumbers + first;
    for (u32 at = 0; at < count; ++at, items += kColumns) work(first + at * kColumns, items, at);
  }

 private:
  // A group of items must not be longer than a vector.
  template <bool kIsSkewed>
  GPULDPC_INLINE Numbers drawn(const u32* table, u64 key, u32 shift, u32 group_shift) const {
    Numbers numbers;
    Vector words[kMost], chances[kMost], *const cells = numbers.vectors;
    Vector steps = ((kCellNumbers + first) >> group_shift) * kItemStep;
    for (u32 at = 0; at < count; ++at, steps += (kColumns >> group_shift) * kItemStep)
      words[at] = scramble_cells(key, steps);
    // SSE2 has minima of floats, but not of cells. GCC takes none with a constant that it can see.
    const Floats deep = in_register(Floats{} + float(kDeepTail / 2));
    Floats lowest = deep;
    for (u32 at = 0; at < count; ++at) {
      const Floats half = __builtin_convertvector(Signed(words[at] >> 1), Floats);
      lowest = smaller(half, lowest);
      // The deep tail is replaced below, and only has to stay within the table.
      chances[at] = Vector(half > deep ? half : deep) + kTimes2To31;
      cells[at] = cell_number<kIsSkewed>(words[at], chances[at]);
    }
    look_up(table, cells, count);
    for (u32 at = 0; at < count; ++at)
      cells[at] = normal_number(words[at], chances[at], cells[at], shift);
    for (u32 at = 0, end = any_set(Vector(lowest < deep)) * count * kColumns; at < end; ++at) {
      if (words[at / kColumns][at % kColumns] >= kDeepTail) continue;
      cells[at / kColumns][at % kColumns] =
          draw_number<kIsSkewed>(table, key, (first + at) >> group_shift, shift);
    }
    return numbers;
  }

  // Draws once for each run, and hands the numbers out.
  template <bool kIsSkewed>
  GPULDPC_INLINE Numbers shared(const u32* table, u64 key, u32 shift, Runs runs) const {
    const u32 lowest = runs.of(first), highest = runs.of(first + count * kColumns - 1);
    const Numbers of_runs = ItemVectors{lowest, (highest - lowest) / kColumns + 1}.drawn<kIsSkewed>(
        table, key, shift, 0);
    const auto number_of = [&](u32 run) {
      return of_runs.vectors[(run - lowest) / kColumns][(run - lowest) % kColumns];
    };
    Numbers numbers;
    for (u32 at = 0, item = first, run = lowest; at < count; ++at, item += kColumns) {
      const u32 next = runs.of(item + kColumns);
      numbers.vectors[at] = Vector{} + number_of(run);
      for (u32 cell = 1; next != run && cell < kColumns; ++cell)
        numbers.vectors[at][cell] = number_of(runs.of(item + cell));
      run = next;
    }
    return numbers;
  }
};

// The last vector may reach past the items.
struct AllItems {
  template <class Work>
  GPULDPC_INLINE void each_group(u32 count, Work work) const {
    for (u32 first = 0; first < count; first += ItemVectors::kMost * kColumns) {
      work(ItemVectors{first, smaller(ItemVectors::kMost, divide_up(count - first, kColumns))});
    }
  }

  static GPULDPC_INLINE Vector as_float(Vector numbers) {
    return Vector(__builtin_convertvector(Signed(numbers), Floats));
  }
  static GPULDPC_INLINE Vector as_integer(Vector numbers) {
    return Vector(__builtin_convertvector(Floats(numbers), Signed));
  }
  static GPULDPC_INLINE Vector product(Vector a, Vector b) { return Vector(Floats(a) * Floats(b)); }
  static GPULDPC_INLINE Vector product(Vector a, u32 b) { return product(a, Vector{} + b); }
};

}  // namespace
}  // namespace gpuldpc
