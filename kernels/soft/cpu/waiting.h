// A few frames that wait for lanes. They are transposed, so that one shuffle for each bit moves
// any of them into any lanes.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/squares.h"

namespace gpuldpc {
namespace {

#if defined(__AVX2__) || defined(__aarch64__)
#define GPULDPC_SHUFFLES_BYTES
// Each byte becomes the byte of the row that its index names, unless that is negative.
GPULDPC_INLINE Vector shuffled_into(Vector old, SquareRow row, Vector indices) {
#if defined(__AVX512BW__)
  const __m512i rows = _mm512_maskz_broadcast_i32x4(0xffff, __m128i(row));
  return Vector(
      _mm512_mask_shuffle_epi8(__m512i(old), ~top_bits_of_bytes(indices), rows, __m512i(indices)));
#elif defined(__AVX2__)
  const __m256i picked =
      _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(__m128i(row)), __m256i(indices));
  return Vector(picked) | (old & Vector(_mm256_cmpgt_epi8(__m256i{}, __m256i(indices))));
#else
  return Vector(vqtbx1q_u8(uint8x16_t(old), uint8x16_t(row), uint8x16_t(indices)));
#endif
}
#endif

template <class Math>
class WaitingFrames {
  using Element = typename Math::Element;
  using Lanes = typename Math::Lanes;

 public:
  static constexpr u32 kFrames = kSquareSide<Element>;

  explicit WaitingFrames(u32 bits)
      : bits_(bits),
        pitch_((divide_up(bits, Math::kLanes) | 1) * Math::kLanes + 2 * Math::kLanes),
        frames_(4 * u64(pitch_)),
        columns_(4 * u64(pitch_), Buffer::kUnset) {}

  // Where a frame is to be written. Two vectors' room follows it.
  Element* frame(u32 index) const { return frames_.as<Element>() + u64(index) * pitch_; }

  // What a lane has in `take_in` to get a frame. With -1 it gets none.
  static Element choice_of(u32 index) {
    return Element(sizeof(Element) == 1 ? index : 0x0202 * index + 0x0100);
  }

#ifdef GPULDPC_SHUFFLES_BYTES
  // Follows the writing of the frames.
  void close() const {
    const Element* from = frame(0);
    Element* to = columns_.as<Element>();
    for (u64 bit = 0, bits = bits_, pitch = pitch_; bit < bits; bit += kFrames) {
      transpose_square(from + bit, pitch, to + bit * kFrames, kFrames);
    }
  }

  // Moves frames into the sums. It may write a few rows past them.
  void take_in(Lanes choices, Lanes* sums) const {
    const SquareRow* column = columns_.as<SquareRow>();
    for (const Lanes* end = sums + bits_; sums < end; sums += kFrames, column += kFrames) {
      GPULDPC_UNROLL
      for (u32 at = 0; at < kFrames; ++at)
        sums[at] = Lanes(shuffled_into(Vector(sums[at]), column[at], Vector(choices)));
    }
  }
#else
  // Without a shuffle, a frame is copied into its lane number by number.
  void close() const {}

  void take_in(Lanes choices, Lanes* sums) const {
    for (u32 lane = 0; lane < Math::kLanes; ++lane) {
      if (choices[lane] < 0) continue;
      const Element* from = frame(u8(choices[lane]) / sizeof(Element));
      Element* to = reinterpret_cast<Element*>(sums) + lane;
      for (const Element* end = from + bits_; from < end;
           from += kFrames, to += kFrames * Math::kLanes) {
        GPULDPC_UNROLL
        for (u32 at = 0; at < kFrames; ++at) to[at * Math::kLanes] = from[at];
      }
    }
  }
#endif

 private:
  const u32 bits_;
  const u32 pitch_;  // an odd number of vectors, so that the frames meet different sets of a cache
  const Buffer frames_, columns_;
};

}  // namespace
}  // namespace gpuldpc
