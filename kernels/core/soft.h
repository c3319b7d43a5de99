// What the soft decoders share. docs/soft-decoding.md defines their arithmetic, and
// gpuldpc/_compiler/soft_program.py writes their programs.
//
// A ratio is a 16-bit number of 32nds. Each bit has a sum, and each edge the last message from its
// check. A decoder is a rule that gives one check's new messages. It is written against two types:
//
//   Math    arithmetic on Lanes, which hold one value for each of several frames
//     all(number)                   the same magnitude in every lane
//     magnitude(value)              magnitudes also take +, -, and &
//     signs(value)                  the value's signs, in a form that ^ combines
//     with_sign(size, value, turn)  a message of this size. Its sign is the product of the value's
//                                   and of those signs from which turn_by(signs) made `turn`.
//     smaller, larger, minus_or_zero, where_equal, square, times, halved, rounded_shift
//     fraction<kTimes, kBits>       kTimes / 2^kBits of a magnitude, rounded
//   Check
//     degree(), target()            the target has the signs of the check's syndrome bit
//     input(edge)                   the bit's sum, less this check's last message
//     send(edge, input, message)    replaces that message, and updates the sum
//     note(edge)                    room for a value, if the degree is not known when compiling
#pragma once

#include "job.h"
#include "random.h"

namespace gpuldpc {

constexpr u32 kRatioUnit = 32;
constexpr u32 kLargestInput = 511;
constexpr u32 kNotSent = ~0u;

// Checks of one degree that share no bit. An edge is 4 times its bit's place among the sums.
// On the CPU they are listed check by check. On a GPU they are at most a warp's; see
// cuda/soft_team.cuh.
struct CheckGroup {
  u32 checks;
  u32 degree;
  u32 first_edge;   // also counts messages
  u32 first_check;  // also counts targets
};

// Consecutive bits that are sent one after another.
struct Stretch {
  u32 sent;
  u32 bit;
  u32 length;
};

// The start of a program. Offsets count its words.
struct SoftProgram {
  u32 bits;
  u32 sent_bits;
  u32 period;  // after so many, the sent bits repeat
  u32 largest_message;
  u32 edges_at;
  u32 checks_at;  // the number of each check
  Runs groups;
  u32 counted_at;  // if not 0, a bitmap of the bits in which a simulation counts errors
  Runs stretches;  // on the CPU; none if all bits are sent in order
  u32 blocks_at;   // on the CPU: if not 0, a BlockProgram; see cpu/along_circulants.h
  Runs layers;     // on a GPU: the first group of each layer, and the end of the last
  u32 places;      // on a GPU: the cells that the sums take
  u32 places_at;   // on a GPU: each bit's place
  u32 sources_at;  // on a GPU: where each bit is first sent, or kNotSent
  u32 sent_at;     // on a GPU: the bit that is sent at each position of the period
};

// Decides a bit whose sum is 0. `strength` is the sum of all the frame's magnitudes.
GPULDPC_INLINE u32 toss(u32 strength, u32 bit) { return u32(draw(strength, bit) >> 63); }

// From the bits of a float32, for one lane. A nonzero ratio becomes odd, and messages are even. So
// only the sum of a bit that was not received can ever be 0.
GPULDPC_INLINE int quantise(u32 ratio) {
  const u32 size = ratio & 0x7fffffff, exponent = size >> 23;
  const u32 scaled = exponent < 122   ? 0
                     : exponent > 130 ? kLargestInput
                                      : ((size & 0x7fffff) | 0x800000) >> (145 - exponent);
  const int odd = int(scaled | (size != 0));
  return ratio >> 31 ? -odd : odd;
}

// Calls `work` with a degree that is known when compiling, or with 0 above kUnrolled.
template <u32 kValue>
struct Degree {
  static constexpr u32 kKnown = kValue;
};

template <u32 kLow, u32 kHigh, class Work>
GPULDPC_INLINE void search_degree(u32 degree, Work work) {
  constexpr u32 kMiddle = (2 * kLow + kHigh) / 3;  // low degrees are the common ones
  if constexpr (kLow == kHigh) {
    work(Degree<kLow>());
  } else if (degree <= kMiddle) {
    search_degree<kLow, kMiddle>(degree, work);
  } else {
    search_degree<kMiddle + 1, kHigh>(degree, work);
  }
}

template <u32 kUnrolled, class Work>
GPULDPC_INLINE void with_degree(u32 degree, Work work) {
  if constexpr (kUnrolled >= 2) {
    if (degree - 2 <= kUnrolled - 2) return search_degree<2, kUnrolled>(degree, work);
  }
  work(Degree<0>());
}

template <u32 kDegree, class Work>
GPULDPC_INLINE void each_edge(u32 degree, Work work) {
  if constexpr (kDegree > 0) {
    GPULDPC_UNROLL
    for (u32 edge = 0; edge < kDegree; ++edge) work(edge);
  } else {
    GPULDPC_UNROLL_BY_4
    for (u32 edge = 0; edge < degree; ++edge) work(edge);
  }
}

}  // namespace gpuldpc
