// The arithmetic of the soft decoders, on a vector of 16-bit lanes. See soft/rule.h.
#pragma once

#include "common/cpu/halves.h"

namespace gpuldpc {
namespace {

constexpr u32 kSoftLanes = 2 * kColumns;

using Values = Halves;
using Unsigned = UnsignedHalves;

// A set of lanes, in the form that the processor gives quickest. SSE2 and AVX2 give a bit for each
// byte, so there a lane takes two bits, of which the higher counts.
using LaneSet = u32;
#if defined(__SSE2__) && !defined(__AVX512BW__)
constexpr u32 kLaneStep = 2;
#else
constexpr u32 kLaneStep = 1;
#endif
constexpr LaneSet kAllLanes =
    low_bits(kSoftLanes * kLaneStep) & (kLaneStep == 2 ? 0xaaaaaaaa : ~0u);

GPULDPC_INLINE u32 first_lane(LaneSet lanes) { return __builtin_ctz(lanes) / kLaneStep; }
GPULDPC_INLINE u32 bit_of_lane(u32 lane) { return kLaneStep * lane + kLaneStep - 1; }

// Other bits than those of kAllLanes may be set.
GPULDPC_INLINE LaneSet negative_lanes(Values values) {
#if defined(__AVX512BW__)
  return _mm512_movepi16_mask(__m512i(values));
#elif defined(__AVX2__)
  return _mm256_movemask_epi8(__m256i(values));
#elif defined(__SSE2__)
  return _mm_movemask_epi8(__m128i(values));
#elif defined(__aarch64__)
  return vaddvq_u16(uint16x8_t((values >> 15) & Values{1, 2, 4, 8, 16, 32, 64, 128}));
#else
  LaneSet lanes = 0;
  for (u32 lane = 0; lane < kSoftLanes; ++lane) lanes |= u32(values[lane] < 0) << lane;
  return lanes;
#endif
}

constexpr Values kLaneNumbers = counting<Values>(std::make_integer_sequence<short, kSoftLanes>());

struct VectorMath : HalfMath {
  using Lanes = Values;
  static constexpr u32 kHighestChainedDegree = 8;  // see soft/min_sum.h
  static constexpr bool kKeepsMinima = false;  // unpacking them takes longer than loading messages

  static GPULDPC_INLINE Lanes signs(Lanes value) { return value; }
  static GPULDPC_INLINE Lanes magnitude(Lanes value, Lanes) { return magnitude(value); }
  static GPULDPC_INLINE Lanes square(Lanes size) { return size * size; }
  static GPULDPC_INLINE Lanes halved(Lanes size) { return size >> 1; }
  static GPULDPC_INLINE Lanes times(Lanes size, u32 factor) {
    return Lanes(Unsigned(size) * static_cast<unsigned short>(factor));
  }
  static GPULDPC_INLINE Lanes where_equal(Lanes a, Lanes b, Lanes yes, Lanes no) {
    return a == b ? yes : no;
  }

  static GPULDPC_INLINE Lanes blend(Lanes mask, Lanes yes, Lanes no) {
#if defined(__AVX2__) && !defined(__AVX512BW__)
    return Lanes(_mm256_blendv_epi8(__m256i(no), __m256i(yes), __m256i(mask)));
#else
    return Lanes(choose(Vector(mask), Vector(yes), Vector(no)));
#endif
  }

  template <u32 kBits>
  static GPULDPC_INLINE Lanes rounded_shift(Lanes size) {
    return Lanes((Unsigned(size) + Unsigned(all(1 << (kBits - 1)))) >> kBits);
  }

#if defined(__AVX512BW__)
#define GPULDPC_WIDE(name, ...) Lanes(_mm512_##name(__VA_ARGS__))
  using Native = __m512i;
#elif defined(__AVX2__)
#define GPULDPC_WIDE(name, ...) Lanes(_mm256_##name(__VA_ARGS__))
  using Native = __m256i;
#endif

#if defined(__AVX2__)
  static GPULDPC_INLINE Lanes magnitude(Lanes value) {
    return GPULDPC_WIDE(abs_epi16, Native(value));
  }
  template <u32 kTimes, u32 kBits>
  static GPULDPC_INLINE Lanes fraction(Lanes size) {
    return GPULDPC_WIDE(mulhrs_epi16, Native(size), Native(all(kTimes << (15 - kBits))));
  }
  static GPULDPC_INLINE Lanes share_of(Lanes value, Lanes shares) {
    return GPULDPC_WIDE(mulhrs_epi16, Native(value), Native(shares));
  }
#undef GPULDPC_WIDE
#else
  static GPULDPC_INLINE Lanes share_of(Lanes value, Lanes shares) {
    typedef int Wide __attribute__((vector_size(8 * kColumns)));
    const Wide product =
        __builtin_convertvector(value, Wide) * __builtin_convertvector(shares, Wide);
    return __builtin_convertvector((product + 0x4000) >> 15, Lanes);
  }
  template <u32 kTimes, u32 kBits>
  static GPULDPC_INLINE Lanes fraction(Lanes size) {
    return rounded_shift<kBits>(times(size, kTimes));
  }
  static GPULDPC_INLINE Lanes magnitude(Lanes value) { return larger(value, -value); }
#endif

#if defined(__AVX2__) && !defined(__AVX512BW__)
  // VPSIGNW would give 0 for a value of 0. No value is 32767 or -32768, so no XOR with these is 0.
  static GPULDPC_INLINE Lanes turn_by(Lanes signs) { return (signs >> 15) ^ 0x7fff; }
  static GPULDPC_INLINE Lanes with_sign(Lanes size, Lanes value, Lanes turn) {
    return Lanes(_mm256_sign_epi16(__m256i(size), __m256i(value ^ turn)));
  }
#else
  static GPULDPC_INLINE Lanes turn_by(Lanes signs) { return signs; }
  static GPULDPC_INLINE Lanes with_sign(Lanes size, Lanes value, Lanes turn) {
    const Lanes negative = (value ^ turn) >> 15;
    return (size ^ negative) - negative;
  }
#endif
};

}  // namespace
}  // namespace gpuldpc
