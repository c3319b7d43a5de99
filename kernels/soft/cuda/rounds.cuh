// A round of a block's frames. A thread takes one check of a layer.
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
  GPULDPC_INLINE BlockCheck(const SoftBlock& block, const CheckPlaces& places, u32 kept)
      : block_(block),
        places_(places),
        degree_(kDegree ? kDegree : block.table(block.program.degrees_at, places.number)),
        // Otherwise each degree's addresses would be worked out for all.
        kept_(block.messages, kept, in_register(places.first_message),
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
      const u32 sums = kept_.added_to(input, edge, news...);
      if (!is_padding(edge)) block_.near_sums_at(place(edge)) = sums;
    } else {
      u32& cell = block_.sums_at(place(edge));
      const u32 sums =
          kept_.added_to(kFloods ? kept_.taken_from(cell, edge) : input, edge, news...);
      if (!is_padding(edge)) cell = sums;
    }
  }
  template <class News>
  GPULDPC_INLINE void keep(const News& news) const {
    kept_.keep(news);
  }

 private:
  static constexpr u32 kHeldEdges = 4 * divide_up(kDegree, 4);

  GPULDPC_INLINE u32 place(u32 edge) const {
    edge += -(kDegree ? kDegree : degree_) % 4;
    if constexpr (kDegree > 0) return held_[edge];
    return reinterpret_cast<const u32*>(places_.edges + edge / 4 * kWarp)[edge % 4];
  }
  // Relay's short checks are filled up at the front, with edges to a sum that is never the least.
  GPULDPC_INLINE bool is_padding(u32 edge) const {
    const bool may_be = kDegree ? edge + 2 < kDegree : !GPULDPC_SHARED_SUMS;
    return Decoding::kHasLegs && may_be && !place(edge);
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
constexpr u32 kUnrolledDegree = smaller(Decoding::kUnrolledDegree, GPULDPC_SHARED_MESSAGES  ? 20u
                                                                   : GPULDPC_SHARED_SUMS    ? 19u
                                                                   : Decoding::kSendsMinima ? 10u
                                                                                            : 7u);

template <bool kFloods, class Rule>
GPULDPC_INLINE void play_round(const SoftBlock& block, const Rule& rule, u32 now) {
  if constexpr (kFloods) {
    block.each_sum([&](u32 sums, u32 place) { judged_at(block, place) = sums; });
    block.barrier();  // the copy is whole before a sum changes
  }
  const u32 kept = in_register(block.kept_lanes(now));
  const u32* end = block.job.program + block.program.layers.at;
  GPULDPC_NO_UNROLL
  for (u32 first = 0, groups = block.program.groups.count; first != groups; first = *end++) {
    block.each_check(first, *end, [&](const CheckPlaces& places) {
      with_degree<kFloods ? 0 : kUnrolledDegree>(
          rule.may_unroll() ? places.most_edges : 0, [&](auto degree) {
            constexpr u32 kDegree = decltype(degree)::kKnown;
            rule.template update<kDegree>(BlockCheck<kDegree, kFloods>(block, places, kept));
          });
    });
    block.barrier();  // this layer's messages have reached their bits
  }
}

}  // namespace gpuldpc
