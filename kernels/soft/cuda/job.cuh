// What a GPU adds to a soft job and its program. gpuldpc/_compiler/soft writes both.
#pragma once

#include "soft/job.h"

namespace gpuldpc {

constexpr u32 kNotSent = ~0u;

// A group has at most a warp's checks. CheckSlots in block.cuh says how its edges are ordered.
struct DeviceSoftProgram : SoftProgram {
  Records layers;  // the first group of each layer, and then the end of the last
  u32 places;      // the cells that the sums take
  u32 places_at;   // each bit's place among them
  u32 sources_at;  // where each bit is first sent, or kNotSent
  u32 sent_at;     // the bit that is sent at each position of the period
};

struct DeviceSoftJob : SoftJob {
  u32* next_frame;  // the first that no block has taken
  u32* scratch;  // room for each block's state; what lies in shared memory leaves its part unused

  // A block's state, in cells. It begins with the sums.
  u32 judged_cell;   // when flooding: the sums at the round's start
  u32 targets_cell;  // with a syndrome
  u32 words_cell;    // room for a frame of packed bits
  u32 messages_cell;
  u32 notes_cell;
  u32 cells;
};

}  // namespace gpuldpc
