// A block's threads, and its shared memory.
#pragma once

#include "common/platform.h"

extern __shared__ gpuldpc::u32 shared_words[];

namespace gpuldpc {

constexpr u32 kWarp = 32;

// An address in shared memory has 32 bits, where a pointer has 64. From sm_90 on, that of the first
// byte is no constant, so a kernel adds it once and not at every access.
#ifdef __CUDA_ARCH__
GPULDPC_INLINE u32 shared_address(u32 byte) {
  return u32(__cvta_generic_to_shared(shared_words)) + byte;
}
GPULDPC_INLINE u32* shared_at(u32 address) { return (u32*)__cvta_shared_to_generic(address); }
#else
GPULDPC_INLINE u32 shared_address(u32 byte) { return byte; }
GPULDPC_INLINE u32* shared_at(u32 address) { return (u32*)((u8*)shared_words + address); }
#endif

// Shares out the tasks 0 to count - 1 among the threads of a block.
template <class Work>
GPULDPC_INLINE void each_task_in_block(u32 count, Work work) {
  GPULDPC_NO_UNROLL
  for (u32 task = threadIdx.x; task < count; task += blockDim.x) work(task);
}

}  // namespace gpuldpc
