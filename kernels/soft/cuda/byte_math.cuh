// The arithmetic of min-sum in bytes, on four frames in one register. See soft/min_sum_8.h.
//
// As in soft/cuda/math.cuh, a byte holds 127 minus its sum, and a message is the plain difference
// of two registers. Sizes stay below 128, so a byte's top bit takes the result of a comparison.
#pragma once

#include "soft/cuda/bits.cuh"
#include "soft/llrs.h"

namespace gpuldpc {

struct QuadMath : BitOperations, Precision8 {
  using Lanes = u32;
  static constexpr u32 kLanes = 4, kHighestChainedDegree = 0, kHighestHeldDegree = 8;
  static constexpr bool kKeepsMinima = false;  // what a sum cuts off differs from edge to edge
  static constexpr u32 kPositiveSums = 0x7e7e7e7e;

  static GPULDPC_INLINE u32 sign_bit(u32 lane) { return 0x80u << 8 * lane; }
  static GPULDPC_INLINE u32 sign_bits(u32 cell) { return cell; }
  static GPULDPC_INLINE int sum_in(u32 cell, u32 lane) {
    return 0x7f - int(cell >> 8 * lane & 0xff);
  }
  static GPULDPC_INLINE void set_sum(u32& cell, u32 lane, int sum) {
    reinterpret_cast<u8*>(&cell)[lane] = 0x7f - sum;
  }
  static GPULDPC_INLINE void set_signs(u32& cell, u32 lane, u32 bit) {
    reinterpret_cast<u8*>(&cell)[lane] = 0xff * bit;
  }
  static GPULDPC_INLINE u32 signs_of_zeros(u32 sums) { return (sums + all(1)) & ~sums; }

  static GPULDPC_INLINE constexpr u32 all(u32 number) { return number * 0x01010101; }

  // All ones in each byte whose value is negative.
  static GPULDPC_INLINE u32 signs(u32 value) { return spread_signs<0xba98>(value, 0); }
  static GPULDPC_INLINE u32 turn_by(u32 signs) { return signs; }
  static GPULDPC_INLINE u32 magnitude(u32 value, u32 negative) {
    return xor_of(value, negative, all(0x7f)) + where(negative, 1);
  }

  static GPULDPC_INLINE u32 smaller(u32 a, u32 b) { return blend(is_at_least(a, b), b, a); }
  static GPULDPC_INLINE u32 larger(u32 a, u32 b) { return blend(is_at_least(a, b), a, b); }
  static GPULDPC_INLINE u32 minus_or_zero(u32 a, u32 b) { return larger(a, b) - b; }
  // `a` is never below `b`.
  static GPULDPC_INLINE u32 where_equal(u32 a, u32 b, u32 yes, u32 no) {
    return blend(is_at_least(b, a), yes, no);
  }

  static GPULDPC_INLINE u32 scaled(u32 size, u32 scale) {
    constexpr u32 kLowBytes = 0x00ff00ff, kHalves = 0x00400040;
    return blend(kLowBytes, ((size & kLowBytes) * scale + kHalves) >> 7,
                 ((size >> 8 & kLowBytes) * scale + kHalves) << 1);
  }

  // With the headroom in the gain, a size that grows past the largest sum sets its top bit.
  static GPULDPC_INLINE u32 gain_of(u32 size, u32 turn) {
    return all(kHeadroom) + size - 2 * (size & turn);
  }
  static GPULDPC_INLINE u32 kept_message(u32 value, u32 negative, u32 size, u32 gain) {
    const u32 grown = size + gain, cut = blend(signs(grown), all(0x7f), grown);
    // The sum's byte is 127 + kHeadroom - cut, or for a negative value kLargestSum + cut.
    return (cut ^ (all(0x7f) & ~negative)) + where(negative, kLargestSum - kHeadroom) +
           all(kHeadroom) - value;
  }

 private:
  static GPULDPC_INLINE u32 is_at_least(u32 a, u32 b) { return signs(a + all(0x80) - b); }

  // A number in each byte of all ones, by one multiplication.
  static GPULDPC_INLINE u32 where(u32 mask, u32 number) {
    constexpr u32 kInverseOf255 = 0xfefefeff;
    return mask * (number * kInverseOf255);
  }
};

}  // namespace gpuldpc
