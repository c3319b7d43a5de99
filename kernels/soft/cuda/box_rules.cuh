// Min-sum with an offset, in both precisions, for checks that work by Halves::box. A rule has:
//
//   kNoMessage                    an edge's word before its first round
//   largest                       the operand to which all others are cut
//   value(sums, message)          the sums, less the edge's last message
//   operand(value, is_wide)       what the check sees of that
//   answer(value, others, sent)   the new sums, from the box of the other operands. Sets `sent`.
#pragma once

#include "soft/cuda/box_math.cuh"
#include "soft/min_sum.h"

namespace gpuldpc {

// Replaces each operand by what `join` makes of all others and of `outer`. Node i has the children
// 2 i + 1 and 2 i + 2. A tree takes as many instructions as two chains, but waits less.
template <u32 kDegree, class Join>
GPULDPC_INLINE void join_others(u32 (&operands)[kDegree], u32 outer, Join join) {
  u32 below[2 * kDegree - 1], above[2 * kDegree - 1];
  each_edge<kDegree>(0, [&](u32 edge) { below[kDegree - 1 + edge] = operands[edge]; });
  GPULDPC_UNROLL
  for (int node = int(kDegree) - 2; node > 0; --node)
    below[node] = join(below[2 * node + 1], below[2 * node + 2]);
  above[0] = outer;
  GPULDPC_UNROLL
  for (u32 node = 1; node != 2 * kDegree - 1; ++node)
    above[node] = join(above[(node - 1) / 2], below[node % 2 ? node + 1 : node - 1]);
  each_edge<kDegree>(0, [&](u32 edge) { operands[edge] = above[kDegree - 1 + edge]; });
}

// The same with the box. Where a device lacks it, sizes and signs go apart.
template <u32 kDegree>
GPULDPC_INLINE void box_others(u32 (&operands)[kDegree], u32 outer) {
  if constexpr (Halves::kHasBox) {
    join_others(operands, outer, [](u32 a, u32 b) { return Halves::box(a, b); });
  } else {
    u32 sizes[kDegree], signs = outer;
    each_edge<kDegree>(0, [&](u32 edge) {
      sizes[edge] = operands[edge] & ~kHalfSigns;
      signs ^= operands[edge];
    });
    join_others(sizes, outer & ~kHalfSigns, [](u32 a, u32 b) { return PairMath::smaller(a, b); });
    each_edge<kDegree>(0, [&](u32 edge) {
      operands[edge] = PairMath::blend(kHalfSigns, signs ^ operands[edge], sizes[edge]);
    });
  }
}

// A sum outgrows the integers that float16 has, so it stays an integer. An operand is half of the
// message that its value would cause. An edge's word is 1024 minus its message.
template <class Math>
class BoxRule {
 public:
  static constexpr u32 kNoMessage = 0x04000400;

  GPULDPC_INLINE explicit BoxRule(const SoftJob& job)
      : offset_(Math::all(job.settings.as<MinSumSettings>().offset / 2)),
        largest(Math::minus_or_zero(Math::all(job.largest_size / 2), offset_)) {}

  GPULDPC_INLINE u32 value(u32 sums, u32 message) const { return sums - message; }

  // Each slope is a little less than a half, so that rounding to the nearest takes an odd size
  // down.
  GPULDPC_INLINE u32 operand(u32 value, bool is_wide) const {
    if (is_wide) {
      const u32 plain = Math::sign_bits(value + kNoMessage);
      const u32 size = Halves::ramp(Math::magnitude(plain), 0x37ff37ff, offset_ | kHalfSigns);
      return Math::blend(kHalfSigns, plain, size);
    } else {
      // As a float16, 0x3400 has 1024 equal steps on each side, and all 13,312 are in order.
      const u32 pattern = value + (Math::all(0x3401) + kNoMessage - Math::kZeroSums);
      return Halves::subtract(
          Halves::ramp(pattern, 0x8bff8bff, Math::all(1024) - offset_),
          Halves::ramp(pattern, 0x07fe07fe, (Math::all(512) + offset_) | kHalfSigns));
    }
  }

  GPULDPC_INLINE u32 answer(u32 value, u32 others, u32& sent) const {
    constexpr u32 kMinusTwo = 0xc000c000;
    sent = Halves::line(others, kMinusTwo, kNoMessage);
    return value + sent;
  }

 private:
  const u32 offset_;

 public:
  const u32 largest;
};

// In bytes every number is a float16. soft/min_sum_8.h explains what an edge keeps.
template <>
class BoxRule<HalfMath> {
 public:
  static constexpr u32 kNoMessage = 0;

  GPULDPC_INLINE explicit BoxRule(const SoftJob& job)
      : largest(PairMath::all(job.largest_size)),
        offset_(PairMath::all(job.settings.as<MinSumSettings>().offset)) {}

  GPULDPC_INLINE u32 value(u32 sums, u32 message) const { return Halves::subtract(sums, message); }

  GPULDPC_INLINE u32 operand(u32 value, bool) const { return value; }

  GPULDPC_INLINE u32 answer(u32 value, u32 others, u32& sent) const {
    const u32 message = Halves::subtract(others, Halves::cut(others, offset_));
    const u32 sums = Halves::cut(Halves::add(value, message), PairMath::all(HalfMath::kLargestSum));
    sent = Halves::subtract(sums, value);
    return sums;
  }

  const u32 largest;

 private:
  const u32 offset_;
};

}  // namespace gpuldpc
