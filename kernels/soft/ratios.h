// How ratios become integers, and sums become bits. A ratio is a 16-bit number of 32nds.
#pragma once

#include "common/random.h"

namespace gpuldpc {

constexpr u32 kRatioUnit = 32;
constexpr int kLargestInput = 511;

// Quantises the bits of a float32. A nonzero ratio becomes odd, and messages are even. So only the
// sum of a bit that was not received can ever be 0.
GPULDPC_INLINE int quantise(u32 ratio) {
  constexpr u32 kOne32nd = 122, kSixteen = 131;  // as exponents
  const u32 size = ratio & 0x7fffffff, exponent = size >> 23;
  const u32 mantissa = (size & 0x7fffff) | 0x800000;
  const u32 scaled = exponent < kOne32nd    ? 0
                     : exponent >= kSixteen ? kLargestInput
                                            : mantissa >> (23 + kOne32nd - exponent);
  const int odd = int(scaled | (size != 0));
  return ratio >> 31 ? -odd : odd;
}

GPULDPC_INLINE float as_ratio(int sum) { return float(sum) * (1.0f / kRatioUnit); }

// Decides a bit whose sum is 0. `strength` is the total of all the frame's magnitudes.
GPULDPC_INLINE u32 toss(u32 strength, u32 bit) { return u32(draw(strength, bit) >> 63); }

}  // namespace gpuldpc
