// For codes too large for shared memory: each block has a tile of its own in global memory. So
// blocks wait for nobody, and end when their own frames do.
#include "flipping/cuda/global_memory.cuh"

namespace gpuldpc {

class GlobalScope : public GlobalMemory, public BlockThreads {
 public:
  GPULDPC_INLINE GlobalScope(const DeviceTileJob& job, u32 columns)
      : GlobalMemory(job.scratch + u64(blockIdx.x) * job.rows * columns, columns) {}

  template <bool kLoad, class Words>
  GPULDPC_INLINE void move_lifted(const Words& frames) const {
    move_patches<kLoad>(frames, 0, 1);
  }
};

// For listed frames the tiles narrow, as far as the blocks can still hold them all.
GPULDPC_INLINE u32 columns_for(const DeviceTileJob& job) {
  u32 columns = job.columns;
  if (!job.listed) return columns;
  while (columns > 1 && columns / 2 * 32 * gridDim.x >= job.frames_to_do()) columns /= 2;
  return columns;
}

extern "C" __global__ void __launch_bounds__(512, 1) GPULDPC_KERNEL(const DeviceTileJob job) {
  DeviceTeam<GPULDPC_LIFTED, GlobalScope> team(GlobalScope(job, columns_for(job)), job);
  run_frames<GPULDPC_DECODER>(team, job, blockIdx.x * tile_slots(team));
}

}  // namespace gpuldpc
