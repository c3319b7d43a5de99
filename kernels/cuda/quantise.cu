// Quantises a caller's ratios, of any type and strides, into rows of int16, and checks their
// values.
#include "../core/gaussian.h"
#include "../core/soft.h"
#include "strided.cuh"

namespace gpuldpc {

// The bits of a float32 that quantises as the value's own float32 does. A GPU would flush the
// smallest numbers to zero in converting them, so this shifts bits.
GPULDPC_INLINE u32 as_float_bits(const Packing& job, u64 value) {
  const u32 width = 8 * job.element_bytes;
  if (!job.is_float) {
    const i64 number =
        job.is_signed ? i64(value << (64 - width)) >> (64 - width) : i64(smaller<u64>(value, 255));
    return bits_of(float(number));
  }
  if (width == 32) return u32(value);
  const u32 sign = u32(value >> (width - 1)) << 31;
  const u64 size = value & job.zero_mask;
  if (width == 16)
    return sign | (size > 0x7c00 ? 0x7fc00000 : size ? u32(size << 13) + (112 << 23) : 0);
  if (size > 0x7ffull << 52) return 0x7fc00000;
  if (size < 1000ull << 52) return sign | (size > 873ull << 52);  // up to 2^-150 rounds to zero
  const u64 rounded = (size + 0xfffffff + (size >> 29 & 1)) >> 29;
  return sign | u32(smaller<u64>(rounded - (896ull << 23), 0x7f800000));
}

extern "C" __global__ void __launch_bounds__(256) GPULDPC_KERNEL(const Packing job) {
  const u32 index = blockIdx.x * blockDim.x + threadIdx.x;
  const u32 row = index / job.elements, element = index % job.elements;
  const u64 frame = job.first_frame + row;
  u64 value = 0;
  if (row < job.frames) {
    value = read_element(frame_address(job, frame) + i64(element) * job.element_stride,
                         job.element_bytes);
    const u32 ratio = as_float_bits(job, value);
    if ((ratio & 0x7fffffff) > 0x7f800000)
      atomicMin(job.first_bad + 1, frame * job.elements + element);
    reinterpret_cast<short*>(job.words + u64(row) * job.words_per_frame)[element] =
        short(quantise(ratio));
  }
  const bool is_no_bit = value != job.one && value & job.zero_mask;
  if (__syncthreads_or(is_no_bit) && threadIdx.x == 0) atomicMin(job.first_bad, u64(0));
}

}  // namespace gpuldpc
