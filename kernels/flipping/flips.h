// What all rounds of Gen-Flip do for one bit: judging it, and flipping it.
#pragma once

#include "flipping/edges.h"
#include "flipping/vote.h"

namespace gpuldpc {

// The unsatisfied checks that a bit needs in order to flip.
GPULDPC_INLINE u32 flip_threshold(u32 degree, u32 bar) {
  const u32 strong = divide_up(degree * bar, 16);
  return strong > degree / 2 ? strong : degree / 2 + 1;
}

// Bits are judged on `judged`, and their flips change `updated`. In the sequential mode the two
// are the same rows.
template <class Team>
struct FlipRows {
  typename Team::Rows bits, judged, updated;
};

// The lanes in which a bit has enough unsatisfied checks to flip.
template <class Team, class Vote>
GPULDPC_INLINE auto eligible(const Team& team, const Vote& vote, typename Team::Rows checks,
                             const Edges<Vote::kFixedDegree>& edges) {
  return vote([&](u32 index) GPULDPC_LAMBDA { return read_check(team, checks, edges[index]); });
}

// Flips a bit in some lanes, and toggles its checks. For a byte-sliced team, `flips` must have been
// written with write_row.
template <class Team, class Lanes, class Vote>
GPULDPC_INLINE void flip(const Team& team, const Vote& vote, const FlipRows<Team>& rows, u32 row,
                         const Edges<Vote::kFixedDegree>& edges, const Lanes& flips) {
  write_row<Team>(team.row(rows.bits, row), *team.row(rows.bits, row) ^ flips);
  vote.each_input([&](u32 index) GPULDPC_LAMBDA {
    team.toggle(team.neighbour(rows.updated, edges[index]),
                toward_check<Team>(flips, edges[index]));
  });
}

// Flips a bit before the next one is judged.
template <class Team, class Lanes, class Vote>
GPULDPC_INLINE void flip_at_once(const Team& team, const Vote& vote, const FlipRows<Team>& rows,
                                 u32 row, const Edges<Vote::kFixedDegree>& edges, Lanes flips) {
  alignas(2 * sizeof(Lanes)) Lanes written[2];  // room for a byte-sliced row and its mirror
  write_row<Team>(written, flips);
  flip(team, vote, rows, row, edges, written[0]);
}

// What a round did.
template <class Lanes>
struct Round {
  Lanes changed;  // where this member flipped a bit
  bool plain;     // every bit needed only the plain majority
};

// Goes through the runs of a round. `work(run, threshold, changed)` marks the lanes that it
// changes.
template <class Team, class Work, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Round<Lanes> each_run(Team& team, const u32* program, Records runs, u32 bar,
                                     Work work) {
  Lanes changed{};
  bool plain = true;
  for (u32 index = 0; index < runs.count; ++index) {
    const Run& run = read_record<Run>(program, runs.at, index);
    const u32 threshold = flip_threshold(run.degree, bar);
    plain &= threshold == flip_threshold(run.degree, 0);
    if (run.waits) team.barrier();  // the flips of the level before have reached their checks
    work(run, threshold, changed);
  }
  return {changed, plain};
}

}  // namespace gpuldpc
