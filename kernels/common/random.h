// SplitMix64 with random access. gpuldpc/_support/random.py is its twin.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

// Output number `index` of the generator that starts from `key`. It can serve as a key in turn.
GPULDPC_INLINE u64 draw(u64 key, u64 index) {
  u64 state = key + (index + 1) * 0x9E3779B97F4A7C15ull;
  state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9ull;
  state = (state ^ state >> 27) * 0x94D049BB133111EBull;
  return state ^ state >> 31;
}

// The upper half of the 128-bit product of a draw and a bound.
GPULDPC_INLINE u32 scaled_below(u64 drawn, u32 bound) {
  return u32(((drawn >> 32) * bound + (u64(u32(drawn)) * bound >> 32)) >> 32);
}

}  // namespace gpuldpc
