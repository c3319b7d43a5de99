// The two ways in which a check's last messages are kept. Both read only those of the `kept` lanes,
// and have:
//
//   taken_from(sums, edge)               the sums, less the edge's last message
//   added_to(sums, edge, news...)        the sums with its new message, which is kept
#pragma once

#include "soft/cuda/block.cuh"

namespace gpuldpc {

// A cell for each edge. Those of a group's checks lie side by side. With the bias no lane borrows
// from the next, so each can be masked.
template <u32 kDegree>
class KeptMessages {
 public:
  GPULDPC_INLINE KeptMessages(u32* messages, u32 kept, u32 group, u32)
      : cells_(&at_byte(messages, group + 4 * SoftBlock::thread_in_warp())), kept_(kept) {}

  GPULDPC_INLINE u32 taken_from(u32 sums, u32 edge) const {
    return sums + kBias - Math::blend(kept_, cells_[edge * kWarp], kBias);
  }
  GPULDPC_INLINE u32 added_to(u32 sums, u32 edge, u32 message) const {
    cells_[edge * kWarp] = message + kBias;
    return sums + message;
  }

 private:
  static constexpr u32 kBias = Math::kLanes == 2 ? 0x80008000 : 0x80808080;

  u32* const cells_;
  const u32 kept_;
};

// Two cells with the sizes, and then one with the flags of each eight edges. A half's high byte
// marks the negative messages, and its low byte those of the second size; the first edge is
// highest.
template <class Math, u32 kDegree>
class KeptMinima {
 public:
  GPULDPC_INLINE KeptMinima(u32* messages, u32 kept, u32 group, u32 most_edges)
      : cells_(&at_byte(messages,
                        group + 4 * SoftBlock::thread_in_warp() * (2 + divide_up(most_edges, 8)))),
        usual_(cells_[0] & kept),
        for_least_(cells_[1] & kept) {
    GPULDPC_UNROLL
    for (u32 word = 0; word != kHeldWords; ++word) held_[word] = cells_[2 + word];
  }

  GPULDPC_INLINE u32 taken_from(u32 sums, u32 edge) const {
    const u32 own = (kDegree ? held_[edge / 8] : cells_[2 + edge / 8]) << edge % 8;
    const u32 negative = Math::signs(own);
    return ((sums ^ negative) + Math::blend(Math::low_signs(own), for_least_, usual_)) ^ negative;
  }

  GPULDPC_INLINE u32 added_to(u32 sums, u32 edge, const Minima<Math>& news,
                              const Input<Math>& input) const {
    const u32 is_least = Math::is_equal(input.size, news.least);
    const u32 size = Math::blend(is_least, news.for_least, news.usual);
    if constexpr (kDegree > 0) {
      // The bytes are 0 or 255, so this adds up 255 times the flags. `keep` divides and turns them.
      const u32 own = Math::both_signs(input.signs, is_least);
      held_[edge / 8] = edge % 8 ? 2 * held_[edge / 8] + own : own;
    } else {
      const u32 own = Math::both_signs(input.signs ^ news.turn, is_least);
      cells_[2 + edge / 8] = Math::blend(0x80808080 >> edge % 8, own, cells_[2 + edge / 8]);
    }
    return Math::xor_of(Math::xor_of(sums, input.signs, news.turn) - size, input.signs, news.turn);
  }

  GPULDPC_INLINE void keep(const Minima<Math>& news) const {
    constexpr u32 kInverseOf255 = 0xfefefeff;
    cells_[0] = news.usual, cells_[1] = news.for_least;
    GPULDPC_UNROLL
    for (u32 word = 0; word != kHeldWords; ++word) {
      const u32 unused = 8 - smaller(kDegree - 8 * word, 8u);
      cells_[2 + word] = held_[word] * (kInverseOf255 << unused) ^ (news.turn & 0xff00ff00);
    }
  }

 private:
  static constexpr u32 kHeldWords = divide_up(kDegree, 8);

  u32* const cells_;
  const u32 usual_, for_least_;
  mutable u32 held_[kDegree ? kHeldWords : 1];
};

template <u32 kDegree>
using Kept = typename Either<Decoding::kSendsMinima && Math::kKeepsMinima,
                             KeptMinima<Math, kDegree>, KeptMessages<kDegree>>::Type;

}  // namespace gpuldpc
