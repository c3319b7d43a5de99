// The arithmetic of the soft decoders, on two frames in one register. See soft/rule.h.
//
// A half holds 2^15 - 1 minus its sum, so its highest bit is set just if the sum is negative. A
// message is the plain integer -(low + 2^16 high). So one 32-bit addition serves both frames, and
// no borrow spoils a sum.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

constexpr u32 kZeroSums = 0x7fff7fff, kHighestBits = 0x80008000;

struct PairMath {
  using Lanes = u32;
  static constexpr u32 kHighestChainedDegree = 0;

  static GPULDPC_INLINE u32 all(u32 number) { return number * 0x10001; }

  // All ones in each half whose value is negative.
  static GPULDPC_INLINE u32 signs(u32 value) {
#ifdef __CUDA_ARCH__
    u32 tops;
    // The selectors 9 and b fill a byte with the top bit of byte 1 or 3.
    asm("prmt.b32 %0, %1, 0, 0xbb99;" : "=r"(tops) : "r"(value));
    return tops;
#else
    return (value >> 15 & 0x10001) * 0xffff;
#endif
  }

  static GPULDPC_INLINE u32 magnitude(u32 value) {
    const u32 negative = signs(value);
    // -0x10001 is the inverse of 0xffff, so the product adds 1 to each negative half.
    return xor_of(value, negative, kZeroSums) - negative * 0x10001;
  }

  static GPULDPC_INLINE u32 turn_by(u32 signs) { return signs; }
  static GPULDPC_INLINE u32 with_sign(u32 size, u32 value, u32 turn) {
    return 2 * (size & (signs(value) ^ turn)) - size;
  }

  // Magnitudes stay below 0x7c00. As half-precision numbers they are then finite, and in order.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
  static GPULDPC_INLINE u32 smaller(u32 a, u32 b) {
    asm("min.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
  }
  static GPULDPC_INLINE u32 larger(u32 a, u32 b) {
    asm("max.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
  }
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
  static GPULDPC_INLINE u32 square(u32 size) {
    return (size & 0xffff) * (size & 0xffff) + (size & 0xffff0000) * (size >> 16);
  }

  template <u32 kBits>
  static GPULDPC_INLINE u32 rounded_shift(u32 size) {
    return (size + all(1 << (kBits - 1))) >> kBits & all(0xffff >> kBits);
  }
  template <u32 kTimes, u32 kBits>
  static GPULDPC_INLINE u32 fraction(u32 size) {
    return rounded_shift<kBits>(size * kTimes);
  }

 private:
#ifdef __CUDA_ARCH__
  static GPULDPC_INLINE u32 xor_of(u32 a, u32 b, u32 c) {
    asm("lop3.b32 %0, %0, %1, %2, 0x96;" : "+r"(a) : "r"(b), "r"(c));
    return a;
  }
  static GPULDPC_INLINE u32 blend(u32 mask, u32 yes, u32 no) {
    asm("lop3.b32 %0, %0, %1, %2, 0xca;" : "+r"(mask) : "r"(yes), "r"(no));
    return mask;
  }
  static GPULDPC_INLINE u32 is_below(u32 a, u32 b) {
    asm("set.lt.u32.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
  }
  static GPULDPC_INLINE u32 is_equal(u32 a, u32 b) {
    asm("set.eq.u32.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
  }
#else
  // The emulator's stand-ins. They stop at a magnitude that a GPU would not take for a number.
  static GPULDPC_INLINE u32 xor_of(u32 a, u32 b, u32 c) { return a ^ b ^ c; }
  static GPULDPC_INLINE u32 blend(u32 mask, u32 yes, u32 no) { return (mask & yes) | (~mask & no); }
  static GPULDPC_INLINE u32 is_below(u32 a, u32 b) {
    const auto is_finite = [](u32 pair) { return (pair & 0xffff) < 0x7c00 && pair >> 16 < 0x7c00; };
    if (!is_finite(a) || !is_finite(b)) __builtin_trap();
    return ~signs((a | kHighestBits) - b);
  }
  static GPULDPC_INLINE u32 is_equal(u32 a, u32 b) { return ~(is_below(a, b) | is_below(b, a)); }
#endif
};

// The sum in one half of a cell.
GPULDPC_INLINE int sum_in(u32 cell, u32 half) { return 0x7fff - int(cell >> 16 * half & 0xffff); }

}  // namespace gpuldpc
