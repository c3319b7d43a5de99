// The arithmetic of the soft decoders, on two frames in one register. See soft/rule.h.
//
// A half holds 2^15 - 1 minus its sum, so its highest bit is set just if the sum is negative. A
// message is the plain integer -(low + 2^16 high). So one 32-bit addition serves both frames, and
// no borrow spoils a sum.
#pragma once

#include "soft/cuda/bits.cuh"
#include "soft/cuda/halves.cuh"
#include "soft/llrs.h"

namespace gpuldpc {

struct PairMath : BitOperations, Precision16 {
  using Lanes = u32;
  static constexpr u32 kLanes = 2, kHighestChainedDegree = 0, kHighestHeldDegree = 8;
  static constexpr bool kKeepsMinima = true;
  static constexpr u32 kZeroSums = 0x7fff7fff, kPositiveSums = 0x7ffe7ffe;

  static GPULDPC_INLINE u32 sign_bit(u32 lane) { return 0x8000 << 16 * lane; }
  // Has that bit in each lane whose sum is negative.
  static GPULDPC_INLINE u32 sign_bits(u32 cell) { return cell; }
  static GPULDPC_INLINE int sum_in(u32 cell, u32 lane) {
    return 0x7fff - int(cell >> 16 * lane & 0xffff);
  }
  static GPULDPC_INLINE void set_sum(u32& cell, u32 lane, int sum) {
    reinterpret_cast<unsigned short*>(&cell)[lane] = 0x7fff - sum;
  }
  static GPULDPC_INLINE void set_signs(u32& cell, u32 lane, u32 bit) {
    reinterpret_cast<unsigned short*>(&cell)[lane] = 0xffff * bit;
  }
  static GPULDPC_INLINE u32 signs_of_zeros(u32 sums) { return (sums + 0x10001) & ~sums; }

  static GPULDPC_INLINE u32 all(u32 number) { return number * 0x10001; }

  // All ones in each half whose value is negative; or whose low byte is.
  static GPULDPC_INLINE u32 signs(u32 value) { return spread_signs<0xbb99>(value, 0); }
  static GPULDPC_INLINE u32 low_signs(u32 value) { return spread_signs<0xaa88>(value, 0); }
  // The signs of one value in the high byte of each half, and those of another in the low byte.
  static GPULDPC_INLINE u32 both_signs(u32 high, u32 low) {
    return spread_signs<0xbf9d>(high, low);
  }

  static GPULDPC_INLINE u32 magnitude(u32 value) { return magnitude(value, signs(value)); }
  static GPULDPC_INLINE u32 magnitude(u32 value, u32 negative) {
    // -0x10001 is the inverse of 0xffff, so the product adds 1 to each negative half.
    return xor_of(value, negative, kZeroSums) - negative * 0x10001;
  }

  static GPULDPC_INLINE u32 turn_by(u32 signs) { return signs; }
  static GPULDPC_INLINE u32 with_sign(u32 size, u32 value, u32 turn) {
    return 2 * (size & (signs(value) ^ turn)) - size;
  }

  // Magnitudes stay below 0x7c00. As half-precision numbers they are then finite, and in order.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
  static GPULDPC_INLINE u32 smaller(u32 a, u32 b) { return Halves::smaller(a, b); }
  static GPULDPC_INLINE u32 larger(u32 a, u32 b) { return Halves::larger(a, b); }
#else
  static GPULDPC_INLINE u32 smaller(u32 a, u32 b) { return blend(is_below(a, b), a, b); }
  static GPULDPC_INLINE u32 larger(u32 a, u32 b) { return blend(is_below(a, b), b, a); }
#endif

  static GPULDPC_INLINE u32 where_equal(u32 a, u32 b, u32 yes, u32 no) {
    return blend(is_equal(a, b), yes, no);
  }
  static GPULDPC_INLINE u32 minus_or_zero(u32 a, u32 b) { return larger(a, b) - b; }
  static GPULDPC_INLINE u32 halved(u32 size) { return size >> 1 & 0x7fff7fff; }
  static GPULDPC_INLINE u32 times(u32 size, u32 factor) { return size * factor; }
  static GPULDPC_INLINE u32 product(u32 a, u32 b) {
    return (a & 0xffff) * (b & 0xffff) + (a & 0xffff0000) * (b >> 16);
  }

  // The square of kReach - size, if that is positive, in rounded 256ths.
  template <u32 kReach>
  static GPULDPC_INLINE u32 falloff(u32 size) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
    // In 2^-16ths, the square comes out in 2^-32nds. No square is a tie between two 256ths.
    static_assert(kReach / 128 == 1);
    const u32 left = Halves::ramp(size, 0xdc00dc00, all(0x1800 | (kReach - 128) << 3));
    return Halves::line(left, left, 0);
#else
    const u32 left = minus_or_zero(all(kReach), size);
    return rounded_shift<8>(product(left, left));
#endif
  }

  static GPULDPC_INLINE u32 share_of(u32 size, u32 shares) {
    const u32 low = (size & 0xffff) * (shares & 0xffff), high = (size >> 16) * (shares >> 16);
    return (low + 0x4000) >> 15 | (high + 0x4000) >> 15 << 16;
  }

  template <u32 kBits>
  static GPULDPC_INLINE u32 rounded_shift(u32 size) {
    return (size + all(1 << (kBits - 1))) >> kBits & all(0xffff >> kBits);
  }
  template <u32 kTimes, u32 kBits>
  static GPULDPC_INLINE u32 fraction(u32 size) {
    return rounded_shift<kBits>(size * kTimes);
  }

#ifdef __CUDA_ARCH__
  static GPULDPC_INLINE u32 is_below(u32 a, u32 b) {
    u32 result;
    asm("set.lt.u32.f16x2 %0, %1, %2;" : "=r"(result) : "r"(a), "r"(b));
    return result;
  }
  static GPULDPC_INLINE u32 is_equal(u32 a, u32 b) {
    u32 result;
    asm("set.eq.u32.f16x2 %0, %1, %2;" : "=r"(result) : "r"(a), "r"(b));
    return result;
  }
#else
  // The emulator's stand-ins. They stop at a magnitude that a GPU would not take for a number.
  static GPULDPC_INLINE u32 is_below(u32 a, u32 b) {
    const auto is_finite = [](u32 pair) { return (pair & 0xffff) < 0x7c00 && pair >> 16 < 0x7c00; };
    if (!is_finite(a) || !is_finite(b)) __builtin_trap();
    return ~signs((a | 0x80008000) - b);
  }
  static GPULDPC_INLINE u32 is_equal(u32 a, u32 b) { return ~(is_below(a, b) | is_below(b, a)); }
#endif
};

}  // namespace gpuldpc
