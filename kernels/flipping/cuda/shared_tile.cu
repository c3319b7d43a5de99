// Each block keeps a tile of 32 frames in shared memory, and runs the whole program on it.
#include "flipping/cuda/run.cuh"
#include "flipping/cuda/shared_memory.cuh"

namespace gpuldpc {

extern "C" __global__ void __launch_bounds__(GPULDPC_MAX_THREADS, 1)
    GPULDPC_KERNEL(const DeviceTileJob job) {
  DeviceTeam<GPULDPC_LIFTED, SharedScope> team(SharedScope(), job);
  run_frames<GPULDPC_DECODER>(team, job, blockIdx.x * kWarp);
}

}  // namespace gpuldpc
