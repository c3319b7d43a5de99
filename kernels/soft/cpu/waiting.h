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
