// What a GPU adds to a soft job and its program. gpuldpc/_compiler/soft writes both.
//
// A block's state is a row of 32-bit cells, with a part of each cell for each of its frames. A
// *place* is the byte at which a cell begins. The state has, in this order:
//
//   a header, a frame of packed bits, the near sums      in shared memory, unless all is global
//   the far sums, the copies of repeated bits, targets,
//   judged sums and messages                             in shared memory only if all is
//   notes                                                in global memory
//
// A far sum belongs to a bit with just one check, whose last edge it is. Most bits of 5G are such.
#pragma once

#include "soft/job.h"

namespace gpuldpc {

// Up to a warp's checks. Each has four edges side by side, for one load; then come the next four of
// each. They are padded with the place 0, whose sums are positive: at the front, so that the last
// edge ends a four, and with whole fours at the end.
struct DeviceGroup {
  u32 checks_and_degree;  // the degree times 64; at an unrolled one all checks have the same
  u32 first_edge;         // in bytes
  u32 first_check;
  u32 first_message;  // in bytes
};

// A bit that is not sent just once gets the total of its copies, which lie side by side.
struct Gathering {
  u32 place;
  u32 first_copy;
  u32 end;
};

struct DeviceSoftProgram : SoftProgram {
  Records layers;      // the end of each layer's groups
  Records gatherings;  // of type Gathering
  u32 degrees_at;      // of each check
  u32 places_at;       // of each bit's sum
  u32 sent_at;         // the bit that is sent at each position
  u32 received_at;     // the place at which each sent bit arrives: its sum, or a copy
  u32 first_sum;       // these three are places
  u32 first_far_sum;
  u32 end_of_sums;
  u32 row_checks_at;  // for circulant.cu
  u32 padding;
};

struct DeviceSoftJob : SoftJob {
  DeviceSoftProgram header;  // here it lies in constant memory, and takes no registers
  u32* counters;  // the first frame that no block has taken, and the blocks that have paused
  u32* scratch;   // each block's state; what lies in shared memory is here only during a pause

  u32 targets_cell;  // with a syndrome
  u32 judged_cell;   // a second cell for each place: when flooding, its sums at the round's start
  u32 messages_cell;
  u32 notes_cell;
  u32 cells;
  u32 shared_cells;
  u32 cleared_cells;       // from the targets up to the messages, before the first frame
  u32 saved_cell;          // where the shared cells lie during a pause
  u32 near_messages_cell;  // in shared memory, for circulant.cu
  u32 nought;              // always 0, which a compiler cannot know

  u32 turns;    // after so many rounds or new frames a block pauses, for the display's watchdog
  u32 resumes;  // whether the blocks go on from a pause
};

}  // namespace gpuldpc
