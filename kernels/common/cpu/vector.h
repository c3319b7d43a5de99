// The vector of 32-bit cells, for the instruction set that this file is compiled for.
//
// The engine is compiled once for each instruction set. All that depends on the set lies in an
// unnamed namespace, so that the linker keeps the copies apart.
#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include <utility>

#include "common/platform.h"

namespace gpuldpc {
namespace {

// The cells in a vector.
#if defined(__AVX512BW__)
constexpr u32 kColumns = 16;
#elif defined(__AVX2__)
constexpr u32 kColumns = 8;
#else
constexpr u32 kColumns = 4;
#endif

// Calls an x86 instruction that all widths have, on two vectors.
#if defined(__AVX512BW__)
#define GPULDPC_X86_CALL(Result, name, a, b) Result(_mm512_##name(__m512i(a), __m512i(b)))
#elif defined(__AVX2__)
#define GPULDPC_X86_CALL(Result, name, a, b) Result(_mm256_##name(__m256i(a), __m256i(b)))
#elif defined(__SSE2__)
#define GPULDPC_X86_CALL(Result, name, a, b) Result(_mm_##name(__m128i(a), __m128i(b)))
#endif

typedef u32 Vector __attribute__((vector_size(4 * kColumns)));
typedef int Signed __attribute__((vector_size(4 * kColumns)));
typedef float Floats __attribute__((vector_size(4 * kColumns)));

template <class Result, class Number, Number... kNumber>
constexpr Result counting(std::integer_sequence<Number, kNumber...>) {
  return Result{kNumber...};
}
constexpr Vector kCellNumbers = counting<Vector>(std::make_integer_sequence<u32, kColumns>());

template <class Value>
GPULDPC_INLINE Value read_unaligned(const void* address) {
  Value value;
  __builtin_memcpy(&value, address, sizeof value);
  return value;
}

template <class Value>
GPULDPC_INLINE void write_unaligned(void* address, Value value) {
  __builtin_memcpy(address, &value, sizeof value);
}

#if defined(__AVX512BW__)
// Any function of three bits, in one instruction.
template <int kTruthTable>
GPULDPC_INLINE Vector ternary(Vector a, Vector b, Vector c) {
  return Vector(_mm512_ternarylogic_epi32(__m512i(a), __m512i(b), __m512i(c), kTruthTable));
}
#endif

#if defined(__AVX2__)
// Makes a vector from its parts of 16 bytes, which `part(index)` gives.
template <class Part>
GPULDPC_INLINE Vector joined(Part part) {
#if defined(__AVX512BW__)
  __m512i all = _mm512_castsi128_si512(__m128i(part(0)));
  GPULDPC_UNROLL
  for (u32 index = 1; index < 4; ++index) {
    all = _mm512_mask_broadcast_i32x4(all, 0xf << 4 * index, __m128i(part(index)));
  }
  return Vector(all);
#else
  return Vector(_mm256_set_m128i(__m128i(part(1)), __m128i(part(0))));
#endif
}
#endif

// Takes each bit from `yes` where the mask has a 1, and else from `no`.
GPULDPC_INLINE Vector choose(Vector where, Vector yes, Vector no) {
#if defined(__AVX512BW__)
  return ternary<0xb8>(no, where, yes);
#else
  return no ^ (where & (yes ^ no));
#endif
}

GPULDPC_INLINE bool any_set(Vector lanes) {
#if defined(__AVX512BW__)
  return _mm512_test_epi32_mask(__m512i(lanes), __m512i(lanes)) != 0;
#elif defined(__AVX2__)
  return !_mm256_testz_si256(__m256i(lanes), __m256i(lanes));
#elif defined(__SSE2__)
  return _mm_movemask_epi8(__m128i(lanes == 0)) != 0xffff;
#elif defined(__aarch64__)
  return vmaxvq_u32(uint32x4_t(lanes)) != 0;
#else
  return (lanes[0] | lanes[1] | lanes[2] | lanes[3]) != 0;
#endif
}

GPULDPC_INLINE Vector either_is_nan(Vector a, Vector b) {
#if defined(__AVX512BW__)
  return Vector(_mm512_maskz_set1_epi32(_mm512_cmp_ps_mask(__m512(a), __m512(b), _CMP_UNORD_Q), 1));
#elif defined(__AVX2__)
  return Vector(_mm256_cmp_ps(__m256(a), __m256(b), _CMP_UNORD_Q));
#elif defined(__SSE2__)
  return Vector(_mm_cmpunord_ps(__m128(a), __m128(b)));
#else
  return Vector(Floats(a) != Floats(a)) | Vector(Floats(b) != Floats(b));
#endif
}

GPULDPC_INLINE u64 top_bits_of_bytes(Vector bytes) {
#if defined(__AVX512BW__)
  return _mm512_movepi8_mask(__m512i(bytes));
#elif defined(__AVX2__)
  return u32(_mm256_movemask_epi8(__m256i(bytes)));
#elif defined(__SSE2__)
  return u32(_mm_movemask_epi8(__m128i(bytes)));
#else
  // The product has the top bits of eight bytes in its top byte.
  const auto of_eight = [](u32 low, u32 high) {
    return ((u64(high) << 32 | low) & 0x8080808080808080) * 0x0002040810204081 >> 56;
  };
  return of_eight(bytes[0], bytes[1]) | of_eight(bytes[2], bytes[3]) << 8;
#endif
}

// The highest bit of each cell.
GPULDPC_INLINE u32 top_bits(Vector cells) {
#if defined(__AVX512BW__)
  return _mm512_cmplt_epi32_mask(__m512i(cells), _mm512_setzero_si512());
#elif defined(__AVX2__)
  return _mm256_movemask_ps(__m256(cells));
#elif defined(__SSE2__)
  return _mm_movemask_ps(__m128(cells));
#else
  return cells[0] >> 31 | cells[1] >> 31 << 1 | cells[2] >> 31 << 2 | cells[3] >> 31 << 3;
#endif
}

}  // namespace
}  // namespace gpuldpc
