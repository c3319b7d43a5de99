// Sets of a vector's lanes, in the form that the processor gives quickest.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/halves.h"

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

// Many sets, taken apart into a plane for each of their bytes. A lane's bits are then quick to
// pack.
template <class LaneSet>
class SetPlanes {
 public:
  explicit SetPlanes(u32 count)
      : vectors_(divide_up(count, 64) * (64 / sizeof(Vector))),
        planes_(u64(vectors_) * kPlanes * kColumns, Buffer::kUnset) {}

  // It reads on to a multiple of 64 sets.
  void fill(const LaneSet* sets) const {
    const u64 pitch = vectors_;
    for (Vector *to = planes_.as<Vector>(), *end = to + pitch; to != end;
         ++to, sets += sizeof(Vector)) {
      Vector bytes[kPlanes];
      GPULDPC_UNROLL
      for (u32 at = 0; at < kPlanes; ++at)
        bytes[at] = read_unaligned<Vector>(sets + at * sizeof(Vector) / kPlanes);
      // Each step puts the even bytes before the odd ones.
      GPULDPC_UNROLL
      for (u32 planes = 1; planes < kPlanes; planes *= 2) {
        Vector parted[kPlanes];
        GPULDPC_UNROLL
        for (u32 at = 0; at < kPlanes / 2; ++at) {
          const Halves a = Halves(bytes[2 * at]), b = Halves(bytes[2 * at + 1]);
          parted[at] = narrowed(low_bytes(a), low_bytes(b));
          parted[at + kPlanes / 2] = narrowed(a >> 8, b >> 8);
        }
        GPULDPC_UNROLL
        for (u32 at = 0; at < kPlanes; ++at) bytes[at] = parted[at];
      }
      GPULDPC_UNROLL
      for (u32 plane = 0; plane < kPlanes; ++plane) to[plane * pitch] = bytes[plane];
    }
  }

  // Packs one bit of each set into words, on to a multiple of 64.
  void pack(u32 bit, u32* words) const {
    const Vector *from = planes_.as<Vector>() + u64(bit / 8) * vectors_, *end = from + vectors_;
    for (; from != end; words += 2) {
      u64 bits = 0;
      GPULDPC_UNROLL
      for (u32 at = 0; at < 64; at += sizeof(Vector))
        bits |= u64(top_bits_of_bytes(*from++ << (7 - bit % 8))) << at;
      write_unaligned(words, bits);
    }
  }

 private:
  static constexpr u32 kPlanes = sizeof(LaneSet);

  static GPULDPC_INLINE Halves low_bytes(Halves a) { return Halves(UnsignedHalves(a) << 8) >> 8; }

  const u32 vectors_;  // in a plane
  const Buffer planes_;
};

}  // namespace
}  // namespace gpuldpc
