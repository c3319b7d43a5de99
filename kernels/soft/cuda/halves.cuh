// Arithmetic on two float16 in one register. A small integer's bits are a subnormal number of so
// many 2^-24ths, on which all of this is exact. From `ramp` on it needs compute capability 8.0.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

constexpr u32 kHalfSigns = 0x80008000;

struct Halves {
#ifdef __CUDA_ARCH__
  static GPULDPC_INLINE u32 add(u32 a, u32 b) {
    asm("add.rn.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
  }
  static GPULDPC_INLINE u32 subtract(u32 a, u32 b) {
    asm("sub.rn.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
  }
  static GPULDPC_INLINE u32 line(u32 x, u32 slope, u32 offset) {
    u32 y;
    asm("fma.rn.f16x2 %0, %1, %2, %3;" : "=r"(y) : "r"(x), "r"(slope), "r"(offset));
    return y;
  }
  // The same, but at least 0.
  static GPULDPC_INLINE u32 ramp(u32 x, u32 slope, u32 offset) {
    u32 y;
    asm("fma.rn.relu.f16x2 %0, %1, %2, %3;" : "=r"(y) : "r"(x), "r"(slope), "r"(offset));
    return y;
  }
  static GPULDPC_INLINE u32 smaller(u32 a, u32 b) {
    u32 result;
    asm("min.f16x2 %0, %1, %2;" : "=r"(result) : "r"(a), "r"(b));
    return result;
  }
  static GPULDPC_INLINE u32 larger(u32 a, u32 b) {
    u32 result;
    asm("max.f16x2 %0, %1, %2;" : "=r"(result) : "r"(a), "r"(b));
    return result;
  }
  // The smaller size with the product of the signs, which is all that min-sum does.
  static constexpr bool kHasBox = __CUDA_ARCH__ >= 860;
  static GPULDPC_INLINE u32 box(u32 a, u32 b) {
    u32 result;
    asm("min.xorsign.abs.f16x2 %0, %1, %2;" : "=r"(result) : "r"(a), "r"(b));
    return result;
  }
  // The nearest number from -limit to limit.
  static GPULDPC_INLINE u32 cut(u32 x, u32 limit) {
    return kHasBox ? box(x, limit) : smaller(larger(x, limit | kHalfSigns), limit);
  }
#else
  static GPULDPC_INLINE u32 add(u32 a, u32 b) { return line(a, 0x3c003c00, b); }
  static GPULDPC_INLINE u32 subtract(u32 a, u32 b) { return add(a, b ^ kHalfSigns); }
  static GPULDPC_INLINE u32 line(u32 x, u32 a, u32 b) { return emulator::fma_halves(x, a, b, 0); }
  static GPULDPC_INLINE u32 ramp(u32 x, u32 a, u32 b) { return emulator::fma_halves(x, a, b, 1); }
  static constexpr bool kHasBox = true;
  static GPULDPC_INLINE u32 box(u32 a, u32 b) { return emulator::box_halves(a, b); }
  static GPULDPC_INLINE u32 cut(u32 x, u32 limit) { return box(x, limit); }
#endif
};

}  // namespace gpuldpc
