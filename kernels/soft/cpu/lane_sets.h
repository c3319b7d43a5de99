// Sets of a vector's lanes, in the form that the processor gives quickest.
#pragma once

#include "common/cpu/vector.h"

namespace gpuldpc {
namespace {

// A lane takes kStep bits of a set, of which the highest counts.
template <class Number, u32 kStep>
struct LaneSets {
  using Element = Number;
  static constexpr u32 kLanes = sizeof(Vector) / sizeof(Element);
  using LaneSet = typename Either<kLanes * kStep <= 32, u32, u64>::Type;
  static constexpr LaneSet kAllLanes =
      ~0ull >> (64 - kLanes * kStep) & (kStep == 2 ? 0xaaaaaaaaaaaaaaaa : ~0ull);

  static GPULDPC_INLINE u32 first_lane(LaneSet lanes) { return __builtin_ctzll(lanes) / kStep; }
  static GPULDPC_INLINE u32 bit_of_lane(u32 lane) { return kStep * lane + kStep - 1; }
};

// Packs one bit of each set into words. It reads on to the end of the last piece that it writes.
template <class LaneSet>
inline void gather_bits(const LaneSet* sets, u32 bit, u32 count, u32* words) {
  // Pieces are as large as the loads that follow, which would otherwise wait for all stores.
  using Piece = Either<kColumns == 16, u64, u32>::Type;
  constexpr u32 kAtOnce = sizeof(Vector) / sizeof(LaneSet);
  for (const LaneSet* end = sets + count; sets < end; words += sizeof(Piece) / 4) {
    Piece bits = 0;
    GPULDPC_UNROLL
    for (u32 at = 0; at < 8 * sizeof(Piece); at += kAtOnce, sets += kAtOnce) {
#if defined(__AVX512BW__)
      if constexpr (sizeof(LaneSet) == 8) {
        const __m512i own = _mm512_set1_epi64(i64(1ull << bit));
        bits |= Piece(_mm512_test_epi64_mask(read_unaligned<__m512i>(sets), own)) << at;
        continue;
      }
#endif
      bits |= Piece(top_bits(read_unaligned<Vector>(sets) << (31 - bit))) << at;
    }
    write_unaligned(words, bits);
  }
}

}  // namespace
}  // namespace gpuldpc
