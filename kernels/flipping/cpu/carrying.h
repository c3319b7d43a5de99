// Moves the rows of stragglers from a sliced tile into a pool, and back.
//
// Eight rows are transposed at a time. Each slot then has a byte, which is quick to pick out.
#pragma once

#include "flipping/cpu/pools.h"
#include "flipping/cpu/shuffles.h"

namespace gpuldpc {
namespace {

// The slot that has this byte of eight transposed rows.
GPULDPC_INLINE u32 slot_at(u32 byte) {
  return (byte % 4 * 8 + byte / sizeof(Vector)) * kColumns + byte % sizeof(Vector) / 4;
}

// A row that marks so many slots.
GPULDPC_INLINE Vector first_slots(u32 count) {
  Vector row;
  for (u32 column = 0; column < kColumns; ++column)
    row[column] = low_bits((count + kColumns - 1 - column) / kColumns);
  return row;
}

// Picks those bytes whose slots a row marks, in their order.
class BytePicker {
 public:
  explicit BytePicker(Vector marks) {
    __builtin_memset(ranks_, 0x80, sizeof ranks_);
    u32 count = 0;
    for (u32 first = 0; first < kSlicedSlots; first += 16) {
      const u64 in_row = top_bits_of_bytes(marks << (7 - first / sizeof(Vector)));
      starts_[first / 16] = count;
      for (u32 rest = in_row >> first % sizeof(Vector) & 0xffff, rank = 0; rest; rest &= rest - 1) {
        const u32 byte = bytes_[count++] = first + __builtin_ctz(rest);
        picks_[first + rank] = byte % 16, ranks_[byte] = rank++;
      }
    }
    count_ = count;
  }

  u32 count() const { return count_; }
  u32 operator[](u32 index) const { return bytes_[index]; }

  // It may write up to 16 bytes too many.
  GPULDPC_INLINE void pick(const Vector* eight, u8* to) const {
#ifdef __AVX2__
    GPULDPC_UNROLL
    for (u32 row = 0; row < 8; ++row) {
      const Vector picked = GPULDPC_X86_CALL(Vector, shuffle_epi8, eight[row],
                                             read_unaligned<Vector>(picks_ + row * sizeof(Vector)));
      GPULDPC_UNROLL
      for (u32 part = 0; part < kColumns / 4; ++part) {
        write_unaligned(to + starts_[row * kColumns / 4 + part],
                        reinterpret_cast<const __m128i*>(&picked)[part]);
      }
    }
#else
    GPULDPC_UNROLL_BY_4
    for (u64 at = 0, count = count_; at < count; ++at)
      to[at] = reinterpret_cast<const u8*>(eight)[bytes_[at]];
#endif
  }

  // The way back, with zeros for the other bytes. It may read up to 16 bytes too many.
  GPULDPC_INLINE void spread(const u8* from, Vector* eight) const {
#ifdef __AVX2__
    GPULDPC_UNROLL
    for (u32 row = 0; row < 8; ++row) {
      const Vector picked = joined([&](u32 part) GPULDPC_LAMBDA {
        return read_unaligned<__m128i>(from + starts_[row * kColumns / 4 + part]);
      });
      eight[row] = GPULDPC_X86_CALL(Vector, shuffle_epi8, picked,
                                    read_unaligned<Vector>(ranks_ + row * sizeof(Vector)));
    }
#else
    __builtin_memset(eight, 0, kSlicedSlots);
    for (u64 at = 0, count = count_; at < count; ++at)
      reinterpret_cast<u8*>(eight)[bytes_[at]] = from[at];
#endif
  }

 private:
  u32 count_, starts_[kSlicedSlots / 16], bytes_[kSlicedSlots];
  // Shuffles within each 16 bytes, there and back. 0x80 gives a zero.
  alignas(64) u8 picks_[kSlicedSlots] = {}, ranks_[kSlicedSlots];
};

// Puts the picked slots' rows behind those that the pool has.
GPULDPC_HOT_LOOP void carry_rows(const Vector* rows, u32 count, const BytePicker& picker,
                                 Pool& pool) {
  u8* to = pool.carried + pool.count;
  for (const Vector* end = rows + count; rows != end; rows += 8, to += Pool::kPitch) {
    Vector eight[8];
    GPULDPC_UNROLL
    for (u32 row = 0; row < 8; ++row) eight[row] = rows[row];
    transpose_bits<4>(eight);
    picker.pick(eight, to);
  }
}

// Fills a tile's first slots with the frames behind the pool's count, and lists those.
GPULDPC_HOT_LOOP void take_up_rows(Vector* rows, u32 count, const Pool& pool, u32 frames,
                                   u32* list) {
  const BytePicker places(first_slots(frames));
  for (u32 at = 0; at < frames; ++at) list[slot_at(places[at])] = pool.frames[pool.count + at];
  const u8* from = pool.carried + pool.count;
  for (const Vector* end = rows + count; rows != end; rows += 8, from += Pool::kPitch) {
    Vector eight[8];
    if (frames < kSlicedSlots) {
      places.spread(from, eight);
    } else {
      GPULDPC_UNROLL
      for (u32 row = 0; row < 8; ++row)
        eight[row] = read_unaligned<Vector>(from + row * sizeof(Vector));
    }
    transpose_bits<4>(eight);
    GPULDPC_UNROLL
    for (u32 row = 0; row < 8; ++row) rows[row] = eight[row];
  }
}

}  // namespace
}  // namespace gpuldpc
