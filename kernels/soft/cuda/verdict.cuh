// Tests whether a block's frames have ended.
#pragma once

#include "soft/cuda/block.cuh"

namespace gpuldpc {

// Returns which of the `asked` lanes have an unsatisfied check among some groups. It ends with all
// threads in step.
GPULDPC_INLINE u32 unsatisfied_lanes(const SoftBlock& block, u32 asked, u32 first_group, u32 end) {
  u32 signs = 0;
  block.each_check(first_group, smaller(end, block.program.groups.count),
                   [&](const CheckPlaces& check) {
                     u32 parity = block.target_of(check);
                     const uint4* edges = check.edges;
                     GPULDPC_NO_UNROLL
                     for (int left = int(check.most_edges); left > 0; left -= 4, edges += kWarp) {
                       const uint4 four = *edges;
                       parity ^= Math::sign_bits(block.near_sums_at(four.x)) ^
                                 Math::sign_bits(block.near_sums_at(four.y)) ^
                                 Math::sign_bits(block.near_sums_at(four.z)) ^
                                 Math::sign_bits(block.sums_at(four.w));
                     }
                     signs |= parity;
                   });
  return block.negative_lanes(signs, asked);
}

// The same for all groups from `first` on, in ever larger steps until all lanes are known.
GPULDPC_INLINE u32 unsatisfied_lanes_from(const SoftBlock& block, u32 asked, u32 first) {
  u32 lanes = 0;
  GPULDPC_NO_UNROLL
  while (first < block.program.groups.count && lanes != asked) {
    const u32 end = first ? 4 * first : blockDim.x / kWarp;
    lanes |= unsatisfied_lanes(block, asked, first, end);
    first = end;
  }
  return lanes;
}

struct Verdict {
  u32 unfinished;  // the lanes that have an unsatisfied check, or a sum of 0
  u32 with_ones;   // those that have a bit which may be decided as 1
};

// Goes on after a quick test, which found the `unfinished` lanes and took at least the first
// `tested` groups. It ends with all threads in step.
GPULDPC_INLINE Verdict verdict_after(const SoftBlock& block, u32 asked, u32 unfinished,
                                     u32 tested) {
  if (unfinished == asked) return {asked, asked};

  u32 zeros = 0, negatives = 0;
  block.each_sum([&](u32 sums, u32) {
    zeros |= Math::signs_of_zeros(sums);
    negatives |= Math::sign_bits(sums);
  });
  unfinished |= block.negative_lanes(zeros, asked);
  const u32 with_ones = block.negative_lanes(zeros | negatives, asked);
  // The word of zeros, with which most simulated frames end, satisfies all checks.
  asked = (block.job.targets ? asked : with_ones) & ~unfinished;
  return {unfinished | unsatisfied_lanes_from(block, asked, tested), with_ones};
}

}  // namespace gpuldpc
