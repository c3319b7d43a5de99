// The sums of one frame of a quasi-cyclic code, in block columns.
//
// A column lies in a *slot*. Behind it lies a mirror of its first vector, its head, for the access
// that wraps around. Aligned stores are faster, so a whole block row writes a column to another
// slot, turned by the block's shift. At the end of a round each column is back in its own.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/squares.h"
#include "soft/cpu/program.h"

namespace gpuldpc {
namespace {

// A shifted identity: check r of its block row has the sum (r + shift) mod size of its slot.
struct Block {
  u32 home, home_shift;  // between rounds, and when flooding
  u32 slot, shift;
  u32 target;  // the slot that it writes; if that is another, check r writes sum r
  // A second block in one column works on a spare copy of it, since the two would undo each other.
  u32 original;  // the slot that is copied, or `slot`; the slot after a spare has the old sums too
  u32 has_mirror;  // whether any block reads the column's mirror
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
  u32 slots;
  u32 stride;  // if above 1, the last stride * size bits are dealt to the last columns in turn
  u32 blocks;  // in all rows
  u32 highest_degree;
  Records rows;
  Records stretches;  // from the code's other bits to the columns
};

// Where a block's column begins, and how many lanes of its head were not written to the mirror.
struct Seam {
  u32 head, unwrapped;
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
        length_(u64(pitch_) * (blocks.slots + kSide)),
        buffer_((1 + has_copy) * length_ * sizeof(Element) / 4, Buffer::kUnset),
        data(buffer_.as<Element>()),
        copy(data + length_ * has_copy) {
    // A place without a bit keeps this, and so never counts as a sum of 0.
    for (u64 at = 0; at < length_; at += kLanes) write_unaligned(data + at, Math::all(1));
  }

  // Where the sums begin that a vector of checks has in a slot.
  u32 place_of(u32 slot, u32 shift, u32 first_check) const {
    const u32 at = shift + first_check;
    return slot * pitch_ + (at < blocks_.size ? at : at - blocks_.size);
  }

  Seam seam_of(u32 slot, u32 shift) const {
    return {slot * pitch_, kLanes - smaller((shift - blocks_.size) % kLanes, shift)};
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
  GPULDPC_INLINE void mend(const BlockRow& row, const Seam* seam, const Seam* end) const {
    const u64 size = blocks_.size;
    Element* const first = data;
    for (; seam != end; ++seam) {
      Element* const head = first + seam->head;
      const Values is_wrapped = read(kFirstLanes.numbers + seam->unwrapped);
      const Values right =
          Values(choose(Vector(is_wrapped), Vector(read(head + size)), Vector(read(head))));
      write_unaligned(head, right);
      write_unaligned(head + size, right);
    }
    each_spare(row,
               [](Values& column, Values& spare, Values& before) { column ^= spare ^ before; });
  }

  bool has_zeros() const {
    Values zeros{};
    for (u32 column = 0; column < blocks_.columns; ++column) {
      const Element *sum = head(column), *const last = sum + blocks_.size - kLanes;
      for (zeros |= read(last) == 0; sum < last; sum += kLanes) zeros |= read(sum) == 0;
    }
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
      if (block.original == block.slot) return;
      Values* const column = reinterpret_cast<Values*>(head(block.original));
      Values* const spare = reinterpret_cast<Values*>(head(block.slot));
      for (u32 at = 0, count = pitch_ / kLanes; at < count; ++at)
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
