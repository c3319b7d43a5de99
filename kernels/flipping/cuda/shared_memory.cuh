// The scope of a block whose tile of 32 frames lies in shared memory; see device_team.cuh.
#pragma once

#include "flipping/cuda/device_team.cuh"
#include "flipping/cuda/transpose.cuh"

namespace gpuldpc {

struct SharedScope : BlockThreads {
  static constexpr bool kEdgesAreOffsets = true;
  static constexpr u32 kCellUnits = 4;  // offsets count bytes

  GPULDPC_INLINE u32 origin() const { return shared_address(0); }
  GPULDPC_INLINE u32* at(u32 offset) const { return shared_at(offset); }
  GPULDPC_INLINE constexpr u32 columns() const { return GPULDPC_LIFTED ? kWarp : 1; }
  GPULDPC_INLINE constexpr u32 row_units() const { return 4 * (GPULDPC_LIFTED ? kPaddedRow : 1); }

  template <bool kLoad, class Words>
  GPULDPC_INLINE void move_lifted(const Words& frames) const {
    move_patch<kLoad>(shared_words + frames.row() * kPaddedRow, frames, 0, 0, frames.words());
  }
};

}  // namespace gpuldpc
