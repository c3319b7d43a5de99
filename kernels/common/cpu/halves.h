// A vector of 16-bit lanes, and the arithmetic on it that C++ has no operator for.
#pragma once

#include "common/cpu/vector.h"

namespace gpuldpc {
namespace {

typedef short Halves __attribute__((vector_size(4 * kColumns), may_alias));
typedef unsigned short UnsignedHalves __attribute__((vector_size(4 * kColumns)));

// Reads as many 16-bit numbers as a vector has cells.
GPULDPC_INLINE Signed read_widened(const void* address) {
#if defined(__AVX512BW__)
  return Signed(_mm512_maskz_cvtepi16_epi32(0xffff, read_unaligned<__m256i>(address)));
#elif defined(__AVX2__)
  return Signed(_mm256_cvtepi16_epi32(read_unaligned<__m128i>(address)));
#else
  typedef short Shorts __attribute__((vector_size(2 * kColumns)));
  return __builtin_convertvector(read_unaligned<Shorts>(address), Signed);
#endif
}

#ifdef GPULDPC_X86_CALL
// x86 packs within each 16 bytes of its vectors. These put the results of one step in order, and
// those of two.
GPULDPC_INLINE Vector in_order_after_packing(Vector packed, u32 steps) {
#if defined(__AVX512BW__)
  const Vector one = {0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15};
  const Vector two = {0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};
  return Vector(
      _mm512_maskz_permutexvar_epi32(0xffff, __m512i(steps == 1 ? one : two), __m512i(packed)));
#elif defined(__AVX2__)
  if (steps == 1) return Vector(_mm256_permute4x64_epi64(__m256i(packed), 0xd8));
  return Vector(
      _mm256_permutevar8x32_epi32(__m256i(packed), __m256i(Vector{0, 4, 1, 5, 2, 6, 3, 7})));
#else
  return (void)steps, packed;
#endif
}

// These cut the numbers of two vectors to half their width, and put them one after the other.
GPULDPC_INLINE Halves narrowed(Signed a, Signed b) {
  return Halves(in_order_after_packing(GPULDPC_X86_CALL(Vector, packs_epi32, a, b), 1));
}
GPULDPC_INLINE Vector narrowed(Halves a, Halves b) {
  return in_order_after_packing(GPULDPC_X86_CALL(Vector, packs_epi16, a, b), 1);
}
#elif defined(__aarch64__)
GPULDPC_INLINE Halves narrowed(Signed a, Signed b) {
  return Halves(vcombine_s16(vqmovn_s32(int32x4_t(a)), vqmovn_s32(int32x4_t(b))));
}
GPULDPC_INLINE Vector narrowed(Halves a, Halves b) {
  return Vector(vcombine_s8(vqmovn_s16(int16x8_t(a)), vqmovn_s16(int16x8_t(b))));
}
#else
GPULDPC_INLINE Halves narrowed(Signed a, Signed b) {
  Halves both;
  for (u32 at = 0; at < 8; ++at) both[at] = short(cut_to(32767, (at < 4 ? a : b)[at % 4]));
  return both;
}
GPULDPC_INLINE Vector narrowed(Halves a, Halves b) {
  signed char both[16];
  for (u32 at = 0; at < 16; ++at)
    both[at] = static_cast<signed char>(cut_to(127, (at < 8 ? a : b)[at % 8]));
  return read_unaligned<Vector>(both);
}
#endif

struct HalfMath {
  static GPULDPC_INLINE Halves all(u32 number) { return Halves{} + short(number); }

#ifdef GPULDPC_X86_CALL
  static GPULDPC_INLINE Halves smaller(Halves a, Halves b) {
    return GPULDPC_X86_CALL(Halves, min_epi16, a, b);
  }
  static GPULDPC_INLINE Halves larger(Halves a, Halves b) {
    return GPULDPC_X86_CALL(Halves, max_epi16, a, b);
  }
  // Of numbers that are not negative.
  static GPULDPC_INLINE Halves minus_or_zero(Halves a, Halves b) {
    return GPULDPC_X86_CALL(Halves, subs_epu16, a, b);
  }
  static GPULDPC_INLINE Halves high_square(Halves a) {
    return GPULDPC_X86_CALL(Halves, mulhi_epi16, a, a);
  }
  // Of unsigned numbers.
  static GPULDPC_INLINE Halves high_product(Halves a, Halves b) {
    return GPULDPC_X86_CALL(Halves, mulhi_epu16, a, b);
  }
  // Cuts the cells of two vectors to 16 bits, and puts them side by side.
  static GPULDPC_INLINE Halves paired(Signed low, Signed high) {
    const Halves fours = GPULDPC_X86_CALL(Halves, packs_epi32, low, high);
    return GPULDPC_X86_CALL(Halves, unpacklo_epi16, fours,
                            GPULDPC_X86_CALL(Halves, packs_epi32, high, high));
  }
#else
  static GPULDPC_INLINE Halves smaller(Halves a, Halves b) { return a < b ? a : b; }
  static GPULDPC_INLINE Halves larger(Halves a, Halves b) { return a > b ? a : b; }
  static GPULDPC_INLINE Halves minus_or_zero(Halves a, Halves b) { return larger(a, b) - b; }
  static GPULDPC_INLINE Halves high_square(Halves a) {
    typedef int Wide __attribute__((vector_size(8 * kColumns)));
    const Wide wide = __builtin_convertvector(a, Wide);
    return __builtin_convertvector(wide * wide >> 16, Halves);
  }
  static GPULDPC_INLINE Halves high_product(Halves a, Halves b) {
    typedef u32 Wide __attribute__((vector_size(8 * kColumns)));
    const Wide product = __builtin_convertvector(UnsignedHalves(a), Wide) *
                         __builtin_convertvector(UnsignedHalves(b), Wide);
    return __builtin_convertvector(product >> 16, Halves);
  }
  static GPULDPC_INLINE Halves paired(Signed low, Signed high) {
    const auto cut = [](Signed cells) {
      return Vector(cells > 32767 ? 32767 : cells < -32768 ? -32768 : cells);
    };
    return Halves((cut(low) & 0xffff) | cut(high) << 16);
  }
#endif
};

}  // namespace
}  // namespace gpuldpc
