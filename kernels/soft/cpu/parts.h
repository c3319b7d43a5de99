// A vector in equal parts, which have the same frames but each another check, or another bit.
//
// With one part, the usual case, every lane has a frame. More parts make a round on few frames
// quicker. Their program is padded, so that each group has a whole number of vectors of checks.
#pragma once

#include "soft/cpu/checks.h"

namespace gpuldpc {
namespace {

template <class Math, u32 kParts>
struct Parts {
  using Values = typename Math::Lanes;
  using LaneSet = typename Either<kParts == 1, typename Math::LaneSet,
                                  typename Either<kParts == 2, unsigned short, u8>::Type>::Type;
  static constexpr u32 kFrames = Math::kLanes / kParts;
  typedef typename Math::Element Row
      __attribute__((vector_size(sizeof(Values) / kParts), may_alias));

  // An edge is 4 times its bit.
  static GPULDPC_INLINE Row& row(Values* first, u32 edge) {
    return *reinterpret_cast<Row*>(reinterpret_cast<u8*>(first) + u64(edge) * (sizeof(Row) / 4));
  }

  // These two take the rows of one edge of consecutive checks.
  static GPULDPC_INLINE Values read(Values* first, const u32* edge, u64 degree) {
    const auto of = [=](u32 part)
                        GPULDPC_LAMBDA { return row(first, read_word(edge + part * degree)); };
    if constexpr (kParts == 1) {
      return Values(of(0));
    } else {
      return Values(joined(of));
    }
  }

  static GPULDPC_INLINE void write(Values* first, const u32* edge, u64 degree, Values values) {
    GPULDPC_UNROLL
    for (u32 part = 0; part < kParts; ++part) {
      row(first, read_word(edge + part * degree)) = reinterpret_cast<const Row*>(&values)[part];
    }
  }

  // Fills each part with a word of its own pair: the first, or the second.
  static GPULDPC_INLINE Values spread(const u32* pairs, u32 which) {
    if constexpr (kParts == 1) {
      return Values(Vector{} + pairs[which]);
    } else {
      [[maybe_unused]] const Vector places = kCellNumbers / (kColumns / kParts) * 2 + which;
#if defined(__AVX512BW__)
      return Values(
          _mm512_maskz_permutexvar_epi32(0xffff, __m512i(places), read_unaligned<__m512i>(pairs)));
#elif defined(__AVX2__)
      return Values(_mm256_permutevar8x32_epi32(read_unaligned<__m256i>(pairs), __m256i(places)));
#endif
    }
  }

  static GPULDPC_INLINE void set(Values& values, u32 frame, int value) {
    for (u32 part = 0; part < kParts; ++part) values[part * kFrames + frame] = value;
  }

  // Of one among many rows.
  static GPULDPC_INLINE LaneSet negative_lanes(const Values* rows, u32 index) {
    return Math::negative_lanes(rows[index / kParts]) >> 8 * sizeof(LaneSet) * (index % kParts);
  }
};

}  // namespace
}  // namespace gpuldpc
