// A block's threads, and its shared memory.
#pragma once

#include "common/platform.h"

extern __shared__ gpuldpc::u32 shared_words[];

namespace gpuldpc {

constexpr u32 kWarp = 32;

// Shares out the tasks 0 to count - 1 among the threads of a block.
template <class Work>
GPULDPC_INLINE void each_task_in_block(u32 count, Work work) {
  GPULDPC_NO_UNROLL
  for (u32 task = threadIdx.x; task < count; task += blockDim.x) work(task);
}

}  // namespace gpuldpc
