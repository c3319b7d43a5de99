// Turns what one axis of a QAM symbol received into LLRs. docs/noise.md specifies it.
//
// An axis of k bits has 2^k levels, and level i carries the Gray code i ^ i >> 1. A distance is
// half the square of a level's distance from what was received, in 128ths of the noise's variance.
// Math has the 16-bit arithmetic on its Lanes: smaller, larger, minus_or_zero and high_square.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

constexpr u32 kMostAxisBits = 5;
constexpr u32 kOne128th = 0x3c000000;  // as a float32

// The distance that stands for two: -ln(e^-a + e^-b). A fourth power takes the place of
// ln(1 + e^-|a - b|), and ends at `reach`. With a reach of 0 this is max-log.
template <class Math, class Lanes>
GPULDPC_INLINE Lanes merged(Lanes a, Lanes b, Lanes reach) {
  const Lanes low = Math::smaller(a, b);
  const Lanes near = Math::minus_or_zero(reach, Math::larger(a, b) - low);
  return low - Math::high_square(Math::high_square(near * 17));
}

// Returns the odd LLR of the Gray code's bit at a place. On each side, the levels' distances are
// merged in a balanced tree. With known bits the compiler shares the branches between the places.
template <class Math, bool kKnowsBits, class Lanes, class DistanceOf>
GPULDPC_INLINE Lanes demap(u32 bits, u32 place, Lanes reach, DistanceOf distance_of) {
  Lanes llr{};
  repeat<kKnowsBits>(2, [&](u32 side) GPULDPC_LAMBDA {
    Lanes top{}, second{}, third{}, fourth{};  // a stack of branches, which stays in registers
    repeat<kKnowsBits>(1 << (bits - 1), [&](u32 index) GPULDPC_LAMBDA {
      const u32 above = index >> place, own = side ^ above % 2;
      Lanes branch = distance_of(index + ((above + own) << place));
      repeat<kKnowsBits>(popcount(index & ~(index + 1)), [&](u32) GPULDPC_LAMBDA {
        branch = merged<Math>(top, branch, reach);
        top = second, second = third, third = fourth;
      });
      fourth = third, third = second, second = top, top = branch;
    });
    llr = top - llr;
  });
  return llr | 1;
}

}  // namespace gpuldpc
