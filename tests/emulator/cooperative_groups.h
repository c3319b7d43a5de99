// The part of CUDA's header that the kernels use.
#pragma once

namespace cooperative_groups {

struct grid_group {
  void sync() const { emulator::wait_for_grid(); }
};

inline grid_group this_grid() { return {}; }

}  // namespace cooperative_groups
