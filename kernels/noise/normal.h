// Normal random numbers, in integers. docs/noise.md specifies them. Words is one u32, or a vector.
//
// An item, such as a bit or a symbol, gets a random word. Its lowest bit is the number's sign, and
// the others are the chance that a normal number is larger in size. A table turns that chance into
// the size. A table with a cell for each sign gives a skewed law in the same way.
#pragma once

#include "common/random.h"

namespace gpuldpc {

// A word below this has too few digits of its chance, and gets more from another draw.
constexpr u32 kDeepTail = 1 << 12;

constexpr u32 kItemStep = 0x9E3779B9;

struct CellProduct {
  template <class Words>
  GPULDPC_INLINE Words operator()(Words words, u32 factor) const {
    return words * factor;
  }
};

// Does `scramble` from the item times kItemStep, which a loop can keep by adding.
template <class Words, class Product = CellProduct>
GPULDPC_INLINE Words scramble_steps(u64 key, Words steps, Product times = {}) {
  Words word = steps + u32(key);
  word = times(word ^ word >> 17, 0xED5AD4BBu);
  word = times((word ^ word >> 11) + u32(key >> 32), 0xAC4C1B51u);
  word = times(word ^ word >> 15, 0x31848BABu);
  return word ^ word >> 14;
}

// The random word of an item.
template <class Words>
GPULDPC_INLINE Words scramble(u64 key, Words item) {
  return scramble_steps(key, item * kItemStep);
}

// A chance is held as the bits of a float32, times 2^62. Its exponent and the first 6 bits of its
// mantissa number a cell of the table, and the other 17 are its place within that cell.
constexpr u32 kTimes2To31 = 31 << 23;

template <bool kIsSkewed, class Words>
GPULDPC_INLINE Words cell_number(Words word, Words chance) {
  const Words cell = (chance >> 17) - (127 << 6);
  return kIsSkewed ? 2 * cell + (word & 1) : cell;
}

// Returns the normal number in 2^-20ths, shifted down and made odd. The table's cell has the size
// at its start in 2^-16ths, above 12 bits with the fall to the next cell.
template <class Words>
GPULDPC_INLINE Words normal_number(Words word, Words chance, Words cell, u32 shift) {
  const Words size = (cell >> 12 << 4) - ((cell & 0xfff) * (chance & 0x1ffff) >> 13);
  const Words negative = Words{} - (word & 1);
  return ((size >> shift | 1) ^ negative) - negative;
}

template <bool kIsSkewed>
GPULDPC_INLINE u32 draw_number(const u32* table, u64 key, u32 item, u32 shift) {
  const u32 word = scramble(key, item);
  u32 chance = bits_of(float(int(word >> 1))) + kTimes2To31;
  if (word < kDeepTail) {
    chance = bits_of(float(i64(u64(word >> 1) << 31 | draw(key, item) >> 33 | 1)));
  }
  return normal_number(word, chance, table[cell_number<kIsSkewed>(word, chance)], shift);
}

// Lets runs of items share their random number.
struct Runs {
  u64 step;   // if not 0, 2^64 times the runs for each group, rounded up
  u32 shift;  // a group has 2^shift items

  GPULDPC_INLINE u32 of(u32 item) const {
    return step ? scaled_below(step, item >> shift) : item >> shift;
  }
};

}  // namespace gpuldpc
