// For codes too large for shared memory: each block has a tile of its own in global memory. So
// blocks wait for nobody, and end when their own frames do.
// gpuldpc/_backends/cuda/kernels.py defines the macros that name and specialise the kernel.
#include "global_memory.cuh"

namespace gpuldpc {

class GlobalScope : public GlobalMemory {
 public:
  GPULDPC_INLINE GlobalScope(const Job& job, u32 columns)
      : GlobalMemory(job.scratch + u64(blockIdx.x) * job.rows * columns, columns) {}

  GPULDPC_INLINE u32 rank() const { return threadIdx.x; }
  GPULDPC_INLINE u32 size() const { return blockDim.x; }

  GPULDPC_INLINE void barrier() const { __syncthreads(); }
  GPULDPC_INLINE bool any(u32 lanes) const { return __syncthreads_or(lanes != 0); }

  template <bool kLoad, class Words>
  GPULDPC_INLINE void move_lifted(const Words& frames) const {
    move_patches<kLoad>(frames, 0, 1);
  }
};

// For listed frames the tiles narrow, as far as the blocks can still hold them all.
GPULDPC_INLINE u32 columns_for(const Job& job) {
  u32 columns = job.columns;
  if (!job.listed) return columns;
  while (columns > 1 && 16 * columns * gridDim.x >= frame_count(job)) columns /= 2;
  return columns;
}

extern "C" __global__ void __launch_bounds__(512, 1) GPULDPC_KERNEL(const Job job) {
  DeviceTeam<GPULDPC_LIFTED, GlobalScope> team(GlobalScope(job, columns_for(job)), job.totals);
  run_frames(team, job, blockIdx.x * tile_slots(team));
}

}  // namespace gpuldpc
