// Quantises float32 ratios, a vector at a time.
#pragma once

#include "common/cpu/bytes.h"
#include "soft/ratios.h"

namespace gpuldpc {
namespace {

// Does what `quantise` does.
GPULDPC_INLINE Vector quantise_cells(Vector ratios) {
  const Signed size = Signed(ratios & 0x7fffffff), negative = Signed(ratios) >> 31;
  const Signed cut = smaller(size, Signed{} + int(kLargestFloat));
  const Signed scaled = __builtin_convertvector(Floats(cut + int(kTimes32)), Signed);
  return Vector(((scaled | smaller(size, Signed{} + 1)) ^ negative) - negative);
}

// Calls `use(first bit, quantised ratios)` for a frame. The last vector may reach past its end.
template <class Use>
GPULDPC_INLINE void each_quantised(const Frames& input, u32 frame, Worker& worker, Use use) {
  const u8* const floats = input.at(frame);
  const u32 bits = input.bits;
  Signed largest{};
  const auto take = [&](u32 first, Vector vector) GPULDPC_LAMBDA {
    const Signed size = Signed(vector & 0x7fffffff);
    largest = size > largest ? size : largest;
    use(first, quantise_cells(vector));
  };
  u32 first = 0;
  // Frames are taken between rounds, too seldom for the processor to see that they form a stream.
  const u64 ahead = reinterpret_cast<u64>(floats) + smaller(16 * bits, 1u << 14);
  for (; first + kColumns <= bits; first += kColumns) {
    __builtin_prefetch(reinterpret_cast<const void*>(ahead + 4 * u64(first)), 0, 2);
    take(first, read_unaligned<Vector>(floats + 4 * u64(first)));
  }
  if (first < bits) take(first, read_bytes(floats + 4 * u64(first), 4 * (bits - first)));
  worker.saw_bad_value |= any_set(Vector(largest > 0x7f800000));  // above infinity lie the NaNs
}

// One thread's share of quantising a batch for a GPU, which halves what crosses the bus.
class QuantiseForDevice {
 public:
  using Job = Batch;

  QuantiseForDevice(const Job& job, Worker& worker) : job_(job), worker_(worker) {}

  static u32 claim_size(const Job& job) { return frames_per_claim(1, 1 + job.output.bits / 32); }

  void run() {
    for (FrameRange range; (range = worker_.claim_frames()).count && !worker_.should_stop();) {
      for (u32 frame = range.first; frame != range.first + range.count; ++frame) convert(frame);
    }
  }

 private:
  typedef short Shorts __attribute__((vector_size(2 * kColumns)));

  void convert(u32 frame) {
    short* const target = job_.output.at<short>(frame);
    const u32 bits = job_.output.bits;
    each_quantised(job_.inputs[0], frame, worker_, [=](u32 first, Vector ratios) GPULDPC_LAMBDA {
      const Shorts shorts = __builtin_convertvector(Signed(ratios), Shorts);
      if (first + kColumns <= bits) return write_unaligned(target + first, shorts);
      __builtin_memcpy(target + first, &shorts, 2 * (bits - first));
    });
  }

  const Job& job_;
  Worker& worker_;
};

}  // namespace
}  // namespace gpuldpc
