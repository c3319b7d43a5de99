// Packs a caller's array, of any type and strides, into rows of whole words, and checks its values.
#include "common/cuda/strided.cuh"

namespace gpuldpc {

// The common case, 32 adjacent bytes, in two loads. Fails if a value is bad.
GPULDPC_INLINE bool pack_bytes(const u8* address, u32& word) {
  const uint4 low = reinterpret_cast<const uint4*>(address)[0];
  const uint4 high = reinterpret_cast<const uint4*>(address)[1];
  const u32 quads[8] = {low.x, low.y, low.z, low.w, high.x, high.y, high.z, high.w};
  u32 seen = 0;
  word = 0;
  GPULDPC_UNROLL
  for (u32 index = 0; index < 8; ++index) {
    seen |= quads[index];
    // The product has the lowest bits of the four bytes in its top four bits.
    word |= (quads[index] * 0x10204080u >> 28) << 4 * index;
  }
  return (seen & 0xfefefefe) == 0;
}

extern "C" __global__ void __launch_bounds__(256) GPULDPC_KERNEL(const Packing job) {
  const u32 index = blockIdx.x * blockDim.x + threadIdx.x;
  if (index >= job.frames * job.words_per_frame) return;
  const u64 frame = job.first_frame + index / job.words_per_frame;
  const u32 per_word = job.packed ? 4 : 32;
  const u32 first = index % job.words_per_frame * per_word;
  const u32 count = smaller(job.elements - first, per_word);
  const u8* address = frame_address(job, frame) + i64(first) * job.element_stride;

  u32 word;
  const bool is_plain = count == 32 && job.element_stride == 1 && job.element_bytes == 1;
  if (!is_plain || u64(address) % 16 || !pack_bytes(address, word)) {
    word = 0;
    for (u32 offset = 0; offset < count; ++offset) {
      const u64 value = read_element(address + i64(offset) * job.element_stride, job.element_bytes);
      if (job.packed) {
        word |= u32(value) << 8 * offset;
      } else if (value == job.one) {
        word |= 1u << offset;
      } else if (value & job.zero_mask) {
        atomicMin(job.first_bad, frame * job.elements + first + offset);
        break;
      }
    }
  }
  job.words[index] = word;
}

}  // namespace gpuldpc
