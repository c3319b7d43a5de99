// What a GPU adds to a job of tiles. gpuldpc/_compiler/flipping/job.py mirrors it.
//
// A launch leaves its stragglers (flipping/stragglers.h) in lists, one for each round from which
// they go on. The host then launches once more for each list. A list is a count, and then room for
// the numbers of all frames.
#pragma once

#include "flipping/job.h"

namespace gpuldpc {

struct DeviceTileJob : TileJob {
  u32* scratch;  // the tiles, if they lie in global memory
  u32* carried;  // the carried rows of each frame
  u32* lists;
  const u32* listed;  // if not null, the one list whose frames this launch works on
  u32 columns;        // of a tile in global memory
  u32 list_count;
  u32 first_round;  // from which the listed frames go on
  u32 padding;

  GPULDPC_INLINE u32 frames_to_do() const { return listed ? listed[0] : frames; }
};

// List 0 has the frames that start again, and lists 1, 2, 3... those of the checkpoints 12,
// 16, 24...
GPULDPC_INLINE u32 list_number(u32 round) {
  const u32 digits = 32 - __clz(int(round));  // two checkpoints have each number of digits
  return round ? 2 * digits + popcount(round) - 9 : 0;
}

}  // namespace gpuldpc
