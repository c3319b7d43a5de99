// For few frames of a huge code: the whole grid works on one tile in global memory. So even a
// single frame spreads over the device. It is launched cooperatively.
#include <cooperative_groups.h>

#include "flipping/cuda/global_memory.cuh"

namespace gpuldpc {

class GridScope : public GlobalMemory {
 public:
  GPULDPC_INLINE explicit GridScope(const DeviceTileJob& job)
      : GlobalMemory(job.scratch + kHeaderWords, columns_for(job)), answers_(job.scratch) {
    if (rank() < 2) answers_[rank()] = 0;
  }

  GPULDPC_INLINE u32 rank() const { return blockIdx.x * blockDim.x + threadIdx.x; }
  GPULDPC_INLINE u32 size() const { return gridDim.x * blockDim.x; }

  GPULDPC_INLINE void barrier() const { cooperative_groups::this_grid().sync(); }

  // A yes is the number of the question, so nothing needs clearing. Questions take turns at two
  // words: a fast block may answer the next while a slow one still reads this one.
  GPULDPC_INLINE bool any(u32 lanes) {
    u32* answer = answers_ + ++questions_ % 2;
    if (__syncthreads_or(lanes != 0) && threadIdx.x == 0) atomicMax(answer, questions_);
    barrier();  // every block has answered
    return *static_cast<volatile u32*>(answer) == questions_;
  }

  template <bool kLoad, class Words>
  GPULDPC_INLINE void move_lifted(const Words& frames) const {
    move_patches<kLoad>(frames, blockIdx.x, gridDim.x);
  }

 private:
  static constexpr u32 kHeaderWords = 32;  // keeps the rows on 128 bytes

  // For listed frames the tile narrows, to whole 32-byte sectors where it has several.
  static GPULDPC_INLINE u32 columns_for(const DeviceTileJob& job) {
    if (!job.listed) return job.columns;
    const u32 needed = divide_up(job.frames_to_do(), 32);
    return needed > 16 ? divide_up(needed, 8) * 8 : needed ? needed : 1;
  }

  u32* answers_;
  u32 questions_ = 0;
};

extern "C" __global__ void __launch_bounds__(256, 2) GPULDPC_KERNEL(const DeviceTileJob job) {
  DeviceTeam<GPULDPC_LIFTED, GridScope> team(GridScope(job), job);
  run_frames<GPULDPC_DECODER>(team, job, 0);
}

}  // namespace gpuldpc
