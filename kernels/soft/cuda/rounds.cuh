// A round of a block's frames, and the test for their end. A thread takes one check of a layer.
#pragma once

#include "soft/cuda/messages.cuh"

namespace gpuldpc {

GPULDPC_INLINE u32& judged_at(const SoftBlock& block, u32 place) {
  return at_byte(block.far_cells() + block.job.judged_cell, place);
}

// One check of all lanes' frames, as the rules in soft/rule.h see it.
template <u32 kDegree, bool kFloods>
class BlockCheck {
 public:
  GPULDPC_INLINE BlockCheck(const SoftBlock& block, const CheckPlaces& places)
      : block_(block),
        places_(places),
        degree_(kDegree ? kDegree : block.table(block.program.degrees_at, places.number)),
        // Otherwise each degree's addresses would be worked out for all.
        kept_(block.messages, in_register(places.first_message),
              kDegree ? kDegree : places.most_edges) {
    GPULDPC_UNROLL
    for (u32 edge = 0; edge != kHeldEdges; edge += 4) {
      const uint4 four = places.edges[edge / 4 * kWarp];
      held_[edge] = four.x, held_[edge + 1] = four.y;
      held_[edge + 2] = four.z, held_[edge + 3] = four.w;
    }
  }

  GPULDPC_INLINE u32 degree() const { return degree_; }
  GPULDPC_INLINE u32 target() const { return block_.target_of(places_); }
  GPULDPC_INLINE u32& note(u32 edge) const {
    return block_.own[block_.job.notes_cell + edge * blockDim.x + threadIdx.x];
  }
  GPULDPC_INLINE u32 input(u32 edge) const {
    if (is_near(edge)) return kept_.taken_from(block_.near_sums_at(place(edge)), edge);
    const u32 sums = kFloods ? judged_at(block_, place(edge)) : block_.sums_at(place(edge));
    return kept_.taken_from(sums, edge);
  }
  GPULDPC_INLINE void hold(u32, u32) const {}
  GPULDPC_INLINE u32 held(u32 edge) const { return input(edge); }
  template <class... News>
  GPULDPC_INLINE void send(u32 edge, u32 input, const News&... news) const {
    if (is_near(edge)) {
      block_.near_sums_at(place(edge)) = kept_.added_to(input, edge, news...);
    } else {
      u32& sums = block_.sums_at(place(edge));
      sums = kept_.added_to(kFloods ? kept_.taken_from(sums, edge) : input, edge, news...);
    }
  }
  template <class News>
  GPULDPC_INLINE void keep(const News& news) const {
    kept_.keep(news);
  }

 private:
  static constexpr u32 kHeldEdges = 4 * divide_up(kDegree, 4);

  GPULDPC_INLINE u32 place(u32 edge) const {
    edge += -degree_ % 4;
    if constexpr (kDegree > 0) return held_[edge];
    return reinterpret_cast<const u32*>(places_.edges + edge / 4 * kWarp)[edge % 4];
  }
  static GPULDPC_INLINE bool is_near(u32 edge) {
    return !kFloods &&
           (GPULDPC_SHARED_SUMS == GPULDPC_SHARED_MESSAGES || (kDegree && edge + 1 != kDegree));
  }

  const SoftBlock& block_;
  const CheckPlaces places_;
  const u32 degree_;
  const Kept<kDegree> kept_;
  u32 held_[kDegree ? kHeldEdges : 1];
};

// Addresses in global memory take two registers.
constexpr u32 kUnrolledDegree = smaller(Decoding::kUnrolledDegree, GPULDPC_SHARED_MESSAGES ? 20u
                                                                   : GPULDPC_SHARED_SUMS   ? 19u
                                                                                           : 10u);

template <bool kFloods, class Rule>
GPULDPC_INLINE void play_round(const SoftBlock& block, const Rule& rule) {
  if constexpr (kFloods) {
    block.each_sum([&](u32 sums, u32 place) { judged_at(block, place) = sums; });
    block.barrier();  // the copy is whole before a sum changes
  }
  const u32* end = block.job.program + block.program.layers.at;
  GPULDPC_NO_UNROLL
  for (u32 first = 0, groups = block.program.groups.count; first != groups; first = *end++) {
    block.each_check(first, *end, [&](const CheckPlaces& places) {
      with_degree<kFloods ? 0 : kUnrolledDegree>(
          rule.may_unroll() ? places.most_edges : 0, [&](auto degree) {
            constexpr u32 kDegree = decltype(degree)::kKnown;
            rule.template update<kDegree>(BlockCheck<kDegree, kFloods>(block, places));
          });
    });
    block.barrier();  // this layer's messages have reached their bits
  }
}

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
                       parity ^= block.near_sums_at(four.x) ^ block.near_sums_at(four.y) ^
                                 block.near_sums_at(four.z) ^ block.sums_at(four.w);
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
    lanes |= unsatisfied_lanes(block, asked, first, end), first = end;
  }
  return lanes;
}

struct Verdict {
  u32 unfinished;  // the lanes that have an unsatisfied check, or a sum of 0
  u32 with_ones;   // those that have a bit which may be decided as 1
};

// Tests the `asked` lanes. It ends with all threads in step.
GPULDPC_INLINE Verdict test_lanes(const SoftBlock& block, u32 asked) {
  // Most rounds leave so many checks unsatisfied that one for each thread tells.
  u32 tested = blockDim.x / kWarp, unfinished = unsatisfied_lanes(block, asked, 0, tested);
  if (unfinished == asked) return {asked, asked};

  u32 zeros = 0, negatives = 0;
  block.each_sum([&](u32 sums, u32) { zeros |= Math::signs_of_zeros(sums), negatives |= sums; });
  unfinished |= block.negative_lanes(zeros, asked);
  const u32 with_ones = block.negative_lanes(zeros | negatives, asked);
  // The word of zeros, with which most simulated frames end, satisfies all checks.
  asked = (block.job.targets ? asked : with_ones) & ~unfinished;
  return {unfinished | unsatisfied_lanes_from(block, asked, tested), with_ones};
}

}  // namespace gpuldpc
