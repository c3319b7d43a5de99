// Gaussian noise as ratios. docs/noise.md specifies it. Words is one u32, or a vector of them.
#pragma once

#include "job.h"
#include "random.h"

namespace gpuldpc {

// A draw below this is refined by another.
constexpr u32 kDeepTail = 1 << 12;

// The 32 random bits of a sent bit, from its frame's key.
template <class Words>
GPULDPC_INLINE Words scramble(u64 key, Words bit) {
  Words word = bit * 0x9E3779B9u + u32(key);
  word = (word ^ word >> 17) * 0xED5AD4BBu;
  word = ((word ^ word >> 11) + u32(key >> 32)) * 0xAC4C1B51u;
  word = (word ^ word >> 15) * 0x31848BABu;
  return word ^ word >> 14;
}

// `chance` has the bits of a float32: 2^62 times the chance of a larger magnitude. The table has 64
// cells for each power of two, each with the magnitude at its start, and its fall to the next.
template <class Words>
GPULDPC_INLINE Words cell_number(Words chance) {
  return (chance >> 17) - (127 << 6);
}

// Returns a normal number of 2^-20ths, which is odd, plus the mean.
template <class Words>
GPULDPC_INLINE Words received_value(const Noise& noise, Words word, Words chance, Words cell) {
  const Words size = (cell >> 12 << 4) - ((cell & 0xfff) * (chance & 0x1ffff) >> 13);
  const Words negative = Words{} - (word & 1);
  return ((size >> noise.shift | 1) ^ negative) - negative + u32(noise.mean);
}

GPULDPC_INLINE u32 bits_of(float number) {
#ifdef __CUDA_ARCH__
  return __float_as_uint(number);
#else
  u32 bits;
  __builtin_memcpy(&bits, &number, sizeof bits);
  return bits;
#endif
}

// The ratio of one sent 0.
GPULDPC_INLINE float gaussian_ratio(const Noise& noise, u64 key, u32 bit) {
  const u32 word = scramble(key, bit);
  u32 chance = bits_of(float(int(word >> 1))) + (31 << 23);
  if (word < kDeepTail)
    chance = bits_of(float(i64(u64(word >> 1) << 31 | draw(key, bit) >> 33 | 1)));
  const u32 cell = reinterpret_cast<const u32*>(noise.table)[cell_number(chance)];
  return float(int(received_value(noise, word, chance, cell))) * noise.scale;
}

}  // namespace gpuldpc
