// Normal random numbers, in integers. docs/noise.md specifies them. Words is one u32, or a vector.
//
// A bit gets a random word. Its lowest bit is the number's sign, and the others are the chance that
// a normal number is larger in size. A table turns that chance into the size.
#pragma once

#include "common/random.h"

namespace gpuldpc {

// A word below this has too few digits of its chance, and gets more from another draw.
constexpr u32 kDeepTail = 1 << 12;

// The random word of a bit, from its frame's key.
template <class Words>
GPULDPC_INLINE Words scramble(u64 key, Words bit) {
  Words word = bit * 0x9E3779B9u + u32(key);
  word = (word ^ word >> 17) * 0xED5AD4BBu;
  word = ((word ^ word >> 11) + u32(key >> 32)) * 0xAC4C1B51u;
  word = (word ^ word >> 15) * 0x31848BABu;
  return word ^ word >> 14;
}

// A chance is held as the bits of a float32, times 2^62. Its exponent and the first 6 bits of its
// mantissa number a cell of the table, and the other 17 are its place within that cell.
constexpr u32 kTimes2To31 = 31 << 23;

template <class Words>
GPULDPC_INLINE Words cell_number(Words chance) {
  return (chance >> 17) - (127 << 6);
}

// Returns the normal number in 2^-20ths, shifted down and made odd. The table's cell has the size
// at its start in 2^-16ths, above 12 bits with the fall to the next cell.
template <class Words>
GPULDPC_INLINE Words normal_number(Words word, Words chance, Words cell, u32 shift) {
  const Words size = (cell >> 12 << 4) - ((cell & 0xfff) * (chance & 0x1ffff) >> 13);
  const Words negative = Words{} - (word & 1);
  return ((size >> shift | 1) ^ negative) - negative;
}

GPULDPC_INLINE u32 draw_normal(const u32* table, u64 key, u32 bit, u32 shift) {
  const u32 word = scramble(key, bit);
  u32 chance = bits_of(float(int(word >> 1))) + kTimes2To31;
  if (word < kDeepTail) {
    chance = bits_of(float(i64(u64(word >> 1) << 31 | draw(key, bit) >> 33 | 1)));
  }
  return normal_number(word, chance, table[cell_number(chance)], shift);
}

// One thread's bits of a frame, for a channel of ratios. noise/cpu/all_bits.h does all, in vectors.
struct SomeBits {
  u32 first, step, end;

  // Calls `use(bit, normal number)`.
  template <class Use>
  GPULDPC_INLINE void each_normal(const u32* table, u64 key, u32 shift, Use use) const {
    GPULDPC_NO_UNROLL
    for (u32 bit = first; bit < end; bit += step) use(bit, draw_normal(table, key, bit, shift));
  }

  // The bits of the float32 that is a signed number times a scale.
  static GPULDPC_INLINE u32 scaled(u32 number, float scale) {
    return bits_of(float(int(number)) * scale);
  }
};

}  // namespace gpuldpc
