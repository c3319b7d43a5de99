// Moves frames between the caller's memory, where a frame is a row, and a tile.
#pragma once

#include "common/cpu/bytes.h"
#include "flipping/cpu/shuffles.h"
#include "flipping/team.h"

namespace gpuldpc {
namespace {

// Up to kColumns packed frames, and the rows that hold their words.
struct FrameGroup {
  u8* frames[kColumns];
  u32 count;
  u32 bits;
  Vector* rows;
  u32 row_step;
  i64 stride;  // from group to group

  u32 bytes() const { return divide_up(bits, 8); }
  u32 words() const { return divide_up(bits, 32); }
  // A square is a vector of each frame. Whole ones need no masks.
  u32 whole_squares() const { return count == kColumns ? bits / (8 * sizeof(Vector)) : 0; }
  template <class Team>
  void clear_padding() const {
    Vector* const last = rows + u64(words() - 1) * row_step;
    if (bits % 32) write_row<Team>(last, *last & from_cells<Team>(Vector{} + low_bits(bits % 32)));
  }
};

template <class Team>
void load_group(const FrameGroup& group) {
  Vector* row = group.rows;
  const u32 step = group.row_step, whole_bytes = group.whole_squares() * sizeof(Vector);
  u32 at = 0;
  for (; at < whole_bytes; at += sizeof(Vector)) {
    Vector square[kColumns];
    GPULDPC_UNROLL
    for (u32 column = 0; column < kColumns; ++column) {
      square[column] = read_unaligned<Vector>(group.frames[column] + at);
      // Most likely the same place in the next group, if the tile has more.
      if (!Team::kLifted) __builtin_prefetch(group.frames[column] + at + group.stride, 0, 2);
    }
    Team::turn_in(square);
    GPULDPC_UNROLL
    for (u32 word = 0; word < kColumns; ++word, row += step) write_row<Team>(row, square[word]);
  }
  for (; at < group.bytes(); at += sizeof(Vector)) {
    const u32 bytes = smaller<u32>(group.bytes() - at, sizeof(Vector));
    Vector square[kColumns];
    for (u32 column = 0; column < kColumns; ++column) {
      square[column] =
          column < group.count ? read_bytes(group.frames[column] + at, bytes) : Vector{};
    }
    Team::turn_in(square);
    for (u32 word = 0; 4 * word < bytes; ++word, row += step) write_row<Team>(row, square[word]);
  }
  group.clear_padding<Team>();
}

template <class Team>
void store_group(const FrameGroup& group) {
  group.clear_padding<Team>();
  const Vector* row = group.rows;
  const u32 step = group.row_step, whole_bytes = group.whole_squares() * sizeof(Vector);
  u32 at = 0;
  for (; at < whole_bytes; at += sizeof(Vector)) {
    Vector square[kColumns];
    GPULDPC_UNROLL
    for (u32 word = 0; word < kColumns; ++word, row += step) square[word] = *row;
    Team::turn_out(square);
    GPULDPC_UNROLL
    for (u32 column = 0; column < kColumns; ++column) {
      write_unaligned(group.frames[column] + at, square[column]);
    }
  }
  for (; at < group.bytes(); at += sizeof(Vector)) {
    const u32 bytes = smaller<u32>(group.bytes() - at, sizeof(Vector));
    Vector square[kColumns] = {};
    for (u32 word = 0; 4 * word < bytes; ++word, row += step) square[word] = *row;
    Team::turn_out(square);
    for (u32 column = 0; column < group.count; ++column) {
      write_bytes(group.frames[column] + at, square[column], bytes);
    }
  }
}

// Room for one packed frame, in whole vectors of any width.
GPULDPC_INLINE u64 staged_bytes(u32 bits) { return u64(divide_up(bits, 512)) * 64; }

// The frames of one tile. Slots fill a group of kColumns before the next begins. Frames with a byte
// for each bit pass through `staging`, which has room for a group of packed ones.
template <class Team, class FrameIn>
class TileFrames {
 public:
  TileFrames(const Team& team, Worker& worker, u8* staging, u32 count, FrameIn frame_in)
      : team_(team), worker_(worker), staging_(staging), count_(count), frame_in_(frame_in) {}

  void load(const Frames& source, u32 row) const {
    for (u32 index = 0; index < kGroups; ++index) {
      const FrameGroup group = group_of(source, row, index);
      for (u32 column = 0; column < group.count && source.form == kBytes; ++column) {
        const u8* bytes = address(source, index * kColumns + column);
        worker_.saw_bad_value |= !pack_frame(bytes, source.bits, group.frames[column]);
      }
      load_group<Team>(group);
    }
    slice(source.bits, row);
  }

  // Spoils the rows that it stores.
  void store(const Frames& target, u32 row) const {
    slice(target.bits, row);
    for (u32 index = 0; index * kColumns < count_; ++index) {
      const FrameGroup group = group_of(target, row, index);
      store_group<Team>(group);
      for (u32 column = 0; column < group.count && target.form == kBytes; ++column) {
        unpack_frame(group.frames[column], target.bits, address(target, index * kColumns + column));
      }
    }
  }

 private:
  static constexpr u32 kGroups = kFramesPerCell<Team>;

  u8* address(const Frames& frames, u32 slot) const { return frames.at(frame_in_(slot)); }

  FrameGroup group_of(const Frames& frames, u32 row, u32 index) const {
    const u32 first = smaller(index * kColumns, count_);
    FrameGroup group;
    group.count = smaller(count_ - first, kColumns);
    group.bits = frames.bits;
    group.rows = team_.row(row + index);
    group.row_step = kGroups * Team::kVectorsPerRow;
    group.stride = frames.form == kPacked ? frames.stride * kColumns : 0;
    for (u32 column = 0; column < group.count; ++column) {
      group.frames[column] = frames.form == kPacked ? address(frames, first + column)
                                                    : staging_ + column * staged_bytes(frames.bits);
    }
    return group;
  }

  // Turns words of frames into bits of 32 frames, and back.
  void slice(u32 bits, u32 row) const {
    if constexpr (!Team::kLifted) {
      for (u32 bit = 0; bit < bits; bit += 32) transpose_bits(team_.row(row + bit));
    }
  }

  const Team& team_;
  Worker& worker_;
  u8* staging_;
  u32 count_;
  FrameIn frame_in_;
};

}  // namespace
}  // namespace gpuldpc
