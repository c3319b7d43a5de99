// Moves frames between global memory, where a frame is a row of whole words, and a tile.
#pragma once

#include "common/cuda/threads.cuh"
#include "flipping/team.h"

namespace gpuldpc {

// Rows of 33 words put both a row and a column of 32 into different banks.
[[maybe_unused]] constexpr u32 kPaddedRow = kWarp + 1;

// The words of a tile's frames, which lie in the tile from some row on.
template <class FrameIn>
class FrameWords {
 public:
  GPULDPC_INLINE FrameWords(const Frames& frames, u32 row, u32 count, FrameIn frame_in)
      : frames_(frames), row_(row), count_(count), frame_in_(frame_in) {}

  GPULDPC_INLINE u32 words() const { return divide_up(frames_.bits, 32); }
  GPULDPC_INLINE u32 row() const { return row_; }

  // Slots without a frame read as zeros, and so do the bits past a frame's end.
  GPULDPC_INLINE u32 read(u32 slot, u32 word) const {
    return slot < count_ ? *address(slot, word) & mask(word) : 0;
  }
  GPULDPC_INLINE void write(u32 slot, u32 word, u32 value) const {
    if (slot < count_) *address(slot, word) = value & mask(word);
  }

 private:
  GPULDPC_INLINE u32* address(u32 slot, u32 word) const {
    return frames_.at<u32>(frame_in_(slot)) + word;
  }
  GPULDPC_INLINE u32 mask(u32 word) const { return low_bits(frames_.bits - 32 * word); }

  Frames frames_;
  u32 row_;
  u32 count_;
  FrameIn frame_in_;
};

// Lane i gets bit i of every lane.
GPULDPC_INLINE u32 transpose_warp(u32 word) {
  GPULDPC_UNROLL
  for (u32 span = 16; span; span /= 2) {
    const u32 lower = ~0u / ((1u << span) + 1);  // 0x0000ffff, 0x00ff00ff and so on
    const u32 other = __shfl_xor_sync(~0u, word, span);
    word = threadIdx.x & span ? (word & ~lower) | (other >> span & lower)
                              : (word & lower) | (other << span & ~lower);
  }
  return word;
}

// A warp turns one word of 32 frames into 32 rows of one column, or back. It stores only the
// slots that are `wanted`.
template <bool kLoad, class Team, class Words, class Wanted>
GPULDPC_INLINE void move_sliced(const Team& team, const Words& frames, Wanted wanted) {
  const u32 lane = threadIdx.x % kWarp;
  team.each_task(frames.words() * team.columns() * kWarp, [&](u32 task) {
    const u32 column = task / kWarp % team.columns(), word = task / kWarp / team.columns();
    const u32 slot = lane * team.columns() + column;
    u32& cell = team.cell(frames.row() + 32 * word + lane, column);
    if constexpr (kLoad) {
      cell = transpose_warp(frames.read(slot, word));
    } else {
      const u32 value = transpose_warp(cell);
      if (wanted(slot)) frames.write(slot, word, value);
    }
  });
}

// A block moves some words of 32 frames to or from padded rows in shared memory. A warp runs
// along a frame.
template <bool kLoad, class Words>
GPULDPC_INLINE void move_patch(u32* patch, const Words& frames, u32 first_slot, u32 first_word,
                               u32 words) {
  GPULDPC_NO_UNROLL
  for (u32 slot = threadIdx.x / kWarp; slot < kWarp; slot += blockDim.x / kWarp) {
    GPULDPC_NO_UNROLL
    for (u32 word = threadIdx.x % kWarp; word < words; word += kWarp) {
      u32& cell = patch[word * kPaddedRow + slot];
      if constexpr (kLoad) {
        cell = frames.read(first_slot + slot, first_word + word);
      } else {
        frames.write(first_slot + slot, first_word + word, cell);
      }
    }
  }
}

}  // namespace gpuldpc
