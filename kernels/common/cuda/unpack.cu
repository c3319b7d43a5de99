// Turns rows of whole words into the caller's form: adjacent rows of bytes, packed or not.
#include "common/platform.h"

namespace gpuldpc {

struct Unpacking {
  const u32* words;
  u8* target;
  u32 frames;
  u32 bytes;  // in a frame of the target
  u32 packed;
  u32 words_per_frame;
};

constexpr u32 kBytesPerThread = 16;

// Spreads the lowest four bits over four bytes.
GPULDPC_INLINE u32 unpack_four(u32 bits) { return (bits & 15) * 0x00204081 & 0x01010101; }

extern "C" __global__ void __launch_bounds__(256) GPULDPC_KERNEL(const Unpacking job) {
  const u32 index = blockIdx.x * blockDim.x + threadIdx.x;
  const u32 threads_per_frame = divide_up(job.bytes, kBytesPerThread);
  if (index >= job.frames * threads_per_frame) return;
  const u32 frame = index / threads_per_frame, first = index % threads_per_frame * kBytesPerThread;
  const u32 count = smaller(job.bytes - first, kBytesPerThread);
  const u32* words = job.words + u64(frame) * job.words_per_frame;
  u8* target = job.target + u64(frame) * job.bytes + first;

  if (job.packed) {
    for (u32 offset = 0; offset < count; ++offset) {
      target[offset] = u8(words[(first + offset) / 4] >> offset % 4 * 8);
    }
    return;
  }
  const u32 bits = words[first / 32] >> first % 32;
  if (count == kBytesPerThread && u64(target) % 16 == 0) {
    *reinterpret_cast<uint4*>(target) = {unpack_four(bits), unpack_four(bits >> 4),
                                         unpack_four(bits >> 8), unpack_four(bits >> 12)};
  } else {
    for (u32 offset = 0; offset < count; ++offset) target[offset] = bits >> offset & 1;
  }
}

}  // namespace gpuldpc
