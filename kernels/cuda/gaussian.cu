// Sends rows of packed words through the Gaussian channel.
#include "../core/gaussian.h"

namespace gpuldpc {

extern "C" __global__ void __launch_bounds__(256) GPULDPC_KERNEL(const Job job) {
  const u32 index = blockIdx.x * blockDim.x + threadIdx.x;
  const u32 frame = index / job.noise.bits, bit = index % job.noise.bits;
  if (frame >= job.frames) return;
  const u32* words =
      reinterpret_cast<const u32*>(job.inputs[0].data + i64(frame) * job.inputs[0].stride);
  const float ratio =
      gaussian_ratio(job.noise, draw(job.noise.key, job.noise.first_frame + frame), bit);
  job.soft.ratios[index] = words[bit / 32] >> bit % 32 & 1 ? -ratio : ratio;
}

}  // namespace gpuldpc
