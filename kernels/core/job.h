// One call into the engine, and the program that it runs. gpuldpc/_compiler/job.py mirrors Job,
// and gpuldpc/_compiler/program.py writes the programs.
//
// Frames are decoded in tiles. A tile is a table of 32-bit cells; a row is one vector on the CPU.
//   Lifted: a cell holds 32 consecutive bits of one frame, and an edge rotates the cell.
//   Sliced: a cell holds one bit of 32 frames. This suits any graph.
#pragma once

#include "platform.h"

namespace gpuldpc {

// An edge is 32 times the neighbour's row, plus the left rotation that takes a bit to its check.
// For a tile in shared memory the row is given as its offset in bytes, which saves an instruction.
constexpr u32 kEdgeRowShift = 5;

// Nodes of one degree that may be worked on at the same time. Offsets count words of the program.
struct Run {
  u32 nodes;
  u32 degree;
  u32 rows_at;
  u32 edges_at;
  u32 waits;    // for the runs before it
  u32 tangled;  // bits of one cell share checks, and must be judged one after another
};

struct Runs {
  u32 at;
  u32 count;
};

enum StepKind : u32 { kAddParities, kDecode, kEncodeBase, kDecodeBase };

struct Step {
  u32 kind;
  u32 bits_row;
  u32 checks_row;
  u32 check_rows;
  Runs checks;
  Runs bits;
  u32 base_k;
  u32 codebook_at;
};

// Frames in the caller's memory, one after another.
struct Frames {
  u8* data;
  i64 stride;  // in bytes
  u32 bits;    // 0 if there are no such frames
  u32 row;     // of the tile
  u32 packed;  // or one byte for each bit, which only the CPU takes
  u32 ratios;  // they are no bits: float32 on the CPU, and quantised int16 on a GPU
};

enum NoiseKind : u32 { kNoNoise, kBinarySymmetric, kFixedWeight, kEveryPattern, kGaussian };

// Noise fills the tile from row 0.
struct Noise {
  u64 key;
  u64 first_frame;
  const u64* table;
  u32 table_size;
  u32 kind;
  u32 bits;
  u32 segment_bits;
  u32 inverted;
  u32 weight;
  // A Gaussian ratio is scale * (mean + normal / 2^shift); see gaussian.h.
  float scale;
  int mean;
  u32 shift;
  u32 padding;
};

struct Decoder {
  const u32* table;  // described in the decoder's header
  u32 max_rounds;
  u32 padding;
  u64 settings[4];  // the bytes of the decoder's own Settings
};

// What only a soft decoder needs. Offsets count rows on the CPU, and cells on a GPU.
struct Soft {
  float* ratios;    // if not null, gets the ratios of the sent bits after decoding
  Frames whole;     // if it has data, gets the decoded words with their punctured bits
  u32* next_frame;  // on a GPU: the first frame that no block has taken
  int hard_ratio;   // what a received 0 stands for
  u32 judged_at;    // a copy of the sums, on which a flooding round judges; 0 if it is layered
  u32 targets_at;   // the syndrome to reach; 0 without one
  u32 words_at;     // on a GPU: room for a frame of packed bits
  u32 messages_at;
  u32 notes_at;
  u32 block_size;    // on the CPU: if not 0, the size of the circulants along which it can decode
  u32 along_blocks;  // and whether it does
};

// kSlotRounds is what the tiles spent: their slots times their rounds, idle or not.
// Each total is spread over kTotalSlots words, so that a warp's additions do not collide.
enum Total : u32 {
  kFrameErrors,
  kBitErrors,
  kUndetectedErrors,
  kRoundsTotal,
  kSlotRounds,
  kTotals
};
constexpr u32 kTotalSlots = 32;

// Each frame has these counters in its tile.
enum Counter : u32 { kRounds, kUnsatisfied, kWrongBits, kCounters };

struct Job {
  const u32* program;  // begins with the steps
  Frames inputs[2];
  Frames output;  // without data, it names the bits that a simulation expects to be zero
  Noise noise;
  Decoder decoder;
  Soft soft;

  // Results for each frame; any may be null.
  int* rounds;
  int* unsatisfied;
  u8* converged;
  // Results of a simulation; null otherwise.
  u64* totals;
  u32* failed;  // a bit for each frame

  // For gathering slow frames; see stragglers.h. A list is a count, and then the frames' numbers.
  u32* rounds_so_far;  // of each frame that was left; if null, a tile never leaves any
  u32* carried;        // on a GPU: the carried rows of each such frame, as a row of words
  u32* lists;          // on a GPU: a list for each round to go on from, with room for all frames
  const u32* listed;   // on a GPU: if not null, only these frames are worked on

  u32* scratch;  // on a GPU: the tiles that lie in global memory
  u32 columns;   // of each such tile

  u32 list_count;
  u32 first_round;   // from which the listed frames go on
  u32 carried_rows;  // a multiple of 32

  u32 frames;
  u32 steps;
  u32 lifted;
  u32 blank_row;  // the rows from here to blank_end start as zeros
  u32 blank_end;
  u32 spare_row;  // the decoder's working space
  u32 busy_row;   // marks the frames that are at work; the rows from here on start as zeros too
  u32 counters_row;
  u32 rows;
  u32 counted_at;  // if not 0, the program lists the rows in which a simulation counts errors
  u32 counted_rows;
  u32 frames_per_cell;
};

template <class Settings>
GPULDPC_INLINE const Settings& settings_of(const Job& job) {
  static_assert(sizeof(Settings) <= sizeof job.decoder.settings);
  return *reinterpret_cast<const Settings*>(job.decoder.settings);
}

GPULDPC_INLINE u32 frame_count(const Job& job) { return job.listed ? job.listed[0] : job.frames; }

// Numbers the frame in each slot of the tile that begins with the job's frame `first`.
template <bool kLifted>
struct FrameNumbers {
  const u32* listed;  // null if the frames are consecutive
  u32 first;

  GPULDPC_INLINE u32 operator()(u32 slot) const {
    return !kLifted && listed ? listed[1 + first + slot] : first + slot;
  }
};

}  // namespace gpuldpc
