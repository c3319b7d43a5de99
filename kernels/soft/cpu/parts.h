// A vector in equal parts, which have the same frames but each another check, or another bit.
//
// With one part, the usual case, every lane has a frame. More parts make a round on few frames
// quicker. Their program is padded, so that each group has a whole number of vectors of checks.
#pragma once

#include "common/cpu/squares.h"
#include "soft/cpu/checks.h"

namespace gpuldpc {
namespace {

#if defined(__AVX2__) && !defined(__AVX512BW__)
// For parts of 8 bytes, which a compiler would move through the integer registers.
template <class Part>
GPULDPC_INLINE Vector joined_quarters(Part part) {
  const auto all = [&](u32 index) GPULDPC_LAMBDA { return _mm256_set1_epi64x(i64(part(index))); };
  const __m256i low = _mm256_blend_epi32(all(0), all(1), 0x0c),
                high = _mm256_blend_epi32(all(2), all(3), 0xc0);
  return Vector(_mm256_blend_epi32(low, high, 0xf0));
}

template <class Place>
GPULDPC_INLINE void write_quarters(Place place, Vector quarters) {
  const auto write_two = [&](u32 first, __m128 two) GPULDPC_LAMBDA {
    _mm_storel_pi(reinterpret_cast<__m64*>(place(first)), two);
    _mm_storeh_pi(reinterpret_cast<__m64*>(place(first + 1)), two);
  };
  write_two(0, _mm256_castps256_ps128(__m256(quarters)));
  write_two(2, _mm256_extractf128_ps(__m256(quarters), 1));
}
#endif

#if defined(__AVX512BW__)
template <class Part>
GPULDPC_INLINE Vector joined_halves(Part part) {
  const __m512i low = _mm512_castsi256_si512(__m256i(part(0)));
  return Vector(_mm512_maskz_inserti64x4(0xff, low, __m256i(part(1)), 1));
}
#endif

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
    } else if constexpr (sizeof(Row) == 8) {
      return Values(joined_quarters(of));
    } else if constexpr (sizeof(Row) == 32) {
      return Values(joined_halves(of));
    } else {
      return Values(joined(of));
    }
  }

  static GPULDPC_INLINE void write(Values* first, const u32* edge, u64 degree, Values values) {
    const auto of = [=](u32 part)
                        GPULDPC_LAMBDA { return &row(first, read_word(edge + part * degree)); };
    if constexpr (sizeof(Row) == 8) {
      write_quarters(of, Vector(values));
    } else {
      GPULDPC_UNROLL
      for (u32 part = 0; part < kParts; ++part)
        *of(part) = reinterpret_cast<const Row*>(&values)[part];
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

template <class Short, class Long>
class LanePicker;

#if defined(__AVX2__)
// Makes a short row from some lanes of a longer one. Both types are Parts.
template <class Short, class Long>
class LanePicker {
 public:
  // `sources` has a lane of the long row for each of the short one.
  explicit LanePicker(const u32* sources) {
    for (u32 piece = 0; piece < kPieces; ++piece) {
      Halves choices = ~Halves{};
      for (u32 lane = 0; lane < Short::kFrames; ++lane) {
        if (sources[lane] / 8 == piece) choices[lane] = choice_of<short>(sources[lane] % 8);
      }
      choices_[piece] = Vector(choices);
    }
  }

  // `source` and `target` count rows.
  GPULDPC_INLINE void copy(const Halves* from, u32 source, Halves* to, u32 target) const {
    const u8* const first = reinterpret_cast<const u8*>(from) + u64(source) * kPieces * 16;
    Vector picked{};
    GPULDPC_UNROLL
    for (u32 piece = 0; piece < kPieces; ++piece)
      picked =
          shuffled_into(picked, read_unaligned<SquareRow>(first + 16 * piece), choices_[piece]);
    __builtin_memcpy(reinterpret_cast<Row*>(to) + target, &picked, sizeof(Row));
  }

 private:
  using Row = typename Short::Row;
  static constexpr u32 kPieces = sizeof(typename Long::Row) / 16;
  Vector choices_[kPieces];
};
#endif

}  // namespace
}  // namespace gpuldpc
