// Reading a node's edges, and following them.
#pragma once

#include "flipping/team.h"

namespace gpuldpc {

// A node's `kCount` edges, or any number if that is 0. If the count is a multiple of 4 they start
// on 16 bytes, and a GPU loads them into registers, four at once. A CPU does better to read each
// edge where it is used.
template <u32 kCount>
class Edges {
 public:
  GPULDPC_INLINE explicit Edges(const u32* edges) : edges_(edges) {
#ifdef __CUDACC__
    if constexpr (kIsHeld) {
      GPULDPC_UNROLL
      for (u32 at = 0; at < kCount; at += 4) {
        const uint4 four = *reinterpret_cast<const uint4*>(edges + at);
        held_[at] = four.x, held_[at + 1] = four.y, held_[at + 2] = four.z, held_[at + 3] = four.w;
      }
    }
#endif
  }

  GPULDPC_INLINE const u32& operator[](u32 index) const {
    return kIsHeld ? held_[index] : edges_[index];
  }

  // Keeps a CPU's compiler from holding on to addresses that it has no registers for.
  GPULDPC_INLINE void read_anew() {
#ifndef __CUDACC__
    asm("" : "+r"(edges_));
#endif
  }

 private:
#ifdef __CUDACC__
  static constexpr bool kIsHeld = kCount > 0 && kCount % 4 == 0;
#else
  static constexpr bool kIsHeld = false;
#endif
  const u32* edges_;
  u32 held_[kIsHeld ? kCount : 1];
};

// A bit's lanes, lined up with the check at the other end of the edge. For a byte-sliced team they
// must have been written with write_row.
template <class Team, class Lanes>
GPULDPC_INLINE Lanes toward_check(const Lanes& bit, const u32& edge) {
  if constexpr (Team::kByteSliced) return Team::rotated_back(bit, edge);
  if constexpr (Team::kLifted) return rotate_left(bit, edge);
  return bit;
}

// The lanes of the bit that a check's edge names, lined up with the check.
template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Lanes read_bit(const Team& team, typename Team::Rows bits, const u32& edge) {
  if constexpr (Team::kByteSliced) return team.rotated(bits, edge);
  return toward_check<Team>(*team.neighbour(bits, edge), edge);
}

// The lanes of the check that a bit's edge names, lined up with the bit.
template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Lanes read_check(const Team& team, typename Team::Rows checks, const u32& edge) {
  if constexpr (Team::kByteSliced) return team.rotated(checks, edge);
  if constexpr (Team::kLifted) return rotate_right(*team.neighbour(checks, edge), edge);
  return *team.neighbour(checks, edge);
}

// XORs a bit's flips into each of its checks. kDegree is their number, or 0 if only `degree` tells
// it. It does not suit a byte-sliced team.
template <u32 kDegree = 0, class Team, class Lanes>
GPULDPC_INLINE void toggle_checks(const Team& team, typename Team::Rows checks, const u32* edges,
                                  u32 degree, Lanes flips) {
  const auto toggle = [&](const u32& edge) GPULDPC_LAMBDA {
    team.toggle(team.neighbour(checks, edge), toward_check<Team>(flips, edge));
  };
  if (kDegree || (Team::kIsOneThread && degree == 4)) {
    GPULDPC_UNROLL
    for (u32 index = 0; index < (kDegree ? kDegree : 4); ++index) toggle(edges[index]);
    return;
  }
  GPULDPC_NO_UNROLL
  for (u32 index = 1; index < degree; index += 2, edges += 2) toggle(edges[0]), toggle(edges[1]);
  if (degree % 2) toggle(edges[0]);
}

// A CPU prefetches through the edges of a run whose rows take more than so many bytes. No toggle
// waits for another, so for those it pays only later.
constexpr u32 kLargeForReading = 1 << 20, kLargeForToggling = 1 << 21;

// Does each_node. kInOrder tells that the run's rows are consecutive, which spares one thread their
// list.
template <bool kInOrder, class Team, class Work>
GPULDPC_INLINE void each_node_of(const Team& team, const u32* program, const Run& run, u32 degree,
                                 Work work) {
  if constexpr (Team::kIsOneThread && kInOrder) {
    team.each_consecutive_node(program, run, degree, work);
  } else {
    team.each_node(program, run, degree, work);
  }
}

// The same for work that reads `others` through the edges, and has a row of its `own`. A CPU
// prefetches in a long run, and through the edges too if its rows take more than kLargeBytes. A
// program has kEdgesAhead words past its last edge.
template <bool kInOrder, u32 kLargeBytes = kLargeForReading, class Team, class Rows, class Work>
GPULDPC_INLINE void each_node_reading(const Team& team, const u32* program, const Run& run,
                                      u32 degree, [[maybe_unused]] Rows own,
                                      [[maybe_unused]] Rows others, Work work) {
  if constexpr (Team::kIsOneThread && !Team::kByteSliced) {
    constexpr u32 kEdgesAhead = 64, kLongRun = 1 << 14;
    if (run.nodes >= kLongRun) {
      const bool is_large = run.nodes > kLargeBytes / sizeof *own;
      return each_node_of<kInOrder>(team, program, run, degree,
                                    [&](const u32& row, const u32* edges) GPULDPC_LAMBDA {
                                      team.prefetch_streams(edges, team.row(own, row));
                                      if (is_large)
                                        team.prefetch_rows(others, edges + kEdgesAhead, degree);
                                      work(row, edges);
                                    });
    }
  }
  each_node_of<kInOrder>(team, program, run, degree, work);
}

// The same for a run of bits. Those of a lifted graph have one degree, so one thread gets them in
// order.
template <class Team, class Rows, class Work>
GPULDPC_INLINE void each_bit_reading(const Team& team, const u32* program, const Run& run,
                                     u32 degree, Rows own, Rows checks, Work work) {
  each_node_reading<Team::kLifted>(team, program, run, degree, own, checks, work);
}

}  // namespace gpuldpc
