// A job for the flipping decoders, the encoders and syndromes. gpuldpc/_compiler/flipping/job.py
// mirrors it.
//
// Frames are worked on side by side, in a tile. A tile is a table of 32-bit cells, with a slot for
// each frame. A row is one vector on the CPU, and is spread over threads on a GPU.
//   Lifted: a cell holds 32 consecutive bits of one frame, and an edge rotates the cell.
//   Sliced: a cell holds one bit of 32 frames. This suits any graph.
#pragma once

#include "flipping/program.h"
#include "noise/noise.h"

namespace gpuldpc {

// Each frame has these counters in its tile.
enum Counter : u32 { kRounds, kUnsatisfied, kWrongBits };

struct TileJob : Batch {
  const u32* program;  // begins with the steps
  Noise noise;         // if any, it fills the tile from row 0
  Settings settings;   // the decoder's header describes these and the table
  const u32* table;
  int* unsatisfied;    // if not null, gets each frame's unsatisfied checks
  u32* rounds_so_far;  // of each frame that a tile left unfinished; if null, no tile leaves any
  u32 steps;
  u32 max_rounds;

  // The tile's rows, from the top.
  u32 input_rows[2];
  u32 output_row;
  u32 blank_row;  // the rows from here to blank_end start as zeros
  u32 blank_end;
  u32 spare_row;  // the decoder's working space
  u32 busy_row;   // marks the frames that are at work; the rows from here on start as zeros too
  u32 counters_row;
  u32 rows;

  u32 carried_rows;  // the first rows, which are a frame's whole state; a multiple of 32
  Records counted;   // if any, the rows in which a simulation counts errors, in place of the output
};

// Numbers the frame in each slot of a tile. Only a sliced tile takes frames from a list.
template <bool kLifted>
struct FrameNumbers {
  const u32* list;  // null if the frames are consecutive
  u32 first;

  GPULDPC_INLINE u32 operator()(u32 slot) const {
    return !kLifted && list ? list[first + slot] : first + slot;
  }
};

}  // namespace gpuldpc
