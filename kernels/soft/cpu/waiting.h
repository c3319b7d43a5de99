// A few frames that wait for lanes. They are transposed, so that one shuffle for each bit moves
// any of them into any lanes.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/squares.h"

namespace gpuldpc {
namespace {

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

#ifdef GPULDPC_SHUFFLES_BYTES
  // Follows the writing of the frames.
  void close() const {
    const Element* from = frame(0);
    Element* to = columns_.as<Element>();
    for (u64 bit = 0, bits = bits_, pitch = pitch_; bit < bits; bit += kFrames) {
      transpose_square(from + bit, pitch, to + bit * kFrames, kFrames);
    }
  }

  // Moves frames into the sums, by each lane's `choice_of` one, or -1. It may write a few rows past
  // them.
  void take_in(Lanes choices, Lanes* sums) const {
    const SquareRow* column = columns_.as<SquareRow>();
    for (const Lanes* end = sums + bits_; sums < end; sums += kFrames, column += kFrames) {
      GPULDPC_UNROLL
      for (u32 at = 0; at < kFrames; ++at)
        sums[at] = Lanes(shuffled_into(Vector(sums[at]), column[at], Vector(choices)));
    }
  }
#else
  // Without a shuffle, the frames are transposed as they move in.
  static_assert(kFrames == Math::kLanes);
  void close() const {}

  void take_in(Lanes choices, Lanes* sums) const {
    const Element* from[kFrames];
    for (u32 lane = 0; lane < kFrames; ++lane)
      from[lane] = frame(choices[lane] < 0 ? 0 : u8(choices[lane]) / sizeof(Element));
    const Vector kept = Vector(choices < 0);
    for (u64 bit = 0, bits = bits_; bit < bits; bit += kFrames / 2) {
      SquareRow columns[kFrames / 2];
      read_left_columns(from, bit, columns);
      GPULDPC_UNROLL
      for (u32 at = 0; at < kFrames / 2; ++at)
        sums[bit + at] = Lanes(choose(kept, Vector(sums[bit + at]), Vector(columns[at])));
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
