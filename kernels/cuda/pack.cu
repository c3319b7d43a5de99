// Packs a caller's array, of any type and strides, into rows of whole words, and checks its values.
#include "../core/platform.h"

namespace gpuldpc {

constexpr u32 kBatchAxes = 4;

struct Packing {
  const u8* source;
  u32* words;
  u64* first_bad;  // the least frame * elements + element that is neither 0 nor 1
  u64 first_frame;
  u64 lengths[kBatchAxes];  // from the fastest axis
  i64 strides[kBatchAxes];
  i64 element_stride;
  u64 one;        // the bytes of a 1
  u64 zero_mask;  // a 0 has none of these bits; a float's sign is not among them
  u32 axes;
  u32 frames;
  u32 elements;  // in a frame
  u32 element_bytes;
  u32 packed;  // each element is eight bits
  u32 words_per_frame;
};

GPULDPC_INLINE const u8* frame_address(const Packing& job, u64 frame) {
  const u8* address = job.source;
  GPULDPC_UNROLL
  for (u32 axis = 0; axis < kBatchAxes; ++axis) {
    if (axis + 1 >= job.axes) return address + i64(frame) * job.strides[axis];
    address += i64(frame % job.lengths[axis]) * job.strides[axis];
    frame /= job.lengths[axis];
  }
  return address;
}

GPULDPC_INLINE u64 read_element(const u8* address, u32 bytes) {
  if (bytes == 1) return *address;
  if (bytes == 2) return *reinterpret_cast<const unsigned short*>(address);
  if (bytes == 4) return *reinterpret_cast<const u32*>(address);
  return *reinterpret_cast<const u64*>(address);
}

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
    word |= quads[index] * 0x10204080u >> 28 << 4 * index;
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
