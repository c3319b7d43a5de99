// Sends frames of packed bits through a channel of ratios. A thread takes one bit.
#include "noise/channels.h"

namespace gpuldpc {

extern "C" __global__ void __launch_bounds__(256) GPULDPC_KERNEL(const TransmitJob job) {
  const u32 index = blockIdx.x * blockDim.x + threadIdx.x;
  const u32 frame = index / job.noise.bits, bit = index % job.noise.bits;
  if (frame >= job.frames) return;
  // A sent 1 turns the sign of the ratio that a 0 would get.
  const u32 sign = bit_in(job.inputs[0].at<u32>(frame), bit) << 31;
  each_ratio(job.noise, job.noise.key_of(frame), SomeBits{bit, 1, bit + 1},
             [&](u32, u32 ratio) { reinterpret_cast<u32*>(job.ratios)[index] = ratio ^ sign; });
}

}  // namespace gpuldpc
