// For codes too large for shared memory: the whole grid works on one tile in global memory, which
// is as wide as the chunk. So even a single frame spreads over the device. Launched cooperatively.
// gpuldpc/_backends/cuda/kernels.py defines the macros that name and specialise the kernel.
#include <cooperative_groups.h>

#include "run.cuh"

namespace gpuldpc {

class GridScope {
 public:
  static constexpr bool kEdgesAreOffsets = false;
  static constexpr u32 kCellUnits = 1;  // offsets count cells

  GPULDPC_INLINE explicit GridScope(const Job& job)
      : scratch_(job.scratch), columns_(columns_for(job)) {
    if (rank() < 2) scratch_[rank()] = 0;
  }

  GPULDPC_INLINE u32* at(u32 offset) const { return scratch_ + kHeaderWords + offset; }
  GPULDPC_INLINE u32 columns() const { return columns_; }
  GPULDPC_INLINE u32 row_units() const { return columns_; }
  GPULDPC_INLINE u32 rank() const { return blockIdx.x * blockDim.x + threadIdx.x; }
  GPULDPC_INLINE u32 size() const { return gridDim.x * blockDim.x; }

  GPULDPC_INLINE void barrier() const { cooperative_groups::this_grid().sync(); }

  // A yes is the number of the question, so nothing needs clearing. Questions take turns at two
  // words: a fast block may answer the next while a slow one still reads this one.
  GPULDPC_INLINE bool any(u32 lanes) {
    u32* answer = scratch_ + ++questions_ % 2;
    if (__syncthreads_or(lanes != 0) && threadIdx.x == 0) atomicMax(answer, questions_);
    barrier();  // every block has answered
    return *static_cast<volatile u32*>(answer) == questions_;
  }

  // Through a patch in shared memory, so that both sides of the transposition are coalesced.
  template <bool kLoad, class Words>
  GPULDPC_INLINE void move_lifted(const Words& frames) const {
    const u32 across = divide_up(columns_, kWarp);
    for (u32 patch = blockIdx.x; patch < across * divide_up(frames.words(), kWarp);
         patch += gridDim.x) {
      const u32 first_slot = patch % across * kWarp, first_word = patch / across * kWarp;
      const u32 words = smaller(frames.words() - first_word, kWarp);
      if (kLoad) move_patch<true>(shared_words, frames, first_slot, first_word, words);
      if (!kLoad) copy_patch<false>(frames.row() + first_word, first_slot, words);
      __syncthreads();  // the patch is full
      if (kLoad) copy_patch<true>(frames.row() + first_word, first_slot, words);
      if (!kLoad) move_patch<false>(shared_words, frames, first_slot, first_word, words);
      __syncthreads();  // the patch is empty
    }
  }

 private:
  static constexpr u32 kHeaderWords = 32;  // keeps the rows on 128 bytes

  // For listed frames the tile narrows, by the rule of the host's grid_columns.
  static GPULDPC_INLINE u32 columns_for(const Job& job) {
    if (GPULDPC_LIFTED || !job.listed) return job.columns;
    const u32 needed = divide_up(frame_count(job), 32);
    if (needed > kWarp) return divide_up(needed, kWarp) * kWarp;
    return needed > 1 ? 1u << bit_width(needed - 1) : 1;
  }

  template <bool kToTile>
  GPULDPC_INLINE void copy_patch(u32 first_row, u32 first_column, u32 rows) const {
    const u32 lane = threadIdx.x % kWarp;
    if (first_column + lane >= columns_) return;
    for (u32 row = threadIdx.x / kWarp; row < rows; row += blockDim.x / kWarp) {
      u32& in_tile = *at((first_row + row) * columns_ + first_column + lane);
      u32& in_patch = shared_words[row * kPaddedRow + lane];
      (kToTile ? in_tile : in_patch) = kToTile ? in_patch : in_tile;
    }
  }

  u32* scratch_;
  u32 columns_;
  u32 questions_ = 0;
};

extern "C" __global__ void __launch_bounds__(256, 2) GPULDPC_KERNEL(const Job job) {
  DeviceTeam<GPULDPC_LIFTED, GridScope> team(GridScope(job), job.totals);
  run_frames(team, job, 0);
}

}  // namespace gpuldpc
