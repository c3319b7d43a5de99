// The sums of one frame of a quasi-cyclic code, in block columns.
//
// Behind each column lies a mirror of its first vector, its head, for the access that wraps around.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/squares.h"
#include "soft/cpu/program.h"

namespace gpuldpc {
namespace {

// A shifted identity: check r of its block row has bit (r + shift) mod size of its block column.
// A second block in one column works on a spare copy of it, since the two would undo each other.
struct Block {
  u32 column;
  u32 shift;
  u32 spare;  // that copy's column, or 0; the next column holds the sums from before the row
};

// Some checks of a block row, which have the same blocks and share no bit.
struct BlockRow {
  Records blocks;
  u32 first_check;  // check r is row first_check + r * stride of the matrix
  u32 members_at;   // a bit for each r
  u32 has_spares;
};

// gpuldpc/_compiler/soft/circulants.py writes it.
struct BlockProgram {
  u32 size;
  u32 columns;
  u32 spare_columns;
  u32 stride;  // if above 1, the last stride * size bits are dealt to the last columns in turn
  u32 blocks;  // in all rows
  u32 highest_degree;
  Records rows;
  Records stretches;  // from the code's other bits to the columns
};

template <class Math>
class BlockSums {
  using Element = typename Math::Element;
  using Values = typename Math::Lanes;
  static constexpr u32 kLanes = Math::kLanes, kSide = kSquareSide<Element>;

 public:
  // With `has_copy`, there is room for the sums as they were at the start of a round.
  BlockSums(const u32* program, const BlockProgram& blocks, bool has_copy)
      : program_(program),
        blocks_(blocks),
        pitch_((divide_up(blocks.size, kLanes) + 1) * kLanes),
        length_(u64(pitch_) * (blocks.columns + blocks.spare_columns + kSide)),
        buffer_((1 + has_copy) * length_ * sizeof(Element) / 4, Buffer::kUnset),
        data(buffer_.as<Element>()),
        copy(data + length_ * has_copy) {
    // A place without a bit keeps this, and so never counts as a sum of 0.
    for (u64 at = 0; at < length_; at += kLanes) write_unaligned(data + at, Math::all(1));
  }

  // Where the sums begin that a vector of checks has in a block.
  u32 place_of(const Block& block, u32 first_check) const {
    return (block.spare ? block.spare : block.column) * pitch_ +
           (block.shift + first_check) % blocks_.size;
  }

  // Both may touch a square's side of numbers past the bits.
  void take_in(const Element* ratios, u32 bits) const {
    each_stretch([=](Element* sums, u32 bit, u32 length) {
      __builtin_memcpy(sums, ratios + bit, length * sizeof *sums);
    });
    each_square(bits, [&](Element* sums, u32 bit) GPULDPC_LAMBDA {
      transpose_square(ratios + bit, blocks_.stride, sums, pitch_);
    });
    for (u32 column = 0; column < blocks_.columns; ++column)
      write_unaligned(head(column) + blocks_.size, read(head(column)));
  }
  void give_out(Element* ratios, u32 bits) const {
    each_stretch([=](Element* sums, u32 bit, u32 length) {
      __builtin_memcpy(ratios + bit, sums, length * sizeof *sums);
    });
    each_square(bits, [&](Element* sums, u32 bit) GPULDPC_LAMBDA {
      transpose_square(sums, pitch_, ratios + bit, blocks_.stride);
    });
  }

  void make_copy() const { __builtin_memcpy(copy, data, length_ * sizeof(Element)); }

  void fill_spares(const BlockRow& row) const {
    each_spare(row, [](Values& column, Values& spare, Values& before) { spare = before = column; });
  }

  // Makes heads equal their mirrors again, and adds what the spares gained to their columns. The
  // vector that wrapped around wrote its last lanes to the mirror, and another the rest of the
  // head.
  void mend(const BlockRow& row) const {
    const u32 size = blocks_.size, pitch = pitch_;
    Element* const first = data;
    each_record<Block>(program_, row.blocks, [=](const Block block) GPULDPC_LAMBDA {
      Element* const head = first + (block.spare ? block.spare : block.column) * pitch;
      const u32 wrapped = smaller((block.shift - size) % kLanes, block.shift);
      const Values is_wrapped = read(kFirstLanes.numbers + kLanes - wrapped);
      const Values right =
          Values(choose(Vector(is_wrapped), Vector(read(head + size)), Vector(read(head))));
      write_unaligned(head, right);
      write_unaligned(head + size, right);
    });
    each_spare(row,
               [](Values& column, Values& spare, Values& before) { column ^= spare ^ before; });
  }

  bool has_zeros() const {
    Values zeros{};
    for (const Element *sum = data, *end = head(blocks_.columns); sum != end; sum += kLanes)
      zeros |= read(sum) == 0;
    return Math::negative_lanes(zeros);
  }

  static GPULDPC_INLINE Values read(const Element* first) { return read_unaligned<Values>(first); }

 private:
  struct Masks {
    Element numbers[2 * kLanes] = {};
    constexpr Masks() {
      for (u32 lane = 0; lane < kLanes; ++lane) numbers[lane] = -1;
    }
  };
  static constexpr Masks kFirstLanes{};

  Element* head(u32 column) const { return data + u64(column) * pitch_; }

  // Calls `work(sums, first bit, length)`.
  template <class Work>
  GPULDPC_INLINE void each_stretch(Work work) const {
    each_record<Stretch>(program_, blocks_.stretches, [&](const Stretch stretch) GPULDPC_LAMBDA {
      work(head(stretch.to / blocks_.size) + stretch.to % blocks_.size, stretch.from,
           stretch.length);
    });
  }

  // Calls `work(sums, first bit)` for the dealt bits. Squares past the last column reach into the
  // next bits, so they come first.
  template <class Work>
  GPULDPC_INLINE void each_square(u32 bits, Work work) const {
    const u32 size = blocks_.size, stride = blocks_.stride;
    for (int column = stride > 1 ? (stride - 1) / kSide * kSide : -1; column >= 0;
         column -= kSide) {
      for (u32 done = 0; done < size; done += kSide) {
        const u32 at = smaller(done, size - kSide);
        work(head(blocks_.columns - stride + column) + at, bits - (size - at) * stride + column);
      }
    }
  }

  template <class Work>
  GPULDPC_INLINE void each_spare(const BlockRow& row, Work work) const {
    if (!row.has_spares) return;
    each_record<Block>(program_, row.blocks, [&](const Block block) GPULDPC_LAMBDA {
      Values *const column = reinterpret_cast<Values*>(head(block.column)),
                    *const spare = reinterpret_cast<Values*>(head(block.spare));
      for (u32 at = 0, count = block.spare ? pitch_ / kLanes : 0; at < count; ++at)
        work(column[at], spare[at], spare[count + at]);
    });
  }

  const u32* const program_;
  const BlockProgram blocks_;
  const u32 pitch_;  // from one column to the next
  const u64 length_;
  const Buffer buffer_;

 public:
  Element *const data, *const copy;
};

}  // namespace
}  // namespace gpuldpc
